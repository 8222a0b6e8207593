"""Simulated paths of a cohort's mortality."""

import numpy as np
from scipy.special import ndtri

from services.arrays import Array
from services.mortality.cohort import Cohort
from services.sampling import Block, Driver
from services.strata import stratify


def draw_mortality(cohort: Cohort, direction: Array, block: Block) -> tuple[Array, Array | None]:
    """What `Cohort.follow` takes. It serves every population of the cohort's forecast.

    The shocks are stratified along `direction`, a unit vector. A hedge is priced exactly, so any
    luck in its simulated receipts would otherwise pass for a gain and sway the hedge ratio.
    """
    shocks = block.normals(Driver.MORTALITY, cohort.shock_count)
    wanted = ndtri(stratify(block.uniforms(Driver.MORTALITY_STRATUM, 1)[0]))
    shocks += direction[:, None] * (wanted - np.einsum("y,yp->p", direction, shocks))
    choice = block.uniforms(Driver.MORTALITY_REFIT, 1)[0] if cohort.refits else None
    return cohort.states(shocks), choice
