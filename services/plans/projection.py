"""Yearly percentiles of the fund."""

import numpy as np

from models.plans.results import ProjectionYear
from services.context import JobContext
from services.plans.choices import money_scale
from services.plans.fund import PathTotals
from services.plans.model import PlanModel
from services.risk import PERCENTILES, as_percentiles, quantile_table

# Years are taken together, in pieces that stay in the processor's cache.
_FIGURES_PER_PIECE = 2**15


def project(
    model: PlanModel, contribution: float, run: PathTotals, context: JobContext
) -> list[ProjectionYear]:
    nothing_owed, rules = 1e-12 * money_scale(model), model.rules
    times, paths = run.history.shape[1:]
    step = max(1, _FIGURES_PER_PIECE // paths)

    def some_years(first: int) -> list[ProjectionYear]:
        liability, unfunded = run.history[:, first : first + step]
        years = np.arange(first, first + len(liability))
        owed = liability.min(axis=1) > nothing_owed
        figures = np.empty((4, *liability.shape))
        assets = np.subtract(liability, unfunded, out=figures[0])
        figures[1] = liability
        with np.errstate(divide="ignore"):
            np.divide(assets, liability, out=figures[2])
        figures[2, ~owed] = 0
        np.multiply(unfunded, rules.amortization * (years[:, None] > 0), out=figures[3])
        figures[3] += contribution * ((years >= 1) & (years <= rules.contribution_years))[:, None]
        fans = as_percentiles(*quantile_table(figures.reshape(-1, paths), PERCENTILES, run.design))
        return [
            ProjectionYear(
                year=year,
                age=None if model.plan.age is None else model.plan.age + year,
                assets=fans[at],
                liability=fans[at + years.size],
                funding_ratio=fans[at + 2 * years.size] if owed[at] else None,
                contributions=fans[at + 3 * years.size],
            )
            for at, year in enumerate(years.tolist())
        ]

    return [year for piece in context.map(some_years, range(0, times, step)) for year in piece]
