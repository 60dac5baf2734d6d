"""Logs as people really have them."""

import csv
import math
import shutil

import pytest
from support import EXCERPTS, cli, recording

from pprz_gvf import report
from pprz_gvf.flight.state import state_at
from pprz_gvf.logs.reading import reader
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.logs.reading.scan import scan

FAULTS = EXCERPTS / "faults"


def test_an_empty_data_file_is_named():
    code, _, err = cli("report", FAULTS / "empty-data" / "f.log")
    assert (code, err.endswith("f.data is empty\n"), err.count("\n")) == (2, True, 1)


def test_zero_bytes_after_a_power_cut_cost_nothing(own_log, tmp_path):
    shutil.copy(own_log, tmp_path)
    (tmp_path / "flight.data").write_bytes(own_log.with_suffix(".data").read_bytes() + bytes(70_000))
    found = report(tmp_path / "flight.log")
    assert found["aircraft"] == report(own_log)["aircraft"]
    assert "padded with zero bytes" in " ".join(found["notes"])


def test_running_out_of_memory_is_one_line(own_log, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(reader.DataReader, "read", exhausted)
    code, _, err = cli("report", own_log)
    assert (code, "not enough memory" in err, err.count("\n")) == (2, True, 1)


def test_a_rover_is_not_judged_as_a_wing():
    log = FAULTS / "rover-as-plane" / "f.log"
    (aircraft,) = report(log)["aircraft"]
    assert (aircraft["fixed_wing"], aircraft["vehicle"]) == (False, "rover")
    code, _, err = cli("check --from-log", log)
    assert (code, "is a rover" in err) == (2, True)


def test_rovers_have_no_roll_and_are_not_held_to_an_aircrafts_separation():
    found = report(FAULTS / "rover-roll" / "f.log")
    rolls = [each["peak_roll_deg"] for rover in found["aircraft"] for each in (rover, *rover["legs"])]
    closest = found["formation"]["closest"]
    assert (rolls, round(closest["distance"]), closest["unsafe"]) == ([None] * 4, 16, None)
    out = cli("report", FAULTS / "rover-roll" / "f.log")[1]
    assert ("roll" in out, "TOO CLOSE" in out) == (False, False)


def test_positions_keep_the_origin_of_their_time(tmp_path):
    assert cli("report", FAULTS / "origin-moves" / "f.data", "--csv s.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert (float(rows[0]["x"]), float(rows[0]["distance"])) == pytest.approx((0, 0), abs=0.01)
    assert max(abs(float(row["distance"])) for row in rows if row["distance"]) < 0.5


def test_a_gain_sent_before_a_reboot_is_forgotten(own_log, tmp_path):
    shutil.copy(own_log, tmp_path)
    rows = [row.split(" ", 1) for row in own_log.with_suffix(".data").read_text().splitlines()]
    first = [f"{t} {rest}" for t, rest in rows if float(t) < 145]
    again = [f"{float(t) + 150:.3f} {rest}" for t, rest in rows if float(t) < 60 and "DL_VALUE" not in rest]
    (tmp_path / "flight.data").write_text("\n".join(first + again))
    flight = read_log(tmp_path / "flight.log").flights["201"]
    before, after = (state_at(flight, t).kd for t in (140, 200))
    assert [(kd.value, kd.source) for kd in (before, after)] == [(2, "measured"), (1, "airframe file")]


def test_the_plotters_comma_export_reads_as_its_tab_export():
    comma, tab = (report(FAULTS / "csv-comma-array" / name) for name in ("comma.csv", "tab.csv"))
    assert comma == tab
    assert tab["aircraft"][0]["legs"][0]["path"]["a"] == 80


def test_empty_cells_between_samples_do_not_end_a_leg(tmp_path):
    head, *rows = [row.split("\t") for row in (FAULTS / "csv-comma-array" / "tab.csv").read_text().splitlines()]
    sparse = [
        [cell if at % 4 == 0 or not name.startswith("GVF") else "" for name, cell in zip(head, row, strict=True)]
        for at, row in enumerate(rows)
    ]
    (tmp_path / "sparse.csv").write_text("\n".join("\t".join(row) for row in [head, *sparse]))
    (leg,) = report("sparse.csv")["aircraft"][0]["legs"]
    assert (leg["path"]["a"], leg["ke"], leg["rms_distance"]) == pytest.approx((80, 0.8, 1.0), abs=0.05)


def test_a_column_with_no_value_is_as_good_as_none(tmp_path):
    head, *rows = (FAULTS / "csv-comma-array" / "tab.csv").read_text().splitlines()
    emptied = [row.rpartition("\t")[0] + "\t" for row in rows]
    (tmp_path / "f.csv").write_text("\n".join([head.replace("pos_x", "Pos X"), *emptied]))
    found = report("f.csv")
    assert (found["aircraft"][0]["peak_roll_deg"], "no roll was found" in found["notes"][-1]) == (None, True)


def test_the_best_leg_takes_two_comparable_ones():
    _, out, _ = cli("report", FAULTS / "best-too-short" / "f.csv")
    assert ("Too short to judge" in out, "lew best" in out) == (True, False)


def test_changes_are_shown_with_their_units():
    changes = report(recording("easystar"))["aircraft"][0]["changes"]
    alpha = next(change for change in changes if change["setting"] == "gvf_ellipse_par.alpha")
    assert (alpha["text"], alpha["value"]) == (
        "-15° (sent as -0.261799 rad)",
        pytest.approx(math.radians(-15), abs=1e-6),
    )


def test_a_real_formation_is_one_leg_and_one_line_for_each_setting():
    found = report(recording("sitl/formation"))
    drifting = [[leg["ke"] for leg in each["legs"] if leg["path_range"]] for each in found["aircraft"]]
    assert drifting == [[0.8, 0.6], [0.8], [0.8]]
    for aircraft in found["aircraft"]:
        assert aircraft["best_leg"] is None  # a drifting path's error is not that of its gains
        assert [change["count"] > 1000 for change in aircraft["changes"]].count(True) == 2
    assert cli("report", recording("sitl/formation"))[1].count("\n") < 100


@pytest.mark.parametrize(
    "line", ["1.25 5 GPS 1 2", "1.25\t5  GPS\t1 2", " 125e-2 5 GPS 1 2", "0000000000000001.25 5 GPS 1 2"]
)
def test_any_spacing_is_scanned_as_splitting_would(line):
    found = scan(f"0.5 12 ALIVE 3\n{line}\n".encode())
    assert (found.times.tolist(), found.payloads(found.lines_of_kind["5", "GPS"])) == ([0.5, 1.25], ["1 2"])
