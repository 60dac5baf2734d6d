"""The stretches of a log that a check finds worth looking at."""

from collections.abc import Iterable

import numpy as np

from pprz_gvf.guidance.paths.base import Array

NONE: Array = np.empty((0, 2))
JUST = 0.001  # s by which a stretch ends before the change that ends it


def stretches_of(t: Array, joined_within: float = 3.0) -> Array:
    """The start and the end (n, 2) of each run of these rising times, in s."""
    if not len(t):
        return NONE
    breaks = np.flatnonzero(np.diff(t) > joined_within)
    return np.c_[t[np.r_[0, breaks + 1]], t[np.r_[breaks, -1]]]


def merged(spans: Iterable[tuple[float, float]]) -> Array:
    """These (start, end) in order (n, 2), with those that overlap as one. One that ends before it starts is dropped."""
    found: list[list[float]] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1]:
            found[-1][1] = max(found[-1][1], end)
        elif start <= end:
            found.append([start, end])
    return np.array(found).reshape(-1, 2)
