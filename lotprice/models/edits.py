"""The edits that a user has made to a model, in words."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from lotprice.models.blocks import extend_trucks
from lotprice.models.build import bare_model, refresh
from lotprice.models.spec import Model, Spec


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
            edits.append(f"{own.name}: {own.expr}" if own.ctype is pyo.Constraint else own.name)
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
