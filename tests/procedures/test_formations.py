import json
import math
import re

import numpy as np
import pytest
from starting import fleet, planned
from support import campaign, cli, cli_json, recording

from pprz_gvf import GvfError, Refused, Unsafe
from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.undo import undoable
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.wind import Wind, WindFit
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.procedures import unfinished
from pprz_gvf.procedures.formation.courses import courses, shared_air
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.formation.lap import Lap
from pprz_gvf.procedures.formation.pattern import chain, read_pattern
from pprz_gvf.standin.radio import Radio
from pprz_gvf.station.runner import Runner

PAPARAZZIS = {
    "ids": [5, 12, 13],
    "topology": [[1, 0], [-1, 1], [0, -1]],
    "desired_intervehicle_angles_degrees": [0, 0],
    "gain": 10,
    "desired_stationary_radius_meters": 80,
}


def axes(autopilot):
    return tuple(round(autopilot.values[f"gvf_ellipse_par.{name}"], 2) for name in "ab")


def last_two_passes(bearings):
    """When an aircraft that flies clockwise was due east of its centre, from its bearings by time."""
    laps = -np.unwrap(list(bearings.values())) / math.tau
    return np.interp(np.floor(laps[-1]) + np.r_[-1, 0], laps, list(bearings))


def started(bench, seconds, **options):
    formation = planned(bench, **options)
    bench.runner = Runner(bench.agent, formation)
    bench.run_procedure(lambda: formation.elapsed >= seconds)
    return formation


def test_the_phase_of_a_real_flight_in_wind_advances_evenly_and_the_angle_does_not():
    flight = read_log(recording("paper-ellipse")).flights["6"]
    t = np.arange(flight.end - 60, flight.end - 5)
    (course,) = courses([flight], t, shared_air([flight], flight.end)).values()
    centre = complex(*flight.reports.at().p[:2])
    wobbles = []
    for angle in (np.unwrap(course.phase), np.unwrap(np.angle(course.place - centre))):
        wobbles.append(np.degrees(np.ptp(angle - np.polyval(np.polyfit(t, angle, 1), t))))
    assert (wobbles[0] < 10, wobbles[1] > 40) == (True, True), wobbles


@pytest.mark.parametrize("direction", [1, -1])
def test_in_calm_air_on_a_circle_the_phase_is_paparazzis_angle(direction):
    lap = Lap(Ellipse(10, 20, 80, 80, 0.7), direction, WindFit(Wind(), 10))
    assert (lap.phase(10, 50), lap.phase(-100, 20), lap.duration) == pytest.approx(
        (math.pi / 2, math.pi, 50.3), abs=0.06
    )


@pytest.mark.parametrize(
    ("shape", "off", "duration", "time_to_form"),
    [
        pytest.param((50, 75), 30, 90, pytest.approx(35, abs=15), id="paper-30"),
        campaign((50, 75), 120, 240, pytest.approx(140, abs=60), id="paper-120"),
        campaign((80, 80), 120, 240, pytest.approx(140, abs=60), id="circle-120"),
    ],
)
def test_three_aircraft_form_in_wind_and_loss(make_bench, shape, off, duration, time_to_form):
    bench = fleet(make_bench, shape=shape, radio=Radio(loss=0.2, seed=1))
    formation, lines_before, banks = planned(bench, off, duration), len(bench.lines), []
    formation.check_cleared()
    bench.runner = Runner(bench.agent, formation)
    bearings = {str(each.id): {} for each in bench.fleet}

    def note_the_truth():
        for each in bench.fleet if not formation.reason else ():
            centre, aircraft = each.guidance.path, each.aircraft
            bearings[str(each.id)][aircraft.t] = math.atan2(aircraft.y - centre.y, aircraft.x - centre.x)
            banks.append(abs(each.command))

    bench.run_procedure(note_the_truth)
    for edge in formation.plan.pattern.edges:
        (lap_before, first), (_, second) = (last_two_passes(bearings[each]) for each in (edge.first, edge.second))
        flown = math.tau * (first - second) / (first - lap_before)
        assert abs(math.degrees(math.remainder(flown - edge.angle, math.tau))) < 10
    found = formation.fields()
    assert max(found["phase_errors_deg"]) < 10, formation.lines
    assert found["predicted"]["time_to_form"] == time_to_form
    assert math.degrees(max(banks)) < 44.9
    assert (found["restored"], [axes(each) for each in bench.fleet]) == (True, [shape] * 3)
    uplink = [line.split()[2] for line in bench.lines[lines_before:] if "DL_SETTING" in line]
    assert max(map(uplink.count, ("201", "202", "203"))) < duration
    assert len(bench.agent.options.journal.entries()) < 40
    assert undoable(list(bench.contact.changes), bench.state) is None
    assert len([leg for leg in legs(bench.flight) if leg.end > 90]) <= 3


