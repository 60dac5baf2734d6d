"""Polylines for the map and the plots, shared by the panel and the HTML report."""

import numpy as np

from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Array, Box, Real


def arrows(x: Array, y: Array, angle: Real, length: Real) -> tuple[Array, Array]:
    """Arrows from each (x, y), as pairs of points: a shaft and two barbs each."""
    tail = x + 1j * y
    shaft = length * np.exp(1j * angle)
    tip, barb = tail + shaft, -0.32 * shaft
    points = np.stack([tail, tip, tip, tip + barb * np.exp(0.45j), tip, tip + barb * np.exp(-0.45j)], axis=-1).ravel()
    return points.real, points.imag


def field_arrows(guidance: Guidance, view: Box, spacing: float, speed: float) -> tuple[Array, Array]:
    """The field's direction on a grid that is fixed to the ground, so that it does not swim during a pan."""
    east, north = (np.arange(low // spacing, high // spacing + 2) * spacing for low, high in (view[:2], view[2:]))
    x, y = (grid.ravel() for grid in np.meshgrid(east, north))
    fx, fy = guidance.field(guidance.path.jet(x, y), speed)
    defined = np.broadcast_to(np.hypot(fx, fy) > 0, x.shape)
    angle, length = np.broadcast_to(np.arctan2(fy, fx), x.shape)[defined], 0.6 * spacing
    return arrows(x[defined] - np.cos(angle) * length / 2, y[defined] - np.sin(angle) * length / 2, angle, length)


def decimate(t: Array, values: Array, buckets: int) -> tuple[Array, Array]:
    """About three samples a bucket at most: its lowest, its highest and a gap, so that no peak is ever hidden."""
    size = len(t) // buckets
    if size < 3:
        return t, values
    whole = len(t) // size * size
    table, starts = values[:whole].reshape(-1, size), np.arange(0, whole, size)
    gaps = np.isnan(table)
    lowest, highest = np.where(gaps, np.inf, table).argmin(1), np.where(gaps, -np.inf, table).argmax(1)
    kept = [starts + lowest, starts + highest, (starts + gaps.argmax(1))[gaps.any(1)], np.arange(whole - 1, len(t))]
    at = np.unique(np.concatenate(kept))
    return t[at], values[at]
