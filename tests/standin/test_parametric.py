import csv
import math

import numpy as np
import pytest
from support import EXCERPTS, autopilot, campaign, cli

from pprz_gvf.standin.curves import Bezier, Ellipse3D, Lissajous, Trefoil
from pprz_gvf.standin.dynamics import STEP, Fix
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.parametric import Gains, steer
from pprz_gvf.standin.vertical import VerticalMode

CURVES = {"trefoil": Trefoil, "ellipse_3d": Ellipse3D, "lissajous": Lissajous, "bezier": Bezier}
EIGHT = {"cx": 220, "cy": 100, "wy": 2, "dy": 90}
AGILE = 3  # a seeded aircraft that rolls about as well as the EasyStar


def flying(block, seed=None, build=None, **values):
    """`values` are the block's own settings or the shared ones, by their last names; k is k_x and k_y."""
    pilot = autopilot(0, None, None, Build(first_block=block, **build or {}), seed, max_bank=math.radians(50))
    if "k" in values:
        values["kx"] = values["ky"] = values.pop("k")
    for name, value in values.items():
        names = (f"{CURVES[block].struct}.{name}", f"gvf_parametric_control.{name}", name)
        send(pilot, next(each for each in names if each in pilot.variables), value)
    return pilot


def send(pilot, variable, value):
    pilot.receive("SETTING", {"index": pilot.variables.index(variable), "value": value})


def jump(pilot, block):
    pilot.receive("BLOCK", {"block_id": pilot.blocks.index(block)})


def fly(pilot, seconds, message="GVF_PARAMETRIC"):
    return [fields for _ in range(round(seconds / STEP)) for name, fields in pilot.step() if name == message]


