"""Latency, idle cost and a crowded bus, over real Ivy sockets with the stand-in in another process."""

import contextlib
import functools
import multiprocessing
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from harness import figure
from PyQt5.QtCore import QTimer
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication
from rig import PAPER, open_window, run_events

from pprz_gvf.bus.ivy_bus import IvyTransport
from pprz_gvf.bus.transport import private_bus
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.server import StandIn
from pprz_gvf.station.agent import Options
from pprz_gvf.station.session import open_agent
from pprz_gvf.ui.source import LiveSource

_SECONDS = 20


def _fly(bus: str, count: int, rate: float | None, pipe: Any) -> None:
    """Sends back when each GVF of the first aircraft left, and how many left in all."""
    standin = StandIn(IvyTransport(bus, "benchmark"), [Autopilot(place, PAPER, rate, None) for place in range(count)])
    stamps, total = [], [0]

    def record(_: float, aircraft: str, text: str) -> None:
        if text.startswith(("GVF ", "GPS ", "ATTITUDE ")):
            total[0] += 1
            if aircraft == "201" and text.startswith("GVF "):
                stamps.append(time.monotonic())

    standin.on_record = record
    standin.start()
    pipe.recv()
    standin.close()
    pipe.send((stamps, total[0]))


@contextlib.contextmanager
def _flying(count: int, rate: float | None) -> Iterator[tuple[Any, list]]:
    bus, context, result = private_bus(), multiprocessing.get_context("spawn"), []
    ours, theirs = context.Pipe()
    with contextlib.closing(open_agent(bus, Options())) as agent:
        window = open_window(LiveSource(agent))
        process = context.Process(target=_fly, args=(bus, count, rate, theirs), daemon=True)
        process.start()
        run_events(6)
        yield window, result
        ours.send("stop")
        result.extend(ours.recv())
        run_events(0.3)
        process.join()
        window.close()


def _cpu_share(seconds: float) -> float:
    began = time.process_time()
    run_events(seconds)
    return (time.process_time() - began) / seconds


def _watch(count: int, rate: float) -> tuple[np.ndarray, list[float], int, int, float]:
    """Delays from sending to painted, delays of a key, messages sent and kept, and the CPU share."""
    frames, keys = [], []
    with _flying(count, rate) as (window, result):
        flight, refresh = window.source.flights()["201"], window.refresh

        def frame() -> None:
            held = len(flight.gvf)
            refresh()
            for _ in range(2):
                QApplication.sendPostedEvents()
            frames.append((held, time.monotonic()))

        def key(due: float) -> None:
            QTest.keyClick(window.tuning.form.rows["ke"].editor, "5" if len(keys) % 2 == 0 else "\b")
            keys.append(time.monotonic() - due)

        window.pacer._draw = frame
        for at in np.arange(_SECONDS * 0.75, _SECONDS, 0.2):
            timer = QTimer(window, singleShot=True, timerType=0)
            timer.timeout.connect(functools.partial(key, time.monotonic() + at))
            timer.start(round(at * 1000))
        share = _cpu_share(_SECONDS * 0.75)
        run_events(_SECONDS * 0.25)
    stamps, sent = result
    held, painted = np.array(frames).T
    numbers = np.arange(int(held[0]), int(held[-1]))
    delays = painted[np.searchsorted(held, numbers, "right")] - np.array(stamps)[numbers]
    kept = sum(len(f.gvf) + len(f.gps) + len(f.attitude) for f in window.source.flights().values())
    return delays, keys, sent, kept, share


def run(_: str) -> None:
    delays, *_rest, busy = _watch(1, 10)
    worst = np.percentile(delays, 99)
    against = f"{worst / 0.1:.2f} × a 10 Hz redraw's wait"
    figure("line sent to pixels, 99th percentile", f"{worst * 1000:.0f} ms", against, "under 50 ms", worst < 0.05)

    with _flying(1, None) as (window, _result):
        stock = _cpu_share(8)
        window.showMinimized()
        minimised = _cpu_share(8)
    with contextlib.closing(open_agent(private_bus(), Options())) as agent:
        window = open_window(LiveSource(agent))
        quiet = _cpu_share(8)
        window.close()
    for name, share, limit in (
        ("stock telemetry", stock, None),
        ("minimised", minimised, 0.02),
        ("quiet bus", quiet, 0.01),
    ):
        against = f"{share / busy:.2f} × drawing at 10 Hz, {busy:.1%}"
        figure(
            f"CPU, {name}",
            f"{share:.1%} of a core",
            against,
            f"under {limit:.0%}" if limit else "",
            share < (limit or 1),
        )

    delays, keys, sent, kept, share = _watch(20, 50)
    first, last = (np.median(part) for part in np.array_split(delays, 4)[::3])
    figure(
        "20 aircraft at 50 Hz: messages kept",
        f"{kept}",
        f"of {sent} sent, on {share:.0%} of a core",
        "all",
        kept == sent,
    )
    against = f"{last / first:.1f} × the first quarter's, {first * 1000:.0f} ms"
    figure("  lag in the last quarter", f"{last * 1000:.0f} ms", against, "not growing", last < first + 0.025)
    figure(
        "  slowest key press",
        f"{max(keys) * 1000:.0f} ms",
        f"median {np.median(keys) * 1000:.0f} ms",
        "under 100 ms",
        max(keys) < 0.1,
    )