@pytest.mark.parametrize("cause", ["block", "silence", "gcs"])
def test_one_drops_out_and_the_others_carry_on(make_bench, cause):
    bench = fleet(make_bench, shape=(80, 80))
    formation = started(bench, 12, off=-60)
    first = formation.members["201"]
    assert axes(bench.autopilot) != (80, 80)
    if cause == "silence":
        step, bench.autopilot.step = bench.autopilot.step, list
        bench.run_procedure(lambda: formation.elapsed > 20)
        assert (first.dropped.cause, first.is_out) == (Cause.LINK_LOST, False)
        bench.autopilot.step = step
    else:
        bench.gcs(block="Standby") if cause == "block" else bench.gcs("gvf_ellipse_par.a", 100)
    bench.run_procedure(lambda: first.is_out)
    assert (axes(bench.autopilot)[0], first.is_restored) == ((100, False) if cause == "gcs" else (80, True))
    assert [bool(member.dropped) for member in formation.members.values()] == [True, False, False]
    bench.runner.stop()
    bench.run_procedure()
    assert [axes(each) for each in bench.fleet[1:]] == [(80, 80)] * 2
    assert (formation.is_proven, formation.phase_errors()[0]) == (cause != "gcs", None)


def test_after_a_silence_of_half_a_minute_each_has_its_original_ellipse_again(make_bench):
    bench = fleet(make_bench, count=2, shape=(80, 80))
    formation = started(bench, 12, off=-60)
    assert axes(bench.autopilot) != (80, 80)
    bench.standin.radio.loss = 1.0
    bench.run_procedure(lambda: formation.elapsed > 42)
    bench.standin.radio.loss = 0.0
    bench.run_procedure(seconds=20)
    assert [axes(each) for each in bench.fleet] == [(80, 80)] * 2, formation.lines
    assert formation.fields()["restored"]


def test_the_plan_and_the_progress_are_sentences_with_no_negative_angle(make_bench):
    formation = started(fleet(make_bench, count=2), 2)
    first, *rest = formation.plan._replace(pattern=chain(["201", "202"], [math.radians(-156)])).lines()
    assert first.startswith("The aircraft are predicted to be in formation after about")
    assert "Aircraft 201 is to fly 156° clockwise from aircraft 202." in rest
    assert re.fullmatch(
        r"After 0 s, .* into place, and the angle is off by \d+° between 201 and 202.", formation.lines[0]
    )


def test_after_a_kill_the_nominal_ellipse_is_offered(make_bench):
    bench = fleet(make_bench, count=2)
    started(bench, 8)
    bench.agent.options.journal.close()
    left = unfinished.unfinished_procedure(bench.agent.options.journal, bench.flight)
    assert (left.procedure, left.original) == ("formation", {"a": 50, "b": 75})


def test_it_is_held_if_aircraft_would_meet_without_height_between_them(make_bench):
    bench = make_bench(count=2, warm_up=0)
    bench.fleet[1].altitude = bench.fleet[0].altitude
    bench.fleet[1].waypoints[3] = (-220.0, 100.0, 235.0)  # the centre of the first one's ellipse
    bench.fleet[1]._replan()
    bench.fly(120)
    pattern, journal = chain(["201", "202"], [0.0]), bench.agent.options.journal

    def formation():
        states = {aircraft: contact.state(bench.standin.t) for aircraft, contact in bench.agent.contacts.items()}
        return Formation(states, pattern, journal, gate.Policy(), None)

    with pytest.raises(Unsafe, match=r"would come close: 201 and 202, \d m apart with 0 m of height"):
        formation().check_cleared()
    bench.fleet[1].altitude += 30
    bench.fly(1)
    with pytest.raises(Unsafe, match="an unknown height"):  # it may be on its way back down
        formation().check_cleared()
    bench.fly(20)
    assert formation().plan.objections == []
    assert bench.commands() == []


