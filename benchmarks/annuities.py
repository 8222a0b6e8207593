"""Times the annuity comparison beside plain NumPy, each in a process of its own.

python -m benchmarks.annuities [ROUNDS]
"""

import os
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from benchmarks import annuities_baseline
from benchmarks.baseline import death_rates
from benchmarks.cases import example
from benchmarks.main_job import Timing, _timed
from models.annuities.requests import AnnuityComparisonRequest
from services.catalogue import Intake
from services.context import job_context
from services.mortality.forecast import build_forecast
from services.retirement.annuities.checks import check_comparison
from services.retirement.annuities.lives import follow_lives
from services.retirement.annuities.sizes import megabytes

PATHS = 500_000


def _request(paths: int) -> AnnuityComparisonRequest:
    return AnnuityComparisonRequest(**example("annuity_comparison", simulation={"paths": paths}))


def _answer(loading: float, error: float, default_rate: float) -> str:
    return f"{1e4 * loading:.2f} ± {1e4 * error:.2f} bp, default {default_rate:.4%}"


def time_baseline(paths: int) -> Timing:
    request = _request(paths).model_dump()
    death_rates(request["mortality"]["dataset"])

    def work() -> str:
        found = annuities_baseline.compare(request, annuities_baseline.draw(request))
        loading, error = found["certainty_equivalent_loading"], found["standard_error"]
        return _answer(loading, error, found["default_rate"])

    return _timed(work)


def time_longhedge(paths: int, threads: int) -> Timing:
    # Imported here, so that the baseline's memory does not include numba.
    from services.retirement.annuities.comparison import compare_annuities, compile_kernels

    compile_kernels()

    def work() -> str:
        with job_context(threads) as context:
            result = compare_annuities(check_comparison(_request(paths), context.intake), context)
        loading = result.certainty_equivalent_loading
        return _answer(loading.value, loading.standard_error, result.default_rate.value)

    return _timed(work)


def _alone(contender: Callable[[], Timing]) -> Timing:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(contender).result()


def main(rounds: int = 5) -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    contenders = {
        "Plain NumPy": partial(time_baseline, PATHS),
        "Longhedge, one thread": partial(time_longhedge, PATHS, 1),
        "Longhedge, two threads": partial(time_longhedge, PATHS, 2),
    }
    by_round = [[_alone(contender) for contender in contenders.values()] for _ in range(rounds)]
    print("| Run | Paths | Wall s | CPU s | Peak MB | Speed-up, wall | Speed-up, CPU | Answer |")
    print("|---|---|---|---|---|---|---|---|")
    medians = []
    for name, each in zip(contenders, zip(*by_round, strict=True), strict=True):
        wall, cpu = statistics.median(t.wall for t in each), statistics.median(t.cpu for t in each)
        medians.append((wall, cpu))
        print(
            f"| {name} | {PATHS:,} | {wall:.2f} | {cpu:.2f} | {max(t.peak_mb for t in each):.0f} | "
            f"{medians[0][0] / wall:.1f} | {medians[0][1] / cpu:.1f} | {each[0].answer} |"
        )
    large = _alone(partial(time_longhedge, 10 * PATHS, 2))
    print(
        f"| Longhedge, two threads | {10 * PATHS:,} | {large.wall:.2f} | {large.cpu:.2f} | "
        f"{large.peak_mb:.0f} | | | {large.answer} |"
    )
    request = _request(10 * PATHS)
    lives = follow_lives(request, build_forecast(request.mortality, Intake()))
    print(f"\nMemory estimated at submission: {megabytes(request, lives):.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
