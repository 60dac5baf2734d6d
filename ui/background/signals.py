"""Ctrl-C for a Qt event loop, without a timer that would keep the CPU awake."""

import contextlib
import signal
import socket
from collections.abc import Callable, Iterator
from typing import Any

from PyQt5.QtCore import QSocketNotifier


@contextlib.contextmanager
def on_interrupt(action: Callable[[], Any]) -> Iterator[None]:
    """Python handles a signal only when it next runs, so the signal also wakes Qt through a socket."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    descriptor: Any = reader.fileno()
    notifier = QSocketNotifier(descriptor, QSocketNotifier.Type.Read)

    def woken() -> None:
        reader.recv(16)
        action()

    notifier.activated.connect(woken)
    previous_descriptor = signal.set_wakeup_fd(writer.fileno())
    previous = {number: signal.signal(number, lambda *_: None) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        notifier.setEnabled(False)
        signal.set_wakeup_fd(previous_descriptor)
        for number, handler in previous.items():
            signal.signal(number, handler)
        reader.close()
        writer.close()
