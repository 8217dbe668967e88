"""The supplier's Stackelberg problem (4.35, 4.45), with the buyer's answer as constraints.

For `thesis` under `buyer-freight` the optimum is 1342.511942, at v = 10.773301, t = 7 and n = 2.
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from lotprice.models.blocks import (
    add_minimums,
    add_operations,
    new_model,
    parameter,
    price_variable,
)
from lotprice.models.profits import add_buyer_profit, add_supplier_profit
from lotprice.models.spec import Model, Spec


def game_model(spec: Spec) -> Model:
    m = new_model(spec)
    m.buyer_freight_share = parameter(spec.scenario.buyer_freight_share, "Buyer's share of freight")
    add_game(m, spec)
    m.buyer_accepts = pyo.Constraint(expr=m.buyer_profit >= 0, doc="She walks away from a loss")
    m.supplier_accepts = pyo.Constraint(expr=m.supplier_profit >= 0, doc="So does he")
    return m


def add_game(m: Model, spec: Spec) -> None:
    """He sets the price; she answers with her best retail price, order and trucks."""
    m.wholesale_price = price_variable(m, "Wholesale price", least=m.unit_cost)
    add_operations(m, spec)
    add_minimums(m)
    add_buyer_profit(m)
    add_supplier_profit(m)
    _add_price_condition(m)
    _add_order_condition(m)
    _add_truck_condition(m)
    if spec.tick is not None:
        m.tick = parameter(spec.tick, "Step between prices that can be quoted")
        m.ticks = pyo.Var(domain=pyo.PositiveIntegers, doc="Wholesale price, in ticks")
        m.on_tick = pyo.Constraint(
            expr=m.wholesale_price == m.tick * m.ticks, doc="The price can be quoted"
        )
    m.objective = pyo.Objective(expr=m.supplier_profit, sense=pyo.maximize, doc="His profit (5.2)")


def _add_price_condition(m: Model) -> None:
    """She charges her best price, unless a ceiling holds it down."""
    ceilings = [
        m.component(name) for name in ("volume_price", "max_retail_price") if hasattr(m, name)
    ]
    doc = "She sets her best retail price (5.3, B.23)"
    if not ceilings:
        m.price_condition = pyo.Constraint(expr=m.retail_price == m.best_retail_price, doc=doc)
        return
    cases = []
    for ceiling in ceilings:
        d = Disjunct(doc="A ceiling holds her retail price down")
        m.add_component(f"at_{ceiling.name}", d)
        d.price = pyo.Constraint(expr=ceiling == m.retail_price)
        d.wants_higher = pyo.Constraint(expr=m.retail_price <= m.best_retail_price)
        cases.append(d)
    m.best_price = Disjunct(doc=doc)
    m.best_price.price = pyo.Constraint(expr=m.retail_price == m.best_retail_price)
    m.price_condition = Disjunction(expr=[*cases, m.best_price], doc="Her retail price is optimal")


def _add_order_condition(m: Model) -> None:
    """With the trucks given, a larger order would not pay or is not possible, nor a smaller one."""

    @m.Expression(doc="What a larger order would save her, less its holding cost: Q times (5.6)")
    def pull(m: Model) -> pyo.Expression:
        holding = m.holding_rate * m.wholesale_price * m.order_quantity / 2
        return m.buyer_ordering + m.buyer_freight - holding

    m.first_full_load = parameter(1, "Fewest trucks that can hold her back: T if freight is free")

    @m.Disjunct(doc="Full load: she would order more if it took no further truck")
    def full_load(d: Disjunct) -> None:
        d.order = pyo.Constraint(expr=m.order_quantity == m.trucks * m.truck_capacity)
        d.wants_more = pyo.Constraint(expr=m.pull >= 0)
        d.next_truck_deters = pyo.Constraint(expr=m.trucks >= m.first_full_load)

    @m.Disjunct(doc="Part load: the order is her economic quantity (5.7)")
    def part_load(d: Disjunct) -> None:
        d.order = pyo.Constraint(expr=m.pull == 0)

    cases = [m.full_load, m.part_load]
    if hasattr(m, "min_order_quantity"):
        m.at_min_order = Disjunct(doc="She would order less if the contract let her")
        m.at_min_order.order = pyo.Constraint(expr=m.min_order_quantity == m.order_quantity)
        m.at_min_order.wants_less = pyo.Constraint(expr=m.pull <= 0)
        cases.insert(1, m.at_min_order)
    if hasattr(m, "max_order_quantity"):
        m.at_max_order = Disjunct(doc="She would order more if she could store it")
        m.at_max_order.order = pyo.Constraint(expr=m.order_quantity == m.max_order_quantity)
        m.at_max_order.wants_more = pyo.Constraint(expr=m.pull >= 0)
        cases.append(m.at_max_order)
    m.order_condition = Disjunction(expr=cases, doc="Her order is optimal for its trucks")


def _add_truck_condition(m: Model) -> None:
    """The incentive constraint that nearly always matters. A solve adds others as it needs them."""
    m.rival_trucks = pyo.Var(
        domain=pyo.PositiveReals, bounds=(1, None), doc="Trucks of her rival order"
    )
    # `incentives.update_rival` derives these from her profit, so that they follow any edit to it.
    m.rival_retail_price = pyo.Expression(doc="Her best retail price if she filled those trucks")
    m.rival_demand = pyo.Expression(doc="Demand at that price")
    m.rival_profit = pyo.Expression(doc="Her profit (5.1) if she filled those trucks")

    @m.Disjunct(doc="She cannot do with fewer trucks")
    def fewest_trucks(d: Disjunct) -> None:
        if hasattr(m, "min_order_quantity"):
            # The factor makes the inequality strict: one truck fewer must miss the minimum.
            fewer = 1.000001 * (m.trucks - 1) * m.truck_capacity
            d.count = pyo.Constraint(expr=m.min_order_quantity >= fewer)
        else:
            d.count = pyo.Constraint(expr=m.trucks == 1)

    @m.Disjunct(doc="She could drop a truck, but it would not pay")
    def keeps_truck(d: Disjunct) -> None:
        d.count = pyo.Constraint(expr=m.trucks >= 2)
        d.rival = pyo.Constraint(expr=m.rival_trucks == m.trucks - 1)
        d.incentive = pyo.Constraint(expr=m.buyer_profit >= m.rival_profit)

    m.truck_condition = Disjunction(
        expr=[m.fewest_trucks, m.keeps_truck], doc="One truck fewer is no better for her"
    )
