"""The request and result of `market_fit`."""

from typing import Literal

from pydantic import Field, field_validator

from models.base import Name, YearRange
from models.datasets import Frequency
from models.job_request import JobRequest
from models.market import MAX_ASSETS, Market
from models.results import JobResult, ResultModel

JumpRule = Literal["auto", "always", "never"]


class MarketFitRequest(JobRequest):
    """Estimate the jump-diffusion market from a history of returns."""

    kind: Literal["market_fit"]
    dataset: Name = Field(description="The id of an upload of type `returns`.")
    assets: list[Name] | None = Field(
        None, min_length=1, max_length=MAX_ASSETS, description="Null means all of them."
    )
    years: YearRange | None = Field(
        None, description="Calendar years to fit, with both ends. Null means all of them."
    )
    frequency: Frequency | None = Field(
        None,
        description="`yearly` compounds monthly returns into calendar years. "
        "Null means the dataset's own.",
    )
    jumps: JumpRule = Field(
        "auto",
        description="`auto` gives an asset jumps if they lower its BIC. `always` does so whenever "
        "the likelihood has a sound peak with jumps.",
    )

    @field_validator("assets")
    @classmethod
    def _distinct(cls, assets: list[str] | None) -> list[str] | None:
        if assets and len(set(assets)) < len(assets):
            raise ValueError("An asset is named twice. Name each once.")
        return assets


class Parameter(ResultModel):
    value: float
    standard_error: float | None = Field(
        description="Null if the value was not estimated, lies on a bound or did not converge."
    )


class Parameters(ResultModel):
    """As in the market's `assets`: yearly, with jump compensation."""

    drift: Parameter
    volatility: Parameter
    jump_rate: Parameter
    jump_mean: Parameter
    jump_volatility: Parameter


class ModelFit(ResultModel):
    parameters: Parameters
    log_likelihood: float = Field(description="Of the asset's log returns.")
    parameter_count: int
    aic: float
    bic: float
    converged: bool
    binding_bounds: list[str] = Field(description="The parameters that lie on a bound.")


class AssetFit(ResultModel):
    name: str
    model: Literal["with_jumps", "without_jumps"] = Field(description="The one used in `market`.")
    with_jumps: ModelFit | None = Field(
        description="Null if not tried, or if it has no sound peak."
    )
    without_jumps: ModelFit
    autocorrelation: float = Field(description="Of log returns, one period apart.")

    @property
    def chosen(self) -> ModelFit:
        jumps = self.with_jumps if self.model == "with_jumps" else None
        return jumps or self.without_jumps


class PairFit(ResultModel):
    assets: tuple[str, str]
    diffusion_correlation: Parameter = Field(description="As in the market's `correlation`.")
    observed_correlation: float = Field(description="Of the log returns in the data.")
    modelled_correlation: float = Field(description="Of the log returns that `market` gives.")


class FittedSample(ResultModel):
    frequency: Frequency
    first: str = Field(description="The first period fitted, such as 1988 or 1988-01.")
    last: str
    observation_count: int


class MarketFitResult(JobResult):
    kind: Literal["market_fit"]
    market: Market = Field(description="Usable as it stands in any request.")
    sample: FittedSample
    assets: list[AssetFit]
    correlations: list[PairFit]
