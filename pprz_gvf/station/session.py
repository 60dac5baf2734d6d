"""Blocking use of the agent: wait for an aircraft and for what a command needs to know, then for its outcome."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pprz_gvf.bus.ivy_bus import IvyTransport
from pprz_gvf.bus.pprzlink_bus import OwnPprzlinkTransport, PprzlinkTransport
from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.commands import commands_for
from pprz_gvf.control.gate.naming import controls_for, parse_values
from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.control.gate.vertical_modes import is_rescue
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import is_partial
from pprz_gvf.errors import GvfError, NotFound
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.controls import Controls, controls_of
from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.oscillation import looks_calm
from pprz_gvf.flight.plan_limits import limit_waypoints, unreported
from pprz_gvf.flight.setting_usage import bezier_waypoints, block_variables, control_waypoints
from pprz_gvf.flight.state import GVF_STALE, State
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.monitor.judgement import Judgement, judge
from pprz_gvf.monitor.situation import LINK_LOST
from pprz_gvf.procedures.plain_change import PlainChange
from pprz_gvf.procedures.unfinished import Unfinished
from pprz_gvf.station import watch
from pprz_gvf.station.agent import Agent, Options
from pprz_gvf.station.contact import Contact
from pprz_gvf.station.directory import AGENT_NAME
from pprz_gvf.station.reads import change_variables, control_variables, first_variables
from pprz_gvf.station.runner import take_step, warnings_of

Ready = Callable[[State], object]

# Seconds since the aircraft was first heard: each is a stock period or two.
_GVF_WAIT = 7.0
_SLOW_MESSAGE_WAIT = 5.5  # for WIND and PPRZ_MODE
_FILES_WAIT = 12.0
_ORIGIN_WAIT = 20.0  # for NAVIGATION_REF, and for WP_MOVED to come round
_LIST_WAIT = 2.0  # for the server's list of aircraft
_GVF_PERIOD = 3.5  # s, with some slack
READS_WAIT = 5.0  # s for settings that have only just been asked for
_LONGEST_CHANGE = 300.0  # s; a push ends by itself long before, unless the agent's thread is stuck


def open_agent(bus: str | None, options: Options, pprzlink: bool = False, interface: Any = None) -> Agent:
    if interface is not None:
        return Agent(PprzlinkTransport(interface), options).start()
    return Agent((OwnPprzlinkTransport if pprzlink else IvyTransport)(bus, AGENT_NAME), options).start()


def find(agent: Agent, wanted: str | None, timeout: float) -> Contact:
    """The aircraft with that id or name, or the only one, once it has been heard."""

    def matches() -> list[Contact]:
        return [c for c in agent.contacts.values() if c.flight.is_called(wanted)]

    heard = agent.clock.wait_until(
        lambda: any(contact.heard >= 0 for contact in matches()),
        timeout,
        lambda: agent.on_waiting(f"an aircraft on {agent.transport.bus}"),
    )
    if heard and not (wanted or "").isdecimal():  # there may be others, which only the server's list shows at once
        agent.clock.wait_until(lambda: agent.directory.listed_at >= 0, _LIST_WAIT)
    everyone = ", ".join(contact.flight.label for contact in agent.contacts.values())
    if len(matches()) > 1:
        raise GvfError(f"there are several aircraft: {everyone}; choose one with --ac")
    if heard:
        return matches()[0]
    if matches():
        raise NotFound(f"{matches()[0].flight.label} sends no telemetry; check its radio link")
    if everyone:
        raise NotFound(f"there is no aircraft {wanted}; the bus has {everyone}")
    if agent.has_server:
        raise NotFound("the Paparazzi server knows no aircraft; switch one on, or start a simulation")
    raise NotFound(f"no Paparazzi server answers on {agent.transport.bus}; start one, or choose the bus with -b")


def find_all(agent: Agent, timeout: float) -> list[Contact]:
    """Every aircraft that the server lists or that has been heard, in the order of their ids."""
    if not agent.clock.wait_until(lambda: agent.contacts, timeout):
        find(agent, None, 0.0)  # which says why there is none
    agent.clock.wait_until(lambda: agent.directory.listed_at >= 0, _LIST_WAIT)
    agent.clock.wait_until(
        lambda: all(contact.heard >= 0 for contact in agent.contacts.values()), min(timeout, LINK_LOST)
    )
    return sorted(agent.contacts.values(), key=lambda contact: (len(contact.flight.id), contact.flight.id))


def wait_for_settings(agent: Agent, contact: Contact, also: Ready = lambda _: True, law: Law | None = None) -> State:
    """The state once its files, its path and its settings are in, and `also` holds, or their time is up."""
    wait_for_status_values(agent, contact)
    _wait(agent, contact, lambda state: not gate.awaits_md5(state), gate.ALIVE_WAIT + 0.1, "the firmware's md5")
    _wait(
        agent,
        contact,
        lambda state: not contact.reads.unread(state),
        _FILES_WAIT,
        "settings to be read",
        at_least=READS_WAIT,
    )
    _wait(agent, contact, also, _SLOW_MESSAGE_WAIT, "the mode or the wind")
    return contact.state(agent.now(), law)


def wait_for_status_values(
    agent: Agent, contact: Contact, also: Ready = lambda _: True, law: Law | None = None
) -> State:
    """The state once it has what a status shows, or the time for that is up."""

    def has_read(state: State) -> bool:
        unread = map(state.flight.config.variable, contact.reads.unread(state))
        return set(first_variables(state)).isdisjoint(unread)

    _wait(agent, contact, _has_files, _FILES_WAIT, "the aircraft's files")
    _wait(agent, contact, lambda _: _shows_what_flies(agent, contact), _GVF_WAIT, "a GVF message")
    _wait(agent, contact, _shows_this_block, 0.0, "a GVF message", at_least=_GVF_PERIOD)
    _wait(agent, contact, has_read, _FILES_WAIT, "settings to be read", at_least=READS_WAIT)
    _wait(agent, contact, also, _SLOW_MESSAGE_WAIT, "the mode or the wind")
    return contact.state(agent.now(), law)


def for_status(agent: Agent, contact: Contact, law: Law | None = None) -> State:
    """As `wait_for_status_values`, with the mode and the wind, unless the server's log shows that there is none."""

    def has_both(state: State) -> bool:
        has_history = state.flight.start < contact.heard_since - _SLOW_MESSAGE_WAIT
        return not state.flight.banks or bool(state.mode and (has_history or wind_at(state.flight, state.t)))

    return wait_for_status_values(agent, contact, has_both, law)


