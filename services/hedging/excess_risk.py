"""The excess-risk hedge: it pays the benefits of those who live beyond a strike."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from services.arrays import Array
from services.cashflows import CashFlows, PaymentSchedule
from services.hedging.call_grid import CallGrid
from services.hedging.call_regression import CallRegression
from services.hedging.calls import Calls
from services.mortality.cohort import Cohort, CohortPaths
from services.mortality.lattice import SurvivalMoments


class ExcessRisk:
    def __init__(
        self,
        schedule: PaymentSchedule,
        cohort: Cohort,
        moments: SurvivalMoments,
        strike_deviations: float,
        best_estimate: Callable[[CohortPaths], CashFlows] | None,
    ) -> None:
        """`best_estimate` values the cohort's benefits. Without it, values use hindsight."""
        self.strikes = moments.mean + strike_deviations * moments.deviation
        # With certain survival the options are worthless; rounding must not give them a value.
        schedule = replace(schedule, amounts=schedule.amounts * (not cohort.is_certain))
        self._calls = Calls(schedule, self.strikes)
        self._hindsight = best_estimate is None
        self._valuer: CallGrid | CallRegression
        if cohort.is_one_walk:
            self._valuer = CallGrid(self._calls, cohort, moments)
        else:
            self._valuer = CallRegression(self._calls, cohort, best_estimate)

        # Scarf's bound on a call, given only the mean and deviation. The margin covers the table.
        excess = moments.mean - self.strikes
        calls = (excess + np.hypot(excess, moments.deviation)) / 2
        self.value_ceiling = 1.01 * float(schedule.present_values(schedule.amounts * calls)[0])

    @cached_property
    def fair_value(self) -> float:
        return self._valuer.fair_value()

    def receipts(self, alive: Array) -> Array:
        return self._calls.receipts(alive)

    def cash_flows(self, paths: CohortPaths, benefits: CashFlows) -> CashFlows:
        receipts = self.receipts(paths.alive)
        if self._hindsight:
            return CashFlows(receipts, self._calls.schedule.present_values(receipts))
        return CashFlows(receipts, self._valuer.values(paths, benefits))
