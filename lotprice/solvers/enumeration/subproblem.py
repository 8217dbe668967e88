"""One case of the enumeration as a well-scaled NLP that always has a feasible point.

Variables that an equality defines are substituted out, and positive ones move to a log scale.
Every constraint may be broken at a steep price. So a solver is never asked whether a case is
infeasible: it converges, and the penalised value bounds the case from above either way.
"""

from collections.abc import Callable
from dataclasses import dataclass

import casadi
import numpy as np
import pyomo.environ as pyo

from lotprice.solvers.enumeration.problem import Problem, Row
from lotprice.solvers.nlp.backend import Backend
from lotprice.solvers.nlp.interface import Evaluator, Nlp, Status, Vector

# The objective is scaled to about this size, and each constraint to a gradient of 1.
_OBJECTIVE_SIZE = 100.0
# A solve that has moved this far, on the log scale, is chasing zero or infinity.
_FARTHEST = 30.0
_MOST_STAGES = 12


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


@dataclass(frozen=True)
class Measure:
    """The subproblem at a point. `rows` is `scale` × residual + `shift`; slopes are per `unit`."""

    values: Vector
    objective: float
    size: float
    unit: Vector
    scale: Vector
    shift: Vector
    rows: Vector
    gradient: Vector
    jacobian: Vector
    is_equality: Vector

    @property
    def breaches(self) -> Vector:
        return np.where(self.is_equality, np.abs(self.rows), np.maximum(-self.rows, 0.0))

    @property
    def violation(self) -> float:
        return float(np.nan_to_num(self.breaches.max(initial=0.0), nan=np.inf))