def wait_for_estimates(agent: Agent, contact: Contact, overrides: Overrides) -> State:
    """As `wait_for_settings`, with the wind too unless that was typed, and a glimpse of how calmly it flies."""

    def knows_wind(state: State) -> bool:
        return overrides.wind is not None or not state.flight.banks or wind_at(state.flight, state.t) is not None

    def shows_roll(state: State) -> bool:
        return (
            not (state.following and state.steering and state.flight.banks)
            or looks_calm(state.flight, state.flight.end - 1e-6) is not None  # as far as `presumed_calm` looks
        )

    wait_for_settings(agent, contact, knows_wind)
    _wait(
        agent,
        contact,
        lambda state: contact.history == "settled" or not state.flight.banks,
        _SLOW_MESSAGE_WAIT,
        "the flight so far",
    )
    _wait(agent, contact, shows_roll, GVF_STALE, "a few seconds of roll")
    return contact.state(agent.now(), overrides.law)


def ready_to_answer(agent: Agent, contact: Contact, kind: type[Path] | None, overrides: Overrides) -> State:
    """As `wait_for_estimates`, with what the aircraft holds for that kind of curve, which it need not be flying."""
    if kind and issubclass(kind, Curve):
        state = wait_for_status_values(agent, contact)
        contact.reads.want(control_variables(state, controls_of(state.flight.config, Law.PARAMETRIC, kind)))
        await_waypoints(agent, contact, list(bezier_waypoints(state)) if kind is Bezier else [])
    return wait_for_estimates(agent, contact, overrides)


