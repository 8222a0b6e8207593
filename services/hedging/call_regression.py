"""The expected value of a strip of calls when several risks drive mortality.

Nearly all that is known at t about later survival lies in two numbers: the best estimate of the
cohort's benefits, and the share that will be alive at t + 1. Backward induction regresses each
year's value on them, over the fixed integration paths.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from services.arrays import Array
from services.cashflows import CashFlows
from services.hedging.calls import Calls
from services.mortality.cohort import Cohort, CohortPaths
from services.mortality.integration import integration_paths

_KNOTS = ndtr(np.linspace(-2.75, 2.75, 12))


@dataclass(frozen=True)
class _Ramps:
    """A basis for the functions of one number that are straight between its quantiles."""

    middle: float
    scale: float
    knots: Array

    @classmethod
    def spanning(cls, values: Array) -> "_Ramps":
        middle, spread = float(values.mean()), float(values.std())
        # A number that is certain must not have its rounding blown up into information.
        scale = 1 / spread if spread > 1e-9 * abs(middle) else 0.0
        return cls(middle, scale, (np.quantile(values, _KNOTS) - middle) * scale)

    def at(self, values: Array) -> Array:
        standard = (values - self.middle) * self.scale
        return np.vstack([standard, np.maximum(standard - self.knots[:, None], 0)])


def _terms(ramps: tuple[_Ramps, _Ramps], benefits: Array, alive: Array) -> Array:
    by_benefits, by_alive = ramps[0].at(benefits), ramps[1].at(alive)
    gap = by_alive[0] - by_benefits[0]
    return np.vstack([np.ones(gap.size), by_benefits, by_alive, gap * by_benefits[::2], gap**2])


class CallRegression:
    def __init__(
        self, calls: Calls, cohort: Cohort, best_estimate: Callable[[CohortPaths], CashFlows] | None
    ) -> None:
        self._calls, self._cohort, self._best_estimate = calls, cohort, best_estimate

    def fair_value(self) -> float:
        receipts = self._calls.receipts(integration_paths(self._cohort).alive).mean(axis=1)
        return float(self._calls.schedule.present_values(receipts)[0])

    def values(self, paths: CohortPaths, benefits: CashFlows) -> Array:
        values = np.zeros(paths.alive.shape)
        for time, (ramps, weights) in self._regressions.items():
            alive = paths.alive[time + 1]
            later = weights @ _terms(ramps, benefits.values[time], alive)
            values[time] = self._calls.value(time, alive, np.maximum(later, 0))
        return values

    @cached_property
    def _regressions(self) -> dict[int, tuple[tuple[_Ramps, _Ramps], Array]]:
        assert self._best_estimate is not None
        paths = integration_paths(self._cohort)
        benefits = self._best_estimate(paths).values
        regressions, value = {}, np.zeros(paths.alive.shape[1])
        for time in reversed(range(self._cohort.years)):
            alive = paths.alive[time + 1]
            ramps = _Ramps.spanning(benefits[time]), _Ramps.spanning(alive)
            terms = _terms(ramps, benefits[time], alive)
            weights = np.linalg.lstsq(terms @ terms.T, terms @ value, rcond=1e-10)[0].astype(float)
            regressions[time] = ramps, weights
            value = self._calls.value(time, alive, weights @ terms)
        return regressions
