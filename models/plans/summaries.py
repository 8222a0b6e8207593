"""The plan results laid out for people."""

from models.plans.results import (
    ConstraintReport,
    LimitReport,
    Metrics,
    PlanEvaluationResult,
    PlanOptimizationResult,
    PlanResult,
    Relaxation,
    StrategyFigures,
)
from models.summary import Summary, SummaryTable, estimated, figure, percentage, with_error

_METRIC_NAMES = {
    "tul_mean": "Unfunded liability, mean",
    "tul_cvar": "Unfunded liability, CVaR",
    "tul_variance": "Unfunded liability, variance",
    "tpc_mean": "Pension cost, mean",
    "tpc_cvar": "Pension cost, CVaR",
    "funding_variation": "Funding variation",
    "floor_breach_probability": "Chance of breaching the floor",
}
_BASIS_RISK_NAMES = {
    "correlation": "Correlation of own and index receipts",
    "hedge_effectiveness": "Variance removed at this ratio",
    "full_hedge_effectiveness": "Variance removed by a full hedge",
    "full_hedge_effectiveness_without_basis_risk": "The same without basis risk",
    "penalty": "Mean basis penalty",
}
_RELATIONS = {"equals": "=", "at_most": "<=", "at_least": ">="}
_PROJECTION_STEP = 5


def summarize_evaluation(result: PlanEvaluationResult) -> Summary:
    rows = [
        [
            str(year.year),
            figure(year.assets.p50.value, 4),
            figure(year.liability.p50.value, 4),
            *(
                percentage(getattr(year.funding_ratio, name).value) if year.funding_ratio else "-"
                for name in ("p5", "p50", "p95")
            ),
            figure(year.contributions.p50.value, 4),
        ]
        for year in result.projection[::_PROJECTION_STEP]
    ]
    columns = ["Year", "Assets", "Liability", "Funded, 5%", "Funded", "Funded, 95%", "Paid in"]
    return Summary(
        f"The strategy is expected to cost {figure(result.metrics.tpc_mean.value)} in today's "
        f"money. Its hedge has a price of {figure(result.hedge_price)}.",
        [
            _metrics_table(result, {"Value": result.metrics}),
            *_basis_risk_tables(result),
            SummaryTable("Projection (medians, unless a percentile is named)", columns, rows),
        ],
        _key_metrics(result, "tul_mean", "tul_cvar", "tpc_mean", "funding_variation"),
    )


def summarize_optimization(result: PlanOptimizationResult) -> Summary:
    headline = {
        "optimal": f"Optimal strategy for {result.objective}: {_in_words(result.strategy)}.",
        "infeasible": "Infeasible: no strategy meets every limit.",
        "not_converged": "Not converged: the strategy below is not shown to be optimal.",
    }[result.outcome]
    measured = {"Solver's paths": result.metrics, "Fresh paths": result.validation}
    if result.current:
        measured["Current strategy"] = result.current
    limits = [_limit_row(_constraint_name(report), report) for report in result.constraints]
    limits += [_limit_row(report.name, report) for report in result.binding_bounds]
    relaxations = result.infeasibility.relaxations if result.infeasibility else []
    tables = [
        SummaryTable(
            "What would work",
            ["Limit", "Nearest value", "Enough alone", "Strategy"],
            [_relaxation_row(relaxation) for relaxation in relaxations],
            prose=True,
        ),
        _strategy_table(result),
        _metrics_table(result, measured),
        *_basis_risk_tables(result),
        SummaryTable("Limits", ["Limit", "Value", "State", "Shadow price"], limits),
    ]
    key_figures = {"Outcome": result.outcome.replace("_", " ")}
    # Any other strategy is no answer, and in a row of its own it would look like one.
    if result.optimal_value:
        strategy = result.strategy
        key_figures["Contribution"] = figure(strategy.contribution, 4)
        key_figures |= {f"% {name}": f"{100 * w:.1f}" for name, w in strategy.weights.items()}
        ratios = strategy.hedge_ratios or {"hedged": strategy.hedge_ratio}
        key_figures |= {f"% {name}": f"{100 * ratio:.1f}" for name, ratio in ratios.items()}
        key_figures |= _key_metrics(result, "tul_cvar", "tpc_mean")
        key_figures[result.objective] = estimated(result.optimal_value)
    return Summary(headline, [table for table in tables if table.rows], key_figures)


