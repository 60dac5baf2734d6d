"""Trials and formations, made ready for aircraft on the bus. Each raises `Refused` before anything is sent."""

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.control.gate.naming import controls_for
from pprz_gvf.flight.plan_limits import limit_waypoints
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.formation.formation import Formation
from pprz_gvf.procedures.formation.pattern import Pattern
from pprz_gvf.procedures.trial.autotune import Autotune, Bounds
from pprz_gvf.procedures.trial.one_change import OneChange
from pprz_gvf.procedures.trial.probe import Probe
from pprz_gvf.procedures.trial.trial import Trial
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.contact import Contact


def one_change(agent: Agent, contact: Contact, typed: gate.Typed, kind_name: str | None, policy: gate.Policy) -> Trial:
    law, planner = policy.overrides.law, OneChange(typed)
    state = session.sendable(agent, contact, law)
    gate.check_aircraft(state, policy.preconditions)
    controls = controls_for(state, set(typed), kind_name, law)
    state = session.ready_to_judge(agent, contact, state, controls, typed, policy)
    trial = Trial(state, controls, planner, agent.options.journal, policy)
    planner.order(state, trial)  # so that an objection is heard now, and not after a lap
    return trial


def probe(agent: Agent, contact: Contact, policy: gate.Policy) -> Trial:
    state = _ready(agent, contact, policy)
    return Trial(state, nearest_controls(state), Probe(), agent.options.journal, policy)


def autotune(agent: Agent, contact: Contact, bounds: Bounds, policy: gate.Policy) -> tuple[Trial, str]:
    """With its limits, to be shown before it starts."""
    state = _ready(agent, contact, policy)
    planner = Autotune(state, bounds, policy)
    return Trial(state, nearest_controls(state), planner, agent.options.journal, policy), planner.limits_text()


def _ready(agent: Agent, contact: Contact, policy: gate.Policy) -> State:
    gate.check_aircraft(session.sendable(agent, contact, policy.overrides.law), policy.preconditions)
    return session.wait_for_estimates(agent, contact, policy.overrides)


def formation(
    agent: Agent, pattern: Pattern, policy: Policy, duration: float | None, timeout: float = 5.0
) -> Formation:
    law = policy.overrides.law
    for contact in [session.find(agent, aircraft, timeout) for aircraft in pattern.ids]:
        state = session.sendable(agent, contact, law)
        session.await_waypoints(agent, contact, limit_waypoints(state.flight.config.plan))
        session.wait_for_estimates(agent, contact, policy.overrides)
        session.await_others(agent, contact)
    now = agent.now()
    states = {aircraft: agent.contacts[aircraft].state(now, law) for aircraft in pattern.ids}
    return Formation(states, pattern, agent.options.journal, policy, duration)
