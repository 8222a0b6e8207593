"""A local search: first meet the limits, then lower the objective, then check."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from services.arrays import Array
from services.optimizer.optimality import Pressure, certify
from services.optimizer.problem import Problem
from services.optimizer.slsqp import run_slsqp
from services.optimizer.violation import least_violation

SAME_PLACE = 0.02
_ROUGH_ACCURACY = 1e-6
# A restart forgets the curvature that misled the run before, and rescales.
_ATTEMPTS = ((1e-10, False), (1e-12, True), (1e-14, False), (1e-14, True))


@dataclass(frozen=True)
class Effort:
    iterations: int
    kink_radius: float


@dataclass(frozen=True, eq=False)
class Candidate:
    x: Array
    feasible: bool
    verified: bool
    """If feasible, a local minimum of the objective; if not, of the violation."""
    merit: float
    """The objective if feasible, otherwise the violation."""
    pressures: list[Pressure] | None = None


class Trails:
    """The points that searches have passed. A search that comes upon one would end as that did."""

    def __init__(self, size: int) -> None:
        self._earlier, self._own = np.empty((0, size)), list[Array]()
        self.joined = False

    def begin(self, x: Array) -> bool:
        """Forgets a search that was not closed, since it led nowhere."""
        self._own = []
        return self.reach(x)

    def reach(self, x: Array) -> bool:
        self._own.append(x)
        self.joined = bool((np.abs(self._earlier - x).max(axis=1) <= SAME_PLACE).any())
        return self.joined

    def close(self) -> None:
        self._earlier = np.vstack([self._earlier, *self._own])


def explore(problem: Problem, starts: Sequence[Array], effort: Effort) -> list[Candidate]:
    """Find roughly where the starts lead, without checking. Several may share one end."""
    trails, ends = Trails(problem.region.lower.size), []
    for start in starts:
        x = start
        if problem.relative_excesses(x).max(initial=0) > _ROUGH_ACCURACY:
            elastic, point = least_violation(problem, x)
            x = run_slsqp(elastic, point, effort.iterations, _ROUGH_ACCURACY)[: x.size]
        if not _roughly_feasible(problem, x):
            ends.append(Candidate(x, False, False, problem.violation(x)))
        elif (end := _rough_descent(problem, x, effort, trails)) is not None:
            ends.append(Candidate(end, True, False, problem.objective_value(end)))
    return ends


def _rough_descent(problem: Problem, x: Array, effort: Effort, trails: Trails) -> Array | None:
    """None if it joins the trail of an earlier descent."""
    for banded in (False, True):
        if trails.begin(x):
            return None
        end = run_slsqp(problem, x, effort.iterations, _ROUGH_ACCURACY, banded, trails.reach)
        if trails.joined or (_roughly_feasible(problem, end) and (end != x).any()):
            trails.close()
            return None if trails.joined else end
    return x


def _roughly_feasible(problem: Problem, x: Array) -> bool:
    return bool(problem.relative_excesses(x).max(initial=0) <= 1e-4)


def descend(problem: Problem, start: Array, effort: Effort) -> Candidate:
    x, stuck = meet_limits(problem, start, effort)
    if not problem.is_feasible(x):
        return Candidate(x, False, stuck, problem.violation(x))
    if problem.objective is None:
        return Candidate(x, True, True, 0)
    pressures = certify(problem, x)
    for accuracy, banded in _ATTEMPTS:
        if pressures is not None:
            break
        end = run_slsqp(problem, x, effort.iterations, accuracy, banded)
        end, _ = meet_limits(problem, end, effort)
        # Meeting the limits more exactly may cost a little.
        allowance = 1e-6 * problem.scales(x)[problem.objective]
        no_worse = problem.objective_value(end) <= problem.objective_value(x) + allowance
        if problem.is_feasible(end) and no_worse:
            x = end
        pressures = certify(problem, x, effort.kink_radius)
    return Candidate(x, True, pressures is not None, problem.objective_value(x), pressures)


def meet_limits(problem: Problem, start: Array, effort: Effort) -> tuple[Array, bool]:
    """A feasible point or the nearest found, and whether that is verified as locally nearest."""
    x = start
    for accuracy, _ in _ATTEMPTS:
        if problem.is_feasible(x):
            break
        end = run_slsqp(*least_violation(problem, x), effort.iterations, accuracy)[: x.size]
        if problem.violation(end) <= problem.violation(x):
            x = end
        if problem.is_feasible(x):
            break
        elastic, point = least_violation(problem, x)
        # A kink within reach excuses only a violation that the move to it could not remove.
        radius = min(effort.kink_radius, problem.relative_excesses(x).max() / 2)
        if certify(elastic, point, radius) is not None:
            return x, True
    return x, False
