"""Stand-in flights that go straight into a `Flight`, with no bus or agent, and the truth about their aircraft."""

import functools
from collections import defaultdict

from support import autopilot

from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.recorder import Recorder
from pprz_gvf.foresight.learning.fitting.fit import fit_models
from pprz_gvf.foresight.learning.fitting.windows import steady_windows
from pprz_gvf.messages.definitions import builtin_definitions
from pprz_gvf.standin.airframe import seeded_aircraft
from pprz_gvf.standin.bad_day import BadDay


@functools.cache
def telemetry(seed, day=None, seconds=180, gains=None):
    """Time, name and fields of each message that the radio carried."""
    pilot, heard = autopilot(0, None, None, None, seed=seed), []
    pilot.bad_day = day or BadDay()
    if gains:
        for name, value in zip(("ke", "kn"), gains, strict=True):
            index = pilot.variables.index(f"gvf_ellipse_par.{name}")
            pilot.receive("SETTING", {"index": index, "value": value})
    while pilot.aircraft.t < seconds:
        messages = pilot.step()
        if not pilot.bad_day.is_silent(pilot.aircraft.t):
            heard += [(pilot.aircraft.t, name, fields) for name, fields in messages]
    return tuple(heard)


def flight_of(messages, without=()):
    flight = Flight("201", live=False)
    recorder = Recorder(flight, builtin_definitions())
    for t, name, fields in messages:
        if name not in without:
            recorder.add(t, name, defaultdict(float, fields))
    return flight


def fitted(flight):
    return fit_models(steady_windows(flight, legs(flight)))


def true_turn_ratio(seed):
    airframe = seeded_aircraft(seed)[0]
    return 1 / (1 + airframe.side_force * airframe.yaw_damping / airframe.weathercock)


def true_delay(seed, gps_period=None):
    """The seconds by which a slow turn trails the fix that asked for it."""
    airframe, roll, _ = seeded_aircraft(seed)
    sensing = airframe.gps_delay + (gps_period or airframe.gps_period) / 2
    return sensing + roll.delay + airframe.servo_lag + 2 * roll.damping / roll.frequency


def learned_delay(models):
    """The same for each member."""
    return models.roll.delay + 2 * models.roll.damping / models.roll.frequency
