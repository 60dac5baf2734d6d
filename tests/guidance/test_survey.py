"""The survey's geometry, against what Paparazzi's firmware reported while it flew the stock one."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pprz_gvf.foresight.simulation.survey import best_angle, fly_survey, turn_bank
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.guidance.survey import Survey
from pprz_gvf.guidance.wind import Wind

STOCK = Survey(((-14.8, 157.8), (175.7, 85.2), (140.0, -2.3), (-49.6, 66.3)), 0.0, 30.0, 40.0)
EAST_WIND = Conditions(12.0, math.radians(45), Wind.from_compass(5.0, math.radians(90)), roll=QUICK)


def test_its_pieces_are_those_that_the_firmware_flew():
    entry, first, turn, back, wider, second = STOCK.pieces[:6]
    places = [entry.centre, first.start, first.end, turn.centre, back.start, back.end, wider.centre, second.end]
    reported = [-75 + 61j, -35 + 61j, -35 + 106j, -75 + 106j, -115 + 106j, -115 + 50j, -60 + 50j, -5 + 154j]
    assert np.abs(np.subtract(places, reported)).max() < 1
    assert (len(STOCK.passes), turn.path.a, wider.path.a) == (8, pytest.approx(40), pytest.approx(55))
    assert STOCK.includes(Ellipse(120, 84, 55, 55)) and not STOCK.includes(Ellipse(0, 109, 80, 80))


@pytest.mark.parametrize("degrees", [-135, 30, 90, 180])
def test_passes_run_along_the_compass_angle_from_left_to_right(degrees):
    survey = replace(STOCK, angle=math.radians(degrees))
    ahead = np.exp(1j * math.radians(90 - degrees))
    first, second = survey.passes[:2]
    assert np.angle((first.end - first.start) / ahead) == pytest.approx(0, abs=1e-9)
    assert ((second.start - first.start) / ahead).imag == pytest.approx(-30)
    assert np.hypot(*np.diff(survey.outline())).max() < 30  # it is one unbroken line


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        ({"sweep": 900}, "no pass"),
        ({"sweep": -5}, "no pass"),
        ({"sweep": 0.01}, "over 1000"),
        ({"radius": -40}, "60 m"),
    ],
)
def test_what_the_firmware_cannot_fly_is_a_flaw(change, flaw):
    assert flaw in replace(STOCK, **change).flaw().text


def test_a_long_survey_takes_the_time_of_its_length():
    survey = Survey(((0, 0), (0, 3000), (3000, 3000), (3000, 0)), 0.0, 100.0, 60.0)
    flown = fly_survey(survey, Gains(2, 1), Gains(1, 1), replace(EAST_WIND, wind=Wind()))
    length = 59 * 3000 + 29 * math.pi * (60 + 110) + math.pi * 60
    assert flown.seconds == pytest.approx(length / 12, rel=0.01)
    assert max(flown.start_offsets) < 3 and flown.saturated_share == 0


def test_the_best_angle_has_the_tight_turn_into_the_wind():
    best = replace(STOCK, angle=best_angle(STOCK, EAST_WIND))
    assert math.cos(best.angle) < -0.7  # after a pass to the south, the left turn goes through east
    assert math.degrees(turn_bank(STOCK, EAST_WIND)) == pytest.approx(
        math.degrees(math.atan(17**2 / 9.806 / 40)), abs=0.1
    )
    assert turn_bank(best, EAST_WIND) < turn_bank(STOCK, EAST_WIND) - math.radians(7)
