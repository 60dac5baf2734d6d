"""Follows the wind from one moment to the next, and tells a shift from a gust.

In one wind, ground velocities lie on one circle. When they leave it, the air is changing. It was a gust if they soon
come back, and a shift if they settle on another circle; that takes most of a turn to see. Nothing from before a shift
is fitted together with what follows it.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air.crosswind import LATELY, crosswind_has_changed
from pprz_gvf.flight.measures.air.velocities import Velocities
from pprz_gvf.flight.state import MEASURED
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.wind import Wind, WindFit, turn_shown

CHANGING, SERVER = "changing", "server's estimate"  # where a wind that is not measured comes from
WINDOW = 120.0  # s of flight that a steady wind is fitted to
LONGEST_WINDOW = 600.0  # s; serves on straight legs
_TURN_WINDOWS = (15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 90.0, WINDOW, 240.0, LONGEST_WINDOW)  # s
_MOST_OF_A_TURN = math.radians(270)
_AIRSPEED_WINDOW = 45.0  # s
_MOVING = 1.0  # m/s
_WATCHED, _DEPARTS_FOR = 8.0, 1.4  # s
_LEAST_DEPARTURE, _SCATTERS, _PEAKS = 2.0, 2.5, 1.3  # m/s, times the scatter, and times the peak
_EARLIER_KEPT, _OLDER_MARGIN = 6, 1.25
_RISE_PER_LOAD = 6.0  # m/s of airspeed that a steep turn may add for each extra g
_LONGEST_GUST, _BACK_FOR = 10.0, 10.0  # s
_BACK_THROUGH = math.radians(120)
_LANDED = 15.0  # s with no level flight; it was the approach that left the circle
_SAME_AIR = 1.5  # m/s
_LEAST_SCATTER = 0.5  # m/s that a new circle is always allowed
_PATIENCE = 60.0  # s after which it is allowed twice as much, as the new air may be rougher
_GUESS_MEMORY = 12.0  # s
_STRONGEST_GUESS = 0.8  # of the airspeed; that a wind is unflyable must be measured


class Air(NamedTuple):
    """What is known of the wind and the airspeed at one moment."""

    fit: WindFit | None = None  # only a guess while it is changing
    since: float = -math.inf  # s; no flight from before this belongs to the present air
    scatter: float = 0.0  # m/s within which nine in ten velocities lie from the circle
    peak: float = 0.0  # m/s within which all but a few do
    is_servers: bool = False  # the flight has not shown the wind yet, so this is the server's estimate
    before: "Air | None" = None  # while it is changing, the last steady air
    earlier: tuple["Air", ...] = ()  # the air of the last few moments, oldest first

    @property
    def is_changing(self) -> bool:
        return self.before is not None

    @property
    def source(self) -> str:
        if self.is_changing:
            return CHANGING
        return SERVER if self.is_servers else MEASURED


def advance(air: Air, seen: Velocities, t: float, server: WindFit | None, may_settle: bool) -> Air:
    """The air at `t`, from that of a few seconds before. `seen` ends at `t`.

    A change ends only where it `may_settle`: at the moments that are followed on from, so that it does not flicker.
    """
    if air.before:
        return _while_changing(air, air.before, seen, t, may_settle)
    if air.fit is None or air.is_servers:
        air = air._replace(fit=server, is_servers=server is not None)
    # A fit bends to a wind that turns slowly, so the velocities are also held against one of a while ago.
    lately, oldest = seen.after(max(air.since, t - _WATCHED)), (*air.earlier, air)[0]
    for known, margin in ((air, 1.0), (oldest, _OLDER_MARGIN)):
        began = _departure(_off_circle(known, lately) > margin, lately.t)
        if began is not None:
            return _while_changing(Air(known.fit, began, before=known), known, seen, t, may_settle=False)
    if may_settle and air.earlier and oldest.fit and len(lately.t) and crosswind_has_changed(seen.after(air.since), t):
        return _while_changing(Air(oldest.fit, t - LATELY, before=oldest), oldest, seen, t, may_settle=False)
    steady = _steady(air, seen.after(air.since), t)
    if steady.since != air.since or air.is_servers:
        return steady
    return steady._replace(earlier=(*air.earlier, air._replace(earlier=()))[-_EARLIER_KEPT:])


def _steady(air: Air, seen: Velocities, t: float) -> Air:
    for window in (WINDOW, LONGEST_WINDOW):
        stretch = seen.after(t - window)
        fit = stretch.fit()
        if fit and _is_plausible(fit, air):
            break
    else:
        return air if air.is_servers else Air(since=air.since)
    steady = _measured(stretch, fit)._replace(since=air.since)
    if steady.scatter > _LEAST_SCATTER:
        steady = _after_drift(steady, fit, stretch, t)
    return _with_present_airspeed(steady, seen.after(max(steady.since, t - _AIRSPEED_WINDOW)))


def _after_drift(steady: Air, fit: WindFit, stretch: Velocities, t: float) -> Air:
    """A shift that is too small or slow to be seen at once shows when the last turn lies on a circle of its own."""
    turn = _last_turn(stretch, t)
    if turn is None or turn.fit is None or math.dist(turn.fit.wind.vector, fit.wind.vector) < _SAME_AIR / 2:
        return steady
    is_same_aircraft = abs(turn.fit.airspeed - fit.airspeed) < _SAME_AIR
    is_far_better = turn.scatter < min(steady.scatter, _measured(stretch.after(turn.since), fit).scatter) / 3
    return turn if is_same_aircraft and is_far_better else steady


def _with_present_airspeed(air: Air, lately: Velocities) -> Air:
    """The wind holds for minutes, but not the airspeed."""
    if air.fit is None or not len(lately.t) or np.hypot(lately.vx, lately.vy).min() <= _MOVING:
        return air
    return air._replace(fit=air.fit._replace(airspeed=max(float(np.median(lately.airspeeds(air.fit))), 1.0)))


def _off_circle(air: Air, seen: Velocities) -> Array:
    """How far each velocity is off the circle, as a share of what is too far to be the usual roughness."""
    if air.fit is None:
        return np.zeros_like(seen.t)
    misses = seen.misses(air.fit)
    unexplained = np.maximum(-misses, misses - _RISE_PER_LOAD * seen.load)
    return unexplained / max(_LEAST_DEPARTURE, _SCATTERS * air.scatter, _PEAKS * air.peak)


def _departure(is_off: Mask, t: Array) -> float | None:
    """When the velocities left the circle, if they then stayed off it for some seconds."""
    edges = np.flatnonzero(np.diff(is_off, prepend=False, append=False))
    for first, after in edges.reshape(-1, 2):
        if after - first >= 2 and t[after - 1] - t[first] >= _DEPARTS_FOR:
            return float(t[first])
    return None


def _while_changing(air: Air, before: Air, seen: Velocities, t: float, may_settle: bool) -> Air:
    with_old_air, seen = seen.after(before.since), seen.after(air.since)
    if before.fit is None or t - air.since >= LONGEST_WINDOW:
        return Air(since=t - WINDOW)
    if not len(seen.t) or t - seen.t[-1] > _LANDED:
        return before
    if may_settle and _is_back(before, seen) and not crosswind_has_changed(with_old_air, air.since):
        return before
    turn = _last_turn(seen.after(air.since + _DEPARTS_FOR), t) if may_settle else None
    if turn and turn.fit:
        leeway = 1 + (t - air.since) / _PATIENCE
        wind_moved = math.dist(turn.fit.wind.vector, before.fit.wind.vector)
        airspeed_moved = abs(turn.fit.airspeed - before.fit.airspeed)
        # A wind that is still turning bends the circle, which then shows as another airspeed.
        is_believable = min(wind_moved, 2 * airspeed_moved) < _SAME_AIR * leeway or before.is_servers
        is_round = turn.peak < 2 * max(_LEAST_SCATTER, before.scatter) * leeway
        if is_round and is_believable and _is_plausible(turn.fit, before, 2.0):
            was_a_gust = wind_moved + airspeed_moved < _SAME_AIR and not before.is_servers
            return before if was_a_gust else turn
    return air._replace(fit=_guess(before.fit, seen.after(t - 3 * _GUESS_MEMORY)))


def _is_back(before: Air, seen: Velocities) -> bool:
    """On the old circle again. Two circles cross, so after more than a gust that must hold through a good turn."""
    last_off = seen.t[_off_circle(before, seen) > 0.6].max(initial=seen.t[0])
    back = seen.after(last_off)
    if seen.t[-1] - last_off < _BACK_FOR:
        return False
    return last_off - seen.t[0] <= _LONGEST_GUST or turn_shown(back.vx, back.vy) > _BACK_THROUGH


def _last_turn(seen: Velocities, t: float) -> Air | None:
    """The air of the shortest recent stretch that shows one. A short stretch must go well round the circle."""
    for window in _TURN_WINDOWS:
        stretch = seen.after(t - window)
        is_long = len(stretch.t) > 0 and t - stretch.t[0] > _PATIENCE - 5
        is_enough = is_long or turn_shown(stretch.vx, stretch.vy) >= _MOST_OF_A_TURN
        if is_enough and (fit := stretch.fit()):
            return _measured(stretch, fit)
        if len(stretch.t) == len(seen.t):
            break
    return None


def _guess(before: WindFit, lately: Velocities) -> WindFit:
    """Of the winds that explain the last velocity, the best for the others; if in doubt, the nearest to the old."""
    velocities = lately.vx + 1j * lately.vy
    winds = velocities[-1] - before.airspeed * np.exp(1j * np.linspace(0, math.tau, 180, endpoint=False))
    misses = np.abs(velocities - winds[:, None]) - before.airspeed
    unexplained = np.average(misses**2, axis=1, weights=np.exp((lately.t - lately.t[-1]) / _GUESS_MEMORY))
    doubt = 0.005 + 0.2 * math.exp((lately.t[0] - lately.t[-1]) / _LONGEST_GUST * 2)  # at first it may be a gust
    best = winds[np.argmin(unexplained + doubt * np.abs(winds - complex(*before.wind.vector)) ** 2)]
    strongest = max(_STRONGEST_GUESS * before.airspeed, before.wind.speed)
    return before._replace(wind=Wind(min(float(abs(best)), strongest), float(np.angle(best))))


def _measured(stretch: Velocities, fit: WindFit) -> Air:
    misses = np.sort(np.abs(stretch.misses(fit)))
    scatter, peak = misses[int(0.9 * len(misses))], misses[int(0.99 * len(misses))]
    return Air(fit, float(stretch.t[0]) - 1e-3, float(scatter), float(peak))


def _is_plausible(fit: WindFit, known: Air, ratio: float = 1.4) -> bool:
    """An aircraft that hangs in the wind draws small circles of noise, which are not its airspeed."""
    return known.fit is None or known.is_servers or 1 / ratio < fit.airspeed / known.fit.airspeed < ratio
