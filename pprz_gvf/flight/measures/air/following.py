"""Follows the wind from one moment to the next, and tells a shift from a gust.

When the ground velocities leave what the estimate explains, the air is changing. It was a gust if they soon come back,
and a shift if they settle on another estimate; that takes most of a turn to see. Nothing from before a shift is fitted
together with what follows it.
"""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.air.estimator import AIRSPEED, OFFSET, WIND, Estimate, measure_air, solve_air
from pprz_gvf.flight.measures.air.velocities import Velocities, level_velocities
from pprz_gvf.flight.measures.phases import cruising
from pprz_gvf.flight.state import MEASURED
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.wind import KNOWN_WITHIN, SAME_AIR, Wind, WindFit

CHANGING, SERVER = "changing", "server's estimate"  # where a wind that is not measured comes from
STEP = 5  # s between the moments from which the wind is followed on
WINDOW = 120.0  # s of flight that a steady wind is fitted to
LONGEST_WINDOW = 600.0  # s; serves where those leave it uncertain, as on straight legs and in climbs
_TURN_WINDOWS = (15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0, 90.0, WINDOW, 240.0, LONGEST_WINDOW)  # s
_MOST_OF_A_TURN = math.radians(270)
_AIRSPEED_WINDOW = 45.0  # s
_MOVING = 1.0  # m/s
_WATCHED, _DEPARTS_FOR = 12.0, 1.4  # s
_LEAST_DEPARTURE = np.array([2.0, 1.25])  # m/s along the nose, where the airspeed wanders too, and across it
_SCATTERS, _PEAKS = 2.5, 1.3  # times the scatter and the peak of the residuals
_A_WHILE, _REFIT_EVERY = 35.0, 15  # s
_LONGEST_GUST, _BACK_FOR = 10.0, 10.0  # s
_BACK_THROUGH = math.radians(120)
_LANDED = 15.0  # s with no level flight; it was the approach that left the estimate
_LEAST_SCATTER = 0.5  # m/s that a new estimate is always allowed
_PATIENCE = 60.0  # s after which it is allowed twice as much, as the new air may be rougher
_GUESS_WINDOWS = (20.0, 40.0)  # s
_GUESS_BY_COMPASS = (6.0, 20.0)  # s; with a compass, each velocity shows the whole wind
_FEWEST = 4  # samples for a guess
_SHIFT, _AIRSPEED_HOLDS = 6.0, 0.6  # m/s by which a shift usually moves the wind and the airspeed
_STRONGEST_GUESS = 0.8  # of the airspeed; that a wind is unflyable must be measured


class Air(NamedTuple):
    """What is known of the wind and the airspeed at one moment."""

    estimate: Estimate | None = None  # only a guess while it is changing
    since: float = -math.inf  # s; no flight from before this belongs to the present air
    is_servers: bool = False  # the flight has not shown the wind yet, so this is the server's estimate
    before: "Air | None" = None  # while it is changing, the last steady air
    earlier: tuple[Estimate, ...] = ()  # those of the last few moments, oldest first

    @property
    def fit(self) -> WindFit | None:
        return self.estimate.fit if self.estimate else None

    @property
    def is_changing(self) -> bool:
        return self.before is not None

    @property
    def source(self) -> str:
        if self.is_changing:
            return CHANGING
        return SERVER if self.is_servers else MEASURED


def servers_air(server: WindFit | None, since: float = -math.inf) -> Air:
    return Air(Estimate.given(server) if server else None, since, is_servers=server is not None)


def advance(flight: Flight, air: Air, t: float, server: WindFit | None) -> Air:
    """The air at `t`, from that of a few seconds before.

    A change ends only at the multiples of `STEP`, which are followed on from, so that it does not flicker.
    """
    may_settle = t % STEP == 0
    if air.before:
        seen = level_velocities(flight, air.since, t)
        if not len(seen.t) or (t - seen.t[-1] > _LANDED and not cruising(flight, np.array([t]))[0]):
            return air.before
        return _while_changing(air, air.before, seen, t, may_settle)
    if air.estimate is None or air.is_servers:
        air = servers_air(server, air.since)
    is_sure = air.fit is not None and not air.is_servers and t - max(air.since, flight.start) > WINDOW
    is_due = air.fit is None or air.is_servers or (t % _REFIT_EVERY == 0 if is_sure else may_settle)
    seen = level_velocities(flight, max(air.since, t - (LONGEST_WINDOW if is_due else _WATCHED)), t)
    # A fit bends to a wind that turns slowly, so the velocities are also held against one of a while ago.
    lately = seen.after(t - _WATCHED)
    for known in filter(None, (*air.earlier[:1], air.estimate)):
        began = _departure(_surprise(known, lately) > 1, lately.t)
        if began is not None:
            before = air._replace(estimate=known, earlier=())
            return _while_changing(Air(known, began, before=before), before, seen.after(began), t, may_settle=False)
    if not is_due:
        return air
    steady = _steady(air, seen, t)
    if steady is air or steady.since != air.since or air.is_servers or air.estimate is None:
        return steady
    return steady._replace(earlier=tuple(each for each in (*air.earlier, air.estimate) if each.end > t - _A_WHILE))


