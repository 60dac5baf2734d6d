"""An airframe file, as Paparazzi's build takes it."""

import math
from pathlib import Path

import pytest
from plans import ELLIPSE, HOLD, airframe_file, judged, one, plan_file, planned

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.chased_point import curve_options
from pprz_gvf.flight.config.airframe import parse_airframe
from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles, read_sources
from pprz_gvf.flight.state import bank_limit, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.estimates import Overrides, estimate
from pprz_gvf.foresight.learning.evidence.identity import Identity
from pprz_gvf.foresight.preflight.known import planned_aircraft
from pprz_gvf.messages.markup import parse_xml
from pprz_gvf.station.fetch import Files, load_configuration

LIMIT = "H_CTL_ROLL_MAX_SETPOINT"
TREFOIL = HOLD + '<call fun="nav_gvf_parametric_2D_trefoil_wp(WP_A, 0.02, 0.03, 160, 80, 0)"/>'


def define(name, value, more=""):
    return f'<define name="{name}" value="{value}" {more}/>'


def firmware(more="", **targets):
    inner = "".join(f'<target name="{name}">{body}</target>' for name, body in targets.items())
    return f'<firmware name="fixedwing">{inner}{more}</firmware>'


def config_of(body):
    return Configuration(airframe=parse_airframe(parse_xml(f"<airframe>{body}</airframe>".encode(), "airframe")))


def flight_of(body, simulated=False):
    flight = Flight("1", live=False, config=config_of(body))
    flight.start = flight.end = 0.0
    if simulated:
        flight.hear_simulator(0.0, 1.0)
    return flight


@pytest.mark.parametrize(
    ("body", "value"),
    [
        (firmware(ap=define("X", 1), nps=define("X", 2)), 1),
        (firmware(ap="", nps=f"<module>{define('X', 2)}</module>"), None),
        (firmware(nps=define("X", 2)), 2),
        (firmware(ap="") + f'<firmware name="setup"><target name="tunnel"/>{define("X", 2)}</firmware>', None),
        (f"<section>{define('X', 3)}</section>" + firmware(ap=define("X", 1)), 3),
        (firmware('<module><define name="X" value="30" unit="deg"/></module>'), 30),
        ('<section><define name="X" value="30" unit="deg"/></section>', math.radians(30)),
        ('<section><define name="X" value="30" unit="deg" code_unit="deg"/></section>', 30),
        ('<section><define name="X" value="100" unit="ft" code_unit="m"/></section>', 30.48),
        ('<section><define name="X" value="100" unit="ft"/></section>', 100),
        (firmware('<define name="X"/>'), 1),
        (firmware(define("X", "FALSE")), 0),
        (firmware(define("A", "1+2") + define("X", "A*2")), 5),
        (firmware(define("A", "5") + define("X", "A/2")), 2),
        (firmware(define("X", "X+X")), math.nan),
        (firmware(define("X", "1,5")), math.nan),
        (firmware(define("X", "1", 'cond="ifdef Y"')), math.nan),
    ],
)
def test_a_define_has_the_value_that_reaches_the_aircrafts_compiler(body, value):
    assert config_of(body).define("X") == pytest.approx(value, nan_ok=True)


def test_a_simulator_keeps_its_own_targets_define_if_it_is_known_which_that_is():
    targets = {"ap": define(LIMIT, 0.35), "nps": define(LIMIT, 0.9)}
    assert bank_limit(flight_of(firmware(**targets)), 0).value == 0.35
    assert bank_limit(flight_of(firmware(**targets), simulated=True), 0).value == 0.9
    assert bank_limit(flight_of(firmware(**targets, sim=define(LIMIT, 0.5)), simulated=True), 0) is None


@pytest.mark.parametrize(
    ("build", "setpoint", "airspeed"),
    [
        ("", 20, 13),
        (define("USE_AIRSPEED", "FALSE"), 20, 13),
        ('<define name="USE_AIRSPEED"/>', 20, 20),
        ('<define name="USE_AIRSPEED"/><module name="control"/>', 11, 11),
        ('<define name="USE_AIRSPEED"/><module name="control" type="new"/>', 11, 13),
        ('<module name="control" type="energy"/>' + define("STALL_AIRSPEED", 8), 20, 13),
        ('<module name="control" type="energy"/>' + define("STALL_AIRSPEED", 12), 20, 14.76),
    ],
)
def test_the_airspeed_is_the_one_that_the_controller_holds(build, setpoint, airspeed):
    flight = flight_of(
        firmware(build + define("NOMINAL_AIRSPEED", 13) + define("V_CTL_AUTO_AIRSPEED_SETPOINT", setpoint))
    )
    assert estimate(state_at(flight, 0), Overrides()).airspeed.value == pytest.approx(airspeed)


