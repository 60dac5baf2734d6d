"""The GPS, the failsafe modes, the battery and the speeds: live on the stand-in, and as the events of a log."""

import gzip
import math

import pytest
from support import cli, cli_json, recording
from watching import logged_alarms, raised

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Level
from pprz_gvf.guidance.envelope import stall_speed
from pprz_gvf.guidance.wind import Wind
from pprz_gvf.logs.reading.reader import read_log
from pprz_gvf.monitor.blind_spots import blind_spots
from pprz_gvf.monitor.events import events
from pprz_gvf.monitor.monitor import alarms
from pprz_gvf.standin.bad_day import BadDay, Outage
from pprz_gvf.standin.files import BATTERY_LEVELS, Build

KINDS = ("gps", "mode", "battery", "speed")
WITH_BATTERY = Build(sends_energy=True, defines=BATTERY_LEVELS)


def fly_and_watch(bench, seconds):
    """For each cause of the four kinds, when it first came and its finding then."""
    first = {}
    for _ in range(seconds):
        bench.fly(1)
        for alarm in (alarm for kind in KINDS for alarm in raised(bench, kind)):
            first.setdefault(alarm.cause, (bench.standin.t, alarm))
    return first


def failsafes(flight):
    return [event for event in events(flight) if event.kind in KINDS]


def logged(bench):
    bench.close()
    return failsafes(read_log(bench.writer.path).flights["201"])


def spans(found):
    return [(event.kind, pytest.approx(event.start, abs=3), pytest.approx(event.end, abs=3)) for event in found]


def edited(tmp_path, edit, defines=""):
    """The calm first 80 s of a log, with `edit(t, name, fields)` applied to each line; it may return None."""
    log, lines = recording("faults/home-mode", "f.log"), []
    for line in gzip.decompress(log.with_suffix(".data.gz").read_bytes()).decode().splitlines():
        t, aircraft, name, *fields = line.split()
        if float(t) < 80 and (changed := edit(float(t), name, fields)):
            lines.append(" ".join([t, aircraft, *changed]))
    (tmp_path / "f.data").write_text("\n".join(lines) + "\n")
    (tmp_path / "f.log").write_text(log.read_text().replace("<firmware>", f"<firmware>{defines}"))
    return read_log(tmp_path / "f.log").flights["201"]


@pytest.mark.parametrize(
    ("name", "kind", "start", "end"), [("gps-lost", "gps", 80, 120), ("home-mode", "mode", 90, 170)]
)
def test_the_report_has_the_event(name, kind, start, end):
    log = recording(f"faults/{name}", "f.log")
    (aircraft,) = cli_json("report", log)[1]["aircraft"]
    (event,) = [event for event in aircraft["events"] if event["kind"] == kind]
    assert (event["start"], event["end"]) == pytest.approx((start, end), abs=1.5)
    assert event["level"] == "warning"
    assert event["text"] in cli("report", log)[1]


def test_a_wind_over_the_airspeed_is_an_event():
    (event,) = failsafes(read_log(recording("faults/wind-over-airspeed", "f.log")).flights["201"])
    assert [alarm.cause for alarm in event.alarms] == [Cause.NO_HEADWAY]


@pytest.mark.parametrize(
    ("folder", "pattern"),
    [
        *((name, "") for name in ("tuning-flight", "paper-ellipse", "easystar", "climb-left-on")),
        *((f"faults/{name}", "f.log") for name in ("rover-roll", "roll-on-ground", "wind-shift")),
        *((f"sitl/{name}", "*.log") for name in ("whole-plan", "on-the-edge", "climb-left-on", "two-aircraft")),
        *((f"real/{name}", "*.log") for name in ("2005", "2009", "sd-card")),
        *(("real/fixed-wing-csv", f"{year}*.csv") for year in (24, 25)),
    ],
)
def test_ordinary_flights_raise_none(folder, pattern):
    for flight in read_log(recording(folder, pattern)).flights.values():
        assert failsafes(flight) == []


def test_a_real_rover_runs_just_under_its_low_level():
    flights = read_log(recording("real/rovers", "*.log")).flights
    found = {name: [alarm for event in failsafes(flight) for alarm in event.alarms] for name, flight in flights.items()}
    assert [(name, alarm.cause, alarm.limit) for name, alarms in found.items() for alarm in alarms] == [
        ("1", Cause.BATTERY_LOW, 7.0)
    ]
    assert [event.times for event in failsafes(flights["1"])] == [1]


