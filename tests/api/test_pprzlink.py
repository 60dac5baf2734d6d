"""Against Paparazzi's own Python library, where that can be had."""

import pytest
from support import DATA, needs_data

import pprz_gvf
from pprz_gvf.flight.telemetry.recorder import TELEMETRY
from pprz_gvf.messages.codec import decode
from pprz_gvf.messages.definitions import load_definitions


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
    live = make_live(ivy=True)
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
