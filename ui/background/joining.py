"""The way onto a path. It can take far more bank than the path does, so the two are told apart."""

import math

import numpy as np

from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import present_start
from pprz_gvf.foresight.prediction import HORIZON
from pprz_gvf.foresight.simulation.simulate import simulate
from pprz_gvf.foresight.verdicts.verdict import Verdict

_STEP = 0.1  # s
_AFTER_ARRIVAL, _LONGEST = 10.0, 400.0  # s


def join_bank(state: State, verdict: Verdict | None) -> float | None:
    """The peak roll in rad from here until it is on the path. None if the verdict has no join. It takes a moment."""
    start = present_start(state, verdict.conditions) if verdict else None
    if verdict is None or verdict.join is None or start is None:
        return None
    seconds = HORIZON if verdict.join.time is None else min(verdict.join.time + _AFTER_ARRIVAL, _LONGEST)
    return float(np.abs(simulate(verdict.guidance, verdict.conditions, start, seconds, _STEP).roll).max())


def joining_text(verdict: Verdict, bank: float | None) -> str:
    """The verdict's sentence, after the join if there is one. It has no capital and no full stop."""
    if bank is None or not (verdict.join and verdict.join.is_notable):
        return verdict.with_join()
    return f"it banks up to {math.degrees(bank):.0f}° and {verdict.join}. Once on the path: {verdict.sentence()}"
