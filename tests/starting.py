"""A formation and a drawing, made ready on a `Bench`."""

import math

import numpy as np
from support import KIDNEY

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.foresight.drawing.drawing import draw
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.question import Question
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.procedures.formation.courses import courses, shared_air
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.formation.pattern import chain
from pprz_gvf.station import drawing_setup
from pprz_gvf.station.runner import Runner

KNOWN = Overrides(roll=QUICK)  # the stand-in's, so that no test waits for it to be learned
GAINS = {"kx": 0.16, "ky": 0.16, "beta": 0.001}


def fleet(make_bench, count=3, shape=None, **options):
    bench = make_bench(count=count, warm_up=0, **options)
    for autopilot in bench.fleet:
        autopilot.altitude = bench.autopilot.altitude
    for autopilot in bench.fleet if shape else ():
        autopilot.values |= {"gvf_ellipse_par.a": shape[0], "gvf_ellipse_par.b": shape[1]}
        autopilot._replan()
        bench.agent.contacts[str(autopilot.id)].flight.forget_settings(bench.standin.t)
    bench.fly(80)
    return bench


def planned(bench, off=120, duration=None, ids=None, force=False):
    """With each edge that many degrees off."""
    t, contacts = bench.standin.t, bench.agent.contacts
    flights = [contacts[aircraft].flight for aircraft in ids or sorted(contacts)]
    phases = [course.phase[0] for course in courses(flights, np.r_[t], shared_air(flights, t)).values()]
    pattern = chain([flight.id for flight in flights], list(-np.diff(phases) - math.radians(off)))
    states = {aircraft: contact.state(t) for aircraft, contact in contacts.items()}
    return Formation(states, pattern, bench.agent.options.journal, gate.Policy(force), duration)


def begin_drawing(bench, points=KIDNEY, gains=GAINS, pieces=None):
    drawing_setup.ready_to_draw(bench.agent, bench.contact, KNOWN)
    bench.fly(8)  # a bench's agent reads settings only while it flies
    drawing = draw(points, Question(overrides=KNOWN, curve_values=gains), bench.state, pieces)
    sending = drawing_setup.drawn_path(bench.agent, bench.contact, drawing, Policy(overrides=KNOWN))
    bench.runner = Runner(bench.agent, sending)
    return sending