def send_values(
    agent: Agent, contact: Contact, typed: gate.Typed, kind_name: str | None, policy: gate.Policy
) -> Change:
    state = sendable(agent, contact, policy.overrides.law)
    controls = controls_for(state, set(typed), kind_name, policy.overrides.law)
    return send_to(agent, contact, state, controls, typed, policy)


def sendable(agent: Agent, contact: Contact, law: Law | None = None) -> State:
    """As `wait_for_settings`. Raises `Refused` if nothing can be sent to the aircraft."""
    state = wait_for_settings(agent, contact, law=law)
    agent.check_link(contact)
    gate.check_aircraft(state)
    return state


def send_to(
    agent: Agent, contact: Contact, state: State, controls: Controls, typed: gate.Typed, policy: gate.Policy
) -> Change:
    """`state` is the one in which `controls` were chosen."""
    policy = replace(policy, preconditions=Preconditions.of(state))
    ready_to_judge(agent, contact, state, controls, typed, policy)
    plain = plain_change(agent, state, lambda now: gate.order_values(now, controls, typed, policy))
    return _await_outcome(agent, send_plain(agent, plain, policy.overrides.law))


def ready_to_judge(
    agent: Agent, contact: Contact, state: State, controls: Controls, typed: gate.Typed, policy: gate.Policy
) -> State:
    """The state once it has what the gate needs for these values."""
    values = parse_values(controls, typed)
    contact.reads.want(change_variables(state, controls, values))
    if controls.kind is Bezier:
        await_waypoints(agent, contact, list(bezier_waypoints(state)))
    elif {"x", "y"} & set(values) and state.waypoint is not None:
        await_waypoints(agent, contact, [state.waypoint])
    commands_for(
        wait_for_settings(agent, contact, law=policy.overrides.law), controls, values
    )  # a refusal need wait no longer
    if set(values) - {gain.name for gain in controls.gains} and not policy.force:
        await_waypoints(agent, contact, limit_waypoints(state.flight.config.plan))
    return _ready(agent, contact, policy)


def send_jump(agent: Agent, contact: Contact, wanted: str | int, policy: gate.Policy) -> Change:
    state = sendable(agent, contact)
    block = gate.gvf_block(state, wanted)
    ready = ready_to_jump(agent, contact, block, policy)
    if is_rescue(ready, block):
        state = ready
    else:
        policy = replace(policy, preconditions=Preconditions.of(state))
    plain = plain_change(agent, state, lambda now: gate.order_jump(now, wanted, policy), block=block)
    return _await_outcome(agent, send_plain(agent, plain, policy.overrides.law))


def plain_change(
    agent: Agent, seen: State, make: Callable[[State], Order], undoes: Change | None = None, block: Block | None = None
) -> PlainChange:
    """A change that the operator has asked for in the state `seen`. It can be stopped until `send_plain` sends it."""
    warnings = warnings_of(agent, agent.contacts[seen.flight.id], seen.reported_law)
    return PlainChange(seen, warnings, agent.options.journal, make, undoes, block)


def send_plain(agent: Agent, plain: PlainChange, law: Law | None) -> Change:
    """Judge it for this moment and start it. Raises `Refused`, which may be `Held`."""
    contact = agent.contacts[plain.aircraft[0]]
    take_step(agent, plain, law, {contact.flight.id: warnings_of(agent, contact, law)})
    return plain.change()


def ready_to_jump(agent: Agent, contact: Contact, block: Block, policy: gate.Policy) -> State:
    """The state once it has what the gate needs for that jump, or at once if the jump ends a runaway height."""
    config, plan = contact.flight.config, contact.flight.config.plan
    contact.reads.want(block_variables(config, block))
    if contact.flight.banks and not policy.force:
        _wait(
            agent, contact, lambda state: len(state.flight.vertical_mode), 2 * _SLOW_MESSAGE_WAIT, "the vertical mode"
        )
    if is_rescue(now := contact.state(agent.now()), block):
        return now
    if plan and not policy.force:
        hung_on = [plan.waypoint(argument) for call in block.calls for argument in call.arguments.values()]
        hung_on += [number for call in block.calls for number in control_waypoints(config, call)]
        await_waypoints(agent, contact, [*limit_waypoints(plan), *(n for n in hung_on if n is not None)])
    return _ready(agent, contact, policy)


