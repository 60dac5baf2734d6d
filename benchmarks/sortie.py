"""One seeded sortie of the autotune campaign, scored on the stand-in's true state."""

import bisect
import copy
import math
import random
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from rig import PAPER, Rig

from pprz_gvf.control.gate import gate
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN
from pprz_gvf.foresight.tuning.gain_map import STOCK_MAX_GAIN
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.procedures.trial.autotune import Autotune, Bounds
from pprz_gvf.procedures.trial.results import autotune_fields
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.standin.airframe import seeded_aircraft
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.bad_day import BadDay, Gaps, WindChange
from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.station.runner import Runner

_SHAPES = (0.08, 0.15, 0.3, 0.5, 0.8, 1.3)  # of the sweep's gains: the field's closing rate over k_d
_HELD, _SETTLING, _AFTER_MOVE, _MOVE = 120.0, 20.0, 60.0, 30.0  # s, s, s and m
_SWINGING = math.radians(9)  # RMS over 20 s, of roll off what the path needs
_SAMPLE = 10  # steps
_FREQUENCIES = np.geomspace(0.05, 20.0, 400)  # rad/s


class Score(NamedTuple):
    seed: int
    day: str
    began_oscillating: bool
    is_complete: bool
    is_proven: bool  # by its own word
    ends_calm: bool  # for two minutes, and again after the move
    overshoot: float  # m, of that move
    error: float  # m RMS in those two minutes
    error_before: float  # of the starting gains in the same air
    best_error: float  # of the sweep's calm gains that have the wanted margin
    margin: float  # the true one, of the gains that it ends on
    margin_before: float  # and of the starting gains
    said_margin: float | None
    false_word: str
    minutes: float
    lines: list[str]


class Flown(NamedTuple):
    error: float  # m RMS
    gps_error: float  # the same of the GPS's fixes, whose wander no gain can undo
    is_calm: bool
    overshoot: float  # m past the path, from the side on which it began


def fly_sortie(seed: int) -> Score:
    chance = random.Random(f"sortie {seed}")
    autopilot, is_oscillating = _autopilot(seed, chance), seed % 4 == 0
    gains = _oscillating_gains(autopilot) if is_oscillating else _calm_gains(autopilot, chance)
    _set_gains(autopilot, gains)
    rig = Rig(None, autopilot=autopilot)
    rig.fly(60)
    contact = rig.agent.contacts["201"]
    while not ((state := contact.state(rig.standin.t)).following and state.guidance):
        rig.fly(1)
    trial = Trial(
        state, state.controls, Autotune(state, Bounds(), gate.Policy()), rig.agent.options.journal, gate.Policy()
    )
    runner, lines = Runner(rig.agent, trial), []
    while not trial.has_ended:
        runner.turn()
        lines += [f"{rig.standin.t:4.0f} {line}" for line in trial.lines[len(lines) :]]
        rig.fly(0.5)
    rig.standin.close()
    said = autotune_fields(trial, contact.state(rig.standin.t))
    after, before = _with_move(autopilot), _hold(_copy(autopilot, gains), _HELD, _SETTLING)
    return Score(
        seed,
        str(autopilot.bad_day),
        is_oscillating,
        trial.is_complete,
        said["proven"],
        after.is_calm,
        after.overshoot,
        after.error,
        before.error,
        _best_error(autopilot),
        true_margin(autopilot, autopilot.guidance.tuned),
        true_margin(autopilot, gains),
        said["gain_margin"],
        _false_word(said, autopilot, after),
        (rig.standin.t - trial.began) / 60,
        lines,
    )


def _autopilot(seed: int, chance: random.Random) -> Autopilot:
    def wind() -> Wind:
        return Wind(chance.uniform(1.0, 5.5), chance.uniform(0, math.tau))

    def sometimes(share: float, value: Any, otherwise: Any) -> Any:
        return value if chance.random() < share else otherwise

    day = BadDay(
        gaps=sometimes(0.4, Gaps(2.3, 18.0), None),
        gps_rate=sometimes(0.25, 1.0, None),
        wind_changes=sometimes(0.35, (WindChange(chance.uniform(100, 450), wind()),), ()),
        sag=sometimes(0.4, chance.uniform(0.1, 0.25), 0.0),
        compass_error=sometimes(0.3, math.radians(chance.uniform(-30, 30)), 0.0),
    )
    airframe, roll, airspeed = seeded_aircraft(seed)
    conditions = replace(PAPER, wind=wind(), gust=0.0, roll=roll, airspeed=airspeed)
    return Autopilot(0, conditions, None, None, airframe=airframe, bad_day=day)


