"""Pyomo expressions as CasADi expressions, which give every back end exact derivatives."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import casadi
import pyomo.core.expr as expr
import pyomo.environ as pyo

from lotprice.errors import InputError

_FUNCTIONS: dict[str, Callable[..., Any]] = {"abs": casadi.fabs} | {
    name: getattr(casadi, name)
    for name in (
        *("exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan"),
        *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    )
}
_OPERATORS: tuple[tuple[type, Callable[..., Any]], ...] = (
    (expr.SumExpression, lambda *terms: functools.reduce(operator.add, terms, 0.0)),
    (expr.ProductExpression, operator.mul),
    (expr.DivisionExpression, operator.truediv),
    (expr.PowExpression, operator.pow),
    (expr.NegationExpression, operator.neg),
)


class Translator:
    """Free variables become symbols. Parameters and fixed variables become their present values."""

    def __init__(self, is_free: Callable[[Any], bool]) -> None:
        self.variables: list[Any] = []
        self.symbols: list[casadi.SX] = []
        self._is_free = is_free
        self._index: dict[int, int] = {}
        self._named: dict[int, Any] = {}

    def index(self, node: Any) -> int | None:
        """The position of a free variable among `variables`, or `None` for anything else."""
        if not (
            hasattr(node, "is_variable_type") and node.is_variable_type() and self._is_free(node)
        ):
            return None
        if id(node) not in self._index:
            self._index[id(node)] = len(self.variables)
            self.variables.append(node)
            self.symbols.append(casadi.SX.sym(node.name))
        return self._index[id(node)]

    def known_index(self, variable: Any) -> int | None:
        """The position of a variable that has been met already."""
        return self._index.get(id(variable))

    def __call__(self, node: Any, where: str) -> Any:
        """A float if `node` is constant, else an `SX`. `where` names its component in errors."""
        if not hasattr(node, "is_expression_type"):
            return float(node)
        if not node.is_expression_type():
            index = self.index(node)
            return _constant(node, where) if index is None else self.symbols[index]
        if node.is_named_expression_type():
            if id(node) not in self._named:
                self._named[id(node)] = self(node.expr, where)
            return self._named[id(node)]
        if not node.is_potentially_variable():
            return _constant(node, where)
        operation = next((op for kind, op in _OPERATORS if isinstance(node, kind)), None)
        if isinstance(node, expr.UnaryFunctionExpression):
            operation = _FUNCTIONS.get(node.getname())
        if operation is not None:
            return operation(*(self(arg, where) for arg in node.args))
        if not any(self._is_free(variable) for variable in expr.identify_variables(node)):
            return _constant(node, where)
        raise InputError(
            f"cannot translate {node} in {where}: the NLP solvers need smooth expressions, made of "
            "arithmetic, powers, abs, exp, log, sqrt and trigonometric functions. Write a step or "
            "a condition with an integer variable or a Disjunction."
        )


def _constant(node: Any, where: str) -> float:
    value = pyo.value(node, exception=False)
    if value is None or isinstance(value, complex) or value != value:
        raise InputError(f"{node} in {where} has no numeric value. Give it one.")
    return float(value)
