"""The height alarms, on a real crash, on flights that must raise none, and on the stand-in."""

from dataclasses import replace

import pytest
from support import recording
from watching import logged_alarms, raised, watch

from pprz_gvf.flight.config.plan import parse_plan
from pprz_gvf.flight.measures.phases import phases
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.messages.markup import parse_xml
from pprz_gvf.monitor.checks import height
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.vertical import GROUND


def test_the_real_crash_is_told_from_the_jump_on_and_is_no_landing():
    flight = read_log(recording("climb-left-on")).flights["21"]
    found = logged_alarms(flight, height.check)
    first = {alarm.title: (t, alarm) for t, alarm in reversed(found)}
    assert 190.3 < found[0][0] < 191.5, "nothing in the take-off or on the curve, and at once after the jump"
    assert "block ellipse has a climb rate left on, so jump to Standby" in first["HEIGHT NOT HELD"][1].text
    t, alarm = first["GROUND AHEAD"]
    assert t < 196
    assert t + float(alarm.detail.split()[-2]) == pytest.approx(211, abs=4)
    assert 211 < first["HIT THE GROUND"][0] < 213
    assert [span.phase.value for span in phases(flight)][-2:] == ["crash", "ground"]


@pytest.mark.parametrize(
    ("folder", "pattern"),
    [
        ("tuning-flight", ""),
        ("easystar", ""),
        ("sitl/whole-plan", "*.log"),
        ("curves/three-d", "*.log"),
        ("real/2005", "*.log"),
        ("real/fixed-wing-csv", "25*.csv"),
        ("faults/landing-airspeed", "f.data"),
        ("faults/roll-on-ground", "f.log"),
    ],
)
def test_ordinary_flights_raise_none(folder, pattern):
    for flight in read_log(recording(folder, pattern)).flights.values():
        assert logged_alarms(flight, height.check, every=2.5) == []


@pytest.mark.parametrize(("block", "what"), [("climb", "a climb rate"), ("glide", "a fixed throttle")])
def test_a_mode_left_on_is_told_until_a_block_holds_the_altitude(bench, block, what):
    bench.gcs(block=block)
    assert watch(bench, "height", 3) == {}
    bench.gcs(block="ellipse")
    (_, alarm), *_ = watch(bench, "height", 2).values()
    assert (alarm.is_warning, f"has {what} left on" in alarm.text) == (True, True)
    bench.gcs(block="Standby")
    bench.fly(1.5)
    assert watch(bench, "height", 12) == {}


def test_a_commanded_descent_is_an_alarm_only_if_it_would_end_on_the_ground(bench):
    bench.autopilot.vertical.hold_altitude(GROUND + 15)
    assert watch(bench, "height", 30) == {}
    bench.autopilot.vertical.hold_altitude(GROUND + 60)
    assert watch(bench, "height", 30) == {}
    bench.gcs(block="descend")
    told_at, _ = watch(bench, "height", 60, lambda: bench.autopilot.vertical.is_on_ground)["GROUND AHEAD"]
    assert bench.standin.t - told_at == pytest.approx(height.AHEAD, abs=2.5)


@pytest.mark.parametrize("stages", ['name="y"><go vmode="glide"/>', 'name="x"><go vmode="throttle" throttle="0."/>'])
def test_a_landing_block_may_descend_to_the_ground(bench, stages):
    number, config = bench.autopilot.blocks.index("descend"), bench.flight.config
    landing = parse_plan(
        parse_xml(f'<flight_plan><block no="{number}" {stages}</block></flight_plan>'.encode(), "plan")
    )
    bench.flight.config = replace(config, plan=replace(config.plan, blocks=(*landing.blocks, *config.plan.blocks)))
    bench.gcs(block="descend")
    assert watch(bench, "height", 36) == {}
    assert bench.autopilot.vertical.is_on_ground


def test_losing_height_against_the_wanted_altitude(make_bench):
    bench = make_bench(warm_up=0)
    vertical = bench.autopilot.vertical
    bench.autopilot.altitude = GROUND + 150
    bench.fly(12)
    vertical.step = lambda: setattr(vertical, "altitude", vertical.altitude - 0.04)  # as with a dead motor
    _, alarm = watch(bench, "height", 20)["LEAVING ITS ALTITUDE"]
    assert "m below where it should be" in alarm.text


@pytest.mark.parametrize("build", [Build(geofence_max_height=100), Build(geofence_max_alt=GROUND + 100)])
def test_the_ceiling(make_bench, build):
    bench = make_bench(build=build)
    bench.autopilot.vertical.hold_altitude(GROUND + 90)
    assert watch(bench, "height", 22) == {}
    bench.gcs(block="climb")
    found = watch(bench, "height", 12)
    assert list(found) == ["CEILING AHEAD", "ABOVE THE CEILING"]
    assert f"{bench.autopilot.altitude - GROUND:.0f}"[:2] in raised(bench, "height")[0].text
