"""A state in the operator's terms: JSON with degrees and metres, and what to do next."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pprz_gvf.findings.catalogue.alarms import MD5_HINT
from pprz_gvf.flight.config.controls import installed_laws
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.law_detection import UNKNOWN_LAW
from pprz_gvf.flight.measures.air import air_at
from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.measures.measurement import measure_present
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.flight.measures.phases import FAILSAFES, FlightPhase, phase_at
from pprz_gvf.flight.state import AIRFRAME, ECHOED, GVF_STALE, MEASURED, State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.values import show, to_typed
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.laws.parametric import turn_in_range
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.wind import WindFit, direction_uncertainty

_LEAVES_TAKE_OFF = 5.0  # m that it climbs past the security height before the next block is reported


def telemetry_hint(flight: Flight) -> str:
    """What to build with when no GVF messages arrive, for this kind of vehicle."""
    hint = "no GVF messages: build with the telemetry file GVF/{}, or add GVF to yours"
    if flight.banks:
        return hint.format("gvf_default_fixedwing.xml")
    stock = "gvf_default_rotorcraft.xml" if flight.vehicle == "rotorcraft" else "gvf_rover.xml"
    return f"{hint.format(stock)}, with ROTORCRAFT_FP or INS for the {flight.vehicle}'s position"


def status(state: State) -> dict[str, Any]:
    """The state's part of `status --json`, in degrees, metres and seconds, with None for what is not known."""
    flight, kd, limit = state.flight, state.kd, state.max_bank
    following, measured = state.following, measure_present(state)
    path, guidance = path_fields(state.path) if following else None, state.guidance if following else None
    if path and state.curve:
        path |= {"type": state.curve.title, "curve": state.curve.kind}
    return {
        "id": id_field(flight.id),
        "name": flight.config.name or None,
        "vehicle": flight.vehicle,
        "path": path and dict.fromkeys(("x", "y", "a", "b", "alpha_deg")) | path,
        "ke": state.ke.value if following and state.ke and state.ke.source != AIRFRAME else None,
        "kd": kd.value if following and kd and kd.source != AIRFRAME else None,
        "gains": _heard_gains(state) if following else None,
        "turn_in": turn_in_field(guidance) if guidance else None,
        "distance": _distance(state),
        "direction": state.direction if following else None,
        "law": state.law.value if state.law else None,
        "max_bank_deg": round(math.degrees(limit.value), 4) if limit else None,
        "max_bank_source": limit.source if limit else None,
        "mode": state.mode,
        "block": state.block_name,
        "position": {"x": state.pose.x, "y": state.pose.y} if state.pose else None,
        **_height_fields(state),
        "roll_deg": math.degrees(state.attitude.roll) if state.attitude else None,
        **_present_wind(state),
        "oscillating": is_oscillating_lately(flight, state.t),
        "measured": measured and measured.fields(),
        "age": max(state.t - flight.end, 0.0),
        "advice": advice(state) or None,
    }


def _heard_gains(state: State) -> dict[str, float | None]:
    heard = {name: gain.value for name, gain in state.gains.items() if gain.source in (MEASURED, ECHOED)}
    return {each.name: heard.get(each.name) for each in state.path.gains} if state.path else {}


def _distance(state: State) -> float | None:
    if not (state.following and state.path and state.pose):
        return None
    distance = abs(float(state.path.distance(np.r_[state.pose.x], np.r_[state.pose.y])[0]))
    return round(distance, 2) if math.isfinite(distance) else None


def _height_fields(state: State) -> dict[str, Any]:
    height = height_at(state.flight, state.t)
    if height is None or math.isnan(height.ground):
        return {"height": None, "ground_source": None}
    source = "flight plan" if state.flight.ground_altitude.at() is None else MEASURED
    return {"height": round(height.above_ground, 2), "ground_source": source}


def path_fields(path: Path | None) -> dict[str, Any] | None:
    """For JSON: the type, lengths in m, and angles in degrees under keys that end in `_deg`."""
    if path is None:
        return None
    # Four decimals hide what six decimals of a radian do to a round angle.
    values = {f"{p.name}_deg" if p.unit == "°" else p.name: round(to_typed(p, v), 4) for p, v in path.described()}
    return {"type": path.kind, **values, **(_curve_size(path) if isinstance(path, Curve) else {})}


def _curve_size(curve: Curve) -> dict[str, Any]:
    box = curve.extent()
    size = {"length": curve.length(), "east_west": box.east - box.west, "north_south": box.north - box.south}
    if curve.has_height:
        size["lowest"], size["highest"] = curve.heights
    points = {"control_points": [list(point) for point in curve.points]} if isinstance(curve, Bezier) else {}
    return {name: round(value, 1) for name, value in size.items()} | points


