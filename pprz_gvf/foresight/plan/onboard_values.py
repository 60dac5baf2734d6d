"""The settings and waypoints that an aircraft holds once some commands have arrived."""

import functools
from collections.abc import Iterable

from pprz_gvf.findings.catalogue import unknowns
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.state import AIRFRAME, State, stored, waypoint
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.guidance.paths.base import Point
from pprz_gvf.guidance.paths.parameter import Parameter

_OVERTAKEN = 1.0  # s by which a GVF message can be older than it seems


class OnboardValues:
    """Whatever is asked for and not known is added to `unknown`."""

    def __init__(self, state: State, edits: Iterable[Edit]) -> None:
        self.state = state
        self.settings: dict[str, float] = {}
        self.waypoints: dict[int, Point] = {}
        self.jump: int | None = None
        self.unknown: list[Finding] = []
        self._before_report = state.t - state.report_age - _OVERTAKEN
        for edit in edits:
            if edit.name == "SETTING":
                self.settings[str(edit.target)] = edit.wire
            elif edit.name == "MOVE_WP":
                self.waypoints[int(edit.target)] = edit.place
            else:
                self.jump = int(edit.target)

    def wire(self, parameter: Parameter, default: float) -> float:
        """A setting's value. The airframe's start value is only a guess, since anyone may have changed it."""
        flight = self.state.flight
        variable = flight.config.variable_of(parameter)
        if variable in self.settings:
            return self.settings[variable]
        held = stored(flight, parameter, self.state.t)
        if held and (held.source != AIRFRAME or not flight.config.setting(parameter.variables)):
            return held.value
        self.unknown.append(unknowns.not_read(variable))
        return held.value if held else default

    def place(self, number: int) -> Point | None:
        """A waypoint in m east and north, as moved or else as it is now; None if it is not known."""
        return self.waypoints.get(number) or waypoint(self.state.flight, number, self.state.t)

    def heard_since_report(self, variable: str) -> list[float]:
        """The values that the last GVF message may have been made with, and those since."""
        flight = self.state.flight
        setting = None if flight.md5_differs else flight.config.setting((variable,))
        steps = flight.settings.get(setting.index) if setting else None
        return [held.value for _, _, held in (steps.spans(self._before_report, self.state.t) if steps else ()) if held]

    def setting_is_newer(self, variable: str) -> bool:
        """Whether the last GVF message may be too old to show it."""
        setting = self.state.flight.config.setting((variable,))
        if variable in self.settings or len(set(self.heard_since_report(variable))) > 1:
            return True
        return setting is not None and self._commanded("SETTING", setting.index)

    def waypoint_is_newer(self, number: int) -> bool:
        steps = self.state.flight.waypoints.get(number)
        moved = steps is not None and steps.changed_at(self.state.t) > self._before_report
        return number in self.waypoints or moved or self._commanded("MOVE_WP", number)

    def _commanded(self, name: str, number: int) -> bool:
        return (name, number) in self._recent_commands

    @functools.cached_property
    def _recent_commands(self) -> set[tuple[str, int]]:
        commands = list(self.state.flight.commands)
        return {(c.name, c.number) for c in commands if self._before_report < c.t <= self.state.t}
