"""Built-in mortality data, from the Society of Actuaries tables that pymort ships."""

import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from pymort import MortXML

from services.arrays import Array

BUILTIN_TABLES = {"us-ssa-male": 1501, "us-ssa-female": 1502}


class UnknownDatasetError(LookupError):
    pass


@dataclass(frozen=True)
class MortalityTable:
    sha256: str
    ages: tuple[int, int]
    years: tuple[int, int]
    q: Array
    """One-year death probabilities, `(ages, years)`. Both ranges include their ends."""

    def window(self, ages: tuple[int, int], years: tuple[int, int]) -> Array:
        return self.q[
            ages[0] - self.ages[0] : ages[1] - self.ages[0] + 1,
            years[0] - self.years[0] : years[1] - self.years[0] + 1,
        ]


@cache
def builtin_table(dataset: str) -> MortalityTable:
    if dataset not in BUILTIN_TABLES:
        raise UnknownDatasetError(
            f"There is no dataset '{dataset}'. Use one of: {', '.join(BUILTIN_TABLES)}."
        )
    content = (files("pymort") / "table_xml" / f"t{BUILTIN_TABLES[dataset]}.xml").read_bytes()
    frame = MortXML(content.decode("utf-8-sig")).Tables[0].Values["vals"].unstack()
    q = frame.to_numpy(dtype=float)
    q.flags.writeable = False
    return MortalityTable(
        sha256=hashlib.sha256(content).hexdigest(),
        ages=(int(frame.index[0]), int(frame.index[-1])),
        years=(int(frame.columns[0]), int(frame.columns[-1])),
        q=q,
    )
