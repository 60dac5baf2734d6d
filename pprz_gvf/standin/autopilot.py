"""The stand-in's firmware. Like the real one it clamps nothing, echoes every setting, and flies alpha as radians."""

import math
from dataclasses import replace

import numpy as np

from pprz_gvf.flight.telemetry.geo import Origin, from_latlon
from pprz_gvf.flight.telemetry.recorder import Fields
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.law import Guidance, Law, bank_angle, ripple_of
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths import type_of
from pprz_gvf.guidance.paths.base import Path, Point
from pprz_gvf.guidance.roll import clip
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.standin import curve_blocks, files
from pprz_gvf.standin.airframe import Airframe
from pprz_gvf.standin.bad_day import WIND_TURNS_IN, BadDay, WindChange
from pprz_gvf.standin.curves import Curve
from pprz_gvf.standin.dynamics import STEP, Aircraft, Fix, within
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.parametric import Parametric
from pprz_gvf.standin.vertical import GROUND, Vertical

CUSTOM_TRAJ = 100
_LOWEST, _APART = 235.0, 30.0  # m: the altitude of the first in a fleet, and from each to the next
_COLOURS = ("blue", "#ffff00000000", "green", "orange", "purple", "brown", "magenta", "teal")
_STOCK_PERIODS = {
    "GPS": 0.25,
    "ATTITUDE": 0.5,
    "WP_MOVED": 0.5,
    "NAVIGATION": 1.0,
    "AIRSPEED": 1.0,
    "DESIRED": 1.05,
    "DL_VALUE": 1.5,
    "GVF": 3.0,
    "PPRZ_MODE": 5.0,
    "ALIVE": 5.0,
    "NAVIGATION_REF": 9.0,
    "GVF_PARAMETRIC": 0.5,
}
_AUTO2, _HOME, _NOGPS = 2, 3, 4  # PPRZ_MODE's ap_mode
_FAILSAFE_DELAY, _FAILSAFE_ROLL = 2.0, 0.3  # s with no fix, and the rad of roll that it then holds
_KILL_DELAY = 5.0  # s under the catastrophic level
_STOCK_NAVIGATION_FREQUENCY = 20  # Hz
_FAST = ("GPS", "ATTITUDE", "DESIRED", "GVF")
Telemetry = tuple[str, Fields]


