"""Fit a Bézier that this aircraft can fly to a line of your own, choose its gains, and send it if asked."""

import argparse

from pprz_gvf.cli.common import options, output, question_flags, running
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.errors import GvfError, Refused
from pprz_gvf.flight.outlines.files import read_outline
from pprz_gvf.flight.outlines.outline import Outline
from pprz_gvf.flight.state import State
from pprz_gvf.flight.status import turn_in_text
from pprz_gvf.flight.values import parse_number
from pprz_gvf.foresight.drawing.answer import Drawn, draw_outline
from pprz_gvf.foresight.question import Question
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.paths.formula import traced
from pprz_gvf.procedures.drawn_path import sent_fields
from pprz_gvf.station import drawing_setup

EXAMPLE = "pprz-gvf draw lake.kml --send"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "points in metres or in latitude and longitude, a formula, or a KML, GPX or GeoJSON line"
    parser.add_argument("file", nargs="?", metavar="FILE", help=about)
    parser.add_argument("--shape", metavar="NAME_OR_NUMBER", help="the line to fly, of a file that holds several")
    about = "the Bézier's cubic pieces, 2 to 4 (default: as the firmware is built, or 4)"
    parser.add_argument("--pieces", type=int, metavar="N", help=about)
    parser.add_argument("--direction", type=int, choices=(1, -1), help="-1 flies the points in the opposite order")
    parser.add_argument("--send", action="store_true", help="move the waypoints, set the gains, and jump to the block")
    parser.add_argument("--force", action="store_true", help="pass a flight-safety warning")
    running.add_yes(parser)
    options.add_margin(parser)
    question_flags.add_curve_values(
        parser.add_argument_group("gains, in place of the chosen ones"), ("k", "beta", "k_psi")
    )
    question_flags.add_source(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.send and arguments.from_log:
        raise GvfError("a drawing is sent for the aircraft as it flies now; leave out --from-log or --send")
    outline, overrides = _outline(arguments), options.overrides(arguments)
    gains = question_flags.curve_values(arguments)
    question = Question(direction=arguments.direction, overrides=overrides, curve_values=gains)

    def fitted(state: State | None) -> Drawn:
        is_whole, shares = question_flags.is_whole_flight(arguments), iter((0.4, 0.7, 0.9))  # of up to three curves
        with output.progress("Fitting the curve and its gains") as done:
            drawn = draw_outline(outline, question, state, arguments.pieces, is_whole, lambda _: done(next(shares, 1)))
        if not arguments.json:
            output.say(*_lines(drawn, arguments.send))
        return drawn

    state = question_flags.state_in_log(arguments)
    if state or not (arguments.send or arguments.ac or question_flags.names_the_bus(arguments)):
        if state is None and (arguments.flight_plan or arguments.airframe):
            state = question_flags.state_in_files(arguments, Bezier)
        return _answer(arguments, fitted(state))
    arguments.path, arguments.param = None, []  # the drawing's, and not those of a path that is flown
    with options.joined(arguments) as (agent, contact):
        agent.clock.sleep(arguments.listen)
        drawn = fitted(drawing_setup.ready_to_draw(agent, contact, overrides))
        if not arguments.send:
            return _answer(arguments, drawn)
        try:
            sending = drawing_setup.drawn_path(agent, contact, drawn.drawing, Policy(arguments.force, overrides))
        except Refused:
            _answer(arguments, drawn)
            raise

        def conclude() -> None:
            if arguments.json:
                output.say_json(drawn.fields() | {"sent": sent_fields(sending)})

        running.announce(arguments, *(f"note: {note}" for note in sending.review.notes), sending.intent())
        running.run_procedure(arguments, agent, sending, conclude)
        return 0 if sending.is_flown else 1


def _outline(arguments: argparse.Namespace) -> Outline:
    if arguments.spline or (arguments.file is None) == (arguments.path is None):
        raise GvfError("give either a FILE with the line to fly, or its formula with --path")
    constants = {name: parse_number(text, name) for name, text in options.pairs(arguments.param).items()}
    if arguments.file is not None:
        return read_outline(arguments.file, constants, arguments.shape)
    if arguments.shape is not None:
        raise GvfError("--shape chooses among the lines of a FILE; leave it out with --path")
    return Outline(traced(arguments.path, constants))


def _answer(arguments: argparse.Namespace, drawn: Drawn) -> int:
    if arguments.json:
        output.say_json(drawn.fields())
    return 0 if drawn.drawing.ok else 1


def _lines(drawn: Drawn, is_sent: bool) -> list[str]:
    drawing, verdict = drawn.drawing, drawn.drawing.verdict
    gains, curve = verdict.guidance.named_gains, drawing.shape.curve
    lines = [
        f"{drawing.answer}: {drawing.sentence()}",
        *filter(None, [drawing.advice()]),
        drawn.reading.text(),
        f"The Bézier has {curve.pieces} pieces and is {curve.length():.0f} m long; {drawing.shape.text()}.",
    ]
    if drawing.lacks_gains:
        return [*lines, drawing.point.conditions_text()]
    chosen = f"k={gains['kx']:g} beta={gains['beta']:g} k_psi={gains['k_psi']:g}"
    lines += [f"With {chosen}, {turn_in_text(verdict.guidance)}.", drawing.point.conditions_text()]
    if gains["beta"] < curve.tuned_ranges[1][0] and not is_sent:  # the gate says so of one that is sent
        lines.append("The GCS's slider will not show a beta this low. All curves share it, and it suits only this one.")
    if drawn.plan_lines:
        return [*lines, "", "To fly it, add these lines and build the aircraft again:", *drawn.plan_lines]
    return lines if is_sent else [*lines, "Nothing was sent. With the aircraft in the air, --send flies it."]
