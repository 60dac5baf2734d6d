"""Stand-in aircraft that every agent opened in this process finds: a command's, the API's or a panel's.

Time is the stand-in's, and passes only while an agent waits or the test calls `fly`. So a slow machine gives the same
flight as a quick one. Another process sees none of this.
"""

import itertools
import os
import threading
from unittest import mock

from support import Plug, autopilot, eventually

from pprz_gvf.bus.ivy_bus import IvyTransport
from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.standin.server import StandIn
from pprz_gvf.standin.stepped_clock import SteppedClock
from pprz_gvf.standin.wire import Wire
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent, Options

_NUMBERS = itertools.count()


class Flush:
    """Waits until `receiver` has dealt with all that `sender` has sent, as a connection keeps its lines in order."""

    def __init__(self, sender, receiver):
        self._sender, self._name = sender, f"flush{next(_NUMBERS)}"
        self._expected, self._arrived = "", threading.Event()
        receiver.subscribe(f"^({self._name} .*)", self._on_line)

    def __call__(self):
        self._expected = f"{self._name} {next(_NUMBERS)}"
        self._arrived.clear()
        eventually(self._has_crossed)

    def _has_crossed(self):
        return self._sender.send(self._expected) and self._arrived.wait(1)

    def _on_line(self, line):
        if line == self._expected:
            self._arrived.set()


class LiveBus:
    """In memory, or with `ivy` over real sockets on the test's own $IVY_BUS, where each step waits for its lines."""

    def __init__(self, count=1, build=None, ivy=False, warm_up=10, **traits):
        self.bus, self.t = os.environ["IVY_BUS"], 0.0
        self._wire = None if ivy else Wire()
        self._make_fleet = lambda: [autopilot(place, None, None, build, **traits) for place in range(count)]
        self._agents, self._flushes, self._clock = [], {}, SteppedClock(self)
        self.start_server()
        replaced = {"Agent": self._new_agent}
        if self._wire:
            replaced["IvyTransport"] = lambda *_: Plug(self._wire)
        self._patch = mock.patch.multiple(session, **replaced)
        self._patch.start()
        self.fly(warm_up)

    def start_server(self):
        self.fleet = self._make_fleet()
        self.autopilot = self.fleet[0] if self.fleet else None
        transport = Plug(self._wire) if self._wire else IvyTransport(self.bus, "standin")
        self.standin = StandIn(transport, self.fleet)
        for agent in self._open_agents():
            self._connect(agent)
        transport.start()

    def stop_server(self):
        if self.standin:
            self.standin.close()
        self.standin, self._flushes = None, {}

    def agent(self, **options):
        return session.open_agent(self.bus, Options(**options))

    def fly(self, seconds):
        """Only the newest agent takes its turns meanwhile."""
        self._clock.sleep(seconds)

    def step(self):
        flushes = [self._flushes[agent] for agent in self._open_agents() if agent in self._flushes]
        for uplink, _ in flushes:
            uplink()
        self.t += STEP
        if self.standin:
            self.standin.step()
        for _, downlink in flushes:
            downlink()

    def close(self):
        self._patch.stop()
        for agent in self._agents:
            agent.close()
        self.stop_server()

    def _open_agents(self):
        return [agent for agent in self._agents if not agent._stopping.is_set()]

    def _new_agent(self, transport, options):
        self._clock = SteppedClock(self)
        agent = Agent(transport, options, self._clock)
        self._agents.append(agent)
        if self.standin:
            self._connect(agent)
        return agent

    def _connect(self, agent):
        if not self._wire:
            server = self.standin.transport
            self._flushes[agent] = Flush(agent.transport, server), Flush(server, agent.transport)
