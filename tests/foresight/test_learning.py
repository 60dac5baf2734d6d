"""What is learned from stock telemetry, against what real Paparazzi then flew."""

import functools
import importlib
import math

import numpy as np
import pytest
from sorties import fitted
from support import EXCERPTS, ROOT, cli, cli_json, needs_data, recording

from pprz_gvf.errors import Unsafe
from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.fitting.usable import usable_flight
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.operating_point import operating_point
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.simulation.model_set import member
from pprz_gvf.guidance.roll import INSTANT, SLOW
from pprz_gvf.logs.reading.moment import logged_state
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.airframe import seeded_aircraft

# Flown on other flights than those that are learned from: RMS distance and the largest command.
CALM = [
    ("simple", 0.8, 0.6, 1.72, 47.6),
    ("simple", 1, 0.3, 1.76, 46.4),
    ("sluggish", 0.2, 0.3, 1.82, 32.7),
    ("sluggish", 0.8, 0.3, 1.34, 33.2),
    ("easystar", 0.2, 0.4, 7.71, 44.7),
    ("easystar", 0.8, 0.6, 1.75, 48.7),
    ("easystar", 1, 2, 0.65, 49.8),
]
OSCILLATING = [("simple", 1.4, 1), ("simple", 1, 1.5), ("sluggish", 1, 1), ("sluggish", 0.4, 1.5), ("easystar", 4, 3)]


@functools.cache
def state_of(name):
    return logged_state(read_log(recording(name)), None, None, None)


def check(state, **asked):
    return answers.check(operating_point(Question(**asked), state)).fields


def models_of(flight):
    return learner_of(flight).knowledge().models


def test_each_set_up_is_told_apart_as_it_was_measured():
    simple, easystar = (models_of(state_of(name).flight) for name in ("simple", "easystar"))
    roll = member(simple.roll, 0)
    assert (math.degrees(roll.rate_limit), math.degrees(roll.cap)) == pytest.approx((15, 40), abs=1.5)
    assert (simple.turn.ratio[0], easystar.turn.ratio[0]) == pytest.approx((1.0, 0.75), abs=0.07)
    assert np.ptp(easystar.roll.frequency) > 10 * np.ptp(simple.roll.frequency)  # its gentle flight leaves that open


def test_flown_pairs_are_sorted_and_their_figures_foreseen():
    for name, ke, kd, rms, peak in CALM:
        found = check(state_of(name), ke=ke, kd=kd)
        assert (found["oscillates"], found["rms_range"][0] < rms < found["rms_range"][1]) == (False, True), (
            name,
            ke,
            kd,
        )
        assert found["peak_bank_deg"] == pytest.approx(peak, abs=3)
    for name, ke, kd in OSCILLATING:
        found = check(state_of(name), ke=ke, kd=kd)
        assert (found["ok"], found["oscillates"] is False) == (False, False), (name, ke, kd)


@pytest.mark.parametrize("name", ["simple", "sluggish", "easystar"])
def test_uneven_fixes_with_even_stamps_are_not_taken_for_a_lag(name):
    # These simulators take fixes 0.2 and 0.3 s apart by turns, each with the place and the velocity of one moment.
    assert models_of(state_of(name).flight).position_lag == pytest.approx(0, abs=0.01)


