"""What a law declares, so that the rest of the program need not know which one flies."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pprz_gvf.guidance.paths.base import Real


class Feedback(NamedTuple):
    """Near its path every law is a PD controller: it commands the acceleration −(stiffness·d + damping·ḋ)."""

    stiffness: Real  # 1/s²
    damping: Real  # 1/s


class Definition(NamedTuple):
    title: str  # in a sentence
    module: str  # of the firmware
    gains: Any  # the NamedTuple that holds them
    scaled: tuple[str, ...]  # the gains that make it harder or softer as a whole
    state: tuple[str, ...]  # what it remembers from tick to tick, as fields of a flight's `Start`
    direction: str  # the firmware's variable
    remedy: str  # for flight that swings
    field: Callable[..., tuple[Real, Real]]  # (jet, pull, direction, speed)
    course_rate: Callable[..., Real]  # (jet, pull, kd, direction, vx, vy)
    closing_rate: Callable[..., Real]  # (pull, steepness, speed)
    feedback: Callable[..., Feedback]  # (kd, closing rate)
