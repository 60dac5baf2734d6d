"""A flight split into legs, each with one path and one set of gains."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.state import GVF_STALE, State, state_at
from pprz_gvf.flight.telemetry.history import Flight, Report
from pprz_gvf.flight.telemetry.recorder import same_on_wire
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.paths.ellipse import Ellipse

_SHORTEST = 2.0  # s; changes closer than this belong to one batch
_OUTAGE = 30.0  # s without GVF that end a leg
_DRIFT_PAUSE = 7.0  # s between two changes of a drifting path: a stock period, and one lost message
LEVEL_PAUSE = 120.0  # the same between two levels of a formation that is at rest
_DRIFT_CHANGES = 6  # in a row, before a path counts as drifting
_UNREPORTED_ENDS, _UNREPORTED_STARTS = (".kn", ".kx", ".ky", ".kz"), ("gvf_parametric_control", "gvf_ik_control")


@dataclass(frozen=True)
class Leg:
    start: float
    end: float
    reported_from: float  # GVF shows a change up to a period after the command
    state: State  # at its last GVF message under the autopilot
    drifts: bool = False  # its path changes all the time, as under formation control
    routine: str | None = None  # if `whole_legs` joined it from `pieces`: a survey or a segment loop
    pieces: tuple["Leg", ...] = ()


def legs(flight: Flight, until: float = math.inf) -> list[Leg]:
    """The legs up to `until` (s), in order. A restart or a gap in GVF also ends one; very short ones are dropped."""
    gvf_times = flight.gvf.between(end=until).t
    if not len(gvf_times):
        return []
    reports = flight.reports.spans(end=until)
    drifts = _drifts(reports)
    # When a leg starts, and when GVF first shows it.
    cuts = dict.fromkeys(_gain_changes(flight, until), -math.inf) | _path_changes(flight, gvf_times, reports, drifts)
    for at in np.flatnonzero(np.diff(gvf_times) > _OUTAGE):
        cuts.update({float(t): float(t) for t in (gvf_times[at] + 1e-3, gvf_times[at + 1])})
    for restarted, _, _ in flight.restarted.spans(end=until):
        cuts.setdefault(restarted, -math.inf)
    under_law, found = steered(flight, gvf_times), []
    for start, end in itertools.pairwise([*sorted(cuts), min(flight.end, until, float(gvf_times[-1]) + 3.0)]):
        rows = slice(*gvf_times.searchsorted([start, end]))
        inside, flown = gvf_times[rows], gvf_times[rows][under_law[rows]]
        if end - start >= _SHORTEST and len(inside):
            shown = max(cuts[start], start) if cuts[start] > -math.inf else float(inside[0])
            state = state_at(flight, float((flown if len(flown) else inside)[-1]))
            found.append(Leg(start, end, shown, state, any(first < end and last > shown for first, last in drifts)))
    return found


def _path_changes(
    flight: Flight, gvf_times: Array, reports: list[tuple[float, float, Report]], drifts: list[tuple[float, float]]
) -> dict[float, float]:
    commands, cuts = np.sort([-math.inf, *(command.t for command in list(flight.commands))]), {}
    for shown, _, _ in reports:
        if not any(first < shown <= last for first, last in drifts):
            before = gvf_times[: gvf_times.searchsorted(shown)][-1:].max(initial=shown - GVF_STALE)
            sent = float(commands[commands.searchsorted(shown, "right") - 1])
            cuts[sent if sent > before else shown] = shown
    return cuts


def _drifts(reports: list[tuple[float, float, Report]]) -> list[tuple[float, float]]:
    """The first and the last change of each long run in which only the path's values change."""
    runs: list[list[float]] = []
    before = None
    for shown, _, report in reports:
        if before and _drifts_on(before, report, shown - runs[-1][-1]):
            runs[-1].append(shown)
        else:
            runs.append([shown])
        before = report
    return [(run[0], run[-1]) for run in runs if len(run) > _DRIFT_CHANGES]


def _drifts_on(before: Report, after: Report, pause: float) -> bool:
    """After a long pause, only an ellipse that is a little larger or smaller does."""
    if before._replace(p=after.p) != after or len(before.p) != len(after.p) or pause > LEVEL_PAUSE:
        return False
    is_in_place = after.traj == Ellipse.traj and (before.p[:2], before.p[4:]) == (after.p[:2], after.p[4:])
    return pause <= _DRIFT_PAUSE or (is_in_place and np.allclose(before.p[2:4], after.p[2:4], rtol=0.1))


def _gain_changes(flight: Flight, until: float) -> list[float]:
    """GVF carries only some gains. Changes to the others, and to a ripple, come from the settings."""
    times = []
    for index, steps in list(flight.settings.items()):
        variable, before = flight.config.variable(index) or "", None
        is_unreported = variable.endswith(_UNREPORTED_ENDS) or variable.startswith(_UNREPORTED_STARTS)
        for at, _, held in steps.spans(end=until) if is_unreported else ():
            # A value that is merely heard for the first time has not changed.
            if held and (held.echo if before is None else not same_on_wire(before, held.value)):
                controls = state_at(flight, at).controls
                flown = (*controls.gains, *controls.ripple) if controls else ()
                times += [at] if any(variable in each.variables for each in flown) else []
            before = held.value if held else before
    return times
