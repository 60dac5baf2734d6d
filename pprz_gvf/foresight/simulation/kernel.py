"""The one loop that flies every prediction: ṗ = s·(cos ψ, sin ψ) + w, with a model's roll and turns, under a law.

numba compiles it (see `compiler`), so it is written on plain numbers. `simulate` is its Python face. A flight is one
record of `FLIGHT`, and a path is its index in `PATHS` with its `packed` numbers.
"""

import math
from typing import Any

import numpy as np

from pprz_gvf.guidance.conditions import AIRSPEED_LAG
from pprz_gvf.guidance.curves import bezier, ellipse_3d, lissajous, trefoil
from pprz_gvf.guidance.curves.curve import CurvePoint, height_of
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.law import GRAVITY, MIN_COS_BETA, Law
from pprz_gvf.guidance.laws import carrot, classic, ik, parametric
from pprz_gvf.guidance.paths import ellipse, formula, line, sine, spline
from pprz_gvf.guidance.paths.base import Array, Jet
from pprz_gvf.guidance.wind import gust_share

NOISE_STEP = 0.5  # s between two samples of measured turbulence
LAWS = tuple(Law)
_IK, _PARAMETRIC = LAWS.index(Law.IK), LAWS.index(Law.PARAMETRIC)
CARROT = len(LAWS)  # Paparazzi's own navigation, for which `packed` is a target's
PATHS = (
    *(ellipse.Ellipse, line.Line, sine.Sine, spline.Spline, formula.Formula),
    *(trefoil.Trefoil, bezier.Bezier, ellipse_3d.Ellipse3D, lissajous.Lissajous),
)
_ELLIPSE, _LINE, _SINE, _SPLINE, _FORMULA, _TREFOIL, _BEZIER, _ELLIPSE_3D, _LISSAJOUS = range(len(PATHS))

_START = ("x", "y", "yaw", "roll", "roll_rate", "direction", *(name for law in Law for name in law.definition.state))
_GAINS = ("pull", *dict.fromkeys(name for law in Law for name in law.definition.gains._fields), "ripple", "ripple_rate")
_ROLL = ("step_a", "step_b", "step_c", "step_d", "rate_limit", "delay", "cap", "gain", "offset")
_TURN = ("ratio", "bias", "late", "lag", "speed_per_load", "position_lag", "true_north")
_AIR = ("airspeed", "wind_x", "wind_y", "gust_x", "gust_y", "noise_from")
_FIRMWARE = ("max_bank", "k_roll", "allows_for_crab", "tick", "offset_x", "offset_y")
_HEIGHT = ("height", "level", "swing", "rate", "phase", "slope_x", "slope_y", "climb", "climb_gain", "most_climb")
FLIGHT = np.dtype([(name, float) for name in (*_START, *_GAINS, *_ROLL, *_TURN, *_AIR, *_FIRMWARE, *_HEIGHT)])
COLUMNS = ("x", "y", "yaw", "roll", "demand", "roll_rate", "w", "distance", "need", "height")
_CLIMB_LAG = 1.5  # s by which the climb follows its command
_TINY = 1e-30


def fly(
    law: int, path: int, packed: Array, flights: np.ndarray, noise: Array, dt: float, every: int, out: Array
) -> None:
    """Step each flight by `dt` seconds, and write every so many steps to `out`, which is (flights, rows, `COLUMNS`).

    `noise` has three rows that repeat: rad/s of turn, m/s of airspeed, and m/s by which the position drifts left.
    """
    for index in range(len(flights)):
        _fly_one(law, path, packed, flights[index], noise, dt, every, out[index])


def follow_commands(flights: np.ndarray, commands: Array, first_rolls: Array, dt: float, out: Array) -> None:
    """The roll of each model for each row of commands, from its first roll. `out` is (models, rows, steps), in rad."""
    last = commands.shape[1] - 1.001
    for model in range(len(flights)):
        flight = flights[model]
        for row in range(len(commands)):
            roll, rate = first_rolls[row], 0.0
            for step in range(commands.shape[1]):
                out[model, row, step] = roll
                place = min(max(step + 0.5 - flight["delay"] / dt, 0.0), last)
                before = int(place)
                command = commands[row, before] + (commands[row, before + 1] - commands[row, before]) * (place - before)
                roll, rate = _roll_step(flight, command, roll, rate, dt)


