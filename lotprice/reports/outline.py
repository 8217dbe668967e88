"""A Pyomo model's components, sorted into the sections of a paper."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from lotprice import fields
from lotprice.formatting import figure
from lotprice.models.blocks import truck_load
from lotprice.models.build import refresh
from lotprice.models.spec import Model, spec_of
from lotprice.reports.notation import Text

_UNITS = {name: f.unit for name, f in fields.NUMERIC.items()} | {
    name: unit
    for unit, names in {
        "money/unit": "wholesale_price retail_price volume_price max_retail_price list_price tick",
        "money/year": "baseline_supplier_profit baseline_buyer_profit",
        "units/year": "annual_demand min_annual_volume",
        "units": "order_quantity min_order_quantity max_order_quantity",
        "": "max_trucks",
    }.items()
    for name in names.split()
}


@dataclass
class Line:
    """Mathematics, the Pyomo name that it comes from, and what it means."""

    math: list[str]
    name: str
    doc: str
    unit: str = ""


@dataclass
class Section:
    title: str
    lines: list[Line] = field(default_factory=list)
    intro: str = ""


def title_of(model: Model) -> str:
    spec = spec_of(model)
    if spec.offer:
        return "buyer: her answer to a given price"
    return (
        f"{spec.scenario.name}: {spec.scenario.meaning} "
        f"(§{spec.scenario.sections.replace(', ', ', §')})"
    )


def outline(model: Model, write: Text) -> list[Section]:
    m = model.clone()
    spec = refresh(m)
    sets = Line(
        [write.name("truck_index") + write.operator("∈") + _counts(write, len(m.TRUCKS))],
        "TRUCKS",
        m.TRUCKS.doc,
    )
    objectives = [
        Line([write(o.expr)], o.name, f"{o.sense.name.capitalize()}. {_doc(o)}".strip())
        for o in _members(m, pyo.Objective)
    ]
    sections = [
        Section("Sets", [sets]),
        Section("Parameters", [_parameter(p, write) for p in _members(m, pyo.Param)]),
        Section("Variables", [_variable(v, write) for v in _members(m, pyo.Var)]),
        Section(
            "Definitions",
            [
                _line(e, write.name(e.name) + write.operator("=") + write(e.expr))
                for e in _members(m, pyo.Expression)
            ],
        ),
        Section("Objective", objectives),
        Section("Constraints", [_line(c, write(c.expr)) for c in _members(m, pyo.Constraint)]),
    ]
    if spec.is_game:
        sections[-1].intro = (
            "The disjunctions below are the buyer's optimality conditions. A solve checks her "
            "answer with her own model, and adds an incentive constraint for any better one."
        )
    for disjunction in _members(m, Disjunction):
        is_trucks = disjunction is m.truck_count
        lines = (
            _truck_cases(m, write)
            if is_trucks
            else [_case(d, write) for d in disjunction.disjuncts if d.active]
        )
        intro = f"{_doc(disjunction) or 'Yours'}. Exactly one {'k' if is_trucks else 'case'} holds."
        sections.append(Section(f"Disjunction {disjunction.name}", lines, intro))
    return sections


def _members(block: Any, kind: Any) -> Iterator[Any]:
    for component in block.component_objects(kind, active=True):
        yield from (
            (m for m in component.values() if getattr(m, "active", True))
            if component.is_indexed()
            else [component]
        )


def _doc(component: Any) -> str:
    return (
        (component.parent_component().doc or "") if hasattr(component, "parent_component") else ""
    )


def _line(component: Any, *math: str) -> Line:
    return Line(list(math), component.name, _doc(component), _UNITS.get(component.name, ""))


def _counts(write: Text, most: int) -> str:
    shown = [str(t) for t in range(1, most + 1)] if most <= 3 else ["1", "…", str(most)]
    return write.brackets(write.operator(",").join(map(write.number, shown)), "{}")


def _parameter(parameter: Any, write: Text) -> Line:
    if not hasattr(parameter, "name"):
        return Line([write(parameter)], "", "")
    value = write.number(figure(pyo.value(parameter), 10).replace("inf", "∞"))
    return _line(parameter, write.name(parameter.name) + write.operator("=") + value)


def _variable(variable: Any, write: Text) -> Line:
    name = write.name(variable.name)
    if variable.fixed:
        line = _line(variable, name + write.operator("=") + write(variable.value))
    else:
        # `lower` and `upper` fold in the domain; the stated bounds are the model's own symbols.
        low, high = (
            own if own is not None else folded
            for own, folded in ((variable._lb, variable.lb), (variable._ub, variable.ub))
        )
        sides = [write(side) for side in (low, variable, high) if side is not None]
        is_lower_only = high is None and low is not None
        line = _line(
            variable,
            write.operator("≥").join(sides[::-1])
            if is_lower_only
            else write.operator("≤").join(sides),
        )
    if not variable.is_continuous():
        line.doc = f"{line.doc}, a whole number".removeprefix(", ")
    return line


def _case(disjunct: Disjunct, write: Text) -> Line:
    return _line(disjunct, *(write(c.expr) for c in _members(disjunct, pyo.Constraint)))


def _truck_cases(m: Model, write: Text) -> list[Line]:
    """The family once, from the rule that builds each member, then whatever a user added to one."""
    m.truck_index = pyo.Param(mutable=True, initialize=1)
    m.any_count = Disjunct()
    truck_load(m.any_count, m.truck_index)
    lines = [Line(_case(m.any_count, write).math, "ships_in[k]", m.ships_in.doc)]
    for disjunct in m.truck_count.disjuncts:
        if len((case := _case(disjunct, write)).math) != len(lines[0].math):
            lines.append(case)
    return lines
