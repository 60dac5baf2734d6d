"""Predictions against what was then flown, for real Paparazzi's sweeps and for seeded stand-in aircraft."""

import csv
import functools
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rig import Rig, seeded_autopilot

from pprz_gvf.flight.state import State
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.logs.reading.moment import logged_state
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.dynamics import STEP

SWEEPS = Path(__file__).resolve().parents[2] / "shared" / "data" / "sweeps"
PAIRS = [
    (0.2, 0.4),
    (0.4, 0.5),
    (0.8, 0.6),
    (0.4, 1),
    (1, 1),
    (2, 1),
    (0.4, 2),
    (1, 2),
    (2, 2),
    (1, 3.5),
    (4, 3),
    (4, 5),
]
_SETTLING, _MEASURED = 50.0, 130.0  # s


class Flown(NamedTuple):
    rms: float  # m
    unrest: float  # degrees RMS of roll off its command
    peak_command: float  # degrees


class Case(NamedTuple):
    """One aircraft."""

    name: str
    pairs: list[tuple[tuple[float, float], Flown, dict[str, Any]]]  # with the answer of `check`
    tuning: dict[str, Any]
    replaced: Flown
    suggested: Flown | None  # None if those gains have not been flown


def sweep_case(name: str) -> Case:
    sweep = next(iter(read_log(SWEEPS / name / "sweep.log").flights.values()))
    flown = {}
    with (SWEEPS / name / "flown.csv").open() as file:
        for row in ({key: float(value) for key, value in row.items()} for row in csv.DictReader(file)):
            peak = np.abs(sweep.roll_command.between(row["from_s"], row["to_s"]).value).max()
            flown[row["ke"], row["kd"]] = Flown(row["rms_m"], row["roll_off_command_deg"], math.degrees(peak))

    def nearest(ke: float, kd: float) -> Flown | None:
        apart, pair = min((math.hypot(math.log(ke / one), math.log(kd / other)), (one, other)) for one, other in flown)
        return flown[pair] if apart < 0.6 else None

    return _case(name, logged_state(read_log(SWEEPS / name / "stock.log"), None, None, None), list(flown), nearest)


def standin_case(seed: int) -> Case:
    """Learned as the sweeps were: stock telemetry of two ordinary pairs, seven minutes in all."""
    rig = Rig(None, seed=seed)
    rig.fly(240)
    rig.set_gains(0.8, 0.6)
    rig.fly(180)
    rig.standin.close()
    return _case(f"seed {seed}", rig.agent.contacts["201"].state(rig.standin.t), PAIRS, functools.partial(fly, seed))


@functools.cache
def fly(seed: int, ke: float, kd: float) -> Flown:
    """In other air than it was learned in, and from calm flight. Distances are GPS's, as in the sweeps."""
    autopilot, rows = seeded_autopilot(seed, air=1000 + seed), []
    for step in range(round((60 + _SETTLING + _MEASURED) / STEP)):
        if step == round(60 / STEP):
            autopilot.guidance = replace(autopilot.guidance, ke=ke, kd=kd)
        autopilot.step()
        if step * STEP > 60 + _SETTLING and step % 12 == 0:
            rows.append((*autopilot.aircraft.gps.fix[:2], autopilot.command, autopilot.aircraft.roll))
    x, y, command, roll = np.array(rows).T
    distance = autopilot.guidance.path.distance(x, y)
    return Flown(_rms(distance), math.degrees(_rms(command - roll)), math.degrees(np.abs(command).max()))


def _case(name: str, state: State, pairs: list[tuple[float, float]], flown: Callable[..., Any]) -> Case:
    checked = [
        ((ke, kd), flown(ke, kd), answers.check(operating_point(Question(ke=ke, kd=kd), state)).fields)
        for ke, kd in pairs
    ]
    tuning = answers.tune(operating_point(Question(), state)).fields
    replaced = flown(*state.guidance.gains)
    return Case(name, checked, tuning, replaced, flown(tuning["ke"], tuning["kd"]) if tuning["feasible"] else replaced)


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
