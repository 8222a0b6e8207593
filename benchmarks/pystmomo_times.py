"""pystmomo's side of `mortality_fits`. It is GPL, so this runs in an environment of its own."""

import importlib
import json
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np


def cpu_seconds(work: Callable[[], object], rounds: int = 7) -> float:
    times = []
    for _ in range(rounds):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return statistics.median(times)


def main(path: str) -> None:
    pystmomo, data = importlib.import_module("pystmomo"), dict(np.load(path))

    def fit(first: int, last: int, weights: Any) -> Any:
        ages = np.arange(first, last + 1)
        counts = data["deaths"][ages], data["exposure"][ages]
        return pystmomo.lc().fit(*counts, ages=ages, years=np.arange(1961, 2012), wxt=weights)

    every_cell = np.ones(data["deaths"].shape)
    older, whole = fit(55, 89, data["weights"]), fit(0, 100, every_cell)
    seconds = [
        cpu_seconds(lambda: fit(55, 89, data["weights"])),
        cpu_seconds(lambda: fit(0, 100, every_cell)),
        cpu_seconds(lambda: pystmomo.semiparametric_bootstrap(older, nboot=100, seed=1)),
    ]
    deviances = [round(float(each.deviance), 2) for each in (older, whole)]
    print(json.dumps({"seconds": seconds, "deviances": deviances}))


if __name__ == "__main__":
    main(sys.argv[1])
