"""One run of SciPy's SLSQP on a problem, in scaled units."""

import warnings
from typing import Any

import numpy as np
from scipy.optimize import minimize

from services.arrays import Array
from services.optimizer.problem import FEASIBILITY, REGION_FEASIBILITY, Problem
from services.optimizer.region import outward

_STRAY = 1e-3


def run_slsqp(
    problem: Problem, start: Array, iterations: int, accuracy: float, banded: bool = False
) -> Array:
    """Where SLSQP stops, for whatever reason.

    `banded` turns each equality on a figure into a thin band, which copes with equalities that
    repeat each other or outnumber the variables.
    """
    region, free = problem.region, problem.region.free
    if problem.objective is None or region.directions.shape[1] == 0:
        return start
    objective, scales = problem.objective, problem.scales(start)

    def point(y: Array, tolerance: float = _STRAY) -> Array:
        """A failing run can stray far outside the region, where the figures mean nothing."""
        x = start.copy()
        x[free] = np.clip(y, region.lower[free], region.upper[free])
        if not np.isfinite(x).all():
            return start
        inside = x if region.worst_excess(x) <= tolerance else region.nearest(x)
        return start if inside is None else inside

    # Every limit is a row of `mix` applied to the figures and variables, which SLSQP wants >= 0.
    figures = scales.size
    forms: dict[str, list[tuple[Array, float]]] = {"eq": [], "ineq": []}
    for limit in problem.limits:
        row = np.eye(figures + start.size)[limit.figure] / scales[limit.figure]
        value = limit.value / scales[limit.figure]
        if limit.relation != "equals":
            forms["ineq"].append((-outward(limit.relation) * row, outward(limit.relation) * value))
        elif banded:
            forms["ineq"] += [(row, FEASIBILITY / 4 - value), (-row, FEASIBILITY / 4 + value)]
        else:
            forms["eq"].append((row, -value))
    for linear in region.solver_rows:
        sign = outward(linear.relation)
        forms["eq" if linear.relation == "equals" else "ineq"].append(
            (-sign * np.append(np.zeros(figures), linear.coefficients), sign * linear.value)
        )

    def constraint(kind: str) -> Any:
        mix, shift = (np.array(part) for part in zip(*forms[kind], strict=True))
        by_figure, by_variable = mix[:, :figures], mix[:, figures:]

        def values(y: Array) -> Array:
            x = point(y)
            return np.asarray(by_figure @ problem.response(x)[0] + by_variable @ x + shift)

        def gradients(y: Array) -> Array:
            return np.asarray((by_figure @ problem.response(point(y))[1] + by_variable)[:, free])

        return {"type": kind, "fun": values, "jac": gradients}

    def cost(y: Array) -> tuple[float, Array]:
        values, gradients = problem.response(point(y))
        factor = problem.objective_sign / scales[objective]
        return factor * values[objective], factor * gradients[objective, free]

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            cost,
            start[free],
            jac=True,
            method="SLSQP",
            bounds=list(zip(region.lower[free], region.upper[free], strict=True)),
            constraints=[constraint(kind) for kind in forms if forms[kind]],
            options={"maxiter": iterations, "ftol": accuracy},
        )
    return point(found.x, REGION_FEASIBILITY)
