"""Last touches to a solved model: settle what the objective leaves open, and look for a cliff."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from lotprice.limits import HAIR
from lotprice.models.spec import Model, Spec

Assignment = Sequence[tuple[Any, float]]


@contextmanager
def trying(assignment: Assignment) -> Iterator[None]:
    """Give variables or parameters other values for a moment."""
    before = [(component, component.value) for component, _ in assignment]
    _assign(assignment)
    try:
        yield
    finally:
        _assign(before)


def _assign(assignment: Assignment) -> None:
    for component, value in assignment:
        if component.is_variable_type():
            component.set_value(value, skip_validation=True)
        else:
            component.set_value(value)


def choose(model: Model, chosen: Sequence[Any]) -> None:
    """Set each disjunct's indicator."""
    ids = {id(disjunct) for disjunct in chosen}
    for disjunct in model.component_data_objects(Disjunct):
        if not disjunct.indicator_var.fixed:
            disjunct.indicator_var.set_value(id(disjunct) in ids)


def holds(constraint: Any) -> bool:
    """Whether a constraint holds, to a tolerance relative to its sides."""
    sides = [pyo.value(side, exception=False) for side in constraint.expr.args]
    if None in sides:
        return False
    slack = 1e-7 * max(abs(side) for side in sides if abs(side) < float("inf"))
    if constraint.equality:
        return bool(abs(sides[0] - sides[1]) <= slack)
    return all(left <= right + slack for left, right in pairwise(sides))


def _set_if_harmless(model: Model, objective: Any, assignment: Assignment) -> None:
    """Make the assignment, unless it lowers the objective or breaks a bound or a constraint."""
    for variable, value in assignment:
        low, high = variable.bounds
        if (
            variable.fixed
            or (low is not None and value < low)
            or (high is not None and value > high)
        ):
            return
    if all(variable.value == value for variable, value in assignment):
        return
    chosen = [d for d in model.component_data_objects(Disjunct) if d.indicator_var.value]
    holding = [
        constraint
        for block in (model, *chosen)
        for constraint in block.component_data_objects(pyo.Constraint, active=True)
        if holds(constraint)
    ]
    before = pyo.value(objective)
    with trying(assignment):
        is_harmless = pyo.value(objective) >= before and all(map(holds, holding))
    if is_harmless:
        _assign(assignment)


def tidy(model: Model, spec: Spec, objective: Any) -> None:
    """Pick the natural one among equally good answers."""
    if spec.tick and not model.wholesale_price.fixed:
        # 123 × 0.01 is 1.2300000000000002.
        _assign([(model.wholesale_price, float(f"{model.wholesale_price.value:.15g}"))])
    if not spec.scenario.is_centralized and not model.lot_multiplier.fixed:
        if model.lot_multiplier.value is None:
            _assign([(model.lot_multiplier, 1)])
        _set_if_harmless(model, objective, [(model.lot_multiplier, _best_lots(model))])
    if spec.is_game and spec.scenario.has_min_order:
        _set_if_harmless(model, objective, [(model.min_order_quantity, model.order_quantity.value)])
    if spec.is_game and spec.scenario.has_min_volume:
        terms = [
            (model.min_annual_volume, model.annual_demand.value),
            (model.volume_price, model.retail_price.value),
        ]
        _set_if_harmless(model, objective, terms)


def _best_lots(model: Model) -> int:
    """The first n after which his profit stops rising."""
    lots = model.lot_multiplier

    def rises(count: int) -> bool:
        profits = []
        for value in (count, count + 1):
            with trying([(lots, value)]):
                profits.append(pyo.value(model.supplier_profit))
        return bool(profits[1] > profits[0])

    low, high = (lots.lb or 1) - 1, max(lots.value or 1, lots.lb or 1)
    most = lots.ub or 2**50
    while high < most and rises(high):
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rises(middle) else (low, middle)
    return int(high)


def cliff(model: Model, options: Sequence[Assignment]) -> str | None:
    """The way in which a hair's move of the price changes her trucks, given her next-best options.

    Over so small a move each option's own decisions can stand still (the envelope theorem).
    """
    price, trucks = model.wholesale_price, model.trucks.value
    rivals = [o for o in options if any(v is model.trucks and round(x) != trucks for v, x in o)]
    pays_freight = pyo.value(model.buyer_freight_share * model.truck_cost) > 0
    for side, factor in (("above", 1 + HAIR), ("below", 1 - HAIR)):
        with trying([(price, price.value * factor)]):
            hers = pyo.value(model.buyer_profit)
            if hers < 0:
                return side
            for rival in rivals if pays_freight else ():
                with trying(rival):
                    if pyo.value(model.buyer_profit) > hers:
                        return side
    if pays_freight or pyo.value(model.truck_cost) == 0:
        return None
    # Trucks cost her nothing, so her order drifts across a full load, and only he feels it.
    load = model.order_quantity.value / pyo.value(model.truck_capacity)
    limit = min(pyo.value(model.max_trucks), _storage(model))
    if load >= trucks * (1 - HAIR) and trucks < limit and _is_free(model):
        return "below"
    return "above" if trucks > 1 and load <= (trucks - 1) * (1 + HAIR) and _is_free(model) else None


def _storage(model: Model) -> float:
    if not hasattr(model, "max_order_quantity"):
        return float("inf")
    return pyo.value(model.max_order_quantity / model.truck_capacity)


def _is_free(model: Model) -> bool:
    """Whether no minimum order holds her where she is."""
    least = pyo.value(model.min_order_quantity) if hasattr(model, "min_order_quantity") else 0.0
    return bool(model.order_quantity.value > least * (1 + HAIR))
