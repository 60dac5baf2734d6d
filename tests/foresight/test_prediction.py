import math
from dataclasses import replace

import numpy as np
import pytest
from support import PAPER, PAPER_FLAGS, PAPER_GUIDANCE, campaign, cli, cli_json

from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.prediction import predict
from pprz_gvf.foresight.tuning.tuner import suggest
from pprz_gvf.foresight.verdicts.verdict import assess
from pprz_gvf.guidance.envelope import Band, band_bank, kd_bound
from pprz_gvf.guidance.roll import QUICK, SLOW


@pytest.mark.parametrize(
    ("flags", "key", "value"),
    [
        ("--law paper --wind 0@90", "on_path_bank_deg", 20.3),
        ("--law paper --wind 5@90", "on_path_bank_deg", 37.6),
        ("--law paper --wind 10@90", "on_path_bank_deg", 52.9),
        ("--law paper --wind 5@90 --gust 5", "on_path_bank_deg", 52.9),
        ("--wind 0@90", "on_path_bank_deg", 20.3),
        ("--wind 5@90", "on_path_bank_deg", 37.5),
        ("--wind 10@90", "on_path_bank_deg", 52.6),
        ("--law paper --wind 5@90", "max_wind", 7.26),
        ("--law paper --band=-0.95,6", "band_bank_deg", 57.6),
        ("--law paper --band=0,6 --heading-error 30", "band_bank_deg", 43.7),
        ("--law paper --band=0,6 --heading-error 180", "band_bank_deg", 55),
    ],
)
def test_the_papers_flight(flags, key, value):
    assert round(cli_json("check", PAPER_FLAGS, flags)[1][key], len(str(value).partition(".")[2])) == value


def test_the_papers_band_holds_outside_but_fails_near_the_centre():
    code, found = cli_json("check", PAPER_FLAGS, "--law paper --band=-0.87,6")
    assert (code, round(found["safe_band"][0], 2), found["safe_band"][1] > 6) == (0, -0.87, True)
    code, found = cli_json("check", PAPER_FLAGS, "--law paper --band=-6,6")
    assert (code, found["ok"]) == (1, False)


def test_the_bound_on_kd_keeps_every_heading_within_the_limit():
    band = Band(0, 6, math.pi)
    bound = kd_bound(PAPER_GUIDANCE, PAPER, band)
    assert bound > 0
    assert band_bank(PAPER_GUIDANCE.with_gains(kd=bound), PAPER, band) <= PAPER.max_bank + 1e-3


@pytest.mark.parametrize("wind", ["11@90", "8@90 --gust 3"])
def test_wind_at_the_airspeed_is_unflyable(wind):
    code, found = cli_json("check", PAPER_FLAGS, "--wind", wind)
    assert (code, found["on_path_bank_deg"], found["findings"][0]["cause"]) == (1, None, "wind")
    assert cli_json("tune", PAPER_FLAGS, "--wind", wind)[1]["feasible"] is False


def test_a_negative_gain_is_never_called_fine():
    assert "does not hold the path" in assess(PAPER_GUIDANCE.with_gains(ke=-2.0), PAPER).sentence()


def test_a_path_that_is_too_tight_gets_the_smallest_that_fits():
    air = "--airspeed 11 --wind 5@90 --max-bank 45 --roll quick"
    code, found = cli_json("tune --ellipse 20,30,-15", air)
    a, b = found["smallest_path"]["a"], found["smallest_path"]["b"]
    assert (code, found["feasible"], found["ke"], b / a) == (1, False, None, pytest.approx(1.5, abs=1e-3))
    assert cli_json(f"check --ellipse {a},{b},-15", air)[1]["on_path_bank_deg"] == pytest.approx(41.7, abs=0.2)
    assert cli_json(f"tune --ellipse {a},{b},-15", air)[1]["feasible"]


def test_tuned_gains_keep_a_requested_band_within_the_limit():
    flags = "--ellipse 50,75,-15 --airspeed 11 --max-bank 45 --roll quick --band=0,6 --heading-error 30"
    _, found = cli_json("tune", flags)
    assert cli_json("check", flags, f"--ke {found['ke']} --kd {found['kd']}")[1]["ok"]


@pytest.mark.parametrize("rate", [campaign(10, id="10Hz"), pytest.param(None, id="stock")])
@pytest.mark.parametrize("roll", [SLOW, QUICK], ids=["slow", "quick"])
def test_suggested_gains_fly_well_on_the_stand_in(make_bench, roll, rate):
    bench = make_bench(roll=roll, rate=rate, warm_up=60)
    before = np.sqrt(np.mean(bench.off_path(100) ** 2))
    inputs = estimate(bench.state, Overrides())
    assert inputs.roll.source == "measured"
    tuning = suggest(bench.state.guidance, inputs, (0.4, 1.0))
    bench.set(ke=tuning.ke, kd=tuning.kd, direction=-1)  # a reversal is the worst upset there is
    bench.fly(60)
    bench.set(direction=1)
    bench.fly(80)
    after = bench.off_path(100)
    t, rolls, _ = bench.flight.attitude.between(bench.standin.t - 100)
    lag = np.interp(t, *bench.flight.roll_command.between()) - rolls
    assert (after.max() < 4, math.degrees(np.sqrt(np.mean(lag**2))) < 6) == (True, True)
    if roll is QUICK:
        assert np.sqrt(np.mean(after**2)) < before / 2


def test_a_drafts_predicted_track_is_what_the_stand_in_then_flies(make_bench):
    bench = make_bench(rate=10, warm_up=70)
    state = bench.state
    draft = replace(state.guidance, path=replace(state.path, a=90.0))
    trace = predict(state, draft, estimate(state, Overrides()), 15)
    bench.begin(a=90)
    bench.fly(trace.t[-1] - bench.standin.t)
    assert math.dist((trace.x[-1], trace.y[-1]), (bench.autopilot.aircraft.x, bench.autopilot.aircraft.y)) < 1


def test_every_input_says_where_it_came_from(bench):
    bench.agent.receive("201 AIRSPEED 14 0 0 0")
    described = estimate(bench.state, Overrides(gust=2.0)).described()
    assert {name: known.source for name, known in described.items()} == {
        "airspeed": "measured",
        "wind": "server's estimate",
        "gust": "typed",
        "max_bank": "measured",
        "roll": "assumed",
    }
    assert described["airspeed"].value == "14.0 m/s"
    early = estimate(bench.contact.state(0.1), Overrides())
    assert (early.airspeed.source, early.max_bank.source, early.wind.source) == (
        "airframe file",
        "airframe file",
        "assumed",
    )


@pytest.mark.parametrize("command", ["check", "tune"])
def test_plot_writes_a_picture(qapp, tmp_path, command):
    assert cli(command, PAPER_FLAGS, "--wind 5@90 --plot p.png")[0] == 0
    assert (tmp_path / "p.png").read_bytes()[:4] == b"\x89PNG"
