"""The Ivy transport: ivy-python's protocol, with its socket handling replaced.

ivy-python 4.0 spins for good when a peer dies in mid-line, decodes each read on its own as UTF-8, ignores short
sends, obeys any peer's DIE, listens on every interface, loses its discovery thread to one bad datagram, and keeps
both connections to a peer whose hello crossed its own.
"""

import contextlib
import logging
import re
import select
import socket
import socketserver
import threading
import time
from collections.abc import Callable
from typing import Any

from ivy import ivy

from pprz_gvf.bus.transport import bus_address
from pprz_gvf.errors import GvfError

MAX_LINE = 2**16  # bytes
_STALLED = 1.0  # s that a send may block before the peer is dropped
_POLL = 0.2  # s; how long stopping takes
_ANNOUNCE_EVERY = 2.0  # s, while alone on the bus
_GREETING = re.compile(rb"%d ([1-9][0-9]{0,4})\x02" % ivy.START_INIT)


class _WholeSends:
    """A peer's socket that sends a line whole or hangs up, so that nothing is torn or waits to go out late."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection, self._lock = connection, threading.Lock()
        self.ports = sorted((connection.getsockname()[1], connection.getpeername()[1]), reverse=True)
        self.peer_port: int | None = None  # where the peer listens, once it has said so
        self.hung_up = False

    def settimeout(self, _: float) -> None:
        self._connection.settimeout(_STALLED)

    def send(self, data: bytes) -> None:
        with self._lock:
            try:
                self._connection.sendall(data)
            except OSError:
                self.hang_up()
                raise

    def hang_up(self) -> None:
        self.hung_up = True
        with contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)


class _Handler(ivy.IvyHandler):
    def handle(self) -> None:
        server, (host, port) = self.server, self.client_address
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client = server.register_client(host, port, _WholeSends(self.request))
        try:
            greeting = [ivy.encode_message(ivy.START_INIT, server.port, server.agent_name)]
            greeting += [ivy.encode_message(ivy.ADD_REGEXP, *bound) for bound in server.get_subscriptions()]
            client.socket.send(b"".join([*greeting, ivy.encode_message(ivy.END_INIT, 0)]))
            self._read_lines(client)
        except (OSError, ivy.IvyProtocolError):
            pass  # a broken peer costs only its own connection
        finally:
            server.remove_client(host, port)

    def _read_lines(self, client: Any) -> None:
        unfinished = b""
        while self.server.isAlive() and len(unfinished) < MAX_LINE:
            try:
                data = self.request.recv(MAX_LINE)
            except TimeoutError:
                continue
            if not data:
                return
            *lines, unfinished = (unfinished + data).split(b"\n")
            for line in lines:
                if greeting := _GREETING.match(line):
                    self.server.keep_one_connection(client, int(greeting[1]))
                if client.socket.hung_up or not self.process_ivymessage(line.decode(errors="replace"), client):
                    return


class SafeIvyServer(ivy.IvyServer):
    daemon_threads = True
    block_on_close = False
    request_queue_size = 64

    def __init__(self, name: str, bus: str) -> None:
        address, port = bus.split(":")
        self._bus, self._loopback = (address, int(port)), address.startswith("127.")
        logging.getLogger("Ivy").setLevel(logging.CRITICAL)
        super().__init__(name, f"{name} READY", die_callback=lambda *_: ivy.IVY_SHOULD_NOT_DIE, usesDaemons=True)
        self.RequestHandlerClass = _Handler
        self._discovery = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._join()
        except OSError as error:
            self._discovery.close()
            self.server_close()
            raise GvfError(f"cannot join the bus {bus}: {error.strerror}") from error

    def admits(self, host: str) -> bool:
        return not self._loopback or host.startswith("127.")

    def server_bind(self) -> None:
        self.server_address = ("127.0.0.1" if self._loopback else "", 0)
        super().server_bind()

    def verify_request(self, request: Any, client_address: tuple[str, int]) -> bool:
        return self.admits(client_address[0])

    def handle_error(self, request: Any, client_address: Any) -> None:
        logging.getLogger(__name__).debug("dropped the peer %s", client_address, exc_info=True)

    def serve_forever(self, poll_interval: float = _POLL) -> None:
        threading.Thread(target=self._discover, daemon=True).start()
        socketserver.ThreadingTCPServer.serve_forever(self, poll_interval)

    def stop(self) -> None:
        if self.isAlive():
            super().stop()
        for client in self._clients:
            client.socket.hang_up()
        self.server_close()

    def keep_one_connection(self, client: Any, peer_port: int) -> None:
        """Of two connections to one peer, hang up the one with the highest port. Ivy's C library picks the same."""
        with self._global_lock:
            client.socket.peer_port = peer_port
            to_peer = [
                other.socket
                for other in self._clients
                if (other.ip, other.socket.peer_port) == (client.ip, peer_port) and not other.socket.hung_up
            ]
            for spare in sorted(to_peer, key=lambda connection: connection.ports)[1:]:
                spare.hang_up()

    def on_announcement(self, datagram: bytes, host: str) -> None:
        """Connect to the agent that sent `VERSION PORT ID NAME`."""
        words = datagram.decode(errors="replace").split(" ")
        if not self.admits(host) or words[0] != str(ivy.PROTOCOL_VERSION) or words[2:3] == [self.agent_id]:
            return
        with contextlib.suppress(OSError, ValueError, IndexError, OverflowError):
            peer = host, int(words[1])
            self.process_request(socket.create_connection(peer, _STALLED), peer)

    def _join(self) -> None:
        for option in (socket.SO_REUSEADDR, socket.SO_REUSEPORT, socket.SO_BROADCAST):
            self._discovery.setsockopt(socket.SOL_SOCKET, option, 1)
        self._discovery.bind(("", self._bus[1]))
        if ivy.is_multicast(self._bus[0]):
            group = socket.inet_aton(self._bus[0]) + socket.inet_aton("0.0.0.0")
            self._discovery.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)

    def _discover(self) -> None:
        hello = f"{ivy.PROTOCOL_VERSION} {self.port} {self.agent_id} {self.agent_name}\n".encode()
        announce_at = 0.0
        with self._discovery:
            # Those who announced themselves before this hello will connect to us; connecting back would double them.
            while select.select([self._discovery], [], [], 0)[0]:
                self._discovery.recv(1024)
            while self.isAlive():
                with contextlib.suppress(OSError):
                    if time.monotonic() > announce_at and (not announce_at or not self._clients):
                        announce_at = time.monotonic() + _ANNOUNCE_EVERY
                        self._discovery.sendto(hello, self._bus)
                    if select.select([self._discovery], [], [], _STALLED)[0]:
                        datagram, (host, _) = self._discovery.recvfrom(1024)
                        self.on_announcement(datagram, host)


class IvyTransport:
    def __init__(self, bus: str | None, name: str) -> None:
        self.bus = bus_address(bus)
        self.server = SafeIvyServer(name, self.bus)

    def subscribe(self, pattern: str, callback: Callable[[str], None]) -> None:
        self.server.bind_msg(lambda _peer, line="", *_: callback(line), pattern)

    def start(self) -> None:
        self.server.start(self.bus)

    def send(self, line: str) -> int:
        return int(self.server.send_msg(line))

    def close(self) -> None:
        self.server.stop()
