"""A mortality model: fitted to a dataset, or given by its parameters."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from models.base import MAX_AGE, Age, AgeRange, Multiplier, Name, RequestModel, YearRange, number
from models.results import ResultModel

Rate = Literal["q", "m"]
Sex = Literal["male", "female", "total"]
Coefficient = Annotated[float, number(-1e4, 1e4)]
ByAge = Annotated[list[Coefficient], Field(min_length=1, max_length=MAX_AGE + 1)]


class LeeCarterParameters(RequestModel):
    """ln rate(age, t) = a(age) + b(age) k(t), where k is a random walk."""

    first_age: Age = Field(description="The age of the first entry in `a` and `b`.")
    a: ByAge = Field(description="Log rate at k = 0, by single age.")
    b: ByAge = Field(description="Sensitivity to k, by single age.")
    k: Coefficient = Field(0, description="The index at time 0.")
    drift: Coefficient = Field(description="Mean yearly change in k, on the same scale as `b`.")
    volatility: Annotated[float, number(0, 1e4)] = Field(
        description="Standard deviation of the yearly change in k."
    )

    @model_validator(mode="after")
    def _one_entry_per_age(self) -> Self:
        if len(self.a) != len(self.b):
            raise ValueError(
                f"`a` has {len(self.a)} entries and `b` has {len(self.b)}. "
                "Give one of each for every age."
            )
        return self


class Mortality(RequestModel):
    dataset: Name | None = Field(
        None, description="`us-ssa-male`, `us-ssa-female` or the id of an upload."
    )
    sex: Sex | None = Field(None, description="Needed when the dataset holds more than one.")
    parameters: LeeCarterParameters | None = Field(None, description="Instead of `dataset`.")
    model: Literal["lee_carter"] = "lee_carter"
    method: Literal["svd"] = "svd"
    rate: Rate = Field("q", description="Model the log of q, or of m = -ln(1 - q).")
    ages: AgeRange | None = Field(None, description="Ages to fit. Default: all in the dataset.")
    years: YearRange | None = Field(
        None, description="Years to fit; the last is time 0. Default: all in the dataset."
    )
    jump_off: Literal["observed", "fitted"] | None = Field(
        None,
        description="Forecast from the last year's observed or fitted rates. "
        "Default: `observed` with a dataset, `fitted` with parameters.",
    )
    drift_multiplier: Annotated[float, number(-10, 10)] = Field(
        1, description="Scales the trend: 1.5 means that mortality improves 50% faster."
    )
    volatility_multiplier: Multiplier = Field(1, description="Scales the index's volatility.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.dataset is None) == (self.parameters is None):
            raise ValueError("Give exactly one of `dataset` and `parameters`.")
        if self.parameters and (self.sex or self.ages or self.years or self.jump_off == "observed"):
            raise ValueError(
                "`sex`, `ages`, `years` and an observed `jump_off` need a dataset. "
                "Leave them out when giving `parameters`."
            )
        return self


class MortalityTrend(ResultModel):
    """The index as simulated, after any stress."""

    drift: float
    volatility: float
