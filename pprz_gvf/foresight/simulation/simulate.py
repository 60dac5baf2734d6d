"""Flies one aircraft, or many at once, through the kernel."""

import math
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation import compiler, kernel
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.laws.carrot import Navigation, Target
from pprz_gvf.guidance.paths.base import Array, Real
from pprz_gvf.guidance.roll import RollModel, clip

_STILL_AIR = np.zeros((3, 1))
_SOFT = 0.5  # of the parametric law's stiffness times a step, below which the length of that step makes no difference
_MOST_TICKS = 10  # of that law in one step; a law that runs faster still is taken to run at that rate


class Start(NamedTuple):
    """In m, rad and rad/s. Yaw runs counter-clockwise from east, and roll is positive right."""

    x: Real
    y: Real
    yaw: Real
    roll: Real = 0.0
    roll_rate: Real = 0.0
    w: Real = 0.0  # the parametric law's state
    height: Real = math.nan  # m above the ground altitude; NaN leaves it out of the flight


class Climb(NamedTuple):
    """What is asked of the height, except on a 3D curve, whose law commands it. By default it stays as it is."""

    level: float = 0.0  # m that the altitude loop holds at the origin
    slope: complex = 0j  # of a glide: the metres that this rises for each metre east, + i·north
    gain: float = 0.0  # of that loop, in 1/s
    rate: float = 0.0  # m/s on top of it


class Trace(NamedTuple):
    """`t` is (steps,), and the others are (steps, flights…). A flight that leaves φ's domain is NaN from there on."""

    t: Array
    x: Array
    y: Array
    yaw: Array
    roll: Array
    demand: Array  # rad of bank that the law asks for, before the limit clips it
    roll_rate: Array
    w: Array
    distance: Array  # m from the path, signed; exact near it, and within a few percent 30 m off
    need: Array  # rad of roll that would turn this aircraft with the path
    height: Array

    def start_at(self, step: int) -> Start:
        """To fly on from that step."""
        return Start(*(getattr(self, name)[step] for name in Start._fields))


def simulate(
    guidance: Guidance,
    conditions: Conditions,
    start: Start,
    duration: float,
    dt: float = 0.05,
    every: int = 1,
    noise: Array | None = None,
    is_rippled: bool = False,
    climb: Climb = Climb(),  # noqa: B008 (immutable)
) -> Trace:
    """Fly for `duration` seconds in steps of `dt`, and keep `every` so many of them.

    Arrays among the gains, the direction, the models and the start broadcast, and give one flight each. The flights
    along the last axis each meet another part of `noise`, which is a `ModelSet`'s. GVF_IK's ripple is flown only if it
    `is_rippled`.
    """
    path = next(index for index, kind in enumerate(kernel.PATHS) if isinstance(guidance.path, kind))
    fields = _fields(conditions, start, climb, dt) | _law_fields(guidance, conditions, dt, is_rippled)
    return _fly(kernel.LAWS.index(guidance.law), path, guidance.path.packed, fields, duration, dt, every, noise)


def navigate(
    target: Target,
    navigation: Navigation,
    conditions: Conditions,
    start: Start,
    duration: float,
    dt: float,
    every: int,
    climb: Climb,
) -> Trace:
    """The same under Paparazzi's own navigation. The trace has no distance from a path."""
    fields = _fields(conditions, start, climb, dt)
    return _fly(kernel.CARROT, 0, target.packed(navigation), fields, duration, dt, every, None)


