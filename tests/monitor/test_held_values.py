"""What an aircraft holds is judged again when it or the wind changes, whoever changed it."""

import math

from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.station.watch import present_alarms


def predicted(alarms):
    return [alarm.text for alarm in alarms if alarm.is_predicted and alarm.kind == "bank"]


def test_a_rising_wind_makes_the_held_ellipse_too_tight(make_bench):
    bench = make_bench(warm_up=50)
    assert predicted(present_alarms(bench.agent, bench.contact, Overrides())) == []
    bench.autopilot.change_wind(Wind.from_compass(9.0, math.radians(90)))
    bench.fly(20)
    (text,) = predicted(present_alarms(bench.agent, bench.contact, Overrides()))
    assert "(201): by the present guess, it needs" in text
    bench.fly(80)
    (text,) = predicted(present_alarms(bench.agent, bench.contact, Overrides()))
    assert "limit 45°" in text


def test_the_panel_judges_what_the_gcs_gave_an_aircraft_that_is_not_selected(operate):
    user = operate(count=2, warm_up=30)
    index = user.bench.fleet[1].variables.index("gvf_ellipse_par.b")
    user.bench.wire.send(f"gcs DL_SETTING 202 {index} 150")
    user.wait(lambda: predicted(user.window.view.alarms["202"]))
    assert (user.window.state.flight.id, "standin_2 (202): it needs" in user.window.banner.text()) == ("201", True)
