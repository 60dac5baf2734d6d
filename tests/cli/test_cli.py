"""The command line: in this process where that is enough, and as a process of its own where it is not."""

import os
import re
import signal
import subprocess
import sys

import pytest
from support import HUNG, PROGRAM, ROOT, campaign, cli, cli_json, eventually

from pprz_gvf.station.contact import Contact
from pprz_gvf.ui.launch import APT_LINE


def run(*words, **environment):
    env = {name: value for name, value in (os.environ | environment).items() if value is not None}
    return subprocess.run([PROGRAM, *words], capture_output=True, text=True, env=env, timeout=HUNG, check=False)


def test_status_and_set_on_a_live_bus(make_live):
    live = make_live(count=2, ivy=True)
    code, _, err = cli("status")
    assert (code, "choose one with --ac" in err) == (2, True)
    code, found = cli_json("set --ac 202 ke=0,5 kn=0.8 alpha=120 -b", live.bus)
    assert (code, [value["state"] for value in found["values"]]) == (0, ["flown", "stored", "flown"])
    _, found = cli_json("status --ac standin_2")
    assert found["path"] == {"type": "ellipse", "x": 0, "y": 100, "a": 50, "b": 75, "alpha_deg": -60}
    assert [found[key] for key in ("id", "name", "ke", "kd", "direction", "max_bank_deg")] == [
        202,
        "standin_2",
        0.5,
        0.8,
        1,
        45,
    ]
    assert live.fleet[0].values["gvf_ellipse_par.ke"] == 0.4
    assert len(cli_json("journal")[1]["entries"]) == 6
    assert cli("status --ac 7 --timeout 1")[0] == 1


def test_exit_codes_of_set(make_live):
    make_live()
    code, _, err = cli("set a=30")
    assert (code, "needs" in err, "--force" in err) == (2, True, True)
    assert cli("set a=30 --force")[0] == 0
    assert cli("check")[0] == 1
    assert cli("jump Standby")[0] == 0
    code, out, _ = cli("set a=70")
    assert (code, "stored, not flown" in out) == (1, True)


@pytest.mark.parametrize("method", ["poll", "on_telemetry"])  # in the agent's turn, and in the bus's
def test_a_fault_in_the_agent_ends_the_change_with_an_error(make_live, monkeypatch, method):
    make_live()
    working = getattr(Contact, method)

    def broken(contact, *arguments):
        if any(push.sends for push in contact.pushes):
            raise RuntimeError("broken on purpose")
        return working(contact, *arguments)

    monkeypatch.setattr(Contact, method, broken)
    code, out, _ = cli("set kd=0.9 --force")
    assert (code, "unconfirmed (internal error: RuntimeError: broken on purpose" in out) == (1, True)
    assert cli_json("journal")[1]["entries"][-1]["outcome"] == "unconfirmed"


def test_nobody_there_is_exit_one():
    code, _, err = cli("status --timeout 0.3")
    assert (code, "no Paparazzi server" in err) == (1, True)


@pytest.mark.parametrize(
    "words",
    [
        "set ke=-1",
        "set ke",
        "set speed=3",
        "set ke=1 ke=2",
        "status -b nonsense",
        "status --messages absent.xml",
        "status --settings absent.xml",
        "frobnicate",
        "check --ellipse 50,75",
        "check --ellipse 0,75,0",
        "check --ellipse 50,75,0 --wind 5",
        "check --ellipse 50,75,0 --airspeed nan",
        "check --ellipse 50,75,0 --max-bank 90",
        "check --ellipse 50,75,0 --band=3,1",
        "check --ellipse 50,75,0 --line 3",
        "check --ellipse 50,75,0 --at 3",
        "check --from-log absent.log",
        "report .",
        "sim --loss 30",
        "sim --record absent/flight",
        "export-c",
    ],
)
def test_bad_input_is_one_line_and_exit_two(words):
    code, out, err = cli(words)
    assert (code, out, err.count("\n"), err[:10]) == (2, "", 1, "pprz-gvf: ")


