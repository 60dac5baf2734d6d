"""A whole survey as the aircraft would fly it, changing from piece to piece where the firmware does."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.simulate import Start, Trace, simulate, start_on_course
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import bank_needed
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.laws.parametric import CurveGains
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.survey import Straight, Survey, Turn
from pprz_gvf.guidance.wind import ground_speed

_STEP = 0.1  # s
_ON_COURSE = math.radians(10)  # within which the firmware ends a turn
_FLOWN_PASSES = 24  # the later ones repeat these, and only add their time
_TO_SPARE, _LOST_AFTER = 20.0, 240.0  # s beyond the time that a piece should take
_LONGEST = 3600.0  # s of one piece; a longer one is taken never to end
_ANGLES = np.radians(np.arange(-165, 181, 15))
_SAME_BANK = math.radians(1.5)


class SurveyFlight(NamedTuple):
    seconds: float  # from half a circle before the first pass; NaN if the aircraft does not get to the end
    peak_demand: float  # rad, from the first pass on
    saturated_share: float  # of the time, with the command at the bank limit
    start_offsets: tuple[float, ...]  # m beside each pass where it begins, for the first two dozen
    trace: Trace  # of the flight over those passes, whose time starts again with each piece


def fly_survey(
    survey: Survey, straight_gains: Gains, turn_gains: Gains | CurveGains, conditions: Conditions
) -> SurveyFlight:
    """The survey must have no flaw, and the wind must be below the airspeed."""
    pieces = survey.pieces[: 4 * _FLOWN_PASSES - 2]
    entry = pieces[0].points()
    start = start_on_course(entry[0].real, entry[0].imag, cmath.phase(entry[1] - entry[0]), conditions)
    traces, offsets, seconds = list[Trace](), list[float](), 0.0
    for piece in pieces:
        guidance = (
            Guidance(piece.path, turn_gains, -1) if isinstance(piece, Turn) else Guidance(piece.path, straight_gains)
        )
        trace, has_ended = _fly_piece(piece, guidance, conditions, start)
        traces.append(trace)
        start, seconds = trace.start_at(-1), seconds + (trace.t[-1] if has_ended else math.nan)
        if not has_ended:
            break
        if isinstance(piece, Straight) and piece.is_pass:
            offsets.append(_start_offset(piece, trace.x + 1j * trace.y))
    whole = Trace(*map(np.concatenate, zip(*traces, strict=True)))
    demand = np.abs(np.concatenate([trace.demand[:-1] for trace in traces[1:] or traces]))  # the way in is no work
    share = float((demand >= conditions.max_bank).sum() / len(whole.t))
    seconds += sum(seconds_along(piece.points(), conditions) for piece in survey.pieces[len(pieces) :])
    return SurveyFlight(float(seconds), float(demand.max()), share, tuple(offsets), whole)


def best_angle(survey: Survey, conditions: Conditions) -> float:
    """The passes' angle, in rad, whose turns need the least bank in this wind; of those alike, the quickest."""
    turned = [replace(survey, angle=float(angle)) for angle in (survey.angle, *_ANGLES)]
    flyable = [each for each in turned if not each.flaw()]
    banks = [turn_bank(each, conditions) for each in flyable]
    gentlest = [each for each, bank in zip(flyable, banks, strict=True) if bank <= min(banks) + _SAME_BANK]
    return min(gentlest, key=lambda each: sum(seconds_along(piece.points(), conditions) for piece in each.pieces)).angle


def turn_bank(survey: Survey, conditions: Conditions) -> float:
    """The most, in rad, that the turns between two passes need; those of the first two stand for all."""
    turns = [piece for piece in survey.pieces[2:6] or survey.pieces if isinstance(piece, Turn)]
    return max(_bank_on(turn.path, turn.points(), conditions) for turn in turns)


def _bank_on(circle: Ellipse, points: np.ndarray, conditions: Conditions) -> float:
    return float(np.abs(bank_needed(Guidance(circle, Gains(), -1), conditions, points.real, points.imag)).max())


def _fly_piece(piece: Straight | Turn, guidance: Guidance, conditions: Conditions, start: Start) -> tuple[Trace, bool]:
    """Up to where the firmware ends it, and whether it does."""
    for spare in (_TO_SPARE, _LOST_AFTER):
        trace = simulate(
            guidance, conditions, start, min(seconds_along(piece.points(), conditions), _LONGEST) + spare, _STEP
        )
        places = trace.x + 1j * trace.y
        if isinstance(piece, Turn):
            is_over = np.abs(np.angle(np.diff(places) * cmath.rect(1.0, -piece.last_course))) < _ON_COURSE
        else:
            is_over = ((piece.end - places[:-1]) * (piece.end - piece.start).conjugate()).real < 0
        if is_over.any():
            return Trace(*(column[: is_over.argmax() + 2] for column in trace)), True
    return trace, False


def _start_offset(straight: Straight, places: np.ndarray) -> float:
    """Where the aircraft comes level with the pass's start."""
    turned = (places - straight.start) * cmath.rect(1.0, -cmath.phase(straight.end - straight.start))
    return float(abs(turned[(turned.real >= 0).argmax()].imag))


def seconds_along(points: np.ndarray, conditions: Conditions) -> float:
    """For an aircraft that flies exactly through these places (east + i·north)."""
    steps, wind = np.diff(points), conditions.wind
    speeds, _ = ground_speed(np.angle(steps), conditions.airspeed, wind.speed, wind.toward)
    return float((np.abs(steps) / np.maximum(speeds, 0.1)).sum())
