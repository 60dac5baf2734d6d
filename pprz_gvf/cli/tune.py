"""Propose gains for this aircraft in this wind. Sends nothing."""

import argparse
import math

from pprz_gvf.cli.common import output, question_flags
from pprz_gvf.flight.status import path_text, turn_in_text
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.tuning.tuner import Tuning
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.ui.launch import start_qt

EXAMPLE = "pprz-gvf tune --from-log flight.log"
add_arguments = question_flags.add_arguments


def run(arguments: argparse.Namespace) -> int:
    asked = question_flags.gather(arguments)
    tuning, before, after, fields = answers.tune(asked)
    if arguments.plot:
        start_qt(offscreen_only=True)
        from pprz_gvf.ui.dialogs.picture import save_tuning

        save_tuning(asked, after, arguments.plot)
    if arguments.json:
        output.say_json(fields)
    else:
        output.say(*_answer(tuning, before, after), *(f"warning: {line}" for line in fields["warnings"]))
        output.say(f"With the present gains: {before.sentence()}", *asked.lines(after, arguments.verbose))
    return 0 if tuning.feasible else 1


def _answer(tuning: Tuning, before: Verdict, after: Verdict) -> list[str]:
    if not tuning.feasible:
        smallest = [f"The smallest that fits: {path_text(tuning.smallest_path)}"] if tuning.smallest_path else []
        return [f"Not feasible: {tuning.reason}", *smallest]
    guidance = after.guidance
    typed = " ".join(f"{name}={gain:g}" for name, gain in zip(guidance.path.tuned, guidance.tuned, strict=True))
    gains = ", ".join(filter(None, [typed, turn_in_text(guidance), after.tracking_text()]))
    said = f"{'Keep' if tuning.keep else 'Suggested'}: {gains} ({tuning.reason})"
    return [said, *filter(None, [_cost_text(tuning, before, after)])]


def _cost_text(tuning: Tuning, before: Verdict, after: Verdict) -> str:
    """The margin, and what the gains ask of the servos."""
    if not (after.margin_text() and before.settled and after.settled):
        return ""
    wobble = f"The roll would wobble by {math.degrees(after.settled.weave):.1f}° RMS"
    now = "" if tuning.keep else f", against {math.degrees(before.settled.weave):.1f}° with the present gains"
    return f"{after.margin_text().capitalize()}. {wobble}{now}."
