"""Simulated markets, liabilities and hedges, and the fund run over them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from models.plans.requests import PlanRequest
from models.problems import CalculationError, InvalidRequestError
from services.arrays import Array
from services.context import JobContext
from services.market.returns import simulate_returns
from services.mortality.bootstrap import with_refits
from services.plans.cohort_flows import cohort_flows
from services.plans.fund import FundRules, PathTotals, PlanFlows, Scenarios
from services.plans.member_flows import price_members
from services.plans.members import resolve_members
from services.plans.model import PlanModel, assemble, has_members, horizon_of
from services.plans.obligations import Obligations
from services.plans.rollforward import roll_forward
from services.plans.single_cohort import resolve_cohort
from services.plans.strategy_checks import hedge_ratio_errors
from services.sampling import BLOCK_PATHS, Block

# A total above this overflows in the fourth powers that standard errors need.
_LARGEST_TOTAL = 1e70


@dataclass(frozen=True)
class SimulatedPlan(PlanModel):
    flows: Callable[[Block], PlanFlows]


def build_model(request: PlanRequest, context: JobContext) -> SimulatedPlan:
    intake, refit = context.intake, partial(with_refits, context=context)
    obligations: Obligations
    flows: Callable[[Block], PlanFlows]
    if has_members(request):
        members = resolve_members(request, intake, refit)
        obligations, flows = price_members(members, horizon_of(request.plan, members), context)
    else:
        cohort = resolve_cohort(request, intake, refit, exact=True)
        obligations, flows = cohort, partial(cohort_flows, cohort)
    model = SimulatedPlan(**vars(assemble(request, obligations, intake)), flows=flows)
    # Some prices are known only now.
    if errors := list(hedge_ratio_errors(request, model)):
        raise InvalidRequestError(*errors)
    return model


def simulate_block(model: SimulatedPlan, block: Block) -> Scenarios:
    benefits, hedges, penalties = model.flows(block)
    times = model.horizon_years + 1

    def stacked(arrays: list[Array]) -> Array:
        # One is not copied, so that a buy-in goes on sharing the liability's arrays.
        if len(arrays) == 1:
            return arrays[0][None, :times]
        return np.array([each[:times] for each in arrays]).reshape(-1, times, block.paths)

    return Scenarios(
        simulate_returns(model.market, model.horizon_years, block),
        benefits.values[:times],
        benefits.payments[:times],
        stacked([hedge.values for hedge in hedges]),
        stacked([hedge.payments for hedge in hedges]),
        penalties,
    )


def run_on_new_paths(
    model: SimulatedPlan,
    blocks: Sequence[Block],
    strategies: Sequence[Array],
    context: JobContext,
    history: bool = False,
) -> list[PathTotals]:
    """Run each strategy over the same paths, holding one block of scenarios at a time."""
    paths = sum(block.paths for block in blocks)
    times = model.horizon_years + 1 if history else 0
    outs = [PathTotals.allocate(paths, times=times) for _ in strategies]

    def run(block: Block) -> None:
        scenarios = simulate_block(model, block)
        for decisions, out in zip(strategies, outs, strict=True):
            roll_forward(model.rules, scenarios, decisions, out, block.number * BLOCK_PATHS)

    context.map(run, blocks)
    return [_require_finite(out) for out in outs]


def run_on_stored_paths(
    rules: FundRules, stored: Sequence[Scenarios], decisions: Array, context: JobContext
) -> PathTotals:
    """Run one strategy, with slopes."""
    out = PathTotals.allocate(sum(s.liability.shape[1] for s in stored), decisions.size)
    context.map(
        lambda number: roll_forward(rules, stored[number], decisions, out, number * BLOCK_PATHS),
        range(len(stored)),
    )
    return _require_finite(out)


def _require_finite(out: PathTotals) -> PathTotals:
    # Written so that NaN fails too.
    if not (out.totals.min() > -_LARGEST_TOTAL and out.totals.max() < _LARGEST_TOTAL):
        raise CalculationError(
            "The fund grew too large to compute on some paths. Check the market's drifts, "
            "volatilities, jumps and multipliers, which are yearly fractions."
        )
    return out
