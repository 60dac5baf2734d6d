"""Gets the kernel compiled without making anyone wait for it.

The first compilation takes some seconds and holds the interpreter's lock, so another process does it, into the user's
cache folder; the install itself may be read-only. Until that is done Python runs the kernel, about 400 times slower,
which serves for a verdict. Only what would take Python longer than the compiler, such as tuning, waits.

Run this module to compile ahead of time.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import platformdirs

from pprz_gvf import guidance
from pprz_gvf.foresight.simulation import kernel
from pprz_gvf.guidance.jitable import JITABLE

_TRIFLING = 2_000  # steps in all, which Python takes less time over than numba takes to load
_BEARABLE = 150_000  # steps at once, which Python takes less time over than numba takes to compile
_UNUSED_FOR = 30 * 86400.0  # s after which the cache of another version is removed

_compiled: dict[Callable[..., None], Callable[..., None]] = {}
_loading = threading.Lock()
_interpreted = 0  # steps so far


def run(entry: Callable[..., None], steps: int, *arguments: Any) -> None:
    """Call one of the kernel's entry points, which will take about so many steps. Compiled, it frees other threads."""
    global _interpreted
    if not _compiled:
        _interpreted += steps
        if _interpreted <= _TRIFLING or (not _is_cached() and _is_being_compiled() and steps <= _BEARABLE):
            with np.errstate(all="ignore"):
                return entry(*arguments)
        load()
    return _compiled[entry](*arguments)


def prepare() -> None:
    """Begin to load or to compile the kernel, and return at once. For a program that will soon need it."""
    if _compiled or _loading.locked():
        return
    if _is_cached():
        threading.Thread(target=load, name="kernel").start()
    else:
        _is_being_compiled()


def load() -> None:
    """Wait until the kernel is compiled and loaded."""
    with _loading, contextlib.ExitStack() as stack:
        if _compiled:
            return
        try:
            _folder().mkdir(parents=True, exist_ok=True)
            if not _is_cached():  # whoever compiles holds this
                stack.enter_context(filelock.FileLock(_folder() / "lock"))
            _compiled.update(_compile(is_cached=True))
            (_folder() / "ready").touch()
        except Exception:  # the cache cannot be written, or is damaged in any way that pickle can be
            shutil.rmtree(_folder(), ignore_errors=True)
            _compiled.update(_compiled or _compile(is_cached=False))


def _compile(is_cached: bool) -> dict[Callable[..., None], Callable[..., None]]:
    numba = _numba()
    names = vars(numba.types) | {"flights": numba.from_dtype(kernel.FLIGHT)[::1]}
    compiled, users_folder = dict[Any, Any](), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_folder())
    try:
        for entry, arguments in kernel.ENTRIES.items():
            signature = eval(f"void({arguments})", names)
            compiled[entry] = numba.njit(signature, cache=is_cached, nogil=True, error_model="numpy")(entry)
    finally:
        numba.config.CACHE_DIR = users_folder
    return compiled


@functools.cache
def _numba() -> Any:
    import numba.extending

    for function in JITABLE:
        numba.extending.register_jitable(error_model="numpy", forceinline=True)(function)
    return numba


@functools.cache
def _folder() -> Path:
    """Another for each version of the sources, since numba notices a change in the kernel's own file alone."""
    numba = importlib.util.find_spec("numba")
    sources = [Path(kernel.__file__), *sorted(Path(guidance.__file__).parent.rglob("*.py"))]
    sources += [Path(numba.origin)] if numba and numba.origin else []
    stamps = repr([sys.version, *((str(path), path.stat().st_mtime_ns) for path in sources)])
    return platformdirs.user_cache_path("pprz-gvf") / f"kernel-{hashlib.sha256(stamps.encode()).hexdigest()[:16]}"


def _is_cached() -> bool:
    return (_folder() / "ready").exists()


def _is_being_compiled() -> bool:
    compiling = _compiling_process()
    return compiling is not None and compiling.poll() is None


@functools.cache
def _compiling_process() -> subprocess.Popen | None:
    """It outlives a short command, so that the next one finds the cache, and then ends by itself."""
    code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as compiler; compiler.main()"
    nowhere = subprocess.DEVNULL
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        return subprocess.Popen(
            [sys.executable, "-c", code], stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
        )
    except OSError:
        return None


def main() -> None:
    os.nice(5)
    load()
    for ready in _folder().parent.glob("kernel-*/ready"):
        if time.time() - ready.stat().st_mtime > _UNUSED_FOR:
            shutil.rmtree(ready.parent, ignore_errors=True)


if __name__ == "__main__":
    main()
