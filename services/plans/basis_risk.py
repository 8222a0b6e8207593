"""How well a hedge on an index population follows the plan's own."""

from collections.abc import Sequence

import numpy as np

from models.plans.results import BasisRisk
from models.results import Estimate
from services import risk
from services.arrays import Array
from services.context import JobContext
from services.mortality.paths import draw_mortality
from services.plans.liability import benefit_schedule
from services.plans.model import PlanModel
from services.sampling import Block
from services.strata import standard_error


def measure_basis_risk(
    model: PlanModel, hedge_ratio: float, blocks: Sequence[Block], context: JobContext
) -> BasisRisk | None:
    own, index = model.own, model.index
    if index is None:
        return None
    schedule = benefit_schedule(model.plan)

    def present_values(block: Block) -> Array:
        assert own.hedge is not None
        assert index.hedge is not None
        draws = draw_mortality(own.cohort, own.liability.risk_direction, block)
        alive = own.cohort.follow(*draws).alive
        flows = (
            schedule.amounts[:, None] * alive,
            own.hedge.receipts(alive),
            index.hedge.receipts(index.cohort.follow(*draws).alive),
        )
        return np.array([schedule.present_values(payments)[0] for payments in flows])

    benefits, on_own, on_index = np.hstack(context.map(present_values, blocks))
    penalties = hedge_ratio * model.basis_penalty * np.abs(on_own - on_index)
    return BasisRisk(
        correlation=_correlation(on_own, on_index),
        hedge_effectiveness=_variance_removed(benefits, hedge_ratio * on_index),
        full_hedge_effectiveness=_variance_removed(benefits, on_index),
        full_hedge_effectiveness_without_basis_risk=_variance_removed(benefits, on_own),
        penalty=risk.estimate(risk.Mean(), penalties),
    )


def _varies(values: Array) -> bool:
    return bool(values.std() > 1e-12 * np.abs(values).max())


def _correlation(first: Array, second: Array) -> Estimate | None:
    if not (_varies(first) and _varies(second)):
        return None
    x, y = ((values - values.mean()) / values.std() for values in (first, second))
    value = float(np.clip(np.mean(x * y), -1, 1))
    return Estimate(value=value, standard_error=standard_error(x * y - value * (x**2 + y**2) / 2))


def _variance_removed(benefits: Array, receipts: Array) -> Estimate | None:
    if not _varies(benefits):
        return None
    before, after = (risk.Variance().influence(x) for x in (benefits, benefits - receipts))
    left = after.mean() / before.mean()
    error = standard_error((after - left * before) / before.mean())
    return Estimate(value=1 - left, standard_error=error)
