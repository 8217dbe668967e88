"""Demand curves: how much sells in a year at a retail price."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from lotprice import fields
from lotprice.errors import InputError


class DemandCurve(ABC):
    """Subclass this, as a dataclass, for a curve of your own.

    Both methods are called with numbers and with Pyomo expressions, so use `pyo.exp` and
    `pyo.log`, not `math`. Each numeric field becomes a mutable parameter of the model.
    """

    @abstractmethod
    def quantity(self, price: Any) -> Any:
        """Yearly demand D at the retail price p. It must fall as the price rises."""

    @abstractmethod
    def best_price(self, unit_cost: Any) -> Any:
        """The p that maximises (p − unit_cost)·D."""


@dataclass(frozen=True)
class BuiltInCurve(DemandCurve):
    """A curve of the thesis, which files can name and the native methods can solve."""

    kind: ClassVar[str]
    demand_scale: float
    price_sensitivity: float

    def __post_init__(self) -> None:
        for name in ("demand_scale", "price_sensitivity"):
            object.__setattr__(self, name, fields.checked(name, getattr(self, name)))


class ConstantElasticity(BuiltInCurve):
    """D = a·p^(−b), with a the `demand_scale` and b > 1 the `price_sensitivity`."""

    kind = "constant-elasticity"

    def __init__(self, demand_scale: float, price_sensitivity: float) -> None:
        super().__init__(demand_scale, price_sensitivity)
        if self.price_sensitivity <= 1:
            raise InputError(
                f"price_sensitivity is {self.price_sensitivity:g}, but the elasticity of "
                "constant-elasticity demand must be above 1: at 1 or less a higher price always "
                'earns more. Check the estimate, or use demand = "linear".'
            )

    def quantity(self, price: Any) -> Any:
        return self.demand_scale * price**-self.price_sensitivity

    def best_price(self, unit_cost: Any) -> Any:
        return self.price_sensitivity * unit_cost / (self.price_sensitivity - 1)


class Linear(BuiltInCurve):
    """D = a − b·p, with a the `demand_scale` and b the `price_sensitivity`."""

    kind = "linear"

    def quantity(self, price: Any) -> Any:
        return self.demand_scale - self.price_sensitivity * price

    def best_price(self, unit_cost: Any) -> Any:
        return (self.demand_scale / self.price_sensitivity + unit_cost) / 2


CURVES: dict[str, type[BuiltInCurve]] = {c.kind: c for c in (ConstantElasticity, Linear)}
