"""GVF_IK's own message, and its line, which reports no waypoint."""

import pytest
from support import cli, recording

from pprz_gvf import Refused, report
from pprz_gvf.standin.files import Build

IK = Build(first_block="ik_ellipse")


def test_the_message_tells_of_a_ripple_that_no_setting_has_shown(make_bench):
    bench = make_bench(build=IK)
    assert bench.state.guidance.ripple is None
    bench.wire.send("201 GVF_IK 0.01 0.05 0.02 0.1 0.4")
    bench.fly(0.2)
    assert bench.state.guidance.ripple == (0.1, 0.4)
    assert bench.set(ripple=0).confirmed
    assert bench.state.guidance.ripple is None  # the answer is newer than the message


@pytest.mark.parametrize("fields", ["0 0 0 nan 0.4", "0 0 0 0.1", "0 0 0 0.1 inf"])
def test_a_broken_message_changes_nothing(make_bench, fields):
    bench = make_bench(build=IK)
    bench.wire.send(f"201 GVF_IK {fields}")
    bench.fly(0.2)
    assert not len(bench.flight.ripples)


def test_a_ripple_is_a_leg_of_its_own_and_says_nothing_of_the_gains(make_bench, tmp_path):
    bench = make_bench(build=IK, warm_up=100, record=tmp_path / "f")
    bench.set(ripple=0.15, ripple_rate=0.4)
    bench.fly(70)
    bench.close()
    (aircraft,) = report(tmp_path / "f.log")["aircraft"]
    assert [leg["ripple"] for leg in aircraft["legs"]] == [None, pytest.approx({"amplitude": 0.15, "rate": 0.4})]
    assert aircraft["gain_groups"][0]["measured_legs"] == [0]


def test_a_real_flights_ripple_is_read_from_its_csv():
    out = cli("report", recording("real/fixed-wing-csv", "25_*.csv"))[1]
    assert "In legs 2, 4 and 6, GVF_IK was asked for a ripple (up to " in out
    assert "at 0.6 rad/s" in out


def on_an_ik_line(make_bench, place):
    """The stand-in's IK block, with the call and the `p[]` of nav_gvf_ik_line_wp_heading."""
    call = "nav_gvf_ik_line_wp_heading(WP_ELLIPSE, gvf_ik_line_par.heading)"
    bench = make_bench(build=Build(first_block="ik_ellipse", calls={"ik_ellipse": call}))
    bench.autopilot._call = lambda: (0, (*place(bench.autopilot), 0.0), "gvf_ik_line_par")
    bench.gcs("gvf_ik_line_par.ke", 10)
    bench.fly(10)
    return bench


def test_its_line_is_moved_by_the_waypoint_that_the_plan_names(make_bench):
    bench = on_an_ik_line(make_bench, lambda autopilot: autopilot._place(3))
    assert bench.set(x=30).confirmed
    assert bench.state.path.x == pytest.approx(30, abs=1)


def test_a_line_that_does_not_lie_on_that_waypoint_is_not_moved(make_bench):
    bench = on_an_ik_line(make_bench, lambda _: (40.0, 0.0))
    with pytest.raises(Refused, match="waypoint"):
        bench.order(x=30)
