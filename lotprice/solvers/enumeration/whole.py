"""A global solver on the whole MINLP.

The enumeration runs first, to learn the incentive constraints and the scale of the variables. The
global solver then starts from nothing. Its tolerances are too coarse to stand beside a cliff, so
Ipopt polishes its point, within its discrete choices, and the buyer's own model confirms it.
"""

import math
import time
from dataclasses import replace

from lotprice.errors import SolverError
from lotprice.models.flat import flatten
from lotprice.models.spec import Model, Spec
from lotprice.options import Options
from lotprice.solution import Case
from lotprice.solvers.enumeration.nodes import Node, Result
from lotprice.solvers.enumeration.search import Found, Search
from lotprice.solvers.nlp.external import PyomoSolver
from lotprice.solvers.nlp.interface import Status
from lotprice.solvers.nlp.registry import backend_for

# Without a limit a global solver can run for hours on the last digits of its gap.
DEFAULT_TIME_LIMIT = 120.0
_AGREEMENT = 1e-4
_MOST_ROUNDS = 8


def search_whole(model: Model, spec: Spec, backend: PyomoSolver, may_walk_away: bool) -> Found:
    deadline = min(backend.deadline, time.monotonic() + (backend.time_limit or DEFAULT_TIME_LIMIT))
    search = Search(model, spec, backend_for(Options()), may_walk_away)
    local = search.run()
    if local.result.trouble or not local.has_answer:
        # With no point to size the ranges by, a verdict of "infeasible" would prove nothing.
        solver = f"{search.enumeration.backend.name}, which left {backend.name} nothing to check"
        return replace(local, solver=solver)
    known = local.result.accepted[0][1]
    rivals = local.rivals
    for _ in range(_MOST_ROUNDS):
        flat = flatten(model, spec, rivals)
        began = time.monotonic()
        status, has_values, bound = backend.run(flat, max(deadline - began, 0.01))
        backend.seconds += time.monotonic() - began
        if not has_values or status not in (Status.CONVERGED, Status.LIMIT):
            fix = "Allow more time" if status is Status.LIMIT else "Try another solver"
            raise SolverError(f"{backend.name} {status.value} without an answer. {fix}.")
        found = search.run([_case_of(flat, search)])
        value = found.result.accepted[0][1].objective if found.has_answer else -math.inf
        is_right = value >= known.objective - _AGREEMENT * abs(known.objective)
        if is_right or found.rivals == rivals or status is Status.LIMIT:
            break
        rivals = found.rivals
    whole = Case(f"the whole MINLP, by {backend.name}", bound and found.sign * bound, status.value)
    result = replace(found.result, cases=[whole, *found.result.cases])
    if status is Status.LIMIT:
        open_bound = math.inf if bound is None else max(found.sign * bound, known.objective)
        result = Result(result.accepted, result.cases, open_bound, "time_limit ran out", True)
    elif not is_right:
        raise SolverError(
            f"{backend.name} called its answer optimal, but Ipopt finds a better one, at "
            f"{found.sign * known.objective:.9g}. Tighten its tolerances, or try another solver."
        )
    return replace(found, result=result)


def _case_of(flat: Model, search: Search) -> Node:
    """The case of the enumeration that holds the global solver's point."""
    problem, node = search.problem, search.root()
    start = node.start.copy()
    for index, variable in enumerate(problem.variables):
        value = flat.find_component(variable).value
        if value is not None:
            start[index] = value
            if not variable.is_continuous():
                node = node.narrowed([(index, round(value), round(value))])
    for name, groups in problem.disjunctions.items():
        chosen = max(
            groups, key=lambda g: flat.find_component(g.disjunct).binary_indicator_var.value or 0
        )
        node = node.choosing(name, chosen)
    return replace(node, start=start)
