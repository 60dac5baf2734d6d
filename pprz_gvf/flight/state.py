"""One aircraft at one moment. It depends on the history and the time alone, so seeking equals playing."""

import math
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from pprz_gvf.flight.history import Flight, Report
from pprz_gvf.flight.plan import Block
from pprz_gvf.flight.track import GAP, track
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.parametric import Curve
from pprz_gvf.guidance.paths import type_of
from pprz_gvf.guidance.paths.base import Path, Point
from pprz_gvf.guidance.paths.parameter import Parameter

T = TypeVar("T")

GVF_STALE = 10.0  # s: three stock periods
_NAVIGATION_LATE = 1.2  # s by which the new path can be reported before the new block is
NO_PATH = 255
MEASURED, ECHOED, AIRFRAME, ASSUMED, TYPED = "measured", "echoed", "airframe file", "assumed", "typed"
BANK_LIMIT = Parameter("max_bank", "Bank limit", "°", "", ("h_ctl_roll_max_setpoint",), "H_CTL_ROLL_MAX_SETPOINT")
# Not gvf_parametric_control.k_roll: before June 2025 that one scaled only the parametric law's roll.
K_ROLL = Parameter("k_roll", "k_roll", "", "", ("gvf_c_params.k_roll",))


@dataclass(frozen=True)
class Known(Generic[T]):
    value: T
    source: str


class Pose(NamedTuple):
    t: float
    x: float
    y: float
    vx: float
    vy: float


class Attitude(NamedTuple):
    t: float
    roll: float
    yaw: float


@dataclass(frozen=True)
class State:
    flight: Flight = field(compare=False)
    t: float
    pose: Pose | None
    attitude: Attitude | None
    report: Report | None  # the last one, however old
    report_age: float
    outdated: bool  # the block has changed since that report
    path: Path | None
    curve: Curve | None
    notice: str  # why a reported path or curve cannot be drawn
    mode: str | None
    block_number: int | None
    ke: Known[float] | None
    kd: Known[float] | None
    max_bank: Known[float] | None

    @property
    def block(self) -> Block | None:
        plan = self.flight.config.plan
        return plan.block(self.block_number) if plan else None

    @property
    def block_name(self) -> str | None:
        return self.block.name if self.block else None if self.block_number is None else str(self.block_number)

    @property
    def following(self) -> bool:
        """A GVF block is running, as far as telemetry shows."""
        return self.report is not None and self.report_age < GVF_STALE and not self.outdated and self.curve is None

    @property
    def steering(self) -> bool:
        return self.mode in (None, "AUTO2") or not self.flight.banks

    @property
    def direction(self) -> int | None:
        return self.report.direction if self.report else None

    @property
    def kind(self) -> type[Path] | None:
        """The path type being flown, else the one that the block's call names."""
        if self.path and self.following:
            return type(self.path)
        return self.block.call.kind if self.block and self.block.call else None

    @property
    def guidance(self) -> Guidance | None:
        """What is flown. An unknown k_d is the firmware's default."""
        if not (self.path and self.ke and self.direction is not None):
            return None
        return Guidance(self.path, self.ke.value, self.kd.value if self.kd else 1.0, self.direction)

    def flown(self) -> dict[str, float]:
        """The values that the last GVF message shows, by parameter name."""
        if not (self.path and self.report):
            return {}
        reported = {"ke": self.report.ke, "direction": self.report.direction}
        return self.path.values() | {name: value for name, value in reported.items() if value is not None}


def state_at(flight: Flight, t: float) -> State:
    report, last_gvf, last_curve = flight.reports.at(t), flight.gvf.last(t), flight.parametric.last(t)
    reported_at = last_gvf[0] if last_gvf else -math.inf
    path = curve = None
    try:
        if last_curve and last_curve[0] > max(reported_at, t - GVF_STALE) and (found := flight.curves.at(t)):
            curve = Curve(*found)
        elif report:
            path = reported_path(flight, report, t)
        notice = ""
    except ValueError as error:
        notice = str(error)
    ke = kd = None
    if report and report.ke is not None:
        ke = Known(report.ke, MEASURED)
    if path:
        ke, kd = ke or stored(flight, path.gains[0], t), stored(flight, path.gains[1], t)
    attitude = flight.attitude.last(t)
    return State(
        flight,
        t,
        _pose(flight, t),
        Attitude(*attitude) if attitude else None,
        report,
        t - reported_at,
        flight.block.changed_at(t) > max(reported_at, flight.reports.changed_at(t) + _NAVIGATION_LATE),
        path,
        curve,
        notice,
        flight.mode.at(t),
        flight.block.at(t),
        ke,
        kd,
        bank_limit(flight, t),
    )


def reported_path(flight: Flight, report: Report, t: float) -> Path | None:
    """Raises ValueError, in the operator's words, for a path that is reported but cannot be drawn."""
    if report.traj is None or report.traj == NO_PATH:
        return None
    kind = type_of(report.traj, report.p)
    if kind is None and flight.custom_path:
        return flight.custom_path.later(_flight_clock(flight, t))
    if kind is None:
        raise ValueError(f"path type {report.traj} with {len(report.p)} values is unknown, so no path is drawn")
    path = kind.from_telemetry(report.p, lambda number: waypoint(flight, number, t))
    if any(map(math.isnan, report.p)):
        raise ValueError(f"the {kind.kind}'s parameters are not numbers, so no path is drawn")
    return path


def stored(flight: Flight, parameter: Parameter, t: float) -> Known[float] | None:
    """A setting's value on the wire: as last heard, else the airframe's start value if nothing can have changed it."""
    config = flight.config
    setting = None if flight.md5_differs else config.setting(parameter.variables)
    held = flight.held(setting.index, t) if setting else None
    if held:
        return Known(held.value, ECHOED if held.echo else MEASURED)
    unnamed = config.settings is None and any(c.name == "SETTING" and c.t <= t for c in list(flight.commands))
    if parameter.define in config.defines and (parameter is BANK_LIMIT or not unnamed):
        return Known(config.defines[parameter.define], AIRFRAME)
    return None


def bank_limit(flight: Flight, t: float) -> Known[float] | None:
    limit = stored(flight, BANK_LIMIT, t) if flight.banks else None
    return limit if limit and 0 < limit.value < math.pi / 2 else None


def waypoint(flight: Flight, number: int, t: float) -> Point | None:
    """As last reported, else as the flight plan has it."""
    origin, plan = flight.origin.nearest(t), flight.config.plan
    if origin and number in flight.waypoints and (moved := flight.waypoints[number].at(t)):
        return moved[0] - origin.east, moved[1] - origin.north
    if number in flight.local_waypoints and (local := flight.local_waypoints[number].at(t)):
        return local
    return plan.waypoint_places[number] if plan and 0 <= number < len(plan.waypoint_places) else None


def _pose(flight: Flight, t: float) -> Pose | None:
    sources = (flight.gps, flight.rotorcraft, flight.navigation) if flight.gps or flight.navigation else ()
    heard = [row[0] for series in sources or (flight.rotorcraft, flight.ins) if (row := series.last(t))]
    recent = track(flight, max(heard) - GAP, t) if heard else None
    return Pose(*(float(column[-1]) for column in recent)) if recent and len(recent.t) else None


def _flight_clock(flight: Flight, t: float) -> float:
    """Seconds since launch. NAVIGATION rounds them down, so the sample that is furthest ahead is the truest."""
    times, _, _, seconds = flight.navigation.between(t - 30, t)
    ahead = seconds - times
    return t + float(ahead.max()) if len(ahead) and math.isfinite(ahead.max()) else 0.0
