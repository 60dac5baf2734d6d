"""The fences that a plan's exceptions make, and the terrain under them."""

import bz2
import gzip
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
from plans import plan_file
from tiles import folder, save_terrain

from pprz_gvf.findings.cause import Cause
from pprz_gvf.flight.plan_limits import fence_at, fence_gap, ground_mismatch, limit_waypoints
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles, read_sources
from pprz_gvf.flight.state import state_at
from pprz_gvf.flight.telemetry.geo import from_latlon
from pprz_gvf.flight.telemetry.history import Flight

HERE = "GetPosX(), GetPosY()"
OUT, RED, EAST = f"!InsideField({HERE})", f"InsideRed({HERE})", f"InsideEast({HERE})"
SQUARES = {"field": (0, 400), "Red": (200, 50), "East": (600, 300)}  # the centre's east, and half the side
ORIGIN = from_latlon(math.radians(47), math.radians(9))  # where four tiles meet


def exception(condition, target="Kill"):
    return f'<exception cond="{condition.replace("&", "&amp;")}" deroute="{target}"/>'


def state_of(condition=None, origin=ORIGIN, **blocks):
    waypoints, sectors = '<waypoint name="HOME" x="0" y="0"/>', ""
    for name, (east, half) in SQUARES.items():
        for number, (x, y) in enumerate([(-1, -1), (-1, 1), (1, 1), (1, -1)]):
            waypoints += f'<waypoint name="{name}{number}" x="{east + x * half}" y="{y * half}"/>'
        sectors += f'<sector name="{name}">' + "".join(f'<corner name="{name}{n}"/>' for n in range(4)) + "</sector>"
    more = f"<sectors>{sectors}</sectors><exceptions>{exception(condition) if condition else ''}</exceptions>"
    file = plan_file({"Wait GPS": "", "Work": "", "Back": "", "Kill": ""} | blocks, more, waypoints=waypoints)
    flight = Flight("1", live=False, config=read_sources(AircraftFiles(file, None)).config)
    flight.origin.set(0.0, origin)
    return state_at(flight, 0.0)


def block_of(state, name):
    return next(block for block in state.flight.config.plan.blocks if block.name == name)


def depth(state, east, block="Work"):
    return fence_at(state, {}, block_of(state, block)).depths(np.array([east + 0j]))[0]


@pytest.mark.parametrize(
    "condition",
    [
        OUT,
        f"InsideField({HERE}) == FALSE",
        f"Or(! InsideField({HERE}), datalink_time @GT 30) && !(nav_block == IndexOfBlock('Wait GPS'))",
        f"{OUT} @AND (nav_block @GT BLOCK_Wait_GPS) @AND (autopilot.launch == true) @AND !exception_flag[0]",
        f"And(delay_test_gf({OUT}, 10), gps_has_been_good())",
        f"!(InsideField({HERE}) || nav_block >= IndexOfBlock('Back'))",
    ],
)
def test_an_exception_keeps_the_aircraft_in_but_not_in_the_block_that_it_leads_to(condition):
    state = state_of(condition)
    clearance = fence_at(state, {}, block_of(state, "Work")).clearance(np.r_[500.0], np.r_[0.0])
    assert str(clearance) == "goes 100 m beyond the sector field, whose exception leads to Kill"
    assert depth(state, 500, "Kill") == 500
    assert fence_gap(state, block_of(state, "Work")) is None
    assert limit_waypoints(state.flight.config.plan) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("condition", "depths"),
    [
        (RED, [150, -50, 250]),
        (f"{OUT} || {RED}", [150, -50, -100]),
        (f"And({OUT}, !{EAST})", [400, 200, 200]),
        (f"{OUT} @OR {RED} @AND nav_block == 0", [1000, 800, 500]),  # as Paparazzi reads it, and C does not
        ("!InsideField(WaypointX(WP_HOME), WaypointY(WP_HOME))", [1000, 800, 500]),
    ],
)
def test_sectors_keep_out_and_combine(condition, depths):
    state = state_of(condition)
    assert [depth(state, east) for east in (0, 200, 500)] == pytest.approx(depths)
    assert fence_gap(state, block_of(state, "Work")) is None


def test_a_blocks_own_exception_holds_there_alone_and_the_way_back_is_no_fence():
    state = state_of(Work=exception(OUT, "Back"), Back=exception(OUT[1:], "Work") + exception(RED))
    assert [depth(state, 500, block) for block in ("Wait GPS", "Work", "Back")] == [500, -100, 250]
    assert depth(state, 0, "Back") == 150


