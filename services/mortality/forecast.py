"""A mortality request resolved into a forecast from time 0."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from models.mortality import LeeCarterParameters, Mortality, Rate
from models.problems import InvalidRequestError, located
from services.arrays import Array
from services.catalogue import Intake
from services.mortality.lee_carter import fit_by_svd
from services.mortality.table import MortalityTable, to_table

# Two yearly changes are the fewest that have a sample deviation.
MIN_FITTED_YEARS = 3


@dataclass(frozen=True, eq=False)
class Forecast:
    """ln rate(age, t) = jump_off(age) + sensitivity(age) (K(t) - K(0)), K a random walk."""

    basis: Mortality
    """The request, with the defaults that depend on the dataset filled in."""
    dataset_hashes: dict[str, str]
    first_age: int
    jump_off: Array
    sensitivity: Array
    drift: float
    volatility: float

    @property
    def last_age(self) -> int:
        return self.first_age + self.jump_off.size - 1


def build_forecast(mortality: Mortality, intake: Intake) -> Forecast:
    with located("mortality"):
        table = (
            intake.dataset(mortality.dataset, to_table, mortality.sex)
            if mortality.dataset
            else None
        )
    return _forecast(mortality.model_dump_json(), table)


# Callers send one basis again and again, and fitting would be most of the cost of a submission.
@lru_cache(maxsize=64)
def _forecast(mortality_json: str, table: MortalityTable | None) -> Forecast:
    mortality = Mortality.model_validate_json(mortality_json)
    if mortality.parameters is not None:
        return _from_parameters(mortality, mortality.parameters)
    assert table is not None
    dataset = mortality.dataset or ""
    ages = _within("ages", mortality.ages, table.ages, dataset)
    years = _within("years", mortality.years, table.years, dataset)
    if years[1] - years[0] + 1 < MIN_FITTED_YEARS:
        raise InvalidRequestError.at(
            "mortality",
            "years",
            detail=f"A trend and its volatility need at least {MIN_FITTED_YEARS} years. "
            "Widen the range.",
        )
    log_rates = _log_rates(table.q[table.window(ages, years)], mortality.rate, ages[0], years[0])
    fit = fit_by_svd(log_rates)
    jump_off = mortality.jump_off or "observed"
    return Forecast(
        basis=mortality.model_copy(update={"ages": ages, "years": years, "jump_off": jump_off}),
        dataset_hashes={dataset: table.sha256},
        first_age=ages[0],
        jump_off=log_rates[:, -1] if jump_off == "observed" else fit.a + fit.b * fit.k[-1],
        sensitivity=fit.b,
        drift=fit.drift * mortality.drift_multiplier,
        volatility=fit.volatility * mortality.volatility_multiplier,
    )


def _from_parameters(mortality: Mortality, parameters: LeeCarterParameters) -> Forecast:
    sensitivity = np.array(parameters.b, dtype=float)
    jump_off = np.array(parameters.a) + sensitivity * parameters.k
    # A central rate m may pass 1 at the oldest ages, but not at all of them.
    too_high = np.flatnonzero(jump_off > 1e-9)
    if not too_high.size and min(parameters.a) > 0:
        raise InvalidRequestError.at(
            "mortality",
            "parameters",
            "a",
            detail="Every entry is positive, as death rates are. `a` holds logarithms: for a rate "
            "of 0.01, write -4.605. If these are logarithms, move the level of `k` into them.",
        )
    if too_high.size > (0 if mortality.rate == "q" else jump_off.size // 2):
        position = int(too_high[0])
        raise InvalidRequestError.at(
            "mortality",
            "parameters",
            "a",
            position,
            detail=f"a + b k is {jump_off[position]:.4g} at age {parameters.first_age + position}, "
            "a death rate above 1. `a` holds logarithms: for a rate of 0.01, write -4.605.",
        )
    return Forecast(
        basis=mortality.model_copy(update={"jump_off": "fitted"}),
        dataset_hashes={},
        first_age=parameters.first_age,
        jump_off=jump_off,
        sensitivity=sensitivity,
        drift=parameters.drift * mortality.drift_multiplier,
        volatility=parameters.volatility * mortality.volatility_multiplier,
    )


def _within(
    field: str, wanted: tuple[int, int] | None, held: tuple[int, int], dataset: str
) -> tuple[int, int]:
    if wanted is None:
        return held
    if wanted[0] < held[0] or wanted[1] > held[1]:
        raise InvalidRequestError.at(
            "mortality",
            field,
            detail=f"{dataset} holds {field} {held[0]} to {held[1]}, not {wanted[0]} to "
            f"{wanted[1]}. Choose a range within the data.",
        )
    return wanted


def _log_rates(q: Array, rate: Rate, first_age: int, first_year: int) -> Array:
    with np.errstate(divide="ignore"):
        log_rates = np.log(q if rate == "q" else -np.log1p(-q))
    unusable = np.argwhere(~np.isfinite(log_rates))
    if unusable.size:
        age, year = unusable[0]
        found = "missing" if np.isnan(q[age, year]) else f"{q[age, year]:g}"
        raise InvalidRequestError.at(
            "mortality",
            "ages",
            detail=f"q is {found} at age {first_age + age} in {first_year + year}, "
            f"where ln {rate} has no finite value. Choose ages or years that leave it out.",
        )
    return np.asarray(log_rates)
