import bz2
import csv
import gzip
import json
import os
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import campaign, cli, cli_json

from pprz_gvf import GvfError, report
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.status import status
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import drawn_track, track
from pprz_gvf.flight.telemetry.recorder import TELEMETRY, Recorder
from pprz_gvf.logs.page.document import html_page
from pprz_gvf.logs.player import Player, marks
from pprz_gvf.logs.reading import lines as log_lines
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.logs.report.contents import build_report
from pprz_gvf.messages.codec import decode_fields
from pprz_gvf.messages.definitions import builtin_definitions

TABLE = "Time\tUTC\tGVF:ke\tGVF:error\tNAVIGATION:pos_y\tNAVIGATION:pos_x\tATTITUDE:phi\n" + "".join(
    f"{10 + n / 4}\t09:48:1.374\t0.8\t{n / 100}\t{n * 2.5}\t32.\t{0.5 - n / 200}\n" for n in range(40)
)


@pytest.fixture
def copied(own_log, tmp_path):
    """The log's two files, to be spoilt."""
    return [type(tmp_path)(shutil.copy(own_log.with_suffix(suffix), tmp_path)) for suffix in (".log", ".data")]


def test_legs_wind_and_changes_of_a_known_flight(own_log):
    found = report(own_log)
    (aircraft,) = found["aircraft"]
    assert (found["skipped_lines"], found["notes"], aircraft["id"], aircraft["name"]) == (0, [], 201, "standin_1")
    assert (aircraft["wind"]["speed"], aircraft["wind"]["from_deg"]) == pytest.approx((5, 90), abs=0.05)
    assert [(c["setting"], c["value"], c["outcome"]) for c in aircraft["changes"]] == [
        ("gvf_ellipse_par.ke", 1.5, "flown"),
        ("gvf_ellipse_par.kn", 2, "stored"),
    ]
    legs = aircraft["legs"]
    assert [(leg["path"]["type"], leg["ke"], leg["kd"]) for leg in legs] == [
        ("ellipse", 0.4, 1),
        ("ellipse", 1.5, 1),
        ("ellipse", 1.5, 2),
        ("line", 1, 1),
    ]
    assert [leg["start"] for leg in legs[1:3]] == pytest.approx([c["time"] for c in aircraft["changes"]], abs=0.1)
    assert 10 < legs[0]["settling_time"] < 35
    assert legs[0]["peak_distance"] > 50
    assert aircraft["best_leg"] is None  # no two of them hold a settled lap
    assert legs[2]["rms_distance"] < 0.5 * legs[0]["settled_rms_distance"]


def test_time_past_the_limit_and_saturated(copied):
    rows = [
        f"{t / 10} 201 ATTITUDE {0.9 if 50 <= t < 70 else 0.1} 0 0\n{t / 10} 201 GVF 0 1 1 1 0,0,50,50,0\n"
        for t in range(200)
    ]
    rows += [f"{20 + t / 10} 201 DESIRED {-0.79 if 5 <= t < 10 else 0} 0 0 0 0 0 0 0\n" for t in range(20)]
    copied[1].write_text("".join(rows))
    (leg,) = report(copied[0])["aircraft"][0]["legs"]
    assert (leg["time_past_limit"], leg["time_saturated"]) == pytest.approx((2.0, 0.5))
    found = marks(read_log(copied[0]).flights["201"])
    assert [(round(mark.t, 2), mark.kind) for mark in found] == [(4.95, "excursion"), (20.45, "excursion")]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\n\n").rstrip().encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: bz2.compress(text.encode()),
    ],
    ids=["crlf", "cr", "bom", "utf16", "utf16-bare", "blank-rows", "gzip", "bzip2"],
)
def test_windows_and_compressed_files_give_the_same_report(own_log, copied, spoil):
    for path in copied:
        path.write_bytes(spoil(path.read_text()))
    assert report(copied[0]) == report(copied[1]) == report(own_log)


