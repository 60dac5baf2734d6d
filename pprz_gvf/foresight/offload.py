"""Long computations in a helper process.

A thread is not enough for a panel: stepping a simulation holds the interpreter's lock, and makes frames five times
slower. The helper ends when its input closes, so it cannot outlive us even after a kill.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")

_helper: subprocess.Popen | None = None
_lock = threading.Lock()


@contextlib.contextmanager
def helper_process() -> Iterator[None]:
    """While this is open, `compute` uses the helper."""
    global _helper
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as m; m._serve()"]
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    with contextlib.suppress(OSError):
        _helper = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nowhere, start_new_session=True)
    try:
        yield
    finally:
        helper, _helper = _helper, None
        if helper:
            with contextlib.suppress(OSError), helper:
                helper.kill()


def compute(function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)`; worked out here if there is no helper, or if it fails there."""
    with _lock, contextlib.suppress(OSError, EOFError, ValueError, pickle.PickleError):
        helper = _helper
        if helper and helper.stdin and helper.stdout:
            helper.stdin.write(pickle.dumps((function, arguments)))
            helper.stdin.flush()
            if results := pickle.load(helper.stdout):
                return results[0]
    return function(*arguments)


def _serve() -> None:
    os.nice(5)
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        results = []
        with contextlib.suppress(Exception):  # the caller repeats it, and gets the error itself
            results.append(function(*arguments))
        sys.stdout.buffer.write(pickle.dumps(results))
        sys.stdout.buffer.flush()
