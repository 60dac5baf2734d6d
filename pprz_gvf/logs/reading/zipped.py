"""A flight's files inside a zip archive. Nothing is unpacked to disk."""

import contextlib
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from pprz_gvf.errors import GvfError

_MOST_NAMED = 4


@dataclass(frozen=True)
class Member:
    archive: Path
    info: zipfile.ZipInfo

    @property
    def inside(self) -> PurePosixPath:
        return PurePosixPath(self.info.filename.replace("\\", "/"))

    @property
    def name(self) -> str:
        return self.inside.name

    @property
    def plain(self) -> PurePosixPath:
        """Its place in the archive, without the ending of a second compression."""
        return self.inside.with_suffix("") if self.inside.suffix.lower() in (".gz", ".bz2") else self.inside

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        if self.info.flag_bits & 1:
            raise GvfError(f"{self.archive} is locked with a password; unzip it first")
        with _opened(self.archive) as archive, archive.open(self.info) as file:
            yield file

    def __str__(self) -> str:
        return f"{self.archive}/{self.inside}"


def archive_of(path: Path) -> Path | None:
    """The zip archive that `path` is, or that it lies in, as in `logs.zip/flight.log`."""
    for each in (path, *path.parents):
        with contextlib.suppress(OSError):
            if each.is_file():
                with each.open("rb") as file:
                    return each if file.read(4) in (b"PK\x03\x04", b"PK\x05\x06") else None
    return None


def flight_in(archive: Path, path: Path) -> tuple[Member | None, Member | None]:
    """The .log and the telemetry of the archive's one flight, or of the one that `path` names. One may be missing."""
    with _opened(archive) as opened:
        members = [Member(archive, info) for info in opened.infolist() if info.filename and not info.is_dir()]
    # macOS adds a hidden twin of each file.
    members = [member for member in members if member.name and not member.name.startswith(".")]
    if path != archive:
        named = [each.plain.with_suffix("") for each in members if archive / each.inside == path]
        members = [each for each in members if each.plain.with_suffix("") in named]

    def ending_in(suffix: str) -> list[Member]:
        return [member for member in members if member.plain.suffix.lower() == suffix]

    headers, telemetry = ending_in(".log"), ending_in(".data")
    if not headers and not telemetry:
        telemetry = ending_in(".csv") or ending_in(".tlm")
    flights = max(headers, telemetry, key=len)
    if not flights:
        lack = "holds no .log, .data or .csv" if path == archive else f"has no log {path.relative_to(archive)}"
        raise GvfError(f"{archive} {lack}")
    if len(flights) > 1:
        names = ", ".join(str(each.inside) for each in flights[:_MOST_NAMED]) + ", …" * (len(flights) > _MOST_NAMED)
        raise GvfError(f"{archive} holds {len(flights)} flights ({names}); name one, as in {flights[0]}")
    return next(iter(headers), None), next(iter(telemetry), None)


@contextlib.contextmanager
def _opened(archive: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(archive) as opened:
            yield opened
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError, OSError) as error:
        raise GvfError(f"{archive} cannot be unzipped ({error}); it may be cut short or damaged") from error
