"""What `draw` answers for a saved outline. `fields` is the object of `--json`."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.outlines.outline import Outline
from pprz_gvf.flight.outlines.reading import Reading, understand
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.drawing.drawing import Drawing, Shape, built_pieces, draw
from pprz_gvf.foresight.drawing.plan_lines import plan_lines
from pprz_gvf.foresight.question import Question


class Drawn(NamedTuple):
    drawing: Drawing
    plan_lines: list[str]  # empty if the aircraft's flight plan can fly it as it is
    reading: Reading

    def fields(self) -> dict[str, Any]:
        return self.drawing.fields() | {
            "outline": self.reading.fields(),
            "plan_lines": self.plan_lines or None,
            "sent": None,
        }


def draw_outline(
    outline: Outline,
    question: Question,
    state: State | None,
    pieces: int | None,
    whole_flight: bool = False,
    on_shape: Callable[[Shape], None] = lambda _: None,
) -> Drawn:
    """With no aircraft, latitudes and longitudes are measured from their own first point."""
    origin = state.flight.origin.at(state.t) if state else None
    if state and origin is None and outline.is_geographic:
        raise GvfError(f"{state.flight.label} has not reported its origin, so latitude and longitude cannot be placed")
    reading = understand(outline, origin)
    drawing = draw(reading.points, question, state, pieces, whole_flight, on_shape)
    if drawing.lacks_gains or built_pieces(state) == drawing.shape.curve.pieces:
        return Drawn(drawing, [], reading)
    return Drawn(drawing, plan_lines(drawing, state, reading.origin if reading.has_own_origin else None), reading)
