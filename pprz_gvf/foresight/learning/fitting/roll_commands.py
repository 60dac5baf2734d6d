"""The roll that was commanded. Stock telemetry sends it only once a second, so under GVF it is recomputed."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pprz_gvf.flight.chased_point import curve_options, w_blur
from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.tracking import limits
from pprz_gvf.flight.state import GVF_STALE, K_ROLL, MEASURED, reported_path, stored
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.flight.telemetry.rows import Track, Values
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.law import bank_angle
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.paths.base import Array, Mask

USUAL_PERIOD = 0.25  # s between two runs of the law
HOLD = USUAL_PERIOD / 2  # s by which a command that is held between fixes trails one that is drawn through them
SLOW_PERIOD = 0.35  # s; from here on, the steps of a held command show in the roll
SPARSEST = 1.6  # s between two reported commands, beyond which nothing is known of those between
_DENSE = 0.8  # s between two commands that a straight line may join
_AGREES, _DISAGREES = math.radians(2), math.radians(6)
_DISCARDED_FOR = 1.0  # s either side of a disagreement
_NEIGHBOURS = 7  # reported commands that are judged together
_STAMP_ERROR = 0.2  # s
_REPEATED = 0.005  # s within which a message is the same one again, as on a bus that is joined twice
_LEAST_LIMIT = math.radians(20)
_MOST_WANDER = math.radians(15)
_FEWEST_PLACES, _MOST_OFFSET = 15, 2.0  # of NAVIGATION's, and m


class Commands(NamedTuple):
    """In rad, and `HOLD` earlier than the roll loop met them, whatever their source."""

    t: Array
    roll: Array
    law_period: float  # s
    is_held: bool = False  # each stands until the next
    is_sparse: bool = False  # the law ran several times between two

    @property
    def reach(self) -> float:
        """The longest pause in seconds across which the command is still known."""
        if self.is_held:
            return 1.5 * self.law_period
        return SPARSEST if self.is_sparse else _DENSE

    @property
    def seconds(self) -> float:
        pauses = np.diff(self.t)
        return float(pauses[pauses <= self.reach].sum())

    def at(self, t: Array) -> Array:
        """At any times (s). In a pause beyond `reach` it is a guess."""
        if self.is_held:
            # Each step takes a tenth of a second, so that a fit can place it between two of its own.
            ends = np.minimum(self.t + self.law_period, np.r_[self.t[1:], np.inf])
            edge = np.minimum(0.05, (ends - self.t) / 3)
            return np.interp(t, np.c_[self.t + edge, ends - edge].ravel(), np.repeat(self.roll, 2))
        if self.is_sparse:
            return _curve_through(self.t, self.roll, t)
        return np.interp(t, self.t, self.roll)


def known_commands(flight: Flight, legs: list[Leg], fixes: Track, enough: float) -> Commands:
    """From the source that shows most of the flight. A sparse one serves only if no other has `enough` seconds."""
    reported = reported_commands(flight, float(fixes.t[0]))
    fix_period = usual_period(fixes.t)
    recomputed, miss = _recomputed(flight, legs, fixes, reported, Commands(fixes.t, fixes.t, fix_period))
    law_period = fix_period
    if fix_period > SLOW_PERIOD:
        # Either the receiver is that slow, or only its telemetry. The first is the worse, so the second needs proof.
        stepped = Commands(fixes.t - HOLD, fixes.t, fix_period, is_held=True)
        held, held_miss = _recomputed(flight, legs, fixes, reported, stepped)
        if miss < 0.7 * held_miss or np.count_nonzero(np.diff(reported.value)) > 1.5 * len(fixes.t):
            law_period = USUAL_PERIOD
            recomputed = recomputed._replace(law_period=law_period)
        else:
            recomputed = _with_lost_fixes(held, reported)
    dense = Commands(reported.t, reported.value, law_period)
    if recomputed.seconds > 0.8 * dense.seconds:
        dense = recomputed
    sparse = Commands(reported.t, reported.value, law_period, is_sparse=True)
    return sparse if dense.seconds < min(enough, 0.6 * sparse.seconds) else dense


def usual_period(t: Array) -> float:
    """Of a message that was heard at these times, in seconds. Lost ones do not count, unless most are lost."""
    pauses = np.diff(t)
    pauses = pauses[pauses > _REPEATED]
    if not len(pauses):
        return math.inf
    return float(np.median(pauses[pauses <= 1.6 * np.percentile(pauses, 35)]))


def reported_commands(flight: Flight, since: float = -math.inf) -> Values:
    """From DESIRED or from GVF's ω, whichever comes more often, moved back to the times of the fixes behind them."""
    (t, command), (omega_t, omega) = flight.roll_command.between(since), flight.course_rate.between(since)
    fix_t, vx, vy = ground_velocities(flight)
    if len(omega_t) > len(t) and len(fix_t):
        demand = bank_angle(omega, np.interp(omega_t, fix_t, np.hypot(vx, vy)), 1.0, "firmware")
        k_roll, limit = _firmware_terms(flight, omega_t)
        t, command = omega_t, np.clip(k_roll * demand, -limit, limit)
    is_new = np.diff(t, prepend=-np.inf) > _REPEATED
    return Values(t[is_new] - HOLD, command[is_new])


