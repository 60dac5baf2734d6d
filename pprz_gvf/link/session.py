"""Blocking use of the agent: wait for an aircraft and for what a command needs to know, then for its outcome."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from pprz_gvf.errors import GvfError, NotFound
from pprz_gvf.flight import gate
from pprz_gvf.flight.change import Change
from pprz_gvf.flight.estimates import wind_at
from pprz_gvf.flight.order import Order
from pprz_gvf.flight.state import State
from pprz_gvf.link.agent import Agent, Options
from pprz_gvf.link.contact import Contact
from pprz_gvf.link.directory import AGENT_NAME
from pprz_gvf.link.ivy_bus import IvyTransport
from pprz_gvf.link.pprzlink_bus import OwnPprzlinkTransport, PprzlinkTransport

_GVF_WAIT, _SLOW_MESSAGE_WAIT, _ORIGIN_WAIT = 7.0, 5.5, 20.0  # s since first heard: each a stock period or two
_LONGEST_CHANGE = 300.0  # s; a push ends by itself long before, unless the agent's thread is stuck


def open_agent(bus: str | None, options: Options, pprzlink: bool = False, interface: Any = None) -> Agent:
    if interface is not None:
        return Agent(PprzlinkTransport(interface), options).start()
    return Agent((OwnPprzlinkTransport if pprzlink else IvyTransport)(bus, AGENT_NAME), options).start()


def wait_until(ready: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not ready():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.03)
    return True


def find(agent: Agent, wanted: str | None, timeout: float) -> Contact:
    """The aircraft with that id or name, or the only one, once it has been heard."""

    def matches() -> list[Contact]:
        return [c for c in agent.contacts.values() if wanted in (None, c.flight.id, c.flight.config.name)]

    heard = wait_until(lambda: any(contact.heard >= 0 for contact in matches()), timeout)
    if heard and not (wanted or "").isdecimal():  # there may be others, which only the server's list shows at once
        wait_until(lambda: agent.directory.listed_at >= 0, 2.0)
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


def settle(agent: Agent, contact: Contact, also: Callable[[State], object] = lambda _: True) -> State:
    """The state once its files, its path and its settings are in, and `also` holds, or their time is up."""

    def wait(ready: Callable[[State], object], since_first_heard: float, at_least: float = 0.0) -> None:
        left = contact.first_heard + since_first_heard - agent.now()
        wait_until(lambda: ready(contact.state(agent.now())), max(left, at_least))

    wait(lambda state: state.flight.config.settings is not None or state.flight.config.problem, 12.0)
    wait(lambda state: state.following or state.curve or (state.block and not state.block.is_gvf), _GVF_WAIT)
    wait(lambda state: not state.outdated or state.curve or state.report_age > 3.5, 0.0, at_least=3.5)
    wait(lambda state: not gate.awaits_md5(state), gate.ALIVE_WAIT + 0.1)
    wait(lambda _: not contact.unread(agent.now()), 12.0, at_least=2.0)
    wait(also, _SLOW_MESSAGE_WAIT)
    return contact.state(agent.now())


def knows_air(state: State) -> bool:
    return not state.flight.banks or wind_at(state.flight, state.t) is not None


def send_values(
    agent: Agent, contact: Contact, typed: Mapping[str, str | float], kind_name: str | None, policy: gate.Policy
) -> Change:
    state = settle(agent, contact)
    agent.check_link(contact)
    kind = gate.kind_for(state, set(typed), kind_name)
    gate.check_aircraft(state)
    gate.parse_values(kind, typed)
    contact.kinds = contact.kinds | {kind}
    if {"x", "y"} & set(typed) and state.following:
        left = contact.first_heard + _ORIGIN_WAIT - agent.now()
        wait_until(lambda: gate.knows_waypoint(contact.state(agent.now())), left)
    # A plain refusal need not wait for the wind.
    gate.order_values(settle(agent, contact), kind, typed, gate.Policy(force=True))
    return _carry_out(agent, gate.order_values(_informed(agent, contact, policy), kind, typed, policy))


def send_jump(agent: Agent, contact: Contact, block: str | int, policy: gate.Policy) -> Change:
    state = settle(agent, contact)
    agent.check_link(contact)
    contact.kinds = contact.kinds | {call.kind for call in gate.gvf_block(state, block).calls}
    return _carry_out(agent, gate.order_jump(_informed(agent, contact, policy), block, policy))


def _informed(agent: Agent, contact: Contact, policy: gate.Policy) -> State:
    return settle(agent, contact, lambda state: policy.force or policy.overrides.wind or knows_air(state))


def _carry_out(agent: Agent, order: Order) -> Change:
    change = agent.submit(order)
    if not wait_until(lambda: not change.pending, _LONGEST_CHANGE):
        for push in change.pushes:
            push.abandon(f"no outcome in {_LONGEST_CHANGE:.0f} s")
    agent.tick()  # writes the outcome to the journal
    return change
