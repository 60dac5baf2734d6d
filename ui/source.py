"""What a window shows: the agent's live flights, a log's, or one that is only planned."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.logs.player import Player
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.planned import aircraft_to_check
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


class Planned(NamedTuple):
    """An aircraft as it was read, and from what."""

    files: AircraftFiles
    log: Log | None
    aircraft: PlannedAircraft

    @classmethod
    def read(cls, files: AircraftFiles, log: Log | None = None) -> "Planned":
        """Raises `GvfError`. Learning from a log takes seconds."""
        aircraft = aircraft_to_check(files, Overrides(), {}, log)
        if not aircraft.plan.blocks:
            raise GvfError("the flight plan has no blocks")
        return cls(files, log, aircraft)


class PlanSource:
    """One block at a time, shown as a flight with no position. Its changes are kept in memory alone."""

    agent = None

    def __init__(self, planned: Planned) -> None:
        self.planned, self.typed = planned, Overrides()
        self.title = f"PLAN {Path(planned.files.flight_plan or '').name}"
        self.aircraft, self._earlier = planned.aircraft, list[PlannedAircraft]()
        blocks = self.aircraft.plan.blocks
        gvf = (block for block in blocks if any(part.is_gvf for part in self.aircraft.parts(block)))
        self.block = next(gvf, blocks[0])
        self._flight: tuple[object, Flight] | None = None

    @property
    def has_changes(self) -> bool:
        return bool(self._earlier)

    def keep(self, changed: PlannedAircraft) -> None:
        self._earlier.append(self.aircraft)
        self._take_changes_of(changed)

    def take_back(self) -> None:
        if self._earlier:
            self._take_changes_of(self._earlier.pop())

    def adopt(self, planned: Planned) -> None:
        """With another airframe file, or another log."""
        self.planned = planned
        self._take_changes_of(self.aircraft)

    def set_conditions(self, typed: Overrides) -> None:
        if typed != self.typed:
            self.typed = typed
            self._take_changes_of(self.aircraft)

    def flights(self) -> dict[str, Flight]:
        key = self.aircraft, self.block.number
        if self._flight is None or self._flight[0] != key:
            self._flight = key, self.aircraft.state(self.block).flight
        return {self._flight[1].id: self._flight[1]}

    def time(self, flight: Flight) -> float:
        return 0.0

    def age(self, flight: Flight) -> float:
        return 0.0

    def situation(self, state: State, judgement: Judgement | None) -> Situation:
        return Situation(state, 0.0, judgement)

    def advice(self) -> str:
        return ""

    def troubles(self) -> list[str]:
        return []

    def _take_changes_of(self, other: PlannedAircraft) -> None:
        self.aircraft = replace(self.planned.aircraft, typed=self.typed, changes=other.changes, moved=other.moved)


Source = LiveSource | ReplaySource | PlanSource


def lost_for(source: Source, flight: Flight) -> float | None:
    age = source.age(flight)
    return age if age > LINK_LOST else None
