"""What is remembered may warn at any time, and clears only in like conditions once today's flight agrees."""

import json
import shutil
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from support import EXCERPTS, PAPER, PAPER_GUIDANCE, cli, cli_json, judged_by, recording

from pprz_gvf.errors import Unsafe
from pprz_gvf.findings.catalogue import gains
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains, Loop, merged, shape_of
from pprz_gvf.foresight.learning.evidence.memory import Memory
from pprz_gvf.foresight.learning.evidence.profile import Profiles
from pprz_gvf.foresight.learning.learner import Learner, learner_of
from pprz_gvf.foresight.simulation.margins import Margin
from pprz_gvf.foresight.verdicts.stability import Stability, with_experience
from pprz_gvf.guidance.roll import SLOW
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.files import Build

BOLD = {"ke": 1.2, "kd": 1.6}  # calm on the quick aircraft, and more than a small step from its first gains
NPS = "201 NPS_WIND 0. 0. 0."
DAY = 86400.0


def record(guidance=PAPER_GUIDANCE, airspeed=11.0, oscillated=False, date=1e9):
    about = guidance.law.value, shape_of(guidance.path), *guidance.tuned, Loop.of(guidance, airspeed).closing
    return FlownGains(*about, 2, 1.0, oscillated, date=date, airspeeds=(airspeed, airspeed), wind=5.0, simulated=False)


def stability(experience, margin=None, **conditions):
    """With no `margin` the aircraft is not learned, and its prior neither clears nor rules out the gains."""
    if margin:
        return judged_by(margin, experience, conditions=replace(PAPER, **conditions))
    doubtful = Margin(*np.array([1.5, 0.7, 3.0, 0.8, 3.3]))
    unlearned = Stability(None, gains.not_learned())
    return with_experience(unlearned, doubtful, PAPER_GUIDANCE, replace(PAPER, **conditions), experience)


def fly_bold(bench):
    bench.set(**BOLD)
    bench.fly(75)
    learner_of(bench.flight).learn()
    return bench


def a_day_passes():
    profiles = Profiles()
    for path in profiles.paths():
        old = profiles.load(path)
        flown = tuple(replace(each, date=each.date - DAY) for each in old.flown)
        fitted = replace(old.fitted, date=old.fitted.date - DAY)
        profiles.save(path, replace(old, saved=old.saved - DAY, flown=flown, fitted=fitted))


def test_calm_flight_clears_only_in_like_air():
    seen = Experience((record(),))
    assert stability(seen).oscillates is False
    assert not stability(seen, airspeed=17.0).passes
    assert not stability(seen, airspeed=8.0).passes
    assert stability(seen, wind=Wind(8.0)).oscillates is None


def test_todays_models_outrank_another_days_lap_but_not_todays():
    lap, warned = record(), 0.7
    assert stability(Experience((lap,)), warned).oscillates is False
    assert stability(Experience((lap,), remembered=frozenset([lap])), warned).oscillates is True


def test_an_oscillation_gives_way_only_to_a_later_lap_as_fast():
    swung = record(airspeed=17.0, oscillated=True)
    for calm in (record(airspeed=17.0, date=0.9e9), record(airspeed=17.0, date=None), record(date=1.1e9)):
        assert stability(Experience(merged(swung, calm)), airspeed=17.0).oscillates is True
    assert stability(Experience(merged(swung, record(date=1.1e9)))).oscillates is False
    assert swung not in merged(swung, record(airspeed=17.0, date=1.1e9))


def test_yesterday_clears_once_today_agrees_and_never_if_it_does_not(make_bench):
    fly_bold(make_bench(warm_up=50))
    a_day_passes()
    today = make_bench()
    assert today.order(ke=0.5).review.verdict.stability.small_step
    with pytest.raises(Unsafe, match="has not yet borne out"):
        today.order(**BOLD)
    today.fly(85)
    assert today.order(**BOLD).review.verdict.stability.seen
    with pytest.raises(Unsafe):
        today.order(**BOLD, overrides=Overrides(airspeed=14.0, max_bank=1.3))

    a_day_passes()
    heavier = make_bench(warm_up=0)
    heavier.autopilot._conditions = replace(PAPER, roll=SLOW)  # with the same airframe file
    heavier.gcs("gvf_ellipse_par.kn", 0.6)
    heavier.fly(90)
    with pytest.raises(Unsafe):
        heavier.order(**BOLD)
    assert "does not explain this flight" in estimate(heavier.state, Overrides()).roll_note
    assert BOLD["kd"] not in [each.kd for each in Profiles().load(Profiles().paths()[0]).flown]