def _recomputed(
    flight: Flight, legs: list[Leg], fixes: Track, reported: Values, blank: Commands
) -> tuple[Commands, float]:
    """`blank` has a time for each fix. Those whose command is known are filled, and the mean miss (rad) is given."""
    roll = np.full(len(fixes.t), np.nan)
    misses: list[Array] = [np.empty(0)]
    for leg in legs:
        rows = slice(*fixes.t.searchsorted([leg.start, _known_until(flight, leg)]))
        if rows.stop - rows.start > 2:
            own = Track(*(column[rows] for column in fixes))
            offset = place_offset(flight, own)
            own = own._replace(x=own.x + offset.real, y=own.y + offset.imag)
            roll[rows], missed = _leg_commands(leg, own, reported, blank._replace(t=blank.t[rows]))
            misses.append(missed)
    known = np.isfinite(roll) & _has_near(flight.gvf.between().t, fixes.t, GVF_STALE)
    every = np.concatenate(misses)
    return blank._replace(t=blank.t[known], roll=roll[known]), float(every.mean()) if len(every) > 10 else math.nan


def _known_until(flight: Flight, leg: Leg) -> float:
    """When the leg's path may first have changed. Of several commands in a row, GVF shows only what the last left."""
    shown = flight.gvf.heard_at(leg.end - 1e-6)
    if flight.reports.changed_at(leg.end + GVF_STALE) <= shown:
        return leg.end
    return min((each.t for each in list(flight.commands) if shown < each.t <= leg.end), default=shown)


def place_offset(flight: Flight, fixes: Track) -> complex:
    """From GPS's place to the one that the autopilot steers by, in m east + i·north; zero if that is not known.

    The autopilot rounds its origin and its UTM place, so the two differ by up to a metre.
    """
    t, x, y, _ = flight.navigation.between(fixes.t[0], fixes.t[-1])
    apart = x + 1j * y - np.interp(t, fixes.t, fixes.x + 1j * fixes.y)
    velocity = np.interp(t, fixes.t, fixes.vx + 1j * fixes.vy)
    usable = _has_near(fixes.t, t, USUAL_PERIOD) & (np.abs(apart) < np.abs(velocity))
    if np.count_nonzero(usable) < _FEWEST_PLACES:
        return 0j
    apart, velocity = apart[usable], velocity[usable]
    turning = velocity - velocity.mean()
    lag = (apart * turning.conj()).real.mean() / (np.mean(np.abs(turning) ** 2) + 1)  # s; NAVIGATION's is no offset
    offset = (apart - lag * velocity).mean()
    return complex(offset) if abs(offset) < _MOST_OFFSET else 0j


