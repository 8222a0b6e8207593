"""Mortality data, built in or uploaded, as a grid of death probabilities."""

from dataclasses import dataclass

import numpy as np

from models.datasets import Columns, Dataset
from models.mortality import Sex
from models.problems import InvalidRequestError
from services.arrays import Array
from services.datasets.rates import death_probabilities


@dataclass(frozen=True, eq=False)
class MortalityTable:
    sha256: str
    ages: tuple[int, int]
    years: tuple[int, int]
    q: Array
    """One-year death probabilities, `(ages, years)`, NaN if missing. Ranges include their ends."""

    def window(self, ages: tuple[int, int], years: tuple[int, int]) -> Array:
        return self.q[
            ages[0] - self.ages[0] : ages[1] - self.ages[0] + 1,
            years[0] - self.years[0] : years[1] - self.years[0] + 1,
        ]


def to_table(dataset: Dataset, columns: Columns, sex: Sex | None) -> MortalityTable:
    held = dataset.understood.sexes
    if sex not in held and (sex is not None or len(held) > 1):
        fix = f"Set `sex` to one of: {', '.join(held)}." if held else "Leave `sex` out."
        holds = " and ".join(held) or "no named sex"
        raise InvalidRequestError.at("sex", detail=f"{dataset.id} holds {holds}. {fix}")
    chosen = np.array([sex in (None, each) for each in columns["sex"]])
    age, year = np.array(columns["age"])[chosen], np.array(columns["year"])[chosen]
    q = np.full((np.ptp(age) + 1, np.ptp(year) + 1), np.nan)
    q[age - age.min(), year - year.min()] = death_probabilities(columns)[chosen]
    q.flags.writeable = False
    return MortalityTable(dataset.sha256, _span(age.tolist()), _span(year.tolist()), q)


def _span(values: list[int]) -> tuple[int, int]:
    return min(values), max(values)
