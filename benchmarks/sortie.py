"""One seeded sortie of the autotune campaign, scored on the stand-in's true state."""

import copy
import math
import random
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from rig import PAPER, Rig

from pprz_gvf.control.gate import gate
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.learning.learner import Learner, learner_of
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.procedures.trial.autotune import Autotune, Bounds
from pprz_gvf.procedures.trial.results import autotune_fields
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.standin.airframe import seeded_aircraft
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.bad_day import BadDay, Gaps, WindChange
from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.station.runner import Runner

_SWEEP_KE, _SWEEP_KD = (0.4, 0.7, 1.1, 1.7, 2.6, 4.0), (0.3, 0.5, 0.8, 1.2, 1.8)
_HELD, _SETTLING, _AFTER_MOVE, _MOVE = 120.0, 20.0, 60.0, 30.0  # s, s, s and m
_SWINGING = math.radians(9)  # RMS over 20 s, of roll off what the path needs
_SWING, _MOST_SWINGS = math.radians(15), 4  # off the need, and how many of those a join may take without ringing
_SAMPLE = 10  # steps
_MODEL_BY = 180.0  # s


class Score(NamedTuple):
    seed: int
    day: str
    began_oscillating: bool
    is_complete: bool
    is_proven: bool  # by its own word
    ends_calm: bool  # for two minutes, and again after the move
    rings: bool  # on its way there
    error: float  # m RMS in those two minutes
    error_before: float  # of the starting gains in the same air; infinite if they would not be calm
    gps_change: float  # the error over that before, both by the GPS's fixes
    best_error: float  # of the sweep's calm gains
    best_ringing_error: float  # the same with those that ring after the move
    false_word: str
    had_model: bool  # within three minutes
    minutes: float
    lines: list[str]


class Flown(NamedTuple):
    error: float  # m RMS
    gps_error: float  # the same of the GPS's fixes, whose wander no gain can undo
    is_calm: bool
    rings: bool


def fly_sortie(seed: int) -> Score:
    chance = random.Random(f"sortie {seed}")
    autopilot, is_oscillating = _autopilot(seed, chance), seed % 4 == 0
    gains = _oscillating_gains(autopilot) if is_oscillating else _calm_gains(autopilot, chance)
    _set_gains(autopilot, gains)
    rig = Rig(None, autopilot=autopilot)
    rig.fly(60)
    contact, had_model = rig.agent.contacts["201"], False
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
        if rig.standin.t - 0.5 < _MODEL_BY <= rig.standin.t:
            had_model = _has_model(contact.flight)
    had_model = had_model if rig.standin.t >= _MODEL_BY else _has_model(contact.flight)
    rig.standin.close()
    said = autotune_fields(trial, contact.state(rig.standin.t))
    after, before = _with_move(autopilot, None), _with_move(autopilot, gains)
    return Score(
        seed,
        str(autopilot.bad_day),
        is_oscillating,
        trial.is_complete,
        said["proven"],
        after.is_calm,
        after.rings,
        after.error,
        before.error if before.is_calm and not before.rings else math.inf,
        after.gps_error / before.gps_error,
        *_best_errors(autopilot),
        _false_word(said, autopilot, after),
        had_model,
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


def _has_model(flight: Flight) -> bool:
    """By a learner of its own, so that the autotune gains nothing by the question."""
    own = learner_of(flight)
    has_model = own.knowledge().models is not None or Learner(flight, None).knowledge().models is not None
    flight.cache["learner"] = own
    return has_model


def _best_errors(autopilot: Autopilot) -> tuple[float, float]:
    held = []
    for kd in _SWEEP_KD:
        for ke in _SWEEP_KE:
            other = _copy(autopilot, (ke, kd))
            flown = _hold(other, _HELD, _SETTLING)
            if not flown.is_calm:
                break
            held.append((flown.error, other))
    steady = []
    for error, other in sorted(held, key=lambda each: each[0]):
        moved = _moved(other)
        if moved.is_calm:
            steady.append(error)
            if not moved.rings:
                return error, steady[0]
    return math.nan, min(steady, default=math.nan)


def _with_move(autopilot: Autopilot, gains: tuple[float, float] | None) -> Flown:
    """Each copy meets the same turbulence. With no `gains` it is the sortie itself that goes on."""
    other = _copy(autopilot, gains)
    flown = _hold(other, _HELD, _SETTLING, calm_from=_SETTLING if gains else 0.0)
    moved = _moved(other)
    return flown._replace(is_calm=flown.is_calm and moved.is_calm, rings=moved.rings)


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
    return Flown(error, gps_error, is_calm=swing < _SWINGING, rings=_swings(roll - needed) > _MOST_SWINGS)


def _swings(off: np.ndarray) -> int:
    sides = np.sign(off[np.abs(off) > _SWING])
    return int(np.count_nonzero(np.diff(sides, prepend=0)))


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
