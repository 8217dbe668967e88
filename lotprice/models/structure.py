"""What a model declares about itself. A solve reads this, and looks for no component by name."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from lotprice.models.spec import Model

EVERYWHERE = (pyo.Block, Disjunct)


@dataclass
class Choice:
    """An ordered disjunction, in which disjunct k holds where the whole number `index` is k.

    Attributes:
        last: The last index that she may take, whatever bound he puts on it.
        ends: The least and the most that may be ordered, as the disjuncts imply it for any index.
            Stated outside them, the two bound a whole range of indices at once.
        grow: Adds disjuncts to a model up to an index. A solve needs none that it does not choose.
        settings: Other variables that a disjunct sets. Over a range of indices each is relaxed to
            the range of its values, which `table` holds by the variable's name.
        implied: What else every disjunct implies, to tighten that relaxation.
    """

    index: pyo.Var
    last: Any
    disjuncts: Any
    disjunction: Any
    ends: tuple[Any, Any]
    grow: Callable[[Model, int], None]
    settings: list[pyo.Var] = field(default_factory=list)
    table: dict[str, Sequence[float]] = field(default_factory=dict)
    implied: list[Any] = field(default_factory=list)


@dataclass
class Deviation:
    """Another answer that the buyer could give: new values for some of her variables.

    Attributes:
        needs: Expressions that must be 0 or more for it to exist.
        is_real: False if it only stands for a real answer that her unedited profit ranks higher.
    """

    meaning: str
    values: list[tuple[pyo.Var, Any]]
    needs: list[Any] = field(default_factory=list)
    is_real: bool = True


@dataclass
class Structure:
    """Who decides what, and under which rules.

    Attributes:
        decisions, rules: Her variables and constraints, besides those in the block `buyer`.
        is_game: Whether the objective is a leader's, who must allow for her best answer.
        accepts: The constraints by which the objective's owner walks away from a loss. The first
            is on the objective itself.
        terms: His variables that only a contract has, each with its value under no contract.
        bargain: The constraints by which a contract splits its gain.
        deviations: Those that tend to tempt her. They only speed a solve, which finds all others.
        descriptions: Components that only describe an answer, and so bind nobody until edited.
        as_built: Each component with its state when built, to tell what was edited.
    """

    is_game: bool
    decisions: list[pyo.Var] = field(default_factory=list)
    rules: list[Any] = field(default_factory=list)
    choice: Choice = field(init=False)
    accepts: list[Any] = field(default_factory=list)
    terms: list[tuple[pyo.Var, float]] = field(default_factory=list)
    bargain: list[Any] = field(default_factory=list)
    deviations: list[Deviation] = field(default_factory=list)
    descriptions: list[Any] = field(default_factory=list)
    as_built: list[tuple[Any, tuple[Any, ...]]] = field(default_factory=list)


def structure_of(m: Model) -> Structure:
    structure: Structure = m.lotprice_structure
    return structure


def buyers_variables(m: Model) -> list[pyo.Var]:
    """All that she decides. Fixing one of the model's own binds him; one in her block, her."""
    own = (v for v in m.buyer.component_data_objects(pyo.Var) if not v.fixed)
    return [*structure_of(m).decisions, *own]


def buyers_constraints(m: Model) -> Iterator[Any]:
    yield from (rule for rule in structure_of(m).rules if rule.active)
    if m.buyer.active:
        yield from m.buyer.component_data_objects(pyo.Constraint, active=True)


def buyers_relations(m: Model) -> list[tuple[str, Any]]:
    """Her constraints by name. The ends of her choice hold even if their copies are edited."""
    relations = [(rule.name, rule.expr) for rule in buyers_constraints(m)]
    choice = structure_of(m).choice
    stated = {id(relation) for _, relation in relations}
    return relations + [(choice.disjuncts.name, e) for e in choice.ends if id(e) not in stated]


def is_within(component: Any, block: Any) -> bool:
    parent = component.parent_block()
    return parent is not None and (parent is block or is_within(parent, block))


def state_of(component: Any) -> tuple[Any, ...]:
    """What an edit can change. Pyomo replaces an expression rather than alter it."""
    if component.ctype is pyo.Var:
        return component._lb, component._ub, str(component.domain), component.fixed
    if component.ctype is Disjunct:
        indicator = component.binary_indicator_var
        return component.active, indicator.fixed, indicator.lb, indicator.ub
    if component.ctype is pyo.Expression:
        return (component.expr,)
    if component.ctype in (pyo.Constraint, pyo.Objective):
        return component.expr, component.active, int(getattr(component, "sense", 0))
    return ()


def members(block: Any) -> Iterator[Any]:
    """All that a block holds, at any depth, but for sets and the indicators of disjuncts."""
    for name, component in block.component_map().items():
        if component.ctype is not pyo.Set and "indicator_var" not in name:
            is_indexed = component.ctype is not pyo.Param and component.is_indexed()
            for member in component.values() if is_indexed else [component]:
                yield member
                if component.ctype in EVERYWHERE:
                    yield from members(member)


def record(m: Model, block: Any) -> None:
    """Note the present state of all in `block` as lotprice's own."""
    found = members(m) if block is m else (block, *members(block))
    structure_of(m).as_built += [(component, state_of(component)) for component in found]
