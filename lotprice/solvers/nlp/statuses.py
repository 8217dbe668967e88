"""Every solver's statuses, mapped to ours. Whatever is not listed is a failure."""

from lotprice.solvers.nlp.interface import Status

_CONVERGED, _LIMIT, _INFEASIBLE = Status.CONVERGED, Status.LIMIT, Status.INFEASIBLE

_STATUSES: dict[str, dict[object, Status]] = {
    # Ipopt's ApplicationReturnStatus, by number.
    "cyipopt": {0: _CONVERGED, 1: _CONVERGED, 2: _INFEASIBLE, -1: _LIMIT, -4: _LIMIT, -5: _LIMIT},
    # CasADi's unified_return_status, which covers its Ipopt and its other solvers.
    "casadi": {
        "SOLVER_RET_SUCCESS": _CONVERGED,
        "SOLVER_RET_LIMITED": _LIMIT,
        "SOLVER_RET_INFEASIBLE": _INFEASIBLE,
    },
    "slsqp": {0: _CONVERGED, 4: _INFEASIBLE, 9: _LIMIT},
    # Names in Pyomo's two TerminationCondition enums.
    "pyomo": {
        "optimal": _CONVERGED,
        "locallyOptimal": _CONVERGED,
        "globallyOptimal": _CONVERGED,
        "convergenceCriteriaSatisfied": _CONVERGED,
        "maxTimeLimit": _LIMIT,
        "maxIterations": _LIMIT,
        "maxEvaluations": _LIMIT,
        "iterationLimit": _LIMIT,
        "infeasible": _INFEASIBLE,
        "provenInfeasible": _INFEASIBLE,
        "locallyInfeasible": _INFEASIBLE,
    },
}


def status_of(family: str, reported: object) -> Status:
    return _STATUSES[family].get(reported, Status.FAILED)
