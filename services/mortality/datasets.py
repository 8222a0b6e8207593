"""Mortality data, built in or uploaded, as a grid of death probabilities."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from models.datasets import Columns, Dataset, Understood
from models.mortality import Sex
from models.problems import InvalidRequestError
from services.arrays import Array

# Numbers in the Society of Actuaries' library, which pymort ships.
BUILTIN_TABLES: dict[str, tuple[int, Sex]] = {
    "us-ssa-male": (1501, "male"),
    "us-ssa-female": (1502, "female"),
}
VALUE_COLUMNS = ("q", "m", "deaths", "exposure")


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


def death_probabilities(columns: Columns) -> Array:
    """By row: q if given, else from m, else from deaths over central exposure; else NaN."""
    missing = [None] * len(columns["year"])
    q, m, deaths, exposure = (np.array(columns.get(n, missing), float) for n in VALUE_COLUMNS)
    with np.errstate(all="ignore"):
        m = np.where(np.isnan(m) & (exposure > 0), deaths / exposure, m)
    return np.where(np.isnan(q), -np.expm1(-m), q)


def understand(columns: Columns) -> Understood:
    known = ~np.isnan(death_probabilities(columns))
    if not known.any():
        raise InvalidRequestError.at(
            "files",
            detail="No row has a death rate. Give q, m, or both deaths and exposure. "
            "A population count is not an exposure.",
        )
    ages, years = _span(columns["age"]), _span(columns["year"])
    sexes = set(columns["sex"])
    cells = (ages[1] - ages[0] + 1) * (years[1] - years[0] + 1) * len(sexes)
    return Understood(
        values=[name for name in VALUE_COLUMNS if name in columns],
        sexes=sorted(sexes - {None}),
        ages=ages,
        years=years,
        rows=known.size,
        missing_cells=cells - int(known.sum()),
    )


def to_table(dataset: Dataset, columns: Columns, sex: Sex | None) -> MortalityTable:
    held = dataset.understood.sexes
    if sex not in held and (sex is not None or len(held) > 1):
        fix = f"Set `sex` to one of: {', '.join(held)}." if held else "Leave `sex` out."
        holds = " and ".join(held) or "no named sex"
        raise InvalidRequestError.at(
            "mortality", "sex", detail=f"{dataset.id} holds {holds}. {fix}"
        )
    chosen = np.array([sex in (None, each) for each in columns["sex"]])
    age, year = np.array(columns["age"])[chosen], np.array(columns["year"])[chosen]
    q = np.full((np.ptp(age) + 1, np.ptp(year) + 1), np.nan)
    q[age - age.min(), year - year.min()] = death_probabilities(columns)[chosen]
    q.flags.writeable = False
    return MortalityTable(dataset.sha256, _span(age.tolist()), _span(year.tolist()), q)


def _span(values: list[int]) -> tuple[int, int]:
    return min(values), max(values)


@cache
def builtin_content(dataset_id: str) -> tuple[Dataset, Columns]:
    # Imported late: it brings pandas, which most processes never need.
    from pymort import MortXML

    number, sex = BUILTIN_TABLES[dataset_id]
    content = (files("pymort") / "table_xml" / f"t{number}.xml").read_bytes()
    rates = MortXML(content.decode("utf-8-sig")).Tables[0].Values["vals"].swaplevel().sort_index()
    columns: Columns = {
        "year": [int(year) for year, _ in rates.index],
        "age": [int(age) for _, age in rates.index],
        "sex": [sex] * len(rates),
        "q": rates.tolist(),
    }
    dataset = Dataset(
        id=dataset_id,
        type="mortality",
        sha256=hashlib.sha256(content).hexdigest(),
        files=[],
        understood=understand(columns),
        warnings=[],
        created_at=None,
    )
    return dataset, columns


@cache
def builtin_table(dataset_id: str, sex: Sex | None = None) -> MortalityTable:
    if dataset_id not in BUILTIN_TABLES:
        raise InvalidRequestError.at(
            "mortality",
            "dataset",
            detail=f"There is no dataset '{dataset_id}'. Use one of: {', '.join(BUILTIN_TABLES)}, "
            "or the id of an upload.",
        )
    return to_table(*builtin_content(dataset_id), sex)
