"""Times the hedge cost sweep beside the main job, through the real service on one warm worker.

python -m benchmarks.served_sweep
"""

import statistics
import time

from benchmarks.cases import Request, example
from benchmarks.service import Service, reachable_folder

_ROUNDS = 7


def _seconds(service: Service, request: Request) -> float:
    began = time.perf_counter()
    job = service.http.post("/v1/jobs", json=request, headers={"Prefer": "wait=120"}).json()
    if job["status"] != "succeeded":
        raise RuntimeError(job)
    return time.perf_counter() - began


def main() -> None:
    alone, swept = [], []
    with reachable_folder() as folder, Service(folder / "home") as service:
        _seconds(service, example("plan_optimization"))
        # Each has a seed of its own, so that none starts on paths that the worker has kept.
        for number in range(_ROUNDS):
            alone.append(
                _seconds(service, example("plan_optimization", simulation={"seed": 10 + number}))
            )
            sweep = example("sweep_hedge_cost")
            sweep["request"]["simulation"]["seed"] = 50 + number
            swept.append(_seconds(service, sweep))
    one, five = statistics.median(alone), statistics.median(swept)
    print(f"The served sweep takes {five / one:.1f} times one job: {five:.2f} s against {one:.2f}.")


if __name__ == "__main__":
    main()
