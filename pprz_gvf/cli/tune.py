"""Propose gains for this aircraft in this wind. Sends nothing."""

import argparse
from dataclasses import replace

from pprz_gvf.cli import check, output, subject
from pprz_gvf.flight.summary import path_fields, path_text
from pprz_gvf.foresight.prediction import suggest
from pprz_gvf.foresight.verdict import assess

add_arguments = subject.add_arguments


def run(arguments: argparse.Namespace) -> int:
    asked = subject.gather(arguments)
    conditions = asked.inputs.conditions
    tuning = suggest(asked.guidance, asked.inputs, asked.flown_gains, asked.band)
    before = assess(asked.guidance, conditions, asked.band)
    tuned = replace(asked.guidance, ke=tuning.ke or asked.guidance.ke, kd=tuning.kd or asked.guidance.kd)
    warnings = asked.warnings(tuned)
    if arguments.plot:
        check.plot(assess(tuned, conditions, asked.band), arguments.plot)
    if arguments.json:
        fields = {"feasible": tuning.feasible, "ke": tuning.ke, "kd": tuning.kd, "reason": tuning.reason}
        errors = {
            "rms_distance": tuning.distance,
            "rms_distance_before": before.settled and float(before.settled.distance),
        }
        rest = {"smallest_path": path_fields(tuning.smallest_path), "warnings": warnings}
        output.say_json(fields | errors | rest | asked.fields())
        return 0 if tuning.feasible else 1
    output.say(*asked.lines(), *(f"warning: {line}" for line in warnings), f"with those gains: {before.sentence()}")
    if tuning.feasible:
        output.say(
            f"Suggested: ke={tuning.ke:g} kd={tuning.kd:g}, tracks to {tuning.distance:.1f} m RMS ({tuning.reason})"
        )
        return 0
    output.say(f"Not feasible: {tuning.reason}")
    if tuning.smallest_path:
        output.say(f"The smallest that fits: {path_text(tuning.smallest_path)}")
    return 1
