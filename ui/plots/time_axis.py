"""Which stretch of the flight the plots show. It follows the present until it is paused or dragged."""

from dataclasses import dataclass

from pprz_gvf.flight.state import State

WINDOW = 60.0  # s of the past
_SHORTEST = 5.0
_WHOLE_STEP = 10.0  # s by which a whole live flight grows, so that it is seldom drawn anew


@dataclass
class TimeAxis:
    span: float = WINDOW
    held_end: float | None = None  # on the flight's clock
    is_whole: bool = False

    @property
    def follows(self) -> bool:
        return self.held_end is None and not self.is_whole

    def stretch(self, state: State) -> tuple[float, float]:
        flight = state.flight
        if self.is_whole and flight.start <= flight.end:
            return flight.start, max(flight.end + (-flight.end % _WHOLE_STEP) * flight.live, flight.start + _SHORTEST)
        end = state.t if self.held_end is None else self.held_end
        return end - self.span, end

    def zero(self, state: State) -> float:
        """The time that the axis calls 0: now, the log's own zero, or when a live aircraft was first heard."""
        if self.follows:
            return state.t
        return min(state.flight.start, state.t) if state.flight.live else 0.0

    def follow(self) -> None:
        self.span, self.held_end, self.is_whole = WINDOW, None, False

    def hold(self, state: State) -> None:
        start, self.held_end = self.stretch(state)
        self.span, self.is_whole = self.held_end - start, False

    def pan(self, state: State, seconds: float) -> None:
        self.hold(state)
        self._end_at(state, self.stretch(state)[1] + seconds)

    def zoom(self, state: State, factor: float, around: float) -> None:
        """While it follows, it keeps ending now."""
        if not self.follows:
            self.hold(state)
        longest = max(2 * WINDOW, 1.1 * (state.flight.end - state.flight.start))
        factor = min(max(self.span * factor, _SHORTEST), longest) / self.span
        self.span *= factor
        if self.held_end is not None:
            self._end_at(state, around + (self.held_end - around) * factor)

    def _end_at(self, state: State, end: float) -> None:
        flight = state.flight
        if flight.start <= flight.end:
            self.held_end = min(max(end, flight.start + self.span / 4), flight.end + self.span / 4)
