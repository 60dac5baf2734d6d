"""Everything heard from one aircraft. Live, replayed and simulated flights all fill a `Flight`."""

import math
import pathlib
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from pprz_gvf.flight.config.airframe import FIXED_WING
from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.telemetry.geo import Origin
from pprz_gvf.flight.telemetry.rows import (
    Answers,
    Attitudes,
    Chase,
    FieldNorms,
    Fixes,
    Navigation,
    Ripples,
    Track,
    Values,
    Winds,
)
from pprz_gvf.flight.telemetry.series import Series, Steps
from pprz_gvf.guidance.curves.curve import FIRST_TRAJ
from pprz_gvf.guidance.paths.base import Path, Point

T = TypeVar("T")

LIVE_ROWS = 2**15  # of each series: at least 5 minutes at 50 Hz, and an hour at stock rates
_LIVE_STEPS = 1000


class Report(NamedTuple):
    """What a GVF or GVF_PARAMETRIC message says is being flown. None is what this source does not carry."""

    traj: int | None
    direction: int | None
    ke: float | None
    p: tuple[float, ...]
    curve_gains: tuple[tuple[str, float], ...] = ()  # by name; only a Bézier reports any

    @property
    def is_curve(self) -> bool:
        return self.traj is not None and self.traj >= FIRST_TRAJ

    @property
    def gains(self) -> dict[str, float]:
        """Those that the message carries."""
        return dict(self.curve_gains) if self.ke is None else {"ke": self.ke}


class SettingValue(NamedTuple):
    """A setting's value on the wire. An echo repeats a command and proves only that it arrived."""

    value: float
    echo: bool = False


class Waypoint(NamedTuple):
    east: float  # UTM
    north: float
    altitude: float


class HeardCommand(NamedTuple):
    """An uplink message from any ground agent."""

    t: float
    name: str  # SETTING, BLOCK or MOVE_WP
    number: int  # of the setting, block or waypoint
    value: float = math.nan


class Edit(NamedTuple):
    """What one command would change."""

    name: str  # SETTING, BLOCK or MOVE_WP
    target: str | int  # the variable, or the number of the block or waypoint
    wire: float = 0.0
    place: Point = (0.0, 0.0)

    def moves(self, waypoint: int) -> bool:
        """Whether this is a move of the waypoint with that number."""
        return (self.name, self.target) == ("MOVE_WP", waypoint)


