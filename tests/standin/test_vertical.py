import pytest

from pprz_gvf.standin.files import Build


def heard(bench):
    """The fields of the last line of each message."""
    last = {}
    bench.wire.subscribe("201 (.*)", lambda line: last.update({line.split()[0]: line.split()[1:]}))
    return last


@pytest.mark.parametrize(("block", "mode", "climb"), [("climb", 2, 2.0), ("descend", 2, -2.0), ("glide", 1, -1.2)])
def test_a_vertical_mode_stays_on_until_standby(make_bench, block, mode, climb):
    bench = make_bench()
    last = heard(bench)
    bench.gcs(block=block)
    bench.fly(2)
    bench.gcs(block="ellipse")
    bench.fly(9)
    assert bench.autopilot.altitude == pytest.approx(235 + 10 * climb, abs=0.2)
    assert (int(last["PPRZ_MODE"][1]), int(last["GPS"][6]) / 100) == pytest.approx((mode, climb), abs=0.02)
    assert [float(each) for each in last["DESIRED"][5:7]] == [235, climb if mode == 2 else 0]
    bench.gcs(block="Standby")
    bench.fly(25)
    assert (int(last["PPRZ_MODE"][1]), int(last["GPS"][4]) / 1000) == pytest.approx((3, 235), abs=0.2)


@pytest.mark.parametrize("seed", [None, 3])
def test_it_stops_where_it_meets_the_ground(make_bench, seed):
    bench = make_bench(seed=seed)
    last, aircraft = heard(bench), bench.autopilot.aircraft
    bench.gcs(block="descend")
    bench.gcs(block="ellipse")
    bench.fly(28)
    place = aircraft.x, aircraft.y
    bench.gcs(block="Standby")
    bench.fly(10)
    assert (aircraft.x, aircraft.y, bench.autopilot.altitude) == (*place, 185)
    assert int(last["GPS"][5]) < 30


def test_each_of_a_fleet_has_its_own_height(make_bench):
    bench = make_bench(count=3)
    flights = [contact.flight for contact in bench.agent.contacts.values()]
    assert [flight.gps.last(bench.standin.t).altitude for flight in flights] == pytest.approx([235, 265, 295])


def test_the_plan_states_its_limits(make_bench):
    plan = make_bench(build=Build(max_dist_from_home=400, geofence_max_height=120)).autopilot.documents["flight_plan"]
    limits = {"ground_alt": 185, "security_height": 25, "max_dist_from_home": 400, "geofence_max_height": 120}
    assert {name: float(value) for name, value in plan.attrib.items()} == {"alt": 235, **limits}
