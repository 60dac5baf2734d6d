"""Looking at the monitor as an operator would, and at the stand-in's truth."""

import numpy as np

from pprz_gvf.findings.finding import Level
from pprz_gvf.flight.state import state_at
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.monitor.situation import Situation, logged_silence
from pprz_gvf.station.watch import situation_of


def raised(bench, kind, aircraft="201"):
    contact = bench.agent.contacts[aircraft]
    situation = situation_of(bench.agent, contact, contact.state(bench.standin.t))
    return [alarm for alarm in alarms(situation) if alarm.kind == kind]


def watch(bench, kind, seconds, until=lambda: False):
    """When each title first came, with its alarm. Notices are left out."""
    first = {}
    for _ in range(seconds):
        bench.fly(1)
        for alarm in raised(bench, kind):
            if alarm.level is not Level.NOTICE:
                first.setdefault(alarm.title, (bench.standin.t, alarm))
        if until():
            break
    return first


def logged_alarms(flight, check, every=1.0):
    times = np.arange(flight.start, flight.end, every).tolist()
    situations = (Situation(state_at(flight, t), logged_silence(flight, t)) for t in times)
    return [(situation.t, alarm) for situation in situations for alarm in check(situation)]


def true_gap(bench):
    """Metres on the map between the first two aircraft."""
    one, other = (
        complex(each.origin.east + each.aircraft.x, each.origin.north + each.aircraft.y) for each in bench.fleet[:2]
    )
    return abs(one - other)


def silence(autopilot):
    """It flies on, and its radio sends nothing more."""
    step = autopilot.step
    autopilot.step, autopilot.receive = lambda: step()[:0], lambda *_: []


def place_ellipse(autopilot, x, y=100.0, direction=1):
    """In the frame of the first aircraft, behind the agent's back."""
    east = 220 * (autopilot.id - 201)
    autopilot.waypoints[3] = (x - east, y, autopilot.flight_altitude)
    autopilot.receive("SETTING", {"index": autopilot.variables.index("gvf_control.s"), "value": direction})
