"""A survey or a segment loop is one leg, with its error on the straights."""

import functools
import gzip
import math

import numpy as np
import pytest
from support import cli, recording

from pprz_gvf import report
from pprz_gvf.flight.measures.routines import leg_outline, whole_legs
from pprz_gvf.guidance.paths.base import Box
from pprz_gvf.logs.reading.reader import read_log


@functools.cache
def whole_plan():
    return report(recording("sitl/whole-plan"))["aircraft"][0]["legs"]


def reported_errors(start, end):
    """The firmware's own e on the lines, with its times."""
    with gzip.open(recording("sitl/whole-plan").with_suffix(".data.gz"), "rt") as lines:
        rows = [line.split() for line in lines if " GVF " in line]
    return [(float(row[0]), float(row[3])) for row in rows if row[4] == "0" and start <= float(row[0]) <= end]


def shuttle(folder, gains, off=2.0):
    """North and south along x = 0, `off` m to its side, turning round on half circles that GVF shows 2 s late."""
    lines, t = [], 0.0
    for number, ke in enumerate(gains):
        way = -1 if number % 2 else 1
        along = [(off, 100 - way * (100 - 2.5 * step)) for step in range(80)]
        angles = np.linspace(0, math.tau, 40, endpoint=False)
        turn = [(off + 20 * (1 - math.cos(a)), 100 + way * (100 + 20 * math.sin(a / 2))) for a in angles]
        for step, (x, y) in enumerate(along + turn):
            t += 0.25
            lines.append(f"{t} 1 NAVIGATION 6 0 {x:.2f} {y:.2f} 0 0 0 0")
            if step % 12 == 8:
                lines.append(f"{t} 1 GVF {-x:.2f} 0 {way if step < 88 else -way} {ke} 0,0,0")
    (folder / "f.data").write_text("\n".join(lines))
    return report(folder / "f.data")["aircraft"][0]["legs"]


def test_the_stock_plans_loop_and_survey_are_a_leg_each():
    found = [(leg["block"], leg["routine"], round(leg["end"] - leg["start"])) for leg in whole_plan() if leg["routine"]]
    assert found == [("segment_loop", "segment_loop", 151), ("Poly Survey", "survey", 263)]
    assert len(whole_plan()) == 8


def test_the_error_on_a_surveys_straights_is_the_one_that_the_firmware_reported():
    (survey,) = (leg for leg in whole_plan() if leg["routine"] == "survey")
    assert len(survey["straights"]) == 13
    truth = [e for _, e in reported_errors(survey["start"], survey["end"])]
    assert survey["rms_distance"] == pytest.approx(np.sqrt(np.mean(np.square(truth))), abs=0.5)
    assert survey["peak_distance"] < 3  # up to 17 m, if the turns that GVF had not yet shown were counted


def test_a_survey_is_told_from_its_telemetry_with_no_flight_plan(tmp_path):
    (tmp_path / "f.data.gz").write_bytes(recording("sitl/whole-plan").with_suffix(".data.gz").read_bytes())
    (flight,) = read_log(tmp_path / "f.data.gz").flights.values()
    loop, survey = (leg for leg in whole_legs(flight) if leg.routine)
    assert (loop.routine, survey.routine) == ("segment_loop", "survey")
    x, y = leg_outline(survey, Box.around(np.zeros(1), np.zeros(1), 100))
    assert np.isnan(x).sum() == 12
    assert np.diff(np.unique(np.round(x[np.isfinite(y)]))).max() <= 30  # its sweep


def test_a_loop_too_short_to_be_held_is_not_blamed_on_its_gains(tmp_path):
    out = cli("report", recording("sitl/whole-plan"), "--html page.html")[1]
    assert "The segment loop (leg 4) lasted 151 s, and never held its line." in out
    assert "On the ellipse, k_e 1 and k_d 1 held" in out
    assert "Lengthen its overshoots d1 and d2" in (tmp_path / "page.html").read_text()


def test_a_loop_that_reports_no_ends_leaves_its_turns_out(tmp_path):
    (leg,) = shuttle(tmp_path, [1] * 6)
    assert (leg["routine"], leg["direction"]) == ("segment_loop", None)
    assert np.median([each["rms_distance"] for each in leg["straights"]]) == pytest.approx(2, abs=0.2)
    assert leg["settled_rms_distance"] == pytest.approx(2, abs=0.2)


def test_new_gains_begin_another_leg_of_the_loop(tmp_path):
    legs = shuttle(tmp_path, [1, 1, 1, 2, 2, 2])
    assert [(leg["routine"], leg["ke"]) for leg in legs] == [("segment_loop", 1), ("segment_loop", 2)]
