"""The peak memory of a worker process that runs a plan job."""

from dataclasses import dataclass

from models.plans.requests import PlanOptimizationRequest, PlanRequest
from services.hedging.excess_risk import ExcessRisk
from services.plans.model import PlanModel

_MEGABYTE = 2**20
# The interpreter, the libraries and the blocks in flight. `make benchmark` checks the estimate.
_PROCESS_MB = 400
_ALLOCATOR_OVERHEAD = 1.15
_BASIS_RISK_NUMBERS = 10


@dataclass(frozen=True)
class MemoryNeed:
    bytes_per_path: float

    def megabytes(self, paths: int) -> float:
        return _PROCESS_MB + paths * self.bytes_per_path / _MEGABYTE

    def most_paths(self, limit_mb: int) -> int:
        return max(0, int((limit_mb - _PROCESS_MB) * _MEGABYTE / self.bytes_per_path))


def estimate_memory(request: PlanRequest, model: PlanModel) -> MemoryNeed:
    years, assets = model.plan.horizon_years, len(model.market.names)
    if isinstance(request, PlanOptimizationRequest):
        # Cash flows run to the last benefit whatever the horizon. A buy-in shares the liability's.
        separate = isinstance(model.hedge, ExcessRisk) or model.index is not None
        cash_flows = (4 if separate else 2) * (model.own.cohort.years + 1)
        numbers = assets * years + cash_flows + 2 * 3 * (assets + 2) + 30
    else:
        numbers = 2 * (years + 1) + 16
    if model.index:
        numbers += _BASIS_RISK_NUMBERS
    return MemoryNeed(8 * numbers * _ALLOCATOR_OVERHEAD)