class Subproblem:
    """The NLP for one set of rows. Bounds and starts vary from solve to solve without compiling."""

    def __init__(
        self,
        problem: Problem,
        rows: tuple[Row, ...],
        backend: Backend,
        sells_nothing: Callable[[Vector], bool],
    ) -> None:
        self._sells, self._sells_nothing = problem.sells, sells_nothing
        symbols = casadi.vertcat(*problem.translate.symbols)
        values, self._defined, rows = _substitute_definitions(symbols, rows)
        equalities = [row.residual for row in rows if row.is_equality]
        inequalities = [row.residual for row in rows if not row.is_equality]
        # A defined variable's bounds become two rows, ahead of the model's own.
        defined = [symbols[i] for i in self._defined]
        raw = casadi.vertcat(*defined, *(-x for x in defined), *inequalities, *equalities)
        size = casadi.mmax(casadi.fabs(casadi.gradient(problem.objective, symbols) * symbols))
        objective, residuals, size = casadi.substitute(
            [problem.objective, casadi.SX(raw), size], [symbols], [values]
        )
        body = casadi.vertcat(objective, residuals)
        self.free = np.flatnonzero(casadi.which_depends(body, symbols, 1, False))
        self._is_log = np.array([_is_positive(problem, int(i)) for i in self.free], dtype=np.bool_)
        self._is_binary = np.array([problem.variables[i].is_binary() for i in self.free], np.bool_)
        self._is_equality = np.arange(residuals.numel()) >= residuals.numel() - len(equalities)
        free = symbols[self.free.tolist()]
        outputs = [size, values, body, casadi.jacobian(body, free)]
        self._evaluate = Evaluator([symbols], outputs, matrices=(3,))
        self._solve = backend.compile(self._elastic(free, objective, residuals))

    def _elastic(self, free: casadi.SX, objective: casadi.SX, residuals: casadi.SX) -> Nlp:
        count, rows, equalities = free.numel(), residuals.numel(), int(self._is_equality.sum())
        y, slack = casadi.SX.sym("y", count), casadi.SX.sym("slack", 1 + 2 * equalities)
        unit, weight = casadi.SX.sym("unit", count), casadi.SX.sym("weight", 2)
        scale, shift = casadi.SX.sym("scale", rows), casadi.SX.sym("shift", rows)
        x = [casadi.exp(y[i]) if is_log else y[i] for i, is_log in enumerate(self._is_log)]
        objective, residuals = casadi.substitute(
            [objective, residuals], [free], [unit * casadi.vertcat(*x)]
        )
        relief = [slack[0]] * (rows - equalities)
        relief += [slack[1 + 2 * k] - slack[2 + 2 * k] for k in range(equalities)]
        return Nlp(
            variables=casadi.vertcat(y, slack),
            parameters=casadi.vertcat(unit, weight, scale, shift),
            cost=weight[1] * casadi.sum1(slack) - weight[0] * objective,
            constraints=scale * residuals + shift + casadi.vertcat(*relief),
            inequalities=rows - equalities,
        )

    def measure(
        self, values: Vector, low: Vector, high: Vector, like: Measure | None = None
    ) -> Measure:
        """The point with its defined variables filled in, scaled for here or `like` another."""
        size, values, body, slopes = self._evaluate(values)
        values = values.copy()
        shift = np.zeros(len(self._is_equality))
        shift[: 2 * len(self._defined)] = np.append(-low[self._defined], high[self._defined])
        applies = np.isfinite(shift)
        shift = np.where(applies, shift, 0.0)
        residuals = body[1:] + shift
        if like is None:
            # A share of 0.001 still moves in steps of its range, and a 0 needs some unit.
            free, span = values[self.free], np.minimum(high - low, 1.0)[self.free]
            unit = np.where(self._is_log, free, np.maximum(np.abs(free), span))
            unit = np.where(
                (unit > 0) & ((free == 0) | np.isfinite(high[self.free])), unit, np.abs(free)
            )
            unit = np.where(unit > 0, unit, 1.0)
            # A big M on a switch that is already set must not make a breach look small.
            is_switch = (low == high)[self.free] & ((free == 0) | self._is_binary)
            weight = unit * np.where(is_switch, 1e-7, 1.0)
            largest = np.abs(slopes[1:] * weight).max(axis=1, initial=0.0)
            largest = np.maximum(largest, np.abs(residuals))
            scale = applies / np.where(largest > 0, largest, 1.0)
        else:
            unit, scale = like.unit, like.scale
        return Measure(
            values=values,
            objective=float(body[0]),
            size=max(size[0], abs(body[0])) or 1.0,
            unit=unit,
            scale=scale,
            shift=np.where(applies, scale * shift, 1.0),
            rows=np.where(applies, scale * residuals, 1.0),
            gradient=slopes[0] * unit,
            jacobian=slopes[1:] * unit * scale[:, None],
            is_equality=self._is_equality,
        )

    def solve(
        self, start: Vector, low: Vector, high: Vector, penalty: float, reach: float
    ) -> tuple[Status, Point]:
        """A local optimum within the bounds. `penalty` prices a breach, in objectives a unit.

        Left free, a solver can leap to where nothing is sold and find a false optimum there. So
        each stage stays within e^±`reach` of its start, and one that ends at that fence goes on.
        """
        values = origin = np.clip(start, low, high)
        sales = 0.0
        for _ in range(_MOST_STAGES):
            status, point, at_fence = self._stage(values, low, high, penalty, reach)
            values, reach = point.values, 2 * reach
            travel = np.abs(np.log(values / origin))[self.free][self._is_log]
            # Sales that have vanished and are not coming back leave nothing to solve for.
            before, sales = sales, self._sells(values)
            is_stuck = point.violation < 1e-6 or 0 <= sales < before
            has_died_out = is_stuck and self._sells_nothing(values)
            is_lost = has_died_out or travel.max(initial=0.0) > _FARTHEST
            if status is not Status.CONVERGED or not at_fence or is_lost:
                return status, point
        return Status.LIMIT, point

    def _stage(
        self, start: Vector, low: Vector, high: Vector, penalty: float, reach: float
    ) -> tuple[Status, Point, bool]:
        at, is_log, count = self.measure(start, low, high), self._is_log, len(self.free)
        lower, upper = low[self.free] / at.unit, high[self.free] / at.unit
        lower = np.where(is_log, np.fmax(np.log(lower), -reach), lower)
        upper = np.where(is_log, np.minimum(np.log(upper), reach), upper)
        slack = _least_slack(at)
        weights = [_OBJECTIVE_SIZE / at.size, penalty * _OBJECTIVE_SIZE]
        status, found = self._solve(
            np.append(np.where(is_log, 0.0, at.values[self.free] / at.unit), slack),
            np.append(lower, np.zeros(len(slack))),
            np.append(upper, np.full(len(slack), np.inf)),
            np.concatenate([at.unit, weights, at.scale, at.shift]),
        )
        y, values = found[:count], at.values.copy()
        values[self.free] = at.unit * np.where(is_log, np.exp(y), y)
        end = self.measure(np.clip(values, low, high), low, high)
        price = penalty * at.size
        bound = end.objective - price * np.maximum(found[count:], 0.0).sum()
        # An optimum that is worse than the start says nothing about the case.
        if not bound >= at.objective - price * slack.sum() - 1e-6 * price:
            status = Status.FAILED if status is Status.CONVERGED else status
        at_fence = bool((is_log & (np.abs(y) > reach - 1e-3)).any())
        return status, Point(end.values, end.objective, bound, end.violation, end.size), at_fence


def _least_slack(at: Measure) -> Vector:
    """One slack for all the inequalities, then two for each equality."""
    equalities = at.rows[at.is_equality]
    worst = at.breaches[~at.is_equality].max(initial=0.0)
    return np.maximum(np.append(worst, np.column_stack([-equalities, equalities])), 0.0)


def _is_positive(problem: Problem, index: int) -> bool:
    variable = problem.variables[index]
    return variable.domain is pyo.PositiveReals or problem.bounds(variable)[0] > 0


def _substitute_definitions(
    symbols: casadi.SX, rows: tuple[Row, ...]
) -> tuple[casadi.SX, list[int], tuple[Row, ...]]:
    """Each variable in terms of those that no equality defines, the defined ones, and the rest."""
    values, left = casadi.SX(symbols), []
    defined: list[int] = []
    for row in rows:
        if row.defines is not None and row.defines[0] not in defined:
            index, value = row.defines[0], casadi.substitute(row.defines[1], symbols, values)
            if not casadi.depends_on(value, symbols[index]):
                values = casadi.substitute(values, symbols[index], value)
                defined.append(index)
                continue
        left.append(row)
    return values, defined, tuple(left)
