"""Write a file whole or not at all, so that a failure leaves the file that was there."""

import contextlib
import io
import os
import secrets
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from pprz_gvf.errors import GvfError


@contextlib.contextmanager
def writing(name: str | os.PathLike[str]) -> Iterator[TextIO]:
    """As `replacing`, but a failure raises a `GvfError` that names the file and the cause."""
    try:
        with replacing(Path(name)) as file:
            yield file
    except OSError as error:
        raise GvfError(f"cannot write {name}: {error.strerror}") from error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """A UTF-8 file that takes the place of `path` if the block ends well. Bytes go to its `buffer`. Raises `OSError`.

    The old file's permissions are kept, and a symbolic link is followed. A device or a pipe is written directly.
    """
    try:
        old = path.stat()
    except FileNotFoundError:
        old = None
    if old and (not stat.S_ISREG(old.st_mode) or _is_a_descriptor(path)):
        with _opened(path, "w") as file:
            yield file
        return
    path = path.resolve()
    if old:
        os.close(os.open(path, os.O_WRONLY))  # a rename would pass over a file's being read-only
    is_in_place = old and not os.access(path.parent, os.W_OK)
    with _in_place(path) if is_in_place else _renamed(path, old) as file:
        yield file


@contextlib.contextmanager
def _renamed(path: Path, old: os.stat_result | None) -> Iterator[TextIO]:
    temporary = path.with_name(f".pprz-gvf-{secrets.token_hex(4)}.new")
    try:
        with _opened(temporary, "x") as file:
            if old:
                with contextlib.suppress(OSError):  # only root can give a file away
                    os.fchown(file.fileno(), old.st_uid, old.st_gid)
                with contextlib.suppress(OSError):  # a memory card has no permissions
                    os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


@contextlib.contextmanager
def _in_place(path: Path) -> Iterator[TextIO]:
    """The folder takes no new file, so the old one is overwritten, once all that goes into it is at hand."""
    with io.TextIOWrapper(whole := io.BytesIO(), encoding="utf-8", errors="replace", newline="") as file:
        yield file
        file.flush()
        path.write_bytes(whole.getvalue())


def _opened(path: Path, mode: str) -> TextIO:
    return io.TextIOWrapper(path.open(f"{mode}b"), encoding="utf-8", errors="replace", newline="")


def _is_a_descriptor(path: Path) -> bool:
    """Such as /dev/stdout. If the shell has opened a file for it, a rename would take that file from under it."""
    if path.parent.resolve() == Path("/dev/fd").resolve():
        return True
    return path.is_symlink() and _is_a_descriptor(path.parent / path.readlink())
