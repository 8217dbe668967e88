"""The best prices for given breaks, by branch and bound over boxes of prices."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from lotprice.analysis.price_lists.bounds import Bounds
from lotprice.solvers.native import buyer
from lotprice.solvers.native.chains import Array
from lotprice.solvers.native.search import SAFETY

# A box is dropped unless it may beat the best list by this share, on a tick and without one.
_GAP_ON_TICK, _GAP = 1e-10, 1e-7
# The share of his profit that a single price may give up to stand clear of a cliff.
_CLEARANCE = 1e-8
# Past this many times the unit cost, a bracket is as good as closed.
_FARTHEST = 1e30
# With more open boxes than this the newest go first, which bounds the memory.
_MOST_OPEN = 1_000_000
# The offers compared in a round, at most, so that the clock is read often.
_ROUND = 20_000_000


class Plan(NamedTuple):
    """Prices in ticks, his profit under them, and the most that these breaks could earn."""

    breaks: tuple[float, ...]
    counts: Array
    profit: float
    bound: float = math.inf

    @property
    def is_proved(self) -> bool:
        return self.bound <= self.profit


@dataclass
class Watch:
    """`progress` hears, after each round, how many boxes it took and what is being done."""

    deadline: float = math.inf
    progress: Callable[[int, str], object] = lambda boxes, state: None

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline


def closed(breaks: Sequence[float]) -> Plan:
    return Plan(tuple(breaks), np.full(len(breaks), np.inf), 0.0)


def best_prices(bounds: Bounds, start: Plan, watch: Watch, beat: float = 0.0) -> Plan:
    """The best list with the breaks of `start`, if one earns more than it and than `beat`."""
    best, breaks = start, start.breaks
    if bounds.cap < bounds.cost:
        return best._replace(bound=best.profit)
    # A later bracket may lie under the unit cost, to lure a buyer from a costlier order.
    boxes = np.array([[[bounds.cost, bounds.cap]] + [[0.0, bounds.cap]] * (len(breaks) - 1)])
    gap = _GAP_ON_TICK if bounds.tick else _GAP
    most = max(_ROUND // (len(breaks) * len(bounds.market) + 200), 16)
    ceilings: Array = np.empty(0)
    open_boxes, cuts = boxes[:0], ceilings.astype(np.intp)
    while True:
        ceiling, stakes = bounds.of(breaks, boxes)
        cut = _bracket_to_split(bounds, boxes, stakes)
        is_tried = cut < 0
        is_tried[np.argsort(-ceiling)[: 2 + len(boxes) // 50]] = True
        lists = np.minimum.accumulate(boxes[is_tried & (ceiling > best.profit), :, 1], axis=1)
        best = _better(bounds, best, lists)

        open_boxes = np.concatenate([open_boxes, boxes])
        ceilings, cuts = np.append(ceilings, ceiling), np.append(cuts, cut)
        needed = max(best.profit, beat) * (1 + gap) + 1e-14 * bounds.revenue
        kept = np.flatnonzero((ceilings > needed) & (cuts >= 0))
        if not len(kept):
            return best._replace(bound=max(best.profit, beat))
        highest = float(ceilings[kept].max())
        if watch.is_late:
            return best._replace(bound=highest)
        watch.progress(len(boxes), f"best {best.profit:.7g}, at most {highest:.7g}")

        size = min(max(len(kept) // 4, 64), most)
        is_next = np.zeros(len(kept), dtype=bool)
        if size < len(kept) < _MOST_OPEN:
            is_next[np.argpartition(-ceilings[kept], size)[:size]] = True
        else:
            is_next[-size:] = True
        boxes = _split(bounds, open_boxes[kept[is_next]], cuts[kept[is_next]])
        open_boxes, ceilings, cuts = (x[kept[~is_next]] for x in (open_boxes, ceilings, cuts))


def _better(bounds: Bounds, plan: Plan, lists: Array) -> Plan:
    if not len(lists):
        return plan
    profits = bounds.profits(plan.breaks, lists)
    if profits.max() > plan.profit:
        return plan._replace(counts=lists[profits.argmax()], profit=float(profits.max()))
    return plan


def _bracket_to_split(bounds: Bounds, boxes: Array, stakes: Array) -> Array:
    """The one whose range leaves most in doubt, or −1 where all that matter have one price."""
    low, high = boxes.transpose(2, 0, 1)
    width = 1 - low / high
    doubt = np.where((width > SAFETY) & (low < _FARTHEST * bounds.cost), width * stakes, 0.0)
    return np.where(doubt.max(axis=1) > 0, doubt.argmax(axis=1), -1)


def _split(bounds: Bounds, boxes: Array, cut: Array) -> Array:
    """Both halves of each box, but for those in which prices would have to rise."""
    each, step = np.arange(len(boxes)), bounds.step
    low, high = boxes[each, cut].T
    middle = np.where(low > 0, np.minimum((low + high) / 2, 2 * low), high / 2)
    middle = np.floor(middle) if step else middle
    middle = np.where((low == 0) & (high >= bounds.cost), bounds.cost - step, middle)
    lower, upper = boxes.copy(), boxes.copy()
    lower[each, cut, 1], upper[each, cut, 0] = middle, middle + step
    halves = np.concatenate([lower, upper])
    highest = np.minimum.accumulate(halves[:, :, 1], axis=1)
    halves = halves[((highest >= halves[:, :, 0]) & (highest > 0)).all(axis=1)]
    # Boxes that share ranges are bounded together.
    return halves[np.lexsort(halves[:, :, 0].T)]


def climb(bounds: Bounds, breaks: Sequence[float], counts: Array) -> Plan:
    """A good list near `counts`: move neighbouring brackets together until nothing helps."""
    plan = _better(bounds, Plan(tuple(breaks), counts, -np.inf), counts[None])
    place = np.arange(len(breaks))
    runs = np.array([(a <= place) & (place <= b) for a in place for b in place[a:]], dtype=float)
    while np.isfinite(plan.counts).any():
        is_open = np.isfinite(plan.counts)
        first = plan.counts[is_open][0]
        sizes = 2.0 ** np.arange(np.log2(max(first / 4, 1)) + 1)
        moves = (np.append(sizes, -sizes)[:, None, None] * runs).reshape(-1, len(breaks))
        lists = [plan.counts + moves, np.where(is_open, plan.counts, first + moves)]
        lists.append(np.where(place < place[:, None], np.inf, plan.counts))
        near = np.minimum.accumulate(np.clip(np.concatenate(lists), 1, bounds.cap), axis=1)
        found = _better(bounds, plan, np.unique(near, axis=0))
        if found.profit <= plan.profit + 1e-9 * abs(plan.profit):
            break
        plan = found
    return plan if plan.profit > 0 else closed(breaks)


def best_single(bounds: Bounds, least_order: float, watch: Watch) -> Plan:
    plan = best_prices(bounds, closed([least_order]), watch)
    if bounds.tick or plan.profit <= 0:
        return plan
    is_proved = plan.is_proved
    for width in 10.0 ** np.arange(-3, -12, -1):
        near = plan.counts * (1 + width * np.linspace(-1, 1, 21)[:, None])
        plan = _better(bounds, plan, np.minimum(near, bounds.cap))
    counts = np.minimum(_off_the_edge(bounds, plan), bounds.cap)
    profit = float(bounds.profits(plan.breaks, counts[None])[0])
    return Plan(plan.breaks, counts, profit, profit if is_proved else plan.bound)


def _past_full_loads(bounds: Bounds, plan: Plan) -> float:
    """The price from which the full loads near this one are truly her best; 0 if there are none.

    If he pays the freight she drifts past a full load, for a gain that passes for a tie.
    """
    least, market = 0.0, bounds.market
    # The polish may have ended at either end of that band of prices.
    prices = plan.counts * np.array([[1.0], [1 - 1e-9]])
    orders = market.answers(plan.breaks[0], prices).order_quantity
    for (price, order), (at, chains) in product(zip(prices, orders, strict=True), market.groups):
        excess = buyer.free_order(chains, price) / order[at] - 1
        drifts = (chains.share == 0) & (chains.pack == 0) & (excess > 1e-12) & (excess < 1e-3)
        full = chains.price_for_landed(
            chains.landed_for_order(chains.order_cost, order[at]), order[at]
        )
        least = max(least, full[drifts].max(initial=0.0) * (1 + SAFETY))
    return least


def _off_the_edge(bounds: Bounds, plan: Plan) -> Array:
    """The single price, moved to where no buyer's answer rests on rounding."""
    least = _past_full_loads(bounds, plan)
    price = np.maximum(plan.counts, least)
    if price[0] >= bounds.cap:
        return price
    # The polish ends among prices at which she only ties, and that band may be wide.
    digits = np.arange(7, 12)
    moved = price * (1 + np.outer([1, -1], 10.0**-digits))
    moved = np.vectorize(lambda v, shown: float(f"{v:.{shown}e}"))(moved, digits + 1)
    moved = np.minimum(moved, bounds.cap)
    profits = bounds.profits(plan.breaks, moved.reshape(-1, 1)).reshape(moved.shape)
    side = 0 if least else profits.min(axis=1).argmax()
    holds = profits[side] >= bounds.profits(plan.breaks, price[None]) * (1 - _CLEARANCE)
    return moved[side, holds][:1] if holds.any() else price