@pytest.mark.parametrize(
    ("trouble", "causes", "kinds"),
    [
        ("no_fix", [Cause.GPS_LOST, Cause.FAILSAFE_MODE], ["gps", "mode"]),
        ("frozen_fix", [Cause.FROZEN_POSITION], ["gps"]),
        ("home_mode", [Cause.FAILSAFE_MODE], ["mode"]),
    ],
)
def test_an_outage_is_told_while_it_lasts(make_bench, tmp_path, trouble, causes, kinds):
    bench = make_bench(record=tmp_path / "f")
    bench.autopilot.bad_day = BadDay(**{trouble: Outage(15, 20)})
    found = fly_and_watch(bench, 32)
    assert list(found) == causes
    assert 15 < found[causes[0]][0] < 20
    assert {alarm.level for _, alarm in found.values()} == {Level.WARNING}
    assert fly_and_watch(bench, 5) == {}
    assert [event.kind for event in logged(bench)] == kinds


def test_status_tells_a_fix_that_was_lost_before_it_listened(make_live):
    live = make_live()
    live.fleet[0].bad_day = BadDay(no_fix=Outage(0))
    levels = {alarm["kind"]: alarm["level"] for alarm in cli_json("status")[1]["alarms"]}
    assert levels["gps"] == "warning"


def test_no_fix_before_the_launch_is_no_alarm(tmp_path):
    def waiting(t, name, fields):
        waits = {"GPS": ["0", *fields[1:]], "NAVIGATION": ["0"] * 9 + [str(int(t < 29)), "0", "0"]}
        return [name, *(waits.get(name, fields) if t < 30 else fields)]

    assert failsafes(edited(tmp_path, waiting)) == []


def test_standing_above_the_plans_ground_is_no_alarm_from_the_first_message_on(tmp_path):
    def standing(t, name, fields):
        held = {
            "GPS": ["3", "50003657", "481373635", "0", "235000", "5", *fields[6:]],
            "NAVIGATION": ["0"] * 9 + ["1", "0", "0"],
        }
        return [name, *held.get(name, fields)] if t < 1.2 else None

    flight = edited(tmp_path, standing)
    assert [alarm for _, alarm in logged_alarms(flight, alarms, every=0.1) if alarm.kind in KINDS] == []


def test_one_message_with_no_fix_is_no_alarm(tmp_path):
    def glitch(t, name, fields):
        return [name, "0", *fields[1:]] if name == "GPS" and 40 < t < 40.2 else [name, *fields]

    flight = edited(tmp_path, glitch)
    assert len(flight.has_fix.spans()) == 3
    assert failsafes(flight) == []


@pytest.mark.parametrize("speed", ["1100", "0"])
def test_a_position_that_freezes_with_any_speed(tmp_path, speed):
    def frozen(t, name, fields):
        held = ["3", "50003657", "481373635", "1486", "235000", speed, *fields[6:]]
        return [name, *(held if name == "GPS" and 30 < t < 70 else fields)]

    found = [event for event in failsafes(edited(tmp_path, frozen)) if event.kind == "gps"]
    assert spans(found) == [("gps", 33, 70)]


def test_gps_messages_that_stop_while_the_others_come(tmp_path):
    flight = edited(tmp_path, lambda t, name, fields: None if name == "GPS" and t > 40 else [name, *fields])
    assert [(event.kind, event.end) for event in failsafes(flight)] == [("gps", pytest.approx(80, abs=1))]


def test_a_silent_radio_is_no_gps_alarm(tmp_path):
    assert failsafes(edited(tmp_path, lambda t, name, fields: None if 30 < t < 55 else [name, *fields])) == []


def test_the_battery_passes_each_level_and_then_the_throttle_is_killed(make_bench, tmp_path):
    bench = make_bench(build=WITH_BATTERY, record=tmp_path / "f")
    bench.autopilot.bad_day = BadDay(drain=0.1)
    found = fly_and_watch(bench, 32)
    told = [(cause, alarm.level, alarm.limit) for cause, (_, alarm) in found.items()]
    assert told == [
        (Cause.BATTERY_LOW, Level.CAUTION, 10.5),
        (Cause.BATTERY_CRITICAL, Level.WARNING, 9.8),
        (Cause.BATTERY_CATASTROPHIC, Level.WARNING, 9.3),
        (Cause.THROTTLE_KILLED, Level.WARNING, None),
    ]
    assert found[Cause.BATTERY_CATASTROPHIC][0] < 36, "the firmware kills the throttle at 36 s"
    assert [(event.kind, len(event.alarms)) for event in logged(bench)] == [("battery", 3), ("mode", 1)]


