"""Going back, for a trial and for a member of a formation alike."""

from dataclasses import replace

from pprz_gvf.control.gate import gate
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values
from pprz_gvf.errors import Refused
from pprz_gvf.procedures.procedure import Observation, Sending

_MOST_TRIES = 3


class Restore:
    """Sends `values` in place of those of an earlier change, until the aircraft is known to hold them."""

    def __init__(self, undone: Change, values: Values, policy: gate.Policy) -> None:
        self.values = values  # in the operator's units
        self.change: Change | None = None  # the latest try
        self.failure = ""  # why it was given up
        self._undone, self._tries = undone, 0
        self._policy = replace(policy, force=True, preconditions=None)

    @property
    def is_done(self) -> bool:
        return not self.values or (self.change is not None and all(push.is_held for push in self.change.pushes))

    def step(self, observation: Observation) -> Sending | None:
        """Never held by a warning. A silent aircraft is restored once it is heard again."""
        is_on_its_way = self.change is not None and self.change.pending
        if self.is_done or self.failure or is_on_its_way or observation.link_fault:
            return None
        if self._tries >= _MOST_TRIES:
            self.failure = "the old values could not be put back"
            return None
        self._tries += 1
        try:
            order = gate.order_after(observation.state, self._undone.order, self.values, self._policy)
        except Refused as error:
            self.failure = str(error)
            return None
        return Sending(order, self._undone)
