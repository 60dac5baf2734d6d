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


class _Lane:
    """One helper, started when it is first needed."""

    def __init__(self) -> None:
        self.is_open = False
        self._helper: subprocess.Popen | None = None
        self._lock = threading.Lock()

    def start(self) -> subprocess.Popen | None:
        if self.is_open and self._helper is None:
            code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as m; m._serve()"
            pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
            with contextlib.suppress(OSError):
                self._helper = subprocess.Popen(
                    [sys.executable, "-c", code], stdin=pipe, stdout=pipe, stderr=nowhere, start_new_session=True
                )
        return self._helper

    def close(self) -> None:
        self.is_open, helper, self._helper = False, self._helper, None
        if helper:
            with contextlib.suppress(OSError), helper:
                helper.kill()

    def compute(self, function: Callable[..., T], *arguments: Any) -> T:
        with self._lock, contextlib.suppress(OSError, EOFError, ValueError, pickle.PickleError):
            helper = self.start()
            if helper and helper.stdin and helper.stdout:
                helper.stdin.write(pickle.dumps((function, arguments)))
                helper.stdin.flush()
                if results := pickle.load(helper.stdout):
                    return results[0]
        return function(*arguments)


_quick, _slow = _Lane(), _Lane()


@contextlib.contextmanager
def helper_process() -> Iterator[None]:
    """While this is open, `compute` and `compute_aside` use helpers."""
    _quick.is_open = _slow.is_open = True
    _quick.start()
    try:
        yield
    finally:
        _quick.close()
        _slow.close()


def compute(function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)`; worked out here if there is no helper, or if it fails there."""
    return _quick.compute(function, *arguments)


def compute_aside(function: Callable[..., T], *arguments: Any) -> T:
    """The same for what takes seconds, in another helper, so that no verdict waits behind it."""
    return _slow.compute(function, *arguments)


def _serve() -> None:
    os.nice(5)
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        results = []
        with contextlib.suppress(Exception):  # the caller repeats it, and gets the error itself
            results.append(function(*arguments))
        sys.stdout.buffer.write(pickle.dumps(results))
        sys.stdout.buffer.flush()
