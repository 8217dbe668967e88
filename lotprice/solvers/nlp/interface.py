"""What a back end is given and what it returns."""

import enum
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]


class Status(enum.Enum):
    CONVERGED = "converged"
    LIMIT = "stopped at a limit"
    INFEASIBLE = "reported infeasibility"
    FAILED = "failed"


@dataclass(frozen=True)
class Nlp:
    """Minimise `cost`. The first `inequalities` constraints are ≥ 0, and the others = 0."""

    variables: casadi.SX
    parameters: casadi.SX
    cost: casadi.SX
    constraints: casadi.SX
    inequalities: int

    @property
    def upper_limits(self) -> Vector:
        return np.where(np.arange(self.constraints.numel()) < self.inequalities, np.inf, 0.0)

    def first_order(self) -> "Evaluator":
        """(variables, parameters) → the cost, its gradient, the constraints and their Jacobian."""
        gradient = casadi.gradient(self.cost, self.variables)
        jacobian = casadi.jacobian(self.constraints, self.variables)
        outputs = [self.cost, gradient, self.constraints, jacobian]
        return Evaluator([self.variables, self.parameters], outputs, matrices=(3,))


# (start, lower bounds, upper bounds, parameters) → how it ended, and where.
Solve = Callable[[Vector, Vector, Vector, Vector], tuple[Status, Vector]]


class Evaluator:
    """A CasADi function called through fixed buffers, which skips its slow argument conversion."""

    def __init__(
        self,
        inputs: Sequence[casadi.SX],
        outputs: Sequence[casadi.SX],
        matrices: Sequence[int] = (),
    ) -> None:
        dense = [casadi.densify(output.T) for output in outputs]
        self._function = casadi.Function("evaluate", list(inputs), dense)
        self._buffer, self._run = self._function.buffer()
        self._inputs = [np.zeros(symbols.numel()) for symbols in inputs]
        flat = [np.zeros(output.numel()) for output in outputs]
        for position, array in enumerate(self._inputs):
            self._buffer.set_arg(position, memoryview(array.data))
        for position, array in enumerate(flat):
            self._buffer.set_res(position, memoryview(array.data))
        self._outputs = [
            array.reshape(outputs[k].shape) if k in matrices else array
            for k, array in enumerate(flat)
        ]

    def __call__(self, *arguments: Any) -> list[Vector]:
        """The outputs, which the next call overwrites."""
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._run()
        return self._outputs
