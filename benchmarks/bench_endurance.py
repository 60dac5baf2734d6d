"""Ten hours of flight at 10 Hz, accelerated, with a frame every ten seconds of it."""

from harness import figure, median_time, resident_mb
from rig import Rig, draw, open_window, run_events

from pprz_gvf.ui.source import LiveSource


def run(_: str) -> None:
    rig = Rig(rate=10)
    rig.fly(60)
    window = open_window(LiveSource(rig.agent))
    window.pacer.paused = True

    def frame_time() -> float:
        run_events(1.5)
        return median_time(lambda: draw(window), 300, lambda: rig.fly(0.1))

    first, memory = frame_time(), []
    for _hour in range(10):
        for _ in range(360):
            rig.fly(10)
            draw(window)
        memory.append(resident_mb())
    last = frame_time()
    against = f"{memory[-1] / memory[4]:.2f} × after five, {memory[4]:.0f} MB"
    figure("memory after ten hours", f"{memory[-1]:.0f} MB", against, "level", memory[-1] < 1.05 * memory[4])
    against = f"{last / first:.2f} × the first minute's, {first * 1000:.2f} ms"
    figure("frame after ten hours", f"{last * 1000:.2f} ms", against, "the same", last < 1.25 * first)
    window.close()
