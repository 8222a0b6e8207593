"""Yearly percentiles of the fund."""

from models.plans.results import Percentiles, ProjectionYear
from services.arrays import Array
from services.context import JobContext
from services.plans.choices import money_scale
from services.plans.fund import PathTotals
from services.plans.model import PlanModel
from services.risk import quantiles

_PROBABILITIES = {"p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}


def project(
    model: PlanModel, contribution: float, run: PathTotals, context: JobContext
) -> list[ProjectionYear]:
    nothing_owed = 1e-12 * money_scale(model)

    def one_year(year: int) -> ProjectionYear:
        liability, unfunded = run.history[:, year]
        assets = liability - unfunded
        normal = contribution if 1 <= year <= model.rules.contribution_years else 0.0
        settled = model.rules.amortization if year else 0.0
        owed = liability.min() > nothing_owed
        return ProjectionYear(
            year=year,
            age=model.plan.age + year,
            assets=_percentiles(assets),
            liability=_percentiles(liability),
            funding_ratio=_percentiles(assets / liability) if owed else None,
            contributions=_percentiles(normal + settled * unfunded),
        )

    return context.map(one_year, range(model.plan.horizon_years + 1))


def _percentiles(values: Array) -> Percentiles:
    estimates = quantiles(values, list(_PROBABILITIES.values()))
    return Percentiles(**dict(zip(_PROBABILITIES, estimates, strict=True)))
