"""Values over time. One thread writes; others read without a lock, because what they are handed never changes."""

from bisect import bisect_right
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pprz_gvf.guidance.paths.base import Array

T = TypeVar("T")
Row = TypeVar("Row", bound=NamedTuple)


class Series(Generic[Row]):
    """Rows of time and numbers, in time order. On reaching `limit` rows, the older half is dropped."""

    def __init__(self, row: type[Row], limit: int | None) -> None:
        self._row, self._limit = row, limit
        self._store: tuple[Array, int] = (np.empty((len(row._fields), 64)), 0)
        self._end = -np.inf

    def __len__(self) -> int:
        return self._store[1]

    def append(self, t: float, *values: float) -> None:
        """One row at `t` (s). A time before the last row's is raised to it."""
        columns, count = self._room(1)
        self._end = max(t, self._end)
        columns[:, count] = (self._end, *values)
        self._store = columns, count + 1

    def extend(self, new: Array) -> None:
        """`new` is (columns, n), sorted by time."""
        if new.size:
            columns, count = self._room(new.shape[1])
            added = columns[:, count : count + new.shape[1]]
            added[:] = new
            self._end = np.maximum(new[0], self._end, out=added[0])[-1]
            self._store = columns, count + new.shape[1]

    def prepend(self, earlier: "Series[Row]", shift: float, before: float) -> None:
        """Put in front those of its rows that come `before` that time once they are shifted."""
        old = np.array(earlier.between(end=before - shift - 1e-6))[:, -(self._limit or 0) :]
        old[0] += shift
        columns = np.hstack([old, np.array(self.between())])
        self._store = columns, columns.shape[1]

    def between(self, start: float = -np.inf, end: float = np.inf) -> Row:
        """The columns for start < t ≤ end."""
        columns, count = self._store
        times = columns[0, :count]
        return self._row._make(columns[:, times.searchsorted(start, "right") : times.searchsorted(end, "right")])

    def last(self, t: float = np.inf) -> Row | None:
        """The latest row at or before `t`."""
        columns, count = self._store
        at = columns[0, :count].searchsorted(t, "right")
        return self._row._make(columns[:, at - 1].tolist()) if at else None

    def heard_at(self, t: float = np.inf) -> float:
        """The time of that row; -inf if there is none."""
        columns, count = self._store
        at = columns[0, :count].searchsorted(t, "right")
        return float(columns[0, at - 1]) if at else -np.inf

    def _room(self, more: int) -> tuple[Array, int]:
        columns, count = self._store
        if count + more <= columns.shape[1]:
            return columns, count
        kept = count // 2 if self._limit and count >= self._limit else count
        grown = np.empty((len(columns), max(2 * kept, kept + more, 64)))
        grown[:, :kept] = columns[:, count - kept : count]
        return grown, kept


class Steps(Generic[T]):
    """A value that holds until it changes."""

    def __init__(self, limit: int | None) -> None:
        self._limit = limit
        self._store: tuple[list[float], list[T]] = ([], [])

    def set(self, t: float, value: T) -> None:
        """The value holds from `t` (s) on. A repeat of the last value adds no step."""
        times, values = self._store
        if times and values[-1] == value:
            return
        if self._limit and len(times) >= self._limit:
            times, values = self._store = times[self._limit // 2 :], values[self._limit // 2 :]
        values.append(value)  # before its time, so that a reader never finds a time with no value
        times.append(max(t, times[-1]) if times else t)

    def prepend(self, earlier: "Steps[T]", shift: float, before: float) -> None:
        """As a series' does."""
        joined: Steps[T] = Steps(self._limit)
        for t, _, value in earlier.spans(end=before - shift - 1e-6):
            joined.set(t + shift, value)
        for t, _, value in self.spans():
            joined.set(t, value)
        self._store = joined._store

    def at(self, t: float = np.inf) -> T | None:
        """The value that held at `t` (s), by default the latest; None before the first."""
        times, values = self._store
        after = bisect_right(times, t)
        return values[after - 1] if after else None

    def changed_at(self, t: float) -> float:
        """When the value in force at `t` replaced another; -inf if it is the first."""
        times, _ = self._store
        after = bisect_right(times, t)
        return times[after - 1] if after > 1 else -np.inf

    def nearest(self, t: float) -> T | None:
        """As `at`, but before the first step, its value."""
        times, values = self._store
        return values[max(bisect_right(times, t) - 1, 0)] if times else None

    def spans(self, start: float = -np.inf, end: float = np.inf) -> list[tuple[float, float, T]]:
        """(from, to, value) for each step in force between `start` and `end`, cut to them."""
        times, values = self._store
        first, last = max(bisect_right(times, start) - 1, 0), bisect_right(times, end)
        ends = [*times[first + 1 : last], end]
        return [(max(times[at], start), ends[at - first], values[at]) for at in range(first, last)]
