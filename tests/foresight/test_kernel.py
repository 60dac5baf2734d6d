"""The compiled kernel flies as its Python source does, on every path, and nobody waits for its compiler."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support import PAPER, PAPER_GUIDANCE

from pprz_gvf.foresight.simulation import compiler, kernel
from pprz_gvf.foresight.simulation.laps import start_on_path
from pprz_gvf.foresight.simulation.simulate import simulate
from pprz_gvf.guidance.curves import Bezier, Ellipse3D, Lissajous, Trefoil
from pprz_gvf.guidance.law import Guidance, Law
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.laws.ik import Ripple
from pprz_gvf.guidance.laws.parametric import CurveGains
from pprz_gvf.guidance.paths import formula
from pprz_gvf.guidance.paths.expression import FUNCTIONS
from pprz_gvf.guidance.paths.line import Segment
from pprz_gvf.guidance.paths.sine import Sine
from pprz_gvf.guidance.paths.spline import Spline
from pprz_gvf.guidance.turn import TurnModel

LOOP = Bezier(((0.0, 0.0), (150.0, -100.0), (300.0, 150.0), (150.0, 250.0), (0.0, 350.0), (-150.0, 100.0), (0.0, 0.0)))
FLIGHTS = [
    PAPER_GUIDANCE,
    replace(PAPER_GUIDANCE, law=Law.IK, ripple=Ripple(0.1, 0.3)),
    *(
        Guidance(path, Gains(1.0, 1.0))
        for path in (
            Segment(end=(0.0, 100.0), d1=20.0, d2=20.0),
            Sine(wavelength=400.0, amplitude=20.0),
            Spline(((0.0, 0.0), (100.0, 20.0), (200.0, 0.0))),
            formula.Formula("((x - t) / r)^2 + (y / 90)^2 - 1", (("r", 100.0),)),
        )
    ),
    *(Guidance(curve, CurveGains(), law=Law.PARAMETRIC) for curve in (Trefoil(), Ellipse3D(), Lissajous(dy=1.5))),
    Guidance(LOOP, CurveGains(0.1, 0.1, beta=0.001), law=Law.PARAMETRIC),
]
ROUGH = replace(PAPER, gust=1.0, turn=TurnModel(0.8, 0.01, 0.1, 1.5), speed_per_load=2.0, position_lag=0.1)


@pytest.fixture
def no_cache_yet(monkeypatch, tmp_path):
    """As on the first run after an install, while another process compiles."""
    monkeypatch.setattr(compiler, "_compiled", {})
    monkeypatch.setattr(compiler, "_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(compiler, "_compiling_process", lambda: SimpleNamespace(poll=lambda: None))


def test_every_path_is_flown():
    assert {kind for kind, each in itertools.product(kernel.PATHS, FLIGHTS) if isinstance(each.path, kind)} == set(
        kernel.PATHS
    )


@pytest.mark.parametrize("guidance", FLIGHTS, ids=lambda each: f"{each.law.value} {each.path.kind}")
def test_python_flies_the_same_while_the_compiler_works_and_the_distance_is_the_paths_own(guidance, request):
    start = start_on_path(guidance, ROUGH, aside=10.0)
    compiled = simulate(guidance, ROUGH, start, 20, 0.1, is_rippled=True)
    distance = guidance.path.distance(compiled.x, compiled.y, compiled.t)
    on_its_branch = slice(140)  # the trefoil then crosses itself
    assert compiled.distance[on_its_branch] == pytest.approx(distance[on_its_branch], rel=0.05, abs=0.2)
    request.getfixturevalue("no_cache_yet")
    assert np.array(simulate(guidance, ROUGH, start, 20, 0.1, is_rippled=True)) == pytest.approx(
        np.array(compiled), nan_ok=True
    )
    assert compiler._compiled == {}


@pytest.mark.parametrize("guidance", [PAPER_GUIDANCE, FLIGHTS[-3]], ids=["classic", "parametric"])
def test_an_autopilot_that_is_wrong_about_its_place_flies_that_far_to_the_other_side(guidance):
    start = start_on_path(guidance, ROUGH)
    right = simulate(guidance, ROUGH, start, 20, 0.1)
    offset = replace(ROUGH, place_offset=(0.8, -0.5))
    wrong = simulate(guidance, offset, start._replace(x=start.x - 0.8, y=start.y + 0.5), 20, 0.1)
    assert np.array([wrong.x + 0.8, wrong.y - 0.5]) == pytest.approx(np.array([right.x, right.y]), abs=1e-6)
    assert wrong.distance == pytest.approx(guidance.path.distance(wrong.x, wrong.y, wrong.t), rel=0.05, abs=0.1)


def test_a_delay_of_less_than_half_a_step_is_flown_as_with_short_steps():
    prompt = replace(PAPER, gust=0.0, roll=replace(PAPER.roll, delay=0.0))
    start = start_on_path(PAPER_GUIDANCE, prompt)
    coarse, fine = (simulate(PAPER_GUIDANCE, prompt, start, 60, dt, round(0.1 / dt)) for dt in (0.1, 0.005))
    assert coarse.distance == pytest.approx(fine.distance, abs=0.05)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_formulas_program_gives_what_sympy_does(function):
    path = formula.Formula(f"y - 30 * {function}(1 + x / c)^3 + sqrt(y^2) * t / 90", (("c", 200.0),), time=2.0)
    assert formula.jet_of(np.array(path.packed), 40.0, -7.0, 1.0) == pytest.approx(path.jet(40.0, -7.0, 1.0))


def test_a_cache_that_cannot_be_written_costs_only_time(monkeypatch, tmp_path):
    compiled = dict(compiler._compiled)
    (tmp_path / "file").touch()
    monkeypatch.setattr(compiler, "_compiled", {})
    monkeypatch.setattr(compiler, "_folder", lambda: tmp_path / "file" / "cache")
    monkeypatch.setattr(compiler, "_compile", lambda is_cached: {} if is_cached else compiled)
    compiler.load()
    assert compiler._compiled == compiled