def _key_metrics(result: PlanResult, *names: str) -> dict[str, str]:
    return {name: estimated(getattr(result.metrics, name)) for name in names}


def _in_words(strategy: StrategyFigures) -> str:
    mix = ", ".join(f"{percentage(weight)} {name}" for name, weight in strategy.weights.items())
    taken = ", ".join(f"{percentage(r)} of {name}" for name, r in strategy.hedge_ratios.items())
    hedging = f"take {taken}" if taken else f"hedge {percentage(strategy.hedge_ratio)}"
    return f"contribute {figure(strategy.contribution)} a year; hold {mix}; {hedging}"


def _strategy_table(result: PlanOptimizationResult) -> SummaryTable:
    strategy, error = result.strategy, result.strategy_standard_error
    rows = [
        ["Contribution", with_error(strategy.contribution, error.contribution if error else None)]
    ]
    for name, weight in strategy.weights.items():
        rows.append([f"Weight: {name}", percentage(weight, error.weights[name] if error else None)])
    for name, ratio in strategy.hedge_ratios.items():
        rows.append(
            [f"Hedge: {name}", percentage(ratio, error.hedge_ratios[name] if error else None)]
        )
    if not strategy.hedge_ratios:
        spread = error.hedge_ratio if error else None
        rows.append(["Hedge ratio", percentage(strategy.hedge_ratio, spread)])
    rows.append(["Hedge price", figure(result.hedge_price)])
    if result.optimal_value:
        rows.append([f"Least {result.objective}", estimated(result.optimal_value)])
    title = "Strategy" if result.outcome == "optimal" else "Closest strategy found"
    return SummaryTable(title, ["Choice", "Value"], rows)


def _metrics_table(result: PlanResult, measured: dict[str, Metrics]) -> SummaryTable:
    rows = [
        [label, *(estimated(getattr(metrics, name)) for metrics in measured.values())]
        for name, label in _METRIC_NAMES.items()
        if getattr(result.metrics, name)
    ]
    level = result.provenance.conventions["cvar_level"]
    return SummaryTable(
        f"Metrics (± one standard error; CVaR at {level})", ["Metric", *measured], rows
    )


def _basis_risk_tables(result: PlanResult) -> list[SummaryTable]:
    if result.basis_risk is None:
        return []
    rows = [
        [label, estimated(value) if (value := getattr(result.basis_risk, name)) else "-"]
        for name, label in _BASIS_RISK_NAMES.items()
    ]
    return [SummaryTable("Basis risk", ["Figure", "Value"], rows)]


def _constraint_name(report: ConstraintReport) -> str:
    return f"{report.metric} ({report.level:g})" if report.level else report.metric


def _limit_row(name: str, report: LimitReport) -> list[str]:
    value, state = figure(report.value), "binding" if report.binding else "slack"
    if isinstance(report, ConstraintReport):
        value = with_error(report.value, report.standard_error)
        state = state if report.satisfied else "broken"
    price = report.shadow_price
    return [
        f"{name} {_RELATIONS[report.relation]} {_short(report.limit)}",
        value,
        state,
        "-" if price is None else with_error(price, report.shadow_price_standard_error),
    ]


def _relaxation_row(relaxation: Relaxation) -> list[str]:
    return [
        f"{relaxation.metric} {_RELATIONS[relaxation.relation]} {_short(relaxation.limit)}",
        f"{_short(relaxation.nearest_value)} ± {figure(relaxation.standard_error, 2)}",
        "yes" if relaxation.sufficient else "no",
        _in_words(relaxation.strategy),
    ]


def _short(value: float) -> str:
    text = figure(value, 7)
    return text.rstrip("0").rstrip(".") if "." in text else text
