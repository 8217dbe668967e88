"""One case of the enumeration as a well-scaled NLP that always has a feasible point.

Variables that an equality defines are substituted out, and positive ones move to a log scale.
Every constraint may be broken at a steep price. So a solver is never asked whether a case is
infeasible: it converges, and the penalised value bounds the case from above either way.
"""

from dataclasses import dataclass

import casadi
import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from lotprice.solvers.nlp.interface import Backend, Evaluator, Nlp, Status
from lotprice.solvers.problem import Problem, Row

Vector = NDArray[np.float64]

# The objective is scaled to about this size, and each constraint to a gradient of 1.
_OBJECTIVE_SIZE = 100.0
# Log-scaled variables stay within e^±this of their start.
_REACH = 30.0


@dataclass(frozen=True)
class Point:
    """Values of all the problem's variables, and how good and how feasible they are.

    Attributes:
        bound: The objective less the penalty for broken constraints.
        violation: The worst breach of a constraint, relative to its gradient.
        size: The scale of the objective's terms here.
    """

    values: Vector
    objective: float
    bound: float
    violation: float
    size: float


class Subproblem:
    """The NLP for one set of rows. Bounds and starts vary from solve to solve without compiling."""

    def __init__(self, problem: Problem, rows: tuple[Row, ...], backend: Backend) -> None:
        symbols = casadi.vertcat(*problem.translate.symbols)
        self._count = symbols.numel()
        values, rows = _substitute_definitions(symbols, rows)
        kept = [row for row in rows if not row.is_equality]
        equalities = [row for row in rows if row.is_equality]
        raw = casadi.vertcat(problem.objective, *(row.residual for row in kept + equalities))
        body = casadi.substitute(raw, symbols, values)
        used = casadi.which_depends(casadi.vertcat(body), symbols, 1, False)
        is_own = [values[i].is_symbolic() and casadi.is_equal(values[i], symbols[i]) for i in range(self._count)]
        self.defined = np.flatnonzero(np.logical_not(is_own))
        needed = casadi.which_depends(casadi.vertcat(0, values[self.defined.tolist()]), symbols, 1, False) if len(self.defined) else used
        self.free = np.flatnonzero(np.array(used) | np.array(needed))
        self._is_log = np.array([_is_positive(problem, problem.variables[i]) for i in self.free], dtype=bool)

        # A defined variable's bounds become two rows, ahead of the model's own.
        defined = values[self.defined.tolist()] if len(self.defined) else casadi.SX(0, 1)
        residuals = casadi.vertcat(defined, -defined, body[1:] if body.numel() > 1 else casadi.SX(0, 1))
        self._inequalities = residuals.numel() - len(equalities)
        self._equalities = len(equalities)
        free = symbols[self.free.tolist()]
        size = casadi.mmax(casadi.fabs(casadi.gradient(problem.objective, symbols) * symbols))
        outputs = [
            casadi.vertcat(body[0], casadi.substitute(size, symbols, values), values, residuals),
            casadi.jacobian(residuals, free),
        ]
        self._evaluate = Evaluator([symbols], outputs, matrices=(1,))
        self._solve = backend.compile(self._elastic(free, body[0], residuals))

    def _elastic(self, free: casadi.SX, objective: casadi.SX, residuals: casadi.SX) -> Nlp:
        count, rows = free.numel(), residuals.numel()
        y, slack = casadi.SX.sym("y", count), casadi.SX.sym("slack", 1 + 2 * self._equalities)
        unit, weight = casadi.SX.sym("unit", count), casadi.SX.sym("weight", 2)
        scale, shift = casadi.SX.sym("scale", rows), casadi.SX.sym("shift", rows)
        x = unit * casadi.vertcat(*(casadi.exp(y[i]) if log else y[i] for i, log in enumerate(self._is_log)))
        objective, residuals = casadi.substitute([objective, residuals], [free], [x])
        relief = [slack[0]] * self._inequalities
        relief += [slack[1 + 2 * k] - slack[2 + 2 * k] for k in range(self._equalities)]
        return Nlp(
            variables=casadi.vertcat(y, slack),
            parameters=casadi.vertcat(unit, weight, scale, shift),
            cost=weight[1] * casadi.sum1(slack) - weight[0] * objective,
            constraints=scale * residuals + shift + casadi.vertcat(*relief),
            inequalities=self._inequalities,
        )

    def _measure(self, values: Vector, low: Vector, high: Vector) -> "_Measure":
        """The point with its defined variables filled in, and its rows scaled for this spot."""
        flat, jacobian = self._evaluate(values[: self._count])
        values = np.concatenate([flat[2 : 2 + self._count], values[self._count :]])
        free = values[self.free]
        shift = np.zeros(self._inequalities + self._equalities)
        shift[: 2 * len(self.defined)] = np.concatenate([-low[self.defined], high[self.defined]])
        applies = np.isfinite(shift)
        shift = np.where(applies, shift, 0.0)
        residuals = flat[2 + self._count :] + shift
        span = np.where(np.isfinite(high - low) & (high > low), high - low, 1.0)[self.free]
        unit = np.where(self._is_log, free, np.where(free == 0, span, np.maximum(np.abs(free), np.minimum(span, 1) * np.isfinite(high[self.free]))))
        jacobian = jacobian * unit
        size = np.maximum(np.abs(jacobian).max(axis=1, initial=0.0), np.abs(residuals))
        scale = applies / np.where(size > 0, size, 1.0)
        return _Measure(
            values,
            unit,
            scale,
            np.where(applies, scale * shift, 1.0),
            np.where(applies, scale * residuals, 1.0),
            jacobian * scale[:, None],
            flat[0],
            max(flat[1], abs(flat[0])) or 1.0,
        )

    def _violation(self, rows: Vector) -> float:
        breaches = np.concatenate([-rows[: self._inequalities], np.abs(rows[self._inequalities :])])
        return float(np.nan_to_num(breaches.max(initial=0.0), nan=np.inf))

    def solve(self, start: Vector, low: Vector, high: Vector, penalty: float) -> tuple[Status, Point]:
        """A local optimum within the bounds. `penalty` prices a breach, in objectives a unit."""
        at = self._measure(np.clip(start, low, high), low, high)
        lower, upper = low[self.free] / at.unit, high[self.free] / at.unit
        lower = np.where(self._is_log, np.fmax(np.log(lower), -_REACH), lower)
        upper = np.where(self._is_log, np.minimum(np.log(upper), _REACH), upper)
        equalities = at.rows[self._inequalities :]
        slack = np.concatenate([[-at.rows[: self._inequalities].min(initial=0.0)], np.column_stack([-equalities, equalities]).ravel()])
        weight = _OBJECTIVE_SIZE / at.size
        status, found = self._solve(
            np.concatenate([np.where(self._is_log, 0.0, at.values[self.free] / at.unit), np.maximum(slack, 0.0)]),
            np.concatenate([lower, np.zeros(len(slack))]),
            np.concatenate([upper, np.full(len(slack), np.inf)]),
            np.concatenate([at.unit, [weight, penalty * _OBJECTIVE_SIZE], at.scale, at.shift]),
        )
        y, slack = found[: len(self.free)], found[len(self.free) :]
        values = at.values.copy()
        values[self.free] = np.clip(at.unit * np.where(self._is_log, np.exp(y), y), low[self.free], high[self.free])
        end = self._measure(values, low, high)
        bound = end.objective - penalty * at.size * np.maximum(slack, 0.0).sum()
        if not np.isfinite(bound):
            status = Status.FAILED
        return status, Point(end.values, end.objective, bound, self._violation(end.rows), end.size)

    def sharpen(self, point: Point, low: Vector, high: Vector, sticky: NDArray[np.bool_], margin: float) -> Point:
        """Move onto the constraints that bind, to the last digit, but `margin` inside inequalities.

        Solvers stop a tolerance away, on either side, which is too coarse to call a cliff. `sticky`
        variables that are near a bound go exactly onto it.
        """
        for nearness in (1e-6, 1e-8):
            values = point.values.copy()
            at = self._measure(values, low, high)
            pinned = low[self.free] == high[self.free]
            for limit in (low, high):
                near = sticky[self.free] & (np.abs(values - limit)[self.free] <= nearness * at.unit)
                values[self.free[near]] = limit[self.free[near]]
                pinned |= near
            is_equality = np.arange(len(at.rows)) >= self._inequalities
            movable = np.abs(at.jacobian[:, ~pinned]).max(axis=1, initial=0.0) > 1e-7
            active = movable & (is_equality | (at.rows < nearness + margin))
            target = np.where(is_equality, 0.0, margin)[active]
            for _ in range(2):
                at = self._measure(values, low, high)
                if active.any() and np.isfinite(at.jacobian).all():
                    step = np.linalg.lstsq(at.jacobian[active][:, ~pinned], target - at.rows[active], rcond=1e-7)[0]
                    values[self.free[~pinned]] += step * at.unit[~pinned]
            at = self._measure(np.clip(values, low, high), low, high)
            violation = self._violation(at.rows)
            loss = point.objective - at.objective
            if violation <= 1e-9 + margin and loss <= (1e-8 + 10 * (margin + point.violation)) * point.size:
                return Point(at.values, at.objective, point.bound, violation, at.size)
        return point


@dataclass(frozen=True)
class _Measure:
    values: Vector
    unit: Vector
    scale: Vector
    shift: Vector
    rows: Vector
    jacobian: Vector
    objective: float
    size: float


def _is_positive(problem: Problem, variable: pyo.Var) -> bool:
    return variable.domain is pyo.PositiveReals or problem.bounds(variable)[0] > 0


def _substitute_definitions(symbols: casadi.SX, rows: tuple[Row, ...]) -> tuple[casadi.SX, tuple[Row, ...]]:
    """Each variable in terms of those that no equality defines, and the rows left over."""
    values, defined, left = casadi.SX(symbols), set(), []
    for row in rows:
        if row.defines is not None and row.defines[0] not in defined:
            index, value = row.defines[0], casadi.substitute(row.defines[1], symbols, values)
            if not casadi.depends_on(value, symbols[index]):
                values = casadi.substitute(values, symbols[index], value)
                defined.add(index)
                continue
        left.append(row)
    return values, tuple(left)
