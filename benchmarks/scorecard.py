"""Predictions against what was then flown, for real Paparazzi's sweeps and for seeded stand-in aircraft."""

import csv
import functools
import gzip
import itertools
import math
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rig import Rig, seeded_autopilot

from pprz_gvf.flight.measures.swings import Damping, classify
from pprz_gvf.flight.state import State
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.question import Question, parse_curve_values
from pprz_gvf.guidance.law import GRAVITY
from pprz_gvf.logs.reading.moment import logged_state
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.bad_day import BadDay, Gaps
from pprz_gvf.standin.dynamics import STEP

SWEEPS = Path(__file__).resolve().parents[2] / "shared" / "data" / "sweeps"
CURVES = SWEEPS.parent / "curves"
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
# The radio is that of a public log, which falls silent 147 times in 28 minutes.
DAYS = {"ordinary day": BadDay(), "bursty radio": BadDay(gaps=Gaps(2.3, 11.4)), "1 Hz GPS": BadDay(gps_rate=1.0)}
_SETTLING, _MEASURED = 50.0, 130.0  # s
_REPEATS = 5


class Flown(NamedTuple):
    rms: float  # m
    damping: Damping | None  # None if the truth does not tell
    peak_command: float  # degrees


class Case(NamedTuple):
    """One aircraft."""

    name: str
    pairs: list[tuple[tuple[float, float], Flown, dict[str, Any]]]  # with the answer of `check`
    tuning: dict[str, Any]
    replaced: Flown
    suggested: Flown | None  # None if those gains have not been flown
    repeated_peaks: dict[tuple[float, float], list[float]] | None = None  # degrees, of cleared pairs in still other air


def sweep_case(name: str) -> Case:
    sweep = next(iter(read_log(SWEEPS / name / "sweep.log").flights.values()))
    flown = {}
    with (SWEEPS / name / "flown.csv").open() as file:
        for row in ({key: float(value) for key, value in row.items()} for row in csv.DictReader(file)):
            peak = np.abs(sweep.roll_command.between(row["from_s"], row["to_s"]).value).max()
            flown[row["ke"], row["kd"]] = Flown(
                row["rms_m"], _labelled(row["roll_off_command_deg"]), math.degrees(peak)
            )

    def nearest(ke: float, kd: float) -> Flown | None:
        apart, pair = min((math.hypot(math.log(ke / one), math.log(kd / other)), (one, other)) for one, other in flown)
        return flown[pair] if apart < 0.6 else None

    return _case(name, logged_state(read_log(SWEEPS / name / "stock.log"), None, None, None), list(flown), nearest)


def curve_legs(name: str) -> list[tuple[dict[str, str], dict[str, Any]]]:
    """Each row of a flight's flown.csv, with the answer of `check` from `first_legs`."""
    found = []
    for rows, state in first_legs(name):
        for row in rows:
            question = Question(curve_values=parse_curve_values({key: row[key] for key in ("k", "beta", "k_psi")}))
            found.append((row, answers.check(operating_point(question, state)).fields))
    return found


def first_legs(name: str) -> list[tuple[list[dict[str, str]], State]]:
    """Each curve's rows, and the aircraft at the end of its first leg, with no later leg of any curve heard."""
    with (CURVES / name / "flown.csv").open() as file:
        curves = [list(rows) for _, rows in itertools.groupby(csv.DictReader(file), lambda row: row["curve"])]
    with gzip.open(CURVES / name / "flight.data.gz", "rt") as file:
        lines = [(float(line.split()[0]), line) for line in file]
    found, unheard = [], []
    for rows in curves:
        end = float(rows[0]["to_s"])
        heard = [
            line
            for t, line in lines
            if t <= end and ("DL_VALUE" in line or not any(start < t < stop for start, stop in unheard))
        ]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "flight.data").write_text("".join(heard))
            log = read_log(shutil.copy(CURVES / name / "flight.log", folder))
        found.append((rows, logged_state(log, None, end, None)))
        unheard.append((end, float(rows[-1]["to_s"]) + 5))
    return found


