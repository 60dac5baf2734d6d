"""A frame of the whole window, against matplotlib clearing and redrawing the same map."""

import itertools
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import figure, median_time
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from rig import Rig, draw, open_window, run_events, write_log

from pprz_gvf.flight.telemetry.positions import track
from pprz_gvf.foresight.tuning.gain_map import gain_map
from pprz_gvf.guidance.laws.classic import field
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.ui.map.map_view import FIELD_SPACINGS
from pprz_gvf.ui.source import LiveSource, ReplaySource


def matplotlib_frame(window: Any) -> Callable[[], None]:
    """The same size, arrows, path, track and aircraft. It has no plots, and is not even copied to a screen."""
    chart, state = window.view.map, window.state
    canvas = FigureCanvasAgg(Figure((chart.width() / 100, chart.height() / 100), dpi=100))
    axes, box, guidance = canvas.figure.add_subplot(), chart.box, state.guidance
    columns, rows = (round(size / FIELD_SPACINGS["normal"]) for size in (chart.view.width(), chart.view.height()))

    def frame() -> None:
        axes.clear()
        x, y = np.meshgrid(np.linspace(*box[:2], columns), np.linspace(*box[2:], rows))
        fx, fy = field(guidance.path.jet(x, y), guidance.pull, guidance.direction)
        axes.quiver(x, y, fx / np.hypot(fx, fy), fy / np.hypot(fx, fy), color="grey", pivot="mid")
        axes.plot(*guidance.path.outline(box), "g")
        axes.plot(*track(state.flight, state.t - 60, state.t)[1:3], "b")
        axes.plot(state.pose.x, state.pose.y, marker=(3, 0, np.degrees(state.attitude.yaw) - 90), markersize=16)
        axes.arrow(*state.pose[1:], head_width=3)
        axes.arrow(box.west + 20, box.north - 10, -10, 0, head_width=3)
        axes.set(xlim=box[:2], ylim=box[2:], aspect="equal", xlabel="east (m)", ylabel="north (m)")
        canvas.draw()

    return frame


def write_tiles(folder: Path) -> Path:
    """Noise, at zoom 17 round the stand-in's origin."""
    for x, y in itertools.product(range(66625, 66632), range(47921, 47928)):
        (folder / "17" / str(x)).mkdir(parents=True, exist_ok=True)
        imsave(folder / "17" / str(x) / f"{y}.png", np.random.default_rng(x + y).random((256, 256, 3)))
    return folder


def run(folder: str) -> None:
    rig = Rig(rate=10)
    rig.fly(150)
    window = open_window(LiveSource(rig.agent))
    run_events(0.5)
    window.prefer(imagery=str(write_tiles(Path(folder, "tiles"))))
    run_events(4)
    assert window.view.map.imagery.picture.isVisible()
    window.pacer.paused = True
    baseline_frame, ratios = matplotlib_frame(window), {False: [], True: []}
    for _, everything in itertools.product(range(5), ratios):  # in turns, so that a busy moment weighs on both
        baseline = median_time(baseline_frame, 7)
        took = median_time(lambda: draw(window, everything), 60, lambda: rig.fly(0.1))  # noqa: B023
        ratios[everything].append((baseline / took, took, baseline))
    for everything, name in (
        (False, "frame of the whole window, with tiles"),
        (True, "  and unchanged widgets repainted"),
    ):
        ratio, took, baseline = sorted(ratios[everything])[2]
        against = f"{ratio:.1f} × cheaper than matplotlib, {baseline * 1000:.0f} ms"
        figure(name, f"{took * 1000:.2f} ms", against, *(() if everything else ("at least 8 ×", ratio >= 8)))
    state, inputs = window.state, window.tuning.predictor.inputs
    took = median_time(lambda: gain_map(state.guidance, inputs), 3)
    figure("gain map", f"{took:.2f} s", f"{took / baseline:.0f} × that matplotlib frame", "under 2 s", took < 2)
    window.close()

    window = open_window(ReplaySource(read_log(write_log(Path(folder, "large"), 1_000_000))))
    window.pacer.paused, player, chance = True, window.timeline.player, random.Random(0)
    took = median_time(lambda: draw(window), 50, lambda: window.timeline.seek(chance.uniform(player.start, player.end)))
    figure("click far away in 1,000,000 lines", f"{took * 1000:.1f} ms", f"{took * 60:.2f} × a 60 Hz mouse's interval")
    took = median_time(
        lambda: draw(window), 300, lambda: window.timeline.drag(chance.uniform(player.start, player.end))
    )
    against = f"{took * 60:.2f} × a 60 Hz mouse's interval"
    figure("scrub step in 1,000,000 lines", f"{took * 1000:.1f} ms", against, "under 1 ×", took < 1 / 60)
    window.close()
