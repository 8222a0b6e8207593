"""The benefits of a single cohort and their value on either basis."""

import numpy as np

from models.plans.terms import Plan
from services.arrays import Array
from services.cashflows import CashFlows, PaymentSchedule
from services.mortality.cohort import Cohort
from services.mortality.lattice import locate, walk_nodes

# Fine enough that linear interpolation errs by under a millionth of the liability.
_TABLE_SPACING = 0.02


def benefit_schedule(plan: Plan) -> PaymentSchedule:
    times = np.arange(plan.years_to_last_benefit + 1)
    retirement = plan.years_to_retirement
    rates = np.where(times[:-1] < retirement, plan.valuation_rate, plan.annuity_rate)
    return PaymentSchedule(np.where(times > retirement, plan.annual_benefit, 0.0), 1 / (1 + rates))


def _risk_direction(schedule: PaymentSchedule, cohort: Cohort) -> Array:
    """The unit vector of yearly mortality shocks that moves the liability most."""
    # Column j is the walk after one unit shock, in year j + 1.
    shocked = np.tri(cohort.years, cohort.years - 1, -1)
    up, down = (
        schedule.value_per_survivor(cohort.yearly_survival(s * shocked))[0] for s in (1, -1)
    )
    size = np.linalg.norm(up - down)
    return (up - down) / size if size > 1e-12 * up.max(initial=0) else np.zeros(up.size)


class Liability:
    def __init__(self, schedule: PaymentSchedule, cohort: Cohort, hindsight: bool) -> None:
        self._schedule = schedule
        self._hindsight = hindsight
        self.risk_direction = _risk_direction(schedule, cohort)
        if not hindsight:
            # The best estimate per survivor depends on the walk alone, so it is tabulated once.
            self._nodes = walk_nodes(cohort.years, _TABLE_SPACING)
            self._table = schedule.value_per_survivor(cohort.yearly_survival_at(self._nodes))

    def cash_flows(self, walk: Array, yearly_survival: Array, alive: Array) -> CashFlows:
        payments = self._schedule.amounts[:, None] * alive
        if self._hindsight:
            # The papers do not multiply by the share alive, so they reserve for the dead.
            return CashFlows(payments, self._schedule.value_per_survivor(yearly_survival))
        cell, offset = locate(walk, self._nodes[0], _TABLE_SPACING, self._nodes.size)
        cell += self._nodes.size * np.arange(len(walk))[:, None]
        below, above = self._table.take(cell), self._table.take(cell + 1)
        values = np.zeros(alive.shape)
        values[:-1] = alive[:-1] * (below + offset * (above - below))
        return CashFlows(payments, values)
