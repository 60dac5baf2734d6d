"""A reboot, as NAVIGATION shows it: the flight time runs backward, or the plan is back at its start."""

import numpy as np

from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.recorder import Fields
from pprz_gvf.guidance.paths.base import Array

_REORDERED = 5.0  # s by which a late message can set the flight time back
_LONG_SILENCE = 30.0  # s, in which an aircraft can be switched off and on


def shows_restart(flight: Flight, time_before: float, block_before: int | None, fields: Fields) -> bool:
    """Pass no `block_before` if the aircraft was sent to its first block."""
    if "flight_time" not in fields:
        return False
    number = fields.get("cur_block")
    block = flight.config.plan.block(number) if flight.config.plan else None
    stages = block.written.inner if block else ()
    if any(stage.get("var").endswith("flight_time") for stage in stages):  # as the stock Takeoff sets it
        return False
    back_at_start = number == 0 == fields["flight_time"] and bool(block_before)
    return bool(fields["flight_time"] < time_before - _REORDERED or back_at_start)


def logged_restarts(flight: Flight, t: Array, columns: Fields) -> list[float]:
    """Among NAVIGATION messages that are about to be added. A long silence counts, unless flight time ran on."""
    last, blocks = flight.navigation.last(), columns.get("cur_block", t * 0)
    seconds = columns.get("flight_time", t * np.nan)
    silence, flown = (
        np.diff(t, prepend=last.t if last else t[0]),
        np.diff(seconds, prepend=last.flight_time if last else np.nan),
    )
    blocks_before = np.r_[flight.block.at() or 0, blocks[:-1]]
    restarted = (silence > _LONG_SILENCE) & (flown < silence / 2)
    for row in np.flatnonzero((flown < 0) | (blocks < blocks_before)):
        fields = {name: columns[name][row] for name in ("flight_time", "cur_block") if name in columns}
        restarted[row] |= shows_restart(flight, seconds[row] - flown[row], blocks_before[row], fields)
    # A little earlier, as other messages come before the first NAVIGATION.
    return (t - np.minimum(silence / 2, 2.0))[restarted].tolist()
