"""An optimisation's two samples of paths, which the next job reuses if it has the same ones."""

import json
from dataclasses import dataclass, field

from models.job_request import JobRequest
from models.plans.requests import PlanOptimizationRequest
from services import retained
from services.arrays import Array
from services.context import JobContext
from services.plans.fund import PathTotals
from services.plans.memory import is_stored_single, keeps_samples
from services.plans.model import has_members
from services.plans.scenarios import (
    SimulatedPlan,
    build_model,
    run_on_new_paths,
    run_on_stored_paths,
    store_paths,
)
from services.plans.tiles import Tiles
from services.sampling import BLOCK_PATHS, Sample

# Every field that is not listed here is taken to shape the scenarios.
_NOT_IN_SCENARIOS = {
    *JobRequest.model_fields,
    *("strategy", "objective", "constraints", "bounds", "solver", "cvar_level", "funding_floor"),
}
_FUND_TERMS = {"initial_fund", "supplementary_penalty", "withdrawal_penalty", "rebalancing"}


@dataclass
class Samples:
    model: SimulatedPlan
    context: JobContext
    is_repeat: bool
    """Then more such jobs are likely, and the fresh paths are worth storing too."""
    stored: dict[Sample, Tiles] = field(default_factory=dict)

    def paths(self, sample: Sample = Sample.MAIN) -> Tiles:
        if sample not in self.stored:
            blocks, single = self.model.blocks(sample), is_stored_single(self.model.simulation)
            self.stored[sample] = store_paths(self.model, blocks, self.context, single)
        return self.stored[sample]

    def run_fresh(self, strategies: list[Array], recorded_blocks: int = 0) -> list[PathTotals]:
        """On all the fresh paths, or with history on so many blocks of them."""
        model, history = self.model, recorded_blocks > 0
        if not self.is_repeat:
            blocks = model.blocks(Sample.FRESH)[: recorded_blocks or None]
            return run_on_new_paths(model, blocks, strategies, self.context, history)
        tiles = self.paths(Sample.FRESH)
        tiles = tiles.part(0, recorded_blocks * BLOCK_PATHS) if history else tiles
        return [
            run_on_stored_paths(model, tiles, each, self.context, slopes=False, history=history)
            for each in strategies
        ]


def prepare_samples(request: PlanOptimizationRequest, context: JobContext) -> Samples:
    # Taken first, so that another request's paths are gone before this one's model is built.
    key = _scenario_terms(request)
    known_hashes, stored = retained.take(request.kind, key) or (None, {})
    model = build_model(request, context)
    hashes = model.obligations.dataset_hashes, model.market.dataset_hashes
    keeps = keeps_samples(request, model, context.intake.memory_limit_mb)
    is_repeat = keeps and hashes == known_hashes
    samples = Samples(model, context, is_repeat, stored if is_repeat else {})
    if keeps:
        retained.keep(request.kind, key, (hashes, samples.stored))
    return samples


def _scenario_terms(request: PlanOptimizationRequest) -> str:
    terms = request.model_dump(mode="json", exclude=_NOT_IN_SCENARIOS)
    for name in _FUND_TERMS:
        del terms["plan"][name]
    # A cohort's hedge is paid for up front, so its cost is in the fund's rules alone.
    if request.hedge and not has_members(request):
        del terms["hedge"]["unit_cost"]
    # A membership's last age depends on whether it was given.
    return json.dumps([terms, "max_age" in request.plan.model_fields_set])