def _calm_gains(autopilot: Autopilot, chance: random.Random) -> tuple[float, float]:
    gains = round(chance.uniform(0.2, 1.0), 2), round(chance.uniform(0.4, 1.2), 2)
    while not _hold(_copy(autopilot, gains), 60.0, 40.0).is_calm:
        gains = gains[0], round(0.7 * gains[1], 2)
    return gains


def _oscillating_gains(autopilot: Autopilot) -> tuple[float, float]:
    """The softest of a row that still swing a minute after the join."""
    for gain in (1.0, 1.4, 2.0, 2.8, 3.8):
        if not _hold(_copy(autopilot, (1.3 * gain, gain)), 60.0, 40.0).is_calm:
            return round(1.3 * gain, 2), gain
    return 10.0, 5.0


def true_margin(autopilot: Autopilot, gains: tuple[float, float]) -> float:
    """The factor by which both gains may rise before the lap's worst place is unstable, in the present air.

    It is worked out from the stand-in's own equations, and shares no code with the margins that the autotune goes by.
    """
    path, wind, airspeed = (
        autopilot.guidance.path,
        autopilot.aircraft.conditions.wind,
        autopilot.aircraft.conditions.airspeed,
    )
    jet = path.jet(*path.level_points(np.zeros(1), 25))
    course = np.arctan2(jet.ny, jet.nx).ravel() - autopilot.guidance.direction * math.pi / 2
    cos_crab = np.sqrt(1 - (wind.speed * np.sin(wind.toward - course) / airspeed) ** 2)
    speed = airspeed * cos_crab + wind.speed * np.cos(wind.toward - course)
    closing, s = (gains[0] * np.hypot(jet.nx, jet.ny).ravel() * speed)[:, None], 1j * _FREQUENCIES
    response = cos_crab[:, None] * _turn_response(autopilot, s) / s**2

    def is_stable(factor: float) -> bool:
        """By Nyquist's criterion: 1 + L starts at −180°, and must come to rest at 0°."""
        kd, rate = factor * gains[1], factor * closing
        turned = np.unwrap(np.angle(-(1 + response * ((kd + rate) * s + kd * rate))))[:, -1]
        return bool((turned > 0).all())

    factors = np.geomspace(0.05, 40.0, 1000)
    return float(factors[bisect.bisect_left(factors[:-1], True, key=lambda factor: not is_stable(factor))])


def _turn_response(autopilot: Autopilot, s: np.ndarray) -> np.ndarray:
    """From the turn that the law asks for to the one that its GPS reports."""
    frame, loop = autopilot.airframe, autopilot.aircraft.conditions.roll
    per_roll, yawing = 9.806 / autopilot.aircraft.conditions.airspeed, s * (s + frame.yaw_damping)
    slip = -(per_roll * yawing / s + frame.adverse_yaw * s) / (yawing * (1 + frame.side_force / s) + frame.weathercock)
    pull = loop.frequency**2 / (1 + frame.servo_lag * s)
    roll = frame.roll_gain * pull / (s * s + 2 * loop.damping * loop.frequency * s + pull - frame.dihedral * slip)
    delay = loop.delay + frame.gps_delay + autopilot.aircraft.gps.period / 2
    return roll * (1 + frame.side_force * slip / per_roll) * np.exp(-s * delay)


def _best_error(autopilot: Autopilot) -> float:
    """Of gains of each shape, scaled to have just the wanted margin, and then lower for as long as that is better."""
    per_ke, errors = (
        float(autopilot.guidance.with_tuned(1.0, 1.0).closing_rate(autopilot.aircraft.conditions.airspeed)),
        {},
    )

    def fly(gains: tuple[float, float]) -> float:
        flown = _hold(_copy(autopilot, gains), _HELD, _SETTLING)
        errors[gains] = flown.error if flown.is_calm else math.inf
        return errors[gains]

    for shape in _SHAPES:
        factor = min(true_margin(autopilot, (shape / per_ke, 1.0)) / WANTED_MARGIN, STOCK_MAX_GAIN * per_ke / shape)
        fly((factor * shape / per_ke, factor))
    gains = min(errors, key=errors.get)
    while fly(softer := (0.75 * gains[0], 0.75 * gains[1])) < errors[gains]:
        gains = softer
    return errors[gains]


