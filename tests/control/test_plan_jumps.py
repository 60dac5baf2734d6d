"""The gate runs the block that is jumped to as the autopilot would, and flies on from it."""

from dataclasses import replace

import pytest

from pprz_gvf.control.gate.review import review
from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.config.blocks import parse_blocks
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.messages.markup import parse_xml

ELLIPSE = '<call fun="gvf_ellipse_wp(WP_ELLIPSE, gvf_ellipse_par.a, gvf_ellipse_par.b, 0)" {}/>'
SET_A = '<set var="gvf_ellipse_par.a" value="{}"/>'


def with_blocks(bench, *blocks):
    """They follow the plan's own. Returns the number of the first."""
    config = bench.flight.config
    first = len(config.plan.blocks)
    text = "".join(f'<block name="added {n}" no="{n}" {block}</block>' for n, block in enumerate(blocks, first))
    added = parse_blocks(parse_xml(f"<blocks>{text}</blocks>".encode(), "the test"), {})
    bench.flight.config = replace(config, plan=replace(config.plan, blocks=(*config.plan.blocks, *added)))
    return first


def objections(bench, number):
    return {each.cause: each for each in review(bench.state, None, [Edit("BLOCK", number)], Overrides()).objections}


@pytest.mark.parametrize(
    "block",
    [
        'on_enter="gvf_ellipse_par.a = 15">' + ELLIPSE.format(""),
        ">" + ELLIPSE.format('pre_call="gvf_ellipse_par.a = 15"'),
        ">" + SET_A.format(15) + ELLIPSE.format('until="stage_time @GT 60"') + SET_A.format(80),
        ">" + SET_A.format("gvf_ellipse_par.b / 5") + ELLIPSE.format("") + SET_A.format(80),
    ],
    ids=["on_enter", "pre_call", "set again later", "computed"],
)
def test_a_block_is_judged_with_the_values_that_it_holds_at_its_call(make_bench, block):
    bench = make_bench(warm_up=40)
    first = with_blocks(bench, ">" + ELLIPSE.format(""), block)
    assert objections(bench, first) == {}
    assert Cause.BANK in objections(bench, first + 1)


@pytest.mark.parametrize("until", ["", 'until="stage_time @GT 60"'])
def test_an_altitude_after_the_gvf_call_does_not_end_a_climb_rate(make_bench, until):
    bench = make_bench(warm_up=40)
    number = with_blocks(bench, ">" + ELLIPSE.format(until) + '<circle wp="STDBY" radius="80"/>')
    assert Cause.HEIGHT_NOT_HELD not in objections(bench, number)
    bench.gcs(block="climb")
    bench.fly(3)
    assert Cause.HEIGHT_NOT_HELD in objections(bench, number)


def test_a_jump_is_held_for_the_turn_into_the_block_that_follows(make_bench):
    bench = make_bench(warm_up=40)
    reach = bench.flight.config.plan.max_distance
    segment = '><call fun="gvf_segment_XY1_XY2(0, 0, {}, 0)"/>'
    home = ">" + ELLIPSE.format("")
    first = with_blocks(bench, segment.format(reach / 2), home, segment.format(reach - 25), home)
    assert Cause.FENCE not in objections(bench, first)
    assert objections(bench, first + 2)[Cause.FENCE].value < 20


def test_a_value_that_the_running_block_set_on_its_way_in_can_still_be_changed(make_bench):
    bench = make_bench(warm_up=40)
    number = with_blocks(bench, ">" + SET_A.format(80) + ELLIPSE.format(""))
    bench.flight.block.set(bench.state.t, number)
    silent = state_at(bench.flight, bench.state.t + 60)
    assert not silent.following
    assert [each.guidance.path.a for each in will_fly(silent, [Edit("SETTING", "gvf_ellipse_par.a", 15)])] == [15]
