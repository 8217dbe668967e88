"""The best quantity, volume and combined discounts.

While she pays the freight, a larger order or a lower retail price can only help him. So he need
not keep her from passing a minimum, and each contract comes down to line searches along the edge
where she earns exactly her reservation profit.
"""

import numpy as np

from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.designs import Cases, Designs, search
from lotprice.solvers.native.game import full_load_peaks
from lotprice.solvers.native.outcome import Outcome
from lotprice.solvers.native.search import SAFETY, best_of_each, last_nonnegative

Point = tuple[Array, Array, Array]


def _largest_order(landed: Array, chains: Chains, reservation: Array) -> Array:
    """The order that leaves her the reservation at this landed cost, whatever the trucks."""
    spare = 2 * (chains.margin(landed) - reservation) / chains.holding_rate
    return (spare + chains.buyer_order_cost) / landed


def largest_quantity_offer(chains: Chains, plain: Outcome, reservation: Array) -> Array:
    """An order that no quantity discount passes: she would want so low a price that he loses."""

    def shortfall(landed: Array, chains: Chains, today: Array) -> Array:
        return today - (landed - chains.lowest_landed) * chains.demand(landed)

    cheapest = chains.lowest_landed
    landed = last_nonnegative(
        shortfall, cheapest, chains.best_price(cheapest), chains, plain.supplier_profit
    )
    return _largest_order(landed, chains, reservation)


def quantity_discounts(
    chains: Chains, plain: Outcome, reservation: Array, keep_all: bool
) -> tuple[Cases, Designs]:
    """At any landed cost he asks for the largest order that she accepts."""

    def room(landed: Array, cases: Cases, order: Array) -> Array:
        return _largest_order(landed, cases.chains, cases.reservation) / order - 1

    def edge(landed: Array, cases: Cases, _: Array) -> Point:
        order = np.minimum(_largest_order(landed, cases.chains, cases.reservation), cases.full_load)
        price = landed - cases.chains.order_cost(cases.trucks) / order
        return price, cases.chains.demand(landed), order

    cases = Cases.up_to(
        largest_quantity_offer(chains, plain, reservation), chains, plain, reservation
    )
    rows, cheapest = cases.chains, cases.chains.lowest_landed
    today = plain.wholesale_price + chains.order_cost(plain.trucks) / plain.order_quantity
    knee = last_nonnegative(room, cheapest, today[cases.owner], cases, cases.full_load)
    end = last_nonnegative(room, knee, today[cases.owner], cases, cases.least_order)

    at, lots, price, value = full_load_peaks(rows, cases.trucks, cheapest, knee)
    order = cases.full_load[at]
    demand = rows[at].demand(price + rows.order_cost(cases.trucks)[at] / order)
    full = Designs(at, lots, price, demand, order, value)

    # A part load earns him less than the full load would at the same landed cost.
    hopes = full_load_peaks(rows, cases.trucks, knee, end)
    hope = best_of_each(hopes.rows, hopes.value, len(knee))[0]
    beat = plain.supplier_profit
    if not keep_all:
        beat = np.maximum(beat, best_of_each(cases.owner[at], value, len(chains))[0])
    wanted = (knee < end) & (hope > beat[cases.owner])
    return cases, full.joined(search(edge, cases, knee, end, wanted))


def largest_volume_offer(chains: Chains, order_cost: Array) -> Array:
    """An order that none passes while the retail price covers a unit's cost and freight."""
    cheapest = chains.lowest_landed
    weight = 2 * order_cost / (chains.holding_rate * cheapest)
    return np.sqrt(weight * chains.demand_at(cheapest)) + order_cost / cheapest


def _indifferent_price(cases: Cases, retail: Array, demand: Array, order: Array) -> Array:
    """(5.26), corrected: the wholesale price that leaves her exactly her reservation."""
    chains = cases.chains
    free = chains.buyer_profit_selling(demand, retail, np.zeros(1), order, cases.trucks)
    return (free - cases.reservation) / (demand + chains.holding_rate / 2 * order)


def _volume_full(retail: Array, cases: Cases, _: Array | None = None) -> Point:
    demand = cases.chains.demand_at(retail)
    return _indifferent_price(cases, retail, demand, cases.full_load), demand, cases.full_load


