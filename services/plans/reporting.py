"""The parts of a result that both plan jobs share."""

from collections.abc import Iterator
from importlib.metadata import version
from typing import TypedDict

import numpy as np

from models.mortality import MortalityTrend
from models.plans.requests import PlanRequest
from models.plans.results import Metrics
from models.plans.terms import Strategy
from models.results import Estimate, Provenance
from services.arrays import Array
from services.plans.checks import tail_paths
from services.plans.choices import money_scale
from services.plans.fund import PathTotals
from services.plans.metrics import measure_all, negative_fund_probability
from services.plans.model import PlanModel

_THIN_TAIL_PATHS = 100
_NOTABLE_BORROWING = 0.01
_SUSPICIOUS_RATE = 0.2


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
        warnings=list(_warnings(request, model, given, borrowing.value)),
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
    conventions: dict[str, str | bool | float] = {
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
    return Provenance(
        version=version("longhedge"),
        seed=request.simulation.seed,
        paths=request.simulation.paths,
        datasets=model.forecast.dataset_hashes,
        conventions=conventions,
    )


def _warnings(
    request: PlanRequest, model: PlanModel, given: Strategy | None, borrowing: float
) -> Iterator[str]:
    plan = request.plan
    if plan.liability_basis == "published":
        yield (
            "The published liability basis uses hindsight and reserves for members who have died. "
            "It is for reproducing the papers; use best_estimate for decisions."
        )
    if borrowing >= _NOTABLE_BORROWING:
        yield (
            f"The fund turns negative in some year on {borrowing:.1%} of paths. The model treats "
            "that as borrowing at the portfolio's return."
        )
    if given and given.contribution and not plan.years_to_retirement:
        yield "The cohort has already retired, so strategy.contribution is never paid."
    if tail_paths(request) < _THIN_TAIL_PATHS:
        yield (
            f"A CVaR rests on only {tail_paths(request):g} paths, so it and its standard error "
            "are rough. Use more paths."
        )
    for name in ("valuation_rate", "annuity_rate"):
        if getattr(plan, name) >= _SUSPICIOUS_RATE:
            yield f"plan.{name} is {getattr(plan, name):.0%} a year. Rates are fractions."
    trend = model.forecast.sensitivity * model.forecast.drift
    retired = max(plan.age, plan.retirement_age) - model.forecast.first_age
    # The first years of retirement carry most of the liability.
    yearly_change = float(np.mean(trend[retired : plan.max_age - model.forecast.first_age][:20]))
    if yearly_change > 0:
        yield "Under this mortality trend, death rates in retirement rise over time."
    elif yearly_change < -0.05:
        yield (
            f"Under this mortality trend, death rates in retirement fall by "
            f"{-np.expm1(yearly_change):.1%} a year. Check the drift and its scale against b."
        )
