"""Real sockets, on a private loopback bus."""

import contextlib
import socket
import threading
import time

import pytest
from ivy import ivy
from support import eventually

from pprz_gvf.bus.ivy_bus import IvyTransport
from pprz_gvf.bus.pprzlink_bus import OwnPprzlinkTransport
from pprz_gvf.bus.transport import bus_address
from pprz_gvf.errors import GvfError

HELLO = b"6 1\x02raw\n5 0\x02\n"


@pytest.fixture(params=["ivy-python", "pprzlink"])
def listener(request):
    """A started transport, the lines it has heard, and its TCP port."""
    if request.param == "pprzlink":
        pytest.importorskip("pprzlink.ivy", reason="pprzlink is not on the Python path")
    transport, heard = (IvyTransport if request.param == "ivy-python" else OwnPprzlinkTransport)(None, "listener"), []
    transport.subscribe("^(5 .*)", heard.append)
    transport.start()
    yield transport, heard, getattr(transport, "server", None) or transport._std_api._IvyServer
    transport.close()


def raw_peer(server):
    peer = socket.create_connection(("127.0.0.1", server.port))
    peer.sendall(HELLO)
    return peer


def connections_of(server):
    """A list that grows with each connection that the server takes or turns down from now on."""
    taken, register = [], server.register_client

    def noting(*arguments):
        try:
            return register(*arguments)
        finally:
            taken.append(arguments)

    server.register_client = noting
    return taken


def is_only_client(server, name):
    """And its greeting, with its subscriptions, has come whole."""
    clients = list(server._clients)
    return [(client.agent_name, client.status) for client in clients] == [(name, ivy.INITIALIZED)]


def test_lines_cross_both_ways_and_only_the_subscribed_ones(listener):
    transport, heard, _ = listener
    assert transport.send("6 nobody is there") == 0
    with contextlib.closing(IvyTransport(None, "peer")) as peer:
        answers = []
        peer.subscribe("^(6 .*)", answers.append)
        peer.start()
        eventually(lambda: is_only_client(peer.server, "listener") and transport.send("6 back"))
        assert (peer.send("7 other"), peer.send("5 größe " + "x" * 5000)) == (0, 1)
        eventually(lambda: heard and answers)
    assert heard == ["5 größe " + "x" * 5000]


@pytest.mark.parametrize("attempt", range(5))  # which connection has to go depends on the ports
def test_agents_whose_hellos_cross_keep_one_connection(listener, attempt):
    transport, heard, server = listener
    with contextlib.closing(IvyTransport(None, "peer")) as peer:
        answers = []
        peer.subscribe("^(6 .*)", answers.append)
        peer.start()
        eventually(lambda: server.get_clients() and peer.server.get_clients())
        dialled = [connections_of(each) for each in (server, peer.server)]
        peer.server.on_announcement(f"3 {server.port} id listener".encode(), "127.0.0.1")
        server.on_announcement(f"3 {peer.server.port} id peer".encode(), "127.0.0.1")
        eventually(lambda: min(map(len, dialled)) >= 2)
        eventually(lambda: is_only_client(server, "peer") and is_only_client(peer.server, "listener"))
        assert (peer.send("5 once"), transport.send("6 once")) == (1, 1)
        eventually(lambda: heard and answers)
    assert (heard, answers) == (["5 once"], ["6 once"])


def test_a_peer_that_dies_in_mid_line_leaves_no_thread_spinning(listener):
    _, heard, server = listener
    threads_before = set(threading.enumerate())

    def new_threads():
        return set(threading.enumerate()) - threads_before

    with raw_peer(server) as peer:
        peer.sendall(b"2 0\x025 whole\x03\n2 0\x025 ha")
        eventually(lambda: heard)
        handlers = [thread for thread in new_threads() if "process_request" in thread.name]
    assert handlers
    eventually(lambda: not any(thread.is_alive() for thread in handlers))
    assert [thread.name for thread in new_threads() if "_discover" not in thread.name] == []  # so none is left to spin
    assert heard == ["5 whole"]


def test_split_characters_bad_bytes_garbage_and_die_are_survived(listener):
    _, heard, server = listener
    with raw_peer(server) as peer:
        for piece in (
            b"2 0\x025 \xc3",
            b"\xa9\x03\n",
            b"2 0\x025 \xff\x03\nnonsense\n8 0\x02\n",
            b"2 0\x025 after\x03\n",
        ):
            peer.sendall(piece)
            time.sleep(0.05)  # likely a read of its own, though the lines must be the same if not
        eventually(lambda: len(heard) == 3)
    assert heard == ["5 é", "5 \ufffd", "5 after"]
    assert server.isAlive()


def test_bad_datagrams_do_not_stop_discovery(listener):
    transport, _, server = listener
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for datagram in (b"\xff\xfe", b"3", b"3 x y", b"3 99999999 a b"):
            sender.sendto(datagram, ("127.0.0.1", int(transport.bus.split(":")[1])))
    with contextlib.closing(IvyTransport(None, "late")) as peer:
        peer.start()
        eventually(lambda: "late" in server.get_clients())


def test_other_hosts_are_turned_away_from_a_loopback_bus(listener, monkeypatch):
    _, _, server = listener
    dialled = []
    monkeypatch.setattr(socket, "create_connection", lambda peer, *_: dialled.append(peer))
    server.on_announcement(b"3 4000 id name\n", "192.0.2.7")  # a faked address; nothing is sent to it
    assert dialled == []
    assert not server.verify_request(None, ("192.0.2.7", 4000))
    assert server.socket.getsockname()[0] == "127.0.0.1"


def test_a_peer_that_stops_reading_is_dropped_rather_than_sent_half_a_line(listener):
    transport, _, server = listener
    with socket.create_connection(("127.0.0.1", server.port)) as peer:
        peer.sendall(b"6 1\x02stalled\n1 0\x02(6 .*)\n5 0\x02\n")
        eventually(lambda: transport.send("6 subscribed"))
        for _ in range(2000):
            if not transport.send("6 " + "x" * 30_000):
                break
        eventually(lambda: not server.get_clients())


def test_bus_addresses(monkeypatch):
    assert [bus_address(text) for text in ("127:3000", "224.5.6.7:99", ":3000")] == [
        "127.255.255.255:3000",
        "224.5.6.7:99",
        "127.255.255.255:3000",
    ]
    monkeypatch.delenv("IVY_BUS")
    monkeypatch.setenv("IVYBUS", "127:3001")
    assert bus_address(None) == "127.255.255.255:3001"
    for text in ("host:1", "127:0", "127:70000", "300.1:5", "1.2.3.4.5:6"):
        with pytest.raises(GvfError, match="not a bus address"):
            bus_address(text)
