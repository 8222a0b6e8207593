"""The request and result of the `hedge_pricing` job."""

from typing import Literal

from pydantic import Field

from models.membership.instruments import Instruments, InstrumentType, Premium
from models.membership.terms import StandaloneTerms
from models.membership.valuation import MembershipSimulation
from models.results import Estimate, JobResult, Percentiles, ResultModel


class HedgePricingRequest(StandaloneTerms):
    """Price longevity hedges and, given members, measure how much of their risk each removes."""

    kind: Literal["hedge_pricing"]
    instruments: Instruments = Field(min_length=1)
    premium: Premium = Field(Premium(), description="For each instrument that has none of its own.")
    simulation: MembershipSimulation = MembershipSimulation()


class InstrumentYear(ResultModel):
    year: int = Field(description="Payments fall at its end.")
    expected: float = Field(description="The mean of the floating payment.")
    fixed: float | None = Field(description="The fixed leg. Null when the price is paid today.")
    net: Percentiles = Field(description="What the hedger receives, less any fixed leg.")


class Effectiveness(ResultModel):
    """On the present value of all the members' benefits, with every risk that is simulated."""

    variance_removed: Estimate = Field(description="By the whole instrument. Negative if it adds.")
    correlation: Estimate | None = Field(
        description="Null if the instrument's payments are certain."
    )
    best_ratio: float | None = Field(description="The multiple of it that removes most variance.")
    variance_removed_at_best_ratio: Estimate | None


class PricedInstrument(ResultModel):
    name: str
    type: InstrumentType
    best_estimate: Estimate = Field(description="The present value of the mean floating payments.")
    price: Estimate = Field(description="Paid today, or the present value of the fixed leg.")
    premium: Estimate = Field(description="What the hedger gives up, beyond the best estimate.")
    value: Estimate = Field(description="To the hedger, on the best estimate: minus the premium.")
    paid_upfront: bool
    fixed_rate: float | None = Field(description="A forward's fixed q or survival.")
    cash_flows: list[InstrumentYear]
    effectiveness: Effectiveness | None = Field(description="Null without members or their risk.")


class HedgePricingResult(JobResult):
    kind: Literal["hedge_pricing"]
    liability: float | None = Field(description="The members' best estimate.")
    instruments: list[PricedInstrument]
