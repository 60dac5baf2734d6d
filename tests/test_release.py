"""What each release offered still works, and what it stored still opens. Each wrote the files in its own folder."""

import json
import shutil
from dataclasses import asdict
from datetime import datetime

import numpy as np
import pytest
import surface
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDockWidget
from support import EXCERPTS, cli, cli_json

from pprz_gvf.flight.json_values import strict
from pprz_gvf.foresight.learning.evidence.profile import Profiles
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.files import Build
from pprz_gvf.ui.source import ReplaySource

FIRST, SECOND, THIRD = RELEASES = [EXCERPTS / f"release-{commit}" for commit in ("64be8b0", "8a46383", "d8a96f4")]
REAL, SIMULATED = "profiles/201-standin_1.json", "profiles/201-standin_1.sim.json"
NO_PROCESS = 2**31 - 1  # above the largest process id of any system
# These were there only while a join raised a bank caution. Other lines of the surface hold the keys of an alarm.
NO_LONGER_RAISED = {
    *(f"on ellipse_3d: status.alarms.{key}" for key in ("kind", "level", "text")),
    "report {log} {curves}.comparison.alarms.bank",
}

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.fixture
def state_folder(tmp_path):
    folder = tmp_path / "state" / "pprz-gvf"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def stored(path):
    return json.loads(path.read_text())


def journal_of(release):
    return [json.loads(line) for line in (release / "journal.jsonl").read_text().splitlines()]


def leave_unfinished(release, state_folder):
    """A trial is forgotten after a day, and is not unfinished while a process has its id. Returns its HH:MM."""
    today = {"time": datetime.now().astimezone().isoformat(), "process": NO_PROCESS}
    (state_folder / "journal.jsonl").write_text(
        "".join(json.dumps(each | today) + "\n" for each in journal_of(release))
    )
    return today["time"][11:16]


def in_any_time_zone(learned):
    """The object of `learn --json`, with each date as a moment."""

    def dated(entry):
        return entry | {key: datetime.fromisoformat(entry[key]) for key in ("saved", "date") if entry.get(key)}

    return json.loads(json.dumps(learned), object_hook=dated)


