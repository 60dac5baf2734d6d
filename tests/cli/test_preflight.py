"""`preflight` and its twin in the API, and `check --flight-plan` with no server."""

import gzip
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from plans import ELLIPSE, EXAMPLE_AIRFRAME, EXAMPLE_PLAN, HOLD, airframe_file, plan_file, planned
from support import DATA, campaign, cli, cli_json, recording

import pprz_gvf
from pprz_gvf.foresight.preflight.answer import preflight

EXAMPLE = ["--flight-plan", EXAMPLE_PLAN, "--airframe", EXAMPLE_AIRFRAME]


def test_the_example_fails_until_its_remedy_is_set():
    code, out, _ = cli("preflight", EXAMPLE, "--wind 6@90")
    assert code == 1 and out.startswith("NOT OK: Crop survey fails.") and "radius 40 → 55 m" in out
    assert "The day's limit" in out.split("\n\n")[-1]
    code, fields = cli_json("preflight", EXAMPLE, "--wind 6@90 --set survey_radius=55")
    assert (code, fields["ok"], fields["paste"][-1]) == (0, True, '<variable var="survey_radius" init="55"/>')
    files = {"flight_plan": EXAMPLE_PLAN, "airframe": EXAMPLE_AIRFRAME}
    assert pprz_gvf.preflight(**files, wind=(6, 90), set={"survey_radius": 55}) == fields


def test_a_named_aircraft_brings_its_telemetry_file(tmp_path, monkeypatch):
    (tmp_path / "conf" / "airframes").mkdir(parents=True)
    Path("conf/t.xml").write_text('<telemetry><process><mode><message name="GPS"/></mode></process></telemetry>')
    files = f'flight_plan="../{plan_file({"it": HOLD + ELLIPSE})}" airframe="../{airframe_file()}" telemetry="t.xml"'
    Path("conf/conf.xml").write_text(f'<conf><aircraft name="Wing" {files}/></conf>')
    monkeypatch.setenv("PAPARAZZI_HOME", str(tmp_path))
    code, fields = cli_json("preflight Wing")
    assert (code, fields["aircraft"]) == (0, "Wing")
    assert any("has no GVF message" in note for note in fields["notes"])


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--set ke=1", "did you mean gvf_ellipse_par.ke or gvf_line_par.ke"),
        ("--set nav_radius=wide", "must be a number"),
        ("--set h_ctl_roll_max_setpoint=45", "is in radians"),
        ("--at 10", "add --from-log"),
        ("--airframe gone.xml", "cannot read gone.xml"),
        ("--airframe rover.xml", "is a rover"),
    ],
)
def test_bad_input_gets_one_line(words, complaint):
    Path("rover.xml").write_text('<airframe><firmware name="rover"/></airframe>')
    code, out, err = cli("preflight", EXAMPLE, words)
    assert (code, out, err.count("\n")) == (2, "", 1) and complaint in err


def test_check_goes_by_the_files_when_nobody_is_on_the_bus():
    code, fields = cli_json("check", EXAMPLE, "--timeout 0 --wind 11@0")
    assert (code, fields["path"]["a"], fields["gains"]["ke"]) == (1, 120, 0.5)
    assert fields["max_bank_deg"] == pytest.approx(38)
    assert pprz_gvf.check(flight_plan=EXAMPLE_PLAN, airframe=EXAMPLE_AIRFRAME, wind=(11, 0)) == fields


def test_check_prefers_an_aircraft_on_the_bus(make_live):
    make_live()
    assert cli_json("check", EXAMPLE)[1]["path"]["a"] == 50


@pytest.fixture
def first_block():
    """The flight through Paparazzi's stock plan, up to the end of its first GVF block."""
    log = recording("sitl/whole-plan")
    shutil.copy(log, "flight.log")
    with gzip.open(log.with_suffix(".data.gz"), "rt") as lines:
        Path("flight.data").write_text("".join(line for line in lines if float(line.split()[0]) < 126))
    return "flight.log"


@pytest.mark.parametrize(("is_stored", "wind"), [(False, None), (True, (5, 90)), campaign(False, (5, 90))])
def test_it_foresees_the_flight_through_the_stock_plan_from_its_first_block(first_block, is_stored, wind):
    folder = DATA / "sitl" / "aircraft" / "curves_jsb"
    files = {"flight_plan": folder / "source" / "flight_plan.xml", "airframe": folder / "airframe.xml"}
    if is_stored:
        assert cli("learn --from-log", first_block)[0] == 0
    known = {"wind": wind, "from_log": None if is_stored else first_block}
    fields = pprz_gvf.preflight(**files, **known, set={"GVF_ELLIPSE_KE": 1, "GVF_ELLIPSE_KN": 1})
    rows = {row["name"]: row for row in fields["blocks"]}
    flown = {"ellipse": 40, "Standby": 38, "segment_loop": 50, "Poly Survey": 50}
    assert {name: rows[name]["peak_bank_deg"] for name in flown} == pytest.approx(flown, abs=4)
    assert [rows[name]["ok"] for name in flown] == [True, True, False, False]
    assert rows["Poly Survey"]["survey"]["seconds"] == pytest.approx(264, rel=0.15)
    assert rows["Poly Survey"]["leads_to"] == ["3D_ellipse"]
    assert fields["learned"] and any("into the ground" in note for note in fields["notes"])


def test_a_stored_profile_serves_only_for_the_airframe_file_that_it_was_learned_with():
    assert cli("learn --from-log", recording("easystar"))[0] == 0
    plan = plan_file({"it": '<circle wp="A" radius="50"/>'})

    def answer(nominal):
        defines = f'<define name="NOMINAL_AIRSPEED" value="{nominal}"/>'
        defines += '<define name="H_CTL_ROLL_MAX_SETPOINT" value="0.872665"/>'
        Path("airframe.xml").write_text(f'<airframe name="easystar">{defines}</airframe>')
        return pprz_gvf.preflight(flight_plan=plan, airframe="airframe.xml", wind=(5, 90))

    learned, changed = answer(12), answer(12.5)
    assert (learned["learned"], learned["ok"]) == (True, False)  # it flies 16 m/s, and not the nominal 12
    assert (changed["learned"], changed["ok"]) == (False, True)
    assert any("not used, as the airframe file has changed" in note for note in changed["notes"])


def test_the_slowest_airspeed_flown_limits_the_wind():
    aircraft = replace(planned({"it": '<circle wp="A" radius="300"/>'}, wind=(10, 0)), known_airspeeds=(9.0, 12.0))
    (row,) = preflight(aircraft).rows
    assert "is not below the airspeed, 9.0 m/s" in row.text and row.fields()["max_wind"] == 9
