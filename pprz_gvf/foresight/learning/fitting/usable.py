"""Which moments of a flight can be learned from; and where there are too few, the cause and the remedy."""

import math
from typing import NamedTuple

import numpy as np

from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.phases import airborne, cruising, steered
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import jumps, track
from pprz_gvf.flight.telemetry.rows import Track
from pprz_gvf.foresight.learning.fitting.roll_commands import (
    SPARSEST,
    Commands,
    has_unstable_step,
    known_commands,
    reported_commands,
    usual_period,
)
from pprz_gvf.guidance.paths.base import Array, Mask

STEP = 0.1  # s
LEAST_SECONDS = 50.0
LONGEST_PAUSE = 2.1  # s between two fixes, or two rolls
_FORGETS_IN = 2.5  # s after a gap, at most, in which a model's roll still shows the commands that were guessed
_JITTER = 0.15  # s
_LONGEST_CHORD = 0.8  # s


class Usable(NamedTuple):
    t: Array  # every `STEP` while fixes came
    counts: Mask  # for each, whether the autopilot steered and its command, the roll and the motion are all known
    fixes: Track
    commands: Commands


def usable_flight(flight: Flight, legs: list[Leg], since: float) -> Usable | None:
    """After `since` (s). None without fixes."""
    fixes = _fixes(flight, since)
    if len(fixes.t) < 2:
        return None
    commands = known_commands(flight, legs, fixes, LEAST_SECONDS + 10)
    stretches = np.split(fixes.t, np.flatnonzero(np.diff(fixes.t) > 60) + 1)
    t = np.concatenate([np.arange(each[0], each[-1] + STEP / 2, STEP) for each in stretches])
    counts = steered(flight, t) & _covered(t, commands.t, commands.reach, _FORGETS_IN)
    counts &= _covered(t, fixes.t, LONGEST_PAUSE) & _covered(t, flight.attitude.between(since).t, LONGEST_PAUSE)
    counts &= ~_in_unstable_steps(legs, fixes, t)
    for row in np.flatnonzero(jumps(fixes)):
        counts[slice(*t.searchsorted([fixes.t[row] - LONGEST_PAUSE, fixes.t[row + 1] + LONGEST_PAUSE]))] = False
    return Usable(t, counts, fixes, commands)


def why_too_little(flight: Flight, legs: list[Leg], since: float = -math.inf) -> str:
    """For a flight with under `LEAST_SECONDS` to learn from after `since` (s): what it lacks, and what to do."""
    if not flight.banks:
        return f"a {flight.vehicle} does not bank to turn, so it has no roll response to learn"
    usable, roll_t = usable_flight(flight, legs, since), flight.attitude.between(since).t
    if usable is None or not (len(flight.gps) or np.ptp(usable.fixes.x) > 0):
        return "no GPS fix shows the aircraft moving; it takes a minute of flight in AUTO2, with GPS in the telemetry"
    in_air, in_cruise, in_auto2 = (STEP * phase(flight, usable.t).sum() for phase in (airborne, cruising, steered))
    if in_auto2 < 10 <= in_cruise:
        return f"it flew for {in_cruise:.0f} s, but not in AUTO2; let the autopilot fly for a minute"
    if in_auto2 < 10 and in_air < STEP * len(usable.t) / 2:
        return f"it was on the ground for all but {in_air:.0f} s; it takes a minute of flight in AUTO2"
    if in_auto2 >= 10 and (lack := _lacking_message(flight, usable, roll_t, since)):
        return lack
    if in_auto2 < LEAST_SECONDS + 5:
        return f"it has been heard flying in AUTO2 for only {in_auto2:.0f} s, and it takes about a minute"
    counted, reach = STEP * usable.counts.sum(), 1.5 * max(usual_period(usable.fixes.t), 0.5)
    heard = STEP * (steered(flight, usable.t) & _covered(usable.t, usable.fixes.t, reach, _FORGETS_IN)).sum()
    share = f"only {counted:.0f} s of its {in_auto2:.0f} s in AUTO2, and it takes about a minute"
    if STEP * _in_unstable_steps(legs, usable.fixes, usable.t).sum() > in_auto2 / 2:
        return "the curve's gains make the law's step unstable, which hides its command; lower k, or fly another path"
    if in_auto2 - heard > max(heard - counted, 5.0):
        return f"gaps in the telemetry leave {share}; fly on, or nearer to the antenna"
    remedy = "fly on" if counted > in_auto2 / 2 else "send ATTITUDE and DESIRED more often"
    return f"the roll and its command are both known for {share}; {remedy}"


