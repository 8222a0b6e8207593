"""The result of the `annuity_comparison` job. Money is per unit of premium; rates are fractions."""

from pydantic import Field

from models.mortality import MortalityTrend
from models.results import Estimate, JobResult, Percentiles, ResultModel

NEGLIGIBLE_DEFAULT_RATE = 1e-9


class Interval(ResultModel):
    """For sampling error alone."""

    level: float
    low: float
    high: float


class Recovery(ResultModel):
    """Means over the paths on which the insurer defaults."""

    age: Estimate = Field(description="The members' age at default.")
    funding_ratio: Estimate = Field(description="The insurer's assets over its liability then.")
    assets_per_survivor: Estimate = Field(description="What buys each survivor's ladder of bonds.")
    value_received: Estimate = Field(
        description="The value of what the ladder pays to living members, over that of the "
        "entitlements they lose. Lower than the funding ratio, since bonds also pay the dead."
    )


class BenchmarkReturns(ResultModel):
    """Of the reference portfolio, in closed form."""

    excess_return: float = Field(description="Mean yearly log return above the interest rate.")
    volatility: float = Field(description="Yearly.")
    sharpe_ratio: float | None = Field(description="Null without volatility.")


class ShareholderReturns(ResultModel):
    """On the paths without default, so read them beside `default_rate`."""

    excess_return: Estimate = Field(description="Mean yearly log return above the interest rate.")
    volatility: Estimate = Field(description="Yearly.")
    sharpe_ratio: Estimate | None = Field(description="Null without volatility.")


class AnnuityYear(ResultModel):
    age: int
    stock_share: float
    assumed_interest_rate: float = Field(description="For the year from this age.")
    pool_funding_ratio: Percentiles = Field(
        description="Assets over the value of the benefits first planned, before payment."
    )
    insurer_funding_ratio: Percentiles = Field(
        description="Assets, with equity, over liability. After a default it stays as it was then."
    )
    pool_benefit: Percentiles | None = Field(description="Per survivor. Null before retirement.")
    insured_benefit: Percentiles | None = Field(
        description="Per survivor, from the ladder after a default. Null before retirement."
    )


class AnnuityComparisonResult(JobResult):
    certainty_equivalent_loading: Estimate = Field(
        description="The surcharge on the insured annuity, beyond `loading`, that leaves members "
        "indifferent. Negative favours the pool."
    )
    certainty_equivalent_loading_interval: Interval
    default_free_loading: Estimate = Field(
        description="The certainty-equivalent loading if entitlements were always honoured."
    )
    default_rate: Estimate = Field(description="The chance that the insurer ever defaults.")
    recovery: Recovery | None = Field(description="Null if too few paths default to measure it.")
    required_capital: Estimate | None = Field(
        description="The equity that gives `target_default_rate`. Null if too few paths reach it."
    )
    target_default_rate: float
    assumed_interest_rate: float = Field(description="At retirement. `projection` has every age.")
    unit_cost: float = Field(
        description="The price, before loading, of a first benefit of one unit of the portfolio."
    )
    pricing_margin: Estimate = Field(
        description="The premium less the mean cost of honouring every entitlement."
    )
    cost_risk: Estimate = Field(description="The standard deviation of that cost.")
    shareholders: ShareholderReturns | None = Field(
        description="Null if too few paths escape default to measure them."
    )
    benchmark: BenchmarkReturns
    mortality_trend: MortalityTrend
    projection: list[AnnuityYear] = Field(description="From `entry_age` to `max_age`.")