def assert_kept(then, now, where=""):
    """Every value of `then` is in `now`, which may have more keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{where}.{key}"
            assert_kept(value, now[key], f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for place, value in enumerate(then):
            assert_kept(value, now[place], f"{where}[{place}]")
    else:
        assert now == (pytest.approx(then, rel=1e-6) if isinstance(then, float) else then), where


def test_every_flag_signature_and_key_is_still_there():
    offered = surface.offered() | NO_LONGER_RAISED
    for release in RELEASES:
        assert set((release / "surface.txt").read_text().splitlines()) - offered == set(), release.name


def test_a_change_that_partly_arrived_has_the_keys_that_it_had(make_live):
    autopilot = make_live().autopilot
    receive, lost = autopilot.receive, autopilot.variables.index("gvf_ellipse_par.b")
    autopilot.receive = lambda name, m: [] if name == "SETTING" and m["index"] == lost else receive(name, m)
    then, now = stored(SECOND / "partial.json"), cli_json("set a=60 b=90 --force")[1]
    assert set(surface.keys(then, "set")) - set(surface.keys(now, "set")) == set()
    assert (now["partial"]["finish"], now["partial"]["back"]) == ({"b": 90}, {"a": 50})


@each_release
def test_its_journal_opens_whole_and_can_be_added_to(release, state_folder, bench):
    shutil.copy(release / "journal.jsonl", state_folder)
    bench.set(kd=0.7)
    assert cli_json("journal")[1]["entries"][:-2] == strict(journal_of(release))
    assert "gvf_ellipse_par.ke  0.4 → 0.5  flown" in cli("journal")[1]


def test_its_trials_and_formations_are_told_apart(state_folder):
    shutil.copy(SECOND / "journal.jsonl", state_folder)
    listed = cli("journal")[1]
    assert "201 standin_1  trial ended (it flew no worse" in listed
    assert "202 standin_2  formation ended (its time is up); before it, the aircraft held a=50 b=75" in listed


def test_the_trial_that_it_left_unfinished_can_be_undone(state_folder, make_live):
    time = leave_unfinished(SECOND, state_folder)
    make_live(count=2)
    _, out, err = cli("status --all --json")
    first, second = (each["unfinished_trial"] for each in json.loads(out)["aircraft"])
    then = stored(SECOND / "status.json")["unfinished_trial"]
    assert_kept(then | {"time": time}, first)
    assert second is None  # its formation ended
    assert "to go back: pprz-gvf set --ac 201 --type ellipse --law classic ke=0.5" in err


def test_so_can_a_trial_on_a_curve(state_folder, make_live):
    time = leave_unfinished(THIRD, state_folder)
    live, kx = make_live(build=Build(first_block="trefoil")), "gvf_parametric_2d_trefoil_par.kx"
    live.autopilot.receive("SETTING", {"index": live.autopilot.variables.index(kx), "value": 0.0012})
    _, out, err = cli("status --json")
    assert_kept(stored(THIRD / "status.json")["unfinished_trial"] | {"time": time}, json.loads(out)["unfinished_trial"])
    way_back = "set --ac 201 --type trefoil --law parametric kx=0.001 ky=0.001"
    assert f"to go back: pprz-gvf {way_back}" in err
    assert cli(way_back, "--force")[0] == 0
    assert live.autopilot.values[kx] == pytest.approx(0.001)


def test_its_drawing_and_autotune_are_listed(state_folder):
    shutil.copy(THIRD / "journal.jsonl", state_folder)
    listed = cli("journal")[1]
    assert "waypoint 4  210, 110 → -181.1, 72.8  stored, not flown" in listed
    assert "block  Standby → bezier  flown" in listed
    assert "try other gains); before it, the aircraft held a=50 b=75 ke=0.4 kd=0.8" in listed


@pytest.mark.parametrize("profile", [SECOND / REAL, THIRD / REAL, THIRD / SIMULATED], ids=["1", "2", "2, simulated"])
def test_its_profile_keeps_every_value_when_loaded_and_saved(profile, tmp_path):
    profiles = Profiles(tmp_path)
    profiles.save(tmp_path / "again.json", profiles.load(profile))
    assert_kept(stored(profile) | {"version": 2}, stored(tmp_path / "again.json"))


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda folder: folder.name)
def test_its_profiles_are_shown_as_it_showed_them(release, state_folder):
    shutil.copytree(release / "profiles", state_folder / "profiles")
    then, now = stored(release / "learn.json")["profiles"], cli_json("learn")[1]["profiles"]
    assert_kept(in_any_time_zone(then), in_any_time_zone(now))


def test_its_profile_gives_the_aircraft_its_models_and_flown_gains(state_folder, make_bench):
    shutil.copytree(SECOND / "profiles", state_folder / "profiles")
    as_then = Build(navigation_frequency=None)  # another define would make it another aircraft
    then, knowledge = stored(SECOND / REAL), learner_of(make_bench(build=as_then).flight).knowledge()
    assert np.array_equal(knowledge.models.roll.frequency, then["models"]["roll"]["frequency"])
    assert [(each["ke"], each["kd"]) for each in then["flown"]] == [(0.4, 0.9), (0.5, 0.9)]
    assert_kept(then["flown"], [asdict(each) for each in knowledge.experience.flown])


@pytest.mark.parametrize("profile", [REAL, SIMULATED])
def test_the_aircraft_and_its_simulator_each_get_their_own_profile(profile, state_folder, make_bench):
    shutil.copytree(THIRD / "profiles", state_folder / "profiles")
    bench = make_bench(warm_up=0)
    for _ in range(16):
        if profile == SIMULATED:
            bench.wire.send("201 NPS_WIND 0. 0. 0.")
        bench.fly(0.5)
    then, knowledge = stored(THIRD / profile), learner_of(bench.flight).knowledge()
    assert np.array_equal(knowledge.models.roll.frequency, then["models"]["roll"]["frequency"])
    assert_kept(then["flown"], [asdict(each) for each in knowledge.experience.flown])


@each_release
def test_its_panel_json_gives_the_same_window(release, tmp_path, open_window):
    (tmp_path / "config" / "pprz-gvf").mkdir(parents=True)
    copy = tmp_path / "config" / "pprz-gvf" / "panel.json"
    shutil.copy(release / "panel.json", copy)
    then, window = stored(copy), open_window(ReplaySource(read_log(FIRST / "flight.log.gz")))
    assert (window.theme.name, window.view.map.density, window.view.map.shade_unsafe) == ("dark", then["density"], True)
    assert window.dockWidgetArea(window.findChild(QDockWidget, "Inputs")) == Qt.LeftDockWidgetArea
    assert_kept(then, asdict(window.preferences) | {"version": 1})
    if release != FIRST:
        assert (window.view.shows_plan, window.alarm_list.sounds, window.view.map.tiles.name) == (False, True, "tiles")
    window.close()
    layout = ("geometry", "docks", "splitter")  # these follow the window's size
    assert_kept({key: value for key, value in then.items() if key not in layout}, stored(copy))


@each_release
def test_its_recording_gives_the_report_that_it_gave(release):
    pattern = "--ids 201,202 --angles 90" if release == SECOND else ""
    before, after = stored(release / "report.json"), cli_json("report", release / "flight.log.gz", pattern)[1]
    for then, now in zip(before["aircraft"], after["aircraft"], strict=True):
        assert (now["id"], now["name"]) == (then["id"], then["name"])
        for key in ("gvf_messages", "peak_roll_deg", "max_bank_deg"):
            assert now[key] == pytest.approx(then[key], rel=0.01), key
        assert {key: now["wind"][key] for key in then["wind"]} == pytest.approx(then["wind"], rel=0.01)
        assert [change["value"] for change in now["changes"]] == [change["value"] for change in then["changes"]]
        assert [leg["path"] for leg in now["legs"]] == [leg["path"] for leg in then["legs"]]
    if release == SECOND:
        for then, now in zip(before["formation"]["edges"], after["formation"]["edges"], strict=True):
            assert (now["ids"], now["wanted_deg"]) == (then["ids"], then["wanted_deg"])
            for key in ("angle_deg", "rms_error_deg"):  # a phase rests on the estimate of the wind
                assert now[key] == pytest.approx(then[key], rel=0.01), key
