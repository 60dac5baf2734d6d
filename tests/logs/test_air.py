import pytest
from support import EXCERPTS, cli, cli_json

SHIFT = EXCERPTS / "faults/wind-shift/f.log"


def test_the_report_gives_each_wind_and_when_it_came():
    (aircraft,) = cli_json("report", SHIFT)[1]["aircraft"]
    first, second = aircraft["winds"]
    assert (first["speed"], second["speed"], aircraft["wind"]["speed"]) == pytest.approx((5, 5, 5), abs=0.4)
    assert (first["from_deg"], second["from_deg"]) == pytest.approx((90, 270), abs=6)
    # The ground velocity jumps by 10 m/s between the fixes of 301.56 and 301.80 s.
    assert 301.55 < first["end"] == second["start"] < 301.81
    assert aircraft["airspeed_range"] == pytest.approx([11, 11], abs=0.5)
    assert f"at first; it shifted at {second['start']:.0f} s to " in cli("report", SHIFT)[1]


def test_a_steady_wind_is_one():
    (aircraft,) = cli_json("report", EXCERPTS / "easystar.log")[1]["aircraft"]
    assert len(aircraft["winds"]) == 1
    assert [turn["speed"] for turn in aircraft["wind_over_time"]] == pytest.approx(
        [5] * len(aircraft["wind_over_time"]), abs=0.8
    )
