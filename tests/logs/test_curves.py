"""The report on the parametric curves, against what real Paparazzi flew."""

import csv
import functools
import gzip
import re

import pytest
from support import campaign, cli, cli_json, recording

from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.logs.report import tables, wording
from pprz_gvf.logs.report.advice import next_steps
from pprz_gvf.logs.report.comparison import compare, comparison_findings
from pprz_gvf.logs.report.contents import build_report
from pprz_gvf.logs.report.event_wording import grave_events
from pprz_gvf.logs.report.kml import kml_text


@functools.cache
def reported(name):
    log = read_log(recording(f"curves/{name}"))
    return log, build_report(log)


def cut(folder, start, end, without=()):
    """Part of the flat curves' flight, as a log of its own."""
    source = recording("curves/flat")
    with gzip.open(source.with_suffix(".data.gz"), "rt", errors="replace") as lines:
        kept = [line for line in lines if start < float(line.split()[0]) < end and line.split()[2] not in without]
    (folder / "f.data").write_text("".join(kept))
    (folder / "f.log").write_bytes(source.read_bytes())
    return folder / "f.log"


@pytest.mark.parametrize(("name", "pulls"), [("flat", ["kx", "ky"]), ("three-d", ["kx", "ky", "kz"])])
def test_each_leg_has_the_gains_and_the_error_that_were_flown(name, pulls):
    (aircraft,) = reported(name)[1]["aircraft"]
    with recording(f"curves/{name}", "flown.csv").open() as file:
        flown = list(csv.DictReader(file))
    for leg, truth in zip(aircraft["legs"][2:], flown, strict=True):
        assert leg["path"]["type"] == truth["curve"].replace("ellipse", "ellipse_3d")
        assert list(leg["gains"]) == [*pulls, "beta", "k_psi", "L"]
        gains = [leg["gains"][gain] for gain in ("kx", "ky", "beta", "k_psi")]
        assert gains == pytest.approx([float(truth[gain]) for gain in ("k", "k", "beta", "k_psi")])
        assert leg["oscillated"] == (float(truth["rms_m"]) > 10)
        if not leg["oscillated"]:
            measured = leg["settled_rms_distance"] or leg["rms_distance"]
            assert measured == pytest.approx(float(truth["rms_m"]), rel=0.15)


def test_the_two_laws_messages_are_counted_apart():
    (aircraft,) = reported("flat")[1]["aircraft"]
    assert (aircraft["gvf_messages"], aircraft["parametric_messages"]) == (52, 3176)


def test_curves_and_their_gains_are_named_as_the_operator_types_them():
    log, report = reported("three-d")
    best = tables.gain_table(report["aircraft"][0])[1]
    assert best[:3] == ["k 0.004, k_z 0.001, beta 0.01, k_psi 1, L 0.1", "3D ellipse", "0.63"]
    assert "Path of legs 7, 8 and 9: Lissajous, 440 by 200 m, 40 to 60 m high" in kml_text([log], [report])
    assert wording.gains_label({"gains": {"kx": 1, "ky": 2}, "law": "parametric"}) == "k_x 1, k_y 2"


def test_flights_are_ranked_on_a_path_that_both_flew_though_each_did_best_on_another():
    compared = compare(*zip(reported("flat"), reported("three-d"), strict=True))
    assert comparison_findings(compared)[0].startswith("The least measured error on the ellipse was in flat/")


def test_a_flight_far_off_its_curve_is_said_to_be_though_its_roll_is_not_known(tmp_path):
    out = cli("report", cut(tmp_path, 925, 1060, without=("ATTITUDE", "DESIRED")))[1]
    assert float(re.search(r"did not hold its path in leg \d, and stayed (\d+) m", out)[1]) == pytest.approx(91, abs=4)
    assert "Stayed far off the path" in out
    assert "No leg" not in out


def test_a_curves_gains_are_not_guessed_without_the_logs_header(tmp_path):
    log = cut(tmp_path, 500, 600)
    log.unlink()
    (leg,) = cli_json("report", log.with_suffix(".data"))[1]["aircraft"][0]["legs"]
    assert leg["gains"] == dict.fromkeys(["kx", "ky", "beta", "k_psi", "L"])


@pytest.mark.parametrize("end", [campaign(1060)])
def test_advice_begins_with_the_curve_that_no_gains_flew(tmp_path, end):
    log = read_log(cut(tmp_path, 0, end))
    (flight,) = log.flights.values()
    assert next_steps(flight, build_report(log)["aircraft"][0])[0].startswith("On the Bézier, ")


def test_bursts_of_alarms_are_one_sentence_each_with_no_advice_for_another_law():
    lines = grave_events(reported("flat")[1]["aircraft"][0])
    assert len(lines) == 2
    assert float(re.search(r"strayed up to (\d+) m", lines[1])[1]) == pytest.approx(172.3, rel=0.1)
    assert "k_d" not in " ".join(lines)


@pytest.mark.parametrize("end", [campaign(930)])
def test_gains_that_only_stop_a_ringing_are_set_against_its_measured_error(tmp_path, end):
    log = read_log(cut(tmp_path, 0, end))
    (flight,) = log.flights.values()
    advice = next_steps(flight, build_report(log)["aircraft"][0])[0]
    assert advice.startswith("On the trefoil, the least measured error was 1.89 m RMS, with k 0.002")
