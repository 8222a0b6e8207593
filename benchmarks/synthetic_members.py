"""A synthetic membership of a closed pension plan. Nobody in it exists."""

from typing import Any

import numpy as np

# By status: its share of the members, their youngest and oldest ages, and their median benefit.
_STATUSES = {
    "active": (0.15, 45, 64, 14_000),
    "deferred": (0.25, 45, 64, 5_000),
    "pensioner": (0.5, 60, 95, 11_000),
    "survivor": (0.1, 62, 98, 6_000),
}

BASIS: dict[str, dict[str, Any]] = {
    sex: {
        "table": retired,
        "base_year": 2012,
        "improvement": scale,
        "before_retirement": {"table": working},
        "model": {"dataset": f"us-ssa-{sex}", "ages": [40, 100], "years": [1970, 2007]},
    }
    for sex, retired, working, scale in (
        ("male", "soa-3534", "soa-3532", "soa-3610"),
        ("female", "soa-3533", "soa-3531", "soa-3609"),
    )
}
"""Pri-2012 with scale MP-2020, and Lee-Carter deviations around it."""


def synthetic_members(count: int, seed: int = 1, age_gaps: int = 1) -> list[dict[str, Any]]:
    """Spouses are three years apart, or spread over `age_gaps` differences around that."""
    random = np.random.default_rng(seed)
    status = random.choice(len(_STATUSES), count, p=[each[0] for each in _STATUSES.values()])
    _, youngest, oldest, median = np.array(list(_STATUSES.values()))[status].T
    retired = status >= 2
    age = youngest + (oldest - youngest + 1) * random.beta(1.3, np.where(retired, 2.5, 1.0))
    male = random.random(count) < np.where(status == 3, 0.15, 0.6)
    married = (random.random(count) < 0.6) & (status < 3)
    gap = (3 + random.integers(0, age_gaps, count) - age_gaps // 2) * np.where(male, 1, -1)
    columns = {
        "age": age.astype(int),
        "sex": np.where(male, "male", "female"),
        "status": np.array(list(_STATUSES))[status],
        "annual_benefit": np.round(median * random.lognormal(0, 0.7, count)),
        "spouse_share": 0.5 * married,
        "spouse_age_gap": gap * married,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]
