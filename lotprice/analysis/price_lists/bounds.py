"""The most that the supplier can earn while each bracket's price stays within a range.

Prices do not rise with the order, so a buyer picks the best of these offers: for each bracket,
its price on any order from its break up. Within one offer a higher price never raises her profit,
her order or her demand. So her answers at the two ends of a range bound all that lies between.

Prices are counted in ticks. A range from 0 or up to inf has no end on that side, and a price of
inf closes the bracket. A box is a range for each bracket, and a list is a box of single prices.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from lotprice.analysis.price_lists.market import AT_BREAK, Market
from lotprice.solvers.native import pieces
from lotprice.solvers.native.buyer import TIE
from lotprice.solvers.native.chains import Array, Chains

_CACHE_BYTES = 400_000_000
# Pairs of a box and a buyer that are bounded at once: few enough to stay in the processor's cache.
_BATCH = 40_000


class _Cache:
    """Arrays by key, computed many at a time. The least recently used make room."""

    def __init__(self, compute: Callable[[Array], Array]) -> None:
        self._compute = compute
        self._kept: OrderedDict[Any, Array] = OrderedDict()

    def __call__(self, keys: Sequence[tuple[float, ...]]) -> Array:
        kept = self._kept
        if missing := [key for key in dict.fromkeys(keys) if key not in kept]:
            kept.update(zip(missing, map(np.copy, self._compute(np.array(missing))), strict=True))
        for key in keys:
            kept.move_to_end(key)
        found = np.array([kept[key] for key in keys])
        while len(kept) * (found[0].nbytes + 400) > _CACHE_BYTES:
            kept.popitem(last=False)
        return found


class Bounds:
    """Bounds for any breaks. Without a `tick`, prices are counted in money and need not be whole.

    Attributes:
        step: From one price to the next: 1, or 0 without a tick.
        cost, cap: The last prices up to the unit cost and up to `max_price`.
        work: The offers of a bracket to a buyer that have been compared so far.
    """

    def __init__(self, market: Market, tick: float | None, max_price: float | None) -> None:
        self.market, self.tick, self.step, self.work = market, tick, float(bool(tick)), 0
        self.cost = max(self.count(market.unit_cost), self.step)
        self.cap = math.inf if max_price is None else self.count(max_price)
        cost = np.array(market.unit_cost)
        self.revenue = sum(float((cost * chains.demand(cost)).sum()) for _, chains in market.groups)
        self._answers, self._ranges = _Cache(self._answer), _Cache(self._range)

    def count(self, price: float) -> float:
        return float(math.floor(price / self.tick * (1 + 1e-13))) if self.tick else price

    def price(self, count: Array) -> Array:
        if not self.tick:
            return count
        # 113·5/100 is 5.65, where 113·0.05 is 5.6500000000000004.
        above, below = Decimal(repr(self.tick)).as_integer_ratio()
        return count * float(above) / float(below)

    def profits(self, breaks: Sequence[float], lists: Array) -> Array:
        """His profit under each list."""
        return self.of(breaks, np.stack([lists, lists], axis=2))[0]

    def of(self, breaks: Sequence[float], boxes: Array) -> tuple[Array, Array]:
        """The bound of each box, and by bracket the revenue of those who might order in it."""
        size = max(_BATCH // len(self.market), 4)
        parts = [self._of(breaks, boxes[at : at + size]) for at in range(0, len(boxes), size)]
        self.work += len(boxes) * len(breaks) * len(self.market)
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])

    def _of(self, breaks: Sequence[float], boxes: Array) -> tuple[Array, Array]:
        offers = []
        for at, ends in enumerate(zip(breaks, (*breaks[1:], math.inf), strict=True)):
            pairs = np.ascontiguousarray(boxes[:, at]).view(complex).ravel()
            distinct, which = np.unique(pairs, return_inverse=True)
            found = self._ranges([(*ends, z.real, z.imag) for z in distinct.tolist()])
            offers.append(found.transpose(1, 0, 2).take(which, axis=1))
        # What she is sure of. Without an offer that she surely takes, she may walk away.
        sure = np.max([offer[0] for offer in offers], axis=0)
        his = np.where(sure > -np.inf, -np.inf, 0.0)
        stakes = np.empty(boxes.shape[:2])
        for at, (_, hope, most, revenue) in enumerate(offers):
            may_take = hope >= sure
            np.maximum(his, np.where(may_take, most, -np.inf), out=his)
            stakes[:, at] = np.einsum("ij,ij->i", revenue, may_take)
        return his.sum(axis=1), stakes

    def _answer(self, keys: Array) -> Array:
        """For each least order and price: both profits, her tolerance, D, Q and F, by buyer."""
        least, count = keys.T
        table = np.zeros((len(keys), 6, len(self.market)))
        table[:, 0] = -np.inf
        if (has_end := (count > 0) & (count < np.inf)).any():
            a = self.market.answers(least[has_end], self.price(count[has_end]))
            tie = TIE * a.retail_price * a.annual_demand
            rows = a.buyer_profit, a.supplier_profit, tie, a.annual_demand, a.order_quantity
            found = np.stack([*rows, a.freight], axis=1)
            table[has_end] = np.where(a.trades[:, None], found, table[has_end])
        return table

    def _range(self, keys: Array) -> Array:
        """By buyer: her least and most profit, his most, and the revenue at stake.

        Her most is NaN where she would not order in this bracket at any price of the range.
        """
        least, following, low, high = keys.T[:, :, None]
        ends = self._answers([(key[0], key[at]) for at in (2, 3) for key in keys.tolist()])
        cheap, dear = ends.reshape(2, len(keys), 6, -1).transpose(0, 2, 1, 3)
        table = np.empty((4, len(keys), len(self.market)))
        sure, hope, most, revenue = table
        sure[:], hope[:] = dear[0], np.where(low > 0, cheap[0] + cheap[2], np.inf)
        # An order that reaches the next break is that bracket's, at a price that is no higher.
        hope[(hope == -np.inf) | (dear[4] * (1 + AT_BREAK) >= following)] = np.nan
        prices = self.price(low), self.price(high)
        for at, chains in self.market.groups:
            smallest = chains.packs_above(np.maximum(chains.low, least))
            hope[:, at] = np.where(smallest > chains.high * (1 + AT_BREAK), np.nan, hope[:, at])
            most[:, at] = _most(chains, smallest, *prices, cheap[3:, :, at], dear[3:, :, at])
            price = np.maximum(prices[0], chains.unit_cost)
            revenue[:, at] = np.fmax(price * chains.demand(price), 1e-300)
        most[:] = np.where(low == high, cheap[1], most)
        return table.transpose(1, 0, 2)


def _most(
    chains: Chains, smallest: Array, low: Array, high: Array, cheap: Array, dear: Array
) -> Array:
    """A bound on (5.2) at the prices from `low` to `high` at which she buys.

    `cheap` and `dear` have her demand, order and freight at the two ends, or 0 for none.
    """
    most_demand, most_order = np.where(low > 0, cheap[:2], np.inf)
    least_demand, least_order, least_freight = dear
    first_freight = pieces.shipping(chains, np.zeros(len(chains)))[0]
    unit_freight = np.maximum(least_freight, first_freight) / most_order
    cost = chains.unit_cost + (1 - chains.share) * np.fmax(unit_freight, chains.lowest_rate)
    by_price = (high - cost) * np.where(high > cost, most_demand, least_demand)

    # Her demand is known in her landed cost, which lies above the price by a gap that only grows.
    gap = (chains.buyer_order_cost + chains.share * cheap[2]) / most_order
    last = high + (chains.buyer_order_cost + chains.share * least_freight) / least_order
    landed = np.fmin(np.maximum(chains.best_price(cost + gap), low + gap), last)
    by_landed = (landed - gap - cost) * chains.demand(landed)

    ordering = chains.supplier_order_cost * least_demand / most_order
    holding = chains.supplier_holding * np.maximum(least_order, smallest) / 2
    lots = np.maximum(np.ceil((np.sqrt(1 + 4 * ordering / holding) - 1) / 2), 1.0)
    return np.fmin(by_price, by_landed) - np.fmax(ordering / lots + holding * (lots - 1), 0.0)
