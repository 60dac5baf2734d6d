"""For a path that needs too much bank, the paths near it that do not."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import replace

from pprz_gvf.flight.values import show
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.lissajous import Lissajous
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.parameter import Parameter
from pprz_gvf.guidance.paths.sine import Sine

SPARE_BANK = 0.93  # of the limit; the rest is for correcting errors
_MORE_ROOM = (1.0, 1.1, 1.25, 1.5)  # times the nearest size, for when the whole check wants more than the bank does
_STRETCHES = [1.15**step for step in range(-5, 6)]
_FIGURE_OF_EIGHT = {"wx": 1.0, "wy": 2.0, "dx": 0.0, "dy": math.pi / 2}


def fitting_paths(guidance: Guidance, conditions: Conditions) -> Iterator[Path]:
    """The nearest with bank to spare, and then a few larger ones, in steps of 5 m. Each is still to be judged.

    A Lissajous that doubles back becomes a figure of eight. There is none for a path that cannot be resized.
    """
    path = guidance.path
    if isinstance(path, Lissajous) and path.flaw(guidance.direction):
        path = path.changed(_FIGURE_OF_EIGHT)
    grown = filter(None, (grown_to_fit(replace(guidance, path=each), conditions) for each in _proportions(path)))
    nearest = min(grown, key=lambda each: math.dist(*(list(p.values().values()) for p in (each, path))), default=None)
    larger = filter(None, (_enlarged(nearest, factor) for factor in _MORE_ROOM)) if nearest else ()
    yield from dict.fromkeys(_rounded(each, path) for each in larger)


def grown_to_fit(guidance: Guidance, conditions: Conditions) -> Path | None:
    """The same shape, just large enough to have bank to spare."""
    guidance = guidance.stateless()

    def fits(step: int) -> bool:
        larger = _enlarged(guidance.path, 1.01**step)
        spared = SPARE_BANK * conditions.max_bank
        return larger is None or on_path_bank(replace(guidance, path=larger), conditions)[0] <= spared

    step = bisect.bisect_left(range(400), True, key=fits)
    return _enlarged(guidance.path, 1.01**step) if step < 400 else None


def differences(before: Path, after: Path) -> dict[Parameter, float]:
    """The new values of the shape, in SI."""
    old, new = before.values(), after.values()
    return {each: new[each.name] for each in before.shape if old.get(each.name) != new.get(each.name)}


def as_typed(values: dict[Parameter, float]) -> str:
    """Such as "a=80 b=65", in the operator's units."""
    return " ".join(f"{parameter.name}={show(parameter, value, False)}" for parameter, value in values.items())


def round_up(metres: float) -> int:
    """To a multiple of 5 m, and at least that."""
    return 5 * max(math.ceil(metres / 5 - 1e-9), 1)


def _proportions(path: Path) -> list[Path]:
    """A rounder shape may lie nearer than a larger one. A circle stays a circle."""
    if isinstance(path, Ellipse) and path.a != path.b:
        return [path.changed({"a": path.a / k, "b": path.b * k}) for k in (*_STRETCHES, math.sqrt(path.a / path.b))]
    if isinstance(path, Lissajous):
        stretched = [replace(path, cx=path.cx / k, cy=path.cy * k) for k in _STRETCHES]
        return [each for each in stretched if not each.flaw(1)]
    return [path]


def _enlarged(path: Path, factor: float) -> Path | None:
    """A sine keeps its amplitude, and gets longer."""
    return replace(path, wavelength=path.wavelength * factor) if isinstance(path, Sine) else path.scaled(factor)


def _rounded(path: Path, original: Path) -> Path:
    sizes = {each.name: value for each, value in differences(original, path).items() if each.unit == "m"}
    return path.changed({name: math.copysign(round_up(abs(value)), value) for name, value in sizes.items()})
