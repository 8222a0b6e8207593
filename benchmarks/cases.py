"""The papers' cases as requests, with their published and reference figures.

The reference is an independent calculation on 500,000 paths of the same SSA data.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

EXAMPLES = Path(__file__).parent.parent / "examples"
REFERENCE_PATHS = 500_000
ASSETS = ("equity", "bonds", "bills")
TABLE_METRICS = ("tul_mean", "tul_cvar", "tpc_mean", "funding_variation")

Request = dict[str, Any]
Figures = tuple[float | None, ...]


def example(name: str, **changes: Any) -> Request:
    """An example request. A dict updates the part of that name; anything else replaces it."""
    request: Request = json.loads((EXAMPLES / f"{name}.json").read_text())
    for part, change in changes.items():
        merge = isinstance(change, dict) and isinstance(request.get(part), dict)
        request[part] = {**request[part], **change} if merge else change
    return request


def strategy(contribution: float, *weights: float, hedge_ratio: float = 0) -> Request:
    mix = dict(zip(ASSETS, weights, strict=True))
    return {"contribution": contribution, "weights": mix, "hedge_ratio": hedge_ratio}


def hedge(kind: str, unit_cost: float = 0, strike_deviations: float = 0) -> Request:
    return {"type": kind, "unit_cost": unit_cost, "strike_deviations": strike_deviations}


@dataclass(frozen=True)
class Case:
    name: str
    changes: Request
    published: Figures
    reference: Figures = field(default=())


COX = {"preset": "cox-2013", "jump_compensation": True}
MACMINN = {"preset": "macminn-2014", "jump_compensation": False}
_THIRDS = {"market": COX, "hedge": None, "strategy": strategy(1, 1 / 3, 1 / 3, 1 / 3)}
_NONE: Figures = (None,) * 4


def _macminn(kind: str, ratio: float, unit_cost: float = 0) -> Request:
    chosen = strategy(3.34, 0.27, 0.43, 0.30, hedge_ratio=ratio)
    return {"market": MACMINN, "hedge": hedge(kind, unit_cost), "strategy": chosen}


# Figures are in the order of TABLE_METRICS.
EVALUATIONS = [
    Case("Cox; 1; thirds", _THIRDS, (3.79, 69.66, 15.01, 984.2), (0.77, 66.31, 14.727, 915.7)),
    Case(
        "Cox; 1; thirds; annual rebalancing",
        {**_THIRDS, "plan": {"rebalancing": "annual"}},
        _NONE,
        (9.93, 66.87, 16.035, 860.1),
    ),
    Case(
        "Cox; 1; thirds; annual; best estimate",
        {**_THIRDS, "plan": {"rebalancing": "annual", "liability_basis": "best_estimate"}},
        _NONE,
        (8.95, 65.10, 15.862, 883.6),
    ),
    Case(
        "Cox; 1.07; .1713 .6982 .1305",
        {**_THIRDS, "strategy": strategy(1.07, 0.1713, 0.6982, 0.1305)},
        (0, 59.63, 15.01, 935.6),
        (-0.89, 58.17, 14.977, 871.8),
    ),
    Case(
        "MacMinn; 3.34; .27 .43 .30",
        _macminn("none", 0),
        (0, 60, 36.08, 624.4),
        (-0.39, 57.54, 36.241, 600.3),
    ),
    Case(
        "The same; ground-up .10 at no cost",
        _macminn("ground_up", 0.10),
        (-7.93, 46.91, 34.81, 625.8),
        (-7.76, 45.02, 34.923, 598.1),
    ),
    Case(
        "The same; ground-up .15 at a cost of .1",
        _macminn("ground_up", 0.15, 0.1),
        (-10.02, 42.16, 34.86, 646.3),
        (-9.76, 40.35, 34.950, 615.8),
    ),
    Case(
        "The same; excess-risk 1",
        _macminn("excess_risk", 1),
        (None, 56.44, None, None),
        (-1.20, 55.05, 36.092, 598.5),
    ),
    Case(
        "MacMinn, crashes doubled; 3.93; .08 .45 .47",
        {
            "market": {**MACMINN, "crash_multiplier": 2},
            "hedge": None,
            "strategy": strategy(3.93, 0.08, 0.45, 0.47),
        },
        (0, 60, 42.08, 619.9),
        (-0.10, 56.80, 42.114, 569.7),
    ),
]

# Figures: contribution, three weights, hedge ratio, tul_cvar, funding variation.
_UNHEDGED = (
    (1.07, 0.171, 0.698, 0.131, 0, 59.63, 935.6),
    (1.058, 0.156, 0.733, 0.111, 0, 58.96, 871.9),
)
OPTIMA = [
    Case("None", {"hedge": None}, *_UNHEDGED),
    Case(
        "Ground-up, 0",
        {"hedge": hedge("ground_up", 0)},
        (1.09, 0.194, 0.779, 0.028, 0.21, 51.82, 917.2),
        (1.072, 0.181, 0.807, 0.012, 0.214, 51.39, 851.4),
    ),
    Case(
        "Ground-up, .02",
        {"hedge": hedge("ground_up", 0.02)},
        (1.07, 0.185, 0.748, 0.067, 0.13, 55.31, 932.9),
        (1.058, 0.176, 0.798, 0.025, 0.168, 53.56, 867.0),
    ),
    Case(
        "Ground-up, .03",
        {"hedge": hedge("ground_up", 0.03)},
        (1.07, 0.172, 0.700, 0.128, 0.01, 59.45, 935.6),
        (1.056, 0.163, 0.756, 0.082, 0.061, 57.05, 871.4),
    ),
    Case("Ground-up, .05", {"hedge": hedge("ground_up", 0.05)}, *_UNHEDGED),
    Case(
        "Excess-risk, 0",
        {"hedge": hedge("excess_risk", 0)},
        (1.07, 0.171, 0.691, 0.138, 1, 56.08, 931.6),
        (1.059, 0.158, 0.738, 0.104, 1, 58.39, 869.4),
    ),
    Case(
        "Excess-risk, .05",
        {"hedge": hedge("excess_risk", 0.05)},
        (1.07, 0.169, 0.697, 0.134, 1, 56.19, 934.0),
        (1.057, 0.158, 0.738, 0.104, 0.82, 58.56, 871.6),
    ),
    Case("Excess-risk, .10", {"hedge": hedge("excess_risk", 0.10)}, *_UNHEDGED),
]
