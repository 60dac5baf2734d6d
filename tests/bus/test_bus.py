"""Real sockets, on a private loopback bus."""

import contextlib
import functools
import http.server
import os
import socket
import threading
import time

import pytest
from support import DATA, LiveBus, needs_data

import pprz_gvf
from pprz_gvf.bus.ivy_bus import IvyTransport
from pprz_gvf.bus.pprzlink_bus import OwnPprzlinkTransport
from pprz_gvf.bus.transport import bus_address
from pprz_gvf.errors import GvfError
from pprz_gvf.flight.telemetry.recorder import TELEMETRY
from pprz_gvf.messages.codec import decode
from pprz_gvf.messages.definitions import load_definitions
from pprz_gvf.standin.files import write_files
from pprz_gvf.station import fetch
from pprz_gvf.station.agent import Options
from pprz_gvf.station.session import find, open_agent, wait_for_settings, wait_until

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


def test_lines_cross_both_ways_and_only_the_subscribed_ones(listener):
    transport, heard, _ = listener
    assert transport.send("6 nobody is there") == 0
    with contextlib.closing(IvyTransport(None, "peer")) as peer:
        answers = []
        peer.subscribe("^(6 .*)", answers.append)
        peer.start()
        assert wait_until(lambda: peer.server.get_clients() and transport.send("6 back"), 5)
        assert (peer.send("7 other"), peer.send("5 größe " + "x" * 5000)) == (0, 1)
        assert wait_until(lambda: heard and answers, 5)
    assert heard == ["5 größe " + "x" * 5000]


@pytest.mark.parametrize("attempt", range(5))  # which connection has to go depends on the ports
def test_agents_whose_hellos_cross_keep_one_connection(listener, attempt):
    transport, heard, server = listener
    with contextlib.closing(IvyTransport(None, "peer")) as peer:
        answers = []
        peer.subscribe("^(6 .*)", answers.append)
        peer.start()
        assert wait_until(lambda: server.get_clients() and peer.server.get_clients(), 5)
        peer.server.on_announcement(f"3 {server.port} id listener".encode(), "127.0.0.1")
        server.on_announcement(f"3 {peer.server.port} id peer".encode(), "127.0.0.1")
        time.sleep(0.2)
        assert wait_until(lambda: (server.get_clients(), peer.server.get_clients()) == (["peer"], ["listener"]), 5)
        assert (peer.send("5 once"), transport.send("6 once")) == (1, 1)
        assert wait_until(lambda: heard and answers, 5)
    assert (heard, answers) == (["5 once"], ["6 once"])


def test_a_peer_that_dies_in_mid_line_leaves_no_thread_spinning(listener):
    _, heard, server = listener
    with raw_peer(server) as peer:
        peer.sendall(b"2 0\x025 whole\x03\n2 0\x025 ha")
        assert wait_until(lambda: heard, 5)
        handlers = [thread for thread in threading.enumerate() if "process_request" in thread.name]
    assert handlers
    assert wait_until(lambda: not any(thread.is_alive() for thread in handlers), 5)
    began = time.process_time()
    time.sleep(0.5)
    assert time.process_time() - began < 0.2  # a spinning thread takes all of the 0.5 s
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
            time.sleep(0.05)
        assert wait_until(lambda: len(heard) == 3, 5)
    assert heard == ["5 é", "5 \ufffd", "5 after"]
    assert server.isAlive()


def test_bad_datagrams_do_not_stop_discovery(listener):
    transport, _, server = listener
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        for datagram in (b"\xff\xfe", b"3", b"3 x y", b"3 99999999 a b"):
            sender.sendto(datagram, ("127.0.0.1", int(transport.bus.split(":")[1])))
    with contextlib.closing(IvyTransport(None, "late")) as peer:
        peer.start()
        assert wait_until(lambda: "late" in server.get_clients(), 5)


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
        assert wait_until(server.get_clients, 5)
        for _ in range(2000):
            if not transport.send("6 " + "x" * 30_000):
                break
        assert wait_until(lambda: not server.get_clients(), 5)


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


def test_the_agent_may_start_first_and_outlives_a_server_restart():
    with contextlib.closing(open_agent(None, Options())) as agent:
        for _ in range(2):
            with contextlib.closing(LiveBus()) as live:
                aircraft = pprz_gvf.Station(agent).aircraft(timeout=10)
                assert wait_until(lambda: agent.now() - agent.contacts["201"].heard < 0.1, 10)
                assert aircraft.set(ke=0.6, force=True).states == {"ke": "flown"}
                assert live.autopilot.values["gvf_ellipse_par.ke"] == pytest.approx(0.6)
            assert wait_until(lambda: not agent.transport.server.get_clients(), 5)
            assert "no Paparazzi server is listening" in aircraft.set(ke=0.7, force=True).text


