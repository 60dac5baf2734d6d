"""The one gate. Every command to an aircraft is an `Order`, and orders are made only here."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from pprz_gvf.control.gate.commands import commands_for
from pprz_gvf.control.gate.naming import parse_values
from pprz_gvf.control.gate.order import Command, JumpCommand, Order
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.gate.review import Review, forced, review
from pprz_gvf.errors import Refused, Unsafe
from pprz_gvf.findings.catalogue import changes
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Concern, Finding, causes_of
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.flight.values import to_typed
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.foresight.tuning.fitting_paths import as_typed, differences, fitting_paths
from pprz_gvf.foresight.verdicts.verdict import Verdict

ALIVE_WAIT = 11.0  # s; ALIVE comes every five, and one may be lost
Typed = Mapping[str, str | float]


@dataclass(frozen=True)
class Policy:
    """What the operator has explicitly allowed, and typed in place of estimates."""

    force: bool = False
    overrides: Overrides = Overrides()  # noqa: RUF009 (frozen)
    preconditions: Preconditions | None = None  # what the operator was looking at
    accepted: frozenset[Concern] = frozenset()  # the objections that have had a yes

    def keeping_faults(self) -> "Policy":
        """For a procedure that was started on this very path: its steps need not cure what is wrong there."""
        return replace(self, accepted=self.accepted | {(Cause.UNCURED, "")})


class Held(Unsafe):
    """With what a yes to it accepts."""

    def __init__(self, text: str, causes: frozenset[Concern] = frozenset(), verdict: Verdict | None = None) -> None:
        super().__init__(text)
        self.causes, self.verdict = causes, verdict


def order_values(state: State, controls: Controls, typed: Typed, policy: Policy) -> Order:
    """Check values in the operator's units. One bad value refuses them all.

    If they are held for the path's shape, the refusal names the nearest values that would be sent.
    """
    try:
        return _order_values(state, controls, typed, policy)
    except Held as held:
        if remedy := _nearest_sent(state, controls, typed, policy, held.verdict):
            raise Held(f"{held}; the nearest path that fits has {remedy}", held.causes, held.verdict) from None
        raise


def _nearest_sent(state: State, controls: Controls, typed: Typed, policy: Policy, verdict: Verdict | None) -> str:
    if verdict is None or not causes_of(verdict.findings) & {Cause.BANK, Cause.SHAPE}:
        return ""
    for path in fitting_paths(verdict.guidance, verdict.conditions):
        values = {controls.parameters[name]: value for name, value in parse_values(controls, typed).items()}
        values |= differences(verdict.guidance.path, path)
        asked = {each.name: to_typed(each, value) for each, value in values.items()}
        with contextlib.suppress(Refused):  # it may be held too, or be beyond its setting's range
            sent = _order_values(state, controls, asked, policy).review.verdict
            if sent and not sent.has_faults:
                return as_typed({each: value for each, value in values.items() if each in path.shape})
    return ""


def _order_values(state: State, controls: Controls, typed: Typed, policy: Policy) -> Order:
    check_aircraft(state, policy.preconditions)
    commands = commands_for(state, controls, parse_values(controls, typed))
    return _order(state, controls, commands, policy, lambda later, anew: _order_values(later, controls, typed, anew))


def order_after(state: State, earlier: Order, typed: Typed, policy: Policy) -> Order:
    """Values for the same path and waypoint as an `earlier` order, to undo or to finish it."""
    check_aircraft(state, policy.preconditions)
    controls, then, now = earlier.controls, earlier.preconditions, Preconditions.of(state)
    if controls is None:
        raise Refused("a jump is not undone; jump to the block that you want")
    if then.restarted != now.restarted:
        raise Refused("the aircraft has restarted since that change, and has its start values")
    commands = commands_for(state, controls, parse_values(controls, typed), earlier.waypoint)
    objections = []
    if now.controls != controls or now.waypoint != then.waypoint or now.block != then.block:
        plan = state.flight.config.plan
        block = plan.block(then.block) if plan and now.block != then.block else None
        objections.append(changes.elsewhere(controls.name, block.name if block else None))
    return _order(
        state, controls, commands, policy, lambda later, anew: order_after(later, earlier, typed, anew), objections
    )


def order_jump(state: State, wanted: str | int, policy: Policy) -> Order:
    """A jump to one of the flight plan's GVF blocks, by name or number."""
    check_aircraft(state, policy.preconditions)
    jump = JumpCommand(gvf_block(state, wanted), state.block_number, state.block_name)
    return _order(state, None, [jump], policy, lambda later, anew: order_jump(later, wanted, anew))


