"""Simulated paths of a cohort's mortality."""

import numpy as np
from scipy.special import ndtri

from services.arrays import Array
from services.mortality.cohort import Cohort
from services.sampling import Block, Driver
from services.strata import stratify


def simulate_walk(cohort: Cohort, direction: Array, block: Block) -> Array:
    """The walk at times 0 to `years - 1`, `(years, paths)`.

    Its steps are stratified along `direction`, a unit vector. A hedge is priced exactly, so any
    luck in its simulated receipts would otherwise pass for a gain and sway the hedge ratio.
    """
    steps = block.normals(Driver.MORTALITY, cohort.years - 1)
    wanted = ndtri(stratify(block.uniforms(Driver.MORTALITY_STRATUM, 1)[0]))
    steps += direction[:, None] * (wanted - np.einsum("y,yp->p", direction, steps))
    walk = np.zeros((cohort.years, block.paths))
    for year, step in enumerate(steps):
        np.add(walk[year], step, out=walk[year + 1])
    return walk


def survivors(yearly_survival: Array) -> Array:
    """The share alive at times 0 to `years`, `(years + 1, paths)`."""
    alive = np.ones((len(yearly_survival) + 1, yearly_survival.shape[1]))
    for year, survival in enumerate(yearly_survival):
        np.multiply(alive[year], survival, out=alive[year + 1])
    return alive
