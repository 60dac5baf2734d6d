"""Several logs in one report."""

import csv
import re

import pytest
from support import cli, cli_json, recording

from pprz_gvf import report


def test_each_flight_keeps_its_own_report(own_log, tmp_path):
    logs = [own_log, recording("paper-ellipse")]
    code, found = cli_json("report", *logs, "--csv series.csv")
    assert (code, found["files"]) == (0, ["flight.log", "paper-ellipse.log"])
    assert found["flights"] == [cli_json("report", log)[1] for log in logs]
    rows = csv.DictReader((tmp_path / "series.csv").read_text().splitlines())
    assert {(row["flight"], row["aircraft"]) for row in rows} == {("1", "201"), ("2", "6")}


def test_conditions_settings_and_tracking_stand_side_by_side():
    out = cli("report", recording("tuning-flight"), recording("easystar"))[1]
    rows = {cells[0]: cells[1:] for line in out.splitlines() if (cells := [c.strip() for c in line.split("  ") if c])}
    assert out.startswith("The least measured error on the ellipse was in easystar.log: 1.44 m RMS")
    assert "the same gains, but differed in the aircraft, the path and the airspeed" in out
    assert [float(cell.split()[0]) for cell in rows["airspeed"]] == pytest.approx([12, 16], abs=0.3)
    assert rows["k_e 2.5, k_d 1 on the line"] == ["2.17 m RMS", "not flown"]
    assert rows["gvf_ellipse_par.a"] == ["90 m", "80 m"]


def test_a_tie_is_called_one_and_a_folders_name_stays_text(tmp_path):
    logs = [tmp_path / name / "f.log" for name in ("<b>monday", "tuesday")]
    for log in logs:
        log.parent.mkdir()
        for suffix in (".log", ".data.gz"):
            log.with_suffix(suffix).write_bytes(recording("paper-ellipse").with_suffix(suffix).read_bytes())
    assert report(*logs, html="page.html")["files"] == ["<b>monday/f.log", "tuesday/f.log"]
    page = (tmp_path / "page.html").read_text()
    assert ("may be chance" in page, "<b>monday" in page, page.count('class="plot map"')) == (True, False, 2)


def test_one_bad_log_is_named_and_nothing_is_written(own_log, tmp_path):
    code, out, err = cli("report", own_log, "absent.log --html page.html")
    assert (code, out, "absent.log" in err, (tmp_path / "page.html").exists()) == (2, "", True, False)


def test_a_crash_comes_first_in_a_comparison():
    crashed = recording("climb-left-on")
    out = cli("report", recording("easystar"), crashed)[1]
    assert re.match(r"The aircraft hit the ground at 21[0-2] s in climb-left-on.log\.", out)
    assert "The height alarm came in climb-left-on.log." in out
    assert "sent as" not in out
