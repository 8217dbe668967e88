"""The pieces that every model shares: the data, the shipment, and each term of each profit."""

import math

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from lotprice import fields
from lotprice.demand import Linear
from lotprice.models.spec import Model, Spec, curve_of, curve_parameters


def parameter(value: float, doc: str) -> pyo.Param:
    return pyo.Param(initialize=value, mutable=True, domain=pyo.Reals, doc=doc)


def price_variable(m: Model, doc: str, least: pyo.Param | None = None) -> pyo.Var:
    """A price at which something still sells."""
    is_linear = type(curve_of(m)) is Linear
    most = m.demand_scale / m.price_sensitivity if is_linear else None
    return pyo.Var(domain=pyo.PositiveReals, bounds=(least, most), doc=doc)


def new_model(spec: Spec) -> Model:
    """A model that holds the chain's data as mutable parameters."""
    chain = spec.chain
    m = pyo.ConcreteModel(name="buyer" if spec.offer else spec.scenario.name)
    m.lotprice_spec = spec
    for attribute, name in curve_parameters(chain.demand).items():
        doc = fields.NUMERIC[name].meaning if name in fields.NUMERIC else f"Demand's {attribute}"
        m.add_component(name, parameter(getattr(chain.demand, attribute), doc))
    values = vars(chain) | {
        "supplier_holding_rate": chain.supplier_holding_rate or chain.holding_rate,
        "truck_cost": chain.truck_cost if spec.scenario.has_freight else 0.0,
        "max_trucks": chain.max_trucks or math.inf,
    }
    for name, field in fields.NUMERIC.items():
        if name in values:
            m.add_component(name, parameter(values[name], field.meaning))
    return m


def add_operations(m: Model, spec: Spec) -> None:
    """The retail price, the order and its trucks, and the rules that bind whoever sets them."""
    m.retail_price = price_variable(m, "Retail price")
    m.annual_demand = pyo.Var(domain=pyo.PositiveReals, doc="Yearly demand")
    m.order_quantity = pyo.Var(domain=pyo.PositiveReals, doc="Buyer's order")
    m.trucks = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, m.max_trucks), doc="Trucks an order")
    m.lot_multiplier = pyo.Var(domain=pyo.PositiveIntegers, doc="Orders in the supplier's lot")

    @m.Expression(doc="Freight of one order (3.1)")
    def freight(m: Model) -> pyo.Expression:
        return m.trucks * m.truck_cost

    @m.Expression(doc="Orders a year")
    def orders(m: Model) -> pyo.Expression:
        return m.annual_demand / m.order_quantity

    m.market = pyo.Constraint(
        expr=m.annual_demand == curve_of(m).quantity(m.retail_price),
        doc="Demand follows the retail price (as in 4.3, B.1)",
    )

    # Each disjunct implies these two; standing outside, they bound a range of counts at once.
    m.fits_trucks = pyo.Constraint(
        expr=m.order_quantity <= m.trucks * m.truck_capacity, doc="The order fits its trucks (3.1)"
    )
    m.needs_trucks = pyo.Constraint(
        expr=m.order_quantity >= (m.trucks - 1) * m.truck_capacity, doc="No truck runs empty (3.1)"
    )

    m.TRUCKS = pyo.Set(initialize=[1], doc="Truck counts that could matter")

    m.ships_in = Disjunct(m.TRUCKS, rule=truck_load, doc="The order takes this many trucks (4.53)")
    m.truck_count = Disjunction(expr=[m.ships_in[1]], doc="One count of trucks")

    if spec.max_order_quantity is not None:
        m.max_order_quantity = parameter(spec.max_order_quantity, "Largest order she can store")
        m.warehouse = pyo.Constraint(
            expr=m.order_quantity <= m.max_order_quantity, doc="The order fits her warehouse"
        )
    if spec.max_retail_price is not None:
        m.max_retail_price = parameter(spec.max_retail_price, "Cap on the retail price")
        m.price_cap = pyo.Constraint(
            expr=m.retail_price <= m.max_retail_price, doc="The retail price keeps to its cap"
        )


def truck_load(d: Disjunct, t: int) -> None:
    m = d.model()
    d.count = pyo.Constraint(expr=m.trucks == t)
    d.load = pyo.Constraint(
        expr=((t - 1) * m.truck_capacity, m.order_quantity, t * m.truck_capacity)
    )


def extend_trucks(m: Model, count: int) -> None:
    """Grow the truck disjunction until it reaches `count`."""
    for t in range(len(m.TRUCKS) + 1, count + 1):
        m.TRUCKS.add(t)
        m.truck_count.disjuncts.append(m.ships_in[t])


def add_minimums(m: Model) -> None:
    """The terms of a discount that the model has, as rules for the buyer."""
    if hasattr(m, "min_order_quantity"):
        m.meets_min_order = pyo.Constraint(
            expr=m.order_quantity >= m.min_order_quantity, doc="She orders the minimum (§5.4)"
        )
    if hasattr(m, "min_annual_volume"):
        m.meets_min_volume = pyo.Constraint(
            expr=m.annual_demand >= m.min_annual_volume, doc="She buys the yearly minimum (§5.5)"
        )


# The constraints that bind the buyer herself. Any other constraint in a game binds the supplier.
BUYERS_RULES = (
    "market",
    "fits_trucks",
    "needs_trucks",
    "warehouse",
    "price_cap",
    "meets_min_order",
    "meets_min_volume",
)
