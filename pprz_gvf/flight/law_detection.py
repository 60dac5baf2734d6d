"""Which law is behind a GVF message. Function names change, so telemetry is asked first and the plan second."""

import math

from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.config.controls import path_laws
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.guidance.law import Law

UNKNOWN_LAW = (
    "it cannot be told whether the classic law or GVF_IK flies; "
    "say which with --law classic or --law ik, or under Inputs in the panel"
)
_SPEED_TOLERANCE = 0.25  # of the ground speed, which GPS reports at another moment
_LOOK_BACK = 10.0  # s in which an earlier message may settle what the last one leaves open


def reported_law(flight: Flight, reported_at: float, block: Block | None) -> Law | None:
    """The law of the GVF message at that time, flown in `block`. None if nothing tells."""
    since = max(reported_at - _LOOK_BACK, flight.block.changed_at(reported_at), flight.reports.changed_at(reported_at))
    columns = flight.field_norms.between(since - 1e-6, reported_at)
    for t, ke_times_e, normal, tangent in zip(*map(reversed, columns), strict=True):
        fitting = [Law.CLASSIC] if _fits_classic(ke_times_e, normal, tangent) else []
        fitting += [Law.IK] if _fits_ik(normal, tangent, _ground_speed(flight, t)) else []
        if len(fitting) == 1:
            return fitting[0]
    candidates = path_laws(flight.config)
    planned = planned_law(flight.config, block)
    if planned in (Law.CLASSIC, Law.IK):
        return planned
    return candidates[0] if len(candidates) == 1 else None


def planned_law(config: Configuration, block: Block | None) -> Law | None:
    """The one law that the block's calls name."""
    if block is None or len(block.laws) != 1:
        return None
    (law,) = block.laws
    return called_law(config, law)


def called_law(config: Configuration, named: Law) -> Law:
    """A 2024 fork replaces the classic module with GVF_IK, and may keep the calls' names."""
    return Law.IK if named is Law.CLASSIC and path_laws(config) == [Law.IK] else named


def _fits_classic(ke_times_e: float, normal: float, tangent: float) -> bool:
    """Its norms are k_e·e·‖n‖ and ‖n‖, with a hundredth of k_e on lines and sines."""
    expected = (abs(ke_times_e) * scale * tangent for scale in (1.0, 0.01))
    rounding = 2e-6 * (1 + abs(ke_times_e) + tangent)
    return tangent > 0 and any(math.isclose(abs(normal), each, rel_tol=0.01, abs_tol=rounding) for each in expected)


def _fits_ik(normal: float, tangent: float, speed: float) -> bool:
    """Its norms are speeds that add up to the ground speed, unless the normal one alone is more."""
    if tangent == 0:
        return normal > 0
    return abs(math.hypot(normal, tangent) - speed) < _SPEED_TOLERANCE * speed


def _ground_speed(flight: Flight, t: float) -> float:
    """NaN if it is unknown."""
    fix = flight.gps.last(t) or flight.rotorcraft.last(t)
    return math.hypot(fix.vx, fix.vy) if fix else math.nan
