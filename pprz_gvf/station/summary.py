"""The object of `status --json`, for the command and the API alike."""

from typing import Any

from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import status
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.contact import Contact
from pprz_gvf.station.watch import present_alarms


def status_fields(agent: Agent, contact: Contact, state: State, overrides: Overrides) -> dict[str, Any]:
    """In degrees, metres and seconds. The worst alarm comes first."""
    left = session.left_unfinished(agent, contact)
    alarms = [alarm.fields() for alarm in present_alarms(agent, contact, overrides)]
    return status(state) | {"alarms": alarms, "unfinished_trial": left and left.fields()}
