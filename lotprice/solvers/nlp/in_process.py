"""Solvers that run inside this process: both Ipopts, CasADi's others, and SciPy's SLSQP."""

import contextlib
import functools
import logging
import re
import tempfile
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import casadi
import numpy as np
from pyomo.common.tee import capture_output

from lotprice.errors import InputError
from lotprice.solvers.nlp.backend import Backend
from lotprice.solvers.nlp.interface import Ending, Evaluator, Nlp, Solve, Status, Task, Vector
from lotprice.solvers.nlp.sqp import LEAN, NO_GRADIENT, SQP_OPTIONS, casadi_problem
from lotprice.solvers.nlp.statuses import status_of

# Every Ipopt from 3.11 knows these, as a library and as a program.
IPOPT_OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "tol": 1e-9,
    "acceptable_tol": 1e-7,
    "max_iter": 300,
    "mu_strategy": "adaptive",
    # A relaxed bound would put the price on the wrong side of a cliff.
    "bound_relax_factor": 0.0,
    # Subproblems arrive scaled.
    "nlp_scaling_method": "none",
    # Most start near their optimum, with multipliers of about the objective's size.
    "bound_push": 1e-4,
    "bound_mult_init_val": 100.0,
    "min_refinement_steps": 0,
}


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="lotprice")


def no_options_file() -> dict[str, str]:
    """An empty options file. Given none, an Ipopt reads `ipopt.opt` in the working folder."""
    path = Path(_scratch().name, "none.opt")
    path.parent.mkdir(exist_ok=True)
    path.touch()
    return {"option_file_name": str(path)}


def bad_options(backend: Backend, reason: object) -> InputError:
    return InputError(
        f"{backend.name} refused solver_options {backend.options}: {reason}. "
        "Check each name and value against the solver's manual."
    )


class _Ipopt(Backend):
    takes_blocks = True
    is_before_3_12 = False

    def ipopt_options(self) -> dict[str, Any]:
        # Only the library takes `sb`, which hides its banner. It announces any options file but
        # the empty name, which means none from 3.12 on.
        quiet = {"sb": "yes"} | (
            no_options_file() if self.is_before_3_12 else {"option_file_name": ""}
        )
        defaults, in_file = IPOPT_OPTIONS | quiet, self._named_in_file()
        return {name: defaults[name] for name in defaults if name not in in_file} | self.options

    def _named_in_file(self) -> list[str]:
        """The words of an options file that the user has named, which our defaults yield to."""
        if not (path := self.options.get("option_file_name")):
            return []
        try:
            return re.sub("#.*", "", Path(str(path)).read_text(errors="replace")).split()
        except OSError as error:
            raise bad_options(self, f"cannot read {path} ({error.strerror})") from None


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
    "sqpmethod": SQP_OPTIONS,
}


class CasadiPlugin(Backend):
    """Any other of CasADi's NLP solvers, as `casadi-<plugin>`."""

    def prepare(self, nlp: Nlp) -> Solve:
        plugin = self.name.removeprefix("casadi-")
        options = _QUIET_PLUGINS.get(plugin, {}) | self.options
        nested = {plugin: options} if plugin == "uno" else options
        return _casadi_solve(self, nlp, plugin, nested)


def _casadi_solve(backend: Backend, nlp: Nlp, plugin: str, options: dict[str, Any]) -> Solve:
    lean = LEAN | (NO_GRADIENT if plugin == "ipopt" else {})
    try:
        solver = casadi.nlpsol("case", plugin, casadi_problem(nlp), lean | options)
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if ".cpp" in line] or [str(error)]
        raise bad_options(backend, re.sub(r".*\.cpp:\d+: ", "", lines[-1]).rstrip(".")) from None
    limits = casadi.DM(nlp.upper_limits)

    def solve(task: Task) -> Ending:
        start, low, high, parameters = task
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
    def __init__(self, *arguments: Any) -> None:
        import cyipopt

        super().__init__(*arguments)
        self.is_talkative = self.is_before_3_12 = tuple(cyipopt.IPOPT_VERSION) < (3, 12)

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

        def solve(task: Task) -> Ending:
            start, low, high, parameters = task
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
        from scipy.optimize import Bounds, minimize

        evaluate = nlp.first_order
        options = {"maxiter": 300, "ftol": 1e-14} | self.options
        parts = {"ineq": slice(nlp.inequalities), "eq": slice(nlp.inequalities, None)}

        def solve(task: Task) -> Ending:
            start, low, high, parameters = task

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
