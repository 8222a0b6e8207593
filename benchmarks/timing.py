"""Timing work in processes of its own, so that neither caches nor memory carry over."""

import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Timing:
    wall: float
    cpu: float
    peak_mb: float
    answer: Any


def timed(work: Callable[[], Any]) -> Timing:
    wall, cpu = time.perf_counter(), time.process_time()
    answer = work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return Timing(time.perf_counter() - wall, time.process_time() - cpu, megabytes, answer)


def alone(contender: Callable[[], Outcome]) -> Outcome:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(contender).result()


def race(contenders: Mapping[str, Callable[[], Timing]], rounds: int) -> dict[str, Timing]:
    """Each contender's median times and highest peak. They take turns, so that noise hits all."""
    by_round = [[alone(contender) for contender in contenders.values()] for _ in range(rounds)]
    return {
        name: Timing(
            statistics.median(timing.wall for timing in each),
            statistics.median(timing.cpu for timing in each),
            max(timing.peak_mb for timing in each),
            each[0].answer,
        )
        for name, each in zip(contenders, zip(*by_round, strict=True), strict=True)
    }


def print_race(timings: Mapping[str, Timing], yardstick: str | None = None) -> None:
    """With each one's speed-up in wall time over the yardstick, if there is one."""
    print("| Run | Wall s | CPU s | Peak MB | Speed-up | Answer |\n|---|---|---|---|---|---|")
    for name, each in timings.items():
        ratio = f"{timings[yardstick].wall / each.wall:.1f}" if yardstick else ""
        print(
            f"| {name} | {each.wall:.2f} | {each.cpu:.2f} | {each.peak_mb:.0f} | {ratio} | "
            f"{each.answer} |"
        )
