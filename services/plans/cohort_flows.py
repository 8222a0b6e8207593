"""A single cohort's liability and hedge, path by path."""

import numpy as np

from services.mortality.paths import draw_mortality
from services.plans.fund import PlanFlows
from services.plans.liability import benefit_schedule
from services.plans.single_cohort import SingleCohort
from services.sampling import Block


def cohort_flows(cohort: SingleCohort, block: Block) -> PlanFlows:
    own, index = cohort.own, cohort.index
    draws = draw_mortality(own.cohort, own.liability.risk_direction, block)
    paths = own.cohort.follow(*draws)
    benefits = own.liability.cash_flows(paths)
    if own.hedge is None:
        return PlanFlows(benefits, [], np.zeros((0, block.paths)))
    if index is None or index.hedge is None:
        hedge = own.hedge.cash_flows(paths, benefits)
        return PlanFlows(benefits, [hedge], np.zeros((1, block.paths)))
    index_paths = index.cohort.follow(*draws)
    hedge = index.hedge.cash_flows(index_paths, index.liability.cash_flows(index_paths))
    mismatch = own.hedge.receipts(paths.alive) - hedge.payments
    gap = np.abs(benefit_schedule(cohort.plan).present_values(mismatch)[:1])
    return PlanFlows(benefits, [hedge], cohort.basis_penalty * gap)
