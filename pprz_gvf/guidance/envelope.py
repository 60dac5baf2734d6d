"""The bank the law asks for, worked out from geometry and wind without flying anything."""

import math
from dataclasses import dataclass

import numpy as np

from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance, Law, bank_angle
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Array, Path, Point, Real
from pprz_gvf.guidance.roll import clip, extra_load
from pprz_gvf.guidance.wind import ground_speed

SEARCHED_DISTANCE = 500.0  # m, roughly, either side of the path in which a safe band is looked for
_PATH_POINTS = 361
_BAND_POINTS = 121
_STEEPEST = math.radians(80)  # a roll past it is no level turn


@dataclass(frozen=True)
class Band:
    """The level sets low ≤ e ≤ high, flown with a course up to `heading_error` rad off the field."""

    low: float = 0.0
    high: float = 0.0
    heading_error: float = 0.0


@dataclass(frozen=True)
class Envelope:
    on_path_bank: float  # rad
    worst_point: Point
    band_bank: float  # rad
    max_wind: float  # m/s from the given direction, gusts included
    max_wind_any_direction: float
    safe_band: tuple[float, float] | None  # the widest e either side within the limit; None if the path is not
    kd_bound: float  # 1/s; zero if the field alone takes all the bank


def bank_needed(guidance: Guidance, conditions: Conditions, x: Real, y: Real, off_field: Real = 0.0) -> Real:
    """The signed bank in rad at (x, y), at the top of a gust, with the course `off_field` rad left of the field."""
    omega, speed, cos_beta = _turn(guidance, conditions, x, y, off_field, conditions.wind.speed + conditions.gust)
    return _bank(omega, speed, cos_beta, conditions)


def turn_along(path: Path, direction: Real, conditions: Conditions, x: Array, y: Array) -> tuple[Array, Array]:
    """The ground speed in m/s, and the cosine of the crab angle, at these points of the path, between gusts."""
    _, speed, cos_beta = _turn(Guidance(path, Gains(0.0, 0.0), direction), conditions, x, y, 0.0, conditions.wind.speed)
    return np.broadcast_to(speed, x.shape), np.broadcast_to(cos_beta, x.shape)


def on_path_bank(guidance: Guidance, conditions: Conditions) -> tuple[float, Point]:
    """The peak bank in rad for an aircraft that holds the path exactly, and where it comes."""
    (x,), (y,) = guidance.path.level_points(np.zeros(1), _PATH_POINTS)
    bank = np.nan_to_num(np.abs(bank_needed(guidance, conditions, x, y)))
    worst = int(bank.argmax())
    return float(bank[worst]), (float(x[worst]), float(y[worst]))


def band_bank(guidance: Guidance, conditions: Conditions, band: Band) -> float:
    """The worst bank in rad anywhere in `band`."""
    banks = _bank_by_level(guidance, conditions, _levels(guidance.path, band), band.heading_error)
    return float(np.nan_to_num(banks).max())


def max_wind(guidance: Guidance, conditions: Conditions) -> tuple[float, float]:
    """The strongest wind in m/s that the path tolerates: from the given direction, and from the worst one."""
    (x,), (y,) = guidance.path.level_points(np.zeros(1), _BAND_POINTS * 2)
    winds = np.linspace(0, conditions.airspeed, 25)
    omega, speed, cos_beta = _turn(guidance, conditions, x, y, 0.0, winds[:, None])
    peak = np.nan_to_num(np.abs(_bank(omega, speed, cos_beta, conditions))).max(axis=1)
    given = float(np.interp(conditions.max_bank, np.maximum.accumulate(peak), winds))
    # The worst wind is a tailwind where the path is tightest: tan(bank) = curvature · speed² / g.
    curvature = np.nan_to_num(np.abs(np.asarray(omega)[0])).max() / conditions.airspeed
    top_speed = math.sqrt(_most_lateral(conditions) / max(curvature, 1e-12))
    return given, min(max(top_speed - conditions.airspeed, 0.0), given)


def safe_band(guidance: Guidance, conditions: Conditions, heading_error: float) -> tuple[float, float] | None:
    """The paper's c*, inner and outer: how far e may go either way before the bank passes its limit."""
    path = guidance.path
    reach = SEARCHED_DISTANCE * path.steepness()
    edges = []
    for far in (max(-reach, path.lowest_level * 0.999), reach):
        levels = np.linspace(0, 1, 17) ** 2 * far
        for _ in range(2):
            over = ~(_bank_by_level(guidance, conditions, levels, heading_error, 61) <= conditions.max_bank)
            first = int(over.argmax()) if over.any() else len(levels)
            if first == 0:
                return None
            edge = float(levels[first - 1])
            if first == len(levels):
                break
            levels = np.linspace(edge, levels[first], 17)
        edges.append(edge)
    return edges[0], edges[1]


