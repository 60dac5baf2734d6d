"""Propose gains for this aircraft in this wind. Sends nothing."""

import argparse

from pprz_gvf.cli.common import output, question_flags
from pprz_gvf.flight.status import path_text, turn_in_text
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.tuning.model_tuner import Tuning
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
        output.say(*_answer(tuning, after), *(f"warning: {line}" for line in fields["warnings"]))
        output.say(f"With the present gains: {before.sentence()}", *asked.lines(after, arguments.verbose))
    return 0 if tuning.feasible else 1


def _answer(tuning: Tuning, after: Verdict) -> list[str]:
    if not tuning.feasible:
        smallest = [f"The smallest that fits: {path_text(tuning.smallest_path)}"] if tuning.smallest_path else []
        return [f"Not feasible: {tuning.reason}", *smallest]
    guidance = after.guidance
    typed = " ".join(f"{name}={gain:g}" for name, gain in zip(guidance.path.tuned, guidance.tuned, strict=True))
    gains = ", ".join(filter(None, [typed, turn_in_text(guidance), after.tracking_text()]))
    return [f"{'Keep' if tuning.keep else 'Suggested'}: {gains} ({tuning.reason})"]
