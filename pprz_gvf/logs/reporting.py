"""What `report` does, for the command and for the API: read the logs, sum them up, and write the files asked for."""

import contextlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from pprz_gvf.errors import GvfError
from pprz_gvf.logs.page.document import comparison_page, html_page
from pprz_gvf.logs.reading.lines import Progress
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.logs.report.comparison import compare
from pprz_gvf.logs.report.contents import Report, build_report
from pprz_gvf.logs.report.kml import kml_text
from pprz_gvf.logs.report.time_series import write_series
from pprz_gvf.messages.files import writing
from pprz_gvf.procedures.formation.pattern import Pattern

FileName = str | os.PathLike[str]
Stage = Callable[[str], contextlib.AbstractContextManager[Progress]]  # takes what is being done


class Targets(NamedTuple):
    html: FileName | None = None
    csv: FileName | None = None
    kml: FileName | None = None


def _silently(_: str) -> contextlib.AbstractContextManager[Progress]:
    return contextlib.nullcontext(lambda _: None)


def make_report(
    names: Sequence[FileName], targets: Targets, pattern: Pattern | None = None, stage: Stage = _silently
) -> Report:
    """The object of `report --json`, in degrees, metres and seconds: one log's report, or a comparison of several."""
    logs, reports = [], []
    for name in names:
        with stage(f"Reading {Path(str(name)).name}") as progress:
            logs.append(read_log(name, progress))
    _check(targets, logs)
    for log in logs:
        with stage(f"Summing up {log.path.name}") as progress:
            reports.append(build_report(log, progress, pattern))
    found = compare(logs, reports) if len(logs) > 1 else reports[0]
    if targets.kml:
        text = kml_text(logs, reports)
        with writing(targets.kml) as file:
            file.write(text)
    if targets.html:
        with stage("Drawing") as progress:
            if len(logs) > 1:
                text = comparison_page(logs, found, progress, pattern)
            else:
                text = html_page(logs[0], found, progress, pattern)
        with writing(targets.html) as file:
            file.write(text)
    if targets.csv:
        with writing(targets.csv) as file, stage("Writing the series") as progress:
            write_series(logs, file, progress)
    return found


def _check(targets: Targets, logs: list[Log]) -> None:
    written = set()
    for name in filter(None, targets):
        if not isinstance(name, str | os.PathLike) or "\0" in str(name):
            raise GvfError(f"{name!r} is not the name of a file")
        target = os.path.realpath(name)
        if target in written:
            raise GvfError(f"{name} is named for two outputs; give each a file of its own")
        written.add(target)
        if os.path.isfile(target) and _is_log(Path(target), logs):  # noqa: PTH113 (Path's raises for too long a name)
            raise GvfError(f"writing {name} would destroy a log; choose another name")


def _is_log(target: Path, logs: list[Log]) -> bool:
    if target.suffix.lower() in (".log", ".data", ".tlm", ".gz", ".bz2", ".zip"):
        return True
    return any(log.path.exists() and target.samefile(log.path) for log in logs)
