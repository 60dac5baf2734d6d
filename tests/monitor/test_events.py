"""A log's events, in the report and on the replay's timeline, against asking every check at every second."""

import pytest
from support import cli, cli_json, recording
from watching import logged_alarms, place_ellipse, silence

from pprz_gvf.findings.finding import Level
from pprz_gvf.logs.player import marks
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.events import events
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.standin.files import Build
from pprz_gvf.ui.source import ReplaySource


def test_the_report_begins_with_the_crash(tmp_path):
    log = recording("climb-left-on")
    (aircraft,) = cli_json("report", log)[1]["aircraft"]
    (event,) = [event for event in aircraft["events"] if event["kind"] == "height"]
    assert (event["start"], event["end"]) == (pytest.approx(191, abs=1), pytest.approx(212, abs=2))
    _, out, _ = cli("report", log, "--html", tmp_path / "page.html")
    first = next(line for line in out.splitlines() if line.endswith(".") and not line.startswith("Note"))
    assert first == "The aircraft hit the ground at 212 s."
    assert "HEIGHT NOT HELD" in out
    assert "<h3>Findings</h3>\n<ul><li>The aircraft hit the ground" in (tmp_path / "page.html").read_text()


def test_a_replay_shows_it_in_the_banner_the_list_and_the_timeline(open_window):
    window = open_window(ReplaySource(read_log(recording("climb-left-on"))))
    (mark,) = [mark for mark in marks(window.state.flight) if mark.kind == "alarm"]
    assert mark in window.timeline.scrubber.marks
    window.timeline.seek(mark.t + 10)
    window.refresh()
    assert "HEIGHT NOT HELD" in window.banner.text()
    assert "GROUND AHEAD" in window.alarm_list.toPlainText()


@pytest.mark.parametrize("name", ["tuning-flight", "paper-ellipse", "easystar"])
def test_calm_flights_have_none_but_the_bank(name):
    for flight in read_log(recording(name)).flights.values():
        assert {event.kind for event in events(flight)} <= {"bank"}


def test_they_are_the_alarms_of_a_bad_flight(make_bench, tmp_path):
    bench = make_bench(count=2, record=tmp_path / "bad", build=Build(max_dist_from_home=300), warm_up=0)
    bench.fleet[1].altitude = bench.autopilot.altitude
    bench.fly(20)
    place_ellipse(bench.autopilot, 260, direction=-1)
    bench.fly(60)
    step = bench.autopilot.step
    silence(bench.autopilot)
    bench.fly(8)
    bench.autopilot.step = step
    bench.fly(10)
    bench.close()
    flight = read_log(bench.writer.path).flights["201"]
    found = events(flight)
    assert {"traffic", "fence", "link"} <= {event.kind for event in found}
    warned = [(t, alarm.kind) for t, alarm in logged_alarms(flight, alarms) if alarm.level is Level.WARNING]
    for t, kind in warned:
        assert any(event.kind == kind and event.start - 3 <= t <= event.end + 3 for event in found), (t, kind)
    (link,) = [event for event in found if event.kind == "link"]
    assert (link.end - link.start, "for 8 s" in link.text) == (pytest.approx(5, abs=0.5), True)


def test_a_slow_weave_is_an_event():
    flight = read_log(recording("faults/slow-weave")).flights["201"]
    assert any(event.kind == "oscillation" and "OSCILLATING" in event.text for event in events(flight))


def test_long_alarms_stay_within_the_banner(open_window):
    window = open_window(ReplaySource(read_log(recording("climb-left-on"))))
    window.resize(900, 700)
    window.timeline.seek(200)
    window.refresh()
    banner = window.banner
    assert ("HEIGHT NOT HELD" in banner.text(), "GROUND AHEAD" in banner.text()) == (True, True)
    assert max(map(banner.fontMetrics().horizontalAdvance, banner.text().splitlines())) < banner.width()
    assert "jump to Standby" in banner.toolTip()