def test_heights_in_a_condition_make_a_ceiling_or_bound_a_sector():
    fence = fence_at(state_of(f"Or({OUT}, GetPosAlt() @GT GetAltRef() + 120.0f)"), {})
    assert (fence.ceiling, fence.ceiling_leads_to) == (120, "Kill")
    fence = fence_at(state_of(f"{RED} && 200 > GetPosAlt()"), {})
    assert fence.ceiling == math.inf
    assert [each.depths(np.r_[200 + 0j])[0] for each in (fence, fence.between(90, 150), fence.between(130, 150))] == [
        -50,
        -50,
        800,
    ]


@pytest.mark.parametrize(
    "condition", ["!InsideField(GetPosX() + 30, GetPosY())", f"mine({OUT})", f"!InsideLake({HERE})", f"({OUT}"]
)
def test_a_sector_test_that_cannot_be_read_is_a_gap(condition):
    state = state_of(condition)
    assert fence_gap(state, block_of(state, "Work")).cause is Cause.UNKNOWN_LIMITS
    assert fence_gap(state, block_of(state, "Kill")) is None


PLACES = np.array([0, 500 + 300j, -500 + 300j, -400 - 700j, 400 - 700j])


def slope(east, north):
    return 100 + 0.1 * east - 0.05 * north


@pytest.mark.parametrize(("side", "lat", "lon"), [(1201, 47, 9), (3601, 43.46, 1.27), (1201, -34, -71)])
def test_the_ground_is_the_tiles_in_both_sizes_and_across_their_edges(side, lat, lon):
    state = state_of(origin=(origin := from_latlon(math.radians(lat), math.radians(lon))))
    assert not fence_at(state, {}).has_terrain(PLACES)
    save_terrain(origin, slope, side)
    fence = fence_at(state, {})
    assert fence.ground(PLACES) == pytest.approx(slope(PLACES.real, PLACES.imag) - 100, abs=1)
    assert fence.has_terrain(PLACES)
    assert not fence.has_terrain(np.r_[PLACES, 3e5])
    assert list(fence.ground(np.array([3e5, math.nan]))) == [0, 0]


def test_compressed_tiles_in_paparazzis_folder(monkeypatch):
    monkeypatch.setenv("PAPARAZZI_HOME", str(Path.cwd() / "pprz"))
    (own := Path("pprz/data/srtm")).mkdir(parents=True)
    first, second, third, _ = save_terrain(ORIGIN, slope)
    (own / f"{first.name}.gz").write_bytes(gzip.compress(first.read_bytes()))
    (own / f"{second.name}.bz2").write_bytes(bz2.compress(second.read_bytes()))
    with zipfile.ZipFile(own / f"{third.name}.zip", "w") as archive:
        archive.write(third, third.name)
    first.write_bytes(b"a damaged twin")
    second.unlink()
    third.unlink()
    assert fence_at(state_of(), {}).ground(PLACES) == pytest.approx(slope(PLACES.real, PLACES.imag) - 100, abs=1)
    assert fence_gap(state_of()) is None


@pytest.mark.parametrize("suffix", ["", ".gz", ".bz2", ".zip", ".Z"])
def test_a_damaged_tile_is_named(suffix):
    (folder() / f"N47E009.hgt{suffix}").write_bytes(gzip.compress(bytes(5000))[:30])
    gap = fence_gap(state_of())
    assert gap.cause is Cause.UNKNOWN_LIMITS
    assert f"N47E009.hgt{suffix} cannot be read" in gap.text
    assert not fence_at(state_of(), {}).has_terrain(PLACES[1:2])


def test_a_void_is_not_known_and_its_rim_is_no_pit():
    save_terrain(ORIGIN, lambda east, north: np.where(east > 300, -32768, 100 + 50 * (east > 150)))
    fence = fence_at(state_of(), {})
    assert fence.ground(np.r_[290 + 100j]) == pytest.approx([50])
    assert not fence.has_terrain(np.r_[600 + 100j])


@pytest.mark.parametrize(
    ("field", "resets", "rise", "is_said"),
    [
        (108, False, 8, False),
        (92, False, 0, False),
        (160, False, 60, True),
        (40, False, -60, True),
        (40, True, 0, True),
    ],
)
def test_a_ground_alt_that_differs_from_the_tiles_errs_on_the_safe_side(field, resets, rise, is_said):
    save_terrain(ORIGIN, lambda east, north: field + 0 * east)
    state = state_of(Back='<call_once fun="NavSetGroundReferenceHere()"/>' * resets)
    assert fence_at(state, {}).ground(PLACES) == pytest.approx([rise] * len(PLACES))
    assert (ground_mismatch(state) is not None) == is_said
