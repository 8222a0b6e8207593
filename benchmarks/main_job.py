"""Times the main job beside the plain baseline, each in a process of its own.

python -m benchmarks.main_job [ROUNDS]
"""

import os
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context

from benchmarks import baseline
from benchmarks.cases import example
from models.plans.requests import PlanOptimizationRequest
from services.context import JobContext, job_context
from services.plans.memory import estimate_memory
from services.plans.scenarios import build_model


@dataclass(frozen=True)
class Timing:
    wall: float
    cpu: float
    peak_mb: float
    answer: str


def _timed(work: Callable[[], str]) -> Timing:
    wall, cpu = time.perf_counter(), time.process_time()
    answer = work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Timing(time.perf_counter() - wall, time.process_time() - cpu, megabytes, answer)


def time_baseline(validate: bool) -> Timing:
    request = example("plan_optimization")
    baseline.death_rates(request["mortality"]["dataset"])

    def work() -> str:
        strategy, metrics, evaluations = baseline.optimise(request, baseline.simulate(request))
        if validate:
            fresh = baseline.simulate(example("plan_optimization", simulation={"seed": 2}))
            baseline.evaluate(request, fresh, strategy)
        return (
            f"J {metrics['funding_variation']:.1f}, h {strategy[-1]:.3f}, {evaluations} evaluations"
        )

    return _timed(work)


def time_longhedge(threads: int) -> Timing:
    # Imported here, so that the baseline's memory does not include numba.
    from services.plans.optimization import optimize_plan
    from services.plans.warm_up import compile_kernels

    compile_kernels()

    def work() -> str:
        with job_context(threads) as context:
            result = optimize_plan(PlanOptimizationRequest(**example("plan_optimization")), context)
        return (
            f"J {result.metrics.funding_variation.value:.1f}, h {result.strategy.hedge_ratio:.3f}"
        )

    return _timed(work)


def main(rounds: int = 5) -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    contenders = {
        "Baseline": partial(time_baseline, False),
        "Baseline, with fresh-path validation": partial(time_baseline, True),
        "Longhedge, one thread": partial(time_longhedge, 1),
        "Longhedge, two threads": partial(time_longhedge, 2),
    }
    timings: dict[str, list[Timing]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, contender in contenders.items():
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                timings[name].append(pool.submit(contender).result())

    walls = {name: statistics.median(t.wall for t in each) for name, each in timings.items()}
    plain, validated, *_ = walls.values()
    print("| Run | Wall s | CPU s | Peak MB | Speed-up | Like for like | Answer |")
    print("|---|---|---|---|---|---|---|")
    for name, each in timings.items():
        cpu, peak = statistics.median(t.cpu for t in each), max(t.peak_mb for t in each)
        ratios = f"{plain / walls[name]:.1f} | {validated / walls[name]:.1f}"
        print(
            f"| {name} | {walls[name]:.2f} | {cpu:.2f} | {peak:.0f} | "
            f"{ratios if name.startswith('Longhedge') else ' |'} | {each[0].answer} |"
        )
    request = PlanOptimizationRequest(**example("plan_optimization"))
    need = estimate_memory(request, build_model(request, JobContext()))
    print(f"\nMemory estimated at submission: {need.megabytes(request.simulation.paths):.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
