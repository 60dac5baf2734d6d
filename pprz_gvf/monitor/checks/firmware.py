"""The settings file is from another build than the firmware that flies."""

from collections.abc import Iterator

from pprz_gvf.flight.status import MD5_HINT
from pprz_gvf.monitor.alarm import Alarm, Level
from pprz_gvf.monitor.situation import Situation


def check(situation: Situation) -> Iterator[Alarm]:
    flight = situation.flight
    if flight.md5_differs and not flight.read_only:
        yield Alarm("firmware", Level.CAUTION, "OTHER FIRMWARE", f"{flight.label}: {MD5_HINT}")
