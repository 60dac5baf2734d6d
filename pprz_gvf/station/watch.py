"""What the monitor is shown of an aircraft on the bus."""

from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import is_partial, since_restart
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.monitor.judgement import Judgement, judge
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.monitor.situation import Situation
from pprz_gvf.procedures.unfinished import Unfinished, unfinished_procedure
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.contact import Contact


def situation_of(agent: Agent, contact: Contact, state: State, judgement: Judgement | None = None) -> Situation:
    """Quick enough for every frame. `judgement` is of what the aircraft holds, if the caller has one."""
    flight = contact.flight
    left = left_unfinished(agent, contact)
    return Situation(
        state,
        silence=agent.now() - contact.heard,
        judgement=judgement,
        is_change_partial=partial_change(contact, state) is not None,
        procedure=contact.runner.procedure.name if contact.runner else "",
        unfinished=left.text(flight) if left else "",
    )


def present_alarms(agent: Agent, contact: Contact, overrides: Overrides) -> list[Finding]:
    """The worst first. It judges what the aircraft holds, which takes a moment."""
    state = contact.state(agent.now(), overrides.law)
    return alarms(situation_of(agent, contact, state, judge(state, overrides, may_fit=False)))


def partial_change(contact: Contact, state: State) -> Change | None:
    """Our last change, if only part of it arrived and no procedure is dealing with that."""
    last = since_restart(list(contact.changes)[-1:], state)
    return last[0] if last and contact.runner is None and is_partial(last[0]) else None


def left_unfinished(agent: Agent, contact: Contact) -> Unfinished | None:
    """The procedure, of this program or another, that never put its values back."""
    return None if contact.runner else unfinished_procedure(agent.options.journal, contact.flight)
