"""Every figure of the independent 500,000-path reference, within sampling error."""

import math

import pytest

from benchmarks import baseline, cases
from benchmarks.cases import REFERENCE_PATHS, TABLE_METRICS, example
from tests.support.engine import as_vector, check, run

PATHS = 100_000
# Both calculations have sampling error.
ALLOWED_ERRORS = 3.5 * math.sqrt(1 + PATHS / REFERENCE_PATHS)


def assert_agrees(value, error, reference, decimals):
    assert abs(value - reference) <= ALLOWED_ERRORS * error + 0.5 * 10**-decimals


def test_prices():
    result = run(example("plan_evaluation", simulation={"paths": 400}))
    assert result.expected_liability_at_retirement == pytest.approx(109.04, abs=0.005)
    assert result.hedge_fair_value == pytest.approx(0.277, abs=0.0005)


@pytest.mark.parametrize("case", cases.EVALUATIONS, ids=lambda case: case.name)
def test_given_strategies(case):
    metrics = run(example("plan_evaluation", **case.changes)).metrics
    for name, reference, decimals in zip(TABLE_METRICS, case.reference, (2, 2, 3, 1), strict=True):
        estimate = getattr(metrics, name)
        assert_agrees(estimate.value, estimate.standard_error, reference, decimals)


@pytest.mark.parametrize("case", cases.OPTIMA, ids=lambda case: case.name)
def test_optimal_strategies(case):
    result = run(example("plan_optimization", **case.changes))
    assert result.outcome == "optimal"
    assert [constraint.binding for constraint in result.constraints[:2]] == [True, True]
    chosen, errors = as_vector(result.strategy), as_vector(result.strategy_standard_error)
    for value, error, reference in zip(chosen, errors, case.reference, strict=False):
        assert_agrees(value, error, reference, 3)
    cvar, variation = result.metrics.tul_cvar, result.metrics.funding_variation
    assert_agrees(cvar.value, cvar.standard_error, case.reference[5], 2)
    # The optimal value also moves with the luck in each binding limit, at its shadow price.
    luck = sum(abs(c.shadow_price) * c.standard_error for c in result.constraints)
    assert_agrees(variation.value, variation.standard_error + luck, case.reference[6], 1)


def test_with_no_limit_on_cost_the_answer_is_all_bills():
    balanced = [{"metric": "tul_mean", "equals": 0}]
    result = run(
        example("plan_optimization", hedge=None, constraints=balanced, simulation={"paths": 20_000})
    )
    assert result.strategy.weights == pytest.approx({"equity": 0, "bonds": 0, "bills": 1}, abs=1e-9)
    assert result.strategy.contribution == pytest.approx(3.03, abs=0.01)
    assert result.metrics.funding_variation.value == pytest.approx(513, abs=1)


def test_the_baseline_on_its_own_paths_agrees_with_the_reference_too():
    case = cases.EVALUATIONS[7]
    request = example("plan_evaluation", simulation={"paths": 20_000}, **case.changes)
    plain = baseline.evaluate(
        request, baseline.simulate(request), as_vector(check(request).strategy)
    )
    errors = run(request).metrics
    for name, reference in zip(TABLE_METRICS, case.reference, strict=True):
        assert abs(plain[name] - reference) < 4 * getattr(errors, name).standard_error
