import math

import numpy as np
import pytest
from support import EXCERPTS, cli, cli_json, recording

from pprz_gvf.flight.measures.air import air_at, is_changing, speeds_at, wind_at, wind_over
from pprz_gvf.flight.measures.air.estimator import measure_air
from pprz_gvf.flight.measures.air.velocities import Velocities
from pprz_gvf.flight.measures.phases import cruising
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.positions import ground_velocities
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.guidance.wind import Wind, WindFit, wind_text
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.bad_day import BadDay, Gaps, WindChange

EAST, WEST = Wind.from_compass(3, math.radians(90)), Wind.from_compass(8, math.radians(247))
SHIFT = 150.0
RECORDED = Wind.from_compass(5, math.radians(90))


def circling(wind, airspeed=lambda t: 14.0, day=None, turn=lambda t: 0.17 * t, seconds=300, has_compass=False):
    """Only what the wind is found from, made by the wind triangle with a little noise."""
    day, flight, noise = day or BadDay(), Flight("1", live=False), np.random.default_rng(1)
    for t in np.arange(0, seconds, 1 / (day.gps_rate or 4)):
        if not day.is_silent(t):
            heading = turn(t)
            vx, vy = (
                airspeed(t) * np.r_[math.cos(heading), math.sin(heading)] + wind(t).vector + noise.normal(0, 0.1, 2)
            )
            flight.gps.append(t, 0, 0, vx, vy, 31, 200, t)
            flight.attitude.append(t, 0.2, heading - day.compass_error if has_compass else math.atan2(vy, vx))
    flight.start, flight.end = 0.0, float(seconds)
    return flight


def error(fit, wind):
    return math.dist(fit.wind.vector, wind.vector)


@pytest.mark.parametrize(("takes", "known_within"), [(0.1, 50), (10, 60), (60, 120)])
@pytest.mark.parametrize("poor_link", [False, True])
def test_a_shift_is_followed_and_is_never_a_gust(takes, known_within, poor_link):
    day = BadDay(*((Gaps(2.3, 18), 1.0) if poor_link else (None, None)), (WindChange(SHIFT, WEST, takes),), 0, 0.35)
    flight = circling(lambda t: day.wind_at(t, EAST), day=day, has_compass=poor_link)
    for t in range(60, 300):
        fit = wind_at(flight, t)
        speeds = speeds_at(flight, t)
        assert speeds is None or speeds.gust < 4
        assert fit.airspeed == pytest.approx(14, abs=1.5)
        if t <= SHIFT or t > SHIFT + known_within:
            assert not is_changing(flight, t)
            assert error(fit, day.wind_at(t, EAST)) < 0.6
        elif takes <= 10 and t > SHIFT + 10:
            assert is_changing(flight, t) or error(fit, WEST) < 1.2


@pytest.mark.parametrize("begins", [150, 160, 170, 180])
def test_a_wind_that_turns_slowly_is_noticed_before_it_is_far_off(begins):
    day = BadDay(Gaps(2.3, 18), 1.0, (WindChange(begins, WEST, 90),), compass_error=0.35)
    flight = circling(lambda t: day.wind_at(t, EAST), day=day, seconds=begins + 60, has_compass=True)
    noticed = next(t for t in range(60, begins + 60) if is_changing(flight, t))
    assert begins < noticed <= begins + 25
    assert all(is_changing(flight, t) for t in range(noticed, noticed + 20))


def test_a_wandering_airspeed_is_no_turning_wind():
    day = BadDay(compass_error=0.35)
    flight = circling(lambda t: EAST, lambda t: 14 - 1.5 * (SHIFT < t < SHIFT + 20), day, has_compass=True)
    assert not any(is_changing(flight, t) for t in range(0, 300, 5))


def test_a_gust_is_a_gust():
    flight = circling(lambda t: Wind(EAST.speed + 5 * (SHIFT < t < SHIFT + 5), EAST.toward))
    assert not any(is_changing(flight, t) for t in range(int(SHIFT) + 25, 300))
    fit = wind_at(flight, SHIFT + 30)
    assert error(fit, EAST) < 0.3
    assert 3 < speeds_at(flight, SHIFT + 30).gust < 7


def test_more_throttle_is_neither_wind_nor_gust():
    flight = circling(lambda t: EAST, lambda t: 11.0 if t < SHIFT else 17.0)
    fit = wind_at(flight, SHIFT + 60)
    assert is_changing(flight, SHIFT + 5)
    assert (error(fit, EAST), fit.airspeed) == pytest.approx((0, 17), abs=0.2)
    assert speeds_at(flight, SHIFT + 60).gust < 0.5


def test_a_fading_battery_is_no_change():
    flight = circling(lambda t: EAST, lambda t: 14 * BadDay(sag=0.25).airspeed_share(t))
    assert not any(is_changing(flight, t) for t in range(0, 300, 3))
    assert wind_at(flight, 300).airspeed == pytest.approx(12.25, abs=0.3)


