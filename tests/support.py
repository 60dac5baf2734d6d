"""What tests share. `Bench` is stand-in aircraft and one agent, with no socket and on the stand-in's own time."""

import contextlib
import io
import json
import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pprz_gvf.cli import main
from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.naming import controls_for
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.simulation.margins import Margin
from pprz_gvf.foresight.simulation.settled import Settled
from pprz_gvf.foresight.verdicts.stability import by_models, with_experience
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.writer import LogWriter, aircraft_element
from pprz_gvf.procedures.trial.one_change import OneChange
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.standin.airframe import seeded_aircraft
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.standin.server import StandIn
from pprz_gvf.standin.stepped_clock import SteppedClock
from pprz_gvf.standin.wire import Wire
from pprz_gvf.station.agent import Agent, Options
from pprz_gvf.station.runner import Runner

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
EXCERPTS = ROOT / "tests" / "data"
PROGRAM = str(Path(sys.executable).with_name("pprz-gvf"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the reference recordings are not in ../shared/data")

EAST_WIND = Wind.from_compass(5.0, math.radians(90))
PAPER = Conditions(11.0, math.radians(45), EAST_WIND, roll=QUICK)
PAPER_GUIDANCE = Guidance(Ellipse(0.0, 0.0, 50.0, 75.0, math.radians(-15)), Gains(0.4, 1.0))
PAPER_FLAGS = "--ellipse 50,75,-15 --ke 0.4 --kd 1 --airspeed 11 --max-bank 45"
KIDNEY = [tuple(row) for row in np.loadtxt(ROOT / "examples" / "lake.csv", delimiter=",", skiprows=1).tolist()]

HUNG = 600  # s of the wall's time. It only ends a test that would never end; nothing that works comes near it.


def judged_by(margin, experience, guidance=PAPER_GUIDANCE, conditions=PAPER, is_guessed=False):
    """The stability of gains to which every model gives this margin, on an aircraft with that experience."""
    margins = Margin(*np.full(5, margin))
    settled = Settled(margins, 0.3, 1.0, 0.03, 0.5, (0.8, 1.2), (0.45, 0.55), None)
    return with_experience(by_models(settled, guidance.law, is_guessed), margins, guidance, conditions, experience)


def campaign(*values, **named):
    """Parameters of a test's long form, which `make bench` runs and `make test` does not."""
    return pytest.param(*values, marks=pytest.mark.campaign, **named)


def eventually(ready):
    """Wait for another thread or process."""
    deadline = time.monotonic() + HUNG
    while not ready():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def recording(folder, pattern="*.log"):
    """The excerpt of that name, else the reference recording."""
    if (EXCERPTS / f"{folder}.log").exists():
        return EXCERPTS / f"{folder}.log"
    if not DATA.is_dir():
        pytest.skip("the reference recordings are not in ../shared/data")
    return min((DATA / folder).glob(pattern))


def cli(*words, waits=False):
    """Exit code, output, and errors without what was waited for.

    A string is split at spaces; a list or a path is passed whole."""
    argv = [str(w) for word in words for w in (word.split() if isinstance(word, str) else _listed(word))]
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        code = main(argv)
    errors = [line for line in err.getvalue().splitlines(True) if waits or not line.startswith("pprz-gvf: waiting for")]
    return code, out.getvalue(), "".join(errors)


def cli_json(*words):
    code, out, err = cli(*words, "--json")
    assert out, err
    return code, json.loads(out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def _listed(word):
    return word if isinstance(word, list) else [word]


def autopilot(place, rate, path, build, seed=None, **conditions):
    airframe, roll, airspeed = (None, QUICK, PAPER.airspeed) if seed is None else seeded_aircraft(seed)
    return Autopilot(
        place, replace(PAPER, **{"roll": roll, "airspeed": airspeed} | conditions), rate, path, build, airframe
    )


class Plug:
    """One party's end of a `Wire`, which hears nothing more once it is closed."""

    bus = "memory"

    def __init__(self, wire):
        self._wire, self._callbacks, self.send = wire, [], wire.send

    def subscribe(self, pattern, callback):
        self._callbacks.append(callback)
        self._wire.subscribe(pattern, callback)

    def start(self):
        pass

    def close(self):
        self._wire._listeners = [each for each in self._wire._listeners if each[1] not in self._callbacks]


class Bench:
    def __init__(
        self, count=1, rate=None, radio=None, path=None, record=None, warm_up=8, options=None, build=None, **traits
    ):
        self.wire, self.lines = Wire(), []
        self.wire.subscribe("(pprz_gvf .*)", self.lines.append)
        self.fleet = [autopilot(place, rate, path, build, **traits) for place in range(count)]
        self.autopilot = self.fleet[0]
        self.standin = StandIn(self.wire, self.fleet, radio)
        self.clock = SteppedClock(self.standin)
        self.agent = Agent(Plug(self.wire), Options(custom_path=path, **options or {}), self.clock)
        self.writer = None
        if record:
            self.writer = LogWriter(record, [aircraft_element(a.id, a.name, a.colour, a.documents) for a in self.fleet])
            self.standin.on_record = self.writer.write
        for _ in range(26):  # in which it is heard, and its files are read
            self.fly(STEP)
        self.fly(warm_up)

    @property
    def contact(self):
        return self.agent.contacts["201"]

    @property
    def flight(self):
        return self.contact.flight

    @property
    def state(self):
        return self.contact.state(self.standin.t)

    def join_anew(self, **options):
        """The agent is gone with no last word, as after a kill, and another starts."""
        self.agent.turns.give_up("201")
        self.agent.options.journal.close()
        self.agent.transport.close()
        self.agent = Agent(Plug(self.wire), Options(**options), self.clock)

    def index(self, variable):
        return self.autopilot.variables.index(variable)

    def sent(self, *names):
        """The agent's lines of these messages, without the sender."""
        return [line.partition(" ")[2] for line in self.lines if line.split()[1] in names]

    def commands(self):
        return self.sent("DL_SETTING", "MOVE_WAYPOINT", "JUMP_TO_BLOCK")

    def fly(self, seconds):
        for step in range(round(seconds / STEP)):
            self.clock.step()
            if step % 2 == 0:
                self.agent.tick()

    def order(self, force=False, kind=None, law=None, overrides=None, **values):
        state, policy = self.contact.state(self.standin.t, law), gate.Policy(force, overrides or Overrides(law=law))
        return gate.order_values(state, controls_for(state, set(values), kind, law), values, policy)

    def begin(self, force=True, **values):
        return self.agent.submit(self.order(force, **values))

    def gcs(self, variable=None, value=None, block=None):
        """Another agent's command."""
        if block:
            self.wire.send(f"gcs JUMP_TO_BLOCK 201 {self.autopilot.blocks.index(block)}")
        else:
            self.wire.send(f"gcs DL_SETTING 201 {self.index(variable)} {value}")

    def start_trial(self, planner, force=False):
        """`planner` is values to try, or makes a planner from the state."""
        state, policy = self.state, gate.Policy(force)
        planner = OneChange(planner) if isinstance(planner, dict) else planner(state)
        self.runner = Runner(self.agent, Trial(state, state.controls, planner, self.agent.options.journal, policy))
        return self.runner.procedure

    def run_procedure(self, until=lambda: False, seconds=900):
        """Run the procedure until it ends."""
        end = self.standin.t + seconds
        while not (self.runner.procedure.has_ended or until()):
            self.runner.turn()
            if not until():
                self.fly(0.4)
            assert self.standin.t < end, self.runner.procedure.lines

    def gains(self):
        return tuple(round(self.autopilot.values[f"gvf_ellipse_par.{name}"], 4) for name in ("ke", "kn"))

    def finish(self, change):
        began = self.standin.t
        while change.pending:
            self.fly(2 * STEP)
            assert self.standin.t - began < 300, "every push must end by itself"
        self.agent.tick()
        return change

    def set(self, **values):
        return self.finish(self.begin(**values))

    def jump(self, block):
        change = self.finish(self.agent.submit(gate.order_jump(self.state, block, gate.Policy(True))))
        self.fly(5)
        return change

    def off_path(self, seconds):
        """The stand-in's true distance from its path or curve, once a second."""
        found = []
        for _ in range(seconds):
            self.fly(1)
            aircraft = self.autopilot.aircraft
            if self.autopilot.curve:
                found.append(self.autopilot.distance_from_curve())
            else:
                found += list(self.autopilot.guidance.path.distance(np.r_[aircraft.x], np.r_[aircraft.y], aircraft.t))
        return np.abs(found)

    def close(self):
        self.standin.close()
        if self.writer:
            self.writer.close()
