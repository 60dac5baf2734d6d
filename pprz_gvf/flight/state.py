"""One aircraft at one moment. It depends on the history and the time alone, so seeking equals playing."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.controls import RIPPLE, Controls, controls_of
from pprz_gvf.flight.law_detection import planned_law, reported_law
from pprz_gvf.flight.telemetry.history import Edit, Flight, Report
from pprz_gvf.flight.telemetry.positions import GAP, track
from pprz_gvf.flight.telemetry.provenance import as_built
from pprz_gvf.guidance.curves import CURVE_TYPES, Curve
from pprz_gvf.guidance.curves.curve import FIRST_TRAJ
from pprz_gvf.guidance.law import Guidance, Law, gains_of, ripple_of
from pprz_gvf.guidance.paths import type_of
from pprz_gvf.guidance.paths.base import FirmwarePath, Path, Point
from pprz_gvf.guidance.paths.parameter import Parameter

T = TypeVar("T")

GVF_STALE = 10.0  # s: three stock periods
_NAVIGATION_LATE = 1.2  # s by which the new path can be reported before the new block is
_ON_WAYPOINT = 1.5  # m
NO_PATH = 255
MEASURED, ECHOED, AIRFRAME, ASSUMED, TYPED = "measured", "echoed", "airframe file", "assumed", "typed"
BANK_LIMIT = Parameter("max_bank", "Bank limit", "°", "", ("h_ctl_roll_max_setpoint",), "H_CTL_ROLL_MAX_SETPOINT")
# Not gvf_parametric_control.k_roll: before June 2025 that one scaled only the parametric law's roll.
K_ROLL = Parameter("k_roll", "k_roll", "", "", ("gvf_c_params.k_roll",))


@dataclass(frozen=True)
class Known(Generic[T]):
    value: T
    source: str
    uncertainty: float | None = field(default=None, compare=False)  # in the value's unit, where it is stated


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
    attitude: Attitude | None
    report: Report | None  # the last one, however old
    report_age: float
    outdated: bool  # the block has changed, or the autopilot restarted, since that report
    reported_law: Law | None  # of that report; None if it cannot be told
    path: Path | None
    notice: str  # why a reported path cannot be drawn
    mode: str | None
    block_number: int | None
    gains: Mapping[str, Known[float]] = field(hash=False)  # of that path, by name: those that anything is known of
    max_bank: Known[float] | None
    pending: tuple[Edit, ...]

    @functools.cached_property
    def pose(self) -> Pose | None:
        """The last position and velocity, however old. It is the slowest part of a state, and often not needed."""
        return _pose(self.flight, self.t)

    @property
    def block(self) -> Block | None:
        """The running block; None if its number or the flight plan is not known."""
        return _block(self.flight, self.block_number)

    @property
    def block_name(self) -> str | None:
        """The running block's number as text if the plan does not name it; None if that is not known either."""
        return self.block.name if self.block else None if self.block_number is None else str(self.block_number)

    @property
    def ke(self) -> Known[float] | None:
        return self.gains.get("ke")

    @property
    def kd(self) -> Known[float] | None:
        return self.gains.get("kd")

    @property
    def knows_gains(self) -> bool:
        """None of the path's gains is a guess. In a log the airframe's will do, as no command has changed them."""
        sources = [self.gains[each.name].source if each.name in self.gains else ASSUMED for each in self._own_gains]
        return bool(sources) and ASSUMED not in sources and not (self.flight.live and AIRFRAME in sources)

    @property
    def _own_gains(self) -> tuple[Parameter, ...]:
        return self.path.gains if self.path else ()

    @property
    def following(self) -> bool:
        """Telemetry shows a path being followed now."""
        return self.report is not None and self.report_age < GVF_STALE and not self.outdated

    @property
    def curve(self) -> Curve | None:
        """The path, if it is a curve that is being followed now."""
        return self.path if self.following and isinstance(self.path, Curve) else None

    @property
    def law(self) -> Law | None:
        """The law that flies now: by telemetry, else by the block's calls."""
        return self.reported_law if self.following else planned_law(self.flight.config, self.block)

    @property
    def controls(self) -> Controls | None:
        """The variables that steer now, if the law and the path type are known."""
        law, kind = self.law, self.kind
        return controls_of(self.flight.config, law, kind) if law and kind else None

    @property
    def waypoint(self) -> int | None:
        """The one waypoint that the followed path hangs on."""
        if not (self.following and self.report and isinstance(self.path, FirmwarePath)):
            return None
        reported = self.path.waypoint(self.report.p)
        return self._planned_waypoint(self.path) if reported is None else reported

    def _planned_waypoint(self, path: FirmwarePath) -> int | None:
        """Some calls do not report theirs. The plan's is believed if the path lay on it when it was reported."""
        block, plan, values = self.block, self.flight.config.plan, path.values()
        if not (block and plan and path.movable) or block.unread or len(block.calls) != 1:
            return None
        call = block.calls[0]
        number = plan.waypoint(call.arguments.get("wp", ""))
        if number is None or call.kind is not type(path) or "wp2" in call.arguments:
            return None
        reported_at = self.t - self.report_age
        places = filter(None, (waypoint(self.flight, number, t) for t in (reported_at - GVF_STALE, self.t)))
        return number if any(math.dist(place, (values["x"], values["y"])) < _ON_WAYPOINT for place in places) else None

    @property
    def steering(self) -> bool:
        """False while a fixed-wing is known to be in a mode other than AUTO2."""
        return self.mode in (None, "AUTO2") or not self.flight.banks

    @property
    def direction(self) -> int | None:
        """1 or -1 along the path, as last reported; None before any report."""
        return self.report.direction if self.report else None

    @property
    def kind(self) -> type[Path] | None:
        """The path type being flown, else the one that the block's call names."""
        if self.following and self.report:
            return type(self.path) if self.path else _curve_type(self.report)
        return self.block.call.kind if self.block and self.block.call else None

    @property
    def guidance(self) -> Guidance | None:
        """What is flown. An unknown k_d is the firmware's default."""
        law = self.reported_law
        if not (self.path and law and self._own_gains[0].name in self.gains and self.direction is not None):
            return None
        held = [stored(self.flight, each, self.t) for each in RIPPLE if law is Law.IK]
        ripple = ripple_of(held[0].value, held[1].value) if held and held[0] and held[1] else None
        gains = gains_of(law, {name: gain.value for name, gain in self.gains.items()})
        return Guidance(self.path, gains, self.direction, law, ripple)

    def flown_by(self, controls: Controls) -> dict[str, float]:
        """`flown`, if it is fresh and about these controls. All types share their law's direction."""
        if not self.following or self.law not in (None, controls.law):
            return {}
        flown = self.flown()
        if self.kind is controls.kind:
            return flown
        shared = [each.name for each in controls.kind.gains if self.kind and each in self.kind.gains]
        return {name: flown[name] for name in ("direction", *shared) if name in flown}

    def flown(self) -> dict[str, float]:
        """The values that the last report shows, by parameter name."""
        if not (self.path and self.report):
            return {}
        direction = {} if self.report.direction is None else {"direction": self.report.direction}
        return self.path.values() | self.report.gains | direction