def _volume_edge(retail: Array, cases: Cases, _: Array | None = None) -> Point:
    """She sizes her own order (5.21), so her profit is a quadratic in √v."""
    chains = cases.chains
    demand = chains.demand_at(retail)
    freight_holding = chains.holding_rate / 2 * chains.truck_cost * cases.trucks
    spare = np.maximum(retail * demand - freight_holding - cases.reservation, 0.0)
    logistics = np.sqrt(2 * chains.order_cost(cases.trucks) * demand * chains.holding_rate)
    root = 2 * spare / (logistics + np.sqrt(logistics**2 + 4 * demand * spare))
    order = logistics / (chains.holding_rate * root)
    order = np.minimum(np.maximum(order, cases.full_load - chains.capacity), cases.full_load)
    return _indifferent_price(cases, retail, demand, order), demand, order


def keeps_last_truck(cases: Cases, price: Array, demand: Array, order: Array) -> Array:
    """What she saves, for each unit of holding cost, against one full truck fewer."""
    chains, trucks = cases.chains, cases.trucks

    def cost(order: Array, trucks: Array) -> Array:
        ordering = chains.order_cost(trucks) * demand / order
        return ordering + chains.buyer_holding(price, order, trucks)

    saving = cost(cases.full_load - chains.capacity, trucks - 1) - cost(order, trucks)
    scale = chains.holding_rate * chains.lowest_landed * chains.capacity
    # A free truck never costs her anything, so ask whether her own order needs it.
    own = np.sqrt(2 * chains.buyer_order_cost * demand / (chains.holding_rate * price))
    needed = own / chains.capacity - (trucks - 1)
    return np.where(trucks > 1, np.where(chains.truck_cost > 0, saving / scale, needed), 1.0)


def volume_discounts(
    chains: Chains, plain: Outcome, reservation: Array, keep_all: bool
) -> tuple[Cases, Designs]:
    """For each count of trucks, search the volumes at which she would keep them all."""

    def keeps(retail: Array, cases: Cases) -> Array:
        return keeps_last_truck(cases, *_volume_edge(retail, cases))

    def fills(retail: Array, cases: Cases) -> Array:
        price, demand, order = _volume_full(retail, cases)
        ordering = cases.chains.order_cost(cases.trucks) * demand
        return 1 - cases.chains.holding_rate / 2 * price * order**2 / ordering

    largest = largest_volume_offer(chains, chains.buyer_order_cost)
    cases = Cases.up_to(largest, chains, plain, reservation)
    low = cases.chains.lowest_landed
    end = last_nonnegative(keeps, low, plain.retail_price[cases.owner], cases) * (1 - SAFETY)
    knee = last_nonnegative(fills, low, end, cases)
    full = search(_volume_full, cases, low, knee, low < knee)
    return cases, full.joined(search(_volume_edge, cases, knee, end, (knee < end) & (low < end)))


def _combined_edge(retail: Array, cases: Cases, lots: Array) -> Point:
    """He sizes the order too. Its condition is concave in 1/Q, so Newton climbs to the root."""
    chains = cases.chains
    demand = chains.demand_at(retail)
    half_rate = chains.holding_rate / 2
    spare = retail * demand + half_rate * chains.buyer_order_cost - cases.reservation
    hers = half_rate * np.maximum(spare, 0.0) / demand
    his = chains.supplier_holding / 2 * (lots - 1)
    order_cost = chains.order_cost(cases.trucks) + chains.supplier_order_cost / lots
    target, offset = 1 / np.sqrt(order_cost * demand), half_rate / demand
    inverse = 1 / cases.full_load
    for _ in range(4):
        first, second = hers / (inverse + offset) ** 2, his / inverse**2
        both = first + second
        step = (target * np.sqrt(both) - 1) * both / (first / (inverse + offset) + second / inverse)
        inverse = inverse + np.fmax(step, 0.0)
    order = np.minimum(np.maximum(1 / inverse, cases.least_order), cases.full_load)
    return _indifferent_price(cases, retail, demand, order), demand, order


def combined_discounts(
    chains: Chains, plain: Outcome, reservation: Array, keep_all: bool
) -> tuple[Cases, Designs]:
    """He picks the retail price and the order, and charges what she can bear."""
    largest = largest_volume_offer(chains, chains.buyer_order_cost + chains.supplier_order_cost)
    cases = Cases.up_to(largest, chains, plain, reservation)
    low, high = cases.chains.lowest_landed, plain.retail_price[cases.owner]
    return cases, search(_combined_edge, cases, low, high, low < high)
