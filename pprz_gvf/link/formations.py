"""A formation made ready for aircraft on the bus. Raises `Refused` before anything is sent."""

from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.flight.plan_limits import limit_waypoints
from pprz_gvf.link import session
from pprz_gvf.link.agent import Agent
from pprz_gvf.link.contact import LINK_LOST
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.formation.pattern import Pattern


def formation(
    agent: Agent, pattern: Pattern, policy: Policy, duration: float | None, timeout: float = 5.0
) -> Formation:
    law = policy.overrides.law
    for contact in [session.find(agent, aircraft, timeout) for aircraft in pattern.ids]:
        state = session.sendable(agent, contact, law)
        session.await_waypoints(agent, contact, limit_waypoints(state.flight.config.plan))
        session.informed(agent, contact, policy.overrides)
    now = agent.now()
    heard = [c for c in agent.contacts.values() if c.flight.id in pattern.ids or now - c.heard < LINK_LOST]
    states = {contact.flight.id: contact.state(now, law) for contact in heard if not contact.flight.read_only}
    return Formation(states, pattern, agent.options.journal, policy, duration)
