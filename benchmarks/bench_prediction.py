"""The envelope, the fit, verdicts and the tuners, against flying the stand-in for a minute; and whole commands."""

import math
import subprocess
import sys
import time
from pathlib import Path

from harness import figure, median_time
from rig import PAPER, Rig

from pprz_gvf.bus.transport import private_bus
from pprz_gvf.flight.measures.legs import legs
from pprz_gvf.flight.outlines.files import read_outline
from pprz_gvf.foresight.drawing.fit import fit_bezier
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.fitting.fit import fit_models
from pprz_gvf.foresight.learning.fitting.windows import steady_windows
from pprz_gvf.foresight.simulation import compiler
from pprz_gvf.foresight.tuning.gain_map import gain_map
from pprz_gvf.foresight.tuning.tuner import tune
from pprz_gvf.foresight.verdicts.verdict import ON_PATH, assess
from pprz_gvf.guidance.envelope import Band, envelope
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.laws.classic import Gains
from pprz_gvf.guidance.paths.ellipse import Ellipse


def run(_: str) -> None:
    guidance, band = (
        Guidance(Ellipse(0, 0, 50, 75, math.radians(-15)), Gains(0.4, 1.0)),
        Band(-0.5, 6, math.radians(30)),
    )
    compiler.load()
    minute = median_time(lambda: Rig(None, seed=0).fly(60), 3)
    rig = Rig(None, seed=0)
    rig.fly(300)
    state = rig.agent.contacts["201"].state(rig.standin.t)
    inputs, flight = estimate(state, Overrides()), state.flight
    learned = state.guidance, inputs.conditions, ON_PATH, inputs.models
    lake = read_outline(Path(__file__).parent.parent / "examples" / "lake.csv").local(None)
    for name, work, repeats, limit in (
        ("envelope of a draft", lambda: envelope(guidance, PAPER, band), 50, 0.016),
        ("verdict by one model", lambda: assess(guidance, PAPER), 15, 0.033),
        ("tune by one model", lambda: tune(guidance, PAPER), 5, 0.3),
        ("fit of five minutes", lambda: fit_models(steady_windows(flight, legs(flight))), 3, 5.0),
        ("fit of a drawn kidney", lambda: fit_bezier(lake, 4, PAPER, math.radians(32)), 3, 2.0),
        ("verdict by the learned set", lambda: assess(*learned), 15, 0.033),
        (
            "tune by the learned set",
            lambda: tune(state.guidance, inputs.conditions, inputs.models, inputs.experience),
            5,
            0.3,
        ),
        ("gain map by the learned set", lambda: gain_map(state.guidance, inputs), 5, 0.3),
    ):
        took = median_time(work, repeats)
        against = f"{took / minute:.2f} × a minute of the stand-in, {minute * 1000:.0f} ms"
        figure(name, f"{took * 1000:.1f} ms", against, f"under {limit * 1000:g} ms", took < limit)
    _status()


def _status() -> None:
    program, bus = [sys.executable, "-m", "pprz_gvf"], private_bus()

    def seconds(*words: str) -> float:
        return median_time(lambda: subprocess.run([*program, *words], check=True, capture_output=True), 7)

    with subprocess.Popen([*program, "sim", "-b", bus], stdout=subprocess.DEVNULL) as standin:
        time.sleep(45)  # a lap, for the wind
        took, start_up = seconds("status", "-b", bus), seconds("--version")
        standin.terminate()
    against = f"{took / start_up:.1f} × starting the program, {start_up:.2f} s"
    figure("status, with the server's log", f"{took:.2f} s", against, "under 1.5 s", took < 1.5)
    took = seconds("check", "--ellipse", "80,120,0", "--ke", "0.4", "--kd", "0.6")
    figure(
        "check, as a whole command",
        f"{took:.2f} s",
        f"{took / start_up:.1f} × starting the program",
        "under 1.8 s",
        took < 1.8,
    )
