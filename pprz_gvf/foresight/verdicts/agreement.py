"""Whether the flight bears out what was predicted for it."""

from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.measures.swings import Damping
from pprz_gvf.foresight.verdicts.verdict import Verdict

_SLACK, _NEGLIGIBLE = 1.25, 0.3  # beyond the predicted range, as a factor and in metres
_ONE_MODEL = 2.0  # the factor that stands for the range of a typed model


def disagreement(verdict: Verdict, measured: Measurement | None, is_oscillating: bool) -> str:
    """Empty if they agree, or if either is not known."""
    if verdict.settled is None or verdict.rippling:
        return ""
    if is_oscillating or (measured and measured.oscillated):
        return "" if verdict.oscillates else "it oscillates, which was not predicted"
    if measured and measured.damping is Damping.RINGING and verdict.damping is Damping.CALM:
        return "it rings, which was not predicted"
    if measured is None or measured.laps < 1 or measured.drifted or verdict.is_guessed:
        return ""
    expected = float(verdict.settled.distance)
    low, high = verdict.rms_range or (expected / _ONE_MODEL, expected * _ONE_MODEL)
    if low / _SLACK - _NEGLIGIBLE <= measured.rms_distance <= high * _SLACK + _NEGLIGIBLE:
        return ""
    return f"it flies {measured.rms_distance:.1f} m RMS from the path, where {low:.1f} to {high:.1f} m was predicted"
