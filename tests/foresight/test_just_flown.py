import re

import pytest
from support import EXCERPTS, cli_json

LOG = EXCERPTS / "faults/wind-shift/f.log"


def test_no_prediction_is_kinder_than_what_has_just_been_measured():
    found = cli_json("check --at 438 --roll instant --from-log", LOG)[1]
    measured = found["measured"]
    assert found["on_path_bank_deg"] < measured["peak_roll_deg"] - 1
    assert float(re.search(r"needs (\d+)° as just measured", found["verdict"])[1]) == round(measured["peak_roll_deg"])
    assert found["peak_bank_deg"] >= measured["peak_roll_deg"] - 1e-6
    assert found["rms_distance"] == pytest.approx(measured["rms_distance"])


@pytest.mark.parametrize(("other", "holds"), [("--ke 0.5", True), ("--ellipse 150,150,0", False), ("--wind 0", False)])
def test_it_holds_for_that_path_in_that_air(other, holds):
    found = cli_json("check --at 438 --roll instant --from-log", LOG, other)[1]
    assert ("as just measured" in found["verdict"]) is holds