def test_a_simulator_and_the_real_aircraft_keep_apart(make_bench):
    simulator = make_bench(warm_up=50)
    simulator.wire.send(NPS)
    fly_bold(simulator)
    real = make_bench(warm_up=0)
    real.fly(3)
    assert learner_of(real.flight).knowledge().models is None
    with pytest.raises(Unsafe):
        real.order(**BOLD)

    real.fly(70)
    learner_of(real.flight).learn()
    path = Profiles().path_of(real.flight)
    before = path.read_bytes()
    simulator.gcs("h_ctl_roll_attitude_gain", 5000)
    simulator.fly(25)
    learner_of(simulator.flight).learn()
    assert path.read_bytes() == before
    shown, air = cli("learn --ac standin_1")[1], "at an airspeed of 11 m/s in up to 5 m/s of wind."
    assert ("in a simulator on 2" in shown, "in flight on 2" in shown, air in shown) == (True,) * 3
    assert cli_json("learn --forget --ac 201-standin_1.sim")[1]["all_forgotten"] == ["201-standin_1.sim"]
    assert Profiles().paths() == [path]


def test_a_profile_of_version_1_only_warns(make_bench):
    shutil.copytree(EXCERPTS / "release-8a46383" / "profiles", Profiles().folder)
    bench = make_bench(build=Build(navigation_frequency=None))  # the airframe that the profile was made for
    experience = learner_of(bench.flight).knowledge().experience
    assert experience.barred == set(experience.flown) != set()
    with pytest.raises(Unsafe, match="may be a simulator's"):
        bench.order(**BOLD)
    assert "perhaps in a simulator" in cli("learn")[1]
    bench.fly(75)
    assert bench.order(**BOLD).review.verdict.ok
    stored = json.loads(Profiles().paths()[0].read_text())
    assert (stored["version"], stored["fitted"]["simulated"]) == (2, False)
    assert [each["simulated"] for each in stored["flown"]] == [None, None, False]


@pytest.mark.parametrize("same_airframe", [True, False])
def test_an_old_log_does_not_erase_todays_oscillation(same_airframe):
    log, profiles = recording("sluggish"), Profiles()
    assert cli("learn --from-log", log)[0] == 0
    (path,) = profiles.paths()
    then = profiles.load(path)
    swung = tuple(replace(each, oscillated=True, date=time.time()) for each in then.flown[:1])
    identity = then.identity if same_airframe else replace(then.identity, airframe="another")
    profiles.save(path, replace(then, flown=swung, identity=identity, fitted=replace(then.fitted, date=time.time())))
    today = profiles.load(path)
    code, _, err = cli("learn --from-log", log)
    assert (code, "newer than this log" in err) == (0, True)
    assert (swung[0] in profiles.load(path).flown, profiles.load(path).fitted) == (True, today.fitted)


def test_an_open_panel_does_not_undo_forgetting(make_bench):
    panel = fly_bold(make_bench(warm_up=20))
    panel.set(ke=0.4, kd=1.0)
    assert cli("learn --forget")[0] == 0
    learner_of(panel.flight).learn()
    assert Profiles().paths() == []
    panel.fly(25)
    with pytest.raises(Unsafe, match="not learned"):
        panel.order(**BOLD)
    stored = Profiles().load(Profiles().path_of(panel.flight))
    assert (stored.models, [each.kd for each in stored.flown]) == (None, [1.0])


def test_two_programs_keep_each_others_evidence():
    (flight,) = read_log(recording("sluggish")).flights.values()
    empty = Learner(flight, None).profile()

    def write(first):
        memory = Memory(flight, Profiles())
        memory.refresh()
        for kd in range(first, first + 10):
            new = record(PAPER_GUIDANCE.with_gains(kd=float(kd)))
            memory.update(lambda stored, new=new: replace(empty, flown=merged(*(stored.flown if stored else ()), new)))

    writers = [threading.Thread(target=write, args=(first,)) for first in (1, 11)]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert sorted(each.kd for each in Profiles().load(Profiles().paths()[0]).flown) == list(range(1, 21))


def test_at_most_one_of_twenty_everyday_changes_is_held(make_bench):
    bench, held = make_bench(seed=9, warm_up=0), []
    bench.set(a=80, b=100)
    bench.fly(130)
    changes = [{"ke": ke} for ke in (0.2, 0.3, 0.5, 0.6, 0.8)] + [{"kd": kd} for kd in (0.4, 0.6, 0.8, 1.2)]
    changes += [{"a": 70}, {"a": 100}, {"b": 80}, {"b": 130}, {"a": 120, "b": 120}, {"alpha": 30}, {"alpha": -60}]
    for values in [*changes, {"x": 30}, {"y": 70}, {"direction": -1}, {"ke": 0.5, "kd": 0.8}]:
        try:
            bench.order(**values)
        except Unsafe as error:
            held.append((values, str(error)))
    assert len(held) <= 1, held
