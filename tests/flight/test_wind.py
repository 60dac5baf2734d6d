import math

import numpy as np
import pytest
from support import EXCERPTS, cli_json

from pprz_gvf.flight.measures.air import air_at, gust_at, is_changing, wind_at, wind_over
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.bad_day import BadDay, Gaps, WindChange

EAST, WEST = Wind.from_compass(3, math.radians(90)), Wind.from_compass(8, math.radians(247))
SHIFT = 150.0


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
        gust = gust_at(flight, t, fit, 0.0) or 0.0
        assert gust < 4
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
    assert 3 < gust_at(flight, SHIFT + 30, fit, 0.0) < 7


def test_more_throttle_is_neither_wind_nor_gust():
    flight = circling(lambda t: EAST, lambda t: 11.0 if t < SHIFT else 17.0)
    fit = wind_at(flight, SHIFT + 60)
    assert is_changing(flight, SHIFT + 5)
    assert (error(fit, EAST), fit.airspeed) == pytest.approx((0, 17), abs=0.2)
    assert gust_at(flight, SHIFT + 60, fit, 0.0) < 0.5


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
