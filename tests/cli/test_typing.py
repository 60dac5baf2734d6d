"""The command line takes what it prints, and what people type."""

import re
import shlex

import pytest
from support import cli, cli_json

from pprz_gvf.cli import COMMANDS, build_parser, main
from pprz_gvf.flight.defines import airframe_defines
from pprz_gvf.standin.files import Build

PLAIN = "check --ellipse 50,75,-15 --ke 0.4 --kd 1 --airspeed 11 --max-bank 45 --wind 5@90 --roll 7,0.8,90,0.05"


@pytest.mark.parametrize(
    "words",
    [
        ["CHECK", "--Ellipse", "50 m, 75 m, −15°", "--k_e", "0,4", "--K_D", "1", "1/s", "--airspeed", "11", "m/s"],
        ["check", "--ellipse=50,75,-15deg", "--ke=0.4", "--kn", "1/s", "--airspeed", "11M/S"],
    ],
)
@pytest.mark.parametrize("wind", ["5@E", "5.0 m/s from 90°", "5@east"])
def test_other_spellings_ask_the_same(words, wind):
    rest = [
        "--max_bank",
        "45°",
        "--wind",
        wind,
        "--roll",
        "7.0 rad/s, damping 0.80, 90°/s, 0.05 s late",
        "--law",
        "Firmware",
    ]
    assert cli_json(words, rest) == cli_json(PLAIN)


@pytest.mark.parametrize("words", ["--airspeed 40km/h", "--max-bank 0.7rad", "--line 45m", "--line 3 --wind 5@X"])
def test_another_unit_is_never_dropped(words):
    code, _, err = cli("check", "" if "line" in words else "--line 0", words)
    assert (code, "must be a number" in err) == (2, True)


def test_set_takes_what_status_prints(make_live):
    live = make_live()
    assert cli("SET K_e = 0.5 a=60 m alpha=−20°")[0] == 0
    flown = live.autopilot.guidance
    assert (flown.ke, flown.path.a, flown.path.alpha) == pytest.approx((0.5, 60, -0.349066))
    assert cli("jump standby --ac STANDIN_1 --force")[0] == 0


@pytest.mark.parametrize(
    "text",
    [
        "0, 0\t150, 50   300,0",
        "0,0; 150,50; 300,0;",
        "0\t0\n150\t50\n300\t0\n",
        "0 0; 150 50; 300 0",
        "0,0 150,50\n300,0",
        '\ufeffx;y\n"0";"0,0"\n150;50\n300;0',
    ],
)
def test_a_spline_may_have_spaces_and_tabs(text):
    assert cli("export-c --spline", [text]) == cli("export-c --spline", ["0,0 150,50 300,0"])


@pytest.mark.parametrize("text", ["0,5;10,5 150,5;250,5", "0,5 10,5; 150,5 250,5", "0 0 150 50"])
def test_an_ambiguous_spline_is_refused(text):
    assert cli("export-c --spline", [text])[0] == 2


def test_a_typo_gets_the_nearest_name():
    assert "did you mean status?" in cli("stauts")[2]
    assert "did you mean alpha?" in cli("set alhpa=3")[2]


def test_a_long_wait_says_what_it_is_for(make_live):
    make_live(ivy=True, warm_up=0).stop_server()
    code, _, err = cli("status --timeout 1.5", waits=True)
    assert (code, err.startswith("pprz-gvf: waiting for an aircraft on 127.")) == (1, True)


def test_all_aircraft_and_every_define(make_live):
    make_live(count=2)
    assert [(each["id"], each["kd"]) for each in cli_json("status --all")[1]["aircraft"]] == [(201, 1), (202, 1)]
    code, out, err = cli("status --defines --ac 202")
    assert (code, out.count("<define"), "left out" in out + err) == (0, 66, False)


def test_a_define_that_was_not_read_is_named(bench):
    assert "so left out: GVF_LINE_K" in airframe_defines(bench.state)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_ends_with_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    program, *words = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert (program, words[0]) == ("pprz-gvf", command)
    build_parser().parse_args(words)


def test_check_leads_with_its_answer_and_keeps_the_theory_for_verbose():
    plain, verbose = cli(PLAIN)[1], cli(PLAIN, "--verbose")[1]
    assert plain.startswith("OK: needs 3")
    assert ("≤ e ≤" in plain, "≤ e ≤" in verbose) == (False, True)


def test_status_gives_a_curves_size_gains_and_error(make_live):
    make_live(build=Build(first_block="trefoil"))
    out = cli("status")[1]
    assert re.search(r"size: 4\d\d by 4\d\d m.*\ngains: k_x 0.001, .*turns in over.*\nerror: [\d.]+ m", out), out


def test_the_bezier_is_judged_before_the_jump(make_live):
    make_live()
    code, checked = cli_json("check --type bezier --roll quick")
    assert (code, checked["gains"]["kx"], checked["inputs"]["kx"]["source"]) == (1, 2, "measured")
