"""Timing, and one line of output for each figure."""

import resource
import statistics
import time
from collections.abc import Callable
from pathlib import Path

missed: list[str] = []


def median_time(work: Callable[[], object], repeats: int, before: Callable[[], object] = lambda: None) -> float:
    times = []
    for _ in range(repeats):
        before()
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def figure(name: str, value: str, baseline: str, target: str = "", met: bool = True) -> None:
    verdict = f"{'met' if met else 'MISSED'}: {target}" if target else ""
    print(f"{name:<44}{value:<26}{baseline:<48}{verdict}", flush=True)
    if not met:
        missed.append(name)
