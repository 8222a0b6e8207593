"""Forecasting the last years from a fit that has not seen them."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from models.mortality_fit.result import Backtest, BacktestYear
from models.problems import InvalidRequestError
from services.arrays import Array
from services.mortality.forecast import Forecast, fit_forecast, not_converged
from services.mortality.report.fans import predictor_spread


def backtest(forecast: Forecast, held_out: int) -> Backtest:
    """Raises InvalidRequestError if the earlier years cannot be fitted, or the later scored."""
    observations = forecast.fits[0].observations
    first, end = int(observations.years[0]), forecast.last_year - held_out
    earlier = _earlier_forecast(forecast, first, end)

    known = np.isfinite(observations.q) & (observations.year_weights == 1)
    rows, columns = np.nonzero(known & (observations.years > end))
    if not rows.size:
        raise InvalidRequestError.at(detail="No held-out year has both data and full weight.")
    years, observed = observations.years[columns], observations.q[rows, columns]
    central, deviation = predictor_spread(earlier, observations.ages[rows], years - end)
    link = earlier.surfaces[0].link
    if observations.exposure is not None:
        # A crude rate also scatters by chance around the true one.
        m = link.central_rate(central)
        chance = 1 / (observations.exposure[rows, columns] * m * link.elasticity(m) ** 2)
        deviation = np.sqrt(deviation**2 + np.where(np.isfinite(chance), chance, 0))
    low, high = (link.death_probability(central + ndtri(p) * deviation) for p in (0.025, 0.975))
    errors = observed / link.death_probability(central) - 1
    inside = (low <= observed) & (observed <= high)
    return Backtest(
        fitted_years=(first, end),
        held_out_years=(end + 1, forecast.last_year),
        by_year=[
            BacktestYear(year=year, **_score(errors[years == year], inside[years == year]))
            for year in np.unique(years).tolist()
        ],
        **_score(errors, inside),
    )


def _earlier_forecast(forecast: Forecast, first: int, end: int) -> Forecast:
    basis = forecast.basis
    earlier = fit_forecast(
        basis.model_copy(
            update={
                "years": (first, end),
                "exclude_years": [year for year in basis.exclude_years if year <= end],
                "year_weights": {y: w for y, w in basis.year_weights.items() if int(y) <= end},
                # A stress is no forecast.
                "drift_multiplier": 1,
                "volatility_multiplier": 1,
            }
        ),
        forecast.tables,
    )
    if not earlier.converged:
        raise InvalidRequestError.at(detail=not_converged(basis))
    return earlier


def _score(errors: Array, inside: np.ndarray) -> dict[str, Any]:
    return {
        "cells": errors.size,
        "mean_error": errors.mean(),
        "mean_absolute_error": np.abs(errors).mean(),
        "coverage": inside.mean(),
    }
