"""The user's own path: φ(x, y, t) as a formula, with derivatives from sympy."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.guidance.paths.base import Jet, Point, Real
from pprz_gvf.guidance.paths.expression import VARIABLES, import_sympy, parse_formula, symbol
from pprz_gvf.guidance.paths.implicit import ImplicitPath

_TRACED_POINTS = 400
_X_AND_Y = re.compile(r"\s*x(?:\(t\))?\s*=(.+?)[,;\n]\s*y(?:\(t\))?\s*=(.+)", re.S)


@dataclass(frozen=True)
class Formula(ImplicitPath):
    text: str
    constants: tuple[tuple[str, float], ...] = ()
    time: float = 0.0  # the formula's t now

    kind = "formula"

    def __post_init__(self) -> None:
        self.expressions()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.constants)

    @property
    def moves(self) -> bool:
        """Whether φ depends on the time."""
        return symbol("t") in self.expressions()[0].free_symbols

    def expressions(self) -> tuple[Any, ...]:
        """The six sympy expressions of a `Jet`."""
        return _derive(self.text, self.names)

    def jet(self, x: Real, y: Real, t: Real = 0.0) -> Jet:
        given = (x, y, self.time + t, *(value for _, value in self.constants))
        numbers = [np.asarray(number, float)[()] for number in given]  # Python's own floats would raise on 1/0
        with np.errstate(all="ignore"):
            zero = x * 0.0 + y * 0.0  # gives constant terms the shape of the points
            return Jet(*(term + zero for term in _compile(self.text, self.names)(*numbers)))

    def definition(self) -> str:
        return ", ".join(
            [f"φ = {' '.join(self.text.split())}", *(f"{name} = {value:g}" for name, value in self.constants)]
        )

    def later(self, seconds: float) -> "Formula":
        return replace(self, time=self.time + seconds) if self.moves else self


def traced(text: str, constants: Mapping[str, float]) -> tuple[Point, ...]:
    """Points along a closed φ(x, y) = 0, or along "x = …; y = …" as t goes from 0 to 2π."""
    if parts := _X_AND_Y.fullmatch(text):
        t = np.linspace(0, math.tau, _TRACED_POINTS)
        # φ = x + f(t) is f(t) at the origin, so the one parser serves for these too.
        x, y = (Formula(f"x + ({part})", tuple(constants.items())).jet(0 * t, 0 * t, t).phi for part in parts.groups())
        points = np.c_[x, y]
    else:
        points = Formula(text, tuple(constants.items())).loop()
    if not np.isfinite(points).all():
        raise GvfError("part of the formula is not a finite real number")
    return tuple((float(east), float(north)) for east, north in points)


@functools.lru_cache(maxsize=32)
def _derive(text: str, names: tuple[str, ...]) -> tuple[Any, ...]:
    phi, x, y = parse_formula(text, names), symbol("x"), symbol("y")
    nx, ny = phi.diff(x), phi.diff(y)
    return phi, nx, ny, nx.diff(x), nx.diff(y), ny.diff(y)


@functools.lru_cache(maxsize=32)
def _compile(text: str, names: tuple[str, ...]) -> Callable[..., list[Real]]:
    arguments = [symbol(name) for name in VARIABLES + names]
    return import_sympy().lambdify(arguments, list(_derive(text, names)), "numpy", cse=True)
