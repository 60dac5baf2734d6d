"""A flight's alarms as sentences."""

from operator import itemgetter

from pprz_gvf.flight.measures.phases import FlightPhase
from pprz_gvf.logs.report.contents import Report
from pprz_gvf.logs.report.wording import capitalised, duration, listed

_MOST_TOLD = 2  # events of one kind
_MOST_SPANS = 2  # of an alarm that kept coming back
_COMMON = ("bank", "link")  # told last, as most flights have some


def grave_events(aircraft: Report) -> list[str]:
    """A crash first, and then the red kinds."""
    by_kind: dict[str, list[Report]] = {}
    for event in sorted(aircraft["events"], key=lambda event: (event["level"] != "warning", -duration(event))):
        if event["kind"] not in _COMMON:
            by_kind.setdefault(event["kind"], []).append(event)
    crash = crash_time(aircraft)
    lines = [] if crash is None else [f"The aircraft hit the ground at {crash:.0f} s."]
    return lines + [line for kind, alike in by_kind.items() for line in _told(kind, alike)]


def crash_time(aircraft: Report) -> float | None:
    return next((phase["end"] for phase in aircraft["phases"] if phase["phase"] == FlightPhase.CRASH.value), None)


def common_events(aircraft: Report) -> list[str]:
    """A sentence on all the bank's events, one on all the link's, and one on what could not be checked."""
    lines = []
    banks, silences = ([event for event in aircraft["events"] if event["kind"] == kind] for kind in _COMMON)
    if banks:
        lines.append(f"The roll or its command reached the bank limit {_how_often(banks)}.")
    if silences:
        lines.append(f"The telemetry was lost {_how_often(silences)}.")
    if unchecked := [doubt["text"] for doubt in aircraft["unchecked"]]:
        quiet = "" if aircraft["events"] else "What could be checked raises no alarm. "
        lines.append(f"{quiet}This log cannot be checked for {listed(unchecked, most=len(unchecked))}.")
    elif not aircraft["events"]:
        lines.append("Nothing in this log raises an alarm.")
    if aircraft["hint"]:
        lines.append(f"The log has {aircraft['hint']}.")
    return lines


def _told(kind: str, alike: list[Report]) -> list[str]:
    """Swings and strays come in bursts that all say the same. Of other kinds, the gravest are quoted."""
    if kind == "oscillation":
        name = "oscillation" if alike[0]["level"] == "warning" else "ringing"
        return [f"The {name} alarm came {_how_often(alike)}."]
    if kind == "off_path":
        furthest = max(event["distance"] for event in alike)
        return [f"The aircraft strayed up to {furthest:.0f} m from its path. That alarm came {_how_often(alike)}."]
    quoted = sorted(alike[:_MOST_TOLD], key=lambda event: event["start"])
    lines = [f'{capitalised(_when(event))}, the alarm said "{event["text"]}".' for event in quoted]
    if rest := sorted(event["start"] for event in alike[_MOST_TOLD:]):
        lines.append(f"The {kind.replace('_', '-')} alarm also came at {listed(f'{start:.0f} s' for start in rest)}.")
    return lines


def _when(event: Report) -> str:
    start, end = round(event["start"]), round(event["end"])
    return f"at {start} s" if start == end else f"from {start} to {end} s"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _how_often(events: list[Report]) -> str:
    times = sum(event["count"] for event in events)
    if len(events) == 1 or (len(events) <= _MOST_SPANS and times > len(events)):
        return ", and ".join(
            f"{_times(each['count'])}, {_when(each)}" for each in sorted(events, key=itemgetter("start"))
        )
    often = _times(times)
    longest = max(events, key=duration)
    if longest["count"] > 1:
        return f"{often}; {longest['count']} of them were {_when(longest)}"
    return f"{often}; the {'longer' if times == 2 else 'longest'} was {_when(longest)}"
