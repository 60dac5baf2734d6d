"""Sending a drawing, judged by what the stand-in then holds and flies."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from starting import KNOWN, begin_drawing
from support import KIDNEY, cli, cli_json

import pprz_gvf
from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.gate import Held, Policy
from pprz_gvf.control.journal import default_path
from pprz_gvf.errors import GvfError, Refused
from pprz_gvf.findings.catalogue import gains
from pprz_gvf.flight.chased_point import present_w
from pprz_gvf.foresight.drawing.drawing import draw
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.laws.parametric import turn_in_range
from pprz_gvf.procedures.drawn_path import bezier_controls
from pprz_gvf.procedures.unfinished import DRAWING, unfinished_procedure
from pprz_gvf.standin.bad_day import Outage
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.radio import Radio
from pprz_gvf.standin.server import StandIn
from pprz_gvf.station import drawing_setup, session
from pprz_gvf.station.runner import Runner

FLAGS = "--roll quick --k 0.16 --beta 0.001 --listen 0"


def steps(bench):
    """Each jump's block, with the values between them as one step."""
    names = [
        bench.autopilot.blocks[int(line.split()[-1])] if line.startswith("JUMP") else "values"
        for line in bench.commands()
    ]
    return [name for before, name in zip([None, *names], names, strict=False) if name != before]


def off_the_kidney(flying):
    """RMS metres from the curve that the stand-in holds, and the most from what was drawn."""
    corners = np.array([complex(*point) for point in [*KIDNEY, KIDNEY[0]]])
    shore, gaps = np.interp(np.linspace(0, len(KIDNEY), 600), range(len(corners)), corners), []
    flying.fly(70)
    for _ in range(45):
        flying.fly(2)
        aircraft = flying.autopilot.aircraft
        gaps.append((flying.autopilot.distance_from_curve(), np.abs(shore - complex(aircraft.x, aircraft.y)).min()))
    from_curve, from_shore = np.transpose(gaps)
    return np.sqrt(np.mean(from_curve**2)), from_shore.max()


def test_a_drawing_never_overflows_the_autopilots_receive_buffer(bench):
    """Paparazzi's own simulator kept only the last 3 of 17 messages that were sent at once."""
    size = {"MOVE_WAYPOINT": 22, "DL_SETTING": 14, "GET_DL_SETTING": 10, "JUMP_TO_BLOCK": 10}  # bytes, as framed
    sending, totals = begin_drawing(bench), []
    while not sending.has_ended:
        totals.append(sum(size[line.split()[0]] for line in bench.sent(*size)))
        bench.runner.turn()
        bench.fly(0.08)
    assert sending.is_flown
    assert totals[-1] - totals[0] > 256
    assert max(np.diff(totals)) < 128


def test_a_learned_aircraft_flies_a_kidney_with_the_gains_chosen_for_it(make_live):
    live = make_live()
    with pprz_gvf.connect() as station:
        aircraft = station.aircraft()
        assert aircraft.set(direction=-1, force=True).confirmed  # a turn to learn from
        live.fly(150)
        drawn = aircraft.draw(KIDNEY, send=True)
        from_curve, from_shore = off_the_kidney(live)
    assert (drawn["ok"], drawn["sent"]["flown"], drawn["sent"]["by_way_of"]) == (True, True, None)
    assert from_curve < 3
    assert from_shore < drawn["deviation"] + 6


def test_the_command_sends_only_when_asked_and_journals_it(make_live, tmp_path):
    live = make_live()
    (tmp_path / "kidney.csv").write_text("".join(f"{x},{y}\n" for x, y in KIDNEY))
    code, out, _ = cli("draw kidney.csv --ac 201", FLAGS)
    assert (code, "Nothing was sent" in out, cli_json("status")[1]["block"]) == (0, True, "ellipse")
    code, drawn = cli_json("draw kidney.csv --send", FLAGS)
    assert (code, drawn["sent"]["flown"], cli_json("status")[1]["block"]) == (0, True, "bezier")
    assert live.autopilot.values["gvf_parametric_2d_bezier_par.kx"] == pytest.approx(0.16)
    assert "bezier" in cli("journal")[1]


def send_kidney(folder):
    (folder / "kidney.csv").write_text("".join(f"{x},{y}\n" for x, y in KIDNEY))
    return cli("draw kidney.csv --send", FLAGS)


