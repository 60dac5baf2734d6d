"""A law's gains as a procedure handles them: as values by the names of their settings."""

import math
from collections.abc import Iterable

from pprz_gvf.control.gate.commands import least_value
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.tuning.gain_map import Limits, gain_ranges
from pprz_gvf.guidance.law import Guidance, as_settings
from pprz_gvf.procedures.unfinished import name_text

_DECIMALS = 6  # that the server passes on


def with_gains(guidance: Guidance, values: Values) -> Guidance:
    """With those of the values that are its gains."""
    return guidance.with_gains(**{name: values[name] for name in guidance.named_gains if name in values})


def tuned_values(guidance: Guidance, tuned: Iterable[float]) -> Values:
    """The settings that give it these two tuned gains. A curve's k is two of them."""
    return as_settings(dict(zip(guidance.path.tuned, map(rounded, tuned), strict=True)))


def gain_limits(state: State, guidance: Guidance, airspeed: float, highest: Iterable[float | None]) -> Limits:
    """Each tuned gain's usable range, within its setting's and up to `highest`. Raises `Refused` if it has none."""
    limits = []
    usable = gain_ranges(guidance, airspeed)
    for name, gain, (low, high), top in zip(guidance.path.tuned, guidance.tuned, usable, highest, strict=True):
        least, most = setting_range(state, name)
        high = min(high, most, top or math.inf)
        if high < least:
            raise Refused(f"{name_text(name)} cannot stay under {high:g}, as its setting starts at {least:g}")
        limits.append((max(min(low, gain, high / 2), least), high))
    return limits


def setting_range(state: State, gain: str) -> tuple[float, float]:
    """The values that the aircraft's setting takes for this gain of the flown path."""
    parameter = state.controls.parameters.get("kx" if gain == "k" else gain) if state.controls else None
    setting = state.flight.config.setting(parameter.variables) if parameter else None
    if not (setting and parameter and state.controls):
        return 0.0, math.inf
    return least_value(state.controls, parameter, setting.low), setting.high


def rounded(gain: float) -> float:
    """To three digits, and so that it reads back as it was sent."""
    return max(round(float(f"{gain:.3g}"), _DECIMALS), 10.0**-_DECIMALS)


def is_within(guidance: Guidance, other: Guidance, share: float = 1.0) -> bool:
    """It neither pulls toward the path nor turns onto the field harder than that share of the other."""
    return bool(guidance.pull <= share * other.pull and guidance.kd <= share * other.kd)


def steady_gains(controls: Controls) -> set[str]:
    """Those that leave the aircraft on its path. A new β moves the chased point at once, unless the curve tunes it."""
    return {gain.name for gain in controls.gains if gain.name != "beta" or gain.name in controls.kind.tuned}
