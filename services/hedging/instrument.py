"""What the plan needs from any hedge."""

from typing import Protocol

from services.arrays import Array
from services.cashflows import CashFlows


class Instrument(Protocol):
    """A full hedge, bought at time 0."""

    @property
    def fair_value(self) -> float: ...

    def cash_flows(self, walk: Array, alive: Array, liability: CashFlows) -> CashFlows:
        """Receipts, and their value on the liability's basis."""
