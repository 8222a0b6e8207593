"""Against an independent calculation of 200,000 paths, whose own error the tolerances include."""

import math

import numpy as np
import pytest

from benchmarks import drawdown_cases as cases
from services.context import JobContext
from services.retirement.drawdown.model import build_model
from services.retirement.drawdown.outliving import Survival, measure_outliving_range
from services.retirement.drawdown.simulation import Portfolio, simulate_years
from tests.support.engine import INTAKE, check, run

REFERENCE_PATHS = 200_000
SIZES = [30_000, pytest.param(REFERENCE_PATHS, marks=pytest.mark.long)]


def agrees(found, reference, last_digit, paths):
    error = found.standard_error * math.sqrt(1 + paths / REFERENCE_PATHS)
    return abs(found.value - reference) <= 4 * error + last_digit / 2


@pytest.mark.parametrize("paths", SIZES)
@pytest.mark.parametrize("compensated", [False, True])
@pytest.mark.parametrize("crashes", [1, 2])
def test_the_lifecycle_tables(crashes, compensated, paths):
    grid = run(cases.table_request(crashes, compensated, paths)).grid
    for point, row in zip(grid, cases.TABLES[crashes], strict=True):
        mean, var, cvar = row[1 + compensated]
        assert agrees(point.years.mean, mean, 0.01, paths)
        assert abs(point.years.var - var) <= 1
        assert agrees(point.years.cvar, cvar, 0.01, paths)


@pytest.mark.long
@pytest.mark.parametrize("compensated", [False, True])
@pytest.mark.parametrize(("objective", "crashes"), cases.BEST_MIXES)
def test_the_best_mixes(objective, crashes, compensated):
    search = {"objective": objective}
    best = run(cases.paper_request(crashes, compensated, REFERENCE_PATHS, best_mix=search)).best_mix
    weights, years = cases.BEST_MIXES[objective, crashes][1 + compensated]
    assert tuple(best.weights.values()) == weights
    assert agrees(getattr(best.validation, objective), years, 0.1, REFERENCE_PATHS)


@pytest.fixture(scope="module")
def dahl_moller():
    """The reference's own mortality, by quarterly Euler steps."""
    random, level, hazard = np.random.default_rng(1), np.ones(20_000), [np.zeros(20_000)]
    for ages in 65 + np.arange(58 * 4)[:, None] / 4 + [0, 0.25]:
        shocks = 0.02 * np.sqrt(level / 4) * random.standard_normal(level.size)
        after = np.maximum(level + (0.0002 - 0.008 * level) / 4 + shocks, 0)
        hazard.append(hazard[-1] + (level + after) / 2 * np.diff(np.exp((ages - 87.3) / 9.4)))
        level = after
    alive = np.exp(-np.array(hazard[::4]))
    return Survival(alive.mean(axis=1), alive)


@pytest.mark.parametrize("paths", SIZES)
@pytest.mark.parametrize(("compensated", "withdrawal"), cases.OUTLIVING)
def test_outliving(compensated, withdrawal, paths, dahl_moller):
    request = cases.paper_request(1, compensated, paths, withdrawal=withdrawal)
    fixed, improving = cases.OUTLIVING[compensated, withdrawal]
    model = build_model(check(request), INTAKE)
    ((years,),) = simulate_years(model, [Portfolio(model.weights, [model.ratio])], JobContext())
    for found, reference in (
        (run({**request, "mortality": cases.gompertz(False)}).outliving, fixed),
        (run({**request, "mortality": cases.gompertz(True)}).outliving, improving),
        (measure_outliving_range(years, dahl_moller), improving),
    ):
        ends = found.probability_percentiles
        figures = (found.probability, found.years_in_ruin, ends.p5, ends.p95)
        for figure, value, digit in zip(figures, reference, (1e-3, 0.01, 1e-3, 1e-3), strict=False):
            assert agrees(figure, value, digit, paths)
