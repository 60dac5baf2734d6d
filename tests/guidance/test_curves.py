import csv
import math

import numpy as np
import pytest
from support import EXCERPTS

from pprz_gvf.guidance.curves import CURVE_TYPES, Bezier, Ellipse3D, Lissajous, Trefoil
from pprz_gvf.guidance.law import bank_angle
from pprz_gvf.guidance.laws import parametric
from pprz_gvf.guidance.laws.parametric import CurveGains

HANDLE = 55.2  # m, with which four pieces make a circle of 100 m
QUARTER = [100, 100 + HANDLE * 1j, HANDLE + 100j]
CIRCLE = Bezier(tuple((at.real, at.imag) for at in [*(point * 1j**n for n in range(4) for point in QUARTER), 100 + 0j]))
EIGHT = Lissajous(cx=200, cy=90, wy=2, dy=math.pi / 2)


def test_the_law_is_the_compiled_firmwares():
    rows = list(csv.DictReader((EXCERPTS / "law" / "parametric.csv").read_text().splitlines()))
    assert len(rows) == 200
    for row in rows:
        p, given = [float(value) for value in row.pop("p").split()], {name: float(row[name]) for name in row}
        curve = list(CURVE_TYPES.values())[int(given["traj"])].from_telemetry(p, None)
        gains = CurveGains(*(given[name] for name in CurveGains._fields))
        place, velocity = complex(given["x"], given["y"]), complex(given["vx"], given["vy"])
        steering = parametric.steer(curve, gains, given["s"], given["w"], place, velocity, given["z"])
        roll = bank_angle(steering.course_rate, abs(velocity), 1.0, "firmware", given["theta"])
        assert roll == pytest.approx(given["roll_setpoint"], abs=3e-4)
        assert steering.climb == pytest.approx(given["climb_setpoint"], rel=1e-3, abs=1e-3)
        assert steering.w_rate == pytest.approx(given["w_rate"], rel=1e-3, abs=1e-3)


def test_a_trefoil_closes_after_two_turns():
    x, y = Trefoil().outline()
    assert (x[0], y[0], np.ptp(np.unwrap(np.arctan2(y, x)))) == pytest.approx((x[-1], y[-1], 4 * math.pi), abs=1e-3)


@pytest.mark.parametrize(("curve", "inside"), [(CIRCLE, 1), (Ellipse3D(r=100), -1)])
def test_distance_is_in_metres_to_the_left(curve, inside):
    angles, radii = np.linspace(0, 6, 7), np.linspace(70, 130, 7)
    assert curve.distance(radii * np.cos(angles), radii * np.sin(angles)) == pytest.approx(
        inside * (100 - radii), abs=0.1
    )


def test_at_a_crossing_the_course_tells_the_branch():
    slope = math.atan2(180, 200)
    for course in (slope, -slope):
        tangent = EIGHT.nearest(0.5, 0.2, course).tangent
        assert abs(math.sin(np.angle(tangent) - course)) < 0.02


@pytest.mark.parametrize(
    ("curve", "direction", "flaw"),
    [
        (Lissajous(), 1, "straight line"),
        (Lissajous(wy=2), 1, "doubles back"),
        (Trefoil(w2=0.0313), 1, "never repeats"),
        (CIRCLE, -1, "in reverse"),
        (Bezier(CIRCLE.points[:7]), 1, "is open, so from its end the aircraft would cut 200 m back"),
        (CIRCLE.changed({"y4": 130}), 1, "corner of 29° at control point 3"),
    ],
)
def test_a_shape_that_cannot_be_flown_says_why(curve, direction, flaw):
    assert flaw in curve.flaw(direction).text
    assert not any(each.flaw(1) for each in (CIRCLE, EIGHT, Trefoil(), Ellipse3D()))


@pytest.mark.parametrize("handle", CIRCLE.handles())
def test_dragging_a_control_point_leaves_the_bezier_closed_and_smooth(handle):
    x, y = CIRCLE.handles()[handle]
    moved = CIRCLE.changed(CIRCLE.dragged(handle, x + 25, y - 20))
    assert (moved.handles()[handle], moved.flaw(1)) == ((x + 25, y - 20), None)


def test_a_bezier_is_put_together_from_three_padded_messages(bench):
    bench.autopilot._due.pop("GVF")
    bench.fly(0.1)
    for p in ("1,0,40,40,0,0", "0,0.1,0.2,0.003,0,0"):
        bench.agent.receive(f"201 GVF_PARAMETRIC 3 1 0.5 {p} 0.3,0.4")
        assert bench.state.path is None
    bench.agent.receive("201 GVF_PARAMETRIC 3 1 0.5 -1,0,10,20,30,0 0.3,0.4")
    assert bench.state.curve.at(0.5).place == pytest.approx(15 + 30j)
    assert bench.state.guidance.named_gains == {"kx": 0.1, "ky": 0.2, "beta": 0.003, "k_psi": 1, "L": 0.1}
