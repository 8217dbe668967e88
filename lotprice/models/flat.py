"""A model as one MINLP without disjunctions, for a global solver or a file."""

import math
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import AbsExpression, ExpressionReplacementVisitor, identify_variables
from pyomo.gdp import Disjunct, GDP_Error

from lotprice.errors import InputError
from lotprice.models.blocks import extend_trucks
from lotprice.models.build import rough_point, truck_horizon
from lotprice.models.incentives import incentive, update_rival
from lotprice.models.scaling import rescale
from lotprice.models.spec import Model, Spec

# Big-M and global solvers need finite ranges. Where the data give none, a variable may lie this
# many times above or below both its rough value and its value at the optimum.
ROOM = 4.0


def flatten(model: Model, spec: Spec, rivals: Iterable[tuple[int, int, float]]) -> Model:
    """A transformed copy of a solved model, with an incentive constraint for each of `rivals`."""
    m = model.clone()
    rivals = sorted(set(rivals))
    most = max(truck_horizon(spec), len(m.TRUCKS) if m.trucks.value is None else m.trucks.value + 1)
    most = min(most, spec.chain.max_trucks or math.inf)
    extend_trucks(m, int(most))
    _bound(m, spec, most)
    if spec.is_game:
        m.rival_value, m.rival_definition = pyo.VarList(), pyo.ConstraintList()
        update_rival(m, _as_variable)
    for number, (trucks, rival_trucks, quantity) in enumerate(r for r in rivals if r[0] <= most):
        cut = pyo.Constraint(expr=incentive(m, rival_trucks, quantity, _as_variable))
        m.ships_in[trucks].add_component(f"incentive_{number + 1}", cut)
    try:
        pyo.TransformationFactory("gdp.bigm").apply_to(m)
    except GDP_Error as error:
        unbounded = [v.name for v in _variables_in_disjuncts(m) if None in v.bounds]
        raise InputError(
            f"cannot turn the disjunctions into one MINLP: {error} "
            f"Give finite bounds to {', '.join(unbounded) or 'the variables in them'}."
        ) from None
    rescale(m)
    return m


class _WithoutAbs(ExpressionReplacementVisitor):
    """Pyomo's direct interface to SCIP has no abs."""

    def exitNode(self, node: Any, data: Any) -> Any:
        node = super().exitNode(node, data)
        return (node.args[0] ** 2) ** 0.5 if isinstance(node, AbsExpression) else node


def _as_variable(value: Any, like: pyo.Var) -> pyo.Var:
    """A rival's price or demand as a bounded variable, so that big-M can bound her profit."""
    m = like.model()
    variable = m.rival_value.add()
    low, high = compute_bounds_on_expr(value)
    least = min(m.retail_price.lb, pyo.value(m.unit_cost)) if like is m.retail_price else 0.0
    variable.bounds = max(low or 0.0, least), high
    m.rival_definition.add(variable == _WithoutAbs().walk_expression(value))
    return variable


def _variables_in_disjuncts(m: Model) -> list[pyo.Var]:
    rows = (
        row
        for disjunct in m.component_data_objects(Disjunct)
        for row in disjunct.component_data_objects(pyo.Constraint)
    )
    return list({id(v): v for row in rows for v in identify_variables(row.expr)}.values())


def _bound(m: Model, spec: Spec, trucks: float) -> None:
    rough, chain = rough_point(spec), spec.chain

    def sizes(name: str) -> list[float]:
        return [size for size in (rough[name], m.component(name).value) if size]

    cheapest = spec.offer.wholesale_price if spec.offer else chain.unit_cost
    if spec.offer and spec.offer.min_annual_volume:
        cheapest = min(cheapest, *sizes("retail_price")) / ROOM
    dearest = ROOM * max(sizes("retail_price"))
    demand = (
        min(sizes("annual_demand")) / ROOM**2,
        max(chain.demand.quantity(cheapest), *sizes("annual_demand")),
    )
    order = min(sizes("order_quantity")) / ROOM, trucks * chain.truck_capacity
    ranges = {
        "wholesale_price": (0, dearest),
        "retail_price": (cheapest, dearest),
        "volume_price": (cheapest, dearest),
        "annual_demand": demand,
        "min_annual_volume": demand,
        "order_quantity": order,
        "min_order_quantity": (0, order[1]),
        "trucks": (1, trucks),
        "rival_trucks": (1, trucks),
        "lot_multiplier": (1, ROOM * max(sizes("lot_multiplier")) + 1),
        "ticks": (1, math.ceil(dearest / (spec.tick or dearest))),
    }
    for name, (low, high) in ranges.items():
        variable = m.component(name)
        if isinstance(variable, pyo.Var) and not variable.fixed:
            low = max(low, variable.lb or 0)
            variable.bounds = low, max(min(high, variable.ub or math.inf), low)
