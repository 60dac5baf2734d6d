"""Each recording and plan gives the answer that is stored for it. `refresh.py` stores new ones."""

import json

import pytest
from answers.refresh import HERE, answers, differences, file_of, laid_out, sources, updated
from support import needs_data

SOURCES = sources()
STORED = sorted(path.relative_to(HERE).with_suffix("").as_posix() for path in HERE.rglob("*.json"))
QUICK = ("shared/faults/", "shared/plans/", "shared/sitl/whole-plan")  # of those in ../shared


def marks(name):
    if not name.startswith("shared/"):
        return []
    return [needs_data] if name.startswith(QUICK) else [needs_data, pytest.mark.campaign]


@pytest.mark.parametrize("name", [pytest.param(name, marks=marks(name)) for name in STORED])
def test_the_answer_is_the_stored_one(name):
    assert name in SOURCES, f"That recording is gone, or has been copied to tests/data. Delete {file_of(name)}"
    found = list(differences(json.loads(file_of(name).read_text(encoding="utf-8")), answers(SOURCES[name])))
    assert not found, "\n".join([*found, f"If that was meant, run: python tests/answers/refresh.py {name}"])


def test_every_recording_of_ours_has_a_stored_answer():
    assert [name for name in SOURCES if name not in STORED and not name.startswith("shared/")] == []


THEN = {
    "ok": True,
    "kx": 0.001,
    "rms": 2.0,
    "start": 300.0,
    "wind": "5.0 m/s from 81°",
    "notes": ["It has not been seen to fly."],
}


@pytest.mark.parametrize(
    "change", [{"new": 1}, {"rms": 2.03}, {"wind": "5.1 m/s from 82°"}, {"notes": ["Nobody has seen it fly so far."]}]
)
def test_new_keys_rounding_and_wording_are_no_difference(change):
    assert list(differences(THEN, THEN | change)) == []


@pytest.mark.parametrize(
    "change",
    [
        {"ok": False},
        {"ok": 1},
        {"rms": 2.1},
        {"rms": None},
        {"kx": 0.002},
        {"start": 301.0},
        {"wind": "5.5 m/s from 81°"},
        {"notes": []},
        {"notes": [None]},
    ],
)
def test_any_other_change_is_named(change):
    ((key, _),), (line,) = change.items(), differences(THEN, THEN | change)
    assert line.startswith(f".{key}")


def test_a_bearing_goes_round():
    assert list(differences({"from_deg": 359.5}, {"from_deg": 0.5})) == []
    assert list(differences({"from_deg": 350.0}, {"from_deg": 354.0})) == [".from_deg was 350.0, and is 354.0"]


def test_a_lost_key_is_named():
    assert list(differences({"legs": [{"ke": 1.0}]}, {"legs": [{}]})) == [".legs[0].ke is gone"]


def test_a_refresh_rewrites_only_what_moved():
    now = THEN | {"rms": 2.006, "start": 312.3456, "notes": ["Nobody has seen it fly so far."]}
    assert json.loads(laid_out(updated(THEN, now))) == now | {"rms": 2.0, "start": 312.3}
