"""The point that the aircraft chases along a curve, and the field that pulls toward it."""

from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg

from pprz_gvf.flight.chased_point import present_w
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.curves.curve import CurvePoint
from pprz_gvf.guidance.drawing import arrows
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.paths.base import Array, Box
from pprz_gvf.ui.theme import Theme
from pprz_gvf.ui.widgets.drawn import pen


class Chased(NamedTuple):
    guidance: Guidance
    point: CurvePoint

    @classmethod
    def of(cls, state: State) -> "Chased | None":
        """As last reported. None unless a curve is followed."""
        guidance = state.guidance if state.curve else None
        if guidance is None or guidance.chased is None:
            return None
        curve, gains = guidance.chased
        point = curve.at(present_w(state) * curve.parameter_per_w(gains.beta * guidance.direction))
        return cls(guidance, CurvePoint(*map(complex, point))) if np.isfinite(point).all() else None

    def field_arrows(self, view: Box, spacing: float) -> tuple[Array, Array]:
        """On a grid that is fixed to the ground. It holds for this moment only, as the point moves on."""
        assert self.guidance.chased
        east, north = (np.arange(low // spacing, high // spacing + 2) * spacing for low, high in (view[:2], view[2:]))
        places = (east + 1j * north[:, None]).ravel()
        angles = np.angle(parametric.field(*self.guidance.chased, self.guidance.direction, self.point, places))
        tails = places - 0.3 * spacing * np.exp(1j * angles)
        return arrows(tails.real, tails.imag, angles, 0.6 * spacing)


def chased_mark(view: Any, theme: Theme) -> Any:
    mark = pg.TargetItem(size=10, symbol="o", movable=False, pen=pen(theme.paper, width=2), brush=theme.caution)
    mark.setZValue(21)
    mark.hide()
    view.addItem(mark, ignoreBounds=True)
    return mark
