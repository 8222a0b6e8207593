"""MacMinn et al.'s drawdown cases as requests, with their published and reference figures.

The reference is an independent calculation of the same model.
"""

from collections.abc import Sequence
from typing import Any

from benchmarks.cases import Figures, Request

WITHDRAWALS = list(range(55_000, 130_001, 5_000))

# For each withdrawal, mean, VaR and CVaR: published, then the reference without jump compensation
# and with it.
_BASE = [
    ((35.305, 14, 13.4971), (34.17, 14, 12.64), (54.94, 20, 17.69)),
    ((30.558, 13, 12.5974), (29.57, 13, 11.43), (52.71, 18, 15.49)),
    ((26.501, 12, 11.4963), (25.68, 11, 10.49), (49.73, 16, 13.78)),
    ((23.054, 11, 10.5974), (22.51, 11, 9.71), (46.10, 14, 12.49)),
    ((20.281, 10, 9.8996), (19.95, 10, 9.10), (42.01, 13, 11.36)),
    ((18.154, 10, 9.395), (17.89, 9, 8.51), (37.71, 12, 10.43)),
    ((16.411, 9, 8.799), (16.22, 9, 7.89), (33.44, 11, 9.69)),
    ((15.016, 9, 8.4963), (14.84, 8, 7.54), (29.42, 10, 9.05)),
    ((13.862, 8, 7.8996), (13.69, 8, 7.04), (25.80, 9, 8.46)),
    ((12.877, 8, 7.5974), (12.71, 7, 6.73), (22.64, 9, 7.91)),
    ((12.024, 7, 6.8996), (11.86, 7, 6.45), (20.00, 8, 7.52)),
    ((11.267, 7, 6.8996), (11.12, 6, 5.91), (17.80, 8, 7.07)),
    ((10.612, 7, 6.2935), (10.47, 6, 5.82), (15.99, 7, 6.70)),
    ((10.008, 6, 5.8996), (9.89, 6, 5.64), (14.50, 7, 6.45)),
    ((9.483, 6, 5.8996), (9.37, 6, 5.32), (13.28, 7, 6.00)),
    ((9.023, 6, 5.5975), (8.90, 5, 4.95), (12.27, 6, 5.80)),
]
_CRASHES_DOUBLED = [
    ((12.382, 6, 5.3951), (12.31, 6, 5.60), (43.41, 9, 7.87)),
    ((11.541, 5.99, 5.09), (11.47, 6, 5.16), (40.74, 8, 7.23)),
    ((10.795, 5, 4.9999), (10.74, 5, 4.88), (38.07, 8, 6.65)),
    ((10.163, 5, 4.5975), (10.10, 5, 4.71), (35.46, 7, 6.29)),
    ((9.574, 5, 4.2936), (9.52, 5, 4.46), (32.93, 7, 5.80)),
    ((9.068, 4, 4), (9.01, 5, 4.05), (30.52, 6, 5.54)),
    ((8.588, 4, 4), (8.55, 4, 3.94), (28.24, 6, 5.24)),
    ((8.19, 4, 4), (8.13, 4, 3.89), (26.10, 5, 4.82)),
    ((7.801, 4, 3.8996), (7.76, 4, 3.78), (24.12, 5, 4.69)),
    ((7.433, 4, 3.3951), (7.41, 4, 3.61), (22.29, 5, 4.51)),
    ((7.131, 4, 3.2936), (7.09, 4, 3.39), (20.60, 5, 4.27)),
    ((6.846, 3, 3), (6.80, 4, 3.03), (19.04, 5, 3.94)),
    ((6.542, 3, 3), (6.53, 3, 2.99), (17.63, 4, 3.87)),
    ((6.323, 3, 3), (6.28, 3, 2.98), (16.34, 4, 3.78)),
    ((6.07, 3, 3), (6.05, 3, 2.96), (15.17, 4, 3.67)),
    ((5.837, 3, 3), (5.83, 3, 2.93), (14.11, 4, 3.52)),
]
TABLES: dict[int, Sequence[tuple[Figures, ...]]] = {1: _BASE, 2: _CRASHES_DOUBLED}
"""By crash multiplier."""

# By objective and crash multiplier, the weights and their years, in the same three columns.
BEST_MIXES = {
    ("mean", 1): (((0, 1, 0), "nearly 35"), ((0, 1, 0), 33.4), ((0.3, 0.7, 0), 43.6)),
    ("mean", 2): (((0, 0, 1), "nearly 24"), ((0, 0, 1), 23.6), ((0.1, 0.9, 0), 38.4)),
    ("cvar", 1): (((0, 0.3, 0.7), "nearly 18"), ((0, 0.3, 0.7), 17.2), ((0, 0.3, 0.7), 17.6)),
    ("cvar", 2): (((0, 0.1, 0.9), "11"), ((0, 0.1, 0.9), 16.2), ((0, 0.1, 0.9), 16.7)),
}

# By jump compensation and withdrawal, the reference's chance of ruin and years in ruin under fixed
# mortality; then the same under improving mortality, with the chance's 5th and 95th percentiles.
OUTLIVING = {
    (False, 55_000): ((0.179, 1.16), (0.205, 1.47, 0.182, 0.230)),
    (False, 75_000): ((0.486, 4.08), (0.516, 4.78, 0.487, 0.545)),
    (True, 55_000): ((0.016, 0.09), (0.019, 0.12, 0.016, 0.022)),
    (True, 75_000): ((0.138, 0.98), (0.155, 1.21, 0.140, 0.170)),
}


def paper_request(crashes: float, compensated: bool, paths: int, **changes: Any) -> Request:
    """The request's defaults are the paper's."""
    market = {
        "preset": "macminn-2014",
        "crash_multiplier": crashes,
        "jump_compensation": compensated,
    }
    return {"kind": "drawdown", "market": market, "simulation": {"paths": paths}, **changes}


def table_request(crashes: float, compensated: bool, paths: int) -> Request:
    return paper_request(crashes, compensated, paths, grid={"withdrawals": WITHDRAWALS})


def gompertz(improving: bool) -> Request:
    """The defaults are the reference's curve and improvement."""
    return {} if improving else {"improvement_rate": 0, "level_drift": 0, "volatility": 0}
