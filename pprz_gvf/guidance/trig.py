"""numpy's functions for arrays, and Python's for single numbers, with which a flight is stepped three times as fast."""

import math

import numpy as np

from pprz_gvf.guidance.paths.base import Real


def cos(angle: Real) -> Real:
    """Of an angle in rad."""
    return math.cos(angle) if isinstance(angle, float) and math.isfinite(angle) else np.cos(angle)


def sin(angle: Real) -> Real:
    """Of an angle in rad."""
    return math.sin(angle) if isinstance(angle, float) and math.isfinite(angle) else np.sin(angle)


def tan(angle: Real) -> Real:
    """Of an angle in rad."""
    return math.tan(angle) if isinstance(angle, float) and math.isfinite(angle) else np.tan(angle)


def arctan(slope: Real) -> Real:
    """In rad."""
    return math.atan(slope) if isinstance(slope, float) else np.arctan(slope)
