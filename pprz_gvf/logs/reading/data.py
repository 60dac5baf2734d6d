"""The .data half of a flight: `TIME ID NAME fields…`, a line each.

Frequent messages are sorted into groups and decoded a column at a time; the rest go through the codec one by one.
"""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import SIMULATOR_PREFIX
from pprz_gvf.flight.telemetry.recorder import COMMANDS, STREAMS, TELEMETRY, Recorder
from pprz_gvf.flight.telemetry.restarts import logged_restarts
from pprz_gvf.flight.telemetry.rows import Attitudes
from pprz_gvf.flight.telemetry.series import Series
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.logs.reading.header import Header
from pprz_gvf.logs.reading.lines import DAMAGED
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.scan import BLANK, Scan, scan
from pprz_gvf.messages.batch import decode_columns
from pprz_gvf.messages.codec import Malformed, decode_fields
from pprz_gvf.messages.definitions import builtin_definitions

MAX_TIME = 1e10  # s; some logs count from 1970
RESTART = 30.0  # s; a lone time this far from its neighbours is corrupt, and a lasting step back is a new clock
_NAME, _ID = re.compile(r"[A-Za-z][A-Za-z0-9_]*"), re.compile(r"[0-9]{1,3}")
_WANTED = {*TELEMETRY, *COMMANDS}


_RESTART = "restart"
Event = tuple[float, int, tuple[str, str], str]  # time, line, aircraft and message, fields


