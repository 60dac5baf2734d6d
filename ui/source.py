"""What a window shows: the agent's live flights, or a log's."""

from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.logs.player import Player
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.monitor.judgement import Judgement
from pprz_gvf.monitor.situation import LINK_LOST, Situation, logged_silence
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.watch import situation_of


class LiveSource:
    def __init__(self, agent: Agent) -> None:
        self.agent, self.title = agent, f"bus {agent.transport.bus}"

    def flights(self) -> dict[str, Flight]:
        return {aircraft: contact.flight for aircraft, contact in self.agent.contacts.items()}

    def time(self, flight: Flight) -> float:
        return self.agent.contacts[flight.id].time(self.agent.now())

    def age(self, flight: Flight) -> float:
        return self.agent.now() - self.agent.contacts[flight.id].heard

    def situation(self, state: State, judgement: Judgement | None) -> Situation:
        return situation_of(self.agent, self.agent.contacts[state.flight.id], state, judgement)

    def advice(self) -> str:
        """For a window with no aircraft."""
        if self.agent.has_server:
            return "The server knows no aircraft: switch one on, or start a simulation."
        return f"No Paparazzi server on {self.agent.transport.bus}: start one, or choose the bus with -b."

    def troubles(self) -> list[str]:
        agent = self.agent
        found = [problem for problem in (agent.problem, agent.options.journal.problem) if problem]
        found += [] if agent.has_server else ["no Paparazzi server answers"]
        return found + ([f"{agent.malformed} messages could not be read"] if agent.malformed else [])


class ReplaySource:
    agent = None

    def __init__(self, log: Log) -> None:
        self.log, self.player, self.title = log, Player(log), f"REPLAY {log.path.name}"

    def flights(self) -> dict[str, Flight]:
        return self.log.flights

    def time(self, flight: Flight) -> float:
        return self.player.t

    def age(self, flight: Flight) -> float:
        return logged_silence(flight, self.player.t)

    def situation(self, state: State, judgement: Judgement | None) -> Situation:
        return Situation(state, self.age(state.flight), judgement)

    def advice(self) -> str:
        return ""

    def troubles(self) -> list[str]:
        return self.log.remarks()


Source = LiveSource | ReplaySource


def lost_for(source: Source, flight: Flight) -> float | None:
    age = source.age(flight)
    return age if age > LINK_LOST else None
