"""As a script: the program, or with `api` a trial, beside a stand-in whose time stops soon after k_e has changed."""

import contextlib
import sys

from live import LiveBus

import pprz_gvf
from pprz_gvf.cli import main


class HeldBus(LiveBus):
    steps_on_trial = 0

    def step(self):
        super().step()
        if self.steps_on_trial or self.autopilot.guidance.ke != 0.4:
            self.steps_on_trial += 1
        if self.steps_on_trial == 50:
            print("held", file=sys.stderr, flush=True)
            while sys.stdin.readline():  # until a signal comes, or the test is gone
                pass


with contextlib.closing(HeldBus()) as live:
    if sys.argv[1:] == ["api"]:
        pprz_gvf.connect().aircraft().trial(ke=0.55, force=True, say=lambda line: print(line, flush=True))
    code = main()
    print(f"ke={live.autopilot.guidance.ke:.4f}", file=sys.stderr)
sys.exit(code)
