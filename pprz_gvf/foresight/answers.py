"""What `check` and `tune` answer. `fields` is the object of `--json`."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import causes_of
from pprz_gvf.flight.measures.measurement import Measurement, measure_present
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.flight.status import path_fields, turn_in_field
from pprz_gvf.foresight.operating_point import OperatingPoint
from pprz_gvf.foresight.simulation.join import join_fields
from pprz_gvf.foresight.tuning.fitting_paths import as_typed, differences, fitting_paths
from pprz_gvf.foresight.tuning.tuner import Tuning, suggest
from pprz_gvf.foresight.verdicts.agreement import disagreement
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.envelope import max_wind
from pprz_gvf.guidance.paths.base import Path


class Checked(NamedTuple):
    verdict: Verdict
    fields: dict[str, Any]
    measured: Measurement | None  # if it is about what is being flown
    remedy: str = ""  # the nearest path that passes, such as "a=80 b=65", for one that needs too much bank


class Tuned(NamedTuple):
    tuning: Tuning
    before: Verdict
    after: Verdict  # the same, if no gains are proposed
    fields: dict[str, Any]


def check(point: OperatingPoint) -> Checked:
    """The verdict on the point's path and gains, set against the measured flight if they are the ones flown."""
    verdict = point.verdict(point.guidance)
    state, warnings, measured = point.state, point.warnings(point.guidance), None
    if state and state.guidance == point.guidance:
        measured = measure_present(state)
        as_flown = point.verdict_as_flown() if point.airspeeds else verdict
        if contradiction := disagreement(as_flown, measured, is_oscillating_lately(state.flight, state.t)):
            warnings.append(f"the flight disagrees: {contradiction}")
    nearest = _nearest_passing(point, verdict)
    fields = {"warnings": warnings, "measured": measured and measured.fields(), "nearest_path": path_fields(nearest)}
    remedy = as_typed(differences(point.guidance.path, nearest)) if nearest else ""
    return Checked(verdict, _verdict_fields(verdict, point.inputs.margin) | fields | point.fields(), measured, remedy)


def _nearest_passing(point: OperatingPoint, verdict: Verdict) -> Path | None:
    """Only for a path whose shape is at fault. A doubt of its gains may remain, as no size can lift that."""
    if not causes_of(verdict.findings) & {Cause.BANK, Cause.SHAPE}:
        return None
    paths = fitting_paths(point.guidance, point.inputs.conditions)
    return next((path for path in paths if not point.verdict(replace(point.guidance, path=path)).has_faults), None)


def tune(point: OperatingPoint) -> Tuned:
    """Proposed gains, with the settled verdict before and after. The two are the same if no gains will do."""
    guidance, inputs = point.guidance, point.inputs
    tuning = suggest(guidance, inputs, point.flown_gains, band=point.band)
    before = after = point.settled_verdict(guidance)
    if tuning.tuned:
        after = point.settled_verdict(guidance.with_tuned(*tuning.tuned))
    is_slow_end = after.conditions.airspeed < inputs.airspeed.value
    if tuning.feasible and is_slow_end and not after.is_only_unproven:
        tuning = Tuning(f"at the slowest airspeed flown, {after.conditions.airspeed:.1f} m/s, {after.sentence()}")
    warnings = point.warnings(after.guidance)
    if tuning.feasible and not tuning.keep and after.is_only_unproven:
        warnings.append(f"the gate would hold these gains: {after.sentence()}")
    fields = {
        "feasible": tuning.feasible,
        "ke": None if guidance.chased else tuning.ke,
        "kd": None if guidance.chased else tuning.kd,
        "gains": after.guidance.named_gains if tuning.feasible else None,
        "turn_in": turn_in_field(after.guidance) if tuning.feasible else None,
        "keep": tuning.keep,
        "reason": tuning.reason,
        "rms_range": after.stated_range if tuning.feasible else None,
        "rms_distance": tuning.distance,
        "rms_distance_before": before.rms_distance,
        "smallest_path": path_fields(tuning.smallest_path),
        "warnings": warnings,
        **after.fields(inputs.margin),
        "weave_deg": after.settled and math.degrees(after.settled.weave),
        "weave_deg_before": before.settled and math.degrees(before.settled.weave),
    }
    return Tuned(tuning, before, after, fields | point.fields())


def _verdict_fields(verdict: Verdict, wanted_margin: float) -> dict[str, Any]:
    found = verdict.envelope
    # The strongest wind is worth knowing most of all when the present one is unflyable.
    from_there, from_anywhere = (
        (found.max_wind, found.max_wind_any_direction) if found else max_wind(verdict.guidance, verdict.conditions)
    )
    return {
        "ok": verdict.ok,
        "verdict": verdict.sentence(),
        **verdict.fields(wanted_margin),
        "on_path_bank_deg": found and math.degrees(found.on_path_bank),
        "band_bank_deg": found and math.degrees(found.band_bank),
        "max_bank_deg": math.degrees(verdict.conditions.max_bank),
        "max_wind": from_there,
        "max_wind_any_direction": from_anywhere,
        "safe_band": found and found.safe_band,
        "kd_bound": found and found.kd_bound,
        "oscillates": verdict.oscillates,
        "damping": verdict.damping and verdict.damping.value,
        "rms_distance": verdict.rms_distance,
        "rms_range": verdict.stated_range,
        "peak_bank_deg": verdict.peak_bank and math.degrees(verdict.peak_bank),
        "stability": verdict.stability.sentence or None,
        "join": join_fields(verdict.join),
        "law": verdict.guidance.law.value,
        "gains": verdict.guidance.named_gains,
        "turn_in": turn_in_field(verdict.guidance),
        "heights": verdict.heights and verdict.heights._asdict(),
        "max_wind_from_deg": verdict.conditions.wind.from_deg,
    }