@pytest.mark.parametrize("mode", ["MANUAL", "HOME"])
def test_the_command_stops_when_the_aircraft_leaves_auto2(make_live, tmp_path, mode):
    autopilot, heard = make_live().autopilot, []
    receive, telemetry = autopilot.receive, autopilot._telemetry

    def in_manual(name):
        name, fields = telemetry(name)
        return name, fields | {"ap_mode": 0} if name == "PPRZ_MODE" else fields

    def leave_auto2_at_the_first(name, fields):
        if name in ("MOVE_WP", "SETTING", "BLOCK"):
            heard.append(name)
            if mode == "HOME":
                autopilot.bad_day = replace(autopilot.bad_day, home_mode=Outage(0))
            else:
                autopilot._telemetry = in_manual
            autopilot._due["PPRZ_MODE"] = autopilot._next_due = 0.0  # the firmware reports a new mode at once
        return receive(name, fields)

    autopilot.receive = leave_auto2_at_the_first
    code, out, _ = send_kidney(tmp_path)
    assert (code, autopilot.blocks[autopilot.block]) == (1, "ellipse")
    assert 0 < len(heard) <= 12, heard  # of 17, in bursts of four until its next turn
    assert f"went to {mode}" in out
    code, _, err = send_kidney(tmp_path)
    assert code == 2
    assert "needs AUTO2" in err


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_on_a_full_disk_the_command_sends_nothing_and_says_why(make_live, tmp_path):
    autopilot = make_live().autopilot
    waypoints = list(autopilot.waypoints)
    default_path().parent.mkdir(parents=True, exist_ok=True)
    default_path().symlink_to("/dev/full")
    code, out, _ = send_kidney(tmp_path)
    assert (code, autopilot.waypoints) == (1, waypoints)
    assert "No space left" in out


def test_one_that_is_killed_half_way_is_reported_until_it_is_sent_again(bench, make_live, tmp_path):
    begin_drawing(bench)
    bench.run_procedure(until=bench.commands)
    bench.join_anew()
    make_live()
    assert cli_json("status")[1]["unfinished_trial"]["procedure"] == DRAWING
    assert "to go back" not in cli("status")[2]
    code, _, err = send_kidney(tmp_path)
    assert (code, "left unfinished" in err) == (0, True)
    bench.fly(3)
    assert unfinished_procedure(bench.agent.options.journal, bench.flight) is None


@pytest.mark.parametrize("block", ["trefoil", "ellipse_3d"])
def test_a_curve_is_left_before_anything_changes(make_bench, block):
    bench = make_bench(build=Build(first_block=block))
    sending = begin_drawing(bench)
    assert "goes to Standby first" in sending.intent()
    assert bench.commands() == []
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (True, ["Standby", "values", "bezier"])


def test_a_drawing_can_be_sent_again_although_no_waypoint_moves(bench):
    first = begin_drawing(bench)
    bench.run_procedure()
    again = drawing_setup.drawn_path(bench.agent, bench.contact, first.drawing, Policy(overrides=KNOWN))
    bench.runner = Runner(bench.agent, again)
    bench.run_procedure()
    assert (again.is_flown, steps(bench)) == (True, ["values", "bezier", "Standby", "values", "bezier"]), again.lines


def test_it_arrives_whole_over_a_bad_radio(make_bench):
    bench = make_bench(radio=Radio(loss=0.15, delay=0.2, duplication=0.1), warm_up=20)
    sending = begin_drawing(bench)
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (True, ["values", "bezier"])
    assert off_the_kidney(bench)[0] < 3


def test_there_is_no_jump_to_half_a_drawing(make_bench):
    radio = Radio()
    bench = make_bench(radio=radio)
    sending = begin_drawing(bench)
    bench.run_procedure(until=bench.commands)
    radio.loss = 1.0
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (False, ["values"])
    assert "do not jump to bezier" in sending.lines[-1]


@pytest.mark.parametrize("act", [{"block": "Standby"}, {"variable": "gvf_parametric_control.beta", "value": 0.01}])
def test_there_is_no_jump_after_another_agent_has_acted(bench, act):
    sending = begin_drawing(bench)
    bench.run_procedure(until=bench.commands)
    bench.gcs(**act)
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (False, ["values"])


def test_a_stop_sends_no_more(bench):
    sending = begin_drawing(bench)
    bench.run_procedure(until=bench.commands)
    bench.runner.stop()
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (False, ["values"])


