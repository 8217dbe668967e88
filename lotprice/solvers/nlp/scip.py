"""What SCIP needs of a model: Pyomo's interface to it knows only some functions."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import UnaryFunctionExpression
from pyomo.gdp import Disjunct

from lotprice.errors import InputError

_KNOWN = ("exp", "log", "sqrt", "sin", "cos")
_IN_KNOWN_TERMS: dict[str, Callable[[Any], Any]] = {
    "abs": lambda x: (x**2) ** 0.5,
    "log10": lambda x: pyo.log(x) / pyo.log(10),
    "tan": lambda x: pyo.sin(x) / pyo.cos(x),
    "sinh": lambda x: (pyo.exp(x) - pyo.exp(-x)) / 2,
    "cosh": lambda x: (pyo.exp(x) + pyo.exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (pyo.exp(2 * x) + 1),
    "asinh": lambda x: pyo.log(x + pyo.sqrt(x**2 + 1)),
    "acosh": lambda x: pyo.log(x + pyo.sqrt(x**2 - 1)),
    "atanh": lambda x: pyo.log((1 + x) / (1 - x)) / 2,
}


def for_scip(model: pyo.ConcreteModel) -> None:
    """Write the other functions in terms of those, in place, or refuse them by name."""
    kinds = (pyo.Expression, pyo.Constraint, pyo.Objective)
    for component in model.component_data_objects(kinds, True, False, (pyo.Block, Disjunct)):
        if (rewritten := _rewritten(component.expr, component.name)) is not component.expr:
            component.set_value(rewritten)


def _rewritten(node: Any, where: str) -> Any:
    is_leaf = not hasattr(node, "is_expression_type") or not node.is_expression_type()
    if is_leaf or node.is_named_expression_type():
        return node
    if not node.is_potentially_variable():
        return node
    arguments = tuple(_rewritten(argument, where) for argument in node.args)
    if isinstance(node, UnaryFunctionExpression) and (name := node.getname()) not in _KNOWN:
        if name not in _IN_KNOWN_TERMS:
            raise InputError(f'{where} uses {name}, which SCIP lacks. Use solver="ipopt".')
        return _IN_KNOWN_TERMS[name](*arguments)
    is_same = all(new is old for new, old in zip(arguments, node.args, strict=True))
    return node if is_same else node.create_node_with_local_data(arguments)
