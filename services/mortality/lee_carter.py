"""The Lee-Carter model and its fit by singular value decomposition."""

from dataclasses import dataclass

import numpy as np

from services.arrays import Array


@dataclass(frozen=True)
class LeeCarterFit:
    """ln rate(age, year) = a(age) + b(age) k(year), with sum b = 1 and sum k = 0."""

    a: Array
    b: Array
    k: Array

    @property
    def drift(self) -> float:
        return float(np.diff(self.k).mean())

    @property
    def volatility(self) -> float:
        return float(np.diff(self.k).std(ddof=1))


def fit_by_svd(log_rates: Array) -> LeeCarterFit:
    """Fit log rates, `(ages, years)`, of at least three years."""
    a = log_rates.mean(axis=1)
    by_age, strengths, by_year = np.linalg.svd(log_rates - a[:, None], full_matrices=False)
    total = by_age[:, 0].sum()
    return LeeCarterFit(a, by_age[:, 0] / total, strengths[0] * by_year[0] * total)
