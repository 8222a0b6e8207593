"""Second derivatives, and Newton steps that spend few evaluations on all the paths."""

from dataclasses import replace

import numpy as np

from services.arrays import Array
from services.optimizer.local import Effort, meet_limits
from services.optimizer.optimality import certify
from services.optimizer.problem import Problem, Response
from services.optimizer.region import Region
from services.optimizer.slsqp import run_slsqp

# Long enough to average over the kinks of a CVaR.
_STEP = 0.02
_TRUST_RADIUS = 0.25
_MAX_NEWTON_STEPS = 7


def hessians(response: Response, region: Region, x: Array) -> Array:
    """`(figures, variables, variables)`, from gradients along the moves that the region allows."""
    gradients, moves = response(x)[1], region.directions
    changes = np.zeros((*gradients.shape, moves.shape[1]))
    for number, move in enumerate(moves.T):
        changes[:, :, number] = (response(x + _STEP * move)[1] - gradients) / _STEP
    reduced = moves.T @ changes
    return np.asarray(moves @ (reduced + reduced.transpose(0, 2, 1)) @ moves.T / 2)


def newton_steps(problem: Problem, curvature: Array, start: Array, effort: Effort) -> Array:
    """Repeatedly solve a quadratic model with exact values and gradients at the last point."""
    x = start
    for _ in range(min(_MAX_NEWTON_STEPS, effort.iterations)):
        if certify(problem, x) is not None or (
            problem.objective is None and problem.is_feasible(x)
        ):
            break
        near = replace(
            problem.region,
            lower=np.maximum(problem.region.lower, x - _TRUST_RADIUS),
            upper=np.minimum(problem.region.upper, x + _TRUST_RADIUS),
        )
        model = replace(problem, response=_quadratic(problem.response, curvature, x), region=near)
        end, _ = meet_limits(model, x, effort)
        if model.is_feasible(end):
            best = run_slsqp(model, end, effort.iterations, 1e-13)
            end = best if model.is_feasible(best) else end
        if np.abs(end - x).max() < 1e-9:
            break
        x = end
    return x


def _quadratic(response: Response, curvature: Array, centre: Array) -> Response:
    values, gradients = response(centre)

    def model(x: Array) -> tuple[Array, Array]:
        step = x - centre
        bend = curvature @ step
        return values + (gradients + bend / 2) @ step, gradients + bend

    return model