class Autopilot:
    def __init__(
        self,
        place: int,
        conditions: Conditions,
        rate: float | None,
        custom_path: Path | None,
        build: Build | None = None,
        airframe: Airframe | None = None,
        bad_day: BadDay | None = None,
    ) -> None:
        """Each `place` in the fleet has its own id, origin, height and setting indexes.

        `rate` is that of the fast messages, in Hz; None is stock."""
        self.id, self.name = 201 + place, f"standin_{place + 1}"
        self.colour = _COLOURS[place % len(_COLOURS)]
        # On its zone's central meridian, where the grid's north is true north.
        self.origin = Origin(500000 + 220 * (place % 5), 4813595 - 220 * (place // 5), 31)
        self.flight_altitude = _LOWEST + _APART * place
        self.vertical = Vertical(self.flight_altitude)
        self.build = build = build or Build()
        self.variables = [f"spare_{count}" for count in range(place + 2)] + [*files.SETTINGS, files.BANK_LIMIT]
        self.variables += files.NEW_SETTINGS if build.is_new else []
        self.variables.append(files.ROLL_GAIN)
        self.variables += [name for name in build.settings if name not in self.variables]
        self.airframe = airframe = airframe or Airframe()
        present = {"custom": custom_path is not None, "ik_ellipse": build.is_new}
        self.blocks = [name for name in files.BLOCKS if present.get(name, True)]
        self.documents = {
            "airframe": files.airframe_xml(build, conditions, airframe.seed),
            "flight_plan": files.flight_plan_xml(build, self.blocks, self.flight_altitude),
            "settings": files.settings_xml(build, self.variables),
        }
        self.md5 = files.md5_of(self.documents)
        self.aircraft = Aircraft(conditions, airframe, -110.0, 20.0, 0.9 + place)
        self._conditions, self._custom_path = conditions, custom_path
        self._periods = _STOCK_PERIODS | (dict.fromkeys(_FAST, 1 / rate) if rate else {})
        self._periods |= {"ENERGY": 1.1} if build.sends_energy else {}
        self.reboot()
        self.bad_day = bad_day or BadDay()

    @property
    def altitude(self) -> float:
        """In metres above the sea. Setting it puts the aircraft there at once, and makes it the one to hold."""
        return self.vertical.altitude

    @altitude.setter
    def altitude(self, altitude: float) -> None:
        self.flight_altitude = self.vertical.altitude = self.vertical.wanted_altitude = altitude
        self.values["flight_altitude"] = altitude
        self._replan()

    @property
    def _fix(self) -> Fix:
        return self._frozen or self.aircraft.gps.fix

    @property
    def _flown_block(self) -> str:
        """In a failsafe mode the plan stands still, and HOME mode flies as Loiter does."""
        return self.blocks[self.block] if self._mode == _AUTO2 else "Loiter"

    def distance_from_curve(self) -> float:
        """The true horizontal distance in metres from the parametric curve that it flies; NaN if it flies none."""
        return self.curve.distance(self.aircraft.x, self.aircraft.y) if self.curve else math.nan

    def change_wind(self, wind: Wind, takes: float = WIND_TURNS_IN) -> None:
        """From now on the wind turns into this one, in `takes` seconds."""
        changes = (*self.bad_day.wind_changes, WindChange(self.aircraft.t, wind, takes))
        self.bad_day = replace(self.bad_day, wind_changes=changes)

    def reboot(self) -> None:
        self.values = dict.fromkeys(self.variables, 0.0) | {name: row[0] for name, row in self.build.settings.items()}
        self.values[files.BANK_LIMIT] = self._conditions.max_bank
        self.values[files.ROLL_GAIN] = files.USUAL_ROLL_GAIN
        self.values["flight_altitude"] = self.flight_altitude
        self.values |= {} if self.airframe.seed is None else files.ROOMY_ELLIPSE
        self.waypoints = [(x, y, self.flight_altitude) for x, y in ((0.0, 0.0), *self.build.waypoints.values())]
        self.vertical.hold_altitude(self.flight_altitude)
        self._mode, self.is_killed = _AUTO2, False
        self._frozen: Fix | None = None
        self._enter(self.blocks.index("custom" if self._custom_path else self.build.first_block))
        self._booted = self.aircraft.t
        self._next_due = self._booted + 0.3
        self._due = dict.fromkeys(self._periods, self._next_due)
        self._sent = dict.fromkeys(self._periods, 0)
        self.command = 0.0
        self._steered_by: Fix | None = None
        self.parametric, self._next_tick = Parametric(), self._booted
        self._replan()

    def receive(self, name: str, m: Fields) -> list[Telemetry]:
        answers: list[Telemetry] = []
        if name == "SETTING":
            value = float(np.float32(clip(m["value"], 3e38)))
            if m["index"] < len(self.variables) and math.isfinite(value):
                variable = self.variables[m["index"]]
                self.values[variable] = float(int(value)) if variable.endswith("_control.s") else value
            answers.append(("DL_VALUE", {"index": m["index"], "value": value}))
        elif name == "GET_SETTING":
            answers.append(self._setting(m["index"]))
        elif name == "BLOCK" and m["block_id"] < len(self.blocks):
            self._enter(m["block_id"])
        elif name == "MOVE_WP" and m["wp_id"] < len(self.waypoints):
            at, origin = from_latlon(m["lat"], m["lon"], self.origin.zone), self.origin
            gaps = (at.east - origin.east, at.north - origin.north)
            x, y = (float(clip(float(gap), self.build.max_dist_from_home)) for gap in gaps)
            self.waypoints[m["wp_id"]] = (x, round(y * 2) / 2, m["alt"])  # a northing has half-metre steps as a float
            answers.append(self._waypoint(m["wp_id"]))
        self._replan()
        return answers

    def step(self) -> list[Telemetry]:
        aircraft, values, fix_before = self.aircraft, self.values, self.aircraft.gps.fix
        if self.blocks[self.block] in ("line", "line_through"):
            values["gvf_control.s"] = 1.0
        self._suffer()
        self._fail_safe()
        self.vertical.step()
        if self.vertical.is_on_ground:
            aircraft.rest()
        else:
            if self._mode == _NOGPS:
                self._command(_FAILSAFE_ROLL)
            elif self.curve:
                self._chase(self.curve)
            elif self._fix is not self._steered_by:
                self._steer(self._fix)
            aircraft.step(self.command)
        due = self._take_due() if aircraft.t >= self._next_due - 1e-6 else []
        if self.bad_day.gps_rate and aircraft.gps.period > self._periods["GPS"]:  # then each fix is sent once, when new
            due = [name for name in due if name != "GPS"]
            due += ["GPS"] if aircraft.gps.fix is not fix_before else []
        if not due:
            return []
        return [self._telemetry(name) for name in due if self._is_sent(name)]

    def _is_sent(self, name: str) -> bool:
        """Each law's message comes only while that law steers."""
        if name == "GVF":
            return bool(files.BLOCKS[self._flown_block]) and not self.curve
        return name != "GVF_PARAMETRIC" or (self.curve is not None and self.parametric.is_running(self.aircraft.t))

    def _take_due(self) -> list[str]:
        due = [name for name, at in self._due.items() if self.aircraft.t >= at - 1e-6]
        for name in due:
            self._due[name] += self._periods[name]
            self._sent[name] += 1
        self._next_due = min(self._due.values())
        return due

    def _enter(self, number: int) -> None:
        self.block, name = number, self.blocks[number]
        if name in files.HOLD_ALTITUDE:
            self.vertical.hold_altitude(self.values["flight_altitude"])
        elif name in files.CLIMBS:
            self.vertical.hold_climb(files.CLIMBS[name])
        elif name in files.THROTTLES:
            self.vertical.hold_throttle(files.THROTTLES[name])

    def _suffer(self) -> None:
        """The bad day is read at each step, so that a test may set another at any time."""
        day, aircraft, first = self.bad_day, self.aircraft, self._conditions
        aircraft.gps.period = 1 / day.gps_rate if day.gps_rate else self.airframe.gps_period
        if day.wind_changes or day.sag:
            wind, airspeed = day.wind_at(aircraft.t, first.wind), first.airspeed * day.airspeed_share(aircraft.t)
            if wind is not aircraft.conditions.wind or airspeed != aircraft.conditions.airspeed:
                aircraft.conditions = replace(aircraft.conditions, wind=wind, airspeed=airspeed)

    def _fail_safe(self) -> None:
        """As the firmware does: NOGPS mode goes before HOME mode, and an empty battery kills the throttle."""
        day, t = self.bad_day, self.aircraft.t
        self._frozen = self._fix if day.frozen_fix.is_on(t) else None
        mode = _HOME if day.home_mode.is_on(t) else _AUTO2
        if day.no_fix.is_on(t) and day.no_fix.is_on(t - _FAILSAFE_DELAY):
            mode = _NOGPS
        if mode != self._mode:
            self._mode = mode
            self._replan()
        if catastrophic := self.build.defines.get("CATASTROPHIC_BAT_LEVEL"):
            self.is_killed |= day.voltage(t - _KILL_DELAY) < catastrophic
        if self.is_killed:
            self.vertical.hold_throttle(0.0)

    def _steer(self, fix: Fix) -> None:
        """The law runs on each new GPS fix."""
        aircraft, guidance, conditions = self.aircraft, self.guidance, self.aircraft.conditions
        direction = self.values[self._direction] = float(
            guidance.path.steer(fix.x, fix.y, self.values[self._direction])
        )
        omega = guidance.course_rate(guidance.path.jet(fix.x, fix.y, aircraft.t), fix.vx, fix.vy, direction, aircraft.t)
        cos_beta = math.cos(math.atan2(fix.vy, fix.vx) - aircraft.heading)
        demand = conditions.k_roll * float(bank_angle(omega, math.hypot(fix.vx, fix.vy), cos_beta, conditions.variant))
        self._command(demand)
        self._steered_by = fix

    def _chase(self, curve: Curve) -> None:
        """The parametric law runs at each navigation tick, on the last GPS fix."""
        aircraft, values = self.aircraft, self.values
        period = 1 / (self.build.navigation_frequency or _STOCK_NAVIGATION_FREQUENCY)
        k_roll, k_climb = (values[name] for name in curve_blocks.factors(self.build.is_new))
        if self._next_tick < aircraft.t - STEP:  # another law has steered meanwhile
            self._next_tick = aircraft.t
        while self._next_tick <= aircraft.t + 1e-6:
            steering = self.parametric.tick(self._next_tick, curve, values, self._fix, self.altitude - GROUND)
            self._next_tick += period
            if steering:
                self._command(k_roll * steering.roll)
            if steering and curve.is_3d and math.isfinite(steering.climb):
                self.vertical.hold_climb(k_climb * steering.climb)

    def _command(self, roll: float) -> None:
        self.command = within(roll, self.aircraft.conditions.max_bank) if math.isfinite(roll) else 0.0

    def _replan(self) -> None:
        """After anything has changed. On a curve, `guidance` is that of the block `ellipse`, and is not flown."""
        self.curve = curve_blocks.curve_of(self._flown_block, self.values, [each[:2] for each in self.waypoints])
        self._traj, self._p, struct = self._call()
        kind = type_of(self._traj, self._p)
        try:
            path = kind.from_telemetry(self._p, self._place) if kind else self._custom_path
        except ValueError:  # a segment of zero length: the real firmware's roll command is NaN
            path = None
        path = path or self.guidance.path
        values, under_ik = self.values, struct.startswith("gvf_ik_")
        self._direction = "gvf_ik_control.s" if under_ik else "gvf_control.s"
        ke, kd, direction = (values[name] for name in (f"{struct}.ke", f"{struct}.kn", self._direction))
        ripple = (
            ripple_of(*(values[f"gvf_ik_control.gamma_{name}"] for name in ("amplitude", "omega")))
            if under_ik
            else None
        )
        self.guidance: Guidance = Guidance(path, Gains(ke, kd), direction, Law.IK if under_ik else Law.CLASSIC, ripple)
        max_bank, k_roll = abs(values[files.BANK_LIMIT]), values.get(files.K_ROLL, 1.0)
        stiffness, roll = max(values[files.ROLL_GAIN] / files.USUAL_ROLL_GAIN, 0.01), self._conditions.roll
        roll = replace(roll, frequency=roll.frequency * math.sqrt(stiffness))
        self.aircraft.conditions = replace(self.aircraft.conditions, roll=roll, max_bank=max_bank, k_roll=k_roll)

    def _call(self) -> tuple[int, tuple[float, ...], str]:
        """The block's `traj` and `p[]`, and the struct that holds its gains."""
        values, block = self.values, self._flown_block
        (x, y), (x2, y2) = self._place(3), self._place(2)
        if block == "custom":
            return CUSTOM_TRAJ, (0.0,), "gvf_ellipse_par"
        if block == "line":
            return 0, (x, y, math.radians(values["gvf_line_par.heading"]), 3), "gvf_line_par"
        if block == "line_through":
            return 0, (x, y, math.atan2(x2 - x, y2 - y), 3, 2), "gvf_line_par"
        if block == "segment_loop":
            with np.errstate(all="ignore"):
                heading = float(np.arctan(np.float64(x2 - x) / (y2 - y)))
            return 0, (x, y, heading, 3, 2, values["gvf_segment_par.d1"], values["gvf_segment_par.d2"]), "gvf_line_par"
        if block == "sine":
            alpha, w, off, amplitude = (values[f"gvf_sin_par.{name}"] for name in ("alpha", "w", "off", "A"))
            return 2, (x, y, math.radians(alpha), 2 * math.pi * w, off, amplitude, 3), "gvf_sin_par"
        struct = "gvf_ik_ellipse_par" if block == "ik_ellipse" else "gvf_ellipse_par"
        centre = 3 if files.BLOCKS[block] else 1
        if block == "Standby":
            centre = 2
        a, b, alpha = (values[f"{struct}.{name}"] for name in ("a", "b", "alpha"))
        if centre != 3:
            a, b, alpha = values["nav_radius"], values["nav_radius"], 0.0
        axes = (a, b) if min(a, b) >= 1 else (60.0, 60.0)
        return 1, (*self._place(centre), *axes, alpha, centre), struct

    def _gvf(self) -> Fields:
        aircraft, direction = self.aircraft, self.values[self._direction]
        guidance = replace(self.guidance, direction=direction)
        x, y, vx, vy = self._fix
        jet = guidance.path.jet(x, y, aircraft.t)
        fields = {"error": jet.phi, "traj": self._traj, "s": direction, "ke": guidance.ke, "p": self._p}
        if not self.build.is_new:
            return fields
        speed, steepness = math.hypot(vx, vy), math.hypot(jet.nx, jet.ny)
        normal, tangent = guidance.pull * jet.phi * steepness, steepness * abs(direction)
        if guidance.law is Law.IK:
            normal = abs(float(guidance.pull * jet.phi)) / max(steepness, 1e-9)
            tangent = math.sqrt(max(speed**2 - normal**2, 0.0))
        omega, on_field = (guidance.with_gains(kd=kd).course_rate(jet, vx, vy) for kd in (guidance.kd, 0.0))
        sin_eta = guidance.with_gains(kd=1.0).course_rate(jet, vx, vy) - on_field
        return fields | {"error_n": sin_eta, "n_norm": normal, "t_norm": tangent, "omega_d": on_field, "omega": omega}

    def _place(self, waypoint: int) -> Point:
        return self.waypoints[waypoint][:2]

    def _setting(self, index: int) -> Telemetry:
        value = self.values[self.variables[index]] if index < len(self.variables) else 0.0
        return "DL_VALUE", {"index": index, "value": value}

    def _waypoint(self, number: int) -> Telemetry:
        x, y, altitude = self.waypoints[number]
        return "WP_MOVED", {"wp_id": number, "alt": altitude, **self._utm(x, y)}

    def _utm(self, x: float, y: float) -> dict[str, float]:
        return {"utm_east": self.origin.east + x, "utm_north": self.origin.north + y, "utm_zone": self.origin.zone}

    def _telemetry(self, name: str) -> Telemetry:
        """Fields that are left out go on the bus as zeros."""
        aircraft, vertical, (x, y, vx, vy) = self.aircraft, self.vertical, self._fix
        match name:
            case "GPS":
                motion = {"course": math.atan2(vx, vy), "speed": math.hypot(vx, vy), "climb": vertical.climb}
                quality = 0 if self.bad_day.no_fix.is_on(aircraft.t) else 3
                return name, {"mode": quality, "alt": vertical.altitude, **motion, **self._utm(x, y)}
            case "ATTITUDE":
                heading = math.pi / 2 - aircraft.yaw + self.bad_day.compass_error
                return name, {"phi": aircraft.roll, "psi": math.remainder(heading, math.tau)}
            case "DESIRED":
                wanted = {"altitude": vertical.wanted_altitude, "climb": round(vertical.wanted_climb, 1)}
                return name, {"roll": round(self.command, 2), **wanted}
            case "NAVIGATION":
                place = {"pos_x": round(x, 1), "pos_y": round(y, 1)}
                progress = {"cur_block": self.block, "flight_time": int(aircraft.t - self._booted)}
                return name, {**progress, **place, "kill_auto_throttle": int(self.is_killed)}
            case "GVF":
                return name, self._gvf()
            case "GVF_PARAMETRIC" if self.curve:
                return name, self.parametric.report(self.curve, self.values)
            case "WP_MOVED":
                return self._waypoint(self._sent[name] % len(self.waypoints))
            case "DL_VALUE":
                return self._setting(self._sent[name] % len(self.variables))
            case "NAVIGATION_REF":
                return name, {"ground_alt": GROUND, **self._utm(0, 0)}
            case "ENERGY":
                return name, {"voltage": round(self.bad_day.voltage(aircraft.t), 2)}
            case "PPRZ_MODE":
                return name, {"ap_mode": self._mode, "ap_gaz": int(vertical.mode), "ap_lateral": 2}
            case "ALIVE":
                return name, {"md5sum": tuple(self.md5)}
        return name, {}