def test_the_partner_file_is_found_when_packed_or_renamed(own_log, copied):
    packed = copied[1].with_suffix(".data.gz")
    packed.write_bytes(gzip.compress(copied[1].read_bytes()))
    copied[1].unlink()
    assert report(packed) == report(copied[0]) == report(copied[0].rename("other.log")) == report(own_log)


def test_without_its_log_a_flight_says_so_and_names_no_setting(copied):
    copied[0].unlink()
    found = report(copied[1])
    assert "built-in message definitions" in found["notes"][0]
    assert [change["setting"] for change in found["aircraft"][0]["changes"]] == [None, None]
    assert {leg["kd"] for leg in found["aircraft"][0]["legs"]} == {None}


def test_roll_in_degrees_is_not_taken_for_radians_when_the_log_is_missing(tmp_path):
    (tmp_path / "old.data").write_text("".join(f"{t} 4 ATTITUDE {t % 30} 0 0\n" for t in range(90)))
    assert report(tmp_path / "old.data")["aircraft"][0]["peak_roll_deg"] is None


def test_bad_lines_are_counted_and_named_once(own_log, copied):
    rows = copied[1].read_bytes().splitlines()
    bad = [
        b"\x00\x01\xff",
        b"1.0 201 ATTITUDE 1 2",
        b"x 201 GPS 3",
        b"1.0 201 DL_VALUE a b",
        b"99999 201 ALIVE 1",
        b"1.0 201 GPS",
    ]
    for at, row in enumerate(bad):
        rows.insert(10 * at + 9, row)
    copied[1].write_bytes(b"\n".join([*rows, b"180 201 SOME_OTHER 1 2 3"]))
    found = report(copied[1])
    assert (found["skipped_lines"], found["notes"]) == (6, ["6 bad lines were skipped: 10, 20, 30, 40, 50, …"])
    assert found["aircraft"] == report(own_log)["aircraft"]


def test_gaps_steps_back_and_restarts(tmp_path):
    times = [*range(1000, 1010), 1008.5, *range(1100, 1110), *range(5, 15)]
    (tmp_path / "a.data").write_text("".join(f"{t} 5 NAVIGATION 1 0 {n} 0 0 0\n" for n, t in enumerate(times)))
    log = read_log(tmp_path / "a.data")
    positions = track(log.flights["5"])
    assert (len(positions.t), log.skipped) == (len(times), 0)
    assert (np.diff(positions.t) > 0).all()
    assert np.isnan(drawn_track(positions, 100)[0]).sum() == 2
    assert "clock restarts" in log.notes[-1]


def test_reading_in_small_batches_changes_nothing(own_log, monkeypatch):
    whole = report(own_log)
    monkeypatch.setattr(log_lines, "_CHUNK", 4001)
    assert report(own_log) == whole


def test_a_cut_short_archive_keeps_what_came_before(copied):
    packed = gzip.compress(copied[1].read_bytes())
    copied[1].write_bytes(packed[: len(packed) // 2])
    found = report(copied[1])
    assert "cut short" in found["notes"][0]
    assert 60 < found["aircraft"][0]["end"] < 120


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"", "is empty"),
        (lambda: b"some words\nand more of them here\n", "no telemetry that can be read"),
        (lambda: b"x" * 100_000, "line longer"),
        (lambda: gzip.compress((b"1 5 A" + b" " * 94 + b"\n") * 240_000), "expands more"),
        (lambda: b"\x1f\x8bnot gzip", "cannot be unpacked"),
        (lambda: b"Time;GPS:speed\n1,5;1.223\n", "line 2: '1.223' has thousands separators"),
        (lambda: b"Time;ATTITUDE:phi\n1;(0.5)\n", "line 2: '(0.5)' is a negative number"),
        (lambda: TABLE.replace("10.25", "1,010.25").encode(), "line 3: '1,010.25' has thousands separators"),
    ],
)
def test_what_is_no_log_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "a.data").write_bytes(content())
    code, out, err = cli("report a.data")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_the_size_limit_counts_unpacked_bytes(copied, monkeypatch):
    copied[1].write_bytes(gzip.compress(copied[1].read_bytes()))
    monkeypatch.setattr(log_lines, "MAX_BYTES", 400_000)
    assert copied[1].stat().st_size < 400_000
    with pytest.raises(GvfError, match="larger than the limit"):
        read_log(copied[1])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace("\t", ","),
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: "Flight of Tuesday\t\t\n\n" + text + "\t\t\t\n",
        lambda text: "\n".join(
            ",".join(f'"{cell}"' for cell in row.split("\t")) for row in text.replace(".", ",").splitlines()
        ),
    ],
    ids=["commas", "semicolons", "title", "quoted"],
)
def test_a_spreadsheets_csv_gives_the_same_report(tmp_path, spoil):
    (tmp_path / "clean.csv").write_text(TABLE)
    (tmp_path / "saved.csv").write_text(spoil(TABLE))
    (aircraft,) = report("clean.csv")["aircraft"]
    assert (aircraft["id"], aircraft["legs"][0]["path"], round(aircraft["peak_roll_deg"], 2)) == (None, None, 28.65)
    assert report("saved.csv") == report("clean.csv")


