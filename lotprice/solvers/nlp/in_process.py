"""Solvers that run inside this process: both Ipopts, CasADi's others, and SciPy's SLSQP."""

import contextlib
import functools
import logging
import re
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import casadi
import numpy as np
from pyomo.common.tee import capture_output

from lotprice.errors import InputError
from lotprice.solvers.nlp.backend import Backend
from lotprice.solvers.nlp.interface import Evaluator, Nlp, Solve, Status, Vector
from lotprice.solvers.nlp.statuses import status_of

IPOPT_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-9,
    "acceptable_tol": 1e-7,
    "max_iter": 300,
    "mu_strategy": "adaptive",
    # A relaxed bound would put the price on the wrong side of a cliff.
    "bound_relax_factor": 0.0,
    # Subproblems arrive scaled.
    "nlp_scaling_method": "none",
}


def bad_options(backend: Backend, reason: object) -> InputError:
    return InputError(
        f"{backend.name} refused solver_options {backend.options}: {reason}. "
        "Check each name and value against the solver's manual."
    )


class _Ipopt(Backend):
    @property
    def is_trusted(self) -> bool:
        return not self.options

    def ipopt_options(self) -> dict[str, Any]:
        limit = {"max_wall_time": self.time_limit} if self.time_limit else {}
        return IPOPT_OPTIONS | limit | self.options


class CasadiIpopt(_Ipopt):
    def prepare(self, nlp: Nlp) -> Solve:
        return _casadi_solve(self, nlp, "ipopt", {"ipopt": self.ipopt_options()})


_QUIET_PLUGINS: dict[str, dict[str, Any]] = {
    "uno": {
        "preset": "filtersqp",
        "logger": "SILENT",
        "primal_tolerance": 1e-10,
        "dual_tolerance": 1e-8,
    },
    "sleqp": {"max_iter": 500, "print_level": 0},
    "sqpmethod": {
        "qpsol": "qrqp",
        "qpsol_options": {
            "print_iter": False,
            "print_header": False,
            "print_info": False,
            "error_on_fail": False,
        },
        "convexify_strategy": "eigen-reflect",
        "print_header": False,
        "print_iteration": False,
        "print_status": False,
        "max_iter": 200,
        "tol_pr": 1e-10,
        "tol_du": 1e-7,
    },
}


class CasadiPlugin(Backend):
    """Any other of CasADi's NLP solvers, as `casadi-<plugin>`."""

    def prepare(self, nlp: Nlp) -> Solve:
        plugin = self.name.removeprefix("casadi-")
        options = _QUIET_PLUGINS.get(plugin, {}) | self.options
        nested = {plugin: options} if plugin == "uno" else options
        return _without_equal_bounds(nlp, lambda nlp: _casadi_solve(self, nlp, plugin, nested))


def _without_equal_bounds(nlp: Nlp, prepare: Callable[[Nlp], Solve]) -> Solve:
    """Active-set methods stumble on a variable with equal bounds, so make those parameters."""
    x = nlp.variables
    is_fixed, held = (casadi.SX.sym(name, x.numel()) for name in ("is_fixed", "held"))
    cost, constraints = casadi.substitute(
        [nlp.cost, nlp.constraints], [x], [is_fixed * held + (1 - is_fixed) * x]
    )
    parameters = casadi.vertcat(nlp.parameters, is_fixed, held)
    inner = prepare(
        Nlp(x, parameters, cost + casadi.sumsqr(is_fixed * x), constraints, nlp.inequalities)
    )

    def solve(start: Vector, low: Vector, high: Vector, given: Vector) -> tuple[Status, Vector]:
        fixed = high - low < 1e-10
        ends = np.where(fixed, -1.0, low), np.where(fixed, 1.0, high)
        values = np.concatenate([given, fixed, np.where(fixed, low, 0.0)])
        status, found = inner(start * ~fixed, *ends, values)
        return status, np.where(fixed, low, found)

    return solve


def _casadi_solve(backend: Backend, nlp: Nlp, plugin: str, options: dict[str, Any]) -> Solve:
    problem = {"x": nlp.variables, "p": nlp.parameters, "f": nlp.cost, "g": nlp.constraints}
    lean = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
    if plugin == "ipopt":
        # This saves building a function, but Uno corrupts its memory without it.
        lean |= {"calc_lam_p": False, "no_nlp_grad": True}
    try:
        solver = casadi.nlpsol("case", plugin, problem, lean | options)
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if ".cpp" in line] or [str(error)]
        raise bad_options(backend, re.sub(r".*\.cpp:\d+: ", "", lines[-1]).rstrip(".")) from None
    limits = casadi.DM(nlp.upper_limits)

    def solve(
        start: Vector, low: Vector, high: Vector, parameters: Vector
    ) -> tuple[Status, Vector]:
        try:
            found = solver(x0=start, lbx=low, ubx=high, p=parameters, lbg=0, ubg=limits)
        except RuntimeError:
            return Status.FAILED, start
        return status_of("casadi", solver.stats()["unified_return_status"]), found[
            "x"
        ].full().ravel()

    return solve


