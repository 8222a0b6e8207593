"""The request of the lifestyling job."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.base import (
    MAX_AGE,
    MAX_MONEY,
    Age,
    AgeRange,
    Name,
    RequestModel,
    Share,
    Year,
    fraction,
    number,
    whole,
)
from models.job_request import JobRequest
from models.mortality import Sex
from models.simulation import Simulation

MODAL_AGES = (20.0, 150.0)
DISPERSIONS = (1.0, 50.0)
DEFAULT_MODAL_AGE, DEFAULT_DISPERSION = 87.3, 9.4

ExactAge = Annotated[float, number(0, MAX_AGE)]


class GompertzMortality(RequestModel):
    """The force of mortality is a Gompertz curve times a random level (Dahl and Møller)."""

    modal_age: Annotated[float, number(*MODAL_AGES)] | None = Field(
        None,
        description="The curve's commonest age at death, in years. "
        f"Default: {DEFAULT_MODAL_AGE}, or fitted to `dataset`.",
    )
    dispersion: Annotated[float, number(*DISPERSIONS)] | None = Field(
        None,
        description="Years of age over which the curve rises by a factor of e. "
        f"Default: {DEFAULT_DISPERSION}, or fitted to `dataset`.",
    )
    dataset: Name | None = Field(
        None, description="Fit the curve to this mortality dataset or life table."
    )
    sex: Sex | None = Field(None, description="Needed when the dataset holds more than one.")
    year: Year | None = Field(
        None, description="The calendar year to fit, which stands for today. Default: the last."
    )
    ages: AgeRange | None = Field(
        None, description="Ages to fit. Default: those from 50 to 95 that the dataset holds."
    )
    level: Annotated[float, number(0.01, 10)] = Field(
        1, description="Today's mortality, as a multiple of the curve."
    )
    improvement_rate: Annotated[float, fraction(0, 0.25)] = Field(
        0.008, description="The share of itself by which the level falls each year."
    )
    level_drift: Annotated[float, number(0, 0.25)] = Field(
        0.0002,
        description="Added to the level each year. The level tends to this over "
        "`improvement_rate`.",
    )
    volatility: Annotated[float, fraction(0, 0.5)] = Field(
        0.02, description="Yearly volatility of the level when it is 1; it goes as its square root."
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.dataset and (self.modal_age or self.dispersion):
            raise ValueError(
                "`modal_age` and `dispersion` are fitted to the dataset. "
                "Leave them out, or leave out `dataset`."
            )
        if not self.dataset and (self.sex or self.year or self.ages):
            raise ValueError(
                "`sex`, `year` and `ages` choose what to fit. Add a `dataset`, or leave them out."
            )
        return self


class Stock(RequestModel):
    price_of_risk: Annotated[float, number(-2, 2)] = Field(
        0.2, description="Yearly expected return above interest, per unit of volatility."
    )
    volatility: Annotated[float, number(0.001, 1)] = Field(
        0.2, description="Yearly, as a fraction: 0.2 is 20%."
    )


class TradingSimulation(Simulation):
    trades_per_year: Annotated[int, whole(1, 52)] = Field(
        12, description="How often the fund is reset to the optimal holdings."
    )


class LifestylingRequest(JobRequest):
    """Find a saver's best holdings of stock and longevity bonds, and what the bonds are worth."""

    kind: Literal["lifestyling"]
    age: ExactAge = Field(25, description="Today, in years. It need not be whole.")
    retirement_age: ExactAge = Field(
        65, description="When the fund buys an annuity, whose first payment falls at once."
    )
    max_age: Age = Field(120, description="No annuity payment falls after this age.")
    risk_aversion: Annotated[float, number(0.01, 1000)] = Field(
        6, description="Relative risk aversion over the replacement ratio. 1 is log utility."
    )
    fund: Annotated[float, number(-MAX_MONEY, MAX_MONEY)] = Field(
        0, description="Today's savings, in the money of `salary`. Negative is a debt."
    )
    salary: Annotated[float, number(1e-6, MAX_MONEY)] = Field(1, description="Today's, a year.")
    contribution_rate: Share = Field(0.1, description="The share of salary paid into the fund.")
    salary_excess_growth: Annotated[float, fraction(-0.25, 0.25)] = Field(
        0, description="Expected yearly growth of salary above `interest_rate`."
    )
    salary_volatility: Annotated[float, fraction(-0.5, 0.5)] = Field(
        0.05, description="Yearly. Salary moves with the stock, or against it if this is negative."
    )
    interest_rate: Annotated[float, fraction(-0.1, 0.5)] = Field(
        0.052, description="Yearly, continuously compounded. Cash earns it and annuities use it."
    )
    stock: Stock = Stock()
    mortality: GompertzMortality = GompertzMortality()
    percentiles: list[Annotated[float, number(0.0001, 0.9999)]] = Field(
        [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9],
        min_length=1,
        max_length=25,
        description="Rows of the percentile table, as fractions: 0.1 is the 10th percentile.",
    )
    simulation: TradingSimulation | None = Field(
        None, description="Also follow the strategy along simulated paths. Null means do not."
    )
