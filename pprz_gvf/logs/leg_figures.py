"""A flight split into legs of constant path and gains, and how well each was flown."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.positions import track
from pprz_gvf.flight.state import ECHOED, GVF_STALE, State, state_at
from pprz_gvf.flight.summary import path_fields
from pprz_gvf.flight.tracking import errors, excursions, under_autopilot
from pprz_gvf.guidance.paths.base import Array, Path

SETTLED_WITHIN = 5.0  # m; a tenth of its size for a small path
SETTLED_FOR = 5.0  # s, at least, up to the leg's end
_SHORTEST = 2.0  # s; changes closer than this belong to one batch
_LAPS = 60.0  # s; in a shorter leg, a late error may still be the approach
_OUTAGE = 30.0  # s without GVF that end a leg


@dataclass(frozen=True)
class Leg:
    start: float
    end: float
    reported_from: float  # GVF shows a change up to a period after the command
    state: State  # at its last GVF message


def legs(flight: Flight) -> list[Leg]:
    gvf_times = flight.gvf.between().t
    if not len(gvf_times):
        return []
    commands = np.sort([command.t for command in flight.commands])
    cuts: dict[float, float] = {}  # when a leg starts, and when GVF first shows it
    for shown, _, _ in flight.reports.spans():
        previous = max(gvf_times[gvf_times < shown][-1:].max(initial=-math.inf), shown - GVF_STALE)
        sent = commands[(commands > previous) & (commands <= shown)]
        cuts[float(sent[-1]) if len(sent) else shown] = shown
    for at in np.flatnonzero(np.diff(gvf_times) > _OUTAGE):
        cuts.update({float(t): float(t) for t in (gvf_times[at] + 1e-3, gvf_times[at + 1])})
    cuts = dict.fromkeys(_kd_changes(flight), -math.inf) | cuts

    found = []
    for start, end in itertools.pairwise([*sorted(cuts), min(flight.end, float(gvf_times[-1]) + 3.0)]):
        inside = gvf_times[(gvf_times >= start) & (gvf_times < end)]
        if end - start >= _SHORTEST and len(inside):
            shown = max(cuts[start], start) if cuts[start] > -math.inf else float(inside[0])
            found.append(Leg(start, end, shown, state_at(flight, float(inside[-1]))))
    return found


def leg_figures(leg: Leg) -> dict[str, Any]:
    """The figures cover the time under the autopilot; `settled_rms_*` cover what follows the settling time."""
    state, flight = leg.state, leg.state.flight
    positions = track(flight, leg.reported_from, leg.end - 1e-6)
    t, (e, distance) = positions.t, errors(flight, positions)
    if state.path is None:
        t, e = flight.gvf.between(leg.reported_from - 1e-6, leg.end - 1e-6)
        distance = e * np.nan
    known = np.isfinite(e) & under_autopilot(flight, t)
    t, e, distance = t[known], e[known], np.abs(distance[known])

    band = min(SETTLED_WITHIN, 0.1 * state.path.extent().radius) if state.path else SETTLED_WITHIN
    # An error that comes back every lap is part of settled flight, up to twice the band.
    ripple = 1.1 * float(distance[len(distance) // 2 :].max(initial=0.0))
    outside = t[~(distance <= (max(band, ripple) if ripple <= 2 * band and leg.end - leg.start > _LAPS else band))]
    settled = t > outside.max(initial=-math.inf)
    settles = settled.any() and leg.end - t[settled][0] >= SETTLED_FOR
    _, roll, _ = flight.attitude.between(leg.start, leg.end)
    past, saturated = (float(np.diff(stretches).sum()) for stretches in excursions(flight, leg.start, leg.end))
    return {
        "start": leg.start,
        "end": leg.end,
        "block": state.block_name,
        "path": path_fields(state.path),
        "ke": state.ke and state.ke.value,
        "kd": state.kd and state.kd.value,
        "kd_source": state.kd and state.kd.source,
        "direction": state.direction,
        "settling_time": (float(t[settled][0]) - leg.start if len(outside) else 0.0) if settles else None,
        "rms_distance": _rms(distance),
        "peak_distance": float(distance.max()) if _rms(distance) is not None else None,
        "rms_e": _rms(e),
        "settled_rms_distance": _rms(distance[settled]) if settles else None,
        "settled_rms_e": _rms(e[settled]) if settles else None,
        "settled_laps": _laps(state.path, positions.x[known][settled], positions.y[known][settled])
        if settles and state.path
        else None,
        "peak_roll_deg": math.degrees(np.abs(roll).max()) if len(roll) else None,
        "time_past_limit": past if state.max_bank and len(roll) else None,
        "time_saturated": saturated if state.max_bank and len(flight.roll_command) else None,
    }


def _kd_changes(flight: Flight) -> list[float]:
    """GVF never carries k_d, so its changes come from the setting of whichever path type is flown then."""
    times = []
    for index, steps in flight.settings.items():
        for at, _, _ in steps.spans() if (flight.config.variable(index) or "").endswith(".kn") else ():
            before, after = state_at(flight, at - 1e-6).kd, state_at(flight, at).kd
            # A value that is merely heard for the first time has not changed.
            if after and (abs(before.value - after.value) > 1e-6 if before else after.source == ECHOED):
                times.append(at)
    return times


def _laps(path: Path, x: Array, y: Array) -> float | None:
    """How often the positions go round the path; None if it is an open one."""
    if not path.is_closed():
        return None
    east, north = path.extent().centre
    return float(np.ptp(np.unwrap(np.arctan2(y - north, x - east)))) / math.tau


def _rms(values: Array) -> float | None:
    values = values[np.abs(values) < 1e100]
    return float(np.sqrt(np.mean(values**2))) if len(values) else None
