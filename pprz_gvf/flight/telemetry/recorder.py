"""Messages into a `Flight`.

The frequent messages are converted by functions that work on single values and on whole columns alike, so a live
line and a million-line log take the same route. Each gives whether the sample is possible, and its values.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pprz_gvf.flight.config.vertical import VerticalMode
from pprz_gvf.flight.telemetry.geo import Origin, from_latlon, is_utm
from pprz_gvf.flight.telemetry.history import Flight, HeardCommand, Report, SettingValue, Waypoint
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import FIRST_TRAJ
from pprz_gvf.guidance.paths.base import Array, Mask, Real
from pprz_gvf.messages.codec import Malformed
from pprz_gvf.messages.definitions import Definitions

Fields = Mapping[str, Any]
Sample = tuple[bool | Mask, tuple[Real, ...]]

MAX_SPEED = 150.0  # m/s
_MAX_RANGE = 1e6  # m from the origin
_ECHO_WITHIN = 5.0  # s
_FIX_3D = 3  # GPS.mode; DGPS and RTK are higher


def _gps(m: Fields) -> Sample:
    east, north, zone, speed, course = m["utm_east"], m["utm_north"], m["utm_zone"], m["speed"], m["course"]
    possible = (m["mode"] >= 2) & is_utm(east, north, zone) & (abs(speed) < MAX_SPEED) & (abs(course) < 7)
    course = course % math.tau  # turns an infinity, on which sin() would warn, into NaN
    altitude, clock = m.get("alt", east * math.nan), m.get("itow", east * math.nan)
    return possible, (east, north, speed * np.sin(course), speed * np.cos(course), zone, altitude, clock)


def _local(x: Real, y: Real, vx: Real, vy: Real) -> Sample:
    return (np.abs(x) + np.abs(y) < _MAX_RANGE) & (np.abs(vx) + np.abs(vy) < MAX_SPEED), (x, y, vx, vy)


def _navigation(m: Fields) -> Sample:
    x, y = m["pos_x"], m["pos_y"]
    return abs(x) + abs(y) < _MAX_RANGE, (x, y, m.get("flight_time", x * math.nan))


def _attitude(m: Fields) -> Sample:
    return (abs(m["phi"]) < 3.15) & np.logical_not(abs(m["psi"]) > 7), (m["phi"], math.pi / 2 - m["psi"])


def _field_norms(m: Fields) -> Sample:
    unknown = m["error"] * math.nan
    values = m.get("ke", unknown) * m["error"], m.get("n_norm", unknown), m.get("t_norm", unknown)
    return abs(values[0]) + abs(values[1]) + abs(values[2]) < 1e12, values


def _course_rate(m: Fields) -> Sample:
    omega = m.get("omega", m["error"] * math.nan)
    return abs(omega) < 1e3, (omega,)


def _ripple(m: Fields) -> Sample:
    amplitude, rate = m["gamma_A"], m["gamma_omega"]
    return abs(amplitude) + abs(rate) < 1e9, (amplitude, rate)


def _wanted_altitude(m: Fields) -> Sample:
    altitude = m.get("altitude", m.get("desired_altitude", m["roll"] * math.nan))
    return abs(altitude) < _MAX_RANGE, (altitude,)


def _battery(m: Fields) -> Sample:
    volts = m.get("voltage", next(iter(m.values())) * math.nan)  # an older ENERGY has no such field
    return abs(volts) < 1e3, (volts,)


STREAMS: dict[str, dict[str, Callable[[Fields], Sample]]] = {
    "GPS": {"gps": _gps},
    "NAVIGATION": {"navigation": _navigation},
    "ATTITUDE": {"attitude": _attitude},
    "DESIRED": {"wanted_altitude": _wanted_altitude, "roll_command": lambda m: (abs(m["roll"]) < 3.15, (m["roll"],))},
    "AIRSPEED": {"airspeed": lambda m: ((m["airspeed"] > 0) & (m["airspeed"] < MAX_SPEED), (m["airspeed"],))},
    "ENERGY": {"battery": _battery},
    "BAT": {"battery": _battery},  # older firmware has the voltage and the killed throttle here
    "GVF": {"field_norms": _field_norms, "course_rate": _course_rate, "gvf": lambda m: (True, (m["error"],))},
    "GVF_IK": {"ripples": _ripple},
    "ROTORCRAFT_FP": {
        "rotorcraft": lambda m: _local(m["east"], m["north"], m["veast"], m["vnorth"]),
        "attitude": _attitude,
    },
    "INS": {"ins": lambda m: _local(m["ins_y"], m["ins_x"], m["ins_yd"], m["ins_xd"])},  # north-east-down
}
# Fields of those messages that hold for long, and so are kept as steps.
_STEPPED = {
    "NAVIGATION": ("cur_block", "kill_auto_throttle"),
    "BAT": ("kill_auto_throttle",),
    "GPS": ("mode",),
    "GVF": ("traj", "s", "ke", "p"),
}
COMMANDS = {"SETTING": "index", "BLOCK": "block_id", "MOVE_WP": "wp_id"}
TELEMETRY = (
    *STREAMS,
    *("ALIVE", "DL_VALUE", "GVF_PARAMETRIC", "INS_REF", "NAVIGATION_REF", "PPRZ_MODE"),
    *("ROTORCRAFT_NAV_STATUS", "WP_MOVED", "WP_MOVED_ENU"),
)


class Recorder:
    """Fills one flight. Raises `Malformed` for a message whose values make no sense."""

    def __init__(self, flight: Flight, definitions: Definitions) -> None:
        self.flight = flight
        self._modes = next((f.labels for f in definitions.get("PPRZ_MODE", [()])[0] if f.name == "ap_mode"), ())
        self._echoes: dict[int, tuple[float, float]] = {}
        self._bezier_parts: dict[str, tuple[float, ...]] = {}

    def add(self, t: float, name: str, fields: Fields) -> None:
        """One decoded message, with its fields in SI, heard at `t` (s)."""
        try:
            for series, convert in STREAMS.get(name, {}).items():
                possible, values = convert(fields)
                if possible:
                    getattr(self.flight, series).append(t, *values)
            self._event(t, name, fields)
        except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
            raise Malformed(f"{name} lacks a field or has an impossible value") from error
        if name in TELEMETRY:
            self._heard(t, t)

    def add_columns(self, t: Array, name: str, columns: Fields) -> int:
        """Many messages of one of `STREAMS`, in time order. Returns how many were impossible."""
        dropped = 0
        try:
            for series, convert in STREAMS[name].items():
                with np.errstate(all="ignore"):
                    possible, values = convert(columns)
                table = np.array([t, *values], dtype=float)[:, np.broadcast_to(possible, t.shape)]
                getattr(self.flight, series).extend(table)
                dropped = len(t) - table.shape[1]
            stepped = {field: columns[field] for field in _STEPPED.get(name, ()) if field in columns}
            if stepped:
                changed = np.any([column[1:] != column[:-1] for column in stepped.values()], axis=0)
                for row in (0, *(np.flatnonzero(changed) + 1)):
                    self._event(float(t[row]), name, {field: column[row] for field, column in stepped.items()})
        except (KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
            raise Malformed(f"{name} lacks a field or has an impossible value") from error
        self._heard(float(t[0]), float(t[-1]))
        return dropped

    def expect_echo(self, t: float, index: int, value: float) -> None:
        """Note a setting sent at `t` (s), in the firmware's unit, so that its echo is not taken for a read."""
        self._echoes[index] = t, value

    def _heard(self, first: float, last: float) -> None:
        self.flight.start, self.flight.end = min(self.flight.start, first), max(self.flight.end, last)

    def _event(self, t: float, name: str, m: Fields) -> None:
        flight = self.flight
        if m.get("kill_auto_throttle") in (0, 1):
            flight.is_killed.set(t, bool(m["kill_auto_throttle"]))
        match name:
            case "GPS":
                flight.has_fix.set(t, bool(m["mode"] >= _FIX_3D))
            case "GVF":
                flight.reports.set(t, _report(m))
                self._bezier_parts.clear()
            case "NAVIGATION" | "ROTORCRAFT_NAV_STATUS" if 0 <= m.get("cur_block", -1) < 256:
                flight.block.set(t, int(m["cur_block"]))
            case "DL_VALUE" if math.isfinite(m["value"]):
                self._setting_value(t, int(m["index"]), m["value"])
            case "PPRZ_MODE":
                mode = int(m["ap_mode"])
                flight.mode.set(t, self._modes[mode] if 0 <= mode < len(self._modes) else f"mode {mode}")
                if m.get("ap_gaz") in tuple(VerticalMode):
                    flight.vertical_mode.append(t, m["ap_gaz"])
            case "NAVIGATION_REF" if is_utm(m["utm_east"], m["utm_north"], m["utm_zone"]):
                flight.origin.set(t, Origin(m["utm_east"], m["utm_north"], int(m["utm_zone"])))
                if abs(m.get("ground_alt", math.nan)) < _MAX_RANGE:
                    flight.ground_altitude.set(t, m["ground_alt"])
            case "INS_REF" if not flight.banks and (m["lat0"] or m["lon0"]):
                flight.origin.set(t, from_latlon(m["lat0"], m["lon0"]))
            case "WP_MOVED" if is_utm(m["utm_east"], m["utm_north"], 1) and abs(m["alt"]) < _MAX_RANGE:
                flight.record(flight.waypoints, int(m["wp_id"]), t, Waypoint(m["utm_east"], m["utm_north"], m["alt"]))
            case "WP_MOVED_ENU" if abs(m["east"]) + abs(m["north"]) < _MAX_RANGE:
                flight.record(flight.local_waypoints, int(m["wp_id"]), t, (m["east"], m["north"]))
            case "ALIVE":
                flight.md5.set(t, bytes(map(int, m["md5sum"])).hex())
            case "WIND" if 0 <= m["wspeed"] < MAX_SPEED and 0 < m["mean_aspeed"] < MAX_SPEED and abs(m["dir"]) < 13:
                flight.server_wind.append(t, m["wspeed"], m["dir"], m["mean_aspeed"])
            case "GVF_PARAMETRIC" if abs(m["w"] * m["s"]) < 1e9:
                self._parametric(t, m)
            case _ if name in COMMANDS:
                command = HeardCommand(t, name, int(m[COMMANDS[name]]), m.get("value", math.nan))
                flight.commands.append(command)
                if name == "SETTING":
                    self.expect_echo(t, command.number, command.value)

    def _setting_value(self, t: float, index: int, value: float) -> None:
        sent_at, sent = self._echoes.get(index, (-math.inf, math.nan))
        echo = t - sent_at < _ECHO_WITHIN and same_on_wire(sent, value)
        if echo:
            del self._echoes[index]
        self.flight.answers.append(t, index, value, echo)
        self.flight.record(self.flight.settings, index, t, SettingValue(value, echo))

    def _parametric(self, t: float, m: Fields) -> None:
        traj, p, phi = FIRST_TRAJ + int(m["traj"]), _values(m["p"]), m["phi"]
        report = Report(traj, int(m["s"]), None, p)
        if traj != Bezier.traj:
            self._bezier_parts.clear()
        else:
            report = self._with_other_parts(report)
        self.flight.parametric.append(t, m["w"], phi[2] if len(phi) > 2 else math.nan)
        self.flight.gvf.append(t, math.hypot(*phi[:2]))
        self.flight.reports.set(t, report)

    def _with_other_parts(self, report: Report) -> Report:
        """A Bézier comes in turn as x values, y values and gains, in an array that may be padded."""
        p, parts = report.p, self._bezier_parts
        name = "x" if p[0] < 0 else "y" if p[0] > 0 else "gains"
        parts[name] = p[1 : 3 * abs(int(p[0])) + 2] if p[0] else p[1:4]
        if len(parts) < 3 or len(parts["x"]) != len(parts["y"]):
            return report._replace(p=())
        gains = tuple(zip(("kx", "ky", "beta"), parts["gains"], strict=False))
        return report._replace(p=parts["x"] + parts["y"], curve_gains=gains)


def same_on_wire(one: float, other: float) -> bool:
    """Equal after the server's six decimals and the aircraft's single precision."""
    return abs(one - other) <= 6e-7 + 1.5e-7 * abs(one)


def _report(m: Fields) -> Report:
    traj, direction, ke = (float(m[name]) if abs(m.get(name, math.nan)) < 1e9 else None for name in ("traj", "s", "ke"))
    p = _values(m.get("p", ()))
    return Report(None if traj is None else int(traj), None if direction is None else int(direction), ke, p)


def _values(p: Iterable[float]) -> tuple[float, ...]:
    """With one NaN object, so that equal reports compare equal."""
    return tuple(value if abs(value) < 1e9 else math.nan for value in p)
