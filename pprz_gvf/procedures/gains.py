"""A law's gains as a procedure handles them: as values by the names of their settings."""

from collections.abc import Iterable

from pprz_gvf.control.sending.undo import Values
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.guidance.law import Guidance, as_settings

_DECIMALS = 6  # that the server passes on


def with_gains(guidance: Guidance, values: Values) -> Guidance:
    """With those of the values that are its gains."""
    return guidance.with_gains(**{name: values[name] for name in guidance.named_gains if name in values})


def tuned_values(guidance: Guidance, tuned: Iterable[float]) -> Values:
    """The settings that give it these two tuned gains. A curve's k is two of them."""
    return as_settings(dict(zip(guidance.path.tuned, map(rounded, tuned), strict=True)))


def rounded(gain: float) -> float:
    """To three digits, and so that it reads back as it was sent."""
    return max(round(float(f"{gain:.3g}"), _DECIMALS), 10.0**-_DECIMALS)


def is_within(guidance: Guidance, other: Guidance, share: float = 1.0) -> bool:
    """It neither pulls toward the path nor turns onto the field harder than that share of the other."""
    return bool(guidance.pull <= share * other.pull and guidance.kd <= share * other.kd)


def steady_gains(controls: Controls) -> set[str]:
    """Those that leave the aircraft on its path. A new β moves the chased point at once, unless the curve tunes it."""
    return {gain.name for gain in controls.gains if gain.name != "beta" or gain.name in controls.kind.tuned}
