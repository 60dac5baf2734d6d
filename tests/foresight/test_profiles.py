"""What is remembered between commands."""

import json

import pytest
from support import cli, cli_json, recording

from pprz_gvf.errors import Unsafe
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.evidence.profile import Profiles
from pprz_gvf.foresight.tuning.tuner import suggest
from pprz_gvf.logs.reading.growing import earlier_flight


@pytest.fixture
def learned(make_bench):
    bench = make_bench(seed=9, warm_up=100)
    assert estimate(bench.state, Overrides()).models
    return bench


def note_of(bench):
    inputs = estimate(bench.state, Overrides())
    return inputs.roll.source, inputs.roll_note


def test_the_next_command_sends_what_tune_suggested(learned, make_bench):
    tuning = suggest(learned.state.guidance, estimate(learned.state, Overrides()), (0.4, 1.0))
    learned.join_anew()
    learned.fly(8)
    assert learned.order(ke=tuning.ke, kd=tuning.kd).review.verdict.oscillates is False
    assert cli("learn --forget")[0] == 0
    assert estimate(learned.state, Overrides()).is_guessed
    with pytest.raises(Unsafe, match="not learned"):
        learned.order(ke=2, kd=1)


def test_another_airframe_sets_the_profile_aside_and_keeps_its_file(learned, make_bench):
    (path,) = Profiles().paths()
    before, other = path.read_bytes(), make_bench(seed=10, warm_up=30)
    source, note = note_of(other)
    assert (source, "set aside: the airframe file has changed" in note) == ("assumed", True)
    assert path.with_suffix(".old").read_bytes() == before


def test_a_retuned_roll_loop_is_learned_anew(learned):
    learned.gcs("h_ctl_roll_attitude_gain", 5000)
    learned.fly(3)
    source, note = note_of(learned)
    assert (source, "h_ctl_roll_attitude_gain has changed from 7500 to 5000" in note) == ("assumed", True)
    learned.fly(70)
    assert estimate(learned.state, Overrides()).models.seconds < 73


def test_a_damaged_profile_costs_only_itself(make_bench):
    assert cli("learn --from-log", recording("sluggish"))[0] == 0
    (good,) = Profiles().paths()
    stored = json.loads(good.read_text())
    spoiled = json.loads(good.read_text())
    spoiled["models"]["roll"]["frequency"][3] = -1
    for text in ("", good.read_text()[:500], "[]", json.dumps(stored | {"version": 3}), json.dumps(spoiled)):
        (good.parent / "201-standin_1.json").write_text(text)
        code, out, err = cli("learn")
        assert (code, "of a coordinated turn" in out, err.count("\n")) == (0, True, 1)
    bench = make_bench()
    assert ("set aside" in note_of(bench)[1], bench.set(force=False, ke=0.5).confirmed) == (True, True)
    assert (stored["version"], cli_json("learn --ac 13")[1]["profiles"][0]["id"]) == (2, 13)


def late_agent(make_bench):
    """An agent that joins after two minutes and a change of k_d."""
    bench = make_bench(warm_up=0)
    bench.standin.keep_log()
    bench.fly(60)
    bench.gcs("gvf_ellipse_par.kn", 1.3)
    bench.fly(60)
    bench.join_anew(earlier_flight=earlier_flight)
    while "201" not in bench.agent.contacts or bench.contact.history != "settled":
        bench.fly(0.04)
    return bench


def test_a_late_agent_has_the_whole_flight_from_the_servers_log(make_bench):
    bench = late_agent(make_bench)
    inputs = estimate(bench.state, Overrides())
    assert (bench.flight.start, bench.state.following, bench.state.mode) == (pytest.approx(0.7, abs=0.3), True, "AUTO2")
    assert [each.kd for each in inputs.knowledge.experience.flown] == [1, 1.3]
    assert inputs.models.seconds > 100


def test_the_log_never_stands_in_for_a_read(make_bench):
    bench = late_agent(make_bench)
    bench.autopilot.values["gvf_ellipse_par.a"] = 99.0  # unseen by any log
    bench.fly(3)
    assert bench.flight.held(bench.index("gvf_ellipse_par.a")).value == 99


def test_another_servers_log_is_not_taken(make_bench):
    other = make_bench(seed=3, warm_up=0)
    bench = make_bench(warm_up=20)
    other.standin.keep_log()
    other.fly(20)
    assert earlier_flight(other.contact.settings_file, other.flight, other.agent.options.definitions)
    assert earlier_flight(other.contact.settings_file, bench.flight, bench.agent.options.definitions) is None


def test_the_place_offset_is_stored_and_a_profile_without_one_opens():
    assert cli("learn --from-log", recording("easystar"))[0] == 0
    (path,) = Profiles().paths()
    assert Profiles().load(path).models.offset_east == pytest.approx(-0.8, abs=0.1)
    stored = json.loads(path.read_text())
    del stored["models"]["offset_east"], stored["models"]["offset_north"]
    path.write_text(json.dumps(stored))
    assert Profiles().load(path).models.offset_east == 0