def test_the_flight_outranks_the_servers_lagging_wind():
    flight = circling(lambda t: WEST, seconds=80)
    for t in range(0, 80, 5):
        flight.server_wind.append(t, 3.0, math.radians(90), 14.0)
    assert air_at(flight, 0).source == "server's estimate"
    assert is_changing(flight, 10)
    assert air_at(flight, 70).source == "measured"
    assert error(wind_at(flight, 70), WEST) < 0.2


def test_the_servers_wind_is_not_taken_just_after_take_off():
    (flight,) = read_log(EXCERPTS / "easystar.log").flights.values()
    for t in range(20, 100, 5):
        flight.server_wind.append(t, 7.8, math.radians(73), 13.0)
    fits = [wind_at(flight, t) for t in range(20, 100, 2)]
    assert fits[-1]
    assert max(error(fit, Wind.from_compass(5, math.radians(90))) for fit in fits if fit) < 1.8


def test_a_stretch_has_its_own_wind_or_none():
    flight = circling(lambda t: EAST if t < SHIFT else WEST)
    assert error(wind_over(flight, 110, SHIFT - 1), EAST) < 0.1
    assert error(wind_over(flight, SHIFT, 190), WEST) < 0.1
    assert wind_over(flight, 110, 190) is None
    assert wind_over(flight, 200, 205) is None
    assert wind_over(flight, 400, 500) is None


def test_a_jump_in_time_finds_what_following_finds():
    followed, sought = (circling(lambda t: EAST if t < 640 else WEST, seconds=720) for _ in range(2))
    for t in range(0, 720, 50):
        wind_at(followed, t)
    for t in (660, 710):
        assert wind_at(sought, t) == wind_at(followed, t)


def test_a_compass_that_is_off_makes_no_wind_on_a_line():
    code, found = cli_json("check --from-log", EXCERPTS / "faults/compass-offset/f.log")
    assert (code, found["inputs"]["wind"]["source"]) == (0, "assumed")


def test_wind_above_the_airspeed_is_unflyable_or_changing():
    log = EXCERPTS / "faults/wind-over-airspeed/f.log"
    (flight,) = read_log(log).flights.values()
    for t in range(160, 300, 5):
        fit = wind_at(flight, t)
        assert is_changing(flight, t) or (fit.wind.speed, fit.airspeed) == pytest.approx((12, 11), abs=0.7)
    code, found = cli_json("check --from-log", log)
    assert code == 1
    assert "unflyable" in found["verdict"]


def test_a_compass_shows_the_wind_sooner_though_the_airspeed_changes():
    with_compass, without = (
        circling(lambda t: RECORDED, lambda t: 11 + t / 13, seconds=13, has_compass=each) for each in (True, False)
    )
    assert error(wind_over(with_compass, 0, 13), RECORDED) < 0.5
    assert wind_over(without, 0, 13) is None


def assert_steady_all_along(flight, start, end):
    airs = [air_at(flight, t) for t in range(start, end, 5)]
    assert {air.source for air in airs} == {"measured"}
    errors = np.array([error(air.fit, RECORDED) for air in airs])
    assert np.percentile(errors, 85) < 1.2
    assert errors.max() < 1.3
    assert np.percentile([abs(air.fit.wind.from_deg - 90) for air in airs], 95) < 15
    assert np.mean(errors < [air.fit.uncertainty for air in airs]) > 0.9


def test_climbs_and_dives_are_no_wind():
    """The airspeed swings from 11 to 22 m/s, and the yaw is only the course."""
    (flight,) = read_log(EXCERPTS / "climb-left-on.log").flights.values()
    assert_steady_all_along(flight, 75, 205)
    (aircraft,) = cli_json("report", EXCERPTS / "climb-left-on.log")[1]["aircraft"]
    assert aircraft["wind"]["speed"] == pytest.approx(5, abs=0.7)
    assert aircraft["wind"]["from_deg"] == pytest.approx(90, abs=8)


def test_a_dive_that_comes_in_every_lap_is_no_wind():
    (flight,) = read_log(recording("curves/three-d")).flights.values()
    assert_steady_all_along(flight, 75, 1585)


def test_turbulence_is_found():
    (flight,) = read_log(recording("sitl/on-the-edge")).flights.values()
    assert 1.2 < np.median([speeds_at(flight, t).gust for t in range(200, 1200, 50)]) < 3


def fast_aircraft(phugoid=0.0, by_place=lambda angle: 0.0, gust=0.0, seconds=240):
    """23 m/s round an ellipse of 160 by 240 m, which is tightest at its north end and its south end. No compass."""
    flight, noise, angle = Flight("1", live=False), np.random.default_rng(2), 0.0
    for t in np.arange(0, seconds, 0.25):
        traded = phugoid * math.sin(math.tau * t / 13.7)
        place = complex(160 * math.cos(angle), 240 * math.sin(angle))
        tangent = complex(-160 * math.sin(angle), 240 * math.cos(angle))
        wind = complex(*RECORDED.gusting(gust, t).vector) * abs(tangent) / tangent
        speed = wind.real + math.sqrt((23 + traded + by_place(angle)) ** 2 - wind.imag**2)
        velocity = speed * tangent / abs(tangent) + complex(*noise.normal(0, 0.1, 2))
        height = 200 - 23 * traded / 9.81 + noise.normal(0, 0.2)
        flight.gps.append(t, place.real, place.imag, velocity.real, velocity.imag, 31, height, t)
        flight.attitude.append(t, -math.atan(speed**2 * 160 * 240 / abs(tangent) ** 3 / 9.81), np.angle(velocity))
        angle += 0.25 * speed / abs(tangent)
    flight.start, flight.end = 0.0, float(seconds)
    return flight