def path_text(path: Path) -> str:
    """The type and its values on one line, in metres and degrees."""
    values = [f"{item.name}={show(item, value)}" for item, value in path.described()]
    return " ".join(filter(None, [path.kind, path.definition(), *values]))


def gains_text(path: Path, gains: Mapping[str, float | None]) -> str:
    """Such as "k_e 0.4, k_d unknown"."""
    values = {each.label: gains.get(each.name) for each in path.gains}
    return ", ".join(f"{label} {'unknown' if value is None else f'{value:g}'}" for label, value in values.items())


def guidance_text(guidance: Guidance) -> str:
    """The path and its gains on one line, in metres and degrees."""
    return " ".join([path_text(guidance.path), *(f"{name}={gain:g}" for name, gain in guidance.named_gains.items())])


def turn_in_field(guidance: Guidance) -> list[float] | None:
    """On a curve, the least and the most metres over which the field turns in to it."""
    chased = guidance.chased
    return [round(min(float(each), 1e6), 1) for each in turn_in_range(*chased)] if chased else None


def turn_in_text(guidance: Guidance) -> str:
    """What a curve's gains do, in words; empty for any other path."""
    distances = turn_in_field(guidance)
    if distances is None:
        return ""
    least, most = (f"{each:.{0 if each >= 10 else 1}f}" for each in distances)
    return f"the field turns in over {least if least == most else f'{least} to {most}'} m"


def _present_wind(state: State) -> dict[str, Any]:
    air = air_at(state.flight, state.t)
    is_unknown = air.is_changing and air.fit is not None and air.fit.stated_uncertainty is None
    wind = None if is_unknown else wind_fields(air.fit)
    return {"wind": wind and {**wind, "source": air.source}, "wind_changing": air.is_changing}


def wind_fields(fit: WindFit | None) -> dict[str, Any] | None:
    """For JSON: speeds in m/s, and the compass degrees that the wind blows from. None with no fit."""
    if fit is None:
        return None
    return {
        "speed": fit.wind.speed,
        "from_deg": fit.wind.from_deg,
        "airspeed": fit.airspeed,
        "uncertainty": fit.stated_uncertainty,
        "from_uncertainty_deg": direction_uncertainty(fit.wind.speed, fit.stated_uncertainty),
    }


def is_near_the_ground(state: State) -> bool:
    """Whether a fixed wing stands, takes off or lands: it is in a landing block, or under the security height."""
    flight, plan = state.flight, state.flight.config.plan
    height = height_at(flight, state.t)
    if not flight.banks or plan is None or state.block is None:
        return False
    is_low = height is not None and height.above_ground < (plan.security_height or 0.0) + _LEAVES_TAKE_OFF
    return state.block.lands or is_low or phase_at(flight, state.t) in (FlightPhase.GROUND, FlightPhase.TAKE_OFF)


def advice(state: State) -> str:
    """What stands between this aircraft and tuning it, with the next step. It may be empty."""
    flight, block = state.flight, state.block
    config = flight.config
    if flight.start > flight.end:
        return "it sends no telemetry; check its radio link"
    if not flight.read_only and flight.md5_differs:
        return MD5_HINT
    if state.notice:
        return state.notice
    if not flight.read_only and config.settings is None:
        return f"{config.problem}; --settings can stand in" if config.problem else "loading the aircraft's files"
    if (state.following or state.mode in FAILSAFES) and not state.steering:
        return f"the aircraft is in {state.mode}, and the law steers only in AUTO2"
    if state.following and state.path and state.law is None:
        return UNKNOWN_LAW
    if state.following:
        return "" if state.path else "this source does not say which path is flown"
    if config.settings is not None and not installed_laws(config):
        kind = "aircraft" if flight.banks else flight.vehicle
        return f"this {kind} has no GVF module: add {Law.CLASSIC.definition.module} to its flight plan, and upload it"
    if is_near_the_ground(state) and not (block and block.flies_gvf):
        return ""  # whoever takes off or lands must not be told to jump
    if block and block.flies_gvf is False and (flight.live or len(flight.gvf)):
        return f"block {block.name} does not use GVF" + ("" if flight.read_only else ": jump to a block that does")
    if state.report and state.report_age < GVF_STALE:
        return f"waiting for block {state.block_name} to report its path"
    if state.report:
        return f"no GVF message for {state.report_age:.0f} s; the path shown is the last one reported"
    entered = max(flight.start, flight.block.changed_at(state.t))
    waiting = state.t - entered < GVF_STALE / 2 if flight.live else len(flight.gvf)
    if waiting:
        return "waiting for the first GVF message"
    if block and block.flies_gvf is None:
        return f"it is not known whether block {block.name} flies GVF; if it does, there are {telemetry_hint(flight)}"
    return telemetry_hint(flight)
