"""A Pyomo model read as variables, constraint groups and disjunctions, ready for enumeration."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import casadi
import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression
from pyomo.gdp import Disjunct, Disjunction

from lotprice.errors import InputError
from lotprice.limits import MAX_TRUCKS
from lotprice.models.blocks import BUYERS_RULES, extend_trucks
from lotprice.models.spec import Model
from lotprice.solvers.enumeration.translate import Translator

_HERS = ("retail_price", "annual_demand", "order_quantity", "trucks")


@dataclass(frozen=True, eq=False)
class Row:
    """`residual` ≥ 0, or = 0. An equality that reads `variable == value` defines the variable."""

    name: str
    residual: casadi.SX
    is_equality: bool = False
    defines: tuple[int, casadi.SX] | None = None


@dataclass
class Group:
    """Constraints that hold together: the model's own, or a disjunct's."""

    name: str
    rows: list[Row] = field(default_factory=list)
    bounds: list[tuple[int, float, float]] = field(default_factory=list)
    disjunct: Any = None


class Problem:
    """Maximise `objective`, subject to `base` and one group of each disjunction, trucks too."""

    NO_TRUCK_LIMIT = 2 * MAX_TRUCKS

    def __init__(
        self, model: Model, objective: Any, follower: bool = False, skip: Any = None
    ) -> None:
        """With `follower`, read the buyer's own problem out of a game; else all but `skip`."""
        self.model = model
        self.follower = follower
        self.hers = {id(getattr(model, n)) for n in _HERS}
        # The count of trucks stays a symbol even when fixed, since the search branches on it.
        self.translate = Translator(
            lambda v: not v.fixed or v is model.trucks or (follower and id(v) in self.hers)
        )
        self.trucks = self.index(model.trucks)
        for name in _HERS:
            self.translate.index(model.component(name))
        self.objective = casadi.SX(self.translate(objective, "the objective"))
        self.disjunctions: dict[str, list[Group]] = {}
        self._truck_groups: dict[int, Group | None] = {}
        if follower:
            rules = [model.component(name) for name in BUYERS_RULES if hasattr(model, name)]
            self.base = self.group("her rules", [rule for rule in rules if rule.active])
            return
        _refuse_logic(model)
        self.base = self.group("the model", [c for c in _constraints(model) if c is not skip])
        for disjunction in model.component_data_objects(Disjunction, active=True):
            if disjunction is not model.truck_count:
                groups = [self._disjunct_group(d) for d in _allowed(disjunction.disjuncts)]
                self.disjunctions[disjunction.name] = groups
        _refuse_indicators(self.variables)
        self._allowed_counts = {id(d) for d in _allowed(model.truck_count.disjuncts)}
        self._known_counts = len(model.TRUCKS)
        self._is_count_fixed = any(_is_chosen(d) for d in model.truck_count.disjuncts)
        for count in range(1, len(model.TRUCKS) + 1):
            if len(model.ships_in[count].component_map(pyo.Constraint)) > 2:
                self.truck_group(count)

    @property
    def variables(self) -> list[Any]:
        return self.translate.variables

    def index(self, variable: Any) -> int:
        index = self.translate.index(variable)
        assert index is not None
        return index

    def sells(self, values: Any) -> float:
        """The yearly demand at a point."""
        index = self.translate.known_index(self.model.annual_demand)
        return float(self.model.annual_demand.value if index is None else values[index])

    def bounds(self, variable: Any) -> tuple[float, float]:
        """A variable's own bounds. In a game they bind the supplier, so the follower has none."""
        if variable is self.model.trucks:
            most = min(pyo.value(self.model.max_trucks), self.NO_TRUCK_LIMIT)
            if self.follower:
                return 1.0, most
            if variable.fixed:
                return max(variable.value, 1.0), min(variable.value, most)
            return max(variable.lb or 1.0, 1.0), min(
                most if variable.ub is None else variable.ub, most
            )
        if self.follower:
            return 0.0, math.inf
        low, high = variable.bounds
        return -math.inf if low is None else low, math.inf if high is None else high

    def truck_group(self, count: int) -> Group | None:
        """The disjunct for this many trucks, or `None` if an edit rules it out."""
        if count not in self._truck_groups:
            extend_trucks(self.model, count)
            disjunct = self.model.ships_in[count]
            if self.follower:
                group = self.group(disjunct.name, [disjunct.count, disjunct.load])
            elif id(disjunct) in self._allowed_counts or (
                count > self._known_counts and not self._is_count_fixed
            ):
                group = self._disjunct_group(disjunct)
            else:
                group = None
            self._truck_groups[count] = group
        return self._truck_groups[count]

    def group(self, name: str, constraints: Iterable[Any]) -> Group:
        group = Group(name)
        for constraint in constraints:
            self.add(group, constraint.name, constraint.expr)
        return group

    def add(self, group: Group, name: str, relation: Any) -> None:
        """Add a relation to a group: as a bound if it compares one variable with a constant."""
        is_equality = isinstance(relation, EqualityExpression)
        sides = [(self.translate.index(side), self.translate(side, name)) for side in relation.args]
        for (left_index, left), (right_index, right) in pairwise(sides):
            if left_index is not None and isinstance(right, float):
                group.bounds.append((left_index, right if is_equality else -math.inf, right))
            elif right_index is not None and isinstance(left, float):
                group.bounds.append((right_index, left, left if is_equality else math.inf))
            elif isinstance(left, float) and isinstance(right, float):
                gap = (right - left) / (abs(left) + abs(right) or 1.0)
                group.rows.append(Row(name, casadi.SX(gap if gap == gap else 1.0), is_equality))
            elif not any(isinstance(side, float) and math.isinf(side) for side in (left, right)):
                defines = None
                if (
                    is_equality
                    and left_index is not None
                    and self.variables[left_index].is_continuous()
                ):
                    defines = left_index, casadi.SX(right)
                group.rows.append(Row(name, right - left, is_equality, defines))

    def _disjunct_group(self, disjunct: Any) -> Group:
        group = self.group(disjunct.name, _constraints(disjunct))
        group.disjunct = disjunct
        return group


