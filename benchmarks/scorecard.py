"""Predictions against what was then flown, for real Paparazzi's sweeps and for seeded stand-in aircraft."""

import csv
import functools
import gzip
import itertools
import math
import shutil
import tempfile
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
PAIRS = [(0.2, 0.4), (0.4, 0.5), (0.8, 0.6), (0.4, 1), (1, 1), (2, 1), (0.4, 2), (1, 2), (2, 2), (1, 3.5), (4, 3)]
# The radio is that of a public log, which falls silent 147 times in 28 minutes.
DAYS = {"ordinary day": BadDay(), "bursty radio": BadDay(gaps=Gaps(2.3, 11.4)), "1 Hz GPS": BadDay(gps_rate=1.0)}
_SETTLING, _MEASURED = 50.0, 130.0  # s
SWUNG_FROM = 8.0  # degrees RMS by which the roll is off its command


class Flown(NamedTuple):
    rms: float  # m
    off_command: float  # degrees RMS
    peak_command: float  # degrees

    @property
    def swung(self) -> bool:
        return self.off_command >= SWUNG_FROM


class Case(NamedTuple):
    """One aircraft."""

    pairs: list[tuple[Flown, dict[str, Any]]]  # each pair of gains, with the answer of `check`
    # Before and after `tune`, if it changes the gains, and the ratio of the two errors that it predicted
    retuned: tuple[Flown, Flown, float] | None = None


def sweep_case(name: str, learned_from: str = "stock") -> Case:
    sweep = next(iter(read_log(SWEEPS / name / "sweep.log").flights.values()))
    state, pairs = logged_state(read_log(SWEEPS / name / f"{learned_from}.log"), None, None, None), []
    for row in np.genfromtxt(SWEEPS / name / "flown.csv", delimiter=",", names=True):
        peak = np.abs(sweep.roll_command.between(row["from_s"], row["to_s"]).value).max()
        flown = Flown(row["rms_m"], row["roll_off_command_deg"], math.degrees(peak))
        pairs.append((flown, _check(state, float(row["ke"]), float(row["kd"]))))
    return Case(pairs)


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
    state = rig.agent.contacts["201"].state(rig.standin.t)
    pairs = [(flown(*gains), _check(state, *gains)) for gains in PAIRS]
    tuning = answers.tune(operating_point(Question(), state)).fields
    if tuning["keep"] or not tuning["feasible"]:
        return Case(pairs)
    ratio = tuning["rms_distance"] / tuning["rms_distance_before"]
    return Case(pairs, (flown(*state.guidance.tuned), flown(tuning["ke"], tuning["kd"]), ratio))


@functools.cache
def fly(seed: int, ke: float, kd: float, gps_rate: float | None = None, air: int = 1) -> Flown:
    """In other air than it was learned in, and from calm flight. Distances are GPS's, as in the sweeps."""
    autopilot, rows = seeded_autopilot(seed, air=1000 * air + seed), []
    autopilot.bad_day = BadDay(gps_rate=gps_rate)
    for step in range(round((60 + _SETTLING + _MEASURED) / STEP)):
        if step == round(60 / STEP):
            autopilot.guidance = autopilot.guidance.with_gains(ke=ke, kd=kd)
        autopilot.step()
        if step * STEP > 60 + _SETTLING and step % 12 == 0:
            rows.append((*autopilot.aircraft.gps.fix[:2], autopilot.command, autopilot.aircraft.roll))
    x, y, command, roll = np.array(rows).T
    distance = autopilot.guidance.path.distance(x, y)
    return Flown(_rms(distance), math.degrees(_rms(roll - command)), math.degrees(np.abs(command).max()))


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


def _check(state: State, ke: float, kd: float) -> dict[str, Any]:
    return answers.check(operating_point(Question(ke=ke, kd=kd), state)).fields


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
