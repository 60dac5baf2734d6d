"""A log in numbers: the object of `report --json`."""

import math
from typing import Any

import numpy as np

from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.measures.phases import phases
from pprz_gvf.flight.measures.routines import whole_legs
from pprz_gvf.flight.measures.tracking import excursions, flown_roll
from pprz_gvf.flight.state import bank_limit
from pprz_gvf.flight.status import telemetry_hint
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.logs.reading.lines import Progress
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.report.air_figures import air_figures
from pprz_gvf.logs.report.changes import setting_changes
from pprz_gvf.logs.report.gain_groups import best_group, best_leg, gain_groups
from pprz_gvf.logs.report.leg_figures import leg_figures
from pprz_gvf.monitor.blind_spots import blind_spots
from pprz_gvf.monitor.events import Event, events
from pprz_gvf.procedures.formation.logged import formation_fields, logged_formation
from pprz_gvf.procedures.formation.pattern import Pattern

Report = dict[str, Any]


def build_report(log: Log, progress: Progress = lambda _: None, pattern: Pattern | None = None) -> Report:
    """In degrees, metres and seconds. `progress` gets the share done, 0 to 1; `pattern` is the formation wanted."""
    aircraft, formation = list[Report](), logged_formation(log.flights, pattern)
    for flight in log.flights.values():
        aircraft.append(
            _aircraft(flight, log.resampled, lambda share: progress((len(aircraft) + share) / len(log.flights)))
        )
    return {
        "skipped_lines": log.skipped,
        "first_skipped_lines": log.first_skipped,
        "notes": log.remarks(),
        "aircraft": aircraft,
        "formation": formation and formation_fields(formation, aircraft),
    }


def _aircraft(flight: Flight, resampled: bool, progress: Progress) -> Report:
    roll = flown_roll(flight)
    limit, figures, (past, saturated) = bank_limit(flight, flight.end), [], excursions(flight)
    for leg in whole_legs(flight):
        progress((leg.start - flight.start) / max(flight.end - flight.start, 1.0))
        figures.append(leg_figures(leg))
    groups = gain_groups(figures)
    return {
        "id": id_field(flight.id),
        "name": flight.config.name or None,
        "start": flight.start,
        "end": flight.end,
        "gvf_messages": None if resampled else len(flight.gvf) - len(flight.parametric),  # `gvf` holds both
        "parametric_messages": None if resampled else len(flight.parametric),
        "peak_roll_deg": math.degrees(np.abs(roll).max()) if flight.banks and len(roll) else None,
        "max_bank_deg": round(math.degrees(limit.value), 4) if limit else None,
        "fixed_wing": flight.banks,
        "time_past_limit": float(np.diff(past).sum()) if limit else None,
        "time_saturated": float(np.diff(saturated).sum()) if limit and len(flight.roll_command) else None,
        "vehicle": flight.vehicle,
        "events": list(map(_event_fields, events(flight))),
        "unchecked": [doubt.fields() for doubt in blind_spots(flight)],
        "phases": [
            {"phase": span.phase.value, "start": max(span.start, flight.start), "end": min(span.end, flight.end)}
            for span in phases(flight)
        ],
        **air_figures(flight),
        "changes": setting_changes(flight),
        "legs": figures,
        "best_leg": best_leg(figures),
        "gain_groups": groups,
        "best_group": best_group(groups),
        "hint": None if len(flight.gvf) else telemetry_hint(flight),
    }


def _event_fields(event: Event) -> Report:
    distance = {"distance": max(alarm.size for alarm in event.alarms)} if event.kind == "off_path" else {}
    return event.fields() | distance
