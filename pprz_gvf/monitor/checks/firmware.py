"""The settings file is from another build than the firmware that flies."""

from collections.abc import Iterator

from pprz_gvf.findings.catalogue import alarms
from pprz_gvf.findings.finding import Finding
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Finding]:
    flight = situation.flight
    if flight.md5_differs and not flight.read_only:
        yield alarms.other_firmware(flight.label)
