"""Everything that can be known about a plan request before it is queued."""

import math
from collections.abc import Iterable, Iterator

from models.plans.limits import TAIL_METRICS, TimesCurrent
from models.plans.requests import PlanEvaluationRequest, PlanOptimizationRequest, PlanRequest
from models.plans.terms import Strategy
from models.problems import FieldError, InvalidRequestError
from services.catalogue import Intake
from services.plans.choices import build_choices
from services.plans.memory import estimate_memory
from services.plans.model import PlanModel, outline_model

MIN_TAIL_PATHS = 20


def check_evaluation(request: PlanEvaluationRequest, intake: Intake) -> PlanEvaluationRequest:
    model = _model_to_check(request, intake, request.strategy.hedge_ratio)
    _raise_any(
        *_hedge_errors(request),
        *_strategy_errors(request.strategy, model),
        *_size_errors(request, model, intake),
    )
    return request.model_copy(update={"mortality": model.forecast.basis})


def check_optimization(request: PlanOptimizationRequest, intake: Intake) -> PlanOptimizationRequest:
    current_ratio = request.strategy.hedge_ratio if request.strategy else 0
    model = _model_to_check(request, intake, max(current_ratio, request.bounds.hedge_ratio.min))
    _raise_any(
        *_hedge_errors(request),
        *(_strategy_errors(request.strategy, model) if request.strategy else ()),
        *_limit_errors(request, model),
        *_size_errors(request, model, intake),
    )
    if request.bounds.weights or request.bounds.groups:
        # Raises if no mix meets them.
        build_choices(model, request.bounds)
    constraints = [
        constraint.model_copy(update={"level": constraint.level or request.cvar_level})
        if constraint.metric in TAIL_METRICS
        else constraint
        for constraint in request.constraints
    ]
    return request.model_copy(
        update={"mortality": model.forecast.basis, "constraints": constraints}
    )


def highest_level(request: PlanRequest) -> float:
    constraints = request.constraints if isinstance(request, PlanOptimizationRequest) else []
    return max([request.cvar_level, *(c.level for c in constraints if c.level)])


def tail_paths(request: PlanRequest) -> float:
    """The paths that the most extreme CVaR averages."""
    return round(request.simulation.paths * (1 - highest_level(request)), 6)


def _model_to_check(request: PlanRequest, intake: Intake, hedge_ratio: float) -> PlanModel:
    """Pricing an option is slow, so it is done only if the fund may fall short."""
    model = outline_model(request, intake, exact_price=False)
    if hedge_ratio * model.full_hedge_price <= request.plan.initial_fund:
        return model
    return outline_model(request, intake, exact_price=True)


def _raise_any(*errors: FieldError) -> None:
    if errors:
        raise InvalidRequestError(*errors)


def _hedge_errors(request: PlanRequest) -> Iterator[FieldError]:
    hedge = request.hedge
    if hedge and hedge.type == "ground_up" and hedge.strike_deviations:
        yield FieldError.at(
            "hedge",
            "strike_deviations",
            detail="A ground-up hedge has no strike. Leave this out, or use type `excess_risk`.",
        )
    if hedge and hedge.basis_penalty and hedge.index is None:
        yield FieldError.at(
            "hedge",
            "basis_penalty",
            detail="A hedge on the plan's own members has no basis risk. Leave this out, or add "
            "`index`.",
        )


def _unknown_assets(
    places: Iterable[tuple[str, tuple[str | int, ...]]], model: PlanModel
) -> Iterator[FieldError]:
    for name, path in places:
        if name not in model.market.names:
            known = ", ".join(model.market.names)
            yield FieldError.at(*path, detail=f"The market has no asset '{name}'. Use: {known}.")


def _hedge_ratio_errors(ratio: float, model: PlanModel, *path: str) -> Iterator[FieldError]:
    price, fund = ratio * model.full_hedge_price, model.plan.initial_fund
    if ratio and model.hedge is None:
        yield FieldError.at(
            *path, detail="There is no hedge to buy. Add a `hedge`, or set this to 0."
        )
    elif price > fund * (1 + 1e-12):
        affordable = math.floor(1e4 * fund / model.full_hedge_price) / 1e4
        yield FieldError.at(
            *path,
            detail=f"A hedge ratio of {ratio:g} has a price of {price:,.8g}, but the initial fund "
            f"holds {fund:,.8g}. Lower the ratio to {affordable:g}, or raise `plan.initial_fund`.",
        )


def _strategy_errors(strategy: Strategy, model: PlanModel) -> Iterator[FieldError]:
    yield from _unknown_assets(((n, ("strategy", "weights", n)) for n in strategy.weights), model)
    yield from _hedge_ratio_errors(strategy.hedge_ratio, model, "strategy", "hedge_ratio")


def _limit_errors(request: PlanOptimizationRequest, model: PlanModel) -> Iterator[FieldError]:
    bounds = request.bounds
    yield from _unknown_assets(((n, ("bounds", "weights", n)) for n in bounds.weights), model)
    for number, group in enumerate(bounds.groups):
        path = ("bounds", "groups", number, "assets")
        yield from _unknown_assets(((n, (*path, i)) for i, n in enumerate(group.assets)), model)
    yield from _hedge_ratio_errors(bounds.hedge_ratio.min, model, "bounds", "hedge_ratio", "min")
    if bounds.contribution.min and not request.plan.years_to_retirement:
        yield FieldError.at(
            "bounds",
            "contribution",
            "min",
            detail="The cohort has already retired, so it has no normal contribution. "
            "Remove this bound.",
        )
    for number, constraint in enumerate(request.constraints):
        if isinstance(constraint.limit, TimesCurrent) and request.strategy is None:
            yield FieldError.at(
                "constraints",
                number,
                constraint.relation,
                detail="`times_current` needs the current strategy. "
                "Add `strategy`, or give the limit as a number.",
            )


def _size_errors(request: PlanRequest, model: PlanModel, intake: Intake) -> Iterator[FieldError]:
    paths, level = request.simulation.paths, highest_level(request)
    if tail_paths(request) < MIN_TAIL_PATHS:
        yield FieldError.at(
            "simulation",
            "paths",
            detail=f"{paths:,} paths put only {tail_paths(request):g} in the tail at level "
            f"{level:g}, and a CVaR needs {MIN_TAIL_PATHS}. Use at least "
            f"{math.ceil(MIN_TAIL_PATHS / (1 - level) - 1e-4):,} paths, or a lower level.",
        )
    yield from estimate_memory(request, model).errors(paths, intake.memory_limit_mb)