# Each entry point and its arguments, in numba's notation.
ENTRIES = {
    fly: "i8, i8, f8[::1], flights, f8[:, ::1], f8, i8, f8[:, :, ::1]",
    follow_commands: "flights, f8[:, ::1], f8[::1], f8, f8[:, :, ::1]",
}


@jitable
def _fly_one(law: int, path: int, p: Array, flight: Any, noise: Array, dt: float, every: int, out: Array) -> None:
    x, y, yaw, roll, roll_rate = flight["x"], flight["y"], flight["yaw"], flight["roll"], flight["roll_rate"]
    direction, w, limit = flight["direction"], flight["w"], flight["max_bank"]
    offset = complex(flight["offset_x"], flight["offset_y"])
    late_tangent, catching_up = math.tan(roll), 1 - math.exp(-dt / flight["lag"])
    airspeed = flight["airspeed"] + flight["speed_per_load"] * _extra_load(late_tangent)
    # Holding a command for a step is itself half a step of delay, so for a shorter delay it is extrapolated.
    delay = flight["delay"] / dt - 0.5
    whole_steps = int(delay)
    commands = np.full(whole_steps + 2, (roll - flight["offset"]) / flight["gain"])  # the latest first
    demand, next_tick, nearest = 0.0, 0.0, math.nan
    height, climb, wanted_climb = flight["height"], 0.0, 0.0
    for step in range((len(out) - 1) * every + 1):
        t = step * dt
        turn_noise, speed_noise, drift = _noise_at(noise, flight["noise_from"] + t)
        wind_x, wind_y = flight["wind_x"], flight["wind_y"]
        if flight["gust_x"] or flight["gust_y"]:
            share = gust_share(t)
            wind_x, wind_y = wind_x + share * flight["gust_x"], wind_y + share * flight["gust_y"]
        nose_x, nose_y = math.cos(yaw), math.sin(yaw)
        vx, vy = (airspeed + speed_noise) * nose_x + wind_x, (airspeed + speed_noise) * nose_y + wind_y
        speed = math.sqrt(vx * vx + vy * vy) + _TINY
        cos_beta = (vx * nose_x + vy * nose_y) / speed
        is_kept, w_before, distance, path_turn = step % every == 0, w, 0.0, 0.0

        if law == _PARAMETRIC:
            place, velocity = complex(x, y), complex(vx, vy)
            held = demand, wanted_climb, w, next_tick
            demand, wanted_climb, w, next_tick = _chase(path, p, flight, place + offset, velocity, height, held, dt)
            if is_kept:
                guess = _parameter(path, flight, w_before) if step == 0 else nearest
                nearest, distance, path_turn = _beside_curve(path, p, place, velocity, guess, 8 if step == 0 else 2)
        elif law == CARROT:
            demand = carrot.roll_command(p, complex(x, y) + offset, complex(vx, vy))
        else:
            if path == _LINE:
                direction = line.direction_at(p, x, y, direction)
            jet = _jet(path, p, x + offset.real, y + offset.imag, t)
            lateral = _course_rate(law, flight, jet, direction, vx, vy, t) * speed
            crab = max(cos_beta, MIN_COS_BETA) if flight["allows_for_crab"] else 1.0
            demand = flight["k_roll"] * math.atan(-lateral / (GRAVITY * crab))
            if is_kept:
                distance, path_turn = _distance(jet, offset), float(classic.normal_turn(jet, vx, vy))

        if is_kept:
            need = _needed_roll(flight, path_turn * speed / max(cos_beta, 0.5))
            for column, value in enumerate((x, y, yaw, roll, demand, roll_rate, w_before, distance, need, height)):
                out[step // every, column] = value

        if not math.isnan(height):
            if law != _PARAMETRIC or path < _ELLIPSE_3D:
                wanted_climb = _altitude_loop(flight, x, y, vx, vy, height)
            climb += (wanted_climb - climb) * (dt / _CLIMB_LAG if step else 1.0)
            height += climb * dt

        for age in range(len(commands) - 1, 0, -1):
            commands[age] = commands[age - 1]
        commands[0] = _within(demand, limit)
        command = commands[whole_steps] + (commands[whole_steps + 1] - commands[whole_steps]) * (delay - whole_steps)
        before = roll
        roll, roll_rate = _roll_step(flight, _within(command, limit), roll, roll_rate, dt)
        tangent = math.tan(roll if math.isinf(flight["rate_limit"]) and not flight["step_b"] else (before + roll) / 2)

        settled_airspeed = flight["airspeed"] + flight["speed_per_load"] * _extra_load(tangent)
        airspeed += (settled_airspeed - airspeed) * dt / AIRSPEED_LAG
        turning = flight["ratio"] * tangent - flight["late"] * (tangent - late_tangent)
        late_tangent += (tangent - late_tangent) * catching_up
        yaw_rate = -GRAVITY * turning / (airspeed + _TINY) - flight["bias"]

        ahead = yaw + yaw_rate * (dt / 2 - flight["position_lag"])
        vx, vy = (
            (airspeed + speed_noise) * math.cos(ahead) + wind_x,
            (airspeed + speed_noise) * math.sin(ahead) + wind_y,
        )
        skew = flight["true_north"] + drift / max(speed, 1.0)
        x, y, yaw = x + (vx - skew * vy) * dt, y + (vy + skew * vx) * dt, yaw + (yaw_rate + turn_noise) * dt
        if not math.isfinite(x + y + yaw):  # it has left the region where φ is defined
            out[step // every + 1 :] = math.nan
            return


@jitable
def _within(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


@jitable
def _extra_load(tangent: float) -> float:
    """In g beyond level flight's, for this tangent of the roll."""
    return min(math.sqrt(1 + tangent * tangent), 2.2) - 1


@jitable
def _roll_step(flight: Any, command: float, roll: float, rate: float, dt: float) -> tuple[float, float]:
    """The roll and its rate one step on, for a command that has had its delay."""
    error = roll - (flight["gain"] * command + flight["offset"])
    change = _within((flight["step_a"] - 1) * error + flight["step_b"] * rate, flight["rate_limit"] * dt)
    next_rate = _within(flight["step_c"] * error + flight["step_d"] * rate, flight["rate_limit"])
    return _within(roll + change, flight["cap"]), next_rate


@jitable
def _altitude_loop(flight: Any, x: float, y: float, vx: float, vy: float, height: float) -> float:
    """The climb that it asks for, in m/s, to hold a level or a glide slope."""
    too_low = flight["level"] + flight["slope_x"] * x + flight["slope_y"] * y - height
    climb = flight["climb_gain"] * too_low + flight["slope_x"] * vx + flight["slope_y"] * vy
    return float(flight["climb"] + _within(climb, flight["most_climb"]))


@jitable
def _needed_roll(flight: Any, lateral: float) -> float:
    """The roll that gives this aircraft that acceleration to the left, in m/s², as far as it can roll."""
    tangent = (-lateral - flight["bias"] * flight["airspeed"]) / (GRAVITY * flight["ratio"])
    return _within(math.atan(tangent), min(flight["gain"] * flight["max_bank"], flight["cap"]))


@jitable
def _noise_at(noise: Array, t: float) -> tuple[float, float, float]:
    place = t / NOISE_STEP
    sample = int(place) % noise.shape[1]
    following = sample + 1 if sample + 1 < noise.shape[1] else 0
    speed = noise[1, sample] + (noise[1, following] - noise[1, sample]) * (place - int(place))
    return noise[0, sample], speed, noise[2, sample]


@jitable
def _jet(path: int, p: Array, x: float, y: float, t: float) -> Jet:
    if path == _ELLIPSE:
        return ellipse.jet_of(p, x, y)
    if path == _LINE:
        return line.jet_of(p, x, y)
    if path == _SINE:
        return sine.jet_of(p, x, y)
    if path == _SPLINE:
        return spline.jet_of(p, x, y)
    return formula.jet_of(p, x, y, t)


@jitable
def _course_rate(law: int, flight: Any, jet: Any, direction: float, vx: float, vy: float, t: float) -> Any:
    if law == _IK:
        ripple = ik.ripple_at(flight["ripple"], flight["ripple_rate"], t)
        return ik.course_rate(jet, flight["pull"], flight["kd"], direction, vx, vy, ripple)
    return classic.course_rate(jet, flight["pull"], flight["kd"], direction, vx, vy)


@jitable
def _distance(jet: Any, offset: complex) -> float:
    """Metres to the path along the gradient, for a `jet` that was taken `offset` away from the aircraft.

    φ is taken to second order, which is exact for a circle and a line.
    """
    squared = jet.nx * jet.nx + jet.ny * jet.ny + _TINY
    bend = (jet.hxx * jet.nx * jet.nx + 2 * jet.hxy * jet.nx * jet.ny + jet.hyy * jet.ny * jet.ny) / squared
    from_jet = 2 * jet.phi / (math.sqrt(squared) + math.sqrt(max(squared - 2 * bend * jet.phi, 0.0)))
    return from_jet - (jet.nx * offset.real + jet.ny * offset.imag) / math.sqrt(squared)


@jitable
def _point(path: int, p: Array, u: float) -> CurvePoint:
    if path == _TREFOIL:
        return trefoil.point_of(p, u)
    if path == _BEZIER:
        return bezier.point_of(p, u)
    if path == _ELLIPSE_3D:
        return ellipse_3d.point_of(p, u)
    return lissajous.point_of(p, u)


@jitable
def _parameter(path: int, flight: Any, w: float) -> float:
    return w if path == _BEZIER else w * flight["beta"] * flight["direction"]


@jitable
def _chase(
    path: int, p: Array, flight: Any, place: complex, velocity: complex, height: float, before: Any, dt: float
) -> tuple[float, float, float, float]:
    """One step of the parametric law, whose state moves as often as the firmware's.

    It returns the bank and the climb that are asked for, the new state, and the seconds from the next step to the next
    tick; `before` is what it returned last. An aircraft whose height is NaN is taken to hold a 3D curve's.
    """
    held, climb, w, due = before
    gains = parametric.CurveGains(
        flight["kx"], flight["ky"], flight["kz"], flight["beta"], flight["k_psi"], flight["L"]
    )
    ticks, passed, limit = 0, 0.0, flight["max_bank"]
    while due < dt - 1e-9:
        if path == _BEZIER and not 0 <= w < p[0]:
            w = 0.0
        point = _point(path, p, _parameter(path, flight, w))
        too_high, rise = 0.0, 0.0
        if path >= _ELLIPSE_3D and not math.isnan(height):
            wave: Any = height_of(
                flight["level"], flight["swing"], flight["rate"], flight["phase"], _parameter(path, flight, w)
            )
            too_high, rise = height - wave[0], wave[1]
        steering: Any = parametric.steering(
            point, gains, flight["direction"], path >= _ELLIPSE_3D, place + velocity * due, velocity, too_high, rise
        )
        climb = min(flight["climb_gain"] * steering.climb, flight["most_climb"])  # nothing limits a dive
        w += steering.w_rate * flight["tick"]
        held = flight["k_roll"] * math.atan(-steering.course_rate * abs(velocity) / GRAVITY)
        ticks, passed, due = ticks + 1, passed + _within(held, limit), due + flight["tick"]
    # Where the point jumps back and forth, the roll follows the mean of what the limit lets through.
    is_averaged = ticks > 1 and abs(passed / ticks) < limit - 1e-9
    return passed / ticks if is_averaged else held, climb, w, due - dt


@jitable
def _beside_curve(
    path: int, p: Array, place: complex, velocity: complex, u: float, rounds: int
) -> tuple[float, float, float]:
    """Newton's method from `u`: the nearest parameter, the metres to the curve's left, and the rad/s that it turns."""
    for _ in range(rounds):
        u = u % p[0] if path == _BEZIER else u
        point = _point(path, p, u)
        apart, pace_squared = place - point.place, point.first.real**2 + point.first.imag**2 + _TINY
        slope = max(pace_squared - (apart * point.second.conjugate()).real, pace_squared / 2)
        u += (apart * point.first.conjugate()).real / slope
    pace = math.sqrt(pace_squared)
    offset = (apart * point.first.conjugate()).imag / pace
    curvature = (point.second * point.first.conjugate()).imag / (pace * pace_squared)
    turn = curvature / max(1 - curvature * offset, 0.5) * (velocity * point.first.conjugate()).real / pace
    return u, -offset if path >= _ELLIPSE_3D else offset, turn
