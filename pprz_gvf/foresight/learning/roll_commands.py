"""The roll that the law commanded at each GPS fix. Stock telemetry sends it only once a second, so it is recomputed."""

import math
from dataclasses import replace

import numpy as np

from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.tracking import limits
from pprz_gvf.flight.state import K_ROLL, MEASURED, reported_path, stored
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.flight.telemetry.rows import Track, Values
from pprz_gvf.guidance.law import bank_angle
from pprz_gvf.guidance.paths.base import Array

HOLD = 0.125  # s by which a command that is held between fixes trails one that is drawn through them
_AGREES, _DISAGREES = math.radians(2), math.radians(6)
_DISCARDED_FOR = 1.0  # s either side of a disagreement


def reported_commands(flight: Flight) -> Values:
    """From DESIRED or from GVF's ω, whichever comes more often, moved back to the times of the fixes behind them."""
    (t, command), (omega_t, omega) = flight.roll_command.between(), flight.course_rate.between()
    fix_t, vx, vy = ground_velocities(flight)
    if len(omega_t) > len(t) and len(fix_t):
        demand = bank_angle(omega, np.interp(omega_t, fix_t, np.hypot(vx, vy)), 1.0, "firmware")
        t, command = omega_t, _as_firmware(flight, omega_t, np.asarray(demand))
    return Values(t - HOLD, command)


def recomputed_commands(leg: Leg, fixes: Track, reported: Values) -> Array:
    """One for each of the leg's fixes; NaN where it is unknown, or where the aircraft reported another."""
    state = leg.state
    on_field, per_kd = _course_rates(leg, fixes)
    speed = np.hypot(fixes.vx, fixes.vy)
    t, reported_roll = (column[slice(*reported.t.searchsorted(fixes.t[[0, -1]]))] for column in reported)

    def commands(kd: float) -> Array:
        return _as_firmware(
            state.flight, fixes.t, np.asarray(bank_angle(on_field + kd * per_kd, speed, 1.0, "firmware"))
        )

    def miss(kd: float) -> float:
        return float(np.mean(np.fmin(np.abs(np.interp(t, fixes.t, commands(kd)) - reported_roll), _DISAGREES)))

    kd = state.kd.value if state.kd else math.nan
    if len(t) < 3:
        return commands(kd)
    if not (state.kd and state.kd.source == MEASURED):  # the airframe's value may have been changed unseen
        fitted = min(np.geomspace(0.1, 5, 80).tolist(), key=miss)
        kd = fitted if miss(fitted) < 0.7 * miss(kd) else kd
    found = commands(kd)
    slack = _DISAGREES + 2 * HOLD * np.abs(np.interp(t, fixes.t[1:], np.diff(found) / np.diff(fixes.t)))
    for when in t[np.abs(np.interp(t, fixes.t, found) - reported_roll) > slack]:
        found[slice(*fixes.t.searchsorted([when - _DISCARDED_FOR, when + _DISCARDED_FOR]))] = np.nan
    return found if miss(kd) < 2 * _AGREES else found * np.nan


def _course_rates(leg: Leg, fixes: Track) -> Array:
    """The law's ω is the first row plus k_d times the second."""
    flight, guidance, rates = leg.state.flight, leg.state.guidance, np.full((2, len(fixes.t)), np.nan)
    if guidance is None or guidance.ripple:  # whose phase is not known
        return rates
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
            on_field, with_one = (replace(guidance, path=path, kd=kd).course_rate(jet, vx, vy) for kd in (0.0, 1.0))
            rates[:, rows] = on_field, with_one - on_field
    return rates


def _as_firmware(flight: Flight, t: Array, demand: Array) -> Array:
    k_roll, limit = stored(flight, K_ROLL, float(t[-1])), np.nan_to_num(limits(flight, t), nan=math.pi / 2)
    return np.clip(demand * (k_roll.value if k_roll else 1.0), -limit, limit)