def left_unfinished(agent: Agent, contact: Contact) -> Unfinished | None:
    _wait(agent, contact, _has_files, _FILES_WAIT, "the aircraft's files")
    return watch.left_unfinished(agent, contact)


def await_reads(agent: Agent, contact: Contact, is_cancelled: Callable[[], object]) -> None:
    agent.clock.wait_until(lambda: is_cancelled() or not contact.unread(agent.now()), READS_WAIT)


def judge_partial(agent: Agent, contact: Contact, change: Change, overrides: Overrides) -> Judgement | None:
    """What the aircraft is left with, if only part of the change arrived."""
    if not is_partial(change):
        return None
    agent.clock.wait_until(lambda: not contact.flight.pending and not contact.unread(agent.now()), READS_WAIT)
    return judge(contact.state(agent.now(), overrides.law), overrides)


def _wait(agent: Agent, contact: Contact, ready: Ready, since_heard: float, what: str, at_least: float = 0.0) -> None:
    left = min(contact.heard_since - agent.now(), 0.0) + since_heard
    agent.clock.wait_until(
        lambda: ready(contact.state(agent.now())), max(left, at_least), lambda: agent.on_waiting(what)
    )


def _has_files(state: State) -> bool:
    return state.flight.config.settings is not None or bool(state.flight.config.problem)


def _shows_what_flies(agent: Agent, contact: Contact) -> bool:
    state = contact.state(now := agent.now())
    if state.block_number is None:
        return not state.flight.banks and state.following
    if state.following:  # a Bézier takes three messages, and the first replaces what the server's log showed
        is_from_log = state.report_age > now - contact.heard_since
        return state.kind is not Bezier or (state.path is not None and not is_from_log)
    return state.block is not None and state.block.flies_gvf is False


def _shows_this_block(state: State) -> bool:
    """False just after a block change, while the next GVF message is due."""
    return not state.outdated or state.report_age > _GVF_PERIOD


def await_waypoints(agent: Agent, contact: Contact, numbers: list[int]) -> None:
    _wait(
        agent,
        contact,
        lambda state: not state.flight.banks or not unreported(state, numbers),
        _ORIGIN_WAIT,
        "the waypoints to be reported",
    )


def await_others(agent: Agent, contact: Contact) -> None:
    """Until each listed aircraft has told where it is and what it flies, or has had its time for that."""

    def are_known(_: State) -> bool:
        others = [each for each in agent.contacts.values() if each.flight in contact.flight.others()]
        return agent.directory.listed_at >= 0 and all(_shows_what_flies(agent, each) for each in others)

    _wait(agent, contact, are_known, _GVF_PERIOD, "the other aircraft")


def _ready(agent: Agent, contact: Contact, policy: gate.Policy) -> State:
    if policy.force:
        return wait_for_settings(agent, contact, law=policy.overrides.law)
    await_others(agent, contact)
    return wait_for_estimates(agent, contact, policy.overrides)


def _await_outcome(agent: Agent, change: Change) -> Change:
    def say_what_is_pending() -> None:
        pending = [f"{push} (send {push.sends})" for push in change.pushes if push.phase.pending and push.sends]
        agent.on_waiting(f"the aircraft to confirm {'; '.join(pending) or 'it'}")

    if not agent.clock.wait_until(lambda: not change.pending, _LONGEST_CHANGE, say_what_is_pending):
        for push in change.pushes:
            push.abandon(f"no outcome in {_LONGEST_CHANGE:.0f} s")
    agent.tick()  # writes the outcome to the journal
    return change