def _lacking_message(flight: Flight, usable: Usable, roll_t: Array, since: float) -> str:
    needed = [("ATTITUDE", roll_t, LONGEST_PAUSE), ("GPS", usable.fixes.t, LONGEST_PAUSE)]
    if usable.commands.seconds < 5:
        needed.append(("DESIRED", reported_commands(flight, since).t, SPARSEST))
    for name, heard, longest in needed:
        remedy = "send it at least once a second in the telemetry file"
        if len(heard) < 2:
            return f"the telemetry has no {name} message; {remedy}"
        if usual_period(heard) > longest:
            return f"{name} comes only every {usual_period(heard):.1f} s; {remedy}"
    return ""


def _in_unstable_steps(legs: list[Leg], fixes: Track, t: Array) -> Mask:
    found = np.zeros(len(t), dtype=bool)
    for leg in legs:
        found[slice(*t.searchsorted([leg.start, leg.end]))] = has_unstable_step(leg, fixes)
    return found


def _covered(t: Array, heard: Array, reach: float, forgets_in: float = 0.0) -> Mask:
    """Whether each time lies between two messages within `reach` of each other, and not just after a gap."""
    if len(heard) < 2:
        return np.zeros(len(t), dtype=bool)
    pauses = np.diff(heard, prepend=-np.inf)
    clear_from = np.where(pauses > reach, heard + np.minimum(1.5 * pauses, forgets_in), -np.inf)
    following = np.minimum(heard.searchsorted(t), len(heard) - 1)
    return (t > np.maximum.accumulate(clear_from)[following]) & (t <= heard[-1])


def _fixes(flight: Flight, since: float) -> Track:
    """Each fix once, at the receiver's own time if that runs steadily: the radio's stamps jitter."""
    found, gps = _each_once(track(flight, since)), flight.gps.between(since)
    if len(found.t) < 3 or not len(gps.t):
        return found
    if flight.origin.at() is None:
        found = _quicker_of(found, _each_once(Track(gps.t, gps.east, gps.north, gps.vx, gps.vy)))
    latency = np.interp(found.t, gps.t, gps.t - gps.clock)
    jitter = latency - np.median(latency)
    if np.percentile(np.abs(jitter), 95) < _JITTER:
        found = _each_once(found._replace(t=np.maximum.accumulate(found.t - np.clip(jitter, -_JITTER, _JITTER))))
    return found


def _each_once(fixes: Track) -> Track:
    """An aircraft that stands still keeps a fix a second, so that it is seen to stand."""
    moved = (np.diff(fixes.x, prepend=np.nan) != 0) | (np.diff(fixes.y, prepend=np.nan) != 0)
    stands = (np.hypot(fixes.vx, fixes.vy) < 0.5) & (np.diff(fixes.t // 1, prepend=np.nan) != 0)
    kept = (np.diff(fixes.t, prepend=-np.inf) > 1e-3) & (moved | stands) & np.isfinite(fixes.vx + fixes.vy)
    return Track(*(column[kept] for column in fixes))


def _quicker_of(navigation: Track, gps: Track) -> Track:
    """With no origin, as in a CSV export, the track is NAVIGATION's. GPS's own may come much more often."""
    if len(gps.t) < 1.5 * len(navigation.t) or (jumps(gps).mean() > 0.01):
        return navigation
    t, place = navigation.t, navigation.x + 1j * navigation.y
    gps_place, velocity = gps.x + 1j * gps.y, gps.vx + 1j * gps.vy
    shift = place - np.interp(t, gps.t, gps_place)
    gps_place += np.median(shift.real) + 1j * np.median(shift.imag)
    off_course = np.angle(np.gradient(place, t) * (navigation.vx - 1j * navigation.vy))
    if np.median(np.abs(off_course)) > math.radians(0.05):
        return gps._replace(x=gps_place.real, y=gps_place.imag)
    # The export had no course. That from NAVIGATION is smoothed over seconds, and would pass for a weak turn.
    short = np.diff(gps.t) <= _LONGEST_CHORD
    t, place, speed = ((column[1:] + column[:-1])[short] / 2 for column in (gps.t, gps_place, np.abs(velocity)))
    velocity = speed * np.exp(1j * np.angle(np.diff(gps_place)[short]))
    return Track(t, place.real, place.imag, velocity.real, velocity.imag) if len(t) > 2 else navigation
