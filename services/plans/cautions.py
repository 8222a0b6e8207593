"""Warnings about a plan request that is valid, but may not be what was meant."""

from collections.abc import Iterator

import numpy as np

from models.plans.requests import PlanRequest
from models.plans.terms import Strategy
from services.mortality.cautions import direction_warnings, forecast_warnings
from services.plans.checks import tail_paths
from services.plans.model import PlanModel

_THIN_TAIL_PATHS = 100
_NOTABLE_BORROWING = 0.01
# The benefits that would follow it are then worth about half a per cent.
_NOTABLE_LAST_BENEFIT = 0.0025
_SUSPICIOUS_RATE = 0.2


def plan_warnings(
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
    if model.last_benefit_value > _NOTABLE_LAST_BENEFIT * model.expected_liability[0]:
        yield (
            f"Benefits stop at plan.max_age ({plan.max_age}), and the last one is "
            f"{model.last_benefit_value / model.expected_liability[0]:.1%} of the liability. "
            "If pensions are for life, the liability is understated: raise max_age."
        )
    if request.kind == "plan_evaluation" and model.hedge and given and not given.hedge_ratio:
        yield "strategy.hedge_ratio is 0, so these figures are without the hedge."
    yield from model.market.warnings(request.simulation.paths)
    yield from forecast_warnings(model.forecast, plan.max_age - 1)
    # The first years of retirement carry most of the liability.
    ages = np.arange(max(plan.age, plan.retirement_age), plan.max_age)[:20]
    yield from direction_warnings(model.forecast, ages)
