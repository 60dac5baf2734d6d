"""How well a leg was flown, as the report gives it."""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.flight.measures.legs import Leg
from pprz_gvf.flight.measures.oscillation import JOIN_GRACE, Damping, damping
from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.measures.routines import Straight, straights
from pprz_gvf.flight.measures.tracking import errors, excursions, flown_roll, laps
from pprz_gvf.flight.state import ASSUMED, State, reported_path
from pprz_gvf.flight.status import path_fields
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.guidance.curves.trefoil import Trefoil
from pprz_gvf.guidance.law import Law, ripple_of
from pprz_gvf.guidance.paths.base import Array, Mask
from pprz_gvf.guidance.paths.ellipse import Ellipse

SETTLED_WITHIN = 5.0  # m; a tenth of its size for a small path
SETTLED_FOR = 5.0  # s, at least, up to the leg's end
_LAPS = 60.0  # s; in a shorter leg, a late error may still be the approach


class _Tracking(NamedTuple):
    """A value for each position that counts."""

    e: Array
    distance: Array
    settled: Mask  # all False if it did not settle
    settling_time: float | None = None
    settled_laps: float | None = None


def leg_figures(leg: Leg) -> dict[str, Any]:
    """The figures cover the time under the autopilot; `settled_rms_*` cover what follows the settling time.

    The errors of a survey or a segment loop are those on its straights.
    """
    state, flight, own_straights = leg.state, leg.state.flight, straights(leg)
    e, distance, settled, settling_time, settled_laps = (
        _on_straights(leg, own_straights) if leg.routine else _on_path(leg)
    )
    roll = flown_roll(flight, leg.start, leg.end)
    past, saturated = (float(np.diff(stretches).sum()) for stretches in excursions(flight, leg.start, leg.end))
    damped, gains = _damping(leg), leg_gains(state)
    return {
        "start": leg.start,
        "end": leg.end,
        "block": state.block_name,
        "path": path_fields(state.path),
        "path_range": _path_range(leg) if leg.drifts else None,
        "routine": leg.routine,
        "straights": [_straight_figures(each) for each in own_straights] if leg.routine else None,
        "law": state.reported_law and state.reported_law.value,
        "gains": gains,
        "gain_sources": {
            name: state.gains[name].source if value is not None else None for name, value in gains.items()
        },
        "ripple": _ripple(leg),
        "ke": state.ke and state.ke.value,
        "kd": state.kd and state.kd.value,
        "kd_source": state.kd and state.kd.source,
        "direction": None if leg.routine else state.direction,
        "settling_time": settling_time,
        "rms_distance": _rms(distance),
        "peak_distance": float(distance.max()) if _rms(distance) is not None else None,
        "second_half_rms_distance": _rms(distance[len(distance) // 2 :]),
        "rms_e": _rms(e),
        "settled_rms_distance": _rms(distance[settled]),
        "settled_rms_e": _rms(e[settled]),
        "settled_laps": settled_laps,
        "peak_roll_deg": math.degrees(np.abs(roll).max()) if flight.banks and len(roll) else None,
        "oscillated": damped and damped is Damping.OSCILLATING,
        "damping": damped and damped.value,
        "time_past_limit": past if state.max_bank and len(roll) else None,
        "time_saturated": saturated if state.max_bank and len(flight.roll_command) else None,
    }


def leg_gains(state: State) -> dict[str, float | None]:
    """The gains by name, with None for one that the log does not tell. The whole report takes them from here."""
    usual = Trefoil if state.reported_law is Law.PARAMETRIC else Ellipse
    declared = (state.path and state.path.gains) or usual.gains
    known = {name: gain.value for name, gain in state.gains.items() if gain.source != ASSUMED}
    return {parameter.name: known.get(parameter.name) for parameter in declared}


def _on_path(leg: Leg) -> _Tracking:
    flight, path = leg.state.flight, leg.state.path
    positions = track(flight, leg.reported_from, leg.end - 1e-6)
    t, (e, distance) = positions.t, errors(flight, positions)
    if path is None:
        t, e = flight.gvf.between(leg.reported_from - 1e-6, leg.end - 1e-6)
        distance = e * np.nan
    known = np.isfinite(e) & steered(flight, t)
    t, e, distance = t[known], e[known], np.abs(distance[known])

    band = min(SETTLED_WITHIN, 0.1 * path.extent().radius) if path else SETTLED_WITHIN
    # An error that comes back every lap is part of settled flight, up to twice the band.
    ripple = 1.1 * float(distance[len(distance) // 2 :].max(initial=0.0))
    outside = t[~(distance <= (max(band, ripple) if ripple <= 2 * band and leg.end - leg.start > _LAPS else band))]
    settled = t > outside.max(initial=-math.inf)
    if not (path and settled.any() and leg.end - t[settled][0] >= SETTLED_FOR):
        return _Tracking(e, distance, np.zeros_like(settled))
    settling_time = float(t[settled][0]) - leg.start if len(outside) else 0.0
    x, y = positions.x[known][settled], positions.y[known][settled]
    return _Tracking(e, distance, settled, settling_time, laps(path, x, y))


def _on_straights(leg: Leg, flown: list[Straight]) -> _Tracking:
    """A line's e is the distance. Every straight has a join of its own, so only the first can be left out."""
    t, e = (np.concatenate([np.empty(0), *(each[column] for each in flown)]) for column in (0, 1))
    began_far_off = bool(flown) and abs(flown[0].distance[0]) > SETTLED_WITHIN
    settled = t > (flown[0].t[-1] if began_far_off else -math.inf)
    error = _rms(e[settled])
    if error is None or error > SETTLED_WITHIN or len(flown) - began_far_off < 2:  # one each way, as for a lap
        return _Tracking(e, np.abs(e), np.zeros_like(settled))
    return _Tracking(e, np.abs(e), settled, float(t[settled][0]) - leg.start)


def _straight_figures(straight: Straight) -> dict[str, float | None]:
    t, distance = straight.t, np.abs(straight.distance)
    return {
        "start": float(t[0]),
        "end": float(t[-1]),
        "start_distance": float(distance[0]),
        "rms_distance": _rms(distance),
        "peak_distance": float(distance.max()),
    }


def _ripple(leg: Leg) -> dict[str, float] | None:
    """The largest that GVF_IK was asked to weave, in e and rad/s. A fork's firmware changes it as it flies."""
    state = leg.state
    if state.reported_law is not Law.IK:
        return None
    _, amplitudes, rates = state.flight.ripples.between(leg.start, state.t)
    flown = list(map(ripple_of, amplitudes.tolist(), rates.tolist()))
    flown += [state.guidance.ripple] if state.guidance else []
    largest = max(filter(None, flown), key=lambda ripple: abs(ripple.amplitude), default=None)
    return largest._asdict() if largest else None


def _path_range(leg: Leg) -> dict[str, list[float]]:
    """The lowest and highest of each value that drifts."""
    flight, seen = leg.state.flight, dict[str, list[float]]()
    spans = flight.reports.spans(leg.reported_from, leg.end - 1e-6)
    for start, _, report in spans:
        with contextlib.suppress(ValueError):
            for name, value in (path_fields(reported_path(flight, report, start)) or {}).items():
                if isinstance(value, int | float):
                    seen.setdefault(name, []).append(value)
    return {name: [min(values), max(values)] for name, values in seen.items() if min(values) != max(values)}


def _damping(leg: Leg) -> Damping | None:
    """Its first part may be a join, or the end of the last leg's oscillation."""
    settled_from = leg.start + min(JOIN_GRACE, (leg.end - leg.start) / 2)
    return damping(leg.state.flight, settled_from, leg.end)


def _rms(values: Array) -> float | None:
    values = values[np.abs(values) < 1e100]
    return float(np.sqrt(np.mean(values**2))) if len(values) else None