def _with_lost_fixes(held: Commands, reported: Values) -> Commands:
    """Where one fix of a slow receiver was lost, a report from the middle of its period gives its command."""
    period = held.law_period
    lost = held.t[:-1][np.round(np.diff(held.t) / period) == 2] + period
    first, after = (reported.t.searchsorted(lost + share * period) for share in (0.1, 0.9))
    t, roll = np.r_[held.t, lost[after > first]], np.r_[held.roll, reported.value[first[after > first]]]
    return held._replace(t=np.sort(t), roll=roll[t.argsort()])


def _leg_commands(leg: Leg, fixes: Track, reported: Values, blank: Commands) -> tuple[Array, Array]:
    """One for each fix, or NaN where the aircraft reported another; and how far off each reported one is."""
    state = leg.state
    on_field, per_kd = _course_rates(leg, fixes)
    speed = np.hypot(fixes.vx, fixes.vy)
    k_roll, limit = _firmware_terms(state.flight, fixes.t)
    held_kd = state.kd
    if state.curve:
        k_roll, held_kd = k_roll * curve_options(state).k_roll, state.gains.get("k_psi")
    in_leg = _has_near(blank.t, reported.t, blank.law_period) & (reported.t > blank.t[0]) & (reported.t < blank.t[-1])
    t, reported_roll = reported.t[in_leg], reported.value[in_leg]

    def commands(kd: float, correction: Array | float = 0.0) -> Array:
        demand = k_roll * bank_angle(on_field + kd * per_kd, speed, 1.0, "firmware")
        return np.clip(demand + correction, -limit, limit)

    def errors(roll: Array, shift: float = 0.0) -> Array:
        return reported_roll - blank._replace(roll=roll).at(t + shift)

    def misses(roll: Array) -> Array:
        return np.fmin(np.abs(errors(roll)), 3 * _DISAGREES)

    def miss(kd: float) -> float:
        return float(np.mean(np.fmin(misses(commands(kd)), _DISAGREES)))

    kd = held_kd.value if held_kd else math.nan
    if len(t) < 3 or np.isnan(on_field).all():
        return commands(kd), np.empty(0)
    if not (held_kd and held_kd.source == MEASURED):  # the airframe's value may have been changed unseen
        fitted = min(np.geomspace(0.1, 5, 80).tolist(), key=miss)
        kd = fitted if miss(fitted) < 0.7 * miss(kd) else kd
    found = commands(kd)
    if miss(kd) > _AGREES:
        # The autopilot's own estimate of its place wanders about the fix, and high gains make degrees of that.
        wander = np.median(_with_neighbours(np.nan_to_num(errors(found))), axis=1)
        found = commands(kd, np.interp(blank.t, t, np.clip(wander, -_MOST_WANDER, _MOST_WANDER)))
    # A report's time is not exact, so it agrees if the command passed through it at about that time.
    around = np.array([errors(found, shift) for shift in (-_STAMP_ERROR, 0.0, _STAMP_ERROR)])
    apart = np.fmin(np.maximum(np.maximum(around.min(axis=0), -around.max(axis=0)), 0.0), 2 * _DISAGREES)
    disagrees = (apart > _DISAGREES) | (_with_neighbours(apart).mean(axis=1) > 2 * _AGREES)
    return np.where(_has_near(t[disagrees], blank.t, _DISCARDED_FOR), np.nan, found), misses(found)


def _course_rates(leg: Leg, fixes: Track) -> Array:
    """The law's ω is the first row plus k_d times the second."""
    flight, guidance, rates = leg.state.flight, leg.state.guidance, np.full((2, len(fixes.t)), np.nan)
    if guidance is None or guidance.ripple:  # the ripple's phase is not known
        return rates
    if guidance.chased:
        return _chasing_rates(leg, fixes)
    spans = flight.reports.spans(leg.reported_from, leg.end - 1e-6)
    for number, (start, end, report) in enumerate(spans):
        rows = slice(*fixes.t.searchsorted([start if number else leg.start, end]))
        try:
            path = reported_path(flight, report, end) if rows.stop > rows.start else None
        except ValueError:
            continue
        if path and (leg.drifts or number == 0):
            t, x, y, vx, vy = (column[rows] for column in fixes)
            jet = path.jet(x, y, t - end)
            on_field, with_one = (guidance.with_gains(kd=kd).course_rate(jet, vx, vy) for kd in (0.0, 1.0))
            rates[:, rows] = on_field, with_one - on_field
    return rates