def _steady(air: Air, seen: Velocities, t: float) -> Air:
    found = measure_air(seen.after(t - WINDOW))
    if (found is None or found.fit.uncertainty > SAME_AIR / 2) and len(seen.t) and seen.t[0] < t - WINDOW:
        longer = measure_air(seen)
        # A few laps of the same dive can pass for a wind, where a longer and more varied flight does not.
        if longer and (found is None or _gap(longer, found) < found.fit.uncertainty + longer.swing):
            found = longer
    if found is None or not _is_plausible(found, air):
        still_holds = air.is_servers or (air.estimate is not None and t - air.estimate.end < WINDOW)
        return air if still_holds else Air(since=air.since)
    # A shift that is too small or slow to be seen at once shows when the last turn fits far better by itself.
    turn = _last_turn(seen.after(t - WINDOW), t) if found.scatter[0] > _LEAST_SCATTER else None
    if turn and turn.estimate and not _agree(turn.estimate, found):
        left = np.percentile(np.abs(found.residuals(seen.after(turn.since))[0]), 90)
        is_same_aircraft = abs(turn.estimate.fit.airspeed - found.fit.airspeed) < SAME_AIR
        if is_same_aircraft and turn.estimate.scatter[0] < min(found.scatter[0], left) / 3:
            return turn
    return Air(_with_present_airspeed(found, seen.after(t - _AIRSPEED_WINDOW)), air.since)


def _gap(one: Estimate, other: Estimate) -> float:
    return float(np.linalg.norm((one.values - other.values)[WIND]))


def _agree(one: Estimate, other: Estimate) -> bool:
    """Their winds differ by less than their uncertainties allow."""
    return _gap(one, other) < one.fit.uncertainty + other.fit.uncertainty


def _with_present_airspeed(found: Estimate, lately: Velocities) -> Estimate:
    """The wind holds for minutes, but not the airspeed."""
    if not len(lately.t) or np.abs(lately.velocity).min() <= _MOVING:
        return found
    values = found.values.copy()
    values[AIRSPEED] += np.median(found.residuals(lately)[0])
    airspeed = max(float(np.median(found.airspeeds(lately))), 1.0)
    return found._replace(values=values, fit=found.fit._replace(airspeed=airspeed))


def _surprise(known: Estimate, seen: Velocities) -> Array:
    """How far each velocity is from that estimate, as a share of what is too far to be the usual roughness."""
    usual = np.maximum(_LEAST_DEPARTURE, np.maximum(_SCATTERS * known.scatter, _PEAKS * known.peak))
    usual[0] = max(usual[0], _SCATTERS * known.swing)
    return np.fmax(*np.abs(known.residuals(seen)) / np.hypot(usual[:, None], known.doubts(seen)))


def _departure(is_off: Mask, t: Array) -> float | None:
    """When the velocities left the estimate, if they then stayed off it for some seconds."""
    edges = np.flatnonzero(np.diff(is_off, prepend=False, append=False))
    for first, after in edges.reshape(-1, 2):
        if after - first >= 2 and t[after - 1] - t[first] >= _DEPARTS_FOR:
            return float(t[first])
    return None


