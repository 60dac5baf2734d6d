"""What this flight itself has shown of its gains."""

import math
import time
from dataclasses import asdict, replace

from pprz_gvf.flight.chased_point import curve_options
from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.legs import Leg, legs
from pprz_gvf.flight.measures.measurement import Measurement, measure
from pprz_gvf.flight.measures.oscillation import JOIN_GRACE, Damping, is_oscillating_lately, looks_calm
from pprz_gvf.flight.state import GVF_STALE, State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import date_of, swapped_at
from pprz_gvf.foresight.learning.evidence.circumstances import ASSUMED_AIRSPEED, Circumstances, circumstances_of
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains, Loop, flown_shape, merged
from pprz_gvf.guidance.laws import parametric

ADRIFT = 25.0  # m RMS, beyond which an aircraft does not hold its path
_AIR_EVERY = 20.0  # s of a leg after which its air is looked at again


class OwnFlight:
    def __init__(self, flight: Flight) -> None:
        self._flight = flight
        self._first_heard = time.time() if flight.live else -math.inf
        self._measured: dict[tuple[float, float], Measurement | None] = {}
        self._air: dict[tuple[float, float], Circumstances] = {}
        self._gains: dict[tuple[float, float], FlownGains | None] = {}

    def measured_legs(self, since: float) -> list[tuple[Leg, Measurement]]:
        """From that time (s) on."""
        flown = [
            leg if leg.start >= since else replace(leg, start=since) for leg in legs(self._flight) if leg.end > since
        ]
        earlier, found = self._measured, {}
        for leg in flown:
            found[_key(leg)] = earlier[_key(leg)] if _key(leg) in earlier else measure(leg)
        self._measured = found
        return [(leg, measured) for leg in flown if (measured := found[_key(leg)])]

    def experience(self, since: float, remembered: tuple[FlownGains, ...]) -> Experience:
        """Of the flight from that time (s) on, and of those earlier records, each in the order of its date."""
        flown, own, ringing = list(remembered), set[FlownGains](), list[FlownGains]()
        for gains, measured in self._records(since):
            if measured.damping is Damping.RINGING:
                flown = [each for each in flown if each.oscillated or each.key != gains.key or each.is_after(gains)]
                ringing.append(gains)
                continue
            flown.append(gains)
            own.add(gains)
            if gains.laps >= 1 and not gains.oscillated:
                ringing = [each for each in ringing if not gains.loop.is_at_least(each.loop)]
        kept, flight = merged(*flown), self._flight
        return Experience(kept, presumed_calm(flight), _oscillating(flight), tuple(ringing), frozenset(kept) - own)

    def _records(self, since: float) -> list[tuple[FlownGains, Measurement]]:
        records, date, air, gains = [], self._first_heard, {}, {}
        for leg, measured in self.measured_legs(since):
            air_key = leg.start, leg.end // _AIR_EVERY
            air[air_key] = self._air.get(air_key) or circumstances_of(self._flight, measured.start, leg.state.t)
            record = self._gains[_key(leg)] if _key(leg) in self._gains else _flown_gains(leg, measured, air[air_key])
            if record and record.date is not None:
                # Neither a clock that is set back nor a fast simulator may put a leg before an earlier one.
                date = max(date, record.date)
                record = replace(record, date=date)
            gains[_key(leg)] = record
            records += [(record, measured)] if record else []
        self._air, self._gains = air, gains
        return records


def presumed_calm(flight: Flight) -> Loop | None:
    """Gains that were flying before we listened have had their chance to show trouble, so a glimpse of calm will do."""
    reports = flight.reports.spans()
    if not reports or reports[0][0] > flight.start + GVF_STALE or swapped_at(flight) > flight.start:
        return None
    changed = [command.t for command in list(flight.commands)[:1]]
    end = min(reports[0][1], flight.start + 2 * GVF_STALE, flight.end, *changed) - 1e-6
    state = state_at(flight, end)
    if state.guidance is None or not looks_calm(flight, end):
        return None
    return Loop.of(state.guidance, _airspeed(state))


def _key(leg: Leg) -> tuple[float, float]:
    return leg.start, leg.end // 2


def _oscillating(flight: Flight) -> Loop | None:
    """The gains must have had time to end an oscillation that they found."""
    if not (flight.live and is_oscillating_lately(flight, flight.end)):
        return None
    state, commands = state_at(flight, flight.end), list(flight.commands)
    if state.guidance is None or (commands and flight.end - commands[-1].t < JOIN_GRACE / 2):
        return None
    return Loop.of(state.guidance, _airspeed(state))


def _flown_gains(leg: Leg, measured: Measurement, air: Circumstances) -> FlownGains | None:
    """None if it proves nothing. A gain that the aircraft never reported may have been any."""
    flight, guidance = leg.state.flight, leg.state.guidance
    if guidance is None or guidance.ripple or measured.damping is None or min(guidance.tuned) <= 0:
        return None
    if guidance.chased and curve_options(leg.state).adapts_step:  # its gains mean something else
        return None
    if not leg.state.knows_gains or (measured.damping is not Damping.CALM and _swings_for_another_cause(leg.state)):
        return None
    if measured.damping is Damping.CALM and measured.rms_distance > ADRIFT:  # so far off, the loop is not closed
        return None
    return FlownGains(
        guidance.law.value,
        flown_shape(guidance),
        float(guidance.ke),
        float(guidance.kd),
        closing=float(guidance.closing_rate(_airspeed(leg.state))),
        laps=measured.laps,
        rms_distance=measured.rms_distance,
        oscillated=bool(measured.oscillated),
        **asdict(replace(air, date=date_of(flight, leg.end))),
    )


def _swings_for_another_cause(state: State) -> bool:
    """A curve's own flaw, or its law's unstable step, says nothing of how gains would fly on another path."""
    guidance, options = state.guidance, curve_options(state)
    if guidance is None or guidance.chased is None:
        return False
    curve, gains = guidance.chased
    is_unstable = parametric.is_step_unstable(curve, gains, _airspeed(state), options.rate)
    return is_unstable or bool(curve.flaw(guidance.direction))


def _airspeed(state: State) -> float:
    air = wind_at(state.flight, state.t)
    return air.airspeed if air else ASSUMED_AIRSPEED
