"""The drawdown result laid out for people."""

from collections.abc import Iterator

from models.drawdown.results import (
    BestMix,
    DrawdownResult,
    GridPoint,
    LargestWithdrawal,
    OutlivingWithRange,
    YearsLasted,
)
from models.results import Estimate
from models.summary import Summary, SummaryTable, estimated, figure, with_error

_YEARS_COLUMNS = ["Mean", "VaR", "CVaR", "At horizon"]
_CURVE_STEP = 5
_MIXES_SHOWN = 5


def summarize_drawdown(result: DrawdownResult) -> Summary:
    years, conventions = result.years, result.provenance.conventions
    headline = (
        f"The fund lasts {years.mean.value:.1f} years on average, counting at most "
        f"{len(years.solvent) - 1}, and {years.cvar.value:.1f} in the worst "
        f"{100 * float(conventions['tail_level']):g}% of paths."
    )
    key_figures = dict(zip(("Mean years", "VaR", "CVaR"), _cells(years), strict=False))
    if "jump_compensation" in conventions:
        state = "on" if conventions["jump_compensation"] else "off"
        headline += f" Jump compensation is {state}."
        key_figures["Compensation"] = state
    if result.outliving:
        key_figures["Outlives fund"] = _chance(result.outliving.probability)
    if best := result.best_mix:
        key_figures |= {f"Best % {name}": f"{100 * w:g}" for name, w in best.weights.items()}
    if result.largest_withdrawal:
        key_figures["Largest withdrawal"] = _amount(result.largest_withdrawal)
    return Summary(headline, list(_tables(result)), key_figures)


def _tables(result: DrawdownResult) -> Iterator[SummaryTable]:
    rows = [["As asked", *_cells(result.years)]]
    if result.years_with_jump_compensation:
        rows.append(["With jump compensation", *_cells(result.years_with_jump_compensation)])
    yield SummaryTable("Years lasted (± one standard error)", ["Market", *_YEARS_COLUMNS], rows)
    yield _curve_table(result)
    if result.outliving:
        yield _outliving_table(result.outliving)
    if largest := result.largest_withdrawal:
        ruin = "outliving the fund" if result.outliving else "running out within the horizon"
        yield SummaryTable(
            f"Largest withdrawal with at most a {100 * largest.ruin_target:g}% chance of {ruin}",
            ["First withdrawal", "Chance on fresh paths"],
            [[_amount(largest), _chance(largest.validation) if largest.validation else "-"]],
        )
    if result.grid:
        yield _grid_table(result.grid)
    if result.best_mix:
        yield _mix_table(result.best_mix)


def _chance(share: Estimate) -> str:
    if not share.standard_error:
        return f"{100 * share.value:.3g}%"
    return with_error(100 * share.value, 100 * share.standard_error).replace(" ±", "% ±") + "%"


def _cells(years: YearsLasted) -> list[str]:
    at_horizon = _chance(years.share_at_horizon)
    return [estimated(years.mean), str(years.var), estimated(years.cvar), at_horizon]


def _amount(largest: LargestWithdrawal) -> str:
    if largest.withdrawal is None:
        return largest.outcome
    # In full, where `estimated` would turn a million into a power of ten.
    value, error = largest.withdrawal.value, largest.withdrawal.standard_error
    return f"{value:,.0f} ± {error:,.0f}" if value >= 1e6 else estimated(largest.withdrawal)


def _curve_table(result: DrawdownResult) -> SummaryTable:
    solvent = result.years.solvent
    horizon = len(solvent) - 1
    times = [*range(_CURVE_STEP, horizon, _CURVE_STEP), horizon]
    columns, rows = ["Year", "Solvent"], [[str(t), _chance(solvent[t])] for t in times]
    if result.outliving:
        columns.append("Alive")
        for row, time in zip(rows, times, strict=True):
            row.append(f"{result.outliving.survival[time]:.1%}")
    return SummaryTable("Funds still paying in full", columns, rows)


def _outliving_table(outliving: OutlivingWithRange) -> SummaryTable:
    chance, years = outliving.probability_percentiles, outliving.years_in_ruin_percentiles
    given_ruin = outliving.years_given_ruin
    return SummaryTable(
        "Outliving the fund (percentiles are across mortality scenarios)",
        ["Figure", "Mean", "5%", "95%"],
        [
            ["Chance", *map(_chance, (outliving.probability, chance.p5, chance.p95))],
            ["Years in ruin", *map(estimated, (outliving.years_in_ruin, years.p5, years.p95))],
            ["Years, given ruin", estimated(given_ruin) if given_ruin else "-", "-", "-"],
        ],
    )


def _grid_table(grid: list[GridPoint]) -> SummaryTable:
    columns = ["Fund", "Withdrawal", *_YEARS_COLUMNS] + ["Outlives fund"] * bool(grid[0].outliving)
    rows = [
        [figure(point.fund), figure(point.withdrawal), *_cells(point.years)]
        + ([_chance(point.outliving.probability)] if point.outliving else [])
        for point in grid
    ]
    return SummaryTable("Grid", columns, rows)


def _mix_table(best: BestMix) -> SummaryTable:
    others = [mix for mix in best.surface if mix.weights != best.weights]
    others.sort(key=lambda mix: -getattr(mix.years, best.objective).value)
    shown = [("Best", best.weights, best.years), ("On fresh paths", best.weights, best.validation)]
    shown += [("Next", mix.weights, mix.years) for mix in others[: _MIXES_SHOWN - 1]]
    return SummaryTable(
        f"Best constant mix for the {'CVaR' if best.objective == 'cvar' else 'mean'}, "
        f"of {len(best.surface):,} tried",
        ["Mix", *(f"% {name}" for name in best.weights), *_YEARS_COLUMNS],
        [
            [label, *(f"{100 * weight:g}" for weight in weights.values()), *_cells(years)]
            for label, weights, years in shown
        ],
    )
