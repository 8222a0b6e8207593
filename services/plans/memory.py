"""The peak memory of a worker process that runs a plan job."""

from collections.abc import Iterator
from dataclasses import dataclass

from models.plans.requests import PlanOptimizationRequest, PlanRequest
from models.problems import FieldError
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
    fixed_bytes: float = 0

    def megabytes(self, paths: int) -> float:
        return _PROCESS_MB + (self.fixed_bytes + paths * self.bytes_per_path) / _MEGABYTE

    def most_paths(self, limit_mb: int) -> int:
        return max(0, int((limit_mb - self.megabytes(0)) * _MEGABYTE / self.bytes_per_path))

    def errors(self, paths: int, limit_mb: int) -> Iterator[FieldError]:
        if self.megabytes(paths) > limit_mb:
            yield FieldError.at(
                "simulation",
                "paths",
                detail=f"{paths:,} paths need about {self.megabytes(paths):,.0f} MB of memory, and "
                f"a job may use {limit_mb:,} MB. Use at most {self.most_paths(limit_mb):,} paths, "
                "or ask the operator to raise LONGHEDGE_JOB_MEMORY_MB.",
            )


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
