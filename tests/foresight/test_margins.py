"""The margins against python-control, against the kernel, and against what real Paparazzi flew."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import DATA, PAPER, PAPER_FLAGS, PAPER_GUIDANCE, cli, cli_json, needs_data, recording

from pprz_gvf.foresight.learning.evidence.experience import Experience, Loop
from pprz_gvf.foresight.learning.prior import prior
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.foresight.simulation.margins import delay_margins, gain_margin
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.foresight.simulation.simulate import simulate
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves import Ellipse3D, Trefoil
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.laws.parametric import CurveGains
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.paths.line import Line
from pprz_gvf.guidance.roll import RollModel
from pprz_gvf.guidance.turn import TurnModel
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.moment import logged_state
from pprz_gvf.logs.reading.reader import read_log

AIRCRAFT = [
    (RollModel(2.5, 0.28, 10.0, 0.08), TurnModel()),
    (RollModel(6.0, 0.9, 10.0, 0.35, gain=1.1), TurnModel(0.75, 0.0, -0.1, 2.0)),
    (RollModel(3.0, 1.4, 10.0, 0.2), TurnModel(0.9, 0.0, 0.3, 0.7)),
]
LAWS = {
    "line": Guidance(Line(), Gains(3.0, 0.6)),
    "circle": Guidance(Ellipse(a=400, b=400), Gains(6.0, 0.5)),
    "ik": Guidance(Line(), Gains(25.0, 0.8), law=Law.IK),
    "3D curve": Guidance(Ellipse3D(r=400), CurveGains(0.01, 0.01, k_psi=0.6), law=Law.PARAMETRIC),
    "flat curve": Guidance(Trefoil(ratio=400, r=0), CurveGains(0.002, 0.002, k_psi=0.6), law=Law.PARAMETRIC),
}


def calm_air(roll, turn):
    return Conditions(14.0, 1.0, roll=roll, turn=turn), ModelSet.of(roll, turn)


@pytest.mark.parametrize(("roll", "turn"), AIRCRAFT)
def test_python_control_agrees(roll, turn):
    control = pytest.importorskip("control")
    s, (conditions, models) = control.tf("s"), calm_air(roll, turn)
    rolling = roll.gain / ((s / roll.frequency) ** 2 + 2 * roll.damping * s / roll.frequency + 1)
    aircraft = rolling * (turn.ratio - turn.late * s / (s + 1 / turn.lag)) * control.tf(*control.pade(roll.delay, 5))

    def loop(factor):
        kd, closing = 0.6 * factor, 0.03 * 14.0 * factor
        return aircraft * ((kd + closing) * s + kd * closing) / s**2

    margin = float(gain_margin(LAWS["line"], conditions, models).gain)
    assert max(control.feedback(loop(0.98 * margin)).poles().real) < 0
    assert max(control.feedback(loop(1.02 * margin)).poles().real) > 0
    _, phase_margins, _, _, crossovers, _ = control.stability_margins(loop(1.0), returnall=True)
    delay_margin = min(np.radians(phase_margins) / crossovers)
    assert delay_margins(LAWS["line"], conditions, models) == pytest.approx([delay_margin], rel=0.02)


def growth(guidance, conditions):
    """Of the swing after a tiny nudge, from the first half minute to the third."""
    flights = [
        simulate(guidance, conditions, start_on_path(guidance, conditions, off_course=nudge), 90, 0.01, 10).roll
        for nudge in (0.0, 1e-4)
    ]
    swing = flights[1] - flights[0]
    return np.std(swing[600:]) / np.std(swing[:300])


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("roll", "turn"), AIRCRAFT[:2])
def test_the_kernel_oscillates_just_past_the_gain_margin_and_not_before(law, roll, turn):
    conditions, models = calm_air(roll, turn)
    margin = float(gain_margin(LAWS[law], conditions, models).gain)
    assert (
        growth(LAWS[law].softened(0.94 * margin), conditions)
        < 1
        < growth(LAWS[law].softened(1.06 * margin), conditions)
    )


@pytest.mark.parametrize("law", LAWS)
def test_the_kernel_oscillates_just_past_the_delay_margin_and_not_before(law):
    roll, turn = AIRCRAFT[1]
    conditions, models = calm_air(roll, turn)
    (margin,) = delay_margins(LAWS[law], conditions, models)
    sooner, later = (replace(conditions, roll=replace(roll, delay=roll.delay + share * margin)) for share in (0.9, 1.1))
    assert growth(LAWS[law], sooner) < 1 < growth(LAWS[law], later)


def test_gains_that_push_away_from_the_path_have_none():
    models = ModelSet.of(PAPER.roll, PAPER.turn)
    for guidance in (PAPER_GUIDANCE.with_gains(ke=-1.0), Guidance(Ellipse(), Gains(1.0, 0.8), law=Law.IK)):
        assert gain_margin(guidance, PAPER, models).gain == 0


def test_the_worst_place_is_downwind():
    guidance, models = Guidance(Ellipse(), Gains(3.0, 0.5)), ModelSet.of(PAPER.roll, PAPER.turn)
    downwind = gain_margin(guidance, replace(PAPER, airspeed=16.0, wind=Wind()), models).gain
    assert gain_margin(guidance, PAPER, models).gain == pytest.approx(downwind, rel=0.03)


@needs_data
def test_no_pair_that_swung_on_real_paparazzi_is_cleared_and_most_calm_ones_are():
    swung, calm = [], []
    for name in ("simple", "sluggish", "easystar"):
        state = logged_state(read_log(DATA / "sweeps" / name / "stock.log"), None, None, None)
        point = operating_point(Question(), state)
        for row in np.genfromtxt(DATA / "sweeps" / name / "flown.csv", delimiter=",", names=True):
            verdict = point.settled_verdict(point.guidance.with_tuned(float(row["ke"]), float(row["kd"])))
            (swung if row["roll_off_command_deg"] >= 8 else calm).append(verdict.stability.passes)
    assert swung == [False] * 10
    assert np.mean(calm) >= 0.75


def test_the_tuner_does_not_trust_gains_that_hardly_pull():
    found = cli_json("tune --from-log", recording("simple"))[1]
    assert found["ke"] * found["kd"] > 0.08  # below which a pair of the sweep flew a third worse than the best


def test_calm_flight_narrows_the_prior_and_so_does_a_swing():
    def margin(**seen):
        return gain_margin(PAPER_GUIDANCE, PAPER, prior(Experience(**seen), PAPER))

    wide, after_calm, after_a_swing = margin(), margin(presumed_calm=Loop(1.5, 0.5)), margin(oscillating=Loop(0.8, 0.2))
    assert wide.low < 1 < 2 < wide.high
    assert after_calm.low > 1.5
    assert after_a_swing.high < 1.3


def test_check_states_the_margin_and_tune_keeps_the_wanted_one():
    found = cli_json("check", PAPER_FLAGS, "--wind 3@90 --roll quick")[1]
    assert (
        f"could be {math.floor(found['gain_margin'] * 10) / 10} times higher before it oscillates" in found["verdict"]
    )
    assert found["delay_margin"] > 0.3
    tuned = [cli_json("tune", PAPER_FLAGS, f"--wind 3@90 --roll slow --margin {wanted}")[1] for wanted in (1.5, 5)]
    assert [each["gain_margin"] >= 0.98 * wanted for each, wanted in zip(tuned, (1.5, 5), strict=True)] == [True, True]
    assert tuned[0]["rms_distance"] < tuned[1]["rms_distance"]
    assert cli("tune", PAPER_FLAGS, "--margin 0.5")[0] == 2
