"""The result of the lifestyling job."""

from typing import Literal

from pydantic import Field

from models.results import Estimate, JobResult, Percentiles, ResultModel


class GompertzFit(ResultModel):
    method: Literal["poisson", "least_squares"]
    observation_count: int = Field(description="The ages that entered the fit.")
    largest_relative_error: float = Field(
        description="Observed over fitted death rate, less 1, at the age where that is largest."
    )
    age_of_largest_error: int


class GompertzCurve(ResultModel):
    modal_age: float
    dispersion: float
    fit: GompertzFit | None = Field(description="Null unless it was fitted to a dataset.")


class SurvivalPoint(ResultModel):
    age: float
    probability: float = Field(description="Of living from today to this age.")
    level_sensitivity: float = Field(
        description="The fall in ln `probability` per unit rise in today's mortality level."
    )
    longevity_bond_price: float = Field(
        description="Today, of a bond that pays the share of the cohort alive at this age."
    )


class AnnuityPrices(ResultModel):
    """Of 1 a year for life, from retirement."""

    today: float = Field(description="Also the price of the longevity bond portfolio.")
    today_volatility: float = Field(description="Yearly, of the portfolio's return.")
    expected_at_retirement: float


class Holdings(ResultModel):
    """Amounts are in the money of the salary. They add up to the fund; negative is borrowed."""

    stock: float
    longevity_bonds: float
    cash: float
    stock_share: float | None = Field(description="Of the fund. Null unless the fund is positive.")
    longevity_bond_share: float | None
    cash_share: float | None
    future_contributions: float = Field(description="Their market value.")
    total_wealth: float = Field(description="The fund plus future contributions.")
    hedge_ratio: float = Field(description="Longevity bonds over total wealth.")


class Quantile(ResultModel):
    percentile: float = Field(description="As a fraction.")
    value: float


class ReplacementRatio(ResultModel):
    """The pension over final salary. Integrated, not simulated."""

    mean: float
    percentiles: list[Quantile]


class Prospects(ResultModel):
    certainty_equivalent: float = Field(
        description="The guaranteed replacement ratio that the saver rates equally."
    )
    expected_utility: float | None = Field(
        description="The value function. Null if it is too large or small for a number to hold."
    )
    replacement_ratio: ReplacementRatio


class MortalityOutcome(ResultModel):
    percentile: float = Field(description="Of the level, as a fraction. Low means long lives.")
    mortality_level: float = Field(description="At retirement.")
    expected_age_at_death: float = Field(description="Of someone who reaches retirement.")
    annuity_price: float = Field(description="At retirement.")
    realised_pension_gain: float = Field(description="Hedged over unhedged pension, less 1.")
    realised_utility_gain: float | None = Field(
        description="The same in utility. Null if it is too large for a number to hold."
    )


class SimulatedYear(ResultModel):
    """With the hedge, just after trading. Amounts are in the money of the day."""

    age: float
    mortality_level: Percentiles
    salary: Percentiles
    fund: Percentiles
    stock: Percentiles
    longevity_bonds: Percentiles
    cash: Percentiles
    hedge_ratio: Percentiles
    positive_fund_probability: Estimate
    stock_share: Percentiles | None = Field(
        description="Among the paths whose fund is positive. Null if they are too few."
    )
    longevity_bond_share: Percentiles | None


class SimulatedProspects(ResultModel):
    certainty_equivalent: Estimate | None = Field(
        description="Null, with a warning, if the paths cannot estimate it."
    )
    replacement_ratio: Percentiles
    no_pension_probability: Estimate = Field(
        description="Of retiring with nothing or in debt, through losses between two trades."
    )


class SimulatedTrading(ResultModel):
    hedged: SimulatedProspects
    unhedged: SimulatedProspects
    certainty_equivalent_gain: Estimate | None
    projection: list[SimulatedYear] = Field(
        description="Today, and then each whole number of years before retirement."
    )
    projection_paths: int = Field(description="The first paths, on which `projection` rests.")


class LifestylingResult(JobResult):
    kind: Literal["lifestyling"]
    certainty_equivalent_gain: float = Field(
        description="The rise in the fund and every contribution, as a fraction, that would make "
        "up for having no longevity bonds."
    )
    expected_utility_gain: float | None = Field(
        description="Not money, and not comparable across risk aversions. Null for log utility."
    )
    holdings: Holdings = Field(description="The best ones today.")
    hedged: Prospects
    unhedged: Prospects = Field(description="With the same stock, and cash for the bonds.")
    percentile_table: list[MortalityOutcome]
    annuity_price: AnnuityPrices
    survival_curve: list[SurvivalPoint]
    gompertz: GompertzCurve
    simulation: SimulatedTrading | None
