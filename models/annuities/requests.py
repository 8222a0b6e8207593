"""The request of the `annuity_comparison` job."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from models.base import MAX_AGE, Age, Flag, RequestModel, Share, fraction, number
from models.job_request import JobRequest
from models.mortality import Mortality
from models.simulation import Simulation

YearlyRate = Annotated[float, fraction(-0.2, 0.5)]

_LEAST_EQUITY = 1e-6
_US_FEMALES = Mortality(
    dataset="us-ssa-female",
    method="two_stage",
    rate="m",
    jump_off="fitted",
    ages=(0, 95),
    years=(1980, 2007),
)


class StockShareAtAge(RequestModel):
    age: Age = Field(description="In years.")
    stock_share: Share = Field(description="The fraction held in stocks at this age.")


class AnnuityComparisonRequest(JobRequest):
    """Compare a pool that shares its longevity risk with an insured variable annuity."""

    kind: Literal["annuity_comparison"]
    entry_age: Age = Field(25, description="Age in years at which each member pays a premium of 1.")
    retirement_age: Age = Field(66, description="Age in years at the first payment.")
    max_age: Age = Field(95, description="Age in years at the last payment.")
    risk_aversion: Annotated[float, number(0, 100)] = Field(
        5, description="Constant relative risk aversion, above 0. 1 is logarithmic utility."
    )
    time_preference: YearlyRate = Field(
        0.03, description="Yearly, continuously compounded rate at which utility is discounted."
    )
    stock_share: Share = Field(0, description="The fraction held in stocks, at every age.")
    glide_path: list[StockShareAtAge] | None = Field(
        None,
        min_length=1,
        max_length=MAX_AGE + 1,
        description="Instead of `stock_share`: straight lines between these points, flat outside.",
    )
    interest_rate: YearlyRate = Field(
        0.0362, description="Riskless, yearly, continuously compounded."
    )
    stock_volatility: Annotated[float, fraction(0, 0.9)] = Field(
        0.158, description="Yearly standard deviation of the stocks' log return."
    )
    stock_sharpe_ratio: Annotated[float, number(-2, 2)] = Field(
        0.467, description="The stocks' yearly excess return per unit of volatility."
    )
    assumed_interest_rate: YearlyRate | None = Field(
        None,
        description="Yearly, continuously compounded: benefits rise when the portfolio earns "
        "more than this. Null means the rate that is best for the members.",
    )
    equity_capital: Annotated[float, fraction(0, 2)] = Field(
        0.1, description="The shareholders' stake, as a fraction of the premium. Above 0."
    )
    loading: Share = Field(
        0, description="The insurer's surcharge, as a fraction: it divides benefits by 1 + this."
    )
    minimum_funding_ratio: Annotated[float, number(0, 1000)] = Field(
        1, description="Assets over liability below which a provider must act. Only 1 is allowed."
    )
    target_default_rate: Annotated[float, fraction(0, 0.5)] = Field(
        0.01, description="The chance of ever defaulting that `required_capital` is for. Above 0."
    )
    mortality: Mortality = Field(
        _US_FEMALES, description="Default: two-stage Lee-Carter on US females, 1980 to 2007."
    )
    age_noise: Flag = Field(
        False, description="Add to each year's rate an independent error, as large as the fit's."
    )
    valuation: Literal["central", "expected"] = Field(
        "central",
        description="Value benefits on the trend from today's index, or at their mean. "
        "`expected` needs a mortality model with one factor.",
    )
    recovery_ladder: Literal["equal_face", "equal_value"] = Field(
        "equal_face",
        description="After a default, the bonds for each date pay the same, or cost the same.",
    )
    utility_weights: Literal["realised", "central"] = Field(
        "realised",
        description="Weigh each year's utility by the path's own survivors, or by the trend's.",
    )
    simulation: Simulation = Field(
        Simulation(), description="Paths come in groups of four, so their number is rounded up."
    )

    @field_validator("risk_aversion")
    @classmethod
    def _averse(cls, risk_aversion: float) -> float:
        if risk_aversion == 0:
            raise ValueError(
                "A member with no risk aversion has no best schedule of payments. "
                "Give a value above 0; 2 to 10 is usual."
            )
        return risk_aversion

    @field_validator("equity_capital")
    @classmethod
    def _some_equity(cls, equity: float) -> float:
        if equity < _LEAST_EQUITY:
            raise ValueError(
                "An insurer without equity has no shareholders to bear the risk. "
                f"Give at least {_LEAST_EQUITY:f}; 0.1 is a tenth of the premium."
            )
        return equity

    @field_validator("target_default_rate")
    @classmethod
    def _some_default(cls, rate: float) -> float:
        if rate == 0:
            raise ValueError(
                "No simulation can show that default is impossible. Give a rate above 0."
            )
        return rate

    @field_validator("minimum_funding_ratio")
    @classmethod
    def _fully_funded(cls, ratio: float) -> float:
        if ratio != 1:
            raise ValueError(
                "At any ratio but 1 the pool would end with a surplus or a shortfall that belongs "
                "to nobody. Use 1, and change the insurer's buffer with `equity_capital`."
            )
        return ratio

    @field_validator("glide_path")
    @classmethod
    def _ascending(cls, points: list[StockShareAtAge] | None) -> list[StockShareAtAge] | None:
        for earlier, later in pairwise(points or []):
            if later.age <= earlier.age:
                raise ValueError(
                    f"Age {later.age} follows age {earlier.age}. List ages once, youngest first."
                )
        return points
