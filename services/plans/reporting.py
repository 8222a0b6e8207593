"""The parts of a result that both plan jobs share."""

from typing import TypedDict

from models.mortality import MortalityTrend
from models.plans.requests import PlanRequest
from models.plans.results import Metrics
from models.plans.terms import Strategy
from models.results import Conventions, Estimate, Provenance
from services.arrays import Array
from services.plans.cautions import plan_warnings
from services.plans.choices import money_scale
from services.plans.fund import PathTotals
from services.plans.metrics import measure_all, negative_fund_probability
from services.plans.model import PlanModel
from services.provenance import provenance


class SharedFields(TypedDict):
    warnings: list[str]
    provenance: Provenance
    metrics: Metrics
    hedge_price: float
    hedge_fair_value: float
    expected_liability_at_retirement: float
    negative_fund_probability: Estimate
    mortality_trend: MortalityTrend


def shared_fields(
    request: PlanRequest,
    model: PlanModel,
    given: Strategy | None,
    decisions: Array,
    run: PathTotals,
) -> SharedFields:
    borrowing = negative_fund_probability(run, money_scale(model))
    return SharedFields(
        warnings=list(plan_warnings(request, model, given, borrowing.value)),
        provenance=_provenance(request, model),
        metrics=measure_all(run, request.cvar_level),
        hedge_price=model.strategy(decisions).hedge_ratio * model.full_hedge_price,
        hedge_fair_value=model.hedge.fair_value if model.hedge else 0,
        expected_liability_at_retirement=model.expected_liability[model.plan.years_to_retirement],
        negative_fund_probability=borrowing,
        mortality_trend=MortalityTrend(
            drift=model.forecast.drift, volatility=model.forecast.volatility
        ),
    )


def _provenance(request: PlanRequest, model: PlanModel) -> Provenance:
    plan, mortality = request.plan, model.forecast.basis
    conventions: Conventions = {
        "rebalancing": plan.rebalancing,
        "liability_basis": plan.liability_basis,
        "horizon": plan.horizon,
        "cvar_level": request.cvar_level,
        "jump_compensation": request.market.jump_compensation,
        "mortality_rate": mortality.rate,
        "jump_off": mortality.jump_off or "fitted",
        "mortality_index_timing": "start_of_year",
        "payment_timing": "end_of_year",
        "sampler": "stratified_monte_carlo",
    }
    if mortality.years:
        conventions["time_zero_year"] = str(mortality.years[1])
    return provenance(request.simulation, model.forecast.dataset_hashes, conventions)
