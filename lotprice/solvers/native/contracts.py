"""From candidate discounts to the best offer, on a tick if one is set."""

import numpy as np

from lotprice.scenarios import Scenario
from lotprice.solvers.native import discounts
from lotprice.solvers.native.buyer import respond
from lotprice.solvers.native.chains import Array, Chains
from lotprice.solvers.native.designs import Cases, Designs
from lotprice.solvers.native.game import ticks_around
from lotprice.solvers.native.outcome import Outcome
from lotprice.solvers.native.search import KINKED, SAFETY, best_of_each, maximise_positive

_DESIGNERS = {
    "quantity-discount": discounts.quantity_discounts,
    "volume-discount": discounts.volume_discounts,
    "combined-discount": discounts.combined_discounts,
}


def best_discount(
    chains: Chains, scenario: Scenario, plain: Outcome, reservation: Array, tick: Array | None
) -> tuple[Outcome, Array]:
    """Her true answer to his best offer, and the profit that he designed it for."""
    cases, designs = _DESIGNERS[scenario.name](chains, plain, reservation, tick is not None)
    if tick is None:
        designs.price = designs.price * (1 - SAFETY)
    else:
        hopeful = designs[designs.value > plain.supplier_profit[cases.owner[designs.rows]]]
        designs = _on_tick(scenario, cases, hopeful, plain, tick)
    planned, best = best_of_each(cases.owner[designs.rows], designs.value, len(chains))
    outcome = Outcome.none(len(chains))
    pays = np.flatnonzero(planned > plain.supplier_profit)
    offer = designs[best[pays]]
    outcome[pays] = respond(
        chains[pays],
        offer.price,
        offer.quantity * scenario.has_min_order,
        offer.demand * scenario.has_min_volume,
    )
    return outcome, np.where(planned > plain.supplier_profit, planned, -np.inf)


def _on_tick(
    scenario: Scenario, cases: Cases, designs: Designs, plain: Outcome, tick: Array
) -> Designs:
    """Move each design to the multiples beside it, and set its terms anew for that price."""
    price, source = ticks_around(designs.price, tick[cases.owner[designs.rows]])
    rows, lots = designs.rows[source], designs.lots[source]
    cases = cases[rows]
    chains, trucks = cases.chains, cases.trucks
    order_cost, holding = chains.order_cost(trucks), chains.holding_rate * price
    scale = chains.margin(chains.unit_cost)

    def terms(x: Array) -> tuple[Array, Array, Array]:
        """The demand and order at x, and how far inside her constraints they are."""
        if not scenario.has_min_volume:
            surplus = chains.buyer_profit(price, x, trucks) - cases.reservation
            return chains.demand(price + order_cost / x), x, surplus / scale
        demand = chains.demand_at(x)
        own = np.sqrt(2 * order_cost * demand / holding)
        order = np.minimum(np.maximum(own, cases.full_load - chains.capacity), cases.full_load)
        surplus = chains.buyer_profit_selling(demand, x, price, order, trucks) - cases.reservation
        if not scenario.has_min_order:
            keeps = discounts.keeps_last_truck(cases, price, demand, order)
            # Only a lower retail price makes her keep the truck, so lean that way where she won't.
            leaning = -1e6 * x / chains.lowest_landed
            return demand, order, np.where(keeps >= SAFETY, surplus / scale, leaning)
        # The largest order on which her ordering and holding use up the surplus.
        budget = order_cost * demand / order + holding / 2 * order + surplus
        largest = (budget + np.sqrt(budget**2 - 2 * holding * order_cost * demand)) / holding
        order = np.minimum(np.fmax(largest * (1 - SAFETY), order), cases.full_load)
        return demand, order, surplus / scale

    def value(x: Array) -> Array:
        demand, order, slack = terms(x)
        profit = np.maximum(chains.supplier_profit(price, demand, order, trucks, lots), -scale)
        return np.where(slack >= 0, profit, scale * (slack - 2))

    if scenario.has_min_volume:
        low, high = chains.lowest_landed, plain.retail_price[cases.owner]
    else:
        low, high = cases.least_order, cases.full_load
    x, best = maximise_positive(value, low, high, KINKED)
    demand, order, _ = terms(x)
    return Designs(rows, lots, price, demand, order, best)
