"""How a change ended, and what can be done about one that only partly arrived."""

from typing import Any

from pprz_gvf.cli.common import output
from pprz_gvf.control.sending.change import Change
from pprz_gvf.control.sending.undo import Values, missing_values, undo_values
from pprz_gvf.flight.config.controls import Controls, every_type
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.simulation.join import join_fields
from pprz_gvf.monitor.judgement import Judgement
from pprz_gvf.station import session
from pprz_gvf.station.agent import Agent
from pprz_gvf.station.contact import Contact


def say_change(agent: Agent, contact: Contact, change: Change, overrides: Overrides, as_json: bool) -> int:
    left = session.judge_partial(agent, contact, change, overrides)
    if agent.options.journal.problem:
        output.warn(agent.options.journal.problem)
    if as_json:
        output.say_json(change_fields(change, left))
    else:
        output.say(*_lines(change, contact.flight.label, left))
    return 0 if change.confirmed else 1


def change_fields(change: Change, left: Judgement | None) -> dict[str, Any]:
    order, verdict = change.order, change.order.review.verdict
    values = [
        {"name": p.name, "setting": p.variable, "old": p.old, "new": p.new, "state": p.phase.value, "detail": p.detail}
        for p in change.pushes
    ]
    return {
        "id": id_field(order.preconditions.aircraft),
        "confirmed": change.confirmed,
        "values": values,
        "law": order.controls.law.value if order.controls else None,
        "verdict": verdict and verdict.sentence(),
        "join": verdict and join_fields(verdict.join),
        "notes": order.review.notes,
        "partial": left
        and {"safe": left.is_safe, "holds": left.text, "finish": missing_values(change), "back": undo_values(change)},
    }


def _lines(change: Change, label: str, left: Judgement | None) -> list[str]:
    order, verdict = change.order, change.order.review.verdict
    path = f", {order.controls.name}" if order.controls else ""
    lines = [f"{label}{path}: {'confirmed' if change.confirmed else 'NOT confirmed'}"]
    lines += [f"  {push}" for push in change.pushes]
    if verdict and not left:
        lines.append(f"predicted: {verdict.with_join()}{'' if verdict.ok else ' (no worse than before)'}")
    lines += [f"note: {note}" for note in order.review.notes]
    if left:
        lines.append(f"only part of it arrived; {left.text}" if left.is_safe else f"ALARM: {left.text}")
        ways = {"to finish": missing_values(change), "to go back": undo_values(change)}
        lines += [
            f"{way}: {set_command(order.preconditions.aircraft, order.controls, values)}"
            for way, values in ways.items()
            if values
        ]
    return lines


def set_command(aircraft: str, controls: Controls | None, values: Values) -> str:
    """It names its path and law, so that it means the same if the block has changed by then."""
    words = ["pprz-gvf set --ac", aircraft]
    if controls and controls.kind in every_type().values():
        words += ["--type", controls.kind.kind, "--law", controls.law.value]
    return " ".join([*words, *(f"{name}={value:g}" for name, value in values.items())])
