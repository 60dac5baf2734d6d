"""The points of a drawing, in m east and north of the origin. The last one joins the first."""

from collections.abc import Sequence
from itertools import pairwise

from pprz_gvf.guidance.paths.base import Point

MOST_BY_HAND = 60  # points; a file may have more, which are then not edited one by one
KIDNEY = (
    *((200.0, 20.0), (160.0, 115.0), (70.0, 150.0), (-70.0, 150.0), (-160.0, 115.0), (-200.0, 20.0)),
    *((-175.0, -75.0), (-100.0, -95.0), (0.0, -35.0), (100.0, -95.0), (175.0, -75.0)),
)


class Sketch:
    def __init__(self, points: Sequence[Point] = ()) -> None:
        self.points = tuple(points)
        self.gains: dict[str, str] = {}  # as typed, in place of the chosen ones
        self._earlier: list[tuple[Point, ...]] = []

    @property
    def is_editable(self) -> bool:
        return len(self.points) <= MOST_BY_HAND

    def replace(self, points: Sequence[Point]) -> None:
        if tuple(points) != self.points:
            self._earlier.append(self.points)
            self.points = tuple(points)

    def undo(self) -> None:
        if self._earlier:
            self.points = self._earlier.pop()

    def add(self, place: Point, reach: float) -> None:
        """Into the side that is within `reach` metres, and otherwise after the last point."""
        points = self.points
        if len(points) >= MOST_BY_HAND:
            return
        gaps = [_distance(place, start, end) for start, end in pairwise(points)]
        at = gaps.index(min(gaps)) + 1 if gaps and min(gaps) < reach else len(points)
        self.replace([*points[:at], place, *points[at:]])

    def move(self, number: int, place: Point) -> None:
        self.replace([place if each == number else point for each, point in enumerate(self.points)])

    def remove(self, number: int) -> None:
        self.replace([point for each, point in enumerate(self.points) if each != number])


def _distance(place: Point, start: Point, end: Point) -> float:
    offset, side = complex(*place) - complex(*start), complex(*end) - complex(*start)
    share = min(max((offset / side).real, 0), 1) if side else 0
    return abs(offset - share * side)
