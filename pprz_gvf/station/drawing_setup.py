"""A drawing for an aircraft on the bus: what it takes to fit one, and to send it."""

from dataclasses import replace

from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.control.gate.preconditions import Preconditions
from pprz_gvf.flight.plan_limits import limit_waypoints
from pprz_gvf.flight.setting_usage import bezier_block, bezier_waypoints
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.drawing.drawing import Drawing
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.procedures.drawn_path import DrawnPath
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.contact import Contact


def ready_to_draw(agent: Agent, contact: Contact, overrides: Overrides) -> State:
    """The state once the Bézier's gains, the origin, the fence and the wind are known, or their time is up."""
    state = session.wait_for_status_values(agent, contact)
    session.await_waypoints(agent, contact, limit_waypoints(state.flight.config.plan))
    return session.ready_to_answer(agent, contact, Bezier, overrides)


def drawn_path(agent: Agent, contact: Contact, drawing: Drawing, policy: Policy) -> DrawnPath:
    """For a `Runner`. Raises `Refused`, which may be `Held`, before anything is sent."""
    state = session.sendable(agent, contact, policy.overrides.law)
    policy = replace(policy, preconditions=policy.preconditions or Preconditions.of(state))
    session.await_waypoints(agent, contact, list(bezier_waypoints(state)))
    for block in filter(None, [altitude_block(state.flight.config.plan), bezier_block(state)]):
        state = session.ready_to_jump(agent, contact, block, policy)
    return DrawnPath(state, drawing, agent.options.journal, policy)