def test_sim_records_a_log_and_never_overwrites_one():
    assert cli("sim --duration 20 --speed 100 --count 2 --loss 0.1 --delay 0.1 --record first")[0] == 0
    assert [aircraft["id"] for aircraft in cli_json("report first.log")[1]["aircraft"]] == [201, 202]
    assert cli("sim --duration 1 --record first")[0] == 2


def test_help_and_status_import_nothing_slow_that_they_do_not_need(flying_in_real_time):
    # The kernel judges what the aircraft holds, and numba brings the core of scipy with it.
    for words, slow in (
        (["--help"], "numba|scipy"),
        (["status", "--timeout", str(HUNG)], r"scipy\.(?:optimize|spatial)"),
    ):
        done = run(*words, PYTHONPROFILEIMPORTTIME="1")
        assert (done.returncode, "pprz_gvf.cli" in done.stderr) == (0, True)
        assert not re.findall(f"PyQt5|pyqtgraph|sympy|{slow}", done.stderr)


def interrupted(tmp_path, command, number, **environment):
    """Exit code, output and errors of a command that is sent that signal once it is under way."""
    env = {name: value for name, value in (os.environ | environment).items() if value is not None}
    words, data = [PROGRAM, command, "--record", "flight", "--duration", str(2 * HUNG)], tmp_path / "flight.data"

    def is_under_way():
        flown = data.read_text() if data.exists() else ""
        if command == "demo":  # its agent has read the files, and the path has been sent since
            return " GVF " in flown.partition(" GET_SETTING ")[2] and flown.count(" GPS ") > 15
        return " GPS " in flown

    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env) as process:
        try:
            eventually(lambda: process.poll() is not None or is_under_way())
            process.send_signal(number)
            out, err = process.communicate(timeout=HUNG)
        finally:
            process.kill()
    return process.returncode, out, err


def test_with_no_display_the_demo_saves_a_picture_and_a_summary(tmp_path):
    code, out, err = interrupted(
        tmp_path, "demo", signal.SIGINT, QT_QPA_PLATFORM=None, DISPLAY=None, WAYLAND_DISPLAY=None
    )
    assert (code, err, "path: ellipse" in out) == (0, "", True)
    assert (tmp_path / "pprz-gvf-demo.png").stat().st_size > 20_000
    assert not (tmp_path / "state").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="about X11")
@pytest.mark.parametrize(
    ("environment", "cause"),
    [
        ({}, "no display"),
        ({"DISPLAY": ":4093"}, "cannot be opened|is missing"),
        ({"QT_QPA_PLATFORM": "nope"}, "platform"),
    ],
)
def test_qt_never_aborts(environment, cause):
    done = run(**{"QT_QPA_PLATFORM": None, "DISPLAY": None, "WAYLAND_DISPLAY": None} | environment)
    assert (done.returncode, done.stderr.count("\n"), bool(re.search(cause, done.stderr))) == (2, 1, True)


def test_the_program_and_the_makefile_name_the_same_packages():
    listed = re.search(r"QT_PACKAGES := (.*?)\n\n", (ROOT / "Makefile").read_text(), re.S)[1]
    assert listed.replace("\\", "").split() == APT_LINE.split()[3:]


@pytest.mark.parametrize(
    ("command", "number"),
    [
        ("demo", signal.SIGINT),
        ("sim", signal.SIGTERM),
        campaign("demo", signal.SIGTERM),
        campaign("sim", signal.SIGINT),
    ],
)
def test_a_signal_ends_the_process_and_leaves_nothing(tmp_path, command, number):
    (tmp_path / "scratch").mkdir()
    code, _, err = interrupted(tmp_path, command, number, TMPDIR=str(tmp_path / "scratch"))
    assert (code, err) == (0, "")
    assert list((tmp_path / "scratch").glob("pprz-gvf-*")) == []


@pytest.mark.parametrize("warm_up", [10, 25, 40])
def test_check_waits_for_as_much_roll_as_its_verdict_needs(make_live, warm_up):
    make_live(warm_up=warm_up)
    code, out, _ = cli("check")
    assert code == 0, out
