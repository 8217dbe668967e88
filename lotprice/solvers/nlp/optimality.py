"""A second opinion on convergence, since a solver that stops early would understate a bound."""

import numpy as np

from lotprice.solvers.nlp.interface import Nlp, Solve, Status, Vector


def second_opinion(nlp: Nlp, solve: Solve) -> Solve:
    """Wrap `solve` so that it converges exactly where the first-order conditions hold."""
    from scipy.optimize import nnls

    evaluate = nlp.first_order()

    def is_stationary(x: Vector, low: Vector, high: Vector, parameters: Vector) -> bool:
        _, gradient, rows, jacobian = evaluate(x, parameters)
        if not (np.isfinite(jacobian).all() and np.isfinite(gradient).all()):
            return False
        # Rows were scaled at the start, which may be far from here.
        size = np.maximum(np.abs(jacobian).max(axis=1, initial=0.0), 1.0)
        rows, jacobian = rows / size, jacobian / size[:, None]
        identity, equal = np.eye(len(x)), slice(nlp.inequalities, None)
        normals = np.vstack([jacobian, -jacobian[equal], identity, -identity])
        room = np.concatenate([rows, -rows[equal], x - low, high - x])
        if not room.min() > -1e-6:
            return False
        # The last row charges each multiplier for its constraint's slack: complementarity.
        near = room < 1.0
        system = np.vstack([normals[near].T, 100 * np.maximum(room[near] - 1e-9, 0.0)])
        try:
            residual = nnls(system, np.append(gradient, 0.0), maxiter=1000)[1]
        except RuntimeError:
            return False
        return bool(residual <= 1e-3 + 1e-8 * np.abs(gradient).max())

    def checked(
        start: Vector, low: Vector, high: Vector, parameters: Vector
    ) -> tuple[Status, Vector]:
        status, x = solve(start, low, high, parameters)
        if is_stationary(x, low, high, parameters):
            return Status.CONVERGED, x
        return (Status.FAILED if status is Status.CONVERGED else status), x

    return checked
