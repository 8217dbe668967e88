"""The edits that a user has made to a model: checked, and in words."""

import re
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression
from pyomo.gdp import Disjunct, Disjunction

from lotprice.errors import InfeasibleError, InputError
from lotprice.models.blocks import extend_trucks
from lotprice.models.build import bare_model, refresh
from lotprice.models.spec import Model, Spec, spec_of


def check_edits(model: Model) -> None:
    """Refuse the edits that a solve would ignore or misread."""
    for own in bare_model(spec_of(model)).component_objects(descend_into=False):
        if model.component(own.name) is None and own.ctype is not pyo.Objective:
            raise InputError(
                f"{own.name} was deleted, but a solve needs it. Deactivate a constraint "
                "instead, and give a parameter or an expression a new value."
            )
    kinds, everywhere = (pyo.Constraint, pyo.Objective), (pyo.Block, Disjunct)
    seen: set[int] = set()
    for row in model.component_data_objects(kinds, True, False, everywhere):
        _refuse_replaced(row.expr, row.name, seen)
    for variable in model.component_data_objects(pyo.Var, descend_into=everywhere):
        _check_variable(variable)


def _refuse_replaced(node: Any, where: str, seen: set[int]) -> None:
    if hasattr(node, "parent_block"):
        if id(node) in seen:
            return
        seen.add(id(node))
        if node.parent_block() is None:
            raise InputError(
                f"{where} uses a component that was deleted or replaced, so the new one would be "
                "ignored. Change it in place, with set_value."
            )
    for argument in getattr(node, "args", ()):
        _refuse_replaced(argument, where, seen)


def _check_variable(variable: pyo.Var) -> None:
    name, value = variable.name, variable.value
    if variable.fixed and value is not None:
        low, high = variable.bounds
        is_low = (low is not None and value < low) or (
            variable.domain is pyo.PositiveReals and value <= 0
        )
        if is_low or (high is not None and value > high) or (variable.is_integer() and value % 1):
            raise InfeasibleError(
                f"the model is infeasible: {name} is fixed at {value:g}, outside its domain or "
                f"its bounds {variable.bounds}. Fix it within them."
            )
    must_be_whole = name in ("trucks", "lot_multiplier", "ticks")
    if not (variable.is_integer() or (variable.is_continuous() and not must_be_whole)):
        raise InputError(
            f"{name} has the domain {variable.domain}, but it must be a range of "
            f"{'whole numbers' if must_be_whole else 'real or whole numbers'}. Choose among "
            "values with a Disjunction, or with binary variables."
        )


def may_split_cases(model: Model) -> list[str]:
    """The user's constraints with a function that tends to leave several separate regions."""
    rows = model.component_data_objects(pyo.Constraint, True, False, (pyo.Block, Disjunct))
    own = (row for row in rows if row is not model.find_component("keeps_truck.incentive"))
    return [row.name for row in own if re.search(r"\b(abs|sin|cos|tan)\(", str(row.expr))]


def _short(relation: Any) -> str:
    """A relation with named expressions by their names."""
    sides = (side.name if hasattr(side, "parent_block") else str(side) for side in relation.args)
    return (" == " if isinstance(relation, EqualityExpression) else " <= ").join(sides)


def restrictions(model: Model, spec: Spec) -> list[str]:
    """What `model` has that a new one for `spec` lacks, and that could shrink its feasible set."""
    fresh = bare_model(spec)
    refresh(fresh)
    extend_trucks(fresh, len(model.TRUCKS))
    everywhere = (pyo.Block, Disjunct)
    edits = []
    for own in model.component_data_objects((pyo.Constraint, Disjunction), True, False, everywhere):
        new = fresh.find_component(own.name)
        if new is None or (own.ctype is pyo.Constraint and str(own.expr) != str(new.expr)):
            edits.append(
                f"{own.name}: {_short(own.expr)}" if own.ctype is pyo.Constraint else own.name
            )
    for own in model.component_data_objects(pyo.Var):
        new = fresh.find_component(own.name)
        if new is not None and own.fixed and not new.fixed:
            edits.append(f"{own.name} fixed at {own.value:g}")
        elif new is not None and own.bounds != new.bounds:
            edits.append(f"{own.name} within {own.bounds}")
    for own in model.component_data_objects(Disjunct):
        if own.indicator_var.fixed:
            edits.append(f"{own.name} {'chosen' if own.indicator_var.value else 'ruled out'}")
    return edits
