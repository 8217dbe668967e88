"""The supplier's best price: maximise his profit on every piece of her response curve."""

from typing import NamedTuple

import numpy as np

from lotprice.solvers.native.buyer import respond
from lotprice.solvers.native.chains import Array, Chains, ElasticChains
from lotprice.solvers.native.search import (
    SAFETY,
    SMOOTH,
    best_of_each,
    maximise_positive,
    over_lots,
    ranked,
)
from lotprice.solvers.native.stretches import Stretches, part_load


class Peaks(NamedTuple):
    """His best price for each row and lot multiplier. A negative `value` only ranks a loss."""

    rows: Array
    lots: Array
    price: Array
    value: Array


def full_load_peaks(chains: Chains, trucks: Array, low: Array, high: Array) -> Peaks:
    """(4.60) and (B.31), clipped to landed costs from `low` to `high`."""
    quantity = trucks * chains.capacity
    whole_cost = chains.lowest_landed + chains.buyer_order_cost / quantity

    def best_landed(rows: Array, picked: Chains, lots: Array | float) -> Array:
        cost = whole_cost[rows] + picked.supplier_order_cost / (lots * quantity[rows])
        return np.minimum(np.maximum(picked.best_price(cost), low[rows]), high[rows])

    def solve(rows: Array, lots: Array) -> tuple[Array, Array]:
        picked = chains[rows]
        landed = best_landed(rows, picked, lots)
        price = landed - picked.order_cost(trucks[rows]) / quantity[rows]
        demand = picked.demand(landed)
        profit = picked.supplier_profit(price, demand, quantity[rows], trucks[rows], lots)
        return price, ranked(profit, landed * demand)

    extremes = best_landed(np.arange(len(chains)), chains, np.array([[1.0], [np.inf]]))
    fewest, most = chains.best_lots(chains.demand(extremes), quantity)
    return Peaks(*over_lots(fewest, most, solve))


def part_load_peaks(chains: Chains, trucks: Array, low: Array, high: Array) -> Peaks:
    """A line search along her order condition, for landed costs from `low` to `high`."""

    def solve(rows: Array, lots: Array) -> tuple[Array, Array]:
        picked, count = chains[rows], trucks[rows]
        order_cost = picked.order_cost(count)

        def value(landed: Array) -> Array:
            price, demand, quantity = part_load(picked, order_cost, landed)
            profit = picked.supplier_profit(price, demand, quantity, count, lots)
            return ranked(profit, price * demand)

        landed, best = maximise_positive(value, low[rows], high[rows], SMOOTH)
        return part_load(picked, order_cost, landed)[0], best

    _, demand, quantity = part_load(chains, chains.order_cost(trucks), np.stack([low, high]))
    fewest, most = chains.best_lots(demand, quantity)
    return Peaks(*over_lots(fewest, most, solve))


def full_loads(curve: Stretches) -> Peaks:
    """The peaks of every full-load piece, with `rows` pointing into `curve`."""
    low, high = curve.start * (1 + SAFETY), curve.knee * (1 - SAFETY)
    rows = np.flatnonzero(low <= high)
    peaks = full_load_peaks(curve.chains[rows], curve.trucks[rows], low[rows], high[rows])
    return peaks._replace(rows=rows[peaks.rows])


def part_loads(chains: Chains, trucks: Array, knee: Array, end: Array, beat: Array) -> Peaks:
    """The peaks of the part-load pieces on which he could earn more than `beat`."""
    low, high = knee * (1 + SAFETY), end * (1 - SAFETY)
    if isinstance(chains, ElasticChains):
        # He earns less than w·D = (b − 1)·margin, which cuts short a piece that has no end.
        high = np.fmin(high, chains.landed_for_margin(beat / (chains.sensitivity - 1)))
    rows = np.flatnonzero(
        (low <= high) & ((high - chains.lowest_landed) * chains.demand(low) > beat)
    )
    if not len(rows):
        return Peaks(rows, *np.empty((3, 0)))
    peaks = part_load_peaks(chains[rows], trucks[rows], low[rows], high[rows])
    return peaks._replace(rows=rows[peaks.rows])


def ticks_around(price: Array, tick: Array) -> tuple[Array, Array]:
    """The multiples of `tick` on both sides of each price, and the index of that price."""
    source = np.tile(np.arange(len(price)), 2)
    below = np.floor(price / tick)
    counts = np.maximum(np.concatenate([below, below + 1]), 1.0)
    # Dividing by 100 gives 1.23 where multiplying by 0.01 can give 1.2300000000000002.
    per_unit = np.round(1 / tick)[source]
    return np.where(per_unit * tick[source] == 1, counts / per_unit, counts * tick[source]), source


def best_price(
    chains: Chains, curve: Stretches, reservation: Array, tick: Array | None
) -> tuple[Array, Array]:
    """His best price among those that leave her `reservation`, and his profit; NaN if none pays."""
    count = len(chains)

    def best_among(peaks: Peaks) -> tuple[Array, Array]:
        pays = peaks.value >= 0
        owner, price, value = curve.owner[peaks.rows[pays]], peaks.price[pays], peaks.value[pays]
        if tick is not None:
            # The best multiple lies next to one of the peaks.
            price, source = ticks_around(price, tick[owner])
            owner = owner[source]
            value = respond(chains[owner], price).value_if(reservation[owner])
        best, index = best_of_each(owner, np.where(value >= 0, value, -np.inf), count)
        return np.append(price, np.nan)[index], best

    price, value = best_among(full_loads(curve))
    beat = np.maximum(value, 0.0)
    if tick is None:
        beat = np.maximum(beat, 0.999 * _probe(curve, count))
    peaks = part_loads(curve.chains, curve.trucks, curve.knee, curve.end, beat[curve.owner])
    part_price, part_value = best_among(peaks)
    return np.where(part_value > value, part_price, price), np.maximum(value, part_value)


def _probe(curve: Stretches, count: int) -> Array:
    """What he earns at one sensible point of the last part-load piece."""
    rows = np.flatnonzero((curve.trucks == 1) & (curve.end > curve.knee))
    if not len(rows):
        return np.zeros(count)
    chains, one = curve.chains[rows], curve.trucks[rows]
    landed = np.clip(chains.best_price(chains.lowest_landed), curve.knee[rows], curve.end[rows])
    price, demand, quantity = part_load(chains, chains.order_cost(one), landed)
    profit = chains.supplier_profit(
        price, demand, quantity, one, chains.best_lots(demand, quantity)
    )
    return best_of_each(curve.owner[rows], profit, count)[0]
