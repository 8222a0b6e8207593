"""The parts of a result that both plan jobs share."""

from typing import TypedDict

from models.mortality import MortalityTrend
from models.plans.requests import PlanRequest
from models.plans.results import BasisRisk, Metrics
from models.plans.terms import Strategy
from models.results import Conventions, Estimate, Provenance
from services.arrays import Array
from services.context import JobContext
from services.plans.basis_risk import measure_basis_risk
from services.plans.cautions import plan_warnings
from services.plans.choices import money_scale
from services.plans.fund import PathTotals
from services.plans.metrics import measure_all, negative_fund_probability
from services.plans.model import PlanModel
from services.provenance import provenance
from services.sampling import split_into_blocks


class SharedFields(TypedDict):
    warnings: list[str]
    provenance: Provenance
    metrics: Metrics
    hedge_price: float
    hedge_fair_value: float
    expected_liability_at_retirement: float
    negative_fund_probability: Estimate
    mortality_trend: MortalityTrend
    basis_risk: BasisRisk | None


def shared_fields(
    request: PlanRequest,
    model: PlanModel,
    given: Strategy | None,
    decisions: Array,
    run: PathTotals,
    context: JobContext,
) -> SharedFields:
    borrowing = negative_fund_probability(run, money_scale(model))
    hedge_ratio, trend = model.strategy(decisions).hedge_ratio, model.forecast.trend
    blocks = split_into_blocks(request.simulation.seed, request.simulation.paths)
    return SharedFields(
        warnings=list(plan_warnings(request, model, given, borrowing.value)),
        provenance=_provenance(request, model),
        metrics=measure_all(run, request.cvar_level),
        hedge_price=hedge_ratio * model.full_hedge_price,
        hedge_fair_value=model.hedge.fair_value if model.hedge else 0,
        expected_liability_at_retirement=model.expected_liability[model.plan.years_to_retirement],
        negative_fund_probability=borrowing,
        mortality_trend=MortalityTrend(drift=trend.intercept[0], volatility=trend.volatility[0]),
        basis_risk=measure_basis_risk(model, hedge_ratio, blocks, context),
    )


def _provenance(request: PlanRequest, model: PlanModel) -> Provenance:
    plan = request.plan
    conventions: Conventions = {
        "rebalancing": plan.rebalancing,
        "liability_basis": plan.liability_basis,
        "horizon": plan.horizon,
        "cvar_level": request.cvar_level,
        **model.market.conventions,
        **model.forecast.conventions,
        "mortality_index_timing": "start_of_year",
        "payment_timing": "end_of_year",
        "sampler": "stratified_monte_carlo",
    }
    hashes = model.forecast.dataset_hashes | model.market.dataset_hashes
    return provenance(request.simulation, hashes, conventions)
