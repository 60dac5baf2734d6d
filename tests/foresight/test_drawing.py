"""A drawn line becomes a Bézier that is closed, smooth, near to it, and within the aircraft's bank."""

import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from support import KIDNEY, PAPER, cli, cli_json

import pprz_gvf
from pprz_gvf.foresight.drawing.fit import deviation, fit_bezier
from pprz_gvf.guidance.wind import Wind

QUICK = "--roll quick --airspeed 11 --max-bank 45"
SHAPES = {
    "kidney": KIDNEY,
    "square": [(0, 0), (300, 0), (300, 300), (0, 300)],
    "clockwise triangle": [(0, 0), (0, 400), (350, 200)],
    "eight": [(-250, 90), (-250, -90), (250, 90), (250, -90)],
    "sliver": [(0, 0), (500, 0), (500, 8), (0, 8)],
    "speck": [(0, 0), (5, 0), (0, 5)],
}


def flown_points(curve):
    """By Bernstein's polynomials, and not by the product's own curve."""
    t = np.linspace(0, 1, 400, endpoint=False)
    points = np.array([complex(*point) for point in curve.points])
    weights = np.array([math.comb(3, n) * t**n * (1 - t) ** (3 - n) for n in range(4)])
    return np.concatenate([points[start : start + 4] @ weights for start in range(0, len(points) - 1, 3)])


def peak_bank(curve, airspeed, wind_east):
    places = flown_points(curve)
    steps = np.roll(places, -1) - places
    turns = np.angle(np.roll(steps, -1) / steps)
    # Control points are rounded to 0.1 m, which leaves a joint a kink of a fraction of a degree. That is no bend.
    at_joints = np.s_[399::400]
    assert np.degrees(np.abs(turns[at_joints])).max() < 1.5
    turns[at_joints] = 0
    curvature = turns / np.abs(steps)
    along = steps / np.abs(steps)
    speed = wind_east * along.real + np.sqrt(airspeed**2 - (wind_east * along.imag) ** 2)
    return np.degrees(np.arctan(np.abs(curvature) * speed**2 / 9.81)).max()


@pytest.mark.parametrize("name", SHAPES)
def test_any_shape_becomes_closed_smooth_and_flyable(name):
    curve = fit_bezier(SHAPES[name], 4, PAPER, math.radians(30))
    assert (curve.points[0], curve.flaw(1)) == (curve.points[-1], None)
    assert peak_bank(curve, 11, -5) < 34


def test_more_wind_rounds_a_corner_more():
    calm, windy = (replace(PAPER, wind=Wind(speed, 0.0)) for speed in (0.0, 8.0))
    square, bank = SHAPES["square"], math.radians(20)
    gaps = [deviation(square, fit_bezier(square, 4, day, bank)).most for day in (calm, windy)]
    assert gaps[1] > gaps[0] + 5


def test_the_stated_deviation_is_the_widest_gap():
    curve = fit_bezier(SHAPES["square"], 4, PAPER, math.radians(30))
    gaps = {corner: np.abs(flown_points(curve) - complex(*corner)).min() for corner in SHAPES["square"]}
    found = deviation(SHAPES["square"], curve)
    assert found.most == pytest.approx(max(gaps.values()), abs=0.3)
    assert found.drawn_at == max(gaps, key=gaps.get)


def test_a_kidney_gets_gains_that_track_it():
    drawn = pprz_gvf.draw(KIDNEY, roll="quick", airspeed=11, max_bank=45, wind=(5, 90))
    assert (drawn["ok"], len(drawn["control_points"]), drawn["sent"]) == (True, 13, None)
    assert drawn["deviation"] < 12
    assert drawn["rms_distance"] < 3


def test_with_no_plan_it_prints_the_lines_to_add():
    code, out, _ = cli("draw --path", ["(x/150)^2 + (y/110)^2 - 1"], "--k 0.2 --beta 0.001", QUICK)
    pasted = ElementTree.fromstring(f"<all>{out[out.index('<!--') :]}</all>")
    defines = {each.get("name"): each.get("value") for each in pasted.iter("define")}
    assert (code, len(pasted.findall("waypoint"))) == (0, 13)
    assert (defines["GVF_PARAMETRIC_2D_BEZIER_N_SEG"], defines["GVF_PARAMETRIC_2D_BEZIER_SPLINES_KX"]) == ("4", "0.2")


@pytest.mark.parametrize("flags", ["--wind 12@90 --k 0.2", "--k 2 --beta 0.01"])
def test_too_much_wind_and_the_default_gains_are_not_ok(tmp_path, flags):
    (tmp_path / "kidney.csv").write_text("".join(f"{x},{y}\n" for x, y in KIDNEY))
    code, drawn = cli_json("draw kidney.csv", QUICK, flags)
    assert (code, drawn["ok"]) == (1, False)


@pytest.mark.parametrize(
    ("outline", "keywords", "cause"),
    [
        ([(0, 0), (100, 0)], {}, "three points"),
        ([(0, 0)] * 5, {}, "three points"),
        (KIDNEY, {"pieces": 1}, "2 to 4 pieces"),
        (KIDNEY, {"ke": 1}, "k, beta and k_psi"),
        ("no-such.kml", {}, "cannot read"),
        (5, {}, "list of points"),
    ],
)
def test_what_cannot_be_drawn_is_refused(outline, keywords, cause):
    with pytest.raises(pprz_gvf.GvfError, match=cause):
        pprz_gvf.draw(outline, **keywords)


L_SHAPE = [(-200, -100), (-200, 300), (0, 300), (0, 100), (200, 100), (200, -100)]
FIELD = [(-500, -300), (500, -300), (550, 300), (-100, 420), (-450, 250)]


@pytest.mark.parametrize(("outline", "most"), [(L_SHAPE, 1.5), (FIELD, 1.0)], ids=["L", "field"])
def test_a_long_outline_gets_a_low_beta_and_is_tracked(outline, most):
    drawn = pprz_gvf.draw(outline, roll="quick", airspeed=13, wind=(4, 90))
    beta = drawn["gains"]["beta"]
    assert drawn["answer"] == "OK"
    assert 1e-6 <= beta == round(beta, 6) < 1e-4
    assert drawn["rms_distance"] < most
    assert drawn["flown_rms_deviation"] == pytest.approx(drawn["rms_deviation"], abs=most)


def test_gains_that_track_loosely_are_no_plain_ok():
    drawn = pprz_gvf.draw(L_SHAPE, roll="quick", airspeed=13, wind=(4, 90), k=1.8, beta=1e-5, k_psi=0.5)
    assert drawn["answer"] == "OK, BUT LOOSE"
    assert "Leave out k" in drawn["advice"]
    assert drawn["flown_rms_deviation"] > drawn["rms_deviation"] + 3


def test_where_no_gains_will_do_none_are_proposed():
    drawn = pprz_gvf.draw(FIELD, roll="quick", airspeed=13, wind=(4, 90), beta=0.01)
    assert (drawn["answer"], drawn["gains"], drawn["plan_lines"]) == ("NOT OK", None, None)
    assert "need a beta near" in drawn["advice"]


def test_a_typed_k_psi_is_kept():
    assert pprz_gvf.draw(KIDNEY, roll="quick", airspeed=13, k_psi=1.2)["gains"]["k_psi"] == 1.2
