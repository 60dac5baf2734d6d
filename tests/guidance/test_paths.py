import math
import shutil
import subprocess

import numpy as np
import pytest
from support import PAPER, campaign, cli, cli_json

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.measures.tracking import errors
from pprz_gvf.flight.status import advice, status
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.simulation.laps import motion_lag
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains, field
from pprz_gvf.guidance.paths import type_of
from pprz_gvf.guidance.paths.base import Box
from pprz_gvf.guidance.paths.c_source import export_c
from pprz_gvf.guidance.paths.formula import Formula
from pprz_gvf.guidance.paths.line import Line
from pprz_gvf.guidance.paths.spline import Spline

CASSINI = Formula("((x^2+y^2)^2 - 2*a^2*(x^2-y^2) + a^4)/b^4 - 1", (("a", 100.0), ("b", 115.0)))
CLOUD = Formula("((x - u*t)^2 + y^2)/r^2 - (top - h)/top", (("u", -1.0), ("r", 120.0), ("top", 200.0), ("h", 100.0)))
WAVE = Spline(((-200, 0), (-60, 50), (40, -30), (220, 10)))
AIR = "--airspeed 11 --wind 5@90 --max-bank 45"


@pytest.mark.parametrize(
    ("extra", "kind", "waypoint", "ends"),
    [
        ((), "line", None, None),
        ((7,), "line", 7, None),
        ((7, 2), "segment", None, (20, 120)),
        ((10, 90, 0), "segment", None, (20, 90)),
        ((7, 2, 5, 30), "segment", None, (15, 150)),
    ],
)
def test_every_length_of_a_lines_p(extra, kind, waypoint, ends):
    p = (10, 20, 0.0, *extra)
    path = type_of(0, p).from_telemetry(p, {2: (10, 120)}.get)
    x, y = path.outline(Box(-500, 500, -500, 500))
    assert (path.kind, path.waypoint(p), set(x)) == (kind, waypoint, {10})
    assert (y.min(), y.max()) == ends if ends else y.min() < -500 < 500 < y.max()


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(("heading", "way"), [(0, (0, 1)), (90, (1, 0)), (180, (0, -1)), (270, (-1, 0))])
def test_lines_along_the_compass_points(heading, way, direction):
    line = Line(5, 7, math.radians(heading))
    assert field(line.jet(5, 7), 0.01, direction) == pytest.approx(np.multiply(way, direction))
    x, y = line.outline(Box(-100, 100, -100, 100))
    assert np.abs(line.jet(x, y).phi).max() < 1e-9
    assert math.hypot(np.ptp(x), np.ptp(y)) > 200


@pytest.mark.parametrize("heading", [campaign(0), 90, 180, campaign(270)])
def test_the_stand_in_flies_a_line_on_the_heading_that_was_set(bench, heading):
    bench.jump("line")
    assert bench.set(heading=heading, ke=2.5).confirmed
    bench.fly(90)
    pose = bench.state.pose
    assert math.remainder(math.degrees(math.atan2(pose.vx, pose.vy)) - heading, 360) == pytest.approx(0, abs=1)
    assert abs(bench.state.path.jet(pose.x, pose.y).phi) < 1


def test_a_sines_values_reach_the_firmware_in_its_own_units(bench):
    bench.jump("sine")
    assert bench.set(amplitude=30, wavelength=400, phase=-90, alpha=200, x=20).confirmed
    stored = [bench.autopilot.values[f"gvf_sin_par.{name}"] for name in ("A", "w", "off", "alpha")]
    assert stored == pytest.approx([30, 0.0025, 1.5 * math.pi, -160])
    shown = status(bench.state)["path"]
    assert [shown[key] for key in ("amplitude", "wavelength", "phase_deg", "alpha_deg")] == pytest.approx(
        [30, 400, 270, -160], abs=0.1
    )
    bench.fly(100)
    assert bench.off_path(20).max() < 3


