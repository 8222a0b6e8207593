"""A strip of call options on the share of a cohort alive."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Array
from services.cashflows import PaymentSchedule


@dataclass(frozen=True)
class Calls:
    schedule: PaymentSchedule
    strikes: Array
    """At times 0 to `years`."""

    def receipt(self, time: int, alive: Array) -> Array:
        return np.asarray(self.schedule.amounts[time] * np.maximum(alive - self.strikes[time], 0))

    def receipts(self, alive: Array) -> Array:
        return self.schedule.amounts[:, None] * np.maximum(alive - self.strikes[:, None], 0)

    def value(self, time: int, alive_next: Array, later: Array) -> Array:
        """At `time`, given the mean of what the later receipts will be worth a year on."""
        return np.asarray(
            self.schedule.discount[time] * (self.receipt(time + 1, alive_next) + later)
        )
