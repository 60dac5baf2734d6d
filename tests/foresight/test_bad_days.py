"""Learning from flights as they are, against the stand-in's truth."""

import math

import numpy as np
import pytest
from sorties import fitted, flight_of, learned_delay, telemetry, true_delay, true_turn_ratio
from support import autopilot

from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.flight.telemetry.geo import Origin, from_latlon, to_latlon
from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.learning.fitting.fit import explains
from pprz_gvf.foresight.learning.fitting.windows import steady_windows
from pprz_gvf.foresight.simulation.margins import gain_margin
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.standin.bad_day import BadDay, Gaps, WindChange

SEED = 1
SLOW_GPS = BadDay(gps_rate=1.0)
TURNING_WIND = (WindChange(80.0, Wind.from_compass(6.0, math.radians(250))),)


def assert_is_the_aircraft(models, gps_period=None):
    assert not isinstance(models, str), models
    assert models.turn.ratio[0] == pytest.approx(true_turn_ratio(SEED), abs=0.05)
    assert np.median(learned_delay(models)) == pytest.approx(true_delay(SEED, gps_period), abs=0.25)


def seconds_of(flight):
    return steady_windows(flight, legs(flight)).seconds


@pytest.mark.parametrize(
    "day",
    [
        BadDay(gaps=Gaps(2.3, 18)),
        SLOW_GPS,
        BadDay(wind_changes=TURNING_WIND),
        BadDay(Gaps(2.3, 11.4), 1.0, TURNING_WIND, sag=0.25, compass_error=math.radians(20)),
    ],
    ids=["gaps", "1 Hz", "wind", "everything"],
)
def test_three_minutes_of_a_bad_day_give_the_aircraft(day):
    assert_is_the_aircraft(fitted(flight_of(telemetry(SEED, day))), day.gps_rate and 1 / day.gps_rate)


def test_a_change_of_wind_is_not_remembered_as_turbulence():
    steady, turned = (fitted(flight_of(telemetry(SEED, day))) for day in (None, BadDay(wind_changes=TURNING_WIND)))
    assert turned.noise.std(axis=1) == pytest.approx(steady.noise.std(axis=1), rel=0.35)


def test_bursts_of_silence_cost_little_more_than_they_last():
    chance = np.random.default_rng(0)
    silences = np.c_[chance.uniform(0, 180, 16), chance.uniform(2.1, 4.0, 16)]
    heard = [each for each in telemetry(SEED) if not any(0 < each[0] - start < lasts for start, lasts in silences)]
    models = fitted(flight_of(heard))
    assert_is_the_aircraft(models)
    assert models.seconds > 180 - 2 * silences[:, 1].sum()


def test_a_bus_that_says_everything_twice_teaches_the_same():
    once, twice = (fitted(flight_of(each for each in telemetry(SEED) for _ in range(times))) for times in (1, 2))
    assert twice.roll.frequency == pytest.approx(once.roll.frequency)


def test_desired_stands_in_for_the_lost_fixes_of_a_slow_gps():
    heard = [each for each in telemetry(SEED, SLOW_GPS) if each[1] != "GPS" or each[0] % 7 > 1]
    assert seconds_of(flight_of(heard)) > 110


def test_flight_that_oscillates_is_learned_from():
    flight = flight_of(telemetry(SEED, gains=(2.0, 3.0), seconds=120))
    assert np.std(flight.roll_command.between().value) > math.radians(25)
    assert_is_the_aircraft(fitted(flight))


def test_gains_that_swing_only_under_a_slow_gps_are_cleared_only_under_a_quick_one():
    seed = 0
    pilot = autopilot(0, None, None, None, seed=seed)
    guidance = pilot.guidance.with_gains(ke=2.0, kd=1.0)
    flown = flight_of(telemetry(seed, SLOW_GPS, 120, guidance.tuned))
    t, command = flown.roll_command.between(60)
    assert np.std(command - np.interp(t, *flown.attitude.between()[:2])) > math.radians(15)
    quick, slow = (fitted(flight_of(telemetry(seed, day))) for day in (None, SLOW_GPS))
    margins = [gain_margin(guidance, each.applied(pilot.aircraft.conditions), each) for each in (quick, slow)]
    assert margins[0].clears, margins[0]
    assert margins[1].high < 0.9, margins[1]
    slow_flight = flight_of(telemetry(seed, SLOW_GPS))
    windows = steady_windows(slow_flight, legs(slow_flight))
    assert (explains(quick, windows), explains(slow, windows)) == (False, True)


def test_a_slow_receiver_is_told_from_slow_telemetry():
    repeated, fix = [], None
    thinned = flight_of(each for each in telemetry(SEED) if each[1] != "GPS" or each[0] % 1 < 0.24)
    for t, name, fields in telemetry(SEED, SLOW_GPS):
        fix = fields if name == "GPS" else fix
        repeated += [(t, name, fields), (t, "GPS", fix)] if name == "ATTITUDE" and fix else [(t, name, fields)]
    periods = [steady_windows(flight, legs(flight)).law_period for flight in (thinned, flight_of(repeated))]
    assert periods == pytest.approx([0.25, 1.0], abs=0.03)


def test_only_the_part_of_a_leg_that_the_law_did_not_command_is_lost():
    def overruled(t, name, fields):
        return t, name, fields | {"roll": -0.3} if name == "DESIRED" and 60 < t < 130 else fields

    assert 90 < seconds_of(flight_of(overruled(*each) for each in telemetry(SEED))) < 110


def test_a_stretch_whose_roll_ignores_the_command_does_not_spoil_the_rest():
    def piloted(t, name, fields):
        return t, name, fields | {"phi": 0.6 * math.sin(t)} if name == "ATTITUDE" and 38 < t < 54 else fields

    models = fitted(flight_of(piloted(*each) for each in telemetry(SEED)))
    assert_is_the_aircraft(models)
    assert (models.unseen_miss < math.radians(3), models.seconds < 165) == (True, True)


def test_without_gvf_the_turn_is_learned_and_the_roll_stays_wider():
    with_gvf, without = (fitted(flight_of(telemetry(SEED), lost)) for lost in ((), ("GVF",)))
    assert_is_the_aircraft(without)
    assert np.std(learned_delay(without)) > np.std(learned_delay(with_gvf))


@pytest.mark.parametrize("latitude", [43.0, -27.0])
def test_a_flight_across_a_zone_border_is_one_track(latitude):
    origin = from_latlon(math.radians(latitude), math.radians(5.9999))
    home = Origin(500000, 4813595, 31)

    def moved(t, name, fields):
        if name not in ("GPS", "NAVIGATION_REF", "WP_MOVED"):
            return t, name, fields
        x, y = fields["utm_east"] - home.east, fields["utm_north"] - home.north
        place = Origin(origin.east + x, origin.north + y, origin.zone)
        place = from_latlon(*to_latlon(place, 0, 0)) if name == "GPS" else place
        return t, name, fields | dict(zip(("utm_east", "utm_north", "utm_zone"), place, strict=True))

    here, there = flight_of(telemetry(SEED)), flight_of(moved(*each) for each in telemetry(SEED))
    assert 0.2 < np.mean(there.gps.between().zone == 32) < 0.8
    assert np.array(track(there)) == pytest.approx(np.array(track(here)), abs=0.02)
    assert seconds_of(there) == seconds_of(here)
