"""The envelope and the tuner, against flying one aircraft for a minute."""

import math

from harness import figure, median_time
from rig import PAPER

from pprz_gvf.foresight.simulate import Start, simulate
from pprz_gvf.foresight.tuner import tune
from pprz_gvf.foresight.verdict import assess
from pprz_gvf.guidance.envelope import Band, envelope
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.ellipse import Ellipse


def run(_: str) -> None:
    guidance, band = Guidance(Ellipse(0, 0, 50, 75, math.radians(-15)), 0.4, 1.0), Band(-0.5, 6, math.radians(30))
    minute = median_time(lambda: simulate(guidance, PAPER, Start(60.0, 0.0, 0.0), 60), 9)
    for name, work, repeats, limit in (
        ("envelope of a draft", lambda: envelope(guidance, PAPER, band), 50, 0.016),
        ("verdict, with the oscillation test", lambda: assess(guidance, PAPER), 5, None),
        ("tune", lambda: tune(guidance, PAPER), 3, 3.0),
    ):
        took = median_time(work, repeats)
        against = f"{took / minute:.2f} × one simulated minute, {minute * 1000:.0f} ms"
        figure(
            name,
            f"{took * 1000:.1f} ms",
            against,
            f"under {limit * 1000:g} ms" if limit else "",
            took < (limit or math.inf),
        )