@pytest.mark.parametrize(
    ("build", "options", "error", "cause"),
    [
        (Build(), {"gains": {"kx": 2, "ky": 2, "beta": 0.01}}, Held, "oscillate|hold the path"),
        (Build(), {"pieces": 3}, Refused, "built for a Bézier of 4 pieces"),
        (Build(geofence=((-150, -200), (400, -200), (400, 300), (-150, 300))), {}, Held, "geofence"),
        (Build(), {"points": [(x + 1500, y) for x, y in KIDNEY]}, Refused, "nearer to HOME"),
        (Build(calls={"line": "gvf_line_wp_heading(WP_BZ3, 0)"}), {}, Held, "BZ3"),
        (Build(calls={"bezier": "gvf_line_wp_heading(WP_BZ3, 0)"}), {}, Refused, "no Bézier block"),
    ],
)
def test_nothing_is_sent_unless_all_of_it_can_be(make_bench, build, options, error, cause):
    bench = make_bench(build=build)
    with pytest.raises(error, match=cause):
        begin_drawing(bench, **options)
    assert bench.commands() == []


def test_a_new_agent_waits_for_the_bezier_from_the_aircraft_although_the_log_shows_one(bench):
    """The first of its three messages would else take away the path that a command had been given."""
    begin_drawing(bench)
    bench.run_procedure()
    bench.fly(5)
    for delay in np.arange(5) * 0.1:
        bench.fly(delay)
        logged = bench.flight
        bench.join_anew()
        contact = session.find(bench.agent, "201", 5)
        contact.flight.config = logged.config  # the files, the log and the settings come before any GVF message
        contact.reads.unread = lambda _: []
        contact.flight.prepend(logged, 0.0)
        session.wait_for_status_values(bench.agent, contact)
        for _ in range(8):
            assert bench.state.path.pieces == 4
            bench.fly(0.25)


def test_a_beta_below_the_slider_is_sent_with_a_note_and_its_coarse_w_is_made_good(bench):
    sending = begin_drawing(bench, gains={})
    assert any("slider will not show it" in note and "trefoil would be NOT OK" in note for note in sending.review.notes)
    bench.run_procedure()
    assert bench.autopilot.values["gvf_parametric_control.beta"] < 1e-4
    assert off_the_kidney(bench)[0] < 3
    for _ in range(10):
        bench.fly(1)
        state = bench.state
        lead = abs(state.path.at(present_w(state)).place - complex(state.pose.x, state.pose.y))
        assert lead == pytest.approx(np.mean(turn_in_range(*state.guidance.chased)), abs=8)


@pytest.mark.parametrize("values", [{"beta": 4e-7}, {"k_psi": 0.4}, {"kx": 10}])
def test_every_other_range_stays_a_refusal(bench, values):
    with pytest.raises(Refused, match="outside the setting's range"):
        gate.order_values(bench.state, bezier_controls(bench.state), values, Policy(force=True))


@pytest.mark.parametrize(("has_begun", "sent"), [(False, []), (True, ["values", "bezier"])])
def test_a_verdict_that_turns_stops_a_drawing_before_its_first_step_or_not_at_all(bench, monkeypatch, has_begun, sent):
    sending = begin_drawing(bench)
    if has_begun:
        bench.run_procedure(until=bench.commands)
    turned = property(lambda verdict: (gains.adrift(26, 25),) * (verdict.guidance.chased is not None))
    monkeypatch.setattr(Verdict, "findings", turned)
    bench.run_procedure()
    assert steps(bench) == sent, sending.lines


def test_an_aircraft_whose_airspeed_is_not_measured_yet_is_not_fitted_for_a_default(make_bench, monkeypatch):
    publish = StandIn._publish  # Paparazzi's server has no wind either, until the aircraft has turned
    monkeypatch.setattr(StandIn, "_publish", lambda *given: given[2] == "WIND" or publish(*given))
    with pytest.raises(GvfError, match="not measured yet"):
        draw(KIDNEY, Question(), make_bench(warm_up=3).state)


@pytest.mark.parametrize("seed", [3, 5])
def test_the_autotune_improves_a_drawing_or_leaves_it_alone(make_live, seed):
    live = make_live(seed=seed)
    with pprz_gvf.connect() as station:
        aircraft = station.aircraft()
        assert aircraft.set(direction=-1, force=True).confirmed  # a turn to learn from
        live.fly(150)
        assert aircraft.draw(KIDNEY, send=True)["sent"]["flown"]
        before, _ = off_the_kidney(live)
        tuned = aircraft.autotune(minutes=8)
        after, _ = off_the_kidney(live)
    assert after < before + 0.3, tuned
