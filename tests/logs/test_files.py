"""The files that a flight may come in: archives, the server's named logs, and an SD card's."""

import gzip
import struct
import zipfile
from datetime import datetime

import pytest
from support import cli

from pprz_gvf import GvfError, report
from pprz_gvf.logs.reading import lines, reader


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def halves(own_log):
    return own_log.read_bytes(), own_log.with_suffix(".data").read_bytes()


def refusal(*words):
    code, out, err = cli("report", *words)
    assert (code, out, err.count("\n")) == (2, "", 1)
    return err


def test_a_zipped_flight_gives_the_same_report(own_log, halves, tmp_path):
    header, data = halves
    files = {"day/a.log": header, "day/a.data.gz": gzip.compress(data), "__MACOSX/day/._a.log": b"\0", "notes.txt": b""}
    expected = report(own_log)
    assert report(zipped(tmp_path / "wiki.zip", files)) == expected
    (tmp_path / "b.log").write_bytes(header)
    assert report(zipped(tmp_path / "b.data.zip", {"b.data": data})) == report("b.log") == expected
    assert [path.name for path in tmp_path.rglob("*.data*")] == ["b.data.zip"]


def test_one_of_several_zipped_flights_can_be_named(halves, tmp_path):
    header, data = halves
    zipped(tmp_path / "all.zip", {"a.log": header, "a.data": data, "b.log": header, "b.data": data[:20_000]})
    assert "holds 2 flights (a.log, b.log); name one, as in all.zip/a.log" in refusal("all.zip")
    (aircraft,) = report("all.zip/b.log")["aircraft"]
    assert (aircraft["name"], aircraft["end"] < 20) == ("standin_1", True)
    assert "all.zip has no log c.log" in refusal("all.zip/c.log")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "holds no .log, .data or .csv"),
        ({"a.log": b"<configuration/>"}, "a.data is not beside it"),
        ({"a.data": b""}, "x.zip/a.data is empty"),
        ({"a.data": (b"1 5 A" + b" " * 994 + b"\n") * 12_000}, "expands more"),
    ],
    ids=["nothing", "half", "empty", "expanding"],
)
def test_a_bad_archive_is_refused_with_its_cause(tmp_path, files, cause):
    assert cause in refusal(zipped(tmp_path / "x.zip", files))


def test_a_cut_or_locked_archive_is_refused(halves, tmp_path):
    path = zipped(tmp_path / "x.zip", {"a.data": halves[1]})
    whole = bytearray(path.read_bytes())
    path.write_bytes(whole[:5000])
    assert "cut short" in refusal(path)
    whole[whole.rindex(b"PK\x01\x02") + 8] |= 1
    path.write_bytes(whole)
    assert "password" in refusal(path)


def test_the_log_of_a_server_that_was_given_a_name(own_log, halves, tmp_path):
    # The server opens NAME__DATE.log a second time for its data, which empties it.
    path = tmp_path / "trial__25_04_17__10_30_00.log"
    path.write_bytes(halves[1])
    found = report(path)
    assert "server -log_name" in found["notes"][0]
    for key in ("gvf_messages", "peak_roll_deg", "end"):
        assert found["aircraft"][0][key] == report(own_log)["aircraft"][0][key]
    assert reader.read_log(path).flights["201"].dated[0] == datetime(2025, 4, 17, 10, 30).timestamp()


@pytest.mark.parametrize("name", ["fr_0001.LOG", "flight.tlm", "flight.data"])
def test_an_sd_cards_file_is_sent_to_sd2log(tmp_path, name):
    payloads = [struct.pack("<4B3f", 5, 0, 1, 6, n / 10, 0, 0) for n in range(50)]
    bodies = [struct.pack("<BBI", len(payload), 0, 100 * n) + payload for n, payload in enumerate(payloads)]
    frames = b"".join(b"\x99" + body + bytes([sum(body) % 256]) for body in bodies)
    (tmp_path / name).write_bytes(frames[5:])
    assert "sd2log" in refusal(name)


@pytest.mark.parametrize("parts", [1, 2])
def test_a_packed_file_past_the_limit_is_refused_before_its_lines_are_read(halves, tmp_path, monkeypatch, parts):
    data, scanned = halves[1] * parts, []
    (tmp_path / "a.data.gz").write_bytes(gzip.compress(halves[1]) * parts)
    monkeypatch.setattr(lines, "_CHUNK", 8192)
    monkeypatch.setattr(reader.DataReader, "read", lambda _, blocks: scanned.extend(map(len, blocks)))
    monkeypatch.setattr(lines, "MAX_BYTES", len(data) - 1)
    with pytest.raises(GvfError, match="larger than the limit"):
        reader.read_log("a.data.gz")
    assert sum(scanned) < len(data) / 3
    monkeypatch.undo()
    monkeypatch.setattr(lines, "_CHUNK", 8192)
    monkeypatch.setattr(lines, "MAX_BYTES", len(data))
    assert b"".join(lines.read_chunks(tmp_path / "a.data.gz")) == data