def test_a_segment_loop_turns_round_at_its_overshoots(bench):
    bench.jump("segment_loop")
    assert bench.set(d1=20, d2=40).confirmed
    assert status(bench.state)["path"]["heading_deg"] == pytest.approx(82.4, abs=0.01)
    bench.fly(200)
    x = track(bench.flight, bench.standin.t - 150).x
    assert -80 < x.min() < -20
    assert 190 < x.max() < 230


def test_a_segment_of_zero_length(bench):
    bench.agent.receive("201 GVF -nan 0 1 1. 5.,5.,-nan,3.,3.,0.,0.")
    assert (bench.state.path, "zero length" in advice(bench.state)) == (None, True)
    bench.agent.receive("201 GVF 1 0 1 1. 5.,5.,0.,5.,5.,0.")
    assert np.isfinite(bench.state.path.outline(Box(0, 9, 0, 9))).all()


@pytest.mark.parametrize("payload", ["5 1 1. 1,2,3", "1 1 1. 1,2,3", "1 1 1. 0,0,0,0,0", "2 1 1. 0,0,nan,1,1,1"])
def test_an_unknown_or_impossible_path_gives_a_notice_while_the_track_goes_on(bench, payload):
    bench.autopilot._due.pop("GVF")
    bench.agent.receive(f"201 GVF 0.5 {payload}")
    bench.fly(2)
    recent = track(bench.flight, bench.standin.t - 1)
    assert (bench.state.path, bool(advice(bench.state)), len(recent.t) > 2) == (None, True, True)
    assert np.isnan(errors(bench.flight, recent).e).all()


@pytest.mark.parametrize("shape", ["--line 90", "--segment 10,20", "--sine 25,333,0,30"])
def test_check_and_tune_take_every_type(shape):
    _, tuned = cli_json("tune", shape, AIR, "--roll quick")
    code, found = cli_json("check", shape, AIR, f"--roll quick --ke {tuned['ke']} --kd {tuned['kd']}")
    assert (code, found["rms_distance"] < 0.5, found["on_path_bank_deg"] > 5) == (0, True, "sine" in shape)


def test_the_ellipse_as_a_formula_has_the_built_in_ones_envelope():
    formula = ["--path", "((x*cos(q) - y*sin(q))/a)^2 + ((x*sin(q) + y*cos(q))/b)^2 = 1"]
    flags = f"{AIR} --ke 0.4 --kd 1 --band=-0.5,6 --heading-error 30"
    _, own = cli_json("check", formula, f"--param a=50 --param b=75 --param q={math.radians(-15)}", flags)
    _, built_in = cli_json("check --ellipse 50,75,-15", flags)
    for key in ("on_path_bank_deg", "band_bank_deg", "max_wind", "kd_bound", "rms_distance", "oscillates"):
        assert own[key] == pytest.approx(built_in[key], abs=0.1), key


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('pathlib').Path('ran').touch()", "may hold only"),
        ("x.real", "may hold only"),
        ("[x][0]", "may hold only"),
        ("x if y else 1", "may hold only"),
        ("abs(x) - y", "may hold only"),
        ("x + 'y'", "may hold only"),
        ("x + r", "--param r="),
        ("x +", "not well formed"),
        ("", "not well formed"),
        ("3", "depend on x or y"),
        ("x + 9^9^9^9", "exponent"),
        ("x + exp(exp(exp(9)))", "finite real"),
        ("x/0", "finite real"),
        ("x + sqrt(-1)", "finite real"),
        ("(((x+x)^64)^64)^64", "finite real"),
        ("x+" * 300 + "y", "longer"),
        ("sin(" * 30 + "x" + ")" * 30, "nested"),
        ("x^2 + y^2 + 1", "never changes sign"),
    ],
)
def test_formulas_outside_the_whitelist_are_refused(tmp_path, text, cause):
    code, _, err = cli("check", ["--path", text])
    assert (code, err.count("\n"), cause in err, (tmp_path / "ran").exists()) == (2, 1, True, False), err


