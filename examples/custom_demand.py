"""A demand curve of your own: D = scale·exp(−decay·p)."""

from dataclasses import dataclass

import pyomo.environ as pyo

import lotprice as lp


@dataclass(frozen=True)
class Exponential(lp.DemandCurve):
    scale: float
    decay: float

    def quantity(self, price):
        return self.scale * pyo.exp(-self.decay * price)


chain = lp.example("thesis").replace(name="exponential", demand=Exponential(3000, 0.08))
print(lp.solve(chain, "buyer-freight"))
