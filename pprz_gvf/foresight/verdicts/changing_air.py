"""A verdict while the wind is only a guess: nothing is OK, and what asks less of the aircraft is no worse."""

import functools
from dataclasses import dataclass, fields

from pprz_gvf.foresight.verdicts.problem import Problem
from pprz_gvf.foresight.verdicts.verdict import Verdict

_CHANGING = Problem("changing", "the wind or the airspeed is changing, and it takes most of a turn to measure it anew")
_SAME_WIND = 0.05  # m/s


@dataclass(frozen=True)
class GuessedVerdict(Verdict):
    @classmethod
    def of(cls, verdict: Verdict) -> "GuessedVerdict":
        return cls(**{field.name: getattr(verdict, field.name) for field in fields(verdict)})

    @property
    def is_only_unproven(self) -> bool:
        return {problem.cause for problem in self.problems()} <= {_CHANGING.cause, "unproven"}

    @functools.cached_property
    def _problems(self) -> list[Problem]:
        plain = Verdict(**{field.name: getattr(self, field.name) for field in fields(self)})
        guessed = [Problem(cause, f"by the present guess, {text}") for cause, text in plain.problems()]
        return [_CHANGING, *guessed]

    def _no_worse(self, cause: str, present: Verdict) -> bool:
        if cause != _CHANGING.cause:
            return super()._no_worse(cause, present)
        if self.envelope is None or present.envelope is None:
            return False
        stands_as_much = self.envelope.max_wind_any_direction >= present.envelope.max_wind_any_direction - _SAME_WIND
        is_gentler = self.loop.gain <= present.loop.gain * 1.001
        return stands_as_much and (is_gentler or (self.stability.seen and self.oscillates is False))
