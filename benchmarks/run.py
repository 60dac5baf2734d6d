"""Every benchmark, or those named: python benchmarks/run.py [PART ...]."""

import importlib
import os
import subprocess
import sys
import tempfile

import harness

PARTS = ("logs", "prediction", "fit", "learning", "autotune", "frames", "live", "endurance")


def main(names: list[str]) -> int:
    if len(names) == 1 and names[0] in PARTS:
        with tempfile.TemporaryDirectory() as folder:
            os.environ.update(XDG_CONFIG_HOME=folder, XDG_STATE_HOME=folder, XDG_DATA_HOME=folder)
            os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
            importlib.import_module(f"bench_{names[0]}").run(folder)
        return int(bool(harness.missed))
    if set(names) - set(PARTS):
        print(__doc__, "Parts:", *PARTS, file=sys.stderr)
        return 2
    # A process each, so that one's memory and threads do not weigh on the next.
    return max(subprocess.run([sys.executable, __file__, name], check=False).returncode for name in names or PARTS)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
