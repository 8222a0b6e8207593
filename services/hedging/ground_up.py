"""The ground-up hedge: a buy-in that pays the benefits themselves."""

from services.arrays import Array
from services.cashflows import CashFlows, PaymentSchedule
from services.mortality.lattice import SurvivalMoments


class GroundUp:
    def __init__(self, schedule: PaymentSchedule, moments: SurvivalMoments) -> None:
        self.fair_value = float(schedule.present_values(schedule.amounts * moments.mean)[0])
        self.value_ceiling = self.fair_value

    def cash_flows(self, walk: Array, alive: Array, liability: CashFlows) -> CashFlows:
        return liability
