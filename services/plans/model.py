"""A plan request resolved into fitted models, a priced hedge and the fund's rules."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from models.plans.requests import PlanRequest
from models.plans.results import StrategyFigures
from models.plans.terms import Plan, Strategy
from models.problems import InvalidRequestError
from services.arrays import Array
from services.catalogue import Intake
from services.context import JobContext
from services.hedging.instrument import Instrument
from services.market.model import MarketModel, resolve_market
from services.mortality.bootstrap import with_refits
from services.mortality.forecast import Forecast, build_forecast
from services.plans.cover import Cover, cover_of
from services.plans.fund import FundRules
from services.plans.index_population import with_index
from services.plans.liability import benefit_schedule


@dataclass(frozen=True)
class PlanModel:
    plan: Plan
    market: MarketModel
    forecast: Forecast
    own: Cover
    index: Cover | None
    """The population that the hedge pays on, if the request names one."""
    basis_penalty: float
    rules: FundRules
    expected_liability: Array
    """The mean value of the benefits still to come, at each time from 0."""
    last_benefit_value: float
    """The part of today's expected liability that is paid at `max_age`."""

    @property
    def hedge(self) -> Instrument | None:
        return (self.index or self.own).hedge

    @property
    def full_hedge_price(self) -> float:
        return float(self.rules.hedge_prices.sum())

    def decisions(self, strategy: Strategy) -> Array:
        """The strategy as the roll-forward takes it."""
        weights = np.array([strategy.weights.get(name, 0.0) for name in self.market.names])
        contribution = strategy.contribution if self.plan.years_to_retirement else 0.0
        hedge_ratios = [strategy.hedge_ratio] if self.hedge else []
        return np.array([contribution, *weights / weights.sum(), *hedge_ratios], dtype=float)

    def strategy(self, decisions: Array) -> StrategyFigures:
        return StrategyFigures(
            contribution=decisions[0],
            weights=dict(zip(self.market.names, decisions[1:], strict=False)),
            hedge_ratio=decisions[-1] if self.hedge else 0,
        )


def build_model(request: PlanRequest, context: JobContext) -> PlanModel:
    return _build(request, context.intake, partial(with_refits, context=context), exact_price=True)


def outline_model(request: PlanRequest, intake: Intake, exact_price: bool) -> PlanModel:
    """Only good for checks: no bootstrap, and without `exact_price` a ceiling on the price."""
    return _build(request, intake, lambda forecast: forecast, exact_price)


def _build(
    request: PlanRequest, intake: Intake, refit: Callable[[Forecast], Forecast], exact_price: bool
) -> PlanModel:
    plan, terms = request.plan, request.hedge
    _check_timeline(plan)
    market = resolve_market(request.market, intake, plan.horizon_years)
    mortality, place = with_index(request, intake)
    forecast = build_forecast(mortality, intake)
    _check_ages_covered(plan, forecast)
    forecast = refit(forecast)
    own = cover_of(forecast, 0, plan, terms)
    index = cover_of(forecast, place, plan, terms) if terms and terms.index and own.hedge else None
    schedule, hedge = benefit_schedule(plan), (index or own).hedge

    hedges = [hedge] if hedge else []
    fair_values = np.array([h.fair_value if exact_price else h.value_ceiling for h in hedges])
    unit_cost = terms.unit_cost if terms else 0.0

    discount = 1 / (1 + plan.valuation_rate)
    rules = FundRules(
        initial_fund=float(plan.initial_fund),
        contribution_years=plan.years_to_retirement,
        discount=discount,
        amortization=1 / sum(discount**year for year in range(plan.amortization_years)),
        supplementary_penalty=float(plan.supplementary_penalty),
        withdrawal_penalty=float(plan.withdrawal_penalty),
        rebalance=plan.rebalancing == "annual",
        hedge_prices=(1 + unit_cost) * fair_values,
        hedge_costs=unit_cost * fair_values,
    )
    expected = schedule.present_values(schedule.amounts * own.moments.mean)
    last_benefit = float(expected[-2] * schedule.discount[:-1].prod())
    penalty = terms.basis_penalty if terms else 0.0
    return PlanModel(plan, market, forecast, own, index, penalty, rules, expected, last_benefit)


def _check_timeline(plan: Plan) -> None:
    retired_at = max(plan.age, plan.retirement_age)
    if plan.max_age <= retired_at:
        raise InvalidRequestError.at(
            "plan",
            "max_age",
            detail=f"The first benefit is due at age {retired_at + 1}, after `max_age` "
            f"({plan.max_age}). Raise `max_age`, or lower `age` or `retirement_age`.",
        )
    if plan.horizon_years == 0:
        raise InvalidRequestError.at(
            "plan",
            "horizon",
            detail="The cohort has already retired, so a horizon of `retirement` holds no years. "
            "Use `lifetime`.",
        )


def _check_ages_covered(plan: Plan, forecast: Forecast) -> None:
    youngest, oldest = max(plan.age, plan.retirement_age), plan.max_age - 1
    gap = forecast.coverage_gap(youngest, oldest)
    if gap is None:
        return
    source = "`mortality.parameters`" if forecast.basis.parameters else "`mortality.ages`"
    if youngest >= forecast.first_age:
        field, fix = "max_age", f"Lower `max_age` to {forecast.last_age + 1}"
    else:
        field = "age" if plan.age > plan.retirement_age else "retirement_age"
        fix = f"Raise `{field}` to {forecast.first_age}"
    raise InvalidRequestError.at(
        "plan",
        field,
        detail=f"The plan needs {gap}. {fix}, or widen {source} if there is data for it.",
    )