def _fly(
    law: int,
    path: int,
    packed: Any,
    fields: dict[str, Any],
    duration: float,
    dt: float,
    every: int,
    noise: Array | None,
) -> Trace:
    flights = _records(fields)
    noise = _STILL_AIR if noise is None else np.ascontiguousarray(noise, float)
    if flights.ndim:
        flights["noise_from"] = np.linspace(0, noise.shape[1] * kernel.NOISE_STEP, flights.shape[-1], endpoint=False)
    t = np.arange(round(duration / dt) // every + 1) * (dt * every)
    out = np.empty((flights.size, len(t), len(kernel.COLUMNS)))
    shape = law, path, np.array(packed, float)
    compiler.run(kernel.fly, flights.size * len(t) * every, *shape, flights.ravel(), noise, float(dt), every, out)
    return Trace(t, *out.T.reshape(len(kernel.COLUMNS), len(t), *flights.shape))


def follow_commands(models: RollModel, commands: Array, first_rolls: Array, dt: float) -> Array:
    """The roll, as (models, rows, steps), for rows of commands that are `dt` seconds apart. All are in rad."""
    flights = _records(_roll_fields(models, dt)).ravel()
    out = np.empty((len(flights), *commands.shape))
    given = np.ascontiguousarray(commands, float), np.ascontiguousarray(first_rolls, float)
    compiler.run(kernel.follow_commands, out.size // 8, flights, *given, float(dt), out)
    return out


def start_on_course(x: Real, y: Real, course: Real, conditions: Conditions, roll: Real = 0.0) -> Start:
    """The start whose ground track is `course`: the nose is turned into the wind by the crab angle."""
    across = conditions.wind.speed * np.sin(conditions.wind.toward - course)
    return Start(x, y, course - np.arcsin(clip(across / conditions.airspeed, 1.0)), roll)


def _records(fields: dict[str, Any]) -> np.ndarray:
    flights = np.zeros(np.broadcast_shapes(*map(np.shape, fields.values())), kernel.FLIGHT)
    for name, value in fields.items():
        flights[name] = value
    return flights


def _law_fields(guidance: Guidance, conditions: Conditions, dt: float, is_rippled: bool) -> dict[str, Any]:
    fields = guidance.gains._asdict() | {"direction": guidance.direction}
    if chased := guidance.chased:
        top_speed, tick = conditions.airspeed + conditions.wind.speed + conditions.gust, 1 / conditions.curves.rate
        is_soft = parametric.stiffness(*chased, top_speed, chased[0].samples.paces.max()) * max(dt, tick) < _SOFT
        ticks = np.where(is_soft, dt, max(tick, dt / _MOST_TICKS))
        if chased[0].has_height:
            fields |= chased[0].wave._asdict() | {"climb_gain": conditions.curves.k_climb}
        return fields | {"k_roll": conditions.k_roll * conditions.curves.k_roll, "tick": ticks}
    if guidance.ripple and is_rippled:
        fields |= {"ripple": guidance.ripple.amplitude, "ripple_rate": guidance.ripple.rate}
    return fields | {
        "pull": guidance.pull,
        "k_roll": conditions.k_roll,
        "allows_for_crab": conditions.variant == "paper",
    }


def _fields(conditions: Conditions, start: Start, climb: Climb, dt: float) -> dict[str, Any]:
    """Those that every law has."""
    height = {"level": climb.level, "slope_x": climb.slope.real, "slope_y": climb.slope.imag, "climb": climb.rate}
    limits = {"climb_gain": climb.gain, "most_climb": conditions.curves.most_climb, "max_bank": conditions.max_bank}
    return start._asdict() | height | limits | _aircraft_fields(conditions, dt)


def _aircraft_fields(conditions: Conditions, dt: float) -> dict[str, Any]:
    wind, own = conditions.wind, ("airspeed", "speed_per_load", "position_lag", "true_north")
    gust = conditions.gust * np.cos(wind.toward), conditions.gust * np.sin(wind.toward)
    air = dict(zip(("wind_x", "wind_y", "gust_x", "gust_y"), (*wind.vector, *gust), strict=True))
    return (
        _roll_fields(conditions.roll, dt)
        | vars(conditions.turn)
        | air
        | dict(zip(("offset_x", "offset_y"), conditions.place_offset, strict=True))
        | {name: getattr(conditions, name) for name in own}
    )


def _roll_fields(model: RollModel, dt: float) -> dict[str, Any]:
    step = dict(zip(("step_a", "step_b", "step_c", "step_d"), model.transition(dt), strict=True))
    return step | {name: getattr(model, name) for name in ("rate_limit", "delay", "cap", "gain", "offset")}
