"""On one computer, one program at a time judges a change to an aircraft and sends it.

Two changes that are each safe alone may not be safe together. The turn is kept until the change has arrived, so that
whoever comes next has heard it on the bus.
"""

from pathlib import Path

import filelock

LONGEST_WAIT = 30.0  # s


class Turns:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._locks: dict[str, filelock.BaseFileLock] = {}

    def take(self, aircraft: str, seconds: float) -> bool:
        """False if another program still has the turn after so long. A program that dies gives it up."""
        if aircraft in self._locks:
            return True
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            lock = filelock.FileLock(self._folder / f"{aircraft}.lock", thread_local=False)
            lock.acquire(seconds)
        except filelock.Timeout:
            return False
        except OSError:  # a disk that cannot be written must not ground the operator
            return True
        self._locks[aircraft] = lock
        return True

    def give_up(self, aircraft: str) -> None:
        if lock := self._locks.pop(aircraft, None):
            lock.release()
