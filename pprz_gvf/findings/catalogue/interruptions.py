"""Why a procedure, or one step of a trial, has ended. Each sentence can follow the word "because"."""

from dataclasses import replace

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level

# What interrupts any procedure


def stopped(how: str) -> Finding:
    return Finding(Cause.STOPPED, Level.NOTICE, how)


def restarted() -> Finding:
    return Finding(Cause.RESTARTED, Level.WARNING, "the aircraft restarted")


def overwritten(variable: str | None) -> Finding:
    """`variable` is None for the path's waypoint."""
    return Finding(Cause.OVERWRITTEN, Level.CAUTION, f"another agent set {variable or 'its waypoint'}")


def other_agent() -> Finding:
    return Finding(Cause.OTHER_AGENT, Level.CAUTION, "another agent sent a command")


def left_auto2(mode: str | None) -> Finding:
    return Finding(Cause.PILOT, Level.CAUTION, f"the aircraft went to {mode}")


def left_path(what_changed: str) -> Finding:
    return Finding(Cause.LEFT_PATH, Level.CAUTION, what_changed)


def alarmed(alarm: Finding) -> Finding:
    """It keeps the alarm's cause and figures."""
    kind = "GPS" if alarm.kind == "gps" else alarm.kind
    return replace(alarm, title="", detail=f"a {kind} warning was raised")


def no_position() -> Finding:
    return Finding(Cause.NO_TELEMETRY, Level.DOUBT, "the aircraft's position is not known")


def no_path() -> Finding:
    return Finding(Cause.NO_PATH, Level.DOUBT, "the aircraft no longer reports its path")


def link_lost(seconds: float | None = None) -> Finding:
    """With `seconds` once the link is back."""
    detail = "the link was lost" + ("" if seconds is None else f" for {seconds:.0f} s")
    return Finding(Cause.LINK_LOST, Level.WARNING, detail, seconds, unit="s")


def server_lost() -> Finding:
    return Finding(Cause.LINK_LOST, Level.WARNING, "the Paparazzi server has stopped answering")


def connection_closed() -> Finding:
    return Finding(Cause.LINK_LOST, Level.WARNING, "the connection is closed")


def no_journal(problem: str) -> Finding:
    return Finding(Cause.NO_JOURNAL, Level.CAUTION, f"{problem}, so the old values could not be kept safe")


# How a procedure ends by itself


def finished(why: str) -> Finding:
    """In the words of whoever chooses its steps."""
    return Finding(Cause.FINISHED, Level.NOTICE, why)


def refused(why: object) -> Finding:
    return Finding(Cause.REFUSED, Level.CAUTION, str(why))


def not_sent(why: object) -> Finding:
    return refused(f"the change was not sent ({why})")


def time_up() -> Finding:
    return Finding(Cause.TIME_UP, Level.NOTICE, "the time is up")


def not_confirmed(missing: str) -> Finding:
    return Finding(Cause.NOT_CONFIRMED, Level.CAUTION, f"the aircraft did not confirm the change ({missing})")


def not_held(values: str) -> Finding:
    return Finding(Cause.NOT_CONFIRMED, Level.WARNING, f"the aircraft does not hold the {values} that it was sent")


def not_read_back() -> Finding:
    return Finding(Cause.NOT_CONFIRMED, Level.DOUBT, "the aircraft's values could not be read back")


def not_shown() -> Finding:
    return Finding(Cause.NOT_CONFIRMED, Level.DOUBT, "the aircraft's telemetry did not show the last step")


# Trouble in the flight


def oscillates(still: bool = False) -> Finding:
    return Finding(Cause.OSCILLATION, Level.WARNING, f"the aircraft {'still ' * still}oscillates")


def rings(still: bool = False) -> Finding:
    return Finding(Cause.RINGING, Level.CAUTION, f"the aircraft {'still ' * still}rings")


def unstable_step() -> Finding:
    return Finding(Cause.OSCILLATION, Level.WARNING, "with these gains the point that the law chases jumps about")


def not_calmed(swing: Finding) -> Finding:
    return replace(swing, detail=f"{swing.detail}, and softer gains have not helped")


def no_calmer_gains(swing: Finding, why: object) -> Finding:
    return replace(swing, detail=f"{swing.detail}, and softer gains would not help ({why})")


def stays_saturated() -> Finding:
    return Finding(Cause.SATURATION, Level.WARNING, "the aircraft stays at the bank limit")


def strays(distance: float, allowed: float) -> Finding:
    detail = f"the aircraft strays {distance:.0f} m from the path"
    return Finding(Cause.OFF_PATH, Level.WARNING, detail, distance, allowed, "m")


def heads_for(limit: str, clearance: float, margin: float) -> Finding:
    return Finding(Cause.FENCE_AHEAD, Level.WARNING, f"the aircraft heads for {limit}", clearance, margin, "m")


# How a step of a trial is judged


def move_done() -> Finding:
    return Finding(Cause.MOVE_DONE, Level.NOTICE, "the short move of the path is over")


def air_changed() -> Finding:
    detail = "the wind or the airspeed has changed, so the two flights do not compare"
    return Finding(Cause.AIR_CHANGED, Level.DOUBT, detail)


