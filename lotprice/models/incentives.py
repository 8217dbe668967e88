"""What the buyer would earn with a rival shipment, at the retail price that is best for it.

A rival with a frozen retail price would split the feasible set in two, and a local solver would
land on the wrong side. Everything here is derived from the model's own expressions.
"""

from collections.abc import Callable
from typing import Any

from pyomo.core.expr import replace_expressions

from lotprice.demand import ConstantElasticity
from lotprice.models.spec import Model, spec_of

# Gets a rival's price or demand, and her own variable of that kind. Returns what stands for it.
Namer = Callable[[Any, Any], Any]


def _with(expression: Any, *replacements: tuple[Any, Any]) -> Any:
    """The expression with named parts spelled out, and then the replacements made."""
    spelled_out = replace_expressions(expression, {})
    swaps = {id(old): new for old, new in replacements}
    return replace_expressions(spelled_out, swaps, remove_named_expressions=False)


# Solvers and file formats know abs, but not min or max.
def _lesser(first: Any, second: Any) -> Any:
    return (first + second - abs(first - second)) / 2


def _greater(first: Any, second: Any) -> Any:
    return (first + second + abs(first - second)) / 2


def _rival_price(m: Model, trucks: Any, quantity: Any) -> Any:
    price = _with(m.best_retail_price, (m.trucks, trucks), (m.order_quantity, quantity))
    for ceiling in ("volume_price", "max_retail_price"):
        if hasattr(m, ceiling):
            price = _lesser(price, m.component(ceiling))
    return price


def _rival_demand(m: Model, price: Any) -> Any:
    sides = m.market.expr.args
    demand = _with(sides[sides[0] is m.annual_demand], (m.retail_price, price))
    if type(spec_of(m).chain.demand) is ConstantElasticity:
        return demand
    # Past the price where sales stop, a negative margin times a negative demand is no profit.
    return _greater(demand, 0)


def _profit(m: Model, trucks: Any, quantity: Any, price: Any, demand: Any) -> Any:
    return _with(
        m.buyer_profit,
        (m.trucks, trucks),
        (m.order_quantity, quantity),
        (m.retail_price, price),
        (m.annual_demand, demand),
    )


def _as_it_is(value: Any, like: Any) -> Any:
    return value


def incentive(m: Model, trucks: int, quantity: float, name: Namer = _as_it_is) -> Any:
    """The constraint that she does no better by ordering `quantity` in `trucks` trucks."""
    price = name(_rival_price(m, trucks, quantity), m.retail_price)
    demand = name(_rival_demand(m, price), m.annual_demand)
    return m.buyer_profit >= _profit(m, trucks, quantity, price, demand)


def update_rival(m: Model, name: Namer = _as_it_is) -> None:
    """Define the game's standing rival: `rival_trucks` full trucks."""
    shipment = m.rival_trucks, m.rival_trucks * m.truck_capacity
    m.rival_retail_price.set_value(name(_rival_price(m, *shipment), m.retail_price))
    m.rival_demand.set_value(name(_rival_demand(m, m.rival_retail_price), m.annual_demand))
    m.rival_profit.set_value(_profit(m, *shipment, m.rival_retail_price, m.rival_demand))
