"""What a plan owes and may hedge, whether it is one cohort or a whole membership."""

from dataclasses import dataclass
from typing import Protocol, TypeVar

from models.membership.members import Status
from models.plans.requests import PlanRequest
from models.results import Conventions
from services.mortality.forecast import Forecast

Request = TypeVar("Request", bound=PlanRequest)


@dataclass(frozen=True)
class HedgeOffer:
    """A full hedge."""

    name: str | None
    """None for the request's single `hedge`."""
    type: str
    fair_value: float
    premium: float
    price: float
    """Paid from the fund today."""
    cost: float
    """Added to the total pension cost, on top of its effect through the fund."""
    size: float
    """About how far it moves the fund."""
    indemnifies: tuple[Status, ...] = ()

    @property
    def field(self) -> tuple[str, ...]:
        """Where a strategy, or its bounds, hold its ratio."""
        return ("hedge_ratio",) if self.name is None else ("hedge_ratios", self.name)


class Obligations(Protocol):
    @property
    def years(self) -> int:
        """To the last benefit."""

    @property
    def years_to_retirement(self) -> int: ...

    @property
    def liability(self) -> float:
        """Today's."""

    @property
    def offers(self) -> tuple[HedgeOffer, ...]: ...

    @property
    def forecasts(self) -> list[Forecast]: ...

    @property
    def dataset_hashes(self) -> dict[str, str]: ...

    @property
    def conventions(self) -> Conventions: ...

    def warnings(self) -> list[str]: ...

    def completed(self, request: Request) -> Request:
        """With the defaults that depend on the data filled in."""
