"""Trials made ready for an aircraft on the bus. Each raises `Refused` before anything is sent."""

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.naming import controls_for
from pprz_gvf.flight.setting_usage import nearest_controls
from pprz_gvf.flight.state import State
from pprz_gvf.link import session
from pprz_gvf.link.agent import Agent
from pprz_gvf.link.contact import Contact
from pprz_gvf.procedures.trial.planners import Autotune, Bounds, OneChange, Probe
from pprz_gvf.procedures.trial.trial import Trial


def one_change(agent: Agent, contact: Contact, typed: gate.Typed, kind_name: str | None, policy: gate.Policy) -> Trial:
    law, planner = policy.overrides.law, OneChange(typed)
    state = session.sendable(agent, contact, law)
    gate.check_aircraft(state, policy.basis)
    controls = controls_for(state, set(typed), kind_name, law)
    state = session.ready_to_judge(agent, contact, state, controls, typed, policy)
    trial = Trial(state, controls, planner, agent.options.journal, policy)
    planner.order(state, trial)  # so that an objection is heard now, and not after a lap
    return trial


def probe(agent: Agent, contact: Contact, policy: gate.Policy) -> Trial:
    state = _informed(agent, contact, policy)
    return Trial(state, nearest_controls(state), Probe(), agent.options.journal, policy)


def autotune(agent: Agent, contact: Contact, bounds: Bounds, policy: gate.Policy) -> tuple[Trial, str]:
    """With its limits, to be shown before it starts."""
    state = _informed(agent, contact, policy)
    planner = Autotune(state, bounds, policy)
    return Trial(state, nearest_controls(state), planner, agent.options.journal, policy), planner.limits_text()


def _informed(agent: Agent, contact: Contact, policy: gate.Policy) -> State:
    gate.check_aircraft(session.sendable(agent, contact, policy.overrides.law), policy.basis)
    return session.informed(agent, contact, policy.overrides)
