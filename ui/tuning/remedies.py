"""The button on a red banner. Each is sent only when it is clicked, and through the gate like any other change."""

from functools import partial

from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.procedures.trial.calming import emergency_cut, loop_of
from pprz_gvf.procedures.unfinished import values_text
from pprz_gvf.ui.tuning.outcome import is_taking_hold
from pprz_gvf.ui.tuning.tuning_panel import TuningPanel
from pprz_gvf.ui.widgets.banner import Remedy

_CURED_BY_A_JUMP = ("height", "fence", "off_path", "bank")


def remedy_for(alarm: Finding, state: State, tuning: TuningPanel) -> Remedy | None:
    """For a red alarm of the selected aircraft. None if there is none, or nothing can be sent now."""
    if not (tuning.can_send and tuning.dispatcher and tuning.procedures):
        return None
    if alarm.kind == "oscillation":
        return _calmer_gains(state, tuning)
    if alarm.kind == "held_values" and tuning.back_button.isEnabled():
        return Remedy("Go back to the old values", "", tuning.go_back)
    if alarm.kind == "procedure" and (left := tuning.procedures.left_unfinished(state.flight)):
        if not (left.controls and left.original):
            return None
        send = partial(tuning.send, left.controls, left.original)
        return Remedy("Restore the original values", values_text(left.original), send)
    if alarm.kind not in _CURED_BY_A_JUMP or not state.steering:
        return None
    block = altitude_block(state.flight.config.plan)
    if block and block.number != state.block_number:
        return Remedy(f"Jump to {block.name}…", "", partial(tuning.jump_to, block))
    return None


def _calmer_gains(state: State, tuning: TuningPanel) -> Remedy | None:
    """Calm gains that are stiffer than the present ones are no cure."""
    flown, controls, verdicts = state.guidance, state.controls, tuning.predictor.of_flight
    if not (state.following and flown and controls and controls.gains and verdicts) or min(flown.tuned) <= 0:
        return None
    if tuning.dispatcher and is_taking_hold(state, tuning.dispatcher.changes(state)):
        return None  # a second click would halve the gains that the first has just sent
    calm = verdicts.last_calm
    if calm and loop_of(calm.stateless(), state).gain < loop_of(flown.stateless(), state).gain:
        title, wanted = "Back to the last calm gains", calm
    else:  # as a trial would cut them
        title, wanted = "Send softer gains", flown.with_gains(**emergency_cut(flown, state))
    now = flown.named_gains
    values = {name: float(f"{gain:.4g}") for name, gain in wanted.named_gains.items() if gain != now[name]}
    return Remedy(title, values_text(values), partial(tuning.send, controls, values))