def review_entry(
    state: State, controls: Controls, typed: Typed, block: Block, by_way_of: Block | None, policy: Policy
) -> Review:
    """Judge storing values and then jumping to the block that flies them. Raises `Held`, as an order would.

    It sends nothing: each step takes an order of its own.
    """
    check_aircraft(state, policy.preconditions)
    stored = [command.edit for command in commands_for(state, controls, parse_values(controls, typed))]
    if policy.force:
        return forced(state, [], policy.overrides)
    jump = Edit("BLOCK", block.number)
    found = review(state, controls, [*stored, jump], policy.overrides, ([jump], stored))
    if by_way_of:  # which holds the altitude
        leaving = review(state, None, [Edit("BLOCK", by_way_of.number)], policy.overrides).objections
        leaving = tuple(each for each in leaving if each.cause is not Cause.UNCURED)  # it only passes through
        own = [each for each in found.objections if each.cause is not Cause.HEIGHT_NOT_HELD]
        found = replace(found, objections=(*leaving, *own))
    _hold_unless_accepted(found, policy)
    return found


def gvf_blocks(state: State) -> list[Block]:
    """Those that fly GVF, or may, and the one to go through to have the altitude held."""
    plan = state.flight.config.plan
    through = altitude_block(plan)
    return [block for block in (plan.blocks if plan else ()) if block.flies_gvf is not False or block is through]


def gvf_block(state: State, wanted: str | int) -> Block:
    """The GVF block with this number or name, in any case if that is unambiguous. Raises `Refused` otherwise."""
    if state.flight.config.plan is None:
        raise Refused("the flight plan is not loaded; give it with --flight-plan")
    blocks = gvf_blocks(state)
    alike = [block for block in blocks if str(wanted).lower() == block.name.lower()]
    exact = [block for block in blocks if str(wanted) in (block.name, str(block.number))]
    block = next(iter(exact or alike * (len(alike) == 1)), None)
    if block is None:
        raise Refused(f"{wanted!r} is not a GVF block; the plan has: {', '.join(b.name for b in blocks) or 'none'}")
    return block


def check_aircraft(state: State, preconditions: Preconditions | None = None) -> None:
    """Raises `Refused` for a replay, for settings that are unknown or unverified, and for broken preconditions."""
    flight = state.flight
    if flight.read_only:
        raise Refused(f"{flight.label} is a replay, and nothing is ever sent to one")
    if flight.config.settings is None:
        cause = flight.config.problem or "its files have not arrived"
        raise Refused(f"the settings of {flight.label} are unknown: {cause}; --settings can stand in")
    if flight.md5_differs:
        raise Refused(
            f"the settings file is not from the firmware that {flight.label} flies (md5 differs), so indexes may be "
            "wrong; upload the firmware again, or pass --no-md5-check"
        )
    if preconditions and (cause := preconditions.broken_by(state)):
        raise Refused(f"{cause} meanwhile, so nothing was sent")
    if awaits_md5(state):
        raise Refused(f"{flight.label} has not yet sent its firmware's md5; try again in a few seconds")


def awaits_md5(state: State) -> bool:
    """An aircraft that never sends ALIVE goes unchecked. One that did before a restart must do so again."""
    flight, flying = state.flight, state.flight.md5.at()
    if not (flight.check_md5 and flight.config.md5):
        return False
    return flying == "" or (flying is None and state.t - flight.start < ALIVE_WAIT)


def _order(
    state: State,
    controls: Controls | None,
    commands: Sequence[Command],
    policy: Policy,
    judge: Callable[[State, Policy], Order],
    objections: Sequence[Finding] = (),
) -> Order:
    edits = [command.edit for command in commands]
    if policy.force:
        found = forced(state, edits, policy.overrides)
    else:
        found = review(state, controls, edits, policy.overrides).objecting(objections)
    _hold_unless_accepted(found, policy)
    anew = replace(policy, overrides=replace(policy.overrides, earlier_air=found.air))
    judge_again = None if policy.force else lambda later: judge(later, anew)
    return Order(Preconditions.of(state), controls, tuple(commands), found, state, judge_again)


def _hold_unless_accepted(found: Review, policy: Policy) -> None:
    causes = frozenset(finding.concern for finding in found.objections)
    if causes - policy.accepted:
        raise Held(found.objection_text(), causes, found.verdict)
