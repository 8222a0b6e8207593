"""Yearly percentiles of the fund."""

from models.plans.results import ProjectionYear
from services.context import JobContext
from services.plans.choices import money_scale
from services.plans.fund import PathTotals
from services.plans.model import PlanModel
from services.risk import percentiles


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
            age=None if model.plan.age is None else model.plan.age + year,
            assets=percentiles(assets),
            liability=percentiles(liability),
            funding_ratio=percentiles(assets / liability) if owed else None,
            contributions=percentiles(normal + settled * unfunded),
        )

    return context.map(one_year, range(model.horizon_years + 1))
