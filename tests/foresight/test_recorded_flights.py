"""Learning from recordings that are far from perfect."""

import pytest
from support import cli_json, recording


def learned(folder, pattern="*.log"):
    code, found = cli_json("learn --from-log", recording(folder, pattern))
    assert code == 0
    return found["profiles"][0]["model"]


@pytest.mark.parametrize(("folder", "seconds"), [("faults/radio-gaps", 130), ("faults/wind-shift", 230)])
def test_gaps_and_a_reversed_wind_leave_most_of_the_flight(folder, seconds):
    model = learned(folder)
    assert (model["seconds"] > seconds, model["turn_noise_deg"] < 2.5) == (True, True)


def test_bursts_of_oscillation_give_the_turn_of_the_same_aircraft_in_calm_flight():
    assert learned("sitl/on-the-edge")["turn_ratio"]["value"] == pytest.approx(0.73, abs=0.07)


def test_a_log_with_no_gvf_is_learned_and_stored():
    model = learned("sitl/no-gvf-message")
    assert model["turn_ratio"]["value"] == pytest.approx(1.0, abs=0.02)  # the simulator's own values
    assert model["roll_rate_deg"]["value"] == pytest.approx(15, abs=1.5)
    assert cli_json("learn --ac 13")[1]["profiles"][0]["model"]["seconds"] == model["seconds"]


def test_the_real_flight_of_2024_turns_as_plain_regressions_have_it():
    model = learned("real/fixed-wing-csv", "24*.csv")
    assert model["turn_ratio"]["value"] == pytest.approx(1.05, abs=0.1)
    assert (abs(model["turn_bias_deg"]["value"]) < 1.5, model["seconds"] > 450) == (True, True)
    assert model["gps_period"] == pytest.approx(0.25, abs=0.01)
