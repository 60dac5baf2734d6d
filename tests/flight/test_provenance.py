import gzip
import math
from datetime import datetime

import pytest
from support import EXCERPTS

from pprz_gvf.flight.telemetry.provenance import date_of, is_simulated, swapped_at
from pprz_gvf.logs.reading.reader import read_log

NPS = "NPS_WIND 0. -3. 0."


def flight_of(tmp_path, name="f", extra="", header=None):
    lines = gzip.decompress((EXCERPTS / "faults/compass-offset/f.data.gz").read_bytes()).decode()
    (tmp_path / f"{name}.data").write_text(extra + lines)
    if header:
        (tmp_path / f"{name}.log").write_text(f'<configuration time_of_day="{header}"/>')
    return read_log(tmp_path / f"{name}.data").flights["201"]


def test_a_log_is_a_simulators_if_it_has_its_messages(tmp_path):
    assert not is_simulated(flight_of(tmp_path))
    assert not is_simulated(flight_of(tmp_path, extra=f"0.1 7 {NPS}\n"))
    assert is_simulated(flight_of(tmp_path, extra=f"0.1 201 {NPS}\n"))


def test_the_real_aircraft_may_take_a_simulators_place_on_the_bus(bench):
    bench.wire.send(f"201 {NPS}")
    assert (is_simulated(bench.flight), swapped_at(bench.flight), bench.agent.malformed) == (True, -math.inf, 0)
    bench.flight.attitude.append(100.0, 0.0, 0.0)
    assert (is_simulated(bench.flight), swapped_at(bench.flight)) == (False, 100.0)


@pytest.mark.parametrize(
    ("name", "header", "began"),
    [
        ("f", "1700000000.5", 1700000000.5),
        ("24_09_13__11_45_32", "315986304.4", datetime(2024, 9, 13, 11, 45, 32).timestamp()),
        ("f", None, None),
        ("f", "nan", None),
        ("f", "9e9", None),
    ],
)
def test_a_logs_date_is_in_its_header_or_its_name(tmp_path, name, header, began):
    assert date_of(flight_of(tmp_path, name, header=header), 10.0) == (began and began + 10)