def state_at(flight: Flight, t: float, typed_law: Law | None = None) -> State:
    """`typed_law` is the operator's word, for when neither telemetry nor the plan tells the law."""
    report, reported_at = flight.reports.at(t), flight.gvf.heard_at(t)
    outdated = _is_outdated(flight, t, report, reported_at)
    law = None
    if report and report.is_curve:
        law = Law.PARAMETRIC
    elif report:
        block = _block(flight, flight.block.at(reported_at if outdated else t))
        law = reported_law(flight, reported_at, block)
        law = law or (None if typed_law is Law.PARAMETRIC else typed_law)
    try:
        path, notice = reported_path(flight, report, t) if report else None, ""
    except ValueError as error:
        path, notice = None, str(error)
    gains = {name: Known(value, MEASURED) for name, value in (report.gains if report else {}).items()}
    if path and law:
        parameters = controls_of(flight.config, law, type(path)).gains
        held = {each.name: stored(flight, each, t) or _default(flight, each) for each in parameters}
        gains = {name: gain for name, gain in held.items() if gain} | gains
    attitude = flight.attitude.last(t)
    return State(
        flight,
        t,
        Attitude(*map(float, attitude)) if attitude else None,
        report,
        t - reported_at,
        outdated,
        law,
        path,
        notice,
        flight.mode.at(t),
        flight.block.at(t),
        gains,
        bank_limit(flight, t),
        flight.pending,
    )


def _default(flight: Flight, parameter: Parameter) -> Known[float] | None:
    """The firmware's own start value. It is as good as the airframe's, if that file is known to define none."""
    config = as_built(flight)
    if parameter.default is None or config.is_unreadable(parameter.define):
        return None
    is_known = bool(config.defines) and config.settings is not None and not config.airframe.missing_includes
    return Known(parameter.default, AIRFRAME if is_known else ASSUMED)


