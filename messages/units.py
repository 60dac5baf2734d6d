"""The units Paparazzi's XML names, as factors to SI."""

import math

_DEGREE = math.pi / 180
TO_SI = {
    "m": 1.0,
    "cm": 0.01,
    "mm": 0.001,
    "m/s": 1.0,
    "cm/s": 0.01,
    "rad": 1.0,
    "radians": 1.0,
    "deg": _DEGREE,
    "deg_wind": _DEGREE,
    "decideg": _DEGREE / 10,
    "1e7deg": _DEGREE * 1e-7,
    "e-7deg": _DEGREE * 1e-7,
    "s": 1.0,
    "ms": 0.001,
    "1e-1V": 0.1,
}


def si_factor(unit: str | None, alt_unit: str | None = None, alt_unit_coef: float | None = None) -> float:
    """SI units per wire unit. `unit` wins, since `alt_unit_coef` is rounded (57.3) and may be missing."""
    if unit in TO_SI:
        return TO_SI[unit]
    if alt_unit in TO_SI and alt_unit_coef:
        return TO_SI[alt_unit] * alt_unit_coef
    return 1.0
