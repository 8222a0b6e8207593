"""Requests of the two plan jobs."""

from typing import Literal

from pydantic import Field

from models.market import Market
from models.membership.instruments import Instruments
from models.membership.terms import MembershipTerms
from models.plans.limits import Bounds, Constraint, Level, Metric, Solver
from models.plans.terms import FundingFloor, Hedge, Plan, Strategy
from models.simulation import PlanSimulation


class PlanRequest(MembershipTerms):
    plan: Plan
    market: Market
    hedge: Hedge | None = Field(None, description="Null, or type `none`, means no hedge.")
    hedges: Instruments = Field([], description="Instead of `hedge`: several, each with a ratio.")
    funding_floor: FundingFloor | None = Field(
        None, description="Adds the metric `floor_breach_probability`."
    )
    cvar_level: Level = Field(0.95, description="Level of the reported CVaRs and the objective.")
    simulation: PlanSimulation = PlanSimulation()


class PlanEvaluationRequest(PlanRequest):
    """Measure the cost and risk of one strategy."""

    kind: Literal["plan_evaluation"]
    strategy: Strategy


class PlanOptimizationRequest(PlanRequest):
    """Find the contribution, asset mix and hedge ratio that minimise a metric within limits."""

    kind: Literal["plan_optimization"]
    strategy: Strategy | None = Field(None, description="The current strategy, to compare with.")
    objective: Metric = "funding_variation"
    constraints: list[Constraint] = Field([], max_length=12)
    bounds: Bounds = Bounds()
    solver: Solver = Solver()
