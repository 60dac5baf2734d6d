"""The ranges of a model set hold the truth, and are put in words."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sorties import fitted, flight_of, telemetry, true_turn_ratio

from pprz_gvf.foresight.learning.evidence.profile_summary import model_lines


@pytest.fixture(scope="module")
def models():
    return fitted(flight_of(telemetry(1)))


def test_the_true_turn_lies_in_a_range_that_still_says_something(models):
    low, high = models.turn.ratio.min(), models.turn.ratio.max()
    assert (low < true_turn_ratio(1) < high, high - low < 0.15) == (True, True)


def test_halves_of_a_flight_that_disagree_widen_the_range(models):
    def misread(t, name, fields):
        return t, name, fields | {"phi": fields["phi"] * 1.3} if name == "ATTITUDE" and t > 90 else fields

    mixed = fitted(flight_of(misread(*each) for each in telemetry(1)))
    assert np.ptp(mixed.turn.ratio) > 1.5 * np.ptp(models.turn.ratio)


@pytest.mark.parametrize(
    ("low", "high", "sentence"),
    [
        (14.8, 15.2, "It rolls at up to 15°/s."),
        (30, 40, "It rolls at up to 30°/s (30 to 40)."),
        (20, 120, "It can roll at 20°/s or more; the flight does not show how much more."),
    ],
)
def test_a_range_is_worded_by_how_much_it_leaves_open(models, low, high, sentence):
    limits = np.linspace(math.radians(low), math.radians(high), len(models.turn.ratio))
    lines = model_lines(replace(models, roll=replace(models.roll, rate_limit=limits)))
    assert sentence in lines
    assert all(line[0].isupper() and line.endswith(".") for line in lines)
