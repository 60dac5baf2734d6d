"""How roll becomes a turn. Real aircraft slip, and so turn less than g·tan(roll)/s."""

from dataclasses import dataclass

from pprz_gvf.guidance.paths.base import Real


@dataclass(frozen=True)
class TurnModel:
    """The default is the paper's coordinated turn. Fields may be arrays, to fly many aircraft at once."""

    ratio: Real = 1.0  # of the settled turn rate to a coordinated turn's
    bias: Real = 0.0  # rad/s to the right, with the wings level
    late: Real = 0.0  # the part of `ratio` that comes only after `lag`; negative if the turn first overshoots
    lag: Real = 1.0  # s
