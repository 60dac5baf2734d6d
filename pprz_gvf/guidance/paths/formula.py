"""The user's own path: φ(x, y, t) as a formula, with derivatives from sympy."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.guidance.jitable import jitable
from pprz_gvf.guidance.paths.base import Jet, Point, Real
from pprz_gvf.guidance.paths.expression import VARIABLES, import_sympy, parse_formula, symbol
from pprz_gvf.guidance.paths.implicit import ImplicitPath

_TRACED_POINTS = 400
_OPERATIONS = (  # by sympy's names
    *("Add", "Mul", "Pow", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "exp", "log"),
    *("Abs", "sign", "DiracDelta"),
)
_GIVEN, _FIRST = -1, 7  # the operation of a number or a variable, and the place of a program's first instruction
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

    @property
    def packed(self) -> list[float]:
        """Its time, the places of the jet's six results, and the program that `jet_of` runs."""
        return [self.time, *_program(self.text, self.constants)]

    def definition(self) -> str:
        return ", ".join(
            [f"φ = {' '.join(self.text.split())}", *(f"{name} = {value:g}" for name, value in self.constants)]
        )

    def later(self, seconds: float) -> "Formula":
        return replace(self, time=self.time + seconds) if self.moves else self


@jitable
def jet_of(p: Any, x: float, y: float, t: float) -> Jet:
    """Runs a formula's program, so that a new formula needs no compiler.

    Each instruction is four numbers: its operation, the places of two earlier results, and room for its own.
    """
    p[_FIRST + 3], p[_FIRST + 7], p[_FIRST + 11] = x, y, p[0] + t
    for at in range(_FIRST, len(p), 4):
        if p[at] != _GIVEN:
            p[at + 3] = _apply(int(p[at]), p[int(p[at + 1])], p[int(p[at + 2])])
    return Jet(p[int(p[1])], p[int(p[2])], p[int(p[3])], p[int(p[4])], p[int(p[5])], p[int(p[6])])


@jitable
def _apply(operation: int, one: float, other: float) -> Any:
    """The operations are numbered as in `_OPERATIONS`."""
    if operation < 3:
        return one + other if operation == 0 else one * other if operation == 1 else np.power(one, other)
    if operation < 7:
        return (
            np.sin(one)
            if operation == 3
            else np.cos(one)
            if operation == 4
            else np.tan(one)
            if operation == 5
            else np.arctan(one)
        )
    if operation < 10:
        return np.sinh(one) if operation == 7 else np.cosh(one) if operation == 8 else np.tanh(one)
    if operation < 12:
        return np.exp(one) if operation == 10 else np.log(one)
    return abs(one) if operation == 12 else np.sign(one) if operation == 13 else 0.0


@functools.lru_cache(maxsize=32)
def _program(text: str, constants: tuple[tuple[str, float], ...]) -> list[float]:
    instructions: list[float] = []

    def add(operation: int, one: int = 0, other: int = 0, value: float = 0.0) -> int:
        instructions.extend([operation, one, other, value])
        return _FIRST + len(instructions) - 1

    def place_of(term: Any) -> int:
        if term not in places:
            if term.is_number:
                places[term] = add(_GIVEN, value=float(term))
            elif (name := type(term).__name__) in _OPERATIONS:
                first, *others = map(place_of, term.args)
                step = functools.partial(add, _OPERATIONS.index(name))
                places[term] = functools.reduce(step, others, first) if others else step(first)
            else:
                raise GvfError(f"the formula's derivatives hold {name}, so it is not smooth enough to be flown")
        return places[term]

    given = {**dict.fromkeys(VARIABLES, 0.0), **dict(constants)}
    places = {symbol(name): add(_GIVEN, value=value) for name, value in given.items()}
    results = [place_of(term) for term in _derive(text, tuple(name for name, _ in constants))]
    return [*results, *instructions]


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