@needs_data
@pytest.mark.parametrize("log", ["stock", "10hz"])
def test_the_sweeps_are_foreseen(log, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    sweep_case = importlib.import_module("scorecard").sweep_case
    pairs = [pair for name in ("simple", "sluggish", "easystar") for pair in sweep_case(name, log).pairs]
    assert [answer["gains"] for flown, answer in pairs if flown.swung and answer["oscillates"] is False] == []
    calm = [(flown, answer) for flown, answer in pairs if not flown.swung]
    assert np.mean([answer["oscillates"] is False for _, answer in calm]) >= 0.75
    errors = [abs(answer["rms_distance"] / flown.rms - 1) for flown, answer in calm]
    assert np.median(errors) < (0.12 if log == "stock" else 0.15)
    assert np.percentile(errors, 90) < (0.35 if log == "stock" else 0.45)
    peak, low, high = np.transpose([(flown.peak_command, *answer["peak_bank_range_deg"]) for flown, answer in calm])
    assert np.mean((low <= peak) & (peak <= high)) >= 0.9


def test_the_range_of_the_peak_bank_is_at_most_ten_degrees_wide_near_oscillation_too():
    for ke, kd in ((0.4, 1), (2, 0.5), (0.8, 0.6)):
        found = check(state_of("sluggish"), ke=ke, kd=kd)
        low, high = found["peak_bank_range_deg"]
        assert low <= found["peak_bank_deg"] <= high <= low + 10.001


def test_no_gains_track_closer_than_the_autopilot_knows_its_place():
    models = models_of(state_of("easystar").flight)
    assert (models.offset_east, models.offset_north) == pytest.approx((-0.8, -0.5), abs=0.1)  # as DESIRED shows it
    for ke, kd, flown in ((2, 2, 0.70), (4, 1, 0.71)):
        assert check(state_of("easystar"), ke=ke, kd=kd)["rms_distance"] == pytest.approx(flown, rel=0.12)


def test_a_loop_with_no_delay_is_learned_as_that():
    # This simulator runs the law 50 times a second on its true state.
    delays = models_of(state_of("simple").flight).roll.delay
    assert 0 <= np.median(delays) < 0.04
    assert len(set(delays)) > 18


def move_path(bench, seconds_apart):
    """By 30 m, and at gains that make the roll run into its rate limit."""
    bench.gcs("gvf_ellipse_par.ke", 2)
    bench.gcs("gvf_ellipse_par.kn", 1.3)
    bench.fly(3.3)
    bench.gcs("gvf_ellipse_par.a", 115)
    bench.fly(seconds_apart)
    bench.gcs("gvf_ellipse_par.b", 150)


@pytest.mark.parametrize("seed", [1, 6])
def test_seventy_seconds_with_one_move_give_the_rate_limit(make_bench, seed):
    bench = make_bench(seed=seed, warm_up=42)
    move_path(bench, 0)
    bench.fly(25)
    limits = fitted(bench.flight).roll.rate_limit / seeded_aircraft(seed)[1].rate_limit
    assert np.percentile(limits, [10, 90]) == pytest.approx([1, 1], abs=0.2)


def test_a_path_that_gvf_never_showed_is_not_learned_from(make_bench):
    bench = make_bench(seed=1, warm_up=42)
    move_path(bench, 0.6)
    moved = bench.flight.end
    bench.fly(25)
    known = usable_flight(bench.flight, legs(bench.flight), 0).commands.t
    assert known[np.abs(known - (moved - 0.3)) < 0.2].tolist() == []
    assert np.count_nonzero(np.abs(known - moved) < 2) > 10


def test_the_envelope_is_this_aircrafts():
    found = check(state_of("easystar"), overrides=Overrides(gust=0.0))
    assert found["on_path_bank_deg"] == pytest.approx(50, abs=2)  # a coordinated turn would need 41°


def test_turbulence_is_not_taken_for_a_slow_roll():
    code, found = cli_json("check --from-log", EXCERPTS / "faults/roll-fit-turbulence/f.data", "--ke 2 --kd 2")
    assert (code, found["oscillates"], found["inputs"]["roll"]["source"]) == (0, False, "measured")


@pytest.mark.parametrize("pattern", ["24*.csv", "25*.csv"])
def test_real_flights_give_a_fit(pattern):
    code, found = cli_json("learn --from-log", recording("real/fixed-wing-csv", pattern))
    model = found["profiles"][0]["model"]
    assert (code, found["stored"], 0.7 < model["turn_ratio"]["value"] < 1.2, model["seconds"] > 120) == (
        0,
        False,
        True,
        True,
    )


def test_roll_that_does_not_follow_its_command_gives_no_model(make_bench):
    bench = make_bench(warm_up=80)
    roll = bench.flight.attitude.between().roll
    roll[:] = np.random.default_rng(0).normal(0, 0.3, len(roll))
    inputs = estimate(bench.state, Overrides())
    assert (inputs.roll.source, "no model explains" in inputs.roll_note) == ("assumed", True)


def test_manual_flight_is_not_learned_from(make_bench):
    bench = make_bench()
    bench.autopilot._due.pop("PPRZ_MODE")
    bench.agent.receive("201 PPRZ_MODE 0 0 0 0 0 0")
    bench.fly(90)
    assert models_of(bench.flight) is None


def test_with_nothing_learned_a_small_step_passes_and_a_large_one_is_not_known(make_bench):
    bench = make_bench(roll=SLOW, warm_up=25)
    verdict = bench.order(ke=0.55, kd=1.2).review.verdict
    assert (verdict.oscillates, "tracks" in verdict.sentence()) == (None, False)
    for large in ({"ke": 1, "kd": 1}, {"kd": 2}):
        with pytest.raises(Unsafe, match="not known yet"):
            bench.order(**large)


def test_small_steps_do_not_add_up_before_they_have_flown(make_bench):
    bench = make_bench(warm_up=22)
    bench.set(force=False, kd=1.4)
    with pytest.raises(Unsafe, match="not known yet"):
        bench.order(kd=1.9)
    bench.fly(25)
    assert bench.order(kd=1.9).review.verdict.ok


def test_what_was_seen_outranks_any_model(make_bench):
    bench = make_bench(roll=SLOW, warm_up=100)  # the join, and then a whole lap
    bench.set(ke=2, kd=2)
    bench.fly(50)
    found = check(bench.state, ke=2.0, kd=2.5, overrides=Overrides(roll=INSTANT))
    assert (found["oscillates"], "will oscillate, as it" in found["verdict"]) == (True, True)
    found = check(bench.state, ke=0.4, kd=1.0, overrides=Overrides(roll=SLOW.degraded().degraded().degraded()))
    assert (found["oscillates"], found["stability"]) == (False, "it has been seen to fly calmly")


def test_gusts_that_pass_the_limit_get_no_tick(make_bench):
    calm, gusty = (check(make_bench(gust=gust, warm_up=100).state) for gust in (0.0, 3.5))
    assert (calm["ok"], calm["inputs"]["gust"]["value"]) == (True, "0.0 m/s")
    assert (gusty["ok"], gusty["inputs"]["gust"]["source"]) == (False, "measured")


def test_tune_keeps_gains_that_it_cannot_better(make_bench):
    bench = make_bench(seed=8)
    bench.set(ke=0.8)  # from which the best gains are within the tuner's reach
    bench.fly(142)
    first = answers.tune(operating_point(Question(), bench.state)).fields
    assert bench.set(force=False, ke=first["ke"], kd=first["kd"]).confirmed
    again = answers.tune(operating_point(Question(), bench.contact.state(bench.standin.t + 0.1))).fields
    assert (first["keep"], first["rms_distance"] < first["rms_distance_before"], again["keep"]) == (False, True, True)


def test_with_nothing_learned_tune_proposes_nothing(bench):
    found = answers.tune(operating_point(Question(), bench.state)).fields
    assert (found["keep"], found["ke"], found["kd"], "not learned" in found["reason"]) == (True, 0.4, 1, True)


def test_a_segment_loop_needs_its_bank_to_turn_round():
    _, found = cli_json("check --segment 20,20 --ke 1 --kd 1 --wind 5@90 --max-bank 45 --roll quick")
    assert (found["peak_bank_deg"], "needs 45° to turn round" in found["verdict"]) == (45, True)


def test_a_far_larger_path_is_not_offered():
    code, out, _ = cli("tune --ellipse 10,150,0 --wind 5@90")
    assert (code, "The smallest that fits" in out) == (1, False)