class _Callbacks:
    """The methods that cyipopt calls, on derivatives from CasADi."""

    def __init__(self, nlp: Nlp) -> None:
        factor, multipliers = casadi.SX.sym("factor"), casadi.SX.sym("lam", nlp.constraints.numel())
        lagrangian = factor * nlp.cost + casadi.dot(multipliers, nlp.constraints)
        hessian = casadi.tril(casadi.hessian(lagrangian, nlp.variables)[0])
        jacobian = casadi.jacobian(nlp.constraints, nlp.variables)
        inputs = [nlp.variables, nlp.parameters]
        gradient = casadi.gradient(nlp.cost, nlp.variables)
        self._first = Evaluator(inputs, [nlp.cost, gradient, nlp.constraints, jacobian.nz[:]])
        self._second = Evaluator([*inputs, multipliers, factor], [hessian.nz[:]])
        self._patterns = [matrix.sparsity().get_triplet() for matrix in (jacobian, hessian)]
        self.start(np.zeros(0))

    def start(self, parameters: Vector) -> None:
        self._parameters, self._last = parameters, b""

    def _at(self, x: Vector) -> list[Vector]:
        if x.tobytes() != self._last:
            self._last, self._values = x.tobytes(), self._first(x, self._parameters)
        return self._values

    def objective(self, x: Vector) -> float:
        return float(self._at(x)[0][0])

    def gradient(self, x: Vector) -> Vector:
        return self._at(x)[1]

    def constraints(self, x: Vector) -> Vector:
        return self._at(x)[2]

    def jacobian(self, x: Vector) -> Vector:
        return self._at(x)[3]

    def hessian(self, x: Vector, multipliers: Vector, factor: float) -> Vector:
        return self._second(x, self._parameters, multipliers, factor)[0]

    def jacobianstructure(self) -> Any:
        return self._patterns[0]

    def hessianstructure(self) -> Any:
        return self._patterns[1]


class Cyipopt(_Ipopt):
    @functools.cached_property
    def _accepted(self) -> dict[str, Any]:
        """The user's options, tried where Ipopt's complaints cannot reach stdout."""
        import cyipopt

        accepted = {}
        for name, given in self.options.items():
            problem = cyipopt.Problem(1, 0, SimpleNamespace(objective=sum, gradient=np.ones_like))
            for value in (given, float(given)) if type(given) is int else (given,):
                with contextlib.suppress(TypeError, OverflowError), capture_output(capture_fd=True):
                    problem.add_option(name, value)
                    accepted[name] = value
                    break
            else:
                raise bad_options(self, f"it has no option {name} = {given!r}")
        return accepted

    def prepare(self, nlp: Nlp) -> Solve:
        import cyipopt

        # It logs every callback at INFO, which would swamp a script that shows that level.
        if logging.getLogger("cyipopt").level == logging.NOTSET:
            logging.getLogger("cyipopt").setLevel(logging.WARNING)
        callbacks, limits = _Callbacks(nlp), nlp.upper_limits
        options = self.ipopt_options() | self._accepted | {"check_derivatives_for_naninf": "yes"}

        def solve(
            start: Vector, low: Vector, high: Vector, parameters: Vector
        ) -> tuple[Status, Vector]:
            callbacks.start(parameters)
            problem = cyipopt.Problem(
                len(start), len(limits), callbacks, low, high, np.zeros(len(limits)), limits
            )
            for name, value in options.items():
                problem.add_option(name, value)
            x, info = problem.solve(start)
            return status_of("cyipopt", info["status"]), x

        return solve


class Slsqp(Backend):
    def prepare(self, nlp: Nlp) -> Solve:
        return _without_equal_bounds(nlp, self._prepare)

    def _prepare(self, nlp: Nlp) -> Solve:
        from scipy.optimize import Bounds, minimize

        evaluate = nlp.first_order()
        options = {"maxiter": 300, "ftol": 1e-14} | self.options
        parts = {"ineq": slice(nlp.inequalities), "eq": slice(nlp.inequalities, None)}

        def solve(
            start: Vector, low: Vector, high: Vector, parameters: Vector
        ) -> tuple[Status, Vector]:
            # Its first step is the bare gradient, so give it a cost of about 1.
            def cost(x: Vector) -> tuple[float, Vector]:
                value, gradient, *_ = evaluate(x, parameters)
                return value[0] / 100, gradient / 100

            constraints = [
                {
                    "type": kind,
                    "fun": lambda x, part=part: evaluate(x, parameters)[2][part].copy(),
                    "jac": lambda x, part=part: evaluate(x, parameters)[3][part].copy(),
                }
                for kind, part in parts.items()
            ]
            found = minimize(
                cost,
                start,
                jac=True,
                method="SLSQP",
                bounds=Bounds(low, high),
                constraints=constraints,
                options=options,
            )
            return status_of("slsqp", found.status), found.x

        return solve