def test_the_operators_files_stand_in_for_unreachable_ones(make_live, tmp_path):
    live = make_live()
    live.standin._folder.cleanup()
    write_files(tmp_path, live.autopilot.documents)
    agent = live.agent()
    assert "No such file" in wait_for_settings(agent, find(agent, None, 5)).flight.config.problem
    with pprz_gvf.connect(settings=tmp_path / "settings.xml", flight_plan=tmp_path / "flight_plan.xml") as station:
        assert station.aircraft().set(kd=0.8).confirmed


@pytest.fixture
def web(tmp_path):
    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_GET(self):
            if self.path not in ("/slow", "/moved"):
                return super().do_GET()
            self.send_response(200 if self.path == "/slow" else 302)
            self.send_header("Location", "/small.xml")
            self.end_headers()
            with contextlib.suppress(OSError):
                for _ in range(20 * (self.path == "/slow")):
                    self.wfile.write(b" ")
                    time.sleep(0.05)
            return None

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_configuration_comes_only_from_files_and_http_within_limits(web, tmp_path, monkeypatch):
    (tmp_path / "small.xml").write_text("<a/>")
    (tmp_path / "large.xml").write_bytes(b" " * (fetch.MAX_BYTES + 1))
    os.mkfifo(tmp_path / "pipe")
    assert fetch.fetch(f"{web}/small.xml") == fetch.fetch(f"file://{tmp_path}//small.xml") == b"<a/>"
    monkeypatch.setattr(fetch, "MAX_SECONDS", 0.4)
    for address, cause in {
        web.replace("http", "ftp"): "not a file or http",
        f"{web}/large.xml": "larger",
        f"file://{tmp_path}/large.xml": "larger",
        f"file://{tmp_path}/pipe": "not a regular file",
        f"{web}/slow": "not finished|timed out",
        f"{web}/moved": "Found",
        f"{web}/absent": "not found",
    }.items():
        with pytest.raises(GvfError, match=cause):
            fetch.fetch(address)


@pytest.fixture
def pprzlink():
    module = pytest.importorskip("pprzlink.ivy", reason="pprzlink is not on the Python path")
    module.messages_xml_map.parse_messages(str(DATA / "messages-2025-07.xml"))
    return module


@needs_data
def test_pprzlink_parses_every_line_we_send(pprzlink, bench):
    bench.set(ke=0.5, x=20)
    bench.jump("line")
    names = set()
    for line in bench.lines:
        _, _, theirs = pprzlink.IvyMessagesInterface.parse_pprz_msg(line)
        names.add(theirs.name)
        assert len(theirs.fieldvalues) == len(decode(load_definitions(), line).fields)
    assert names == {"AIRCRAFTS_REQ", "CONFIG_REQ", "GET_DL_SETTING", "DL_SETTING", "MOVE_WAYPOINT", "JUMP_TO_BLOCK"}


@needs_data
def test_we_decode_the_recordings_as_pprzlink_does(pprzlink):
    definitions, compared = load_definitions(DATA / "messages-2025-07.xml"), 0
    for name in ("late-client.tsv", "replay.tsv"):
        for row in (DATA / "sitl" / "bus" / name).read_text().splitlines():
            line = row.split("\t")[2]
            if len(line.split()) > 2 and line.split()[1] in {*TELEMETRY, "WIND", "SETTING"} and " replay5 " not in line:
                ours = decode(definitions, line)
                # Its parser takes only the GVF of its own file's year.
                theirs = pprzlink.IvyMessagesInterface.parse_pprz_msg(line + " 0 0 0 0 0" * (ours.name == "GVF"))[2]
                for field in definitions[ours.name][0][: len(ours.fields)]:
                    value = theirs[field.name]
                    expected = (
                        value if field.is_text else tuple(value) if field.is_array else float(value) * field.factor
                    )
                    assert ours.fields[field.name] == expected, line
                compared += 1
    assert compared > 2000


@needs_data
def test_the_api_takes_an_existing_interface_and_pprzmessages(pprzlink, make_live, monkeypatch):
    live = make_live()
    monkeypatch.setattr(pprzlink.messages_xml_map, "default_messages_file", str(DATA / "messages-2025-07.xml"))
    monkeypatch.setattr("ivy.std_api._IvyServer", None)
    interface = pprzlink.IvyMessagesInterface("script", ivy_bus=live.bus)
    try:
        with pprz_gvf.connect(interface=interface) as station:
            message = pprzlink.PprzMessage("ground", "DL_SETTING")
            message.set_values(["201", live.autopilot.variables.index("gvf_ellipse_par.ke"), -2.0])
            with pytest.raises(pprz_gvf.Refused, match="above zero"):
                station.send(message)
            message["value"] = 0.5
            assert station.send(message).states == {"ke": "flown"}
            attitude = pprzlink.PprzMessage("telemetry", "ATTITUDE")
            attitude.set_values([0.5, 0.0, 0.0])
            station.feed(9, attitude)
            assert station._agent.contacts["9"].flight.attitude.last()[1] == 0.5
        assert interface.bindings == {}
        assert interface.send("script DL_SETTING 201 0 1") == 1
    finally:
        interface.shutdown()
