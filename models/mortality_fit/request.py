"""The request of the `mortality_fit` job."""

from typing import Annotated, Literal

from pydantic import Field

from models.base import Age, InterestRate, Year, whole
from models.job_request import JobRequest
from models.mortality import Mortality
from models.simulation import Simulation

MAX_FORECAST_YEARS = 100


class LifetimeSimulation(Simulation):
    paths: Annotated[int, whole(200, 2_000_000)] = Field(
        10_000, description="Simulated paths. Four times as many halve the standard errors."
    )


class MortalityFitRequest(JobRequest):
    """Fit a mortality model, judge it, and forecast rates, lifetimes and annuities from it."""

    kind: Literal["mortality_fit"]
    mortality: Mortality
    forecast_years: Annotated[int, whole(1, MAX_FORECAST_YEARS)] = Field(
        50, description="The length of the fans."
    )
    report_ages: list[Age] | None = Field(
        None,
        min_length=1,
        max_length=12,
        description="Each gets a fan and a cohort life table. Default: 65, 75 and 85, or the "
        "nearest fitted ages.",
    )
    table_year: Year | None = Field(
        None, description="The life tables start in this year. Default: the last fitted one."
    )
    max_age: Age = Field(120, description="Nobody in the life tables outlives this age.")
    interest_rate: InterestRate = Field(0.03, description="Discounts the annuity factors.")
    backtest_years: Annotated[int, whole(0, MAX_FORECAST_YEARS)] | None = Field(
        None,
        description="Last years to hold out, and forecast from a fit to the rest; 0 for no "
        "back-test. Default: a quarter of the years, up to 10.",
    )
    simulation: LifetimeSimulation = LifetimeSimulation()
