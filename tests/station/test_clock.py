"""Both clocks keep the same promises: the wall's with real threads, and the stand-in's with none."""

import threading

import pytest
from support import HUNG, eventually

from pprz_gvf.station.clock import Clock


@pytest.fixture(params=["wall", "stepped"])
def clock(request, make_bench):
    return Clock() if request.param == "wall" else make_bench(warm_up=0).clock


def test_a_wait_that_is_in_vain_lasts_its_time_and_says_so(clock):
    began, told = clock.now(), []
    assert clock.wait_until(lambda: told, HUNG, lambda: told.append("waiting"))
    assert not clock.wait_until(lambda: False, 0.1)
    assert (told, clock.now() - began > 0.1) == (["waiting"], True)


def test_a_turn_comes_early_when_woken_and_again_as_it_asks(clock):
    woken, pauses = threading.Event(), [None, 0.01, 0.01]
    clock.repeat(pauses.pop, 1e6, woken)
    clock.sleep(0.05)
    assert len(pauses) == 3
    woken.set()
    assert clock.wait_until(lambda: not pauses, HUNG)


def test_work_aside_does_not_hold_up_its_caller():
    go, done = threading.Event(), []
    Clock().run_aside(lambda: done.append(go.wait()))
    go.set()
    eventually(lambda: done)
