"""A plain change or jump, from the operator's word until it leaves. From then on its pushes see it through.

It heeds only what the operator cannot have known: gains can be set on the ground, and a jump made on a flat battery.
Another agent's command or a new red alarm does not cancel it, because the gate judges those as it leaves.
"""

from collections.abc import Callable, Sequence

from pprz_gvf.control.gate.order import Order
from pprz_gvf.control.gate.vertical_modes import is_rescue
from pprz_gvf.control.journal import Journal
from pprz_gvf.control.sending.change import Change
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import interruptions
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, causes_of
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.state import State
from pprz_gvf.foresight.plan.vertical_command import altitude_block
from pprz_gvf.procedures.guard import Guard, Sending
from pprz_gvf.procedures.procedure import Observations, Procedure


class PlainChange(Procedure):
    def __init__(
        self,
        seen: State,
        warnings: Sequence[Finding],
        journal: Journal,
        make: Callable[[State], Order],
        undoes: Change | None = None,
        block: Block | None = None,
    ) -> None:
        """`seen` and `warnings` are what the operator had before them. `block` is where a jump goes."""
        heeded = {Cause.STOPPED, Cause.RESTARTED} | ({Cause.PILOT} if seen.mode == "AUTO2" else set())
        is_way_out = block and (block == altitude_block(seen.flight.config.plan) or is_rescue(seen, block))
        if not is_way_out:
            heeded |= {Cause.LEFT_PATH, *(cause for cause in Cause if cause.is_failsafe)} - causes_of(warnings)
        super().__init__("change", [Guard(seen, journal, None, heeded)])
        self._guard, self._make, self._undoes = self.guards[seen.flight.id], make, undoes
        self._outcome: Change | Refused = Refused("nothing was sent")

    def change(self) -> Change:
        """What left. Raises `Refused`, which may be `Held`, if nothing did."""
        if isinstance(self._outcome, Refused):
            raise self._outcome
        return self._outcome

    def give_up(self, observations: Observations, why: Finding) -> None:
        self._refuse(Refused(why.text), why)

    def _advance(self, observations: Observations) -> list[Sending]:
        observation = observations[self.aircraft[0]]
        if why := self._guard.interruption or observation.link_fault:
            self.give_up(observations, why)
            return []
        try:
            return [Sending(self._make(observation.state), self._undoes)]
        except Refused as error:
            self._refuse(error, interruptions.refused(error))
            return []

    def _take_in(self, sending: Sending, outcome: Change | Refused) -> None:
        if isinstance(outcome, Refused):
            self._refuse(outcome, interruptions.refused(outcome))
        else:
            self._outcome = outcome
            self._end(interruptions.finished("it was sent"))

    def _refuse(self, error: Refused, why: Finding) -> None:
        """An interruption outranks the gate's objection, so that a cancelled change is not asked about."""
        interruption = self.stopped or self._guard.interruption
        self._outcome = Refused(f"{interruption.text} meanwhile, so nothing was sent") if interruption else error
        self._end(interruption or why)