def test_a_block_is_judged_at_the_airspeed_setpoint():
    defines = {"V_CTL_AUTO_AIRSPEED_SETPOINT": 20}
    assert one(HOLD + ELLIPSE, defines=defines)["ok"] is True
    assert one(HOLD + ELLIPSE, defines=defines | {"USE_AIRSPEED": "TRUE"})["ok"] is False


def test_a_profile_of_a_release_is_still_of_its_airframe():
    body = firmware(
        '<define name="USE_AIRSPEED"/><module><define name="B" value="30" unit="deg"/></module>',
        ap=define("H_CTL_ROLL_ATTITUDE_GAIN", 7000),
        nps=define("H_CTL_ROLL_ATTITUDE_GAIN", 9000) + define("C", "RadOfDeg(5)") + define("D", "2*B"),
    )
    assert Identity.of(flight_of(body)).airframe == "a75e7304a201f44e"  # as release d8a96f4 computes it


@pytest.mark.parametrize(("value", "adapts"), [(0, False), ("FALSE", False), (1, True), ("TRUE", True)])
def test_step_adaptation_starts_as_its_define_has_it(value, adapts):
    aircraft = planned({"it": TREFOIL}, defines={"GVF_PARAMETRIC_CONTROL_STEP_ADAPTATION": value})
    assert aircraft.inputs.curves.adapts_step is adapts


@pytest.mark.parametrize(
    ("name", "value", "typed"),
    [
        (LIMIT, "MY_LIMIT", Overrides(max_bank=0.6)),
        (LIMIT, "35", Overrides(max_bank=0.6)),
        ("NOMINAL_AIRSPEED", "13,5", Overrides(airspeed=13.5)),
    ],
)
def test_no_assumed_value_stands_in_for_an_unreadable_one(name, value, typed):
    sources = read_sources(AircraftFiles(plan_file({}), airframe_file(**{name: value})))
    with pytest.raises(GvfError, match=name):
        planned_aircraft(sources)
    assert planned_aircraft(sources, typed=typed).typed == typed


@pytest.mark.parametrize("name", ["NAVIGATION_FREQUENCY", "V_CTL_ALTITUDE_MAX_CLIMB", "GVF_PARAMETRIC_CONTROL_KROLL"])
def test_a_curve_is_not_judged_by_an_unreadable_define(name):
    assert curve_options(state_at(flight_of(firmware(define(name, "f(2)"))), 0)).unreadable == name
    row = one(TREFOIL, defines={name: "f(2)", "GVF_PARAMETRIC_CONTROL_STEP_ADAPTATION": 0})
    assert row["ok"] is None
    assert name in str(row)


def test_a_live_aircraft_has_the_defines_of_the_files_that_its_airframe_includes():
    Path("tuning.xml").write_text(f"<airframe><section>{define('X', 70)}</section></airframe>")
    files = Files.local(None, airframe_file('<include href="tuning.xml"/><include href="gone.xml"/>'), None)
    config = load_configuration("wing", "", files, Files())
    assert (config.define("X"), config.airframe.missing_includes) == (70, ("gone.xml",))
    assert "gone.xml" in judged({"it": HOLD + ELLIPSE}, defines={"more": '<include href="gone.xml"/>'})["notes"]


@pytest.mark.parametrize(
    ("radius", "stall", "said"), [(25, 11.5, "is 14.3 m/s"), (90, 11.5, ""), (90, "f(1)", "stall")]
)
def test_a_turn_in_which_the_wing_would_stall_is_warned_of(radius, stall, said):
    defines = {"NOMINAL_AIRSPEED": 13, LIMIT: "RadOfDeg(55)", "STALL_AIRSPEED": stall}
    notes = judged({"it": f'<circle wp="A" radius="{radius}"/>'}, wind=(4, 270), defines=defines)["notes"]
    assert said in notes if said else "stall" not in notes


def test_a_curve_sees_a_section_only_since_its_calls_have_nav_in_front():
    gain, pieces = "GVF_PARAMETRIC_2D_TREFOIL_KX", "GVF_PARAMETRIC_2D_BEZIER_N_SEG"
    more = {"more": f"<section>{define(gain, 0.5)}{define(pieces, 4)}</section>"}
    new, old = (planned({"it": stages}, defines=more) for stages in (TREFOIL, TREFOIL.replace("nav_gvf", "gvf")))
    assert (new.config.define(gain), new.config.define(pieces)) == (0.5, None)
    assert (old.config.define(gain), old.config.define(pieces)) == (None, None)
    assert f"ignores {pieces} in a <section>" in judged({"it": TREFOIL}, defines=more)["notes"]
