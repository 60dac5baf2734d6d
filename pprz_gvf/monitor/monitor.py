"""Runs every check."""

from pprz_gvf.findings.finding import Finding
from pprz_gvf.monitor.checks import (
    bank,
    battery,
    fence,
    firmware,
    gps,
    height,
    held_values,
    link,
    mode,
    off_path,
    oscillation,
    other_agent,
    procedure,
    restart,
    speed,
    traffic,
)
from pprz_gvf.monitor.situation import Situation

# Of two alarms that rank alike, the earlier check's comes first: a cause before its effects.
CHECKS = (
    link,
    restart,
    gps,
    height,
    traffic,
    fence,
    battery,
    mode,
    speed,
    held_values,
    oscillation,
    off_path,
    bank,
    procedure,
    other_agent,
    firmware,
)


def alarms(situation: Situation) -> list[Finding]:
    """All that is wrong with one aircraft, the worst first."""
    raised = [alarm for module in CHECKS for alarm in module.check(situation)]
    return sorted(raised, key=lambda alarm: alarm.rank)
