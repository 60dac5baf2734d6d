"""Where each aircraft of a formation should be on its ellipse now, and the rings that show it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg

from pprz_gvf.flight.measures.separation import frame_shift
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.wind import Wind, WindFit
from pprz_gvf.procedures.formation.courses import courses, shared_air
from pprz_gvf.procedures.formation.lap import Lap, wrapped
from pprz_gvf.procedures.formation.pattern import Pattern
from pprz_gvf.ui.map.layers import DOTS
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import Curve, pen

_CALM = WindFit(Wind(), 10.0)
_POINTS = 361


class WantedPlace(NamedTuple):
    aircraft: str
    place: complex  # east + i·north
    wanted: complex


def wanted_places(pattern: Pattern, flights: Sequence[Flight], frame: Flight, t: float) -> list[WantedPlace]:
    """A pattern fixes only the angles between them, so it is turned to where they are nearest to it."""
    air, offsets = shared_air(flights, t) or _CALM, pattern.places()
    seen = courses(flights, np.r_[t], air)
    known = [flight for flight in flights if math.isfinite(seen[flight.id].phase[0])]
    if len(known) < 2:
        return []
    turns = np.array([seen[flight.id].phase[0] - offsets[flight.id] for flight in known])
    turn = turns[0] + np.mean(wrapped(turns - turns[0]))
    found = []
    for flight in known:
        state, shift = state_at(flight, t), frame_shift(flight, frame, t)
        if isinstance(state.path, Ellipse) and state.pose and np.isfinite(shift):
            (x,), (y,) = state.path.level_points(np.zeros(1), _POINTS)
            phases = Lap(state.path, state.direction or 1, air).phase(x, y)
            nearest = np.abs(wrapped(phases - turn - offsets[flight.id])).argmin()
            place = complex(state.pose.x, state.pose.y)
            found.append(WantedPlace(flight.id, place + shift, complex(x[nearest], y[nearest]) + shift))
    return found


class WantedLayer:
    def __init__(self, view: Any, theme: Theme) -> None:
        self._view, self._theme, self.places = view, theme, list[WantedPlace]()
        self._ties = Curve(view, theme.caution, dashes=DOTS, z=7)
        self._rings: dict[str, Any] = {}

    def plot(self, places: list[WantedPlace]) -> None:
        self.places, wanted = places, {each.aircraft: each.wanted for each in places}
        for aircraft in wanted.keys() - self._rings.keys():
            self._rings[aircraft] = self._ring(aircraft)
        for aircraft, ring in self._rings.items():
            ring.setVisible(aircraft in wanted)
            if aircraft in wanted:
                ring.setPos(wanted[aircraft].real, wanted[aircraft].imag)
        ends = np.array([(each.place, each.wanted) for each in places], dtype=complex).ravel()
        self._ties.plot(ends.real, ends.imag, "pairs")

    def _ring(self, aircraft: str) -> Any:
        colour = self._theme.caution
        ring = pg.TargetItem(
            size=22,
            symbol="o",
            movable=False,
            pen=pen(colour, width=3),
            brush=pg.mkBrush(None),
            label=aircraft,
            labelOpts={"color": colour, "offset": (0, -20), "anchor": (0.5, 0.5)},
        )
        ring.setZValue(8)
        self._view.addItem(ring, ignoreBounds=True)
        return ring
