"""Reading a million lines, against merely splitting them."""

import subprocess
import sys
from pathlib import Path

from harness import figure, median_time
from rig import write_log

from pprz_gvf.logs.reader import read_log

_PEAK = "import pprz_gvf.logs.reader as r, sys; r.read_log(sys.argv[1]); print(open('/proc/self/status').read())"


def split_lines(path: Path) -> None:
    with path.with_suffix(".data").open() as file:
        for line in file:
            line.split()


def run(folder: str) -> None:
    small, large = write_log(Path(folder, "small"), 100_000), write_log(Path(folder, "large"), 1_000_000)
    split, read = median_time(lambda: split_lines(large), 5), median_time(lambda: read_log(large), 5)
    against = f"{read / split:.1f} × splitting them, {split:.2f} s"
    figure("read 1,000,000 lines", f"{read:.2f} s", against, "at most 10 ×", read <= 10 * split)
    tenth = median_time(lambda: read_log(small), 5)
    against = f"{read / tenth:.1f} × 100,000 lines, {tenth:.2f} s"
    figure("ten times the lines", f"{read:.2f} s", against, "about 10 ×", read <= 11.5 * tenth)
    status = subprocess.run([sys.executable, "-c", _PEAK, large], capture_output=True, text=True, check=True).stdout
    peak, size = int(status.split("VmHWM:")[1].split()[0]) / 1024, large.with_suffix(".data").stat().st_size / 2**20
    figure(
        "peak memory of that",
        f"{peak:.0f} MB",
        f"{peak / size:.1f} × the file, {size:.0f} MB",
        "under 300 MB",
        peak < 300,
    )
