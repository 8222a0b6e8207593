"""The stratified design of a sample, and the standard errors that follow from it.

Paths 2i and 2i + 1 are independent draws from one stratum, and each round of consecutive paths
covers every stratum once. So a pair's difference measures exactly the noise that remains.
"""

import math

import numpy as np

from services.arrays import Array

STRATA = 32
ROUND_PATHS = 2 * STRATA


def stratify(uniforms: Array) -> Array:
    """Move one independent uniform per path into that path's stratum."""
    stratified = (np.arange(uniforms.size) // 2 % STRATA + uniforms) / STRATA
    # An unfinished last round would favour some strata, so its paths stay independent.
    whole = uniforms.size - uniforms.size % ROUND_PATHS
    return np.append(stratified[:whole], uniforms[whole:])


def standard_error(values: Array) -> float:
    """Of the mean of one value per path, in path order."""
    pairs = values.size // 2
    differences = values[0 : 2 * pairs : 2] - values[1 : 2 * pairs : 2]
    return math.sqrt(float(np.square(differences).mean()) / 2 / values.size)
