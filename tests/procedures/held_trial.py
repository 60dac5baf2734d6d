"""As a script: the `pprz-gvf` program beside a stand-in, whose time stands still a second after k_e has changed."""

import contextlib
import sys

from live import LiveBus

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
    code = main()
    print(f"ke={live.autopilot.guidance.ke:.4f}", file=sys.stderr)
sys.exit(code)
