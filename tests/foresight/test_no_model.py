"""Where nothing is learned, the cause that is given is the true one."""

import gzip

import pytest
from sorties import flight_of, telemetry
from support import cli, recording

from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.standin.files import Build

SEED = 1


def cause(messages, without=()):
    knowledge = learner_of(flight_of(messages, without)).knowledge()
    assert knowledge.models is None
    return knowledge.note


@pytest.mark.parametrize(
    ("without", "words"),
    [
        (("ATTITUDE",), "no ATTITUDE message; send it"),
        (("GVF", "DESIRED"), "no DESIRED message; send it"),
        (("GPS", "NAVIGATION"), "no GPS fix"),
    ],
)
def test_a_missing_message_is_named(without, words):
    assert words in cause(telemetry(SEED), without)


@pytest.mark.parametrize("name", ["ATTITUDE", "DESIRED", "GPS"])
def test_a_message_that_is_too_slow_is_named(name):
    own = [each for each in telemetry(SEED) if each[1] == name]
    kept = {each[0] for each in own[:: len(own) // 50]}
    heard = [each for each in telemetry(SEED) if each[1] != name or each[0] in kept]
    assert f"{name} comes only every 3." in cause(heard, ("GVF",))


def test_a_short_flight_is_told_its_length():
    assert "in AUTO2 for only 30 s" in cause(each for each in telemetry(SEED) if each[0] < 30.4)


def test_a_radio_that_is_mostly_silent_is_blamed():
    assert "gaps in the telemetry leave only" in cause(each for each in telemetry(SEED) if each[0] % 12 < 4)


def test_manual_flight_is_named():
    manual = [(t, name, {"ap_mode": 0} if name == "PPRZ_MODE" else fields) for t, name, fields in telemetry(SEED)]
    assert "but not in AUTO2; let the autopilot fly" in cause(manual)


@pytest.mark.parametrize(
    ("folder", "flags", "words"),
    [
        ("real/2005", "--ac 9", "on the ground for all but"),
        ("real/2009", "", "no GPS fix"),
        ("faults/compass-offset", "", "whole lap"),
    ],
)
def test_recordings_that_hold_no_model_say_why(folder, flags, words):
    code, _, err = cli("learn --from-log", recording(folder), flags)
    assert (code, words in err) == (1, True), err


def test_a_log_that_teaches_nothing_does_not_pass_the_stored_model_for_its_own(tmp_path):
    whole = recording("sluggish")
    assert cli("learn --from-log", whole)[0] == 0
    lines = gzip.decompress(whole.with_suffix(".data.gz").read_bytes()).decode().splitlines(True)
    (tmp_path / "short.data").write_text("".join(line for line in lines if float(line.split()[0]) < 50))
    (tmp_path / "short.log").write_bytes(whole.read_bytes())
    code, _, err = cli("learn --from-log", tmp_path / "short.data")
    assert (code, "this is the earlier model" in err, "in AUTO2 for only" in err) == (0, True, True), err


def test_a_law_whose_step_is_unstable_teaches_nothing(make_bench):
    bench = make_bench(seed=3, build=Build(first_block="bezier"), warm_up=130)
    knowledge = learner_of(bench.flight).knowledge()
    assert knowledge.models is None
    assert "the law's step unstable" in knowledge.note