def _while_changing(air: Air, before: Air, seen: Velocities, t: float, may_settle: bool) -> Air:
    old = before.estimate
    if old is None or t - air.since >= LONGEST_WINDOW:
        return Air(since=t - WINDOW)
    windows = _GUESS_BY_COMPASS if old.has_compass else _GUESS_WINDOWS
    guess = min((_guess(old, seen, window, air.earlier) for window in windows), key=lambda each: each.fit.uncertainty)
    if may_settle and _agree(guess, old) and _is_back(old, seen):
        return before
    turn = _last_turn(seen.after(air.since + _DEPARTS_FOR), t) if may_settle else None
    if turn and (new := turn.estimate):
        leeway = 1 + (t - air.since) / _PATIENCE
        # A wind that is still turning bends the circle, which then shows as another airspeed.
        has_its_airspeed = 2 * abs(new.fit.airspeed - old.fit.airspeed) < SAME_AIR * leeway
        has_stopped = 2 * _gap(new, guess) < SAME_AIR * leeway
        is_believable = (
            (has_its_airspeed and has_stopped) or new.fit.has_wind_of(old.fit) or leeway > 3 or before.is_servers
        )
        is_round = (new.peak < 2 * np.maximum(_LEAST_SCATTER, old.scatter) * leeway).all()
        if is_round and is_believable and _is_plausible(new, before, 2.0):
            was_a_gust = new.fit.is_like(old.fit) and _agree(old, new) and not before.is_servers
            return before if was_a_gust else turn
    return air._replace(estimate=guess, earlier=(*air.earlier, guess)[-3:] if may_settle else air.earlier)


def _is_back(old: Estimate, seen: Velocities) -> bool:
    """On the old circle again. Two circles cross, so in a turn that must hold for a good part of it."""
    last_off = seen.t[_surprise(old, seen) > 0.6].max(initial=seen.t[0])
    if seen.t[-1] - last_off < _BACK_FOR:
        return False
    cannot_have_crossed = old.has_compass or seen.turn_shown() < _BACK_THROUGH / 2
    was_short = last_off - seen.t[0] <= _LONGEST_GUST
    return (was_short and cannot_have_crossed) or seen.after(last_off).turn_shown() > _BACK_THROUGH


def _last_turn(seen: Velocities, t: float) -> Air | None:
    """The air of the shortest recent stretch that shows one. A short stretch must go well round the circle."""
    for window in _TURN_WINDOWS:
        stretch = seen.after(t - window)
        is_long = len(stretch.t) > 0 and t - stretch.t[0] > _PATIENCE - 5
        if (is_long or stretch.turn_shown() >= _MOST_OF_A_TURN) and (found := measure_air(stretch)):
            return Air(found, float(stretch.t[0]) - 1e-3)
        if len(stretch.t) == len(seen.t):
            break
    return None


def _guess(old: Estimate, seen: Velocities, window: float, earlier: tuple[Estimate, ...]) -> Estimate:
    """The likeliest wind of the last `window` s, for the same aircraft at about the same airspeed.

    A wind that is still turning fits a wrong circle well, so a guess is as uncertain as it has lately been unsteady.
    """
    lately = seen.after(max(seen.t[-1] - window, seen.t[0] + _LONGEST_GUST))
    is_too_soon = len(lately.t) < _FEWEST  # the first seconds are the shift itself, or only a gust
    if is_too_soon:
        lately = seen.after(seen.t[-1] - window)
    # With a compass, the search starts from the wind triangle: from the old wind it may end in a wrong minimum.
    triangle = lately.velocity - old.fit.airspeed * np.exp(1j * (lately.yaw + old.values[OFFSET]))
    triangle = triangle[np.isfinite(triangle) & old.has_compass]
    start = complex(triangle.mean()) if len(triangle) else complex(*old.fit.wind.vector)
    guess = solve_air(lately, old.in_another_wind(_SHIFT, _AIRSPEED_HOLDS), start)
    wind, _, uncertainty = guess.fit
    older = [each.fit.wind for each in earlier if each.end <= guess.end - min(window / 2, _LONGEST_GUST)]
    moved = math.dist(wind.vector, older[-1].vector) if older and not is_too_soon else math.inf
    speed = min(wind.speed, max(_STRONGEST_GUESS * old.fit.airspeed, old.fit.wind.speed))
    uncertainty = math.hypot(uncertainty, 2 * moved) + wind.speed - speed
    is_of_use = uncertainty < max(KNOWN_WITHIN, speed / 2)
    return guess._replace(
        fit=WindFit(Wind(speed, wind.toward), old.fit.airspeed, uncertainty if is_of_use else math.inf)
    )


def _is_plausible(found: Estimate, known: Air, ratio: float = 1.4) -> bool:
    """An aircraft that hangs in the wind draws small circles of noise, which are not its airspeed."""
    return known.fit is None or known.is_servers or 1 / ratio < found.fit.airspeed / known.fit.airspeed < ratio
