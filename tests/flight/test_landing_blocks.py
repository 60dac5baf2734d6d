"""A landing is told by what a block's stages do, and never by its name."""

import shutil

import pytest
from support import recording

from pprz_gvf.flight.config.plan import parse_plan
from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.flight.measures.phases import crashed_at
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.status import advice
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.messages.markup import parse_xml
from pprz_gvf.monitor.events import events

BASE_LEG = '<call_once fun="nav_compute_baseleg(WP_AF, WP_TD, WP_BASE, nav_radius)"/><circle wp="BASE" until="done"/>'
GLIDE = '<go from="AF" wp="TD" vmode="glide"/>'
FLARE = '<go from="AF" wp="TD" vmode="throttle" throttle="0.0"/>'
CIRCLE = '<circle wp="AF" radius="80"/>'


def landings(*blocks, name="x"):
    waypoints = '<waypoint name="AF" height="30"/><waypoint name="TD" alt="185"/>'
    written = "".join(f'<block name="{name}">{stages}</block>' for stages in blocks)
    plan = f'<flight_plan alt="260" ground_alt="185">{waypoints}{written}</flight_plan>'
    return [block.number for block in parse_plan(parse_xml(plan.encode(), "plan")).blocks if block.lands]


@pytest.mark.parametrize(
    "blocks",
    [
        (BASE_LEG, GLIDE, FLARE),
        (BASE_LEG, '<go from="AF" wp="TD"/>', '<call_once fun="NavKillThrottle()"/><go wp="TD"/>'),
        ('<call fun="nav_land_here(0., nav_radius)"/>',),
        ('<call fun="nav_skid_landing_run()"/>',),
        ('<call fun="gvf_segment_wp1_wp2(WP_AF, WP_TD)" pre_call="NavGlide(WP_AF, WP_TD)"/>',),
    ],
)
def test_a_landing_needs_no_name(blocks):
    assert landings(*blocks) == list(range(len(blocks)))


@pytest.mark.parametrize("name", ["Landfill", "land", "final", "flare"])
@pytest.mark.parametrize(
    "stages",
    [
        CIRCLE,
        BASE_LEG,  # as before a survey
        '<go from="TD" wp="AF" vmode="glide"/>',
        '<go from="AF" wp="TD"/>',
        '<call fun="landfill_survey()"/>',
        '<call_once fun="NavKillThrottle()"/><attitude roll="0" vmode="throttle" throttle="0"/>',  # Holding point
    ],
)
def test_a_name_makes_no_landing(stages, name):
    assert landings(stages, CIRCLE, name=name) == []


def test_a_crash_in_a_block_called_landfill_is_still_a_crash(tmp_path):
    log = recording("climb-left-on")
    shutil.copy(log.with_suffix(".data.gz"), tmp_path)
    (tmp_path / log.name).write_text(log.read_text().replace('"ellipse"', '"Landfill"'))
    flight = read_log(tmp_path / log.name).flights["21"]
    assert state_at(flight, 200).block_name == "Landfill"
    assert crashed_at(flight, flight.end) == pytest.approx(212, abs=1)
    assert [event.start for event in events(flight) if event.kind == "height"] == [pytest.approx(191, abs=1)]


def test_nobody_is_told_to_jump_in_a_take_off():
    flight = read_log(recording("sitl/climb-left-on", "*.log")).flights["21"]
    states = [state_at(flight, t / 2) for t in range(100)]
    taking_off = [state for state in states if state.block_name in ("Holding point", "Takeoff")]
    assert any(2 < height_at(flight, state.t).above_ground < 5 for state in taking_off)
    assert {advice(state) for state in taking_off} == {""}


def test_in_the_air_a_block_with_no_gvf_still_gets_its_advice(bench):
    bench.gcs(block="Loiter")
    bench.fly(3)
    assert "jump to a block that does" in advice(state_at(bench.flight, bench.standin.t))
