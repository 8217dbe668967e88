"""Any solver that Pyomo can call, given each subproblem as a small Pyomo model."""

import logging
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo

from lotprice.errors import SolverError
from lotprice.solvers.nlp.backend import Backend
from lotprice.solvers.nlp.interface import Ending, Nlp, Solve, Status, Task
from lotprice.solvers.nlp.statuses import status_of

_NAMED = ("exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
_OPERATIONS: dict[int, Callable[..., Any]] = {
    casadi.OP_ADD: operator.add,
    casadi.OP_SUB: operator.sub,
    casadi.OP_MUL: operator.mul,
    casadi.OP_DIV: operator.truediv,
    casadi.OP_NEG: operator.neg,
    casadi.OP_POW: operator.pow,
    casadi.OP_CONSTPOW: operator.pow,
    casadi.OP_FABS: abs,
    casadi.OP_SQ: lambda x: x**2,
    casadi.OP_TWICE: lambda x: 2 * x,
    casadi.OP_INV: lambda x: 1 / x,
    **{
        getattr(casadi, f"OP_{name.upper()}"): getattr(pyo, name)
        for name in (*_NAMED, "asinh", "acosh", "atanh")
    },
}


# How a solve ended, whether it has values, and its bound on the objective.
Report = tuple[Status, bool, float | None]


def _report(condition: str, has_values: bool, bound: Any) -> Report:
    if condition in ("interrupted", "userInterrupt", "resourceInterrupt"):
        # The solver caught Ctrl-C itself.
        raise KeyboardInterrupt
    is_known = isinstance(bound, int | float) and abs(bound) < 1e19
    return status_of("pyomo", condition), has_values, float(bound) if is_known else None


class PyomoSolver(Backend):
    """`solver` is what `SolverFactory` returns; the user's options override `defaults`."""

    takes_blocks = True

    def __init__(
        self,
        name: str,
        options: Mapping[str, Any],
        time_limit: float | None,
        solver: Any,
        defaults: Mapping[str, Any],
    ) -> None:
        super().__init__(name, options, time_limit)
        self.solver = solver
        # Options set on a solver object are the user's too.
        self.settings = dict(defaults) | dict(getattr(solver, "options", {}).items()) | self.options

    def run(self, model: pyo.ConcreteModel, seconds: float | None) -> Report:
        """Solve any model, and load its values if there are any."""
        try:
            with quiet_pyomo():
                if hasattr(self.solver, "config") and not hasattr(self.solver, "options"):
                    return self._run_new_interface(model, seconds)
                limit = {} if seconds is None else {"timelimit": seconds}
                results = self.solver.solve(
                    model, load_solutions=False, options=self.settings, **limit
                )
                if has_values := len(results.solution) > 0:
                    results.solver.status = pyo.SolverStatus.ok
                    model.solutions.load_from(results)
        except Exception as error:
            reason = " ".join(str(error).split())[:300].rstrip(".")
            raise SolverError(
                f"{self.name} stopped with an error: {reason}. Check that it solves nonlinear "
                "problems, and any solver_options and time_limit."
            ) from error
        is_maximised = results.problem.sense == pyo.maximize
        bound = results.problem.upper_bound if is_maximised else results.problem.lower_bound
        return _report(results.solver.termination_condition.name, has_values, bound)

    def _run_new_interface(self, model: Any, seconds: float | None) -> Report:
        results = self.solver.solve(
            model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options=self.settings,
            time_limit=seconds,
        )
        if has_values := results.solution_status.name != "noSolution":
            results.solution_loader.load_vars()
        return _report(results.termination_condition.name, has_values, results.objective_bound)

    def prepare(self, nlp: Nlp) -> Solve:
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(nlp.variables.numel()))
        m.p = pyo.Param(range(nlp.parameters.numel()), mutable=True, initialize=1.0)
        cost, *rows = _as_pyomo(nlp, m.x, m.p)
        m.cost = pyo.Objective(expr=cost)
        m.rows = pyo.ConstraintList()
        for position, row in enumerate(rows):
            m.rows.add(row >= 0 if position < nlp.inequalities else row == 0)

        def solve(task: Task) -> Ending:
            start, low, high, given = task
            m.p.store_values(dict(enumerate(given.tolist())))
            for variable, *values in zip(m.x.values(), start, low, high, strict=True):
                value, least, most = map(float, values)
                variable.bounds = least, most
                variable.set_value(value, skip_validation=True)
            status = self.run(m, self.seconds_left)[0]
            return status, np.array([variable.value for variable in m.x.values()], dtype=float)

        return solve


def _as_pyomo(nlp: Nlp, *inputs: Any) -> list[Any]:
    """The cost and the constraints, rebuilt by replaying CasADi's instructions."""
    outputs = casadi.densify(casadi.vertcat(nlp.cost, nlp.constraints))
    function = casadi.Function("replay", [nlp.variables, nlp.parameters], [outputs])
    work: dict[int, Any] = {}
    results: list[Any] = [0.0] * outputs.numel()
    for k in range(function.n_instructions()):
        operation = function.instruction_id(k)
        sources, target = function.instruction_input(k), function.instruction_output(k)
        if operation == casadi.OP_CONST:
            work[target[0]] = function.instruction_constant(k)
        elif operation == casadi.OP_INPUT:
            work[target[0]] = inputs[sources[0]][sources[1]]
        elif operation == casadi.OP_OUTPUT:
            results[target[1]] = work[sources[0]]
        else:
            work[target[0]] = _OPERATIONS[operation](*(work[source] for source in sources))
    return results


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """Pyomo logs each unconverged subproblem and failed run, which we report ourselves."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
