"""Going back, for a trial and for a member of a formation alike.

The way back is judged as things are now: the centre may have moved and the wind risen since the old values were flown.
Old gains always go back. An old path does not if that would make something plainly worse than it is, and a β that
moves a curve's chased point counts as a path. If that cannot be known, it goes back all the same, and `doubt` says so.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.commands import commands_for
from pprz_gvf.control.gate.naming import parse_values
from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.gate.review import review
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, joined
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.procedures.gains import steady_gains
from pprz_gvf.procedures.guard import Observation, Sending
from pprz_gvf.procedures.unfinished import values_text

_MOST_TRIES = 5
_READS_TAKE = 4.0  # s that settings are waited for, if the way back cannot be judged without them
_PART_WAYS = (0.75, 0.5, 0.25)
# What is only not known, or is a matter of the gains, never keeps the aircraft from a path that it has flown.
_REASONS_TO_STAY = (Cause.BANK, Cause.TURN_ROUND, Cause.SATURATION, Cause.FENCE, Cause.EXCURSION, Cause.TRAFFIC)


class Restore:
    """Sends values until the aircraft is known to hold them. A silent aircraft gets them once it is heard again."""

    def __init__(
        self,
        controls: Controls,
        values: Values,
        policy: gate.Policy,
        undone: Change | None = None,
        is_urgent: bool = False,
    ) -> None:
        """`values` are in the operator's units. If the present path `is_urgent` to leave, part of the way will do."""
        self.values = values
        self.change: Change | None = None  # the latest try
        self.objection = ""  # why the values are no longer those that were asked for
        self.doubt = ""  # why the old path goes back without having been judged
        self.failure = ""  # why it was given up
        self._controls, self._undone, self._is_urgent = controls, undone, is_urgent
        self._policy = replace(policy, force=True, preconditions=None)
        self._gains = steady_gains(controls)
        self._is_judged = values.keys() <= self._gains
        self._asked_at, self._tries = math.inf, 0

    @property
    def is_done(self) -> bool:
        return not self.values or (self.change is not None and all(push.is_held for push in self.change.pushes))

    def step(self, observation: Observation) -> Sending | None:
        is_on_its_way = self.change is not None and self.change.pending
        if self.is_done or self.failure or is_on_its_way or observation.link_fault:
            return None
        try:
            if not self._is_judged:
                self._choose_way(observation.state)
            if not (self._is_judged and self.values):
                return None
            if self._tries >= _MOST_TRIES:
                raise Refused(f"{values_text(self.values)} could not be sent")
            self._tries += 1
            return Sending(self._order(observation.state, self.values), self._undone, is_way_back=True)
        except Refused as error:
            self.failure = str(error)
            return None

    def _order(self, state: State, values: Values) -> Order:
        if self._undone:
            return gate.order_after(state, self._undone.order, values, self._policy)
        return gate.order_values(state, self._controls, values, self._policy)

    def _choose_way(self, state: State) -> None:
        self._asked_at = min(self._asked_at, state.t)
        findings = self._findings(state, self.values)
        if any(finding.cause is Cause.UNKNOWN for finding in findings) and state.t - self._asked_at < _READS_TAKE:
            return
        self._is_judged, self.objection = True, _reason_to_stay(findings)
        if not self.objection:
            self.doubt = joined(each for each in findings if each.is_doubt)
            return
        for values in map(self._part_way, _PART_WAYS if self._is_urgent else ()):
            if not _reason_to_stay(self._findings(state, values)):
                self.values = values
                return
        self.values = {name: value for name, value in self.values.items() if name in self._gains}

    def _findings(self, state: State, values: Values) -> Sequence[Finding]:
        moved = self._undone.order.waypoint if self._undone else None
        commands = commands_for(state, self._controls, parse_values(self._controls, values), moved)
        edits = [command.edit for command in commands]
        objections = review(state, self._controls, edits, self._policy.overrides).objections
        return [finding for finding in objections if finding.concern not in self._policy.accepted]

    def _part_way(self, share: float) -> Values:
        """That share of the way back for the path's size and place, and the whole way for the rest."""
        sent = {name: value for push in self._undone.pushes for name, value in push.new.items()} if self._undone else {}
        lengths = [name for name in self.values if name in sent and self._controls.parameters[name].unit == "m"]
        return self.values | {name: round(sent[name] + share * (self.values[name] - sent[name]), 1) for name in lengths}


def _reason_to_stay(findings: Sequence[Finding]) -> str:
    return joined(each for each in findings if each.cause in _REASONS_TO_STAY and not each.is_doubt)