def test_an_aircraft_outside_the_formation_can_be_in_its_way(make_bench):
    bench = fleet(make_bench)
    assert planned(bench, ids=["201", "202"]).plan.objections == []
    bench.fleet[2].waypoints[3] = (-150.0, 100.0, 235.0)
    bench.fleet[2]._replan()
    bench.fly(4)
    with pytest.raises(Unsafe, match=r"\(203\) is not in the formation, and may meet 202"):
        planned(bench, ids=["201", "202"]).check_cleared()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ({"block": "Standby"}, "block Standby ignores it"),
        ({"variable": "gvf_control.s", "value": -1}, "same way round"),
    ],
)
def test_what_cannot_be_steered_is_refused(make_bench, command, cause):
    bench = fleet(make_bench, count=2)
    bench.gcs(**command)
    bench.fly(60)
    with pytest.raises(Refused, match=cause):
        planned(bench)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"topology": [[1, 0], [-1, 1], [0, 1]]}, "one 1, one -1"),
        ({"topology": [[1, 1], [-1, -1], [0, 0]]}, "no angle links aircraft 13"),
        (
            {"topology": [[1, 0, -1], [-1, 1, 0], [0, -1, 1]], "desired_intervehicle_angles_degrees": [9, 9, 9]},
            "contradict",
        ),
        ({"ids": [5, 5, 13]}, "different aircraft"),
        ({"ids": [5, 12, "<b>"]}, "not an aircraft id"),
        ({"desired_intervehicle_angles_degrees": [0, None]}, "must be a number"),
        ({"desired_stationary_radius_meters": -80}, "at least 1"),
        ({"topology": 3}, "a row for each aircraft"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, change, cause):
    (tmp_path / "f.json").write_text(json.dumps(PAPARAZZIS | change))
    with pytest.raises(GvfError, match=cause):
        read_pattern(tmp_path / "f.json")


def test_the_report_shows_paparazzis_own_formation(tmp_path):
    (tmp_path / "f.json").write_text(json.dumps(PAPARAZZIS))
    _, found = cli_json("report", recording("sitl/formation"), "--formation f.json --html page.html")
    formation = found["formation"]
    assert (formation["start"], formation["end"]) == pytest.approx((245, 575), abs=4)
    flights = read_log(recording("sitl/formation")).flights
    bearings = {}  # about the centre; over a lap the wind's share in them averages out
    for aircraft, flight in flights.items():
        t, x, y, *_ = track(flight)
        place = np.interp(np.arange(530, 575), t, x + 1j * y) - complex(*flight.reports.at().p[:2])
        bearings[int(aircraft)] = place / abs(place)
    for edge in formation["edges"]:
        first, second = (bearings[aircraft] for aircraft in edge["ids"])
        assert edge["angle_deg"] == pytest.approx(np.degrees(np.angle((first / second).mean())), abs=5)
        assert edge["rms_error_deg"] == pytest.approx(abs(edge["angle_deg"]), abs=1)
    assert "error in each pair's angle" in (tmp_path / "page.html").read_text()


def test_the_command_flies_it_and_restores(make_live):
    live = make_live(count=2)
    assert "take 1 angle" in cli("formation --ids 201,202 --angles 1,2")[2]
    live.fly(65)  # earlier on, the plan lets neither ellipse shrink
    code, found = cli_json("formation --ids 201,202 --angles 180 --duration 3 --wind 5@90 --airspeed 11 --force")
    assert (code, found["restored"], len(found["phase_errors_deg"])) == (0, True, 1)
    assert min(each["commands"] for each in found["aircraft"]) >= 8
    assert [axes(each) for each in live.fleet] == [(50, 75)] * 2


def test_one_that_another_agent_resized_before_its_first_level_is_not_called_nominal(make_bench):
    bench = fleet(make_bench, count=2)
    formation = planned(bench)
    bench.gcs("gvf_ellipse_par.a", 100)
    bench.fly(1)
    bench.runner = Runner(bench.agent, formation)
    bench.run_procedure()
    assert (axes(bench.autopilot), formation.fields()["restored"]) == ((100, 75), False)
    assert "(201) is NOT RESTORED to a = 50 and b = 75 (another agent set gvf_ellipse_par.a). " in formation.lines[-1]