class DataReader:
    def __init__(self, log: Log, header: Header) -> None:
        self._log, self._header = log, header
        self._definitions = header.definitions or builtin_definitions()
        self._recorders: dict[str, Recorder] = {}
        self._impossible: Counter[tuple[str, str]] = Counter()
        self._lines_before, self._shift, self._restarts = 0, 0.0, 0
        self._recent: Array = np.empty(0)
        self._is_padded = False
        # The slow messages mostly repeat themselves.
        self._decoded = functools.lru_cache(maxsize=4096)(functools.partial(decode_fields, self._definitions))

    def read(self, blocks: Iterable[bytes]) -> None:
        for block in blocks:
            lines = scan(block)
            self._read_block(lines)
            self._lines_before += len(lines.times)
            self._is_padded |= block.endswith(DAMAGED + b"\n")

    def finish(self) -> None:
        log, notes = self._log, self._log.notes
        for aircraft in sorted(self._recorders, key=int):
            flight = self._recorders[aircraft].flight
            if flight.start > flight.end:
                if flight.commands or flight.simulator_heard[1] == -np.inf:
                    sent = "a command" if len(flight.commands) == 1 else f"{len(flight.commands)} commands"
                    notes.append(f"{sent} went to aircraft {aircraft}, which never answered")
                continue
            flight.enter(log.flights)
            if self._impossible[aircraft, "ATTITUDE"] > 0.1 * len(flight.attitude) and not self._header.definitions:
                flight.attitude = Series(Attitudes, None)
                notes.append(f"the ATTITUDE of {flight.label} is not in radians, so it needs the .log to be read")
            if left_out := self._impossible[aircraft, "GPS"] + self._impossible[aircraft, "NAVIGATION"]:
                notes.append(f"{left_out} of the positions of {flight.label} had no fix or impossible values")
            if restarts := [f"{t:.0f} s" for t, _, _ in flight.restarted.spans()]:
                notes.append(
                    f"{flight.label} restarted, or may have, at {', '.join(restarts[:5])}{', …' * (len(restarts) > 5)}"
                )
        if self._is_padded:
            notes.append("the file is padded with zero bytes, as after a power cut; the rest of it is used")
        if self._restarts:
            often = "once" if self._restarts == 1 else f"{self._restarts} times"
            notes.append(f"the log's clock restarts {often}; later times are shifted to follow on")

    def _read_block(self, lines: Scan) -> None:
        times = self._on_one_clock(lines.times)
        events: list[Event] = []
        for (aircraft, name), group in lines.lines_of_kind.items():
            if not (_NAME.fullmatch(name) and (_ID.fullmatch(aircraft) or name not in _WANTED)):
                self._skip(group.tolist() if (aircraft, name) != BLANK else [])
                continue
            untimed = np.isnan(times[group])
            self._skip(group[untimed].tolist())
            group = group[~untimed]
            # GVF and GVF_PARAMETRIC fill the same series, so where both come they must take turns.
            if name in STREAMS and not (name == "GVF" and (aircraft, "GVF_PARAMETRIC") in lines.lines_of_kind):
                group = group[times[group].argsort(kind="stable")]
                events += self._add_stream(aircraft, name, group, lines.payloads(group), times)
            elif name in _WANTED:
                kind = itertools.repeat((aircraft, name))
                events += zip(times[group].tolist(), group.tolist(), kind, lines.payloads(group), strict=False)
            elif name.startswith(SIMULATOR_PREFIX) and len(group) and _ID.fullmatch(aircraft):
                self._recorder(aircraft).flight.hear_simulator(float(times[group].min()), float(times[group].max()))
        for t, line, (aircraft, name), payload in sorted(events):
            try:
                if name == _RESTART:
                    self._recorder(aircraft).flight.restart(t)
                else:
                    self._recorder(aircraft).add(t, name, self._decoded(name, payload))
            except Malformed:
                self._skip([line])

    def _add_stream(self, aircraft: str, name: str, at: np.ndarray, payloads: list[str], times: Array) -> list[Event]:
        """Returns the restarts that it shows, which must take their turn among the other events."""
        restarts: list[Event] = []
        for run, columns in decode_columns(self._definitions, name, payloads) if payloads else ():
            recorder, t = self._recorder(aircraft), times[at[run]]
            try:
                if columns is None:
                    raise Malformed(name)
                if name == "NAVIGATION":
                    restarts += [
                        (when, -1, (aircraft, _RESTART), "") for when in logged_restarts(recorder.flight, t, columns)
                    ]
                self._impossible[aircraft, name] += recorder.add_columns(t, name, columns)
            except Malformed:
                # An old log may define the message without the fields we use, which does not make its lines bad.
                if columns is None:
                    self._skip(at[run].tolist())
        return restarts

    def _on_one_clock(self, times: Array) -> Array:
        """Each line's time on one clock that runs forward; NaN where it is unreadable or corrupt."""
        times[~(np.abs(times) < MAX_TIME)] = np.nan
        known = np.flatnonzero(~np.isnan(times))
        if len(known) + len(self._recent) < 5 or not len(known):
            return times + self._shift
        if len(self._recent) and np.abs(np.diff(times[known], prepend=self._recent[-1])).max() < RESTART / 4:
            self._recent = np.repeat(times[known[-1]], 2)
            return times + self._shift
        # The median of five neighbours follows a gap or a new clock exactly, but not a lone corrupt time.
        raw = times[known]
        before = self._recent if len(self._recent) else np.repeat(np.median(raw[:3]), 2)
        padded = np.r_[before, raw, np.repeat(np.median(np.r_[before, raw][-3:]), 2)]
        trend = np.sort(np.lib.stride_tricks.sliding_window_view(padded, 5))[:, 2]
        lone = np.abs(raw - trend) > RESTART
        lone[-1] &= not 0 < raw[-1] - trend[-1] < 3600  # the last line may simply follow a gap
        lone[0] &= bool(len(self._recent)) or not 0 < trend[0] - raw[0] < 3600
        steps = np.diff(trend, prepend=before[-1])
        restarts = steps < -RESTART
        shifts = self._shift + np.cumsum(np.where(restarts, RESTART - steps, 0.0))
        times[known] = np.where(lone, np.nan, raw + shifts)
        self._recent, self._shift = np.repeat(trend[-1], 2), shifts[-1]
        self._restarts += int(restarts.sum())
        return times

    def _recorder(self, aircraft: str) -> Recorder:
        if aircraft not in self._recorders:
            config = self._header.aircraft.get(aircraft) or self._header.unlisted or Configuration()
            self._recorders[aircraft] = Recorder(Flight(aircraft, live=False, config=config), self._definitions)
        return self._recorders[aircraft]

    def _skip(self, rows: Iterable[int]) -> None:
        if numbers := [self._lines_before + at + 1 for at in rows]:
            self._log.skip(*numbers)
