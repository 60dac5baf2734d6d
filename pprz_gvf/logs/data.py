"""The .data half of a flight: `TIME ID NAME fields…`, a line each.

Frequent messages are sorted into groups and decoded a column at a time; the rest go through the codec one by one.
"""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from pprz_gvf.flight.config import Configuration
from pprz_gvf.flight.history import Flight
from pprz_gvf.flight.recorder import COMMANDS, STREAMS, TELEMETRY, Recorder
from pprz_gvf.flight.rows import Attitudes
from pprz_gvf.flight.series import Series
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.logs.header import Header
from pprz_gvf.logs.log import Log
from pprz_gvf.messages.batch import decode_columns
from pprz_gvf.messages.codec import Malformed, decode_fields
from pprz_gvf.messages.definitions import builtin_definitions

MAX_TIME = 1e10  # s; some logs count from 1970
RESTART = 30.0  # s; a lone time this far from its neighbours is corrupt, and a lasting step back is a new clock
_NAME, _ID = re.compile(r"[A-Za-z][A-Za-z0-9_]*"), re.compile(r"[0-9]{1,3}")
_WANTED = {*TELEMETRY, *COMMANDS}


class DataReader:
    def __init__(self, log: Log, header: Header) -> None:
        self._log, self._header = log, header
        self._definitions = header.definitions or builtin_definitions()
        self._recorders: dict[str, Recorder] = {}
        self._impossible: Counter[tuple[str, str]] = Counter()
        self._lines_before, self._shift, self._restarts = 0, 0.0, 0
        self._recent: Array = np.empty(0)

    def read(self, batches: Iterable[list[str]]) -> None:
        for lines in batches:
            self._read_batch(lines)
            self._lines_before += len(lines)

    def finish(self) -> None:
        log, notes = self._log, self._log.notes
        for aircraft in sorted(self._recorders, key=int):
            flight = self._recorders[aircraft].flight
            if flight.start > flight.end:
                notes.append(f"{len(flight.commands)} command(s) went to aircraft {aircraft}, which never answered")
                continue
            log.flights[aircraft] = flight
            if self._impossible[aircraft, "ATTITUDE"] > 0.1 * len(flight.attitude) and not self._header.definitions:
                flight.attitude = Series(Attitudes, None)
                notes.append(f"{flight.label}: ATTITUDE is not in radians, so its roll is unknown without the .log")
            if left_out := self._impossible[aircraft, "GPS"] + self._impossible[aircraft, "NAVIGATION"]:
                notes.append(f"{flight.label}: left out {left_out} position(s) with no fix or impossible values")
        if self._restarts:
            notes.append(f"the log's clock restarts {self._restarts} time(s); later times are shifted to follow on")

    def _read_batch(self, lines: list[str]) -> None:
        rows = [line.split(None, 3) for line in lines]
        groups: dict[tuple[str, str], list[int]] = {}
        short = []
        for at, row in enumerate(rows):
            try:
                groups[row[1], row[2]].append(at)
            except KeyError:
                groups[row[1], row[2]] = [at]
            except IndexError:
                short.append(at)
        # 0x1a is the end-of-file mark that DOS tools leave.
        self._skip(at for at in short if lines[at].strip(" \t\x1a\xa0\ufeff"))
        times = self._times(rows, short)
        events: list[int] = []
        for (aircraft, name), members in groups.items():
            if not (_NAME.fullmatch(name) and (_ID.fullmatch(aircraft) or name not in _WANTED)):
                self._skip(members)
                continue
            group = np.array(members)
            untimed = np.isnan(times[group])
            self._skip(group[untimed].tolist())
            group = group[~untimed]
            if name in STREAMS:
                self._add_stream(aircraft, name, group[times[group].argsort(kind="stable")], rows, times)
            elif name in _WANTED:
                events += group.tolist()
        for event in sorted(sorted(events), key=times.item):
            _, aircraft, name, *payload = rows[event]
            try:
                fields = decode_fields(self._definitions, name, "".join(payload))
                self._recorder(aircraft).add(times.item(event), name, fields)
            except Malformed:
                self._skip([event])

    def _add_stream(self, aircraft: str, name: str, at: np.ndarray, rows: list[list[str]], times: Array) -> None:
        payloads = [rows[member][-1] for member in at.tolist()]  # a line with no fields gives its name, which fails
        for run, columns in decode_columns(self._definitions, name, payloads) if payloads else ():
            try:
                if columns is None:
                    raise Malformed(name)
                self._impossible[aircraft, name] += self._recorder(aircraft).add_columns(times[at[run]], name, columns)
            except Malformed:
                # An old log may define the message without the fields we use, which does not make its lines bad.
                if columns is None:
                    self._skip(at[run].tolist())

    def _times(self, rows: list[list[str]], short: list[int]) -> Array:
        """Each row's time on one clock that runs forward; NaN where it is unreadable or corrupt."""
        for at in short:
            rows[at] = ["nan"]
        try:
            times = np.array([float(row[0]) for row in rows])
        except ValueError:
            times = np.array([_number(row[0]) for row in rows])
        times[~(np.abs(times) < MAX_TIME)] = np.nan
        known = np.flatnonzero(~np.isnan(times))
        if len(known) + len(self._recent) < 5 or not len(known):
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


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