def _curve_type(report: Report) -> type[Curve] | None:
    return next((kind for kind in CURVE_TYPES.values() if kind.traj == report.traj), None)


def reported_path(flight: Flight, report: Report, t: float) -> Path | None:
    """Raises ValueError, in the operator's words, for a path that is reported but cannot be drawn."""
    if report.traj is None or report.traj == NO_PATH:
        return None
    if report.is_curve:
        curve = _curve_type(report)
        if curve is None or not curve.claims(len(report.p)):
            number = report.traj - FIRST_TRAJ
            raise ValueError(f"curve type {number} with {len(report.p)} values is unknown, so no curve is drawn")
        return curve.from_telemetry(report.p, lambda _: None)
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
    is_shown = len(flight.ripples) > 0 and parameter in RIPPLE
    if is_shown and (shown := _shown_ripple(flight, setting.index if setting else None, t)):
        return Known(shown[RIPPLE.index(parameter)], MEASURED)
    held = flight.held(setting.index, t) if setting else None
    if held:
        return Known(held.value, ECHOED if held.echo else MEASURED)
    unnamed = config.settings is None and any(c.name == "SETTING" and c.t <= t for c in list(flight.commands))
    defined = as_built(flight).number(parameter.define)
    if defined is not None and (parameter is BANK_LIMIT or not unnamed):
        return Known(defined, AIRFRAME)
    return None


def _shown_ripple(flight: Flight, index: int | None, t: float) -> tuple[float, float] | None:
    """From GVF_IK's own message, unless a restart or an answer about that setting has come since."""
    shown, held = flight.ripples.last(t), None if index is None else flight.settings.get(index)
    news = [at for steps in (held, flight.restarted) if steps for at, _, _ in steps.spans(end=t)[-1:]]
    return (float(shown.amplitude), float(shown.rate)) if shown and shown.t > max(news, default=-math.inf) else None


def bank_limit(flight: Flight, t: float) -> Known[float] | None:
    """In rad at `t` (s), with its source. None if it is unknown or impossible, or the vehicle does not bank."""
    limit = stored(flight, BANK_LIMIT, t) if flight.banks else None
    return limit if limit and 0 < limit.value < math.pi / 2 else None


def waypoint(flight: Flight, number: int, t: float) -> Point | None:
    """As last reported, else as the flight plan has it."""
    origin, plan = flight.origin.nearest(t), flight.config.plan
    if origin and number in flight.waypoints and (moved := flight.waypoints[number].at(t)):
        return moved.east - origin.east, moved.north - origin.north
    if number in flight.local_waypoints and (local := flight.local_waypoints[number].at(t)):
        return local
    return plan.waypoint_places[number] if plan and 0 <= number < len(plan.waypoint_places) else None


def _block(flight: Flight, number: int | None) -> Block | None:
    return flight.config.plan.block(number) if flight.config.plan else None


def _is_outdated(flight: Flight, t: float, report: Report | None, reported_at: float) -> bool:
    entered, restarted = flight.block.changed_at(t), flight.restarted.at(t)
    if restarted is not None and restarted > reported_at:
        return True
    if entered <= reported_at - _NAVIGATION_LATE:
        return False
    if report is None or (entered > reported_at and entered > flight.reports.changed_at(t) + _NAVIGATION_LATE):
        return True
    # The two came close together, perhaps out of order. It is the new block's, unless the plan shows that it cannot be.
    block, plan = _block(flight, flight.block.at(t)), flight.config.plan
    if block is None or plan is None or block.unread:
        return False
    calls = [call for call in block.calls if call.kind.traj == report.traj]
    return not any(
        call.kind.waypoint(report.p) in (None, plan.waypoint(call.arguments.get("wp", ""))) for call in calls
    )


def _pose(flight: Flight, t: float) -> Pose | None:
    heard_at = max(flight.gps.heard_at(t), flight.navigation.heard_at(t), flight.rotorcraft.heard_at(t))
    if not (flight.banks and (flight.gps or flight.navigation)):
        heard_at = max(heard_at, flight.ins.heard_at(t))
    recent = track(flight, heard_at - GAP, t) if math.isfinite(heard_at) else None
    return Pose(*(float(column[-1]) for column in recent)) if recent and len(recent.t) else None


def _flight_clock(flight: Flight, t: float) -> float:
    """Seconds since launch. NAVIGATION rounds them down, so the sample that is furthest ahead is the truest."""
    times, _, _, seconds = flight.navigation.between(t - 30, t)
    ahead = seconds - times
    return t + float(ahead.max()) if len(ahead) and math.isfinite(ahead.max()) else 0.0
