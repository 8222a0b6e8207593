"""An uploaded history of returns, as arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.datasets import Columns, Dataset, DatasetType, Frequency
from models.problems import InvalidRequestError
from services.arrays import Array

PERIODS_A_YEAR: dict[Frequency, int] = {"monthly": 12, "yearly": 1}


@dataclass(frozen=True, eq=False)
class History:
    names: tuple[str, ...]
    frequency: Frequency
    periods: NDArray[np.int64]
    """Ascending. A year, or 12 x year + month - 1."""
    log_returns: Array
    """`(assets, periods)`, NaN if missing."""

    @property
    def per_year(self) -> int:
        return PERIODS_A_YEAR[self.frequency]

    @property
    def years(self) -> NDArray[np.int64]:
        return self.periods // self.per_year

    def select(self, names: list[str], kept: NDArray[np.bool_]) -> "History":
        rows = [self.names.index(name) for name in names]
        return History(
            tuple(names), self.frequency, self.periods[kept], self.log_returns[rows][:, kept]
        )

    def by_calendar_year(self) -> "History":
        """Whole years only."""
        years, counts = np.unique(self.years, return_counts=True)
        whole = years[counts == self.per_year]
        parts = self.log_returns[:, np.isin(self.years, whole)]
        totals = parts.reshape(len(self.names), whole.size, self.per_year).sum(axis=2)
        return History(self.names, "yearly", whole, totals)


def period_label(period: int, frequency: Frequency) -> str:
    return str(period) if frequency == "yearly" else f"{period // 12}-{period % 12 + 1:02}"


def require_type(dataset: Dataset, wanted: DatasetType) -> None:
    if dataset.type != wanted:
        raise InvalidRequestError.at(
            "dataset",
            detail=f"{dataset.id} is of type `{dataset.type}`. "
            f"Give the id of an upload of type `{wanted}`.",
        )


def to_history(dataset: Dataset, columns: Columns) -> tuple[Dataset, History]:
    require_type(dataset, "returns")
    names, frequency = dataset.understood.assets, dataset.understood.frequency or "yearly"
    periods = np.array(columns["year"], dtype=np.int64)
    if frequency == "monthly":
        periods = 12 * periods + np.array(columns["month"]) - 1
    log_returns = np.log1p(np.array([columns[name] for name in names], dtype=float))
    log_returns.flags.writeable = False
    return dataset, History(tuple(names), frequency, periods, log_returns)
