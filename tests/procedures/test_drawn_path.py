"""Sending a drawing, judged by what the stand-in then holds and flies."""

import numpy as np
import pytest
from support import KIDNEY, cli, cli_json

import pprz_gvf
from pprz_gvf.control.gate.gate import Held, Policy
from pprz_gvf.errors import Refused
from pprz_gvf.foresight.drawing.drawing import draw
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.question import Question
from pprz_gvf.guidance.roll import QUICK
from pprz_gvf.standin.files import Build
from pprz_gvf.standin.radio import Radio
from pprz_gvf.station import drawing_setup, session
from pprz_gvf.station.runner import Runner

KNOWN = Overrides(roll=QUICK)  # the stand-in's, so that no test waits for it to be learned
GAINS = {"kx": 0.16, "ky": 0.16, "beta": 0.001}
FLAGS = "--roll quick --k 0.16 --beta 0.001 --listen 0"


def begin(bench, points=KIDNEY, gains=GAINS, pieces=None):
    drawing_setup.ready_to_draw(bench.agent, bench.contact, KNOWN)
    bench.fly(8)  # a bench's agent reads settings only while it flies
    drawing = draw(points, Question(overrides=KNOWN, curve_values=gains), bench.state, pieces)
    sending = drawing_setup.drawn_path(bench.agent, bench.contact, drawing, Policy(overrides=KNOWN))
    bench.runner = Runner(bench.agent, sending)
    return sending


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
    sending, totals = begin(bench), []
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


@pytest.mark.parametrize("block", ["trefoil", "ellipse_3d"])
def test_a_curve_is_left_before_anything_changes(make_bench, block):
    bench = make_bench(build=Build(first_block=block))
    sending = begin(bench)
    assert "goes to Standby first" in sending.intent()
    assert bench.commands() == []
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (True, ["Standby", "values", "bezier"])


def test_a_drawing_can_be_sent_again_although_no_waypoint_moves(bench):
    first = begin(bench)
    bench.run_procedure()
    again = drawing_setup.drawn_path(bench.agent, bench.contact, first.drawing, Policy(overrides=KNOWN))
    bench.runner = Runner(bench.agent, again)
    bench.run_procedure()
    assert (again.is_flown, steps(bench)) == (True, ["values", "bezier", "Standby", "values", "bezier"]), again.lines


def test_it_arrives_whole_over_a_bad_radio(make_bench):
    bench = make_bench(radio=Radio(loss=0.15, delay=0.2, duplication=0.1), warm_up=20)
    sending = begin(bench)
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (True, ["values", "bezier"])
    assert off_the_kidney(bench)[0] < 3


def test_there_is_no_jump_to_half_a_drawing(make_bench):
    radio = Radio()
    bench = make_bench(radio=radio)
    sending = begin(bench)
    bench.run_procedure(until=bench.commands)
    radio.loss = 1.0
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (False, ["values"])
    assert "do not jump to bezier" in sending.lines[-1]


@pytest.mark.parametrize("act", [{"block": "Standby"}, {"variable": "gvf_parametric_control.beta", "value": 0.01}])
def test_there_is_no_jump_after_another_agent_has_acted(bench, act):
    sending = begin(bench)
    bench.run_procedure(until=bench.commands)
    bench.gcs(**act)
    bench.run_procedure()
    assert (sending.is_flown, steps(bench)) == (False, ["values"])


def test_a_stop_sends_no_more(bench):
    sending = begin(bench)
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
        begin(bench, **options)
    assert bench.commands() == []


def test_a_new_agent_waits_for_the_bezier_from_the_aircraft_although_the_log_shows_one(bench):
    """The first of its three messages would else take away the path that a command had been given."""
    begin(bench)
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
