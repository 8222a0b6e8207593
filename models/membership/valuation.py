"""The request and result of the `plan_valuation` job."""

from typing import Annotated, Literal

from pydantic import Field

from models.base import whole
from models.membership.members import Members, Status
from models.membership.terms import StandaloneTerms
from models.results import Estimate, JobResult, Percentiles, ResultModel
from models.simulation import Simulation

USUAL_PATHS = 20_000


class MembershipSimulation(Simulation):
    paths: Annotated[int, whole(1000, 10_000_000)] = Field(
        USUAL_PATHS, description="Simulated paths. Four times as many halve the standard errors."
    )


class PlanValuationRequest(StandaloneTerms):
    """Value a membership's benefits, with their sensitivities and longevity risk."""

    kind: Literal["plan_valuation"]
    members: Members = Field(description='A list, or `{"dataset": id}`.')
    simulation: MembershipSimulation | None = Field(
        None, description="Measures the risk. Default: on with a fitted model, and otherwise off."
    )


class StatusTotals(ResultModel):
    members: int
    annual_benefit: float
    liability: float


class CashFlowYear(ResultModel):
    year: int = Field(description="Counted from 1, the year that starts on the valuation date.")
    calendar_year: int | None
    payments: float = Field(description="Expected during the year, undiscounted.")
    present_value: float
    by_status: dict[Status, float] = Field(description="Of `payments`.")


class MortalityStress(ResultModel):
    liability: float
    change: float
    relative_change: float


class OneMoreYear(MortalityStress):
    force_multiplier: float = Field(
        description="On mortality, to add a year to members' benefit-weighted life expectancy."
    )


class RiskSplit(ResultModel):
    """The same measure with both risks, and with each alone. They do not add up."""

    total: Estimate
    trend: Estimate
    individual: Estimate = Field(description="From having few members.")


class DistributionPoint(ResultModel):
    probability: float
    value: float


class LongevityRisk(ResultModel):
    run_off_mean: Estimate = Field(description="Of the present value of all that is ever paid.")
    run_off_percentiles: Percentiles
    run_off_distribution: list[DistributionPoint]
    run_off_deviation: RiskSplit
    run_off_var: RiskSplit = Field(description="The 99.5% quantile, less `liability`.")
    one_year_var: RiskSplit = Field(
        description="The same for the first year's payments and the best estimate a year on."
    )


class PlanValuationResult(JobResult):
    kind: Literal["plan_valuation"]
    liability: float
    members: int
    groups: int = Field(description="Sets of members who share their chances of survival.")
    by_status: dict[Status, StatusTotals]
    cash_flows: list[CashFlowYear]
    duration: float = Field(description="Modified: the relative fall per unit rise in all rates.")
    macaulay_duration: float
    convexity: float
    pv01: float = Field(description="The rise in the liability if all rates fall by 0.0001.")
    one_more_year: OneMoreYear | None = Field(description="Null if no member could gain a year.")
    longevity_shock: MortalityStress = Field(description="Solvency II: every q falls by 20%.")
    risk: LongevityRisk | None = Field(description="Null without simulation.")
