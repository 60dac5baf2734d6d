"""`status` and the API show the monitor."""

import pytest
from support import cli, cli_json

import pprz_gvf


def test_status_gives_the_height_and_every_alarm(make_live):
    live = make_live(count=2)
    _, found = cli_json("status --ac 202")
    assert found["height"] == pytest.approx(80, abs=0.5)
    assert "height: 50 m above the" in cli("status --ac 201")[1]

    live.fleet[1].md5 = bytes(range(16))
    with pprz_gvf.connect() as station:
        alarms = station.aircraft(202).status()["alarms"]
    assert {"kind": "firmware", "level": "caution"}.items() <= next(a for a in alarms if "md5" in a["text"]).items()
    assert "caution: OTHER FIRMWARE: standin_2 (202)" in cli("status --ac 202")[1]
