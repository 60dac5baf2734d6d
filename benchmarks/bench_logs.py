"""Reading and reporting, against merely splitting the lines and against pprzlink's parser."""

import itertools
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from harness import figure, median_time
from rig import write_log

from pprz_gvf import report
from pprz_gvf.logs.page.document import html_page
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.logs.report.contents import build_report

REAL = Path(__file__).resolve().parents[2] / "shared" / "data" / "sitl" / "tuning-flight"
_PEAK = (
    "import pprz_gvf.logs.reading.reader as r, sys; r.read_log(sys.argv[1]); print(open('/proc/self/status').read())"
)


def split_lines(path: Path) -> None:
    with path.with_suffix(".data").open() as file:
        for line in file:
            line.split()


def repeated(log: Path, name: Path, lines: int) -> Path:
    """A recording again and again, on one clock."""
    rows = [row.split(" ", 1) for row in log.with_suffix(".data").read_text().splitlines()]
    laps = (f"{float(t) + lap * float(rows[-1][0]):.3f} {rest}\n" for lap in itertools.count() for t, rest in rows)
    name.with_suffix(".data").write_text("".join(itertools.islice(laps, lines)))
    name.with_suffix(".log").write_bytes(log.read_bytes())
    return name.with_suffix(".log")


def against_splitting(name: str, work: Callable[[], object], log: Path, most: float | None = None) -> None:
    """In turns, so that a busy moment weighs on both."""
    pairs = [(median_time(work, 1), median_time(lambda: split_lines(log), 1)) for _ in range(5)]
    took, split = sorted(pairs, key=lambda pair: pair[0] / pair[1])[2]
    target = (f"at most {most:g} ×", took <= most * split) if most else ()
    figure(name, f"{took:.2f} s", f"{took / split:.1f} × splitting them, {split:.2f} s", *target)


def against_pprzlink(log: Path) -> None:
    header = log.read_text(errors="replace")
    messages = log.with_suffix(".xml")
    protocol = header[header.index("<protocol") : header.index("</protocol>") + len("</protocol>")]
    messages.write_text(re.sub(r' [A-Z_]+="', lambda name: name[0].lower(), protocol))  # the server writes capitals
    try:
        from pprzlink import messages_xml_map
        from pprzlink.message import PprzMessage
    except ImportError:
        print("pprzlink is not on PYTHONPATH, so reading is not compared with its parser")
        return
    messages_xml_map.parse_messages(str(messages))

    def parse() -> None:
        with log.with_suffix(".data").open() as file:
            for line in itertools.islice(file, 100_000):
                _, _, name, *payload = line.split(None, 3)
                PprzMessage(messages_xml_map.find_msg_by_name(name)[0], name).ivy_string_to_payload(
                    "".join(payload).strip()
                )

    theirs, ours = 10 * median_time(parse, 3), median_time(lambda: read_log(log), 3)
    against = f"{theirs / ours:.0f} × as fast as pprzlink's parser"
    figure("read 1,000,000 real lines", f"{ours:.2f} s", against, "at least 25 ×", theirs >= 25 * ours)


def run(folder: str) -> None:
    if REAL.is_dir():
        real = repeated(next(REAL.glob("*.log")), Path(folder, "real"), 1_000_000)
        against_pprzlink(real)
        against_splitting("report on 1,000,000 real lines", lambda: report(real), real, 3.5)
    large = write_log(Path(folder, "large"), 1_000_000)
    against_splitting("read 1,000,000 stand-in lines", lambda: read_log(large), large, 10)
    status = subprocess.run([sys.executable, "-c", _PEAK, large], capture_output=True, text=True, check=True).stdout
    peak, size = int(status.split("VmHWM:")[1].split()[0]) / 1024, large.with_suffix(".data").stat().st_size / 2**20
    figure(
        "peak memory of that",
        f"{peak:.0f} MB",
        f"{peak / size:.1f} × the file, {size:.0f} MB",
        "under 300 MB",
        peak < 300,
    )
    huge, began = write_log(Path(folder, "huge"), 10_000_000), time.perf_counter()
    log = read_log(huge)
    found = build_report(log)
    took, split = time.perf_counter() - began, median_time(lambda: split_lines(huge), 1)
    figure(
        "report on 10,000,000 stand-in lines", f"{took:.0f} s", f"{took / split:.1f} × splitting them, {split:.1f} s"
    )
    page = len(html_page(log, found).encode()) / 1e6
    figure("  its page", f"{page:.1f} MB", "with plotly inlined", "under 15 MB", page < 15)
