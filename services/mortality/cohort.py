"""One cohort's mortality along its own ages and years.

The index enters through its `walk`: (K(t) - K(0) - drift t) / volatility, a standard random walk
from 0. The rate for the year from t to t + 1 uses the index at t, so it is known at t.
"""

from dataclasses import dataclass

import numpy as np

from models.mortality import Rate
from services.arrays import Array
from services.mortality.forecast import Forecast

# exp() of this kills everyone on either rate, and cannot overflow.
_CERTAIN_DEATH = 50.0


@dataclass(frozen=True)
class Cohort:
    deferral: int
    """Years in which nobody dies."""
    central_log_rate: Array
    """From the end of the deferral on, `(years - deferral,)`."""
    loading: Array
    """Change in each log rate per unit of the walk."""
    rate: Rate

    @property
    def years(self) -> int:
        return self.deferral + self.central_log_rate.size

    def yearly_survival(self, walk: Array) -> Array:
        """The chance of living from t to t + 1, `(years, paths)`."""
        survival = np.ones(walk.shape)
        rates = self.loading[:, None] * walk[self.deferral :]
        rates += self.central_log_rate[:, None]
        np.minimum(rates, 0.0 if self.rate == "q" else _CERTAIN_DEATH, out=rates)
        np.exp(rates, out=rates)
        if self.rate == "q":
            survival[self.deferral :] -= rates
        else:
            survival[self.deferral :] = np.exp(-rates)
        return survival

    def yearly_survival_at(self, nodes: Array) -> Array:
        """The same if the walk stays at each node, that is, if the index follows its trend."""
        return self.yearly_survival(np.broadcast_to(nodes, (self.years, nodes.size)))


def follow_cohort(forecast: Forecast, age: int, deferral: int, years: int) -> Cohort:
    """The cohort aged `age` at time 0. The forecast must hold every age after the deferral."""
    times = np.arange(deferral, years)
    rows = age + times - forecast.first_age
    sensitivity = forecast.sensitivity[rows]
    return Cohort(
        deferral=deferral,
        central_log_rate=forecast.jump_off[rows] + sensitivity * forecast.drift * times,
        loading=sensitivity * forecast.volatility,
        rate=forecast.basis.rate,
    )
