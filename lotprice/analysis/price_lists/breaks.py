"""Choosing the breaks: a search among whole trucks or packs, with no proof of the best."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from lotprice import limits
from lotprice.analysis.price_lists.bounds import Bounds
from lotprice.analysis.price_lists.market import Market
from lotprice.analysis.price_lists.search import Plan, Watch, best_prices, climb, closed
from lotprice.chain import Chain
from lotprice.errors import InputError
from lotprice.solvers.native.chains import Array

_MOST_CANDIDATES = 32
# Up to this many sets of breaks are all tried.
_FEW_SETS = 150
# What may go into solving further sets in full: offers compared, and sets.
_SPARE_WORK, _MOST_SOLVED = 60_000_000, 40


def best_breaks(bounds: Bounds, count: int, single: Plan, watch: Watch) -> Plan:
    """Add the best break until there are `count`, then exchange them while that helps.

    Each set is priced by a local search, and the most promising are then solved in full.
    """
    market = bounds.market
    price = single.counts if single.profit > 0 else np.array([2 * bounds.cost])
    price = np.minimum(price, max(bounds.cap, 1))
    places = candidates(market, bounds.price(price), count)
    tried: dict[tuple[float, ...], Plan] = {}

    def best_of(sets: Iterable[Iterable[float]], near: Plan) -> Plan:
        plans: list[Plan] = []
        for breaks in (tuple(sorted(each)) for each in sets):
            if breaks not in tried and not (plans and watch.is_late):
                start = near.counts[np.searchsorted(near.breaks, breaks, side="right") - 1]
                start = start if near.profit > 0 else np.repeat(price, len(breaks))
                tried[breaks] = climb(bounds, breaks, start)
                watch.progress(1, f"{len(tried)} sets of breaks")
            plans += [tried[breaks]] if breaks in tried else []
        return max(plans, key=lambda plan: plan.profit, default=near)

    best = single
    while len(best.breaks) < min(count, len(places) + 1):
        best = best_of([(*best.breaks, new) for new in places if new not in best.breaks], best)
    size, before = len(best.breaks), -math.inf
    if math.comb(len(places), size - 1) <= _FEW_SETS:
        best = best_of([(0.0, *rest) for rest in itertools.combinations(places, size - 1)], best)
    while best.profit > before:
        before = best.profit
        for at in range(1, size):
            rest = best.breaks[:at] + best.breaks[at + 1 :]
            best = best_of([(*rest, new) for new in places if new not in rest], best)

    ranked = sorted((p for p in tried.values() if len(p.breaks) == size), key=lambda p: -p.profit)
    best = best_prices(bounds, best if size > 1 else closed([0.0]), watch)
    budget = bounds.work + _SPARE_WORK
    for plan in [plan for plan in ranked if plan.breaks != best.breaks][:_MOST_SOLVED]:
        if bounds.work > budget or watch.is_late:
            break
        solved = best_prices(bounds, plan, watch, beat=best.profit)
        best = solved if solved.profit > best.profit * (1 + 1e-12) else best
    return best


def candidates(market: Market, price: Array, count: int) -> list[float]:
    """Whole trucks and packs, up to well past the largest order at `price`."""
    answers = market.answers(0.0, np.append(price, market.unit_cost))
    orders = np.where(answers.trades, answers.order_quantity, 0.0)
    loads = Counter(load for chain in market.buyers for load in _loads(chain))
    if not loads:
        raise InputError(
            f"breaks is {count}, but no buyer has trucks or a pack_size to place them at. Give "
            "the least order of each bracket, as in [0, 1000, 3000]."
        )
    reach = max(4 * orders[0].max(), orders[1].max(), 2 * count * max(size for size, _ in loads))
    reach = min(reach, max(map(limits.order_limit, market.buyers)))
    common = [load for load, _ in loads.most_common(_MOST_CANDIDATES // 4)]
    smallest = orders[0][orders[0] > 0].min(initial=reach)
    places: set[float] = set()
    for size, pack in common:
        most = min(math.floor(reach / size * (1 + 1e-13)), 1e15 if pack else limits.MAX_TRUCKS)
        first = max(smallest // size, 1) if size == pack else 1
        rungs = _ladder(min(first, most), most, _MOST_CANDIDATES // len(common))
        # As many whole packs as those trucks hold.
        ends = np.floor(rungs * size / pack * (1 + 1e-13)) * pack if pack else rungs * size
        places |= {float(f"{end:.14g}") for end in ends if end > 0}
    return sorted(places)


def _loads(chain: Chain) -> list[tuple[float, float]]:
    """The units in each of her trucks and in her pack, each with the size of her pack or 0."""
    tariff, pack = chain.effective_tariff, chain.pack_size or 0.0
    sizes = [truck.capacity / tariff.unit_load for truck in tariff.trucks]
    return [(size, pack) for size in (*sizes, pack) if size and size >= pack]


def _ladder(first: float, last: float, most: int) -> Array:
    """At most `most` whole numbers: all of them if they fit, or else ever wider apart."""
    if last - first < most:
        return np.arange(max(first, 1.0), last + 1)
    return np.maximum(np.round(np.geomspace(first, last, most)), first + np.arange(most))
