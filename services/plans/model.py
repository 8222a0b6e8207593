"""A plan request resolved into fitted models, a priced hedge and the fund's rules."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from models.plans.requests import PlanRequest
from models.plans.results import StrategyFigures
from models.plans.terms import Plan, Strategy
from models.problems import InvalidRequestError
from services.arrays import Array
from services.catalogue import Intake
from services.hedging.excess_risk import ExcessRisk
from services.hedging.ground_up import GroundUp
from services.hedging.instrument import Instrument
from services.market.model import MarketModel, resolve_market
from services.mortality.cohort import Cohort, follow_cohort
from services.mortality.forecast import Forecast, build_forecast
from services.mortality.lattice import SurvivalMoments, survival_moments
from services.plans.fund import FundRules
from services.plans.liability import Liability, benefit_schedule


@dataclass(frozen=True)
class PlanModel:
    plan: Plan
    market: MarketModel
    forecast: Forecast
    cohort: Cohort
    hedge: Instrument | None
    rules: FundRules
    expected_liability: Array
    """The mean value of the benefits still to come, at each time from 0."""
    last_benefit_value: float
    """The part of today's expected liability that is paid at `max_age`."""

    @cached_property
    def liability(self) -> Liability:
        """Built on first use: checking a request does not need it."""
        hindsight = self.plan.liability_basis == "published"
        return Liability(benefit_schedule(self.plan), self.cohort, hindsight)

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


def build_model(request: PlanRequest, intake: Intake, exact_price: bool = True) -> PlanModel:
    """Without `exact_price` the hedge is priced at a ceiling, which is only good for checks."""
    plan = request.plan
    _check_timeline(plan)
    market = resolve_market(request.market)
    forecast = build_forecast(request.mortality, intake)
    _check_ages_covered(plan, forecast)
    cohort, moments = _project(
        forecast, plan.age, plan.years_to_retirement, plan.years_to_last_benefit
    )
    schedule = benefit_schedule(plan)

    hedge: Instrument | None = None
    if request.hedge and request.hedge.type == "ground_up":
        hedge = GroundUp(schedule, moments)
    elif request.hedge and request.hedge.type == "excess_risk":
        hedge = _excess_risk(forecast, plan, request.hedge.strike_deviations)
    hedges = [hedge] if hedge else []
    fair_values = np.array([h.fair_value if exact_price else h.value_ceiling for h in hedges])
    unit_cost = request.hedge.unit_cost if request.hedge else 0.0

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
    expected = schedule.present_values(schedule.amounts * moments.mean)
    last_benefit = float(expected[-2] * schedule.discount[:-1].prod())
    return PlanModel(plan, market, forecast, cohort, hedge, rules, expected, last_benefit)


@lru_cache(maxsize=256)
def _project(
    forecast: Forecast, age: int, deferral: int, years: int
) -> tuple[Cohort, SurvivalMoments]:
    cohort = follow_cohort(forecast, age, deferral, years)
    return cohort, survival_moments(cohort)


# Few are kept, since each holds tables of some 20 MB.
@lru_cache(maxsize=2)
def _excess_risk(forecast: Forecast, plan: Plan, strike_deviations: float) -> ExcessRisk:
    cohort, moments = _project(
        forecast, plan.age, plan.years_to_retirement, plan.years_to_last_benefit
    )
    hindsight = plan.liability_basis == "published"
    return ExcessRisk(benefit_schedule(plan), cohort, moments, strike_deviations, hindsight)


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
    if forecast.first_age <= youngest and oldest <= forecast.last_age:
        return
    source = "`mortality.parameters`" if forecast.basis.parameters else "`mortality.ages`"
    if oldest > forecast.last_age:
        field, fix = "max_age", f"Lower `max_age` to {forecast.last_age + 1}"
    else:
        field = "age" if plan.age > plan.retirement_age else "retirement_age"
        fix = f"Raise `{field}` to {forecast.first_age}"
    raise InvalidRequestError.at(
        "plan",
        field,
        detail=f"The plan needs death rates at ages {youngest} to {oldest}, but the mortality "
        f"model covers {forecast.first_age} to {forecast.last_age}. {fix}, or widen {source} "
        "if there is data for it.",
    )
