"""A whole survey as the aircraft would fly it, changing from piece to piece where the firmware does."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pprz_gvf.foresight.simulation.simulate import Aircraft, start_on_course
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.envelope import bank_needed
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.survey import Straight, Survey, Turn
from pprz_gvf.guidance.wind import ground_speed

_STEP = 0.1  # s
_ON_COURSE = math.radians(10)  # within which the firmware ends a turn
_FLOWN_PASSES = 24  # the later ones repeat these, and only add their time
_SETTLED_AFTER, _LAST_STRETCH = 30.0, 50.0  # s on a straight after which it is skipped, up to these m before its end
_LONGEST_PIECE = 240.0  # s that are flown of one, before the aircraft is taken to be lost
_ANGLES = np.radians(np.arange(-165, 181, 15))
_SAME_BANK = math.radians(1.5)


class SurveyFlight(NamedTuple):
    seconds: float  # from half a circle before the first pass; NaN if the aircraft does not get to the end
    peak_demand: float  # rad, from the first pass on
    saturated_share: float  # of the time, with the command at the bank limit
    start_offsets: tuple[float, ...]  # m beside each pass where it begins, for the first two dozen
    x: Array  # of the flight over those passes
    y: Array


def fly_survey(survey: Survey, straight_gains: Gains, turn_gains: Gains, conditions: Conditions) -> SurveyFlight:
    """The survey must have no flaw, and the wind must be below the airspeed."""
    pieces = survey.pieces[: 4 * _FLOWN_PASSES - 2]
    entry = pieces[0].points()
    start = start_on_course(entry[0].real, entry[0].imag, cmath.phase(entry[1] - entry[0]), conditions)
    aircraft = Aircraft(conditions, start, _STEP)
    places, demands, offsets, skipped = list[complex](), list[float](), list[float](), 0.0
    for piece in pieces:
        is_turn, first = isinstance(piece, Turn), len(places)
        guidance = Guidance(piece.path, turn_gains, -1) if is_turn else Guidance(piece.path, straight_gains)
        if piece is pieces[1]:  # the way in is no part of the work
            demands.clear()
        skipped += _fly_piece(aircraft, piece, guidance, places, demands)
        if math.isnan(skipped):
            break
        if isinstance(piece, Straight) and piece.is_pass:
            offsets.append(_start_offset(piece, np.array(places[first:])))
    flown, demand = np.array(places), np.abs(demands)
    share = float((demand >= conditions.max_bank).sum() * _STEP / (aircraft.t + np.nan_to_num(skipped)))
    seconds = aircraft.t + skipped + sum(_seconds_on(piece, conditions) for piece in survey.pieces[len(pieces) :])
    return SurveyFlight(seconds, float(demand.max()), share, tuple(offsets), flown.real, flown.imag)


def best_angle(survey: Survey, conditions: Conditions) -> float:
    """The passes' angle, in rad, whose turns need the least bank in this wind; of those alike, the quickest."""
    turned = [replace(survey, angle=float(angle)) for angle in (survey.angle, *_ANGLES)]
    flyable = [each for each in turned if not each.flaw()]
    banks = [turn_bank(each, conditions) for each in flyable]
    gentlest = [each for each, bank in zip(flyable, banks, strict=True) if bank <= min(banks) + _SAME_BANK]
    return min(gentlest, key=lambda each: sum(_seconds_on(piece, conditions) for piece in each.pieces)).angle


def turn_bank(survey: Survey, conditions: Conditions) -> float:
    """The most, in rad, that the turns between two passes need; those of the first two stand for all."""
    turns = [piece for piece in survey.pieces[2:6] or survey.pieces if isinstance(piece, Turn)]
    return max(_bank_on(turn.path, turn.points(), conditions) for turn in turns)


def _bank_on(circle: Ellipse, points: np.ndarray, conditions: Conditions) -> float:
    return float(np.abs(bank_needed(Guidance(circle, Gains(), -1), conditions, points.real, points.imag)).max())


def _fly_piece(
    aircraft: Aircraft, piece: Straight | Turn, guidance: Guidance, places: list[complex], demands: list[float]
) -> float:
    """Adds to `places` and `demands`. Returns the seconds that were skipped, or NaN if the piece never ends."""
    skipped = 0.0
    for step in range(round(_LONGEST_PIECE / _STEP)):
        place, velocity = complex(aircraft.x, aircraft.y), complex(*aircraft.velocity())  # type: ignore[arg-type]
        places.append(place)
        demands.append(float(aircraft.demand(guidance, guidance.direction)))
        aircraft.step(demands[-1])
        if isinstance(piece, Turn):
            if abs(math.remainder(cmath.phase(velocity) - piece.last_course, math.tau)) < _ON_COURSE:
                return skipped
            continue
        ahead = cmath.rect(1.0, cmath.phase(piece.end - piece.start))
        to_go = ((piece.end - place) / ahead).real
        if to_go < 0:
            return skipped
        if step == round(_SETTLED_AFTER / _STEP) and to_go > _LAST_STRETCH:
            leap = ahead * (to_go - _LAST_STRETCH)
            aircraft.x, aircraft.y = aircraft.x + leap.real, aircraft.y + leap.imag
            skipped = _seconds_on(Straight(0j, leap, piece.is_pass), aircraft.conditions)
    return math.nan


def _start_offset(straight: Straight, places: np.ndarray) -> float:
    """Where the aircraft comes level with the pass's start."""
    turned = (places - straight.start) * cmath.rect(1.0, -cmath.phase(straight.end - straight.start))
    return float(abs(turned[(turned.real >= 0).argmax()].imag))


def _seconds_on(piece: Straight | Turn, conditions: Conditions) -> float:
    """For an aircraft that holds it exactly."""
    steps, wind = np.diff(piece.points()), conditions.wind
    speeds, _ = ground_speed(np.angle(steps), conditions.airspeed, wind.speed, wind.toward)
    return float((np.abs(steps) / np.maximum(speeds, 0.1)).sum())
