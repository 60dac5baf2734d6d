"""The other blocks that fly the gains being tuned. Standby is usually one of them, and is the refuge."""

from typing import NamedTuple

from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.setting_usage import users
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.foresight.tuning.tuner import beyond_gains
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.curves.curve import SHARED_GAINS
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.trial.record import Record


class Sharing(NamedTuple):
    paths: list[tuple[str, Guidance]]  # on which the gains must keep a margin too, each after its block's name
    left_out: list[Finding]  # one for each block that is not judged, or that no gains could fly
    is_refuge_unknown: bool


def sharing(state: State, conditions: Conditions) -> Sharing:
    """A path that is too tight for the aircraft is left out, since softer gains would not help it."""
    paths, left_out, unknown = [], [], []
    for block in _sharing_blocks(state):
        if block is state.block:
            continue
        scenarios = will_fly(state, [Edit("BLOCK", block.number)])
        flown = [each.guidance for each in scenarios if each.guidance]
        doubts = [each for scenario in scenarios for each in scenario.unknown]
        if doubts or not flown:
            unknown.append(block)
            left_out.append(interruptions.block_not_judged(block.name, doubts[0] if doubts else None))
        elif refusal := next(filter(None, (beyond_gains(each, conditions) for each in flown)), None):
            left_out.append(interruptions.block_beyond_gains(block.name, refusal.reason))
        else:
            paths += [(block.name, each) for each in flown]
    return Sharing(paths, left_out, altitude_block(state.flight.config.plan) in unknown)


def shared_gain_remarks(state: State, trial: Record) -> list[str]:
    """All curves fly a new β, k_psi or L. No value suits them all, so as at the gate they are named and not judged."""
    config, now, before = state.flight.config, trial.gains, trial.original_gains
    changed = [gain for gain in SHARED_GAINS if gain.name in now and not gain.same(now[gain.name], before[gain.name])]
    blocks = users(config, config.variable_of(changed[0])) if changed else []
    others = ", ".join(block.name for block in blocks if block not in _sharing_blocks(state))
    names = " and ".join(gain.label for gain in changed)
    verb, them = ("are", "them") if len(changed) > 1 else ("is", "it")
    remark = f"The new {names} {verb} NOT JUDGED for the blocks that share {them} ({others}) until you jump to one."
    return [remark] if others else []


def _sharing_blocks(state: State) -> list[Block]:
    config, controls = state.flight.config, state.controls
    return users(config, config.variable_of(controls.gains[0])) if controls else []