class Flight:
    def __init__(self, aircraft: str, *, live: bool, config: Configuration | None = None) -> None:
        rows, steps = (LIVE_ROWS, _LIVE_STEPS) if live else (None, None)
        self.id = aircraft
        self.live = live
        self.config = config or Configuration()
        self.custom_path: Path | None = None  # what the operator says an unknown `traj` is
        self.terrain_folder: pathlib.Path | None = None  # with SRTM tiles, in place of the usual folders
        self.check_md5 = True
        self.is_resampled = False  # from an export, which repeats each value until the next one comes
        self.start, self.end = math.inf, -math.inf  # of telemetry
        self.simulator_heard = math.inf, -math.inf  # the first and the last message that only a simulator sends
        self.dated: tuple[float, float] | None = None  # a log's time 0 and its last writing, in s since 1970

        self.gps = Series(Fixes, rows)
        self.rotorcraft = Series(Track, rows)
        self.ins = Series(Track, rows)
        self.navigation = Series(Navigation, rows)
        self.attitude = Series(Attitudes, rows)
        self.roll_command = Series(Values, rows)
        self.wanted_altitude = Series(Values, rows)
        self.vertical_mode = Series(Values, steps)  # each PPRZ_MODE's, as a `VerticalMode`
        self.airspeed = Series(Values, rows)
        self.battery = Series(Values, steps)  # V
        self.server_wind = Series(Winds, steps)
        self.gvf = Series(Values, rows)  # e as reported; on a curve, the length of its horizontal error
        self.course_rate = Series(Values, rows)  # the law's ω, in GVF since June 2025
        self.field_norms = Series(FieldNorms, rows)
        self.ripples = Series(Ripples, rows)
        self.answers = Series(Answers, steps)  # every DL_VALUE
        self.parametric = Series(Chase, rows)
        self.reports: Steps[Report] = Steps(steps)
        self.block: Steps[int] = Steps(steps)
        self.mode: Steps[str] = Steps(steps)
        self.has_fix: Steps[bool] = Steps(steps)  # a 3D one, which is the least that the firmware navigates by
        self.is_killed: Steps[bool] = Steps(steps)  # the autopilot holds the throttle at zero
        self.origin: Steps[Origin] = Steps(steps)
        self.ground_altitude: Steps[float] = Steps(steps)
        self.md5: Steps[str] = Steps(steps)
        self.settings: dict[int, Steps[SettingValue | None]] = {}
        self.waypoints: dict[int, Steps[Waypoint | None]] = {}
        self.local_waypoints: dict[int, Steps[tuple[float, float]]] = {}
        self.commands: deque[HeardCommand] = deque(maxlen=steps)
        self.foreign_commands: deque[HeardCommand] = deque(maxlen=steps)  # those that the agent heard from others
        self.pending: tuple[Edit, ...] = ()  # commands, ours or not, that may or may not have arrived
        self.restarted: Steps[float] = Steps(steps)  # when the autopilot last did
        self.cache: dict[str, Any] = {}  # of estimates that are slow to make
        self.before_listening: Flight | None = None  # from the server's log, if it has not been heard since
        self.sky: dict[str, Flight] = {}  # by id: every aircraft of its bus or its log
        self._step_limit = steps

    @property
    def read_only(self) -> bool:
        """From a log, read by us or by Paparazzi's player."""
        return not self.live or self.id.startswith("replay")

    @property
    def banks(self) -> bool:
        """False for rovers, boats and rotorcraft, which have no bank constraint."""
        return not len(self.rotorcraft) and self.config.vehicle in ("", FIXED_WING)

    @property
    def vehicle(self) -> str:
        """The kind of vehicle in words; "rover or rotorcraft" when its files do not say which."""
        if self.banks:
            return FIXED_WING
        return "rover or rotorcraft" if self.config.vehicle in ("", FIXED_WING) else self.config.vehicle

    @property
    def md5_differs(self) -> bool:
        """The settings file is from another build than the firmware, so its indexes cannot be trusted."""
        flying, ground = self.md5.at(), self.config.md5
        return bool(self.check_md5 and ground and flying and flying.strip("0") and flying != ground)

    @property
    def label(self) -> str:
        """How messages name the aircraft: "NAME (ID)", or as much of that as is known."""
        if not self.id:
            return "unknown aircraft"
        return f"{self.config.name} ({self.id})" if self.config.name else f"aircraft {self.id}"

    def is_called(self, wanted: str | None) -> bool:
        """By its id, or by its name in any case. None fits all."""
        return wanted is None or wanted.lower() in (self.id, self.config.name.lower())

    def hear_simulator(self, first: float, last: float) -> None:
        """Note messages between these times (s) that only a simulator sends."""
        self.simulator_heard = min(self.simulator_heard[0], first), max(self.simulator_heard[1], last)

    def enter(self, sky: dict[str, "Flight"]) -> None:
        """Become one of the aircraft that know of each other."""
        self.sky, sky[self.id] = sky, self

    def others(self) -> list["Flight"]:
        """Those that it could meet. A replay on a live bus flies in another sky."""
        return [each for each in list(self.sky.values()) if each.id != self.id and each.read_only == self.read_only]

    def cached(self, name: str, key: object, make: Callable[[], T]) -> T:
        """What `make` gives, made again only when `key` has changed."""
        kept = self.cache.get(name)
        if kept is None or kept[0] != key:
            kept = self.cache[name] = key, make()
        return kept[1]

    def record(self, table: dict[int, Steps[Any]], key: int, t: float, value: Any) -> None:
        """Note a value from `t` (s) on, in one of this flight's tables by setting index or waypoint number."""
        if key not in table:
            table[key] = Steps(self._step_limit)
        table[key].set(t, value)

    def held(self, index: int, t: float = math.inf) -> SettingValue | None:
        """A setting as last heard by `t` (s), in the firmware's own unit; None if it had not been heard."""
        steps = self.settings.get(index)
        return steps.at(t) if steps else None

    def forget_settings(self, t: float) -> None:
        """After a reboot, or a silence in which anything may have happened."""
        for steps in list(self.settings.values()):
            steps.set(t, None)

    def prepend(self, earlier: "Flight", shift: float) -> None:
        """Take the flight from before we listened, whose clock is `shift` behind ours.

        What it knew of the settings ends where we begin, so that they are still read from the aircraft itself.
        The others that have not been heard get to know where they were last seen.
        """
        self._prepend_own(earlier, shift)
        for other in self.others():
            if other.id in earlier.sky and other.start > other.end:
                logged = Flight(other.id, live=True, config=other.config)
                logged._prepend_own(earlier.sky[other.id], shift)
                logged.end = earlier.sky[other.id].end + shift
                other.before_listening = logged

    def _prepend_own(self, earlier: "Flight", shift: float) -> None:
        joined = self.start
        for name, own in vars(self).items():
            if isinstance(own, Series | Steps) and name != "restarted":
                own.prepend(getattr(earlier, name), shift, joined)
        for index, held in earlier.settings.items():
            ended: Steps[SettingValue | None] = Steps(None)
            ended.set(joined - 1e-3, None)
            ended.prepend(held, shift, joined - 1e-3)
            self.settings.setdefault(index, Steps(self._step_limit)).prepend(ended, 0.0, joined)
        for number, places in earlier.waypoints.items():
            self.waypoints.setdefault(number, Steps(self._step_limit)).prepend(places, shift, joined)
        restarts: Steps[float] = Steps(self._step_limit)
        for t, _, _ in earlier.restarted.spans():
            restarts.set(t + shift, t + shift)
        self.restarted.prepend(restarts, 0.0, joined)
        commands = [command._replace(t=command.t + shift) for command in earlier.commands if command.t + shift < joined]
        self.commands = deque([*commands, *self.commands], maxlen=self._step_limit)
        self.hear_simulator(*(t + shift for t in earlier.simulator_heard))
        self.cache.pop("wind", None)
        self.start = min(earlier.start + shift, joined)

    def restart(self, t: float) -> None:
        """The autopilot has its start values again, and perhaps other firmware."""
        self.restarted.set(t, t)
        self.forget_settings(t)
        for steps in list(self.waypoints.values()):
            steps.set(t, None)
