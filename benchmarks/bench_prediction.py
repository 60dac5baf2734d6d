"""The envelope, the fit, verdicts and the tuners, against flying one aircraft for a minute; and `status`."""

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
from pprz_gvf.foresight.simulation.simulate import Start, simulate
from pprz_gvf.foresight.tuning.ensemble_tuner import tune_learned
from pprz_gvf.foresight.tuning.model_tuner import tune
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
    minute = median_time(lambda: simulate(guidance, PAPER, Start(60.0, 0.0, 0.0), 60), 9)
    rig = Rig(None, seed=0)
    rig.fly(300)
    state = rig.agent.contacts["201"].state(rig.standin.t)
    inputs, flight = estimate(state, Overrides()), state.flight
    learned = state.guidance, inputs.conditions, ON_PATH, inputs.models
    lake = read_outline(Path(__file__).parent.parent / "examples" / "lake.csv").local(None)
    for name, work, repeats, limit in (
        ("envelope of a draft", lambda: envelope(guidance, PAPER, band), 50, 0.016),
        ("verdict by one model", lambda: assess(guidance, PAPER), 5, 0.3),
        ("tune by one model", lambda: tune(guidance, PAPER), 3, 3.0),
        ("fit of five minutes", lambda: fit_models(steady_windows(flight, legs(flight))), 3, 5.0),
        ("fit of a drawn kidney", lambda: fit_bezier(lake, 4, PAPER, math.radians(32)), 3, 2.0),
        ("verdict by the learned set", lambda: assess(*learned), 5, 0.3),
        ("tune by the learned set", lambda: tune_learned(*learned, inputs.knowledge.experience), 3, 3.0),
    ):
        took = median_time(work, repeats)
        against = f"{took / minute:.2f} × one simulated minute, {minute * 1000:.0f} ms"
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