def settled_rms(pilot, seconds):
    fly(pilot, 70)
    distances = []
    for _ in range(seconds // 2):
        fly(pilot, 2)
        distances.append(pilot.distance_from_curve())
    return math.sqrt(np.mean(np.square(distances)))


def test_the_law_gives_the_compiled_firmwares_numbers():
    with (EXCERPTS / "law" / "parametric.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["traj"] for row in rows} == set("0123")
    for row in rows:
        p = tuple(map(float, row.pop("p").split()))
        n = {name: float(text) for name, text in row.items()}
        curve = next(kind for kind in CURVES.values() if kind.traj == n["traj"])(p)
        gains = Gains((n["kx"], n["ky"], n["kz"]), n["L"], n["beta"] * n["s"], n["k_psi"])
        steering = steer(curve, gains, n["w"], Fix(n["x"], n["y"], n["vx"], n["vy"]), n["z"])
        pitched = math.atan(math.tan(steering.roll) / math.cos(n["theta"]))  # the stand-in has no pitch
        assert pitched == pytest.approx(n["roll_setpoint"], abs=3e-4)
        assert steering.climb == pytest.approx(n["climb_setpoint"], rel=1e-4, abs=1e-4)
        assert steering.w_rate == pytest.approx(n["w_rate"], rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("block", CURVES)
def test_the_distance_is_to_the_nearest_point_of_the_whole_curve(block):
    curve = flying(block, **EIGHT if block == "lissajous" else {}).curve
    end = {"trefoil": 200 * math.pi, "bezier": 4}.get(block, math.tau)
    places = np.array([curve.at(u).place[:2] for u in np.linspace(0, end, 8000)])
    for point in [(1, 100), *np.random.default_rng(0).uniform(-250, 350, (15, 2))]:
        assert curve.distance(*point) == pytest.approx(np.hypot(*(places - point).T).min(), abs=0.15)


# For each (k, β, k_psi), the RMS distance in m that real Paparazzi's EasyStar flew, from the closest to the farthest.
@pytest.mark.parametrize(
    ("block", "shape", "lap", "flown"),
    [
        ("bezier", {}, 80, {(0.05, 0.003, 1): 1.4, (0.03, 0.003, 1): 6.7, (2, 0.01, 1): 90.7}),
        campaign("ellipse_3d", {"r": 100}, 60, {(0.004, 0.01, 1): 0.63, (0.001, 0.01, 1): 1.1, (0.01, 0.003, 1.5): 32}),
        campaign("lissajous", EIGHT, 140, {(0.005, 0.01, 1): 1.6, (0.001, 0.01, 1): 3.7, (0.01, 0.003, 1.5): 16}),
        campaign("trefoil", {}, 240, {(0.001, 0.01, 1): 3.9, (0.004, 0.01, 1): 12.6}),
    ],
)
def test_gains_rank_as_on_real_paparazzi(block, shape, lap, flown):
    found = [settled_rms(flying(block, AGILE, k=k, beta=beta, k_psi=k_psi, **shape), lap) for k, beta, k_psi in flown]
    assert found == sorted(found)
    assert np.log(found) == pytest.approx(np.log(list(flown.values())), abs=math.log(2.5))


def test_the_beziers_defaults_cannot_be_flown_and_its_valley_can():
    assert settled_rms(flying("bezier"), 40) > 30
    assert settled_rms(flying("bezier", k=0.3, beta=0.001), 100) < 1  # more than a lap, so w has started again


def test_the_bezier_is_reported_in_three_messages_in_turn():
    pilot = flying("bezier")
    reports = fly(pilot, 3)
    xs, ys = pilot.curve.p[:13], pilot.curve.p[13:]
    in_turn = [(-4, *xs, 0, 0), (4, *ys, 0, 0), (0, 2, 2, 0.01, *ys[3:], 0, 0)]
    assert [each["p"] for each in reports] == 2 * in_turn
    assert fly(pilot, 4, "GVF") == []


def test_a_moved_control_point_bends_the_curve_at_once():
    pilot = flying("bezier")
    fly(pilot, 1)
    pilot.receive("MOVE_WP", {"wp_id": 4, "lat": math.radians(43.475), "lon": math.radians(3), "alt": 235})
    assert pilot.curve.at(0).place[:2] == pilot.waypoints[4][:2] != (210, 110)


@pytest.mark.parametrize(
    ("block", "p", "parts"),
    [
        ("trefoil", (0, 100, 0.02, 0.03, 160, 80, 0, 3), 2),
        ("ellipse_3d", (0, 100, 80, 50, 50, 0), 3),
        ("lissajous", (0, 100, 50, 80, 80, 10, 1, 1, 1, 0, 0, 0, 0, 3), 3),
    ],
)
def test_the_message_has_the_curve_and_the_error_from_the_chased_point(block, p, parts):
    pilot = flying(block, s=-1)
    report = fly(pilot, 1.32)[-1]
    assert (report["traj"], report["s"], report["p"], len(report["phi"])) == (CURVES[block].traj, -1, p, parts)
    gap = np.subtract((pilot.aircraft.x, pilot.aircraft.y), pilot.curve.at(-report["w"]).place[:2])
    assert np.divide(report["phi"][:2], 1 if parts == 3 else 0.1) == pytest.approx(gap, abs=3)


@pytest.mark.parametrize(("away", "is_kept"), [(0, True), (0.2, True), (0.4, False)])
def test_w_is_kept_between_curves_unless_the_law_has_paused(away, is_kept):
    pilot = flying("trefoil")
    fly(pilot, 5)
    w = pilot.parametric.w
    jump(pilot, "Standby")
    assert fly(pilot, away) == []
    jump(pilot, "ellipse_3d")
    pilot.step()
    assert abs(w) > 50
    assert pilot.parametric.w == (pytest.approx(w, rel=0.1) if is_kept else 0)


@pytest.mark.parametrize(("frequency", "ticks"), [(50, 50), (None, 20), (10, 10)])
def test_w_is_stepped_at_the_navigation_rate(frequency, ticks):
    pilot, seen = flying("trefoil", build={"navigation_frequency": frequency}), set()
    for _ in range(50):
        pilot.step()
        seen.add(pilot.parametric.w)
    assert len(seen) == ticks
    defined = pilot.documents["airframe"].xpath("//define[@name='NAVIGATION_FREQUENCY']/@value")
    assert defined == ([str(frequency)] if frequency else [])


def test_a_3d_curve_follows_its_heights_and_leaves_its_climb_rate_on():
    pilot, heights = flying("ellipse_3d", ell_delta=15), []
    fly(pilot, 30)
    for _ in range(60):
        fly(pilot, 1)
        heights.append(pilot.altitude)
    assert (min(heights), max(heights)) == pytest.approx((220, 250), abs=1.5)
    while pilot.vertical.wanted_climb > -1.5:
        pilot.step()
    jump(pilot, "ellipse")
    fly(pilot, 45)
    assert (pilot.vertical.mode, pilot.vertical.is_on_ground) == (VerticalMode.CLIMB, True)


@pytest.mark.parametrize("block", ["trefoil", "bezier"])
def test_a_flat_curves_block_holds_the_altitude(block):
    pilot = flying("lissajous", flight_altitude=245)
    fly(pilot, 1)
    jump(pilot, block)
    fly(pilot, 25)
    assert (pilot.vertical.mode, pilot.altitude) == (VerticalMode.ALTITUDE, pytest.approx(245, abs=0.1))


@pytest.mark.parametrize(("generation", "struct"), [("new", "gvf_c_params"), ("old", "gvf_parametric_control")])
def test_k_roll_and_k_climb_scale_the_commands(generation, struct):
    commands = []
    for factor in (1, 0.75):
        pilot = flying("ellipse_3d", build={"generation": generation}, ell_delta=10, alpha=90, k_psi=0.1)
        for name in ("k_roll", "k_climb"):
            send(pilot, f"{struct}.{name}", factor)
        fly(pilot, 2 * STEP)
        commands.append((pilot.command, pilot.vertical.wanted_climb))
    assert np.divide(commands[1], commands[0]) == pytest.approx(0.75)


def test_the_settings_file_names_defines_as_paparazzis_does():
    params = {each.get("var"): each.get("param") for each in flying("bezier").documents["settings"].iter("dl_setting")}
    assert params["gvf_parametric_2d_bezier_par.kx"] == "GVF_PARAMETRIC_2D_BEZIER_KX"
    assert params["gvf_parametric_control.k_psi"] == "GVF_PARAMETRIC_CONTROL_KPSI"


@pytest.mark.parametrize("block", CURVES)
def test_no_value_of_a_setting_stops_the_stand_in(make_bench, block):
    bench = make_bench(build=Build(first_block=block), warm_up=0)
    pilot, mine = bench.autopilot, ("gvf_parametric_control.", CURVES[block].struct, "ell_delta", "flight_altitude")
    for value in (0, -1, 3e38):
        for variable in [name for name in pilot.variables if name.startswith(mine)]:
            send(pilot, variable, value)
            for _ in range(5):
                bench.standin.step()
    assert np.isfinite([pilot.aircraft.x, pilot.aircraft.y, pilot.altitude, pilot.parametric.w]).all()


def test_sim_can_start_on_a_curve(tmp_path):
    assert cli("sim --law parametric --duration 3 --speed 1000 --record curve")[0] == 0
    assert (tmp_path / "curve.data").read_text().count(" 201 GVF_PARAMETRIC 0 1 ") == 6