def test_one_low_reading_is_no_alarm(make_bench):
    bench = make_bench(build=WITH_BATTERY)
    bench.agent.receive("201 ENERGY 100 9.0 0 0 0 0 0")
    assert raised(bench, "battery") == []


@pytest.mark.parametrize("define", ['"CATASTROPHIC_BAT_LEVEL" value="9.3"', '"LOW_BATTERY" value="93" unit="1e-1V"'])
def test_older_firmware_has_both_in_its_bat_message(tmp_path, define):
    def old(t, name, fields):
        if name == "ENERGY":
            return ["BAT", "0", "120" if t < 40 else "90", "0", str(int(t)), str(int(t > 45)), "0", "0", "0"]
        return [name, *(fields[:6] + fields[-2:] if name == "NAVIGATION" else fields)]

    battery, mode = failsafes(edited(tmp_path, old, f"<define name={define}/>"))
    assert [(alarm.cause, alarm.value, alarm.limit) for alarm in battery.alarms] == [
        (Cause.BATTERY_CATASTROPHIC, pytest.approx(9.0), pytest.approx(9.3))
    ]
    assert [alarm.cause for alarm in mode.alarms] == [Cause.THROTTLE_KILLED]


@pytest.mark.parametrize(("wind", "causes"), [(8.0, []), (11.0, [Cause.NO_HEADWAY]), (12.0, [Cause.NO_HEADWAY])])
def test_a_wind_that_stops_it(make_bench, wind, causes):
    bench = make_bench()
    bench.autopilot.change_wind(Wind.from_compass(wind, math.radians(90)))
    bench.fly(70)
    assert list(fly_and_watch(bench, 15)) == causes


def test_the_stall_speed_rises_with_the_bank():
    assert stall_speed(11.5, math.radians(50)) == pytest.approx(14.3, abs=0.05)


@pytest.mark.parametrize(("level", "causes"), [(9.0, []), (10.4, [Cause.STALL])])
def test_a_turn_that_is_too_steep_for_the_airspeed(make_bench, tmp_path, level, causes):
    """The paper's ellipse needs 38° at 11 m/s, which multiplies the stall speed by 1.13."""
    bench = make_bench(build=Build(defines={"STALL_AIRSPEED": level}), record=tmp_path / "f", warm_up=40)
    assert list(fly_and_watch(bench, 50)) == causes
    assert [alarm.cause for event in logged(bench) for alarm in event.alarms] == causes


def test_the_report_names_what_it_could_not_check():
    log = recording("faults/rover-roll", "f.log")
    aircraft, _ = cli_json("report", log)[1]["aircraft"]
    assert aircraft["events"] == []
    assert {each["kind"] for each in aircraft["unchecked"]} == {"mode", "battery"}
    _, out, _ = cli("report", log)
    assert "Nothing in this log raises an alarm" not in out
    assert all(each["text"] in out for each in aircraft["unchecked"])


def test_an_export_has_many_blind_spots_and_each_is_named():
    log = recording("faults/csv-comma-array", "tab.csv")
    (aircraft,) = cli_json("report", log)[1]["aircraft"]
    assert len(aircraft["unchecked"]) > 6
    assert all(each["text"] in cli("report", log)[1] for each in aircraft["unchecked"])


def test_a_comparison_tells_which_flight_lost_its_fix():
    logs = [recording(f"faults/{name}", "f.log") for name in ("gps-lost", "home-mode")]
    assert "The gps alarm came in" in cli("report", *logs)[1]


def test_a_log_with_everything_has_no_blind_spot(tmp_path):
    defines = '<define name="LOW_BAT_LEVEL" value="10.5"/><define name="STALL_AIRSPEED" value="8"/>'
    assert blind_spots(edited(tmp_path, lambda _, name, fields: [name, *fields], defines)) == []
    assert "Nothing in this log raises an alarm." in cli("report", tmp_path / "f.log")[1]
    (tmp_path / "f.log").unlink()
    causes = {each.cause for each in blind_spots(read_log(tmp_path / "f.data").flights["201"])}
    assert causes == {Cause.BATTERY_LOW, Cause.PAST_BANK_LIMIT, Cause.STALL, Cause.OUTSIDE_FENCE}