def _with_move(autopilot: Autopilot) -> Flown:
    """The sortie itself goes on. Each copy of it meets the same turbulence."""
    other = _copy(autopilot, None)
    flown = _hold(other, _HELD, _SETTLING, calm_from=0.0)
    moved = _moved(other)
    return flown._replace(is_calm=flown.is_calm and moved.is_calm, overshoot=moved.overshoot)


def _moved(autopilot: Autopilot) -> Flown:
    """The path moves straight away from the aircraft's side of it. Half a minute is allowed for the join."""
    aircraft, (x, y, altitude) = autopilot.aircraft, autopilot.waypoints[3]
    jet = autopilot.guidance.path.jet(aircraft.x, aircraft.y)
    scale = _MOVE / math.hypot(jet.nx, jet.ny)
    autopilot.waypoints[3] = x - jet.nx * scale, y - jet.ny * scale, altitude
    autopilot.receive("GET_SETTING", {"index": 0})  # after which it works out its path anew
    return _hold(autopilot, _AFTER_MOVE, _AFTER_MOVE / 2)


def _hold(autopilot: Autopilot, seconds: float, settling: float, calm_from: float | None = None) -> Flown:
    aircraft, path, rows = autopilot.aircraft, autopilot.guidance.path, []
    for step in range(round(seconds / STEP)):
        autopilot.step()
        if step % _SAMPLE == 0:
            rows.append(
                (step * STEP, aircraft.x, aircraft.y, *aircraft.velocity(), aircraft.roll, *aircraft.gps.fix[:2])
            )
    t, x, y, vx, vy, roll, gps_x, gps_y = np.array(rows).T
    watched, settled = t >= (settling if calm_from is None else calm_from), t >= settling
    jet = path.jet(x, y)
    curvature = (jet.hxx * jet.ny**2 - 2 * jet.hxy * jet.nx * jet.ny + jet.hyy * jet.nx**2) / np.hypot(
        jet.nx, jet.ny
    ) ** 3
    needed = np.arctan(curvature * (vx**2 + vy**2) / 9.806 / _turn_ratio(autopilot))
    off, window = (roll - needed)[watched], round(20 / STEP / _SAMPLE)
    swing = max(off[first : first + window].std() for first in range(0, len(off) - window + 1, 10))
    error, gps_error = (np.sqrt(np.mean(path.distance(*place)[settled] ** 2)) for place in ((x, y), (gps_x, gps_y)))
    aside = path.distance(x, y)
    return Flown(error, gps_error, swing < _SWINGING, float(np.max(-aside * np.sign(aside[0]))))


def _turn_ratio(autopilot: Autopilot) -> float:
    airframe = autopilot.airframe
    return 1 / (1 + airframe.yaw_damping * airframe.side_force / airframe.weathercock)


def _copy(autopilot: Autopilot, gains: tuple[float, float] | None) -> Autopilot:
    other = copy.deepcopy(autopilot)
    if gains:
        _set_gains(other, gains)
    return other


def _set_gains(autopilot: Autopilot, gains: tuple[float, float]) -> None:
    for name, value in zip(("ke", "kn"), gains, strict=True):
        autopilot.receive("SETTING", {"index": autopilot.variables.index(f"gvf_ellipse_par.{name}"), "value": value})


def _false_word(said: dict[str, Any], autopilot: Autopilot, after: Flown) -> str:
    """Empty if all that the autotune said at its end is true."""
    path = autopilot.guidance.path
    if said["ke"] is not None and not np.allclose((said["ke"], said["kd"]), autopilot.guidance.tuned, rtol=1e-4):
        return "it holds other gains"
    if said["complete"] and (path.a, path.b) != (85, 120):
        return "it was left on another path"
    if (said["calm"] or said["defines"]) and not after.is_calm:
        return "it is not calm"
    if said["rms_after"] and after.gps_error > 2 * said["rms_after"] + 0.3:
        return f"it flies {after.gps_error:.1f} m, not {said['rms_after']:.1f} m"
    return ""
