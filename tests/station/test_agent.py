"""The agent and its server."""

import pytest
from support import eventually

import pprz_gvf
from pprz_gvf.standin.files import write_files
from pprz_gvf.station.session import find, wait_for_settings


def test_the_agent_may_start_first_and_outlives_a_server_restart(make_live):
    live = make_live(ivy=True)
    live.stop_server()
    agent = live.agent()
    for _ in range(2):
        live.start_server()
        aircraft = pprz_gvf.Station(agent).aircraft(timeout=10)
        assert agent.clock.wait_until(lambda: agent.now() - agent.contacts["201"].heard < 0.1, 10)
        assert aircraft.set(ke=0.6, force=True).states == {"ke": "flown"}
        assert live.autopilot.values["gvf_ellipse_par.ke"] == pytest.approx(0.6)
        live.stop_server()
        eventually(lambda: not agent.transport.server.get_clients())
        assert "no Paparazzi server is listening" in aircraft.set(ke=0.7, force=True).text


def test_the_operators_files_stand_in_for_unreachable_ones(make_live, tmp_path):
    live = make_live()
    live.standin._folder.cleanup()
    write_files(tmp_path, live.autopilot.documents)
    agent = live.agent()
    assert "No such file" in wait_for_settings(agent, find(agent, None, 5)).flight.config.problem
    with pprz_gvf.connect(settings=tmp_path / "settings.xml", flight_plan=tmp_path / "flight_plan.xml") as station:
        assert station.aircraft().set(kd=0.8).confirmed
