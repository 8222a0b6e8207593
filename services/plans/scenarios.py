"""Simulated markets, liabilities and hedges, and the fund run over them."""

from collections.abc import Sequence

import numpy as np

from models.problems import CalculationError
from services.arrays import Array
from services.context import JobContext
from services.market.returns import simulate_returns
from services.mortality.paths import draw_mortality
from services.plans.fund import FundRules, PathTotals, Scenarios
from services.plans.liability import benefit_schedule
from services.plans.model import PlanModel
from services.plans.rollforward import roll_forward
from services.sampling import BLOCK_PATHS, Block

# A total above this overflows in the fourth powers that standard errors need.
_LARGEST_TOTAL = 1e70


def simulate_block(model: PlanModel, block: Block) -> Scenarios:
    years = model.plan.horizon_years
    own, index = model.own, model.index
    draws = draw_mortality(own.cohort, own.liability.risk_direction, block)
    paths = own.cohort.follow(*draws)
    liability = own.liability.cash_flows(paths)
    hedge_values = receipts = np.empty((0, years + 1, block.paths))
    penalties = np.zeros((int(own.hedge is not None), block.paths))
    if own.hedge:
        if index and index.hedge:
            index_paths = index.cohort.follow(*draws)
            hedge = index.hedge.cash_flows(index_paths, index.liability.cash_flows(index_paths))
            mismatch = own.hedge.receipts(paths.alive) - hedge.payments
            penalties += model.basis_penalty * np.abs(
                benefit_schedule(model.plan).present_values(mismatch)[0]
            )
        else:
            hedge = own.hedge.cash_flows(paths, liability)
        hedge_values, receipts = hedge.values[None, : years + 1], hedge.payments[None, : years + 1]
    return Scenarios(
        simulate_returns(model.market, years, block),
        liability.values[: years + 1],
        liability.payments[: years + 1],
        hedge_values,
        receipts,
        penalties,
    )


def run_on_new_paths(
    model: PlanModel,
    blocks: Sequence[Block],
    strategies: Sequence[Array],
    context: JobContext,
    history: bool = False,
) -> list[PathTotals]:
    """Run each strategy over the same paths, holding one block of scenarios at a time."""
    paths = sum(block.paths for block in blocks)
    times = model.plan.horizon_years + 1 if history else 0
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
