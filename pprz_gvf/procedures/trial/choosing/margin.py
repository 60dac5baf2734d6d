"""Whether the models expect gains to settle, on the flown path and in every block that shares them."""

from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.setting_usage import users
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.verdicts.judging import settled_verdict
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.guidance.curves.curve import SHARED_GAINS
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.gains import with_gains
from pprz_gvf.procedures.trial.record import Record
from pprz_gvf.procedures.trial.steps import same_gains

MAJORITY, _NEARLY_ALL = 0.5, 0.85  # of the models


def lack_of_margin(state: State, guidance: Guidance, inputs: Inputs, most_ringing: float | None = None) -> str:
    """Where the models expect these gains not to settle; empty if there is no such place, or no model.

    They must be known to be calm, unless a share of the models, `most_ringing`, may have them ring. The blocks of
    which this says nothing are the `unjudged_blocks`.
    """
    if inputs.models is None:
        return ""
    places = [("on this path", guidance)]
    for block in _other_blocks(state):
        places += [(f"in block {block.name}, which shares them", each) for each in _flown_in(state, block, guidance)]
    for place, flown in places:
        settled = settled_verdict(flown, inputs).settled
        if settled and settled.upset and not (settled.margin.clears and settled.upset.recovers):
            return f"these gains are not expected to recover from an upset {place}"
    return ""


def doubt_of_flown(state: State, trial: Record, present: Guidance, inputs: Inputs) -> str:
    """The same for gains that fly calmly. Each fit differs a little, so it takes a majority to doubt them.

    The operator's own gains are given up for worse tracking only if nearly all of the models agree.
    """
    are_own = same_gains(present.named_gains, trial.original_gains)
    return lack_of_margin(state, present, inputs, _NEARLY_ALL if are_own else MAJORITY)


def unjudged_blocks(state: State, guidance: Guidance, inputs: Inputs) -> dict[Block, str]:
    """The other blocks that share these gains and for which nothing can be predicted, each with the cause."""
    found = {}
    for block in _other_blocks(state):
        scenarios = will_fly(state, [Edit("BLOCK", block.number)])
        unknown = [each.text for scenario in scenarios for each in scenario.unknown]
        if unknown or not scenarios:
            found[block] = unknown[0] if unknown else "its path is not known"
        elif inputs.models is None:
            found[block] = "there is no model of the aircraft yet"
        elif any(settled_verdict(each, inputs).settled is None for each in _flown_in(state, block, guidance)):
            found[block] = "its flight cannot be predicted"
    return found


def sharing_blocks(state: State) -> list[Block]:
    """Those that fly the gains being tuned. Standby is usually one, and is the refuge."""
    config, controls = state.flight.config, state.controls
    return users(config, config.variable_of(controls.gains[0])) if controls else []


def shared_gain_remarks(state: State, trial: Record) -> list[str]:
    """All curves fly a new β, k_psi or L. No value suits them all, so as at the gate they are named and not judged."""
    config, now, before = state.flight.config, trial.gains, trial.original_gains
    changed = [gain for gain in SHARED_GAINS if gain.name in now and not gain.same(now[gain.name], before[gain.name])]
    blocks = users(config, config.variable_of(changed[0])) if changed else []
    others = ", ".join(block.name for block in blocks if block not in sharing_blocks(state))
    names = " and ".join(gain.label for gain in changed)
    verb, them = ("are", "them") if len(changed) > 1 else ("is", "it")
    remark = f"The new {names} {verb} NOT JUDGED for the blocks that share {them} ({others}) until you jump to one."
    return [remark] if others else []


def _other_blocks(state: State) -> list[Block]:
    return [block for block in sharing_blocks(state) if block is not state.block]


def _flown_in(state: State, block: Block, guidance: Guidance) -> list[Guidance]:
    """Each path of the block that can be worked out, with the gains of `guidance`."""
    scenarios = will_fly(state, [Edit("BLOCK", block.number)])
    return [with_gains(each.guidance, guidance.named_gains) for each in scenarios if each.guidance]