def _constraints(block: Any) -> Iterator[Any]:
    return block.component_data_objects(pyo.Constraint, active=True, descend_into=pyo.Block)


def _is_chosen(disjunct: Any) -> bool:
    return bool(disjunct.indicator_var.fixed and disjunct.indicator_var.value)


def _allowed(disjuncts: list[Any]) -> list[Any]:
    """The disjuncts that fixing indicators and deactivating have left."""
    chosen = [d for d in disjuncts if _is_chosen(d)]
    if chosen:
        return chosen if len(chosen) == 1 else []
    return [d for d in disjuncts if d.active and not d.indicator_var.fixed]


def _refuse_logic(model: Model) -> None:
    """Ignoring a component would give a wrong answer, so name what the search cannot read."""
    if not model.truck_count.active:
        raise InputError(
            "truck_count is inactive, as after a gdp transformation. Pass solve_model the model "
            "with its disjunctions, or give the transformed one to a MINLP solver yourself."
        )
    everywhere = (pyo.Block, Disjunct)
    kinds = (pyo.LogicalConstraint, pyo.SOSConstraint, Disjunction)
    for component in model.component_data_objects(kinds, active=True, descend_into=everywhere):
        is_plain = component.ctype is Disjunction and component.parent_block().ctype is not Disjunct
        if not is_plain:
            raise InputError(
                f"cannot translate {component.name}: logical and SOS constraints and nested "
                "disjunctions are not supported. Use constraints and top-level disjunctions."
            )


def _refuse_indicators(variables: list[Any]) -> None:
    for variable in variables:
        if variable.parent_block().ctype is Disjunct and variable.local_name.endswith(
            "indicator_var"
        ):
            raise InputError(
                f"cannot translate {variable.name}: an indicator may be fixed, but not used in an "
                "expression. Put the constraint inside the disjunct, or write it on trucks."
            )