def test_a_vanishing_gradient_near_the_path_is_warned_of():
    _, found = cli_json("check", ["--path", CASSINI.text], "--param a=100 --param b=104", AIR)
    assert -1 <= found["safe_band"][0] < 0  # φ is never below -1
    assert "the gradient vanishes at (0, 0)" in " ".join(found["warnings"])
    assert cli_json("check", ["--path", "(x^2 + y^2)/150^2 - 1"], AIR)[1]["warnings"] == []


def test_a_spline_is_smooth_through_its_points():
    for x, y in WAVE.points:
        assert WAVE.jet(x, y).phi == pytest.approx(0, abs=1e-9)
        assert WAVE.jet(x - 1e-6, 0) == pytest.approx(WAVE.jet(x + 1e-6, 0), abs=1e-5)
    with pytest.raises(GvfError, match="x must grow"):
        Spline(((0, 0), (0, 5)))


@pytest.mark.parametrize("path", [CASSINI, WAVE], ids=["cassini", "spline"])
def test_the_stand_in_follows_a_path_of_the_users_in_wind(make_bench, path):
    bench = make_bench(path=path)
    bench.set(ke=3, kd=1.5)
    bench.fly(50)
    assert bench.off_path(120).max() < 1.5
    assert bench.state.path == path


def test_the_stand_in_trails_the_drifting_cloud_by_the_predicted_lag(make_bench):
    bench = make_bench(path=CLOUD)
    bench.set(ke=3, kd=1.5)
    bench.fly(60)
    worst = bench.off_path(120).max()
    assert worst == pytest.approx(motion_lag(Guidance(CLOUD, Gains(3.0, 1.5)), PAPER), rel=0.2)
    assert worst < 6
    seen = errors(bench.flight, track(bench.flight, bench.standin.t - 120)).distance
    assert np.abs(seen).max() == pytest.approx(worst, abs=0.3)
    assert "expect to lag" in cli("check", ["--path", "((x - t)^2 + y^2)/85^2 - 1"], AIR)[1]


def test_a_drifting_lines_lag_is_the_one_the_field_implies():
    lag = motion_lag(Guidance(Formula("y - t"), Gains(0.02, 1.0)), Conditions(11.0, 0.8))
    assert lag == pytest.approx(
        math.tan(math.asin(1 / 11)) / 0.02 + 1.0, rel=0.01
    )  # the field's lean, plus speed / k_d


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
@pytest.mark.parametrize(
    "path",
    [CASSINI, CLOUD, WAVE, Formula("y - float*atan(x/90) + sqrt(x^2 + 900)/pi", (("float", 30.0), ("spare", 1.0)))],
)
def test_exported_c_compiles_and_gives_pythons_values(tmp_path, path):
    points = [(-250.0, 10.0), (-61.0, 77.0), (35.0, -42.0), (300.0, 5.0)]
    rest = "" if path is WAVE else ", 7" * path.moves + "".join(f", {value}" for _, value in path.constants)
    calls = "".join(
        f"gvf_mine_info(&e, &n, &H, {x}, {y}{rest});"
        'printf("%g %g %g %g %g %g %g\\n", e, n.nx, n.ny, H.H11, H.H12, H.H22, H.H21);'
        for x, y in points
    )
    main = f"#include <stdio.h>\nint main(void) {{ float e; struct gvf_grad n; struct gvf_Hess H; {calls} }}"
    (tmp_path / "p.c").write_text(export_c(path, "mine") + main)
    subprocess.run(["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "p.c", "-o", "p", "-lm"], check=True)
    rows = subprocess.run(["./p"], capture_output=True, text=True, check=True).stdout.splitlines()
    for (x, y), row in zip(points, rows, strict=True):
        jet = path.jet(x, y, 7.0)
        assert list(map(float, row.split())) == pytest.approx([*jet, jet.hxy], rel=1e-4, abs=1e-8)


def test_nothing_typed_becomes_c_code():
    assert "system" not in cli("export-c", ["--path", "x + y # */ system(0); /*"])[1]
    assert cli("export-c --path x+y --name a();")[0] == cli("export-c --path x+y --param a;b=1")[0] == 2
