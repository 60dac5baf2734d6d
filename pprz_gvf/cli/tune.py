"""Propose gains for this aircraft in this wind. Sends nothing."""

import argparse

from pprz_gvf.cli.common import output, question_flags
from pprz_gvf.flight.status import path_text, turn_in_text
from pprz_gvf.foresight import answers
from pprz_gvf.ui.launch import start_qt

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
        return 0 if tuning.feasible else 1
    output.say(*asked.lines(), *asked.range_lines(after), *(f"warning: {line}" for line in fields["warnings"]))
    output.say(f"with those gains: {before.sentence()}")
    if tuning.feasible:
        head, tracking = "Keep" if tuning.keep else "Suggested", after.tracking_text()
        typed = " ".join(
            f"{name}={gain:g}" for name, gain in zip(after.guidance.path.tuned, after.guidance.tuned, strict=True)
        )
        gains = ", ".join(filter(None, [typed, turn_in_text(after.guidance), tracking]))
        output.say(f"{head}: {gains} ({tuning.reason.removeprefix('keep the gains: ')})")
        return 0
    output.say(f"Not feasible: {tuning.reason}")
    if tuning.smallest_path:
        output.say(f"The smallest that fits: {path_text(tuning.smallest_path)}")
    return 1
