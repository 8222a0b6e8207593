"""The excess-risk hedge: a strip of call options on the share of the cohort alive.

Its expected value at time t depends on two things known then: the walk, and the share that will
be alive at t + 1. Backward induction tabulates it on a grid of both.
"""

from functools import cached_property

import numpy as np

from services.arrays import Array
from services.cashflows import CashFlows, PaymentSchedule
from services.mortality.cohort import Cohort
from services.mortality.lattice import (
    NODE_SPACING,
    SurvivalMoments,
    expect_next_year,
    locate,
    walk_nodes,
)

_LEVELS = 161
_DEVIATIONS_COVERED = 8
# Keeps the grid from collapsing at times when survival is certain.
_MIN_HALF_WIDTH = 1e-6


class ExcessRisk:
    def __init__(
        self,
        schedule: PaymentSchedule,
        cohort: Cohort,
        moments: SurvivalMoments,
        strike_deviations: float,
        hindsight: bool,
    ) -> None:
        self._schedule = schedule
        self._hindsight = hindsight
        self.strikes = moments.mean + strike_deviations * moments.deviation
        # With certain survival the options are worthless; rounding must not give them a value.
        self._amounts = schedule.amounts * bool(cohort.loading.any())
        self._nodes = walk_nodes(cohort.years)
        half_width = np.maximum(_DEVIATIONS_COVERED * moments.deviation, _MIN_HALF_WIDTH)
        self._lowest = np.maximum(moments.mean - half_width, 0)
        self._spacing = (moments.mean + half_width - self._lowest) / (_LEVELS - 1)
        self._cohort = cohort

        # Scarf's bound on a call, given only the mean and deviation. The margin covers the table.
        excess = moments.mean - self.strikes
        calls = (excess + np.hypot(excess, moments.deviation)) / 2
        self.value_ceiling = 1.01 * float(schedule.present_values(self._amounts * calls)[0])

    @cached_property
    def fair_value(self) -> float:
        first_year = self._cohort.yearly_survival_at(np.zeros(1))[0]
        return float(self._value(0, np.zeros(1), first_year)[0])

    @cached_property
    def _later(self) -> Array:
        return self._tabulate(self._cohort.yearly_survival_at(self._nodes))

    def cash_flows(self, walk: Array, alive: Array, liability: CashFlows) -> CashFlows:
        receipts = self._amounts[:, None] * np.maximum(alive - self.strikes[:, None], 0)
        if self._hindsight:
            return CashFlows(receipts, self._schedule.present_values(receipts))
        values = np.zeros(alive.shape)
        for time in range(len(walk)):
            values[time] = self._value(time, walk[time], alive[time + 1])
        return CashFlows(receipts, values)

    def _receipt(self, time: int, alive: Array) -> Array:
        return np.asarray(self._amounts[time] * np.maximum(alive - self.strikes[time], 0))

    def _tabulate(self, survival: Array) -> Array:
        """`(years, nodes, levels)`: the mean, at t, of the value at t + 1 of the later receipts."""
        years = len(survival)
        later = np.zeros((years, self._nodes.size, _LEVELS))
        rows = np.arange(self._nodes.size)[:, None]
        for time in range(years - 1, 0, -1):
            levels = self._lowest[time] + self._spacing[time] * np.arange(_LEVELS)
            alive_next = survival[time][:, None] * levels
            ahead = self._along_levels(later[time], time + 1, rows, alive_next)
            value = self._schedule.discount[time] * (self._receipt(time + 1, alive_next) + ahead)
            later[time - 1] = expect_next_year(value)
        return later

    def _value(self, time: int, walk: Array, alive_next: Array) -> Array:
        node, offset = locate(walk, self._nodes[0], NODE_SPACING, self._nodes.size)
        below, above = self._along_levels(
            self._later[time], time + 1, np.stack([node, node + 1]), alive_next
        )
        ahead = np.maximum(below + offset * (above - below), 0)
        value = self._schedule.discount[time] * (self._receipt(time + 1, alive_next) + ahead)
        return np.asarray(value)

    def _along_levels(self, table: Array, time: int, rows: np.ndarray, alive: Array) -> Array:
        """Cubic inside the grid, since linear errors would pile up year on year; linear outside."""
        cell, x = locate(alive, self._lowest[time], self._spacing[time], _LEVELS)
        inside = (cell > 0) & (cell < _LEVELS - 2)
        index = rows * _LEVELS + cell
        left, right = table.take(index), table.take(index + 1)
        bend_left = table.take(index - inside) - 2 * left + right
        bend_right = left - 2 * right + table.take(index + 1 + inside)
        curve = inside * x * (x - 1) * ((2 - x) * bend_left + (1 + x) * bend_right) / 6
        return np.asarray(np.maximum(left + x * (right - left) + curve, 0))
