"""How many paths to simulate, and from which seed."""

from typing import Annotated, Literal

from pydantic import Field

from models.base import RequestModel, whole


class Simulation(RequestModel):
    paths: Annotated[int, whole(1, 1_000_000_000)] = Field(
        100_000, description="Simulated paths. Four times as many halve the standard errors."
    )
    seed: Annotated[int, whole(0, 2**63 - 1)] = Field(
        1, description="The same seed gives the same paths."
    )


class PlanSimulation(Simulation):
    paths: Annotated[int, whole(1, 1_000_000_000)] = Field(
        100_000, description="Simulated paths. Four times as many halve the errors, or better."
    )
    sampler: Literal["sobol", "monte_carlo"] = Field(
        "sobol", description="Scrambled Sobol points need far fewer paths for the same errors."
    )
