"""The buyer's response curve: the stretch of prices over which she takes each count of trucks.

As the price rises she ships t full trucks, then perhaps t trucks with the last one part full,
then drops to t − 1 full trucks or walks away. Points on a stretch are named by her landed cost w,
in which the price and the order are both explicit.
"""

from dataclasses import dataclass

import numpy as np

from lotprice.solvers.native.buyer import most_trucks
from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.search import expand, last_nonnegative


@dataclass
class Stretches:
    """A row for each chain and truck count: full loads from `start` to `knee`, then part loads.

    Either piece may be empty. All three ends are landed costs.
    """

    owner: Array
    chains: Chains
    trucks: Array
    start: Array
    knee: Array
    end: Array


def part_load(chains: Chains, order_cost: Array, landed: Array) -> tuple[Array, Array, Array]:
    """The wholesale price, demand and order at which her order condition gives this landed cost.

    With y = S/Q and v = w − y, (4.55) is the quadratic y² = k·(w − y), where k = I·S/(2D).
    """
    demand = chains.demand(landed)
    k = chains.holding_rate / 2 * order_cost / demand
    per_unit = 2 * landed / (1 + np.sqrt(1 + 4 * landed / k))
    return per_unit**2 / k, demand, order_cost / per_unit


def price_at(chains: Chains, trucks: Array, landed: Array) -> tuple[Array, Array]:
    """The wholesale price and her order, full load or part, at a point of a stretch."""
    order_cost, full = chains.order_cost(trucks), trucks * chains.capacity
    price, _, quantity = part_load(chains, order_cost, landed)
    return np.where(quantity < full, price, landed - order_cost / full), np.minimum(quantity, full)


def _advantage(landed: Array, chains: Chains, trucks: Array, reservation: Array) -> Array:
    """By how much these trucks beat both one full truck fewer and walking away."""
    price, quantity = price_at(chains, trucks, landed)
    margin = chains.margin(landed)
    fewer = chains.buyer_profit(price, (trucks - 1) * chains.capacity, trucks - 1)
    # If trucks cost her nothing she passes smoothly to the next count, at the bracket's end.
    has_rival = (trucks > 1) & (chains.share * chains.truck_cost > 0)
    rival = np.where(has_rival, np.maximum(fewer, reservation), reservation)
    return (margin - chains.buyer_holding(price, quantity, trucks) - rival) / margin


def knee_and_end(chains: Chains, trucks: Array, reservation: Array) -> tuple[Array, Array]:
    """Where she stops filling `trucks` trucks, and where she stops using them."""
    order_cost = chains.order_cost(trucks)
    loads = np.stack([trucks, trucks - 1]) * chains.capacity
    knee, emptied = chains.landed_for_order(order_cost, loads)
    # Her margin must cover the reservation; past these floors trade is too small to matter.
    needed = reservation + chains.holding_rate / 2 * chains.share * chains.truck_cost * trucks
    needed = np.maximum(needed, 1e-14 * chains.margin(chains.unit_cost))
    farthest = np.fmin(chains.landed_for_margin(needed), 1e25 * chains.unit_cost)
    at_cost = chains.unit_cost + order_cost / loads[0]
    knee = np.fmax(np.fmin(knee, farthest), at_cost)
    has_part = _advantage(knee, chains, trucks, reservation) > 0
    low = np.where(has_part, knee, at_cost)
    high = np.where(has_part, np.fmax(np.fmin(emptied, farthest), knee), knee)
    end = last_nonnegative(_advantage, low, high, chains, trucks, reservation)
    return np.minimum(knee, end), end


def stretches(chains: Chains, reservation: Array) -> Stretches:
    """Her answers at every price from m up at which she earns at least `reservation`."""
    owner, trucks = expand(np.ones(len(chains)), most_trucks(chains))
    rows = chains[owner]
    knee, end = knee_and_end(rows, trucks, reservation[owner])
    last_price = np.where(
        end > knee,
        price_at(rows, trucks, end)[0],
        end - rows.order_cost(trucks) / (trucks * rows.capacity),
    )
    is_top = np.append(owner[1:] != owner[:-1], True)
    first_price = np.where(is_top, rows.unit_cost, np.append(last_price[1:], 0.0))
    first_price = np.maximum(first_price, rows.unit_cost)
    start = first_price + rows.order_cost(trucks) / (trucks * rows.capacity)
    return Stretches(owner, rows, trucks, start, knee, end)