def unsettled(in_steady_air: bool = False) -> Finding:
    detail = "the aircraft did not settle on its path" + " in steady air" * in_steady_air
    return Finding(Cause.UNSETTLED, Level.DOUBT, detail)


def not_seen_calm() -> Finding:
    return Finding(Cause.UNSETTLED, Level.DOUBT, "the aircraft was not seen to fly calmly")


def too_little_heard() -> Finding:
    return Finding(Cause.UNSETTLED, Level.DOUBT, "too little was heard to tell whether the aircraft is calm")


def flew_calmly(rms: float, rms_before: float | None) -> Finding:
    """`rms_before` is None if no earlier lap compares with this one."""
    return Finding(Cause.FINISHED, Level.NOTICE, _flew("calmly", rms, rms_before), rms, rms_before, "m")


def flew_no_better(rms: float, rms_before: float, is_worse: bool) -> Finding:
    detail = _flew("worse" if is_worse else "no better", rms, rms_before)
    return Finding(Cause.NO_BETTER, Level.CAUTION, detail, rms, rms_before, "m")


def _flew(how: str, rms: float, rms_before: float | None) -> str:
    against = "" if rms_before is None else f" against {rms_before:.2f} m before"
    return f"the aircraft flew {how}, {rms:.2f} m RMS from the path{against}"


# How gains fail their proof


def swung_after_move() -> Finding:
    return Finding(Cause.RECOVERY, Level.WARNING, "the aircraft oscillated after a short move of the path")


def overshot(metres: float, allowed: float) -> Finding:
    detail = f"the aircraft overshot a short move of the path by {metres:.0f} m"
    return Finding(Cause.RECOVERY, Level.WARNING, detail, metres, allowed, "m")


def slow_to_recover() -> Finding:
    return Finding(Cause.RECOVERY, Level.CAUTION, "the aircraft was slow to recover from a short move of the path")


def move_cut_short(why: str) -> Finding:
    return Finding(Cause.UNPROVEN, Level.CAUTION, f"a short move of the path had to be cut short ({why})")


# Why an autotune gives up gains that may track well


def short_of_margin(margin: float, wanted: float) -> Finding:
    detail = f"the gains before had a margin of {margin:.2f}, and {wanted:g} is wanted"
    return Finding(Cause.THIN_MARGIN, Level.CAUTION, detail, margin, wanted)


def may_oscillate_in(block: str, margin: float) -> Finding:
    detail = f"the gains before might oscillate in block {block}, which shares them"
    return Finding(Cause.THIN_MARGIN, Level.CAUTION, detail, margin, 1.0)


def would_overshoot(metres: float, move: float) -> Finding:
    detail = f"the gains before were expected to overshoot a {move:.0f} m move of the path by {metres:.0f} m"
    return Finding(Cause.RECOVERY, Level.CAUTION, detail, metres, unit="m")


# Why an autotune tries no other gains


def none_better() -> Finding:
    return finished("no other gains are expected to be clearly better")


def others_no_better() -> Finding:
    return Finding(Cause.NO_BETTER, Level.NOTICE, "the other gains that were tried flew no better")


def own_gains_better() -> Finding:
    return Finding(Cause.NO_BETTER, Level.NOTICE, "the new gains are not expected to beat the original ones")


def tried_enough(count: int) -> Finding:
    return finished(f"{count} pairs of gains have been tried")


def no_time_for_gains() -> Finding:
    return Finding(Cause.TIME_UP, Level.NOTICE, "there is no time left to try other gains")


def no_model(why: str) -> Finding:
    return Finding(Cause.UNPROVEN, Level.DOUBT, f"other gains cannot be judged without a model of the aircraft ({why})")


def no_gains(why: str) -> Finding:
    """In the tuner's words."""
    return Finding(Cause.NO_BETTER, Level.CAUTION, why)


def gains_held(objection: object) -> Finding:
    return refused(f"the next gains would not be safe ({objection})")


# Another block that flies an autotune's gains


def block_not_judged(block: str, doubt: Finding | None) -> Finding:
    why = doubt.text if doubt else "its path is not known"
    detail = f"{block} flies the same gains, and they are NOT JUDGED for it: {why}"
    return Finding(Cause.NOT_JUDGED, Level.DOUBT, detail)


def block_beyond_gains(block: str, why: str) -> Finding:
    detail = f"{block} CANNOT BE HELD by this aircraft whatever the gains, so they were not chosen for it ({why})"
    return Finding(Cause.BANK, Level.WARNING, detail)


# A formation


def formation_over() -> Finding:
    return Finding(Cause.TIME_UP, Level.NOTICE, "its time is up")


def prediction_too_old() -> Finding:
    return refused("its prediction was over a minute old when it was started")


def too_few_left() -> Finding:
    return Finding(Cause.NO_FORMATION, Level.CAUTION, "fewer than two aircraft are left")


def not_resized(objection: str) -> Finding:
    return refused(f"for a minute its ellipse could not be resized safely: {objection}")


def no_safe_way_back(objection: str) -> Finding:
    return refused(f"going back is not safe now: {objection}")