def inputs_of(flight):
    return estimate(state_at(flight, flight.end), Overrides())


@pytest.mark.parametrize(
    ("phugoid", "by_place"),
    [
        (2.5, lambda angle: 0.0),
        (1.8, lambda angle: 1.8 * math.cos(2 * angle)),
        (1.8, lambda angle: 1.3 * math.sin(2 * angle) + 1.3 * math.cos(3 * angle + 1)),
    ],
)
def test_the_aircrafts_own_changes_of_speed_are_no_gusts(phugoid, by_place):
    """Each varies by 1.8 m/s RMS."""
    inputs = inputs_of(fast_aircraft(phugoid, by_place))
    assert inputs.gust.value < 1
    assert math.dist(inputs.wind.value.vector, RECORDED.vector) < min(1.0, inputs.wind.uncertainty)
    assert 22.5 < inputs.airspeed.value < 23 + phugoid  # the top of a phugoid may come in the tightest turn


def test_gusts_are_found_among_those_changes():
    assert 2.5 < inputs_of(fast_aircraft(1.8, lambda angle: 1.8 * math.cos(2 * angle), gust=5.0)).gust.value < 6


def test_speed_that_comes_in_the_tightest_turn_counts():
    inputs = inputs_of(fast_aircraft(by_place=lambda angle: -2.5 * math.cos(2 * angle)))
    assert inputs.gust.value < 1
    assert inputs.airspeed.value == pytest.approx(25.3, abs=0.6)


@pytest.mark.parametrize("has_compass", [False, True])
@pytest.mark.parametrize("begins", [150, 159, 168, 177])
def test_a_guess_at_a_new_wind_is_right_or_is_not_stated(begins, has_compass):
    new = Wind.from_compass(8, math.radians(270))
    day = BadDay(Gaps(2.3, 18), 1.0, (WindChange(begins, new),))
    flight = circling(lambda t: day.wind_at(t, RECORDED), day=day, turn=lambda t: 0.1 * t, has_compass=has_compass)
    for t in range(begins + 15, begins + 90):
        fit = wind_at(flight, t)
        assert error(fit, new) < fit.uncertainty
        assert fit.stated_uncertainty is None or error(fit, new) < 2
    assert wind_at(flight, begins + 60).uncertainty < 2.5


def test_the_same_air_is_what_cannot_be_told_apart():
    sure, two_more = WindFit(Wind(5.0), 14.0, 0.3), WindFit(Wind(7.0), 14.0, 0.3)
    assert sure.is_like(sure._replace(wind=Wind(6.0), airspeed=15.0))
    assert not sure.is_like(two_more)
    assert not sure.is_like(sure._replace(airspeed=16.0))
    assert sure.is_like(two_more._replace(uncertainty=2.2))
    assert not sure.is_like(WindFit(Wind(9.0), 14.0, math.inf))


def test_a_wind_is_stated_with_its_uncertainty():
    assert wind_text(5.0, 90.0, 0.6) == "5.0 ± 0.6 m/s from 90° ± 7°"
    assert wind_text(0.4, 90.0, 0.6) == "0.4 ± 0.6 m/s from any direction"
    log = EXCERPTS / "paper-ellipse.log"
    uncertainty = cli_json("check --from-log", log)[1]["inputs"]["wind"]["uncertainty"]
    assert 0 < uncertainty < 1
    assert f"to within ± {uncertainty} m/s" in cli("check --verbose --from-log", log)[1]


def test_a_wind_that_grows_for_ten_minutes_is_followed():
    flight = circling(lambda t: Wind(2 + t / 150, 0.0), seconds=600)
    assert max(error(wind_at(flight, t), Wind(2 + t / 150, 0.0)) for t in range(60, 600, 10)) < 0.8


def test_a_silent_radio_does_not_bring_the_old_wind_back():
    flight = circling(lambda t: EAST if t < SHIFT else WEST, day=BadDay(Gaps(30, 195)))
    assert [air_at(flight, t).source for t in range(160, 195, 5)] == ["changing"] * 7


def test_a_plain_circle_takes_the_first_climb_and_the_bank_for_wind():
    (flight,) = read_log(EXCERPTS / "paper-ellipse.log").flights.values()
    velocities = ground_velocities(flight)
    t, vx, vy = velocities[:, cruising(flight, velocities[0])]
    circle = measure_air(Velocities.level(t, vx + 1j * vy, np.zeros_like(t))).fit
    assert (circle.wind.speed, circle.airspeed) == pytest.approx((5.3, 12.1), abs=0.06)
    assert error(wind_over(flight, flight.start, flight.end), RECORDED) < 0.15
