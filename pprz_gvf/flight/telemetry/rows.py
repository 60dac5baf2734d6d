"""The columns of each series. From `Series.between` a field is an array (n,); from `Series.last`, one number."""

from typing import NamedTuple

from pprz_gvf.guidance.paths.base import Array


class Fixes(NamedTuple):
    t: Array
    east: Array  # UTM
    north: Array
    vx: Array
    vy: Array
    zone: Array
    altitude: Array
    clock: Array  # the receiver's own, in s


class Track(NamedTuple):
    """In the frame of the paths."""

    t: Array
    x: Array
    y: Array
    vx: Array
    vy: Array


class Navigation(NamedTuple):
    t: Array
    x: Array
    y: Array
    flight_time: Array


class Attitudes(NamedTuple):
    t: Array
    roll: Array
    yaw: Array


class Values(NamedTuple):
    t: Array
    value: Array


class Winds(NamedTuple):
    t: Array
    speed: Array
    source: Array  # the compass direction that it comes from
    airspeed: Array


class FieldNorms(NamedTuple):
    """In GVF since June 2025."""

    t: Array
    ke_times_e: Array
    normal: Array
    tangent: Array


class Ripples(NamedTuple):
    """From GVF_IK, which is sent whether or not that law steers."""

    t: Array
    amplitude: Array  # in the law's e
    rate: Array  # rad/s


class Answers(NamedTuple):
    t: Array
    setting: Array  # its index
    value: Array
    echo: Array


class Chase(NamedTuple):
    t: Array
    scaled_w: Array  # the parametric law's state times β, as its message has it
    height_error: Array  # m; NaN on a flat curve
