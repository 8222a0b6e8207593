"""What the plan needs from any hedge."""

from typing import Protocol

from services.arrays import Array
from services.cashflows import CashFlows


class Instrument(Protocol):
    """A full hedge, bought at time 0."""

    @property
    def fair_value(self) -> float: ...

    @property
    def value_ceiling(self) -> float:
        """At least `fair_value`, and quick to find."""

    def cash_flows(self, walk: Array, alive: Array, liability: CashFlows) -> CashFlows:
        """Receipts, and their value on the liability's basis."""