def test_seeking_gives_the_state_that_playing_line_by_line_does(own_log):
    log, definitions = read_log(own_log), builtin_definitions()
    loaded, player = log.flights["201"], Player(log)
    recorder = Recorder(Flight("201", live=False, config=loaded.config), definitions)
    rows = [row.split(None, 3) for row in own_log.with_suffix(".data").read_text().splitlines()]
    player.toggle()
    player.speed = 50
    while player.playing:
        player.advance(0.137)
        while rows and float(rows[0][0]) <= player.t:
            t, _, name, payload = rows.pop(0)
            if name in (*TELEMETRY, "SETTING"):
                recorder.add(float(t), name, decode_fields(definitions, name, payload))
        played, sought = state_at(recorder.flight, player.t), state_at(loaded, player.t)
        assert played == sought
        assert status(played)["wind"] == status(sought)["wind"]
    assert {mark.kind for mark in marks(loaded)} == {"setting", "block"}


def test_csv_output(copied, tmp_path):
    assert cli("report", copied[0], "--csv series.csv")[0] == 0
    rows = list(csv.DictReader((tmp_path / "series.csv").read_text().splitlines()))
    assert len(rows) > 1700
    assert (float(rows[600]["max_bank_deg"]), abs(float(rows[600]["distance"])) < 2) == (45, True)
    assert cli("report", copied[0], "--csv", copied[1])[0] == 2
    assert cli_json("report", copied[0])[1]["skipped_lines"] == 0


edits = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 12),
        st.sampled_from(
            [
                b"",
                b"nan",
                b"-inf",
                b"1e300",
                b"-1",
                b"0",
                b" ",
                b"\n",
                b",",
                b'"',
                b"<",
                b"&",
                b"\xff\x00",
                b"999999999999",
            ]
        ),
    ),
    min_size=1,
    max_size=25,
)


@pytest.mark.parametrize("examples", [15, campaign(int(os.environ.get("FUZZ_EXAMPLES", 150)))])
def test_a_mutated_log_gives_a_result_or_a_clear_error(own_log, tmp_path, examples):
    @settings(max_examples=examples)
    @given(st.sampled_from(["m.log", "m.data", "m.csv"]), edits)
    def each(name, changes):
        read_mutated(own_log, tmp_path, name, changes)

    each()


def read_mutated(own_log, tmp_path, name, changes):
    rows = own_log.with_suffix(".data").read_bytes().splitlines(keepends=True)
    twice = [row + row.replace(b" 201 ", b" 202 ") for row in rows[:80] + rows[3100:3300]]
    files = {"m.log": own_log.read_bytes(), "m.data": b"".join(twice), "m.csv": TABLE.encode()}
    for share, length, insert in changes:
        at = int(share * len(files[name]))
        files[name] = files[name][:at] + insert + files[name][at + length :]
    for each, content in files.items():
        (tmp_path / each).write_bytes(content)
    try:
        log = read_log(tmp_path / name)
    except GvfError as error:
        assert name[:2] in str(error)
        return
    found = build_report(log)
    assert json.dumps(found)
    assert html_page(log, found).endswith("</html>\n")
