"""What the banner says in a take-off and in a failsafe."""

from support import recording

from pprz_gvf.flight.measures.height import height_at
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.standin.bad_day import BadDay, Outage
from pprz_gvf.standin.vertical import GROUND
from pprz_gvf.ui.source import ReplaySource


def test_it_is_quiet_all_through_a_recorded_take_off(open_window):
    window = open_window(ReplaySource(read_log(recording("climb-left-on"))))
    flight, heights = window.state.flight, []
    start, end, _ = next(span for span in flight.block.spans() if flight.config.plan.block(span[2]).name == "Takeoff")
    for t in range(int(start) + 1, int(end)):
        window.timeline.seek(t)
        window.refresh()
        heights.append(height_at(flight, t).above_ground)
        assert window.banner.text() == "REPLAY · easystar (21) is in block Takeoff", heights
    assert min(heights) < 3 < 10 < max(heights)


def test_it_is_quiet_at_3_m_in_a_live_climb(operate):
    user = operate()
    user.bench.gcs(block="climb")
    user.bench.fly(4)
    user.bench.autopilot.vertical.altitude = GROUND + 0.1
    user.bench.flight.gps = type(user.bench.flight.gps)(user.bench.flight.gps._row, None)  # as if first heard there
    user.bench.fly(1.5)
    user.window.refresh()
    assert user.window.banner.text() == "standin_1 (201) is in block climb"


def test_home_mode_is_told_once_and_with_no_advice_on_telemetry(operate):
    user = operate()
    user.bench.autopilot.bad_day = BadDay(home_mode=Outage(0))
    user.bench.fly(25)
    user.window.refresh()
    (alarm,) = [alarm for alarm in user.window.view.alarms["201"] if alarm.kind == "mode"]
    assert user.window.banner.text() == f"⚠ {alarm.text}"
    assert alarm.text in user.window.alarm_list.toPlainText()