def _chasing_rates(leg: Leg, fixes: Track) -> Array:
    """The same on a curve, with k_psi for k_d. The law's state is reported twice a second, and runs on evenly."""
    state, guidance = leg.state, leg.state.guidance
    assert guidance and guidance.chased
    (curve, gains), options = guidance.chased, curve_options(state)
    heard = state.flight.parametric.between(leg.reported_from, leg.end - 1e-6)
    is_known = state.knows_gains and gains.beta > 0 and len(heard.t) > 1 and not (options.adapts_step or leg.drifts)
    if not is_known or w_blur(guidance) or has_unstable_step(leg, fixes):
        return np.full((2, len(fixes.t)), np.nan)
    w = heard.scaled_w / gains.beta
    if isinstance(curve, Bezier):  # its state returns to zero with each lap
        w = np.interp(fixes.t, heard.t, np.unwrap(w, period=curve.span)) % curve.span
    else:
        w = np.interp(fixes.t, heard.t, w)
    place, velocity = fixes.x + 1j * fixes.y, fixes.vx + 1j * fixes.vy
    on_field, with_one = (
        parametric.steer(curve, gains._replace(k_psi=k_psi), guidance.direction, w, place, velocity).course_rate
        for k_psi in (0.0, 1.0)
    )
    is_followed = _has_near(heard.t, fixes.t, _DENSE) & (fixes.t >= heard.t[0]) & (fixes.t <= heard.t[-1])
    return np.where(is_followed, np.array([on_field, with_one - on_field]), np.nan)


def has_unstable_step(leg: Leg, fixes: Track) -> bool:
    """Whether a curve's gains make the law jump back and forth at each run, far quicker than any telemetry shows."""
    state, speeds = leg.state, np.hypot(fixes.vx, fixes.vy)[(fixes.t >= leg.start) & (fixes.t < leg.end)]
    chased, options = state.guidance and state.guidance.chased, curve_options(state)
    if not (chased and state.knows_gains and len(speeds)) or options.adapts_step:
        return False
    return parametric.is_step_unstable(*chased, float(speeds.mean()), options.rate)


def _firmware_terms(flight: Flight, t: Array) -> tuple[float, Array]:
    """The factor on the law's roll, and the bank limit at each time."""
    k_roll, limit = stored(flight, K_ROLL, float(t[-1])), limits(flight, t)
    if np.isnan(limit).any():
        limit = np.nan_to_num(limit, nan=_limit_seen(flight))
    return k_roll.value if k_roll else 1.0, limit


def _limit_seen(flight: Flight) -> float:
    """A command that stops at the same peak again and again has met the bank limit."""
    sizes = np.abs(flight.roll_command.between().value)
    peak = float(sizes.max(initial=0.0))
    return peak if peak > _LEAST_LIMIT and np.count_nonzero(sizes == peak) >= 3 else math.pi / 2


def _has_near(times: Array, t: Array, within: float) -> Mask:
    return times.searchsorted(t + within) > times.searchsorted(t - within)


def _with_neighbours(values: Array) -> Array:
    """A row for each value."""
    return sliding_window_view(np.pad(values, _NEIGHBOURS // 2, mode="reflect"), _NEIGHBOURS)


def _curve_through(times: Array, values: Array, t: Array) -> Array:
    """Cubic pieces. Straight ones would cut every peak, and the roll would seem livelier than its command."""
    slopes = np.gradient(values, times)
    piece = np.clip(times.searchsorted(t) - 1, 0, len(times) - 2)
    length, rise = np.diff(times)[piece], np.diff(values)[piece]
    share = np.clip((t - times[piece]) / length, 0.0, 1.0)
    bulge = (1 - share) * (slopes[piece] * length - rise) - share * (slopes[piece + 1] * length - rise)
    return values[piece] + share * rise + np.where(length <= SPARSEST, share * (1 - share) * bulge, 0.0)
