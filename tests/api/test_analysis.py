import csv
import os
import subprocess
import sys

import numpy as np
import pytest
from support import PAPER_FLAGS, ROOT, cli, cli_json

import pprz_gvf

PAPER = {"ellipse": (50, 75, -15), "ke": 0.4, "kd": 1, "airspeed": 11, "max_bank": 45, "wind": (5, 90)}


@pytest.mark.parametrize("command", ["check", "tune"])
def test_the_objects_are_those_of_the_commands(command, own_log):
    call = getattr(pprz_gvf, command)
    assert (
        call(**PAPER, band=(0, 1), law="paper")
        == cli_json(command, PAPER_FLAGS, "--wind 5@90 --band 0,1 --law paper")[1]
    )
    assert call(from_log=own_log, at=60) == cli_json(command, "--at 60 --from-log", own_log)[1]


def test_an_aircraft_is_checked_and_tuned_as_it_flies(make_live):
    make_live()
    with pprz_gvf.connect() as station:
        aircraft = station.aircraft()
        assert aircraft.check()["on_path_bank_deg"] == pytest.approx(37.5, abs=0.5)
        assert (aircraft.check(ellipse=(30, 75, -15))["ok"], aircraft.tune()["feasible"]) == (False, True)


@pytest.mark.parametrize(("law", "low", "high"), [("paper", 0, 0.05), ("firmware", 1.15, 1.25)])
def test_simulate_gives_the_independently_computed_flight(law, low, high):
    flight = pprz_gvf.simulate(**PAPER, law=law, roll="instant", start=(100, 0, 90), duration=200)
    assert (flight.t[-1], flight.x[0], flight.e[0] > 0) == (pytest.approx(200), 100, True)
    assert low <= np.abs(flight.distance[flight.t > 130]).max() < high
    assert np.abs(flight.roll_command_deg).max() <= 45


def test_a_formula_flies_as_the_built_in_path_of_the_same_shape():
    built_in = pprz_gvf.simulate(ellipse=(60, 90, 0), start=(100, 0, 180), duration=20)
    formula = pprz_gvf.simulate(path="(x/a)^2 + (y/90)^2 - 1", param={"a": 60}, start=(100, 0, 180), duration=20)
    assert formula.y == pytest.approx(built_in.y, abs=1e-6)


def test_the_field_is_the_papers_in_the_shape_of_its_points():
    east, north = pprz_gvf.field([[0, 160]], [[80], [0]], ellipse=(80, 80, 0), ke=0.5)
    assert (east.shape, east[0, 0], north[0, 0]) == ((2, 2), pytest.approx(2 / 80), 0)
    assert (east[1, 1], north[1, 1]) == pytest.approx((-0.5 * 3 * 0.05, -0.05))
    assert pprz_gvf.field(np.zeros(3), 0, line=90, ke=1)[0].shape == (3,)


def test_read_log_gives_the_reports_series(own_log, tmp_path):
    (flight,) = (found := pprz_gvf.read_log(own_log)).values()
    cli("report --csv series.csv", own_log)
    rows = list(csv.DictReader((tmp_path / "series.csv").read_text().splitlines()))
    assert (list(found), len(flight.t)) == ([201], len(rows))
    for name in ("x", "y", "e", "distance", "roll_deg", "roll_command_deg"):
        assert getattr(flight, name)[500] == pytest.approx(float(rows[500][name]), abs=1e-4)


@pytest.mark.parametrize(
    "bad",
    [
        {"ellipse": (50, 75)},
        {"ellipse": (0, 75, 0)},
        {"ellipse": None},
        {"ellipse": object()},
        {"line": 3},
        {"ke": float("nan")},
        {"kd": -1},
        {"kd": [1, 2]},
        {"wind": 5},
        {"wind": (5, 90, 1)},
        {"roll": "fast"},
        {"law": "ours"},
        {"law": "parametric"},
        {"direction": 0.5},
        {"band": (3, 1)},
        {"colour": "red"},
        {"at": 3},
        {"from_log": "absent.log"},
        {"from_log": 7},
        {"ellipse": None, "path": 3},
        {"ellipse": None, "path": "x + r"},
        {"ellipse": None, "spline": 3},
    ],
    ids=lambda bad: ",".join(bad),
)
def test_bad_input_raises_our_error(bad):
    for call in (pprz_gvf.check, pprz_gvf.tune, pprz_gvf.simulate, lambda **given: pprz_gvf.field(0, 0, **given)):
        with pytest.raises(pprz_gvf.GvfError):
            call(**PAPER | bad)


def test_bad_arrays_and_durations_raise_our_error():
    for given in ({"duration": -1}, {"duration": 1e9}, {"start": (1, 2)}, {"start": ("a", 2, 3)}):
        with pytest.raises(pprz_gvf.GvfError):
            pprz_gvf.simulate(**PAPER, **given)
    with pytest.raises(pprz_gvf.GvfError):
        pprz_gvf.field([1, 2], [1, 2, 3], **PAPER)


def test_the_example_draws_the_papers_figures_without_qt(tmp_path):
    environment = os.environ | {"MPLBACKEND": "agg", "PYTHONPROFILEIMPORTTIME": "1"}
    script = ROOT / "examples" / "paper_figures.py"
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True, check=True)
    assert ((tmp_path / "paper_figures.png").stat().st_size > 30_000, "PyQt5" in done.stderr) == (True, False)


def test_where_no_kd_is_small_enough_it_says_so():
    out = cli("check", PAPER_FLAGS, "--wind 5@90 --band=-0.99,6 --verbose")[1]
    assert "Any k_d can saturate the bank, because on some course" in out
