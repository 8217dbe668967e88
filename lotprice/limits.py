"""The limits that every method shares, and the chains that are refused before any solving."""

import math
from typing import Any

from lotprice.chain import Chain
from lotprice.demand import check_own_curve, is_built_in
from lotprice.errors import InputError
from lotprice.options import Offer
from lotprice.scenarios import Scenario

MAX_TRUCKS = 20_000
MAX_MAGNITUDE = 1e30
FINEST_TICK = 1e-8
# A price is on a cliff if moving it by this share changes the buyer's answer.
HAIR = 1e-6
# A contract helps the supplier only if it raises his profit by more than this share.
LEAST_GAIN = 1e-7


def trucks_that_matter(chain: Chain, scenario: Scenario, price: float | None = None) -> int:
    """A count of trucks that no best order passes, at `price` or at any price from m up.

    Over full loads freight is a cost per unit, so the best order is within one truck of the
    economic order quantity at the lowest landed cost.
    """
    freight = chain.truck_cost * scenario.has_freight * scenario.buyer_freight_share
    landed = (chain.unit_cost if price is None else price) + freight / chain.truck_capacity
    order_cost = chain.buyer_order_cost
    if scenario.is_centralized or scenario.has_min_order:
        order_cost += chain.supplier_order_cost
    demand = max(0.0, _demand_at_cost(chain, landed))
    order = math.sqrt(2 * order_cost * demand / (chain.holding_rate * landed))
    return int(min(order / chain.truck_capacity + 2, chain.max_trucks or math.inf, MAX_MAGNITUDE))


def check_solvable(
    chain: Chain,
    scenario: Scenario,
    share: float | None = None,
    price: float | None = None,
    tick: float | None = None,
) -> None:
    """Refuse a chain that has no best order in this scenario, or is past the size limit."""
    _check_order_cost(chain, scenario, share)
    for name, value in vars(chain).items():
        if isinstance(value, float) and value and not 1 / MAX_MAGNITUDE < value < MAX_MAGNITUDE:
            raise InputError(
                f"{name} is {value:g}, outside the size limit of {1 / MAX_MAGNITUDE:g} to "
                f"{MAX_MAGNITUDE:g}. Check the value and its unit."
            )
    if tick is not None and tick < FINEST_TICK * chain.unit_cost:
        raise InputError(
            f"tick is {tick:g}, under {FINEST_TICK:g} of unit_cost and too fine to matter. "
            "Leave it out."
        )
    if not is_built_in(chain.demand):
        check_own_curve(chain.demand, chain.unit_cost)
    lowest_price = chain.unit_cost if price is None else price
    demand = _demand_at_cost(chain, lowest_price)
    if not demand < MAX_MAGNITUDE:
        raise InputError(
            f"demand_scale and price_sensitivity give a yearly demand of {demand:g} at a cost of "
            f"{lowest_price:g}, past the size limit of {MAX_MAGNITUDE:g}. Check their units."
        )
    trucks = trucks_that_matter(chain, scenario, price)
    if trucks > MAX_TRUCKS:
        raise too_many_trucks(chain.truck_capacity, trucks)


def check_offer(chain: Chain, offer: Offer) -> None:
    """Refuse terms that no order can meet, or that are past the size limit."""
    order, volume = offer.min_order_quantity or 0.0, offer.min_annual_volume or 0.0
    if chain.max_trucks and order > chain.max_trucks * chain.truck_capacity * (1 + 1e-13):
        raise InputError(
            f"min_order_quantity is {order:.12g}, but max_trucks = {chain.max_trucks} carry "
            f"{chain.max_trucks * chain.truck_capacity:.12g}. Lower it, or raise max_trucks."
        )
    holding = chain.holding_rate * offer.wholesale_price
    order = max(order, math.sqrt(2 * chain.buyer_order_cost * volume / holding))
    trucks = min(order / chain.truck_capacity, chain.max_trucks or math.inf)
    if trucks > MAX_TRUCKS:
        raise too_many_trucks(chain.truck_capacity, trucks)


def too_many_trucks(capacity: float, trucks: float) -> InputError:
    return InputError(
        f"truck_capacity is {capacity:g}, so one order could take {trucks:,.0f} trucks, past the "
        f"size limit of {MAX_TRUCKS:,}. Check its unit, or set max_trucks to that or less."
    )


def _check_order_cost(chain: Chain, scenario: Scenario, share: float | None) -> None:
    share = scenario.buyer_freight_share if share is None else share
    if chain.buyer_order_cost > 0 or (scenario.has_freight and share > 0):
        return
    # One firm that holds stock no cheaper upstream ships whole lots, so K bounds its order.
    ships_whole_lots = (chain.supplier_holding_rate or math.inf) >= chain.holding_rate
    if not (scenario.is_centralized and chain.supplier_order_cost > 0 and ships_whole_lots):
        raise InputError(
            f"buyer_order_cost is 0 and the buyer pays no freight in {scenario.name}, so placing "
            "an order costs nothing and no order is small enough to be best. Make it above 0."
        )


def _demand_at_cost(chain: Chain, cost: float) -> Any:
    try:
        return chain.demand.quantity(chain.demand.best_price(cost))
    except OverflowError:
        return math.inf
