"""One chain's stretches, as the intervals of price that a `Solution` reports."""

import numpy as np

from lotprice.chain import Chain
from lotprice.solution import PriceInterval
from lotprice.solvers.native.chains import ElasticChains
from lotprice.solvers.native.game import last_price_of
from lotprice.solvers.native.stretches import Stretches, price_at


@np.errstate(all="ignore")
def intervals(chain: Chain, curve: Stretches) -> tuple[PriceInterval, ...]:
    """From the unit cost up to where she walks away."""
    rows, end = curve.chains, curve.last_price.copy()
    if not len(rows):
        return ()
    knee = np.minimum(price_at(rows, curve.knee)[0], end)
    if rows.has_packs:
        knee = last_price_of(curve, np.arange(len(rows)), rows.high)
    # With no freight to pay on each order, an elasticity up to 2 leaves her a profit at any price.
    pays_nothing = rows.low[0] == 0 and rows.share[0] * rows.fixed[0] == 0
    if isinstance(rows, ElasticChains) and pays_nothing and rows.sensitivity[0] <= 2:
        end[0] = np.inf
    ways, fills = [""] * len(rows), rows.high >= rows.trucks * rows.capacity * (1 - 1e-9)
    if chain.tariff is not None:
        pieces = chain.tariff.pieces(rows.high[-1])
        found = np.searchsorted([piece.high for piece in pieces], rows.high * (1 - 1e-12))
        ways = [pieces[at].description for at in found]
        fills = np.array([chain.tariff.shipment(order).is_full for order in rows.high.tolist()])
    knee = np.where(fills, knee, 0.0)
    answers, low = [], chain.unit_cost
    columns = (x[::-1].tolist() for x in (rows.trucks, knee, end))
    for way, trucks, *ends in zip(ways[::-1], *columns, strict=True):
        for load, high in zip(("full", "part"), ends, strict=True):
            if high > low * (1 + 1e-11):
                answers.append(PriceInterval(low, high, int(trucks), load, way))
                low = high
    return tuple(answers)
