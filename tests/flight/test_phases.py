import pytest
from support import EXCERPTS, cli_json, recording

from pprz_gvf import report
from pprz_gvf.flight.measures.phases import FlightPhase, phase_at, phases
from pprz_gvf.logs.reading.reader import read_log

FAULTS = EXCERPTS / "faults"


def flight_of(path):
    return next(iter(read_log(path).flights.values()))


def test_a_real_flight_starts_on_the_ground():
    spans = phases(flight_of(recording("easystar")))
    assert [span.phase.value for span in spans] == ["ground", "take-off", "autopilot"]
    assert (spans[1].start, spans[1].end) == pytest.approx((13, 18), abs=2)


def test_the_landings_airspeed_is_not_the_flights():
    log = FAULTS / "landing-airspeed" / "f.data"
    assert [span.phase.value for span in phases(flight_of(log))] == ["autopilot", "landing", "ground"]
    code, found = cli_json("check --from-log", log, "--kd 1")
    assert (code, found["inputs"]["airspeed"]["value"], round(found["on_path_bank_deg"])) == (1, "21.0 m/s", 39)


def test_being_carried_is_not_roll():
    (aircraft,) = report(FAULTS / "roll-on-ground" / "f.log")["aircraft"]
    assert (round(aircraft["peak_roll_deg"]), aircraft["time_past_limit"]) == (16, 0)


def test_hanging_in_a_headwind_is_not_standing_on_the_ground(make_bench):
    bench = make_bench(airspeed=6.5, warm_up=200)
    assert [span.phase for span in phases(bench.flight)] == [FlightPhase.AUTOPILOT]


def test_the_pilot_takes_over(bench):
    bench.agent.receive("201 PPRZ_MODE 0 0 0 0 0 0")
    assert [phase_at(bench.flight, bench.standin.t + ago) for ago in (-1, 0)] == [
        FlightPhase.AUTOPILOT,
        FlightPhase.MANUAL,
    ]


@pytest.mark.parametrize("name", ["f.data", "fast.data"])
def test_a_drifting_radius_is_one_leg(name):
    (aircraft,) = report(FAULTS / "drifting-radius" / name)["aircraft"]
    (leg,) = aircraft["legs"]
    assert (leg["end"] - leg["start"], leg["rms_distance"]) == pytest.approx((aircraft["end"], 0.35), rel=0.1)
