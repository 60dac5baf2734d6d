"""The stretches of a log that a check finds worth looking at."""

import numpy as np

from pprz_gvf.guidance.paths.base import Array

NONE: Array = np.empty((0, 2))


def stretches_of(t: Array, joined_within: float = 3.0) -> Array:
    """The start and the end (n, 2) of each run of these rising times, in s."""
    if not len(t):
        return NONE
    breaks = np.flatnonzero(np.diff(t) > joined_within)
    return np.c_[t[np.r_[0, breaks + 1]], t[np.r_[breaks, -1]]]
