"""The peak memory of a worker process that runs a plan job."""

from models.plans.requests import PlanOptimizationRequest, PlanRequest
from services.memory import MemoryNeed
from services.plans.members import PlanMembers
from services.plans.model import PlanModel
from services.plans.single_cohort import SingleCohort

_ALLOCATOR_OVERHEAD = 1.15
_BASIS_RISK_NUMBERS = 10


def estimate_memory(request: PlanRequest, model: PlanModel) -> MemoryNeed:
    obligations, years, assets = model.obligations, model.horizon_years, len(model.market.names)
    hedges, numbers, fixed, times = len(model.offers), 0, 0.0, obligations.years + 1
    if isinstance(obligations, SingleCohort) and obligations.index:
        numbers += _BASIS_RISK_NUMBERS
    elif isinstance(obligations, SingleCohort) and request.hedge:
        # A buy-in shares the liability's arrays.
        hedges *= request.hedge.type != "ground_up"
    elif isinstance(obligations, PlanMembers):
        fixed = obligations.membership.working_bytes(1 + hedges, integrated=hedges)
        times = obligations.membership.lives.years + 1
    if isinstance(request, PlanOptimizationRequest):
        # Cash flows run to the last benefit whatever the horizon.
        slopes = 2 * 4 * (1 + assets + len(model.offers))
        numbers += assets * years + 2 * (1 + hedges) * times + slopes + 30
    else:
        numbers += 2 * (years + 1) + 16
    return MemoryNeed(8 * numbers * _ALLOCATOR_OVERHEAD, fixed)