def standin_case(seed: int, day: BadDay | None = None) -> Case:
    """Learned as the sweeps were: stock telemetry of two ordinary pairs, seven minutes in all."""
    rig = Rig(None, seed=seed)
    rig.autopilot.bad_day = day = day or BadDay()
    rig.fly(240)
    rig.set_gains(0.8, 0.6)
    rig.fly(180)
    rig.standin.close()
    flown = functools.partial(fly, seed, gps_rate=day.gps_rate)
    case = _case(f"seed {seed}", rig.agent.contacts["201"].state(rig.standin.t), PAIRS, flown)
    cleared = [gains for gains, _, answer in case.pairs if answer["oscillates"] is False]
    peaks = {gains: [flown(*gains, air=2 + each).peak_command for each in range(_REPEATS)] for gains in cleared}
    return case._replace(repeated_peaks=peaks)


@functools.cache
def fly(seed: int, ke: float, kd: float, gps_rate: float | None = None, air: int = 1) -> Flown:
    """In other air than it was learned in, and from calm flight. Distances are GPS's, as in the sweeps."""
    autopilot, rows, states = seeded_autopilot(seed, air=1000 * air + seed), [], []
    autopilot.bad_day = BadDay(gps_rate=gps_rate)
    for step in range(round((60 + _SETTLING + _MEASURED) / STEP)):
        if step == round(60 / STEP):
            autopilot.guidance = autopilot.guidance.with_gains(ke=ke, kd=kd)
        autopilot.step()
        if step * STEP > 60 + _SETTLING and step % 12 == 0:
            rows.append((*autopilot.aircraft.gps.fix[:2], autopilot.command))
            states.append(true_state(autopilot))
    x, y, command = np.array(rows).T
    distance = autopilot.guidance.path.distance(x, y)
    return Flown(_rms(distance), true_damping(np.array(states)), math.degrees(np.abs(command).max()))


def true_state(autopilot: Autopilot) -> tuple[float, float, float]:
    """The time, the roll, and the roll that would turn this airframe with its path, from what the stand-in knows."""
    aircraft, airframe = autopilot.aircraft, autopilot.airframe
    jet, (vx, vy) = autopilot.guidance.path.jet(aircraft.x, aircraft.y), aircraft.velocity()
    nx_rate, ny_rate = jet.hxx * vx + jet.hxy * vy, jet.hxy * vx + jet.hyy * vy
    course_rate = (jet.nx * ny_rate - jet.ny * nx_rate) / (jet.nx**2 + jet.ny**2)
    along_nose = vx * math.cos(aircraft.heading) + vy * math.sin(aircraft.heading)
    lateral = -course_rate * (vx**2 + vy**2) / max(along_nose, 1.0)
    turn_ratio = 1 / (1 + airframe.side_force * airframe.yaw_damping / airframe.weathercock)
    steepest = airframe.roll_gain * aircraft.conditions.max_bank
    return aircraft.t, aircraft.roll, float(np.clip(math.atan(lateral / GRAVITY / turn_ratio), -steepest, steepest))


def true_damping(states: np.ndarray) -> Damping | None:
    """Of settled flight, from rows of `true_state`."""
    t, roll, needed = states.T
    return classify(t, roll - needed)


def _labelled(off_command: float) -> Damping | None:
    """The sweeps' own label, from the degrees RMS by which roll was off its command."""
    if off_command >= 20:
        return Damping.OSCILLATING
    return Damping.CALM if off_command < 10 else None


def _case(name: str, state: State, pairs: list[tuple[float, float]], flown: Callable[..., Any]) -> Case:
    checked = [
        ((ke, kd), flown(ke, kd), answers.check(operating_point(Question(ke=ke, kd=kd), state)).fields)
        for ke, kd in pairs
    ]
    tuning = answers.tune(operating_point(Question(), state)).fields
    replaced = flown(*state.guidance.tuned)
    return Case(name, checked, tuning, replaced, flown(tuning["ke"], tuning["kd"]) if tuning["feasible"] else replaced)


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
