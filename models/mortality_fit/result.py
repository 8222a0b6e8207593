"""The result of the `mortality_fit` job."""

from typing import Literal

from pydantic import Field

from models.mortality import LikelihoodName, Sex
from models.results import Estimate, JobResult, Percentiles, ResultModel

Series = list[float | None]
"""Null where the data could not give a value."""


class FitStatistics(ResultModel):
    likelihood: LikelihoodName = Field(
        description="Normal, of the transformed rates, when the data has no deaths and exposures. "
        "Compare fits only on the same likelihood and cells."
    )
    log_likelihood: float
    deviance: float
    parameter_count: int
    observation_count: int
    aic: float
    bic: float
    converged: bool


class FittedParameters(ResultModel):
    """level(age) + sum of loading(age) index(year) + cohort_loading(age) cohort_effect(birth)."""

    ages: list[int]
    years: list[int]
    birth_years: list[int] = Field(description="Empty without a cohort effect.")
    level: Series = Field(description="By age. All 0 in the CBD models.")
    loadings: list[Series] = Field(description="For each factor, by age.")
    indices: list[Series] = Field(description="For each factor, by year.")
    cohort_loading: Series
    cohort_effects: Series


class RelatedFit(ResultModel):
    dataset: str
    sex: Sex | None
    fit: FitStatistics
    parameters: FittedParameters


class Fan(ResultModel):
    quantiles: list[list[float]] = Field(description="For each probability, by forecast year.")


class IndexForecast(Fan):
    drift: float = Field(description="The intercept, when `persistence` is not 1.")
    persistence: float = Field(description="1 for a random walk, or else the AR(1) coefficient.")
    volatility: float


class RateForecast(Fan):
    """Of q."""

    age: int


class ForecastFans(ResultModel):
    years: list[int] = Field(description="From the last fitted year.")
    probabilities: list[float]
    indices: list[IndexForecast]
    index_correlation: list[list[float]] = Field(description="Of the indices' yearly shocks.")
    rates: list[RateForecast]


class LifeTableRow(ResultModel):
    age: int
    year: int
    q: float
    survivors: float = Field(description="The share of the table's first age still alive.")
    life_expectancy: float = Field(description="With half a year lived in the year of death.")
    annuity_due: float = Field(description="The value of 1 a year for life, paid in advance.")


class Spread(ResultModel):
    mean: Estimate
    percentiles: Percentiles


class Lifetime(ResultModel):
    """Of someone of this age in the tables' year. Plain numbers follow the central forecast."""

    age: int
    period_life_expectancy: float
    cohort_life_expectancy: float
    period_annuity_due: float
    cohort_annuity_due: float
    simulated_life_expectancy: Spread
    simulated_annuity_due: Spread
    cohort_table: list[LifeTableRow]


class LifeTables(ResultModel):
    year: int
    interest_rate: float
    period_table: list[LifeTableRow]
    lifetimes: list[Lifetime]


class BacktestScore(ResultModel):
    cells: int
    mean_error: float = Field(
        description="Observed over forecast rates, less 1, weighted by any expected deaths."
    )
    mean_absolute_error: float = Field(description="The same, without signs.")
    coverage: float = Field(description="The share of cells inside their 95% interval.")


class BacktestYear(BacktestScore):
    year: int


class Backtest(BacktestScore):
    fitted_years: tuple[int, int]
    held_out_years: tuple[int, int]
    by_year: list[BacktestYear]


class MortalityFitResult(JobResult):
    kind: Literal["mortality_fit"]
    fit: FitStatistics
    parameters: FittedParameters
    fitted_q: list[Series] = Field(description="For each age, by year.")
    residuals: list[Series] = Field(
        description="Deviance residuals, scaled to a variance near 1: for each age, by year."
    )
    related: list[RelatedFit] = Field(description="The other populations of a Li-Lee fit.")
    forecast: ForecastFans | None = Field(
        description="Null if the fit is too unsettled to forecast; a warning says why."
    )
    life_tables: LifeTables | None = Field(description="Null if the fit does not reach old age.")
    backtest: Backtest | None
