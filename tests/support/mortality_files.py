"""A made-up mortality table."""

import math


def rows(sexes=("male",), ages=range(60, 104), years=range(2000, 2008)):
    """Year, age, sex and q."""
    return [
        (year, age, sex, round(level * math.exp(0.09 * (age - 60) - trend), 6))
        for year in years
        for trend in [0.02 * (year - 2000) + 0.01 * math.sin(3 * year)]
        for age in ages
        for sex, level in zip(sexes, (0.01, 0.007), strict=False)
    ]


def as_csv(table, header="year,age,sex,q"):
    return "\n".join([header, *(",".join(map(str, row)) for row in table)]) + "\n"


def upload(http, content, **hints):
    files = {"files": ("rates.csv", content.encode())}
    return http.post("/v1/datasets", files=files, data={"type": "mortality", **hints})
