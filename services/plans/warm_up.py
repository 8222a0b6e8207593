"""Compiling ahead of the first job."""

from models.plans.requests import PlanEvaluationRequest
from services.context import JobContext
from services.plans.evaluation import evaluate_plan

_SMALLEST_JOB = {
    "kind": "plan_evaluation",
    "plan": {
        "age": 64,
        "retirement_age": 65,
        "max_age": 68,
        "annual_benefit": 1,
        "initial_fund": 1,
        "valuation_rate": 0.05,
        "annuity_rate": 0.05,
    },
    "market": {"preset": "cox-2013"},
    "mortality": {"dataset": "us-ssa-male", "ages": [65, 70]},
    "strategy": {"contribution": 1, "weights": {"bonds": 1}},
    "simulation": {"paths": 400},
}


def compile_kernels() -> None:
    """Every plan job calls the same kernels with the same types, so one small job covers them."""
    evaluate_plan(PlanEvaluationRequest.model_validate(_SMALLEST_JOB), JobContext())
