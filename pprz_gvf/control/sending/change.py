"""An order on its way: its pushes, let out step by step."""

from pprz_gvf.control.gate.order import Command, MoveCommand, Order, SettingCommand
from pprz_gvf.control.sending.push import Push
from pprz_gvf.control.sending.push_kinds import JumpPush, MovePush, SettingPush


class Change:
    def __init__(self, order: Order, undoes: "Change | None" = None) -> None:
        self.order, self.undoes = order, undoes
        self.is_by_procedure = False
        self.pushes = [_push(command) for command in order.commands]
        self._steps = [[push for push in self.pushes if push.edit in step] for step in order.review.steps]

    @property
    def pending(self) -> bool:
        """Some push has not ended yet."""
        return any(push.phase.pending for push in self.pushes)

    @property
    def confirmed(self) -> bool:
        """Every push is flown, or stored where telemetry cannot show more."""
        return all(push.phase.confirmed for push in self.pushes)

    def released(self) -> list[Push]:
        """The pushes whose turn has come. Only the order of the steps was judged safe, so a failed one ends it."""
        released: list[Push] = []
        for step in self._steps:
            if failed := next((push for push in released if push.phase.fell_short), None):
                for push in step:
                    push.withhold(f"{failed.name} had to arrive first")
            elif not all(push.arrived for push in released) and not any(push.sends for push in step):
                break
            released += step
        return released

    def withhold(self, cause: str) -> None:
        """Send no more of it. What has left already is still followed up."""
        for push in self.pushes:
            push.withhold(cause)


def _push(command: Command) -> Push:
    if isinstance(command, SettingCommand):
        return SettingPush(command)
    return MovePush(command) if isinstance(command, MoveCommand) else JumpPush(command)
