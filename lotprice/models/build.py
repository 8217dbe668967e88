"""From a spec to its model, and keeping a model in step with its parameters."""

import math

import pyomo.environ as pyo

from lotprice import limits
from lotprice.models.blocks import extend_trucks
from lotprice.models.contracts import contract_model
from lotprice.models.game import game_model
from lotprice.models.incentives import update_rival
from lotprice.models.single import buyer_model, firm_model
from lotprice.models.spec import Model, Spec, present_spec, spec_of


def bare_model(spec: Spec) -> Model:
    """The model with a single truck count. `refresh` completes it."""
    if spec.offer is not None:
        return buyer_model(spec, spec.offer)
    if spec.scenario.is_centralized:
        return firm_model(spec)
    return contract_model(spec) if spec.scenario.is_contract else game_model(spec)


def refresh(m: Model) -> Spec:
    """Check the parameters as they stand, and derive anew what follows from them."""
    built = spec_of(m)
    # Is follows I until the user sets it.
    is_untouched = m.supplier_holding_rate.value == built.derived.get(
        "Is", built.chain.holding_rate
    )
    if built.chain.supplier_holding_rate is None and is_untouched:
        m.supplier_holding_rate = built.derived["Is"] = m.holding_rate.value
    spec = present_spec(m)
    share = spec.offer.buyer_freight_share if spec.offer else spec.buyer_freight_share
    price = spec.offer.wholesale_price if spec.offer else None
    limits.check_solvable(spec.chain, spec.scenario, share, price, spec.tick)
    if spec.is_game:
        free = (
            m.buyer_freight_share.is_fixed()
            and pyo.value(m.buyer_freight_share * m.truck_cost) == 0
        )
        m.first_full_load = (spec.chain.max_trucks or limits.MAX_TRUCKS + 1) if free else 1
        update_rival(m)
    return spec


def truck_horizon(spec: Spec) -> int:
    price = spec.offer.wholesale_price if spec.offer else None
    return limits.trucks_that_matter(spec.chain, spec.scenario, price)


def complete(m: Model) -> None:
    """Give the model every truck count that could matter, and a rough value for each variable."""
    spec = refresh(m)
    extend_trucks(m, truck_horizon(spec))
    for name, value in rough_point(spec).items():
        variable = m.component(name)
        if isinstance(variable, pyo.Var) and variable.value is None:
            variable.set_value(value, skip_validation=True)


def rough_point(spec: Spec, trucks: float | None = None, markup: float = 1.0) -> dict[str, float]:
    """Values of the right size, from the data alone, for scaling and as a place to start.

    `markup` is how far the wholesale price stands from cost (0) to a monopolist's price (1).
    """
    chain, curve = spec.chain, spec.chain.demand
    truck_cost = chain.truck_cost * spec.scenario.has_freight
    freight = truck_cost / chain.truck_capacity
    cost = chain.unit_cost + freight
    price = chain.unit_cost + markup * max(curve.best_price(cost) - cost, 0.0)
    if not spec.is_game:
        price = spec.offer.wholesale_price if spec.offer else chain.unit_cost
    retail = min(
        curve.best_price((chain.unit_cost if spec.scenario.has_min_volume else price) + freight),
        spec.max_retail_price or math.inf,
    )
    # A curve that has run out of demand at that price still needs a scale.
    while curve.quantity(retail) <= 0 and retail > 0:
        retail *= 0.9
    demand = curve.quantity(retail)
    order_cost = chain.buyer_order_cost + truck_cost * spec.scenario.buyer_freight_share
    if spec.scenario.is_centralized or spec.scenario.has_min_order:
        order_cost += chain.supplier_order_cost
    order = math.sqrt(2 * (order_cost or truck_cost) * demand / (chain.holding_rate * price))
    if trucks is None:
        trucks = min(math.ceil(order / chain.truck_capacity), truck_horizon(spec))
    full = trucks * chain.truck_capacity
    order = min(order, 0.9 * full) if trucks == 1 else full - 0.1 * chain.truck_capacity
    holding = (chain.supplier_holding_rate or chain.holding_rate) * chain.unit_cost
    lots = math.sqrt(2 * chain.supplier_order_cost * demand / holding) / order
    return {
        "wholesale_price": price,
        "retail_price": retail,
        "annual_demand": demand,
        "order_quantity": order,
        "trucks": trucks,
        "rival_trucks": max(trucks - 1, 1),
        "lot_multiplier": max(round(lots), 1),
        "ticks": max(round(price / (spec.tick or price)), 1),
        "buyer_freight_share": 0.5,
        "min_order_quantity": order,
        "min_annual_volume": demand,
        "volume_price": retail,
    }