def kd_bound(guidance: Guidance, conditions: Conditions, band: Band) -> float:
    """The conservative bound on k_d: with sin η taken as 1, k_d ≤ g·tan φ*·cos β / ‖ṗ‖ − |χ̇_d| on every course."""
    x, y = guidance.path.level_points(_levels(guidance.path, band), 61)
    courses = np.linspace(-np.pi, np.pi, 12, endpoint=False)[:, None, None]
    field_only = guidance.stateless().with_gains(kd=0.0)
    omega, speed, cos_beta = _turn(field_only, conditions, x, y, courses, conditions.wind.speed + conditions.gust)
    allowed = _most_lateral(conditions) * (cos_beta if conditions.variant == "paper" else 1.0)
    spare = allowed / np.maximum(speed, 1e-6) - np.abs(omega)
    return max(float(spare[np.isfinite(spare)].min(initial=1e6)), 0.0)


def envelope(guidance: Guidance, conditions: Conditions, band: Band) -> Envelope | None:
    """All of the above; None when the wind, with its gusts, reaches the airspeed and nothing can be flown."""
    if conditions.wind.speed + conditions.gust >= conditions.airspeed:
        return None
    peak, where = on_path_bank(guidance, conditions)
    worst = band_bank(guidance, conditions, band)
    return Envelope(
        peak,
        where,
        max(worst, peak) if band.low <= 0 <= band.high else worst,
        *max_wind(guidance, conditions),
        safe_band(guidance, conditions, band.heading_error),
        kd_bound(guidance, conditions, band),
    )


def _bank(omega: Real, speed: Real, cos_beta: Real, conditions: Conditions) -> Real:
    """A k_roll above 1 makes the command reach the limit sooner. One below 1 does not make the turn any wider."""
    return max(conditions.k_roll, 1.0) * conditions.command_for(bank_angle(omega, speed, cos_beta, conditions.variant))


def _most_lateral(conditions: Conditions) -> float:
    """The acceleration in m/s² at which `_bank` reaches the limit."""
    return conditions.lateral_at(conditions.max_bank / max(conditions.k_roll, 1.0))


def _turn(
    guidance: Guidance, conditions: Conditions, x: Real, y: Real, off_field: Real, wind_speed: Real
) -> tuple[Real, Real, Real]:
    """ω, ground speed and cos β."""
    guidance, jet = guidance.stateless(), guidance.path.jet(x, y)
    speed: Real = conditions.airspeed
    airspeed: Real = conditions.airspeed
    # Off the path, GVF_IK's field depends on the ground speed; and the airspeed may depend on the bank.
    for _ in range(1 if guidance.law is not Law.IK and not conditions.speed_per_load else 4):
        fx, fy = guidance.field(jet, np.maximum(speed, 0.1))
        course = np.arctan2(fy, fx) + off_field
        speed, cos_beta = ground_speed(course, airspeed, wind_speed, conditions.wind.toward)
        omega = guidance.course_rate(jet, speed * np.cos(course), speed * np.sin(course))
        if conditions.speed_per_load:
            roll = clip(conditions.roll_for(bank_angle(omega, speed, 1.0, "firmware")), conditions.max_bank)
            airspeed = conditions.airspeed + conditions.speed_per_load * extra_load(roll)
    return omega, speed, cos_beta


def _levels(path: Path, band: Band) -> Array:
    low = max(band.low, path.lowest_level * 0.999)
    if band.high <= low:
        return np.array([low])
    # Denser near the path, where the field turns fastest.
    first, last = (math.copysign(math.sqrt(abs(edge)), edge) for edge in (low, band.high))
    roots = np.linspace(first, last, 15)
    return roots * np.abs(roots)


def _bank_by_level(
    guidance: Guidance, conditions: Conditions, levels: Array, heading_error: float, points: int = _BAND_POINTS
) -> Array:
    x, y = guidance.path.level_points(levels, points)
    off_field = np.linspace(-1, 1, 2 * math.ceil(heading_error / math.radians(15)) + 1) * heading_error
    bank = bank_needed(guidance, conditions, x, y, off_field[:, None, None])
    return np.fmax.reduce(np.abs(bank), axis=(0, 2))  # NaN for a level that φ never takes


def stall_speed(level: float, roll: Real) -> Real:
    """In m/s, in a level turn at `roll` (rad), for a wing that stalls at `level` (m/s) in straight flight."""
    return level / np.sqrt(np.cos(np.minimum(np.abs(roll), _STEEPEST)))
