"""What `preflight` answers. `fields` is the object of `--json`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.flight.plan_limits import fence_at, ground_mismatch
from pprz_gvf.flight.state import AIRFRAME, ASSUMED, Known
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.between_blocks import way_notes
from pprz_gvf.foresight.preflight.day_limit import limit_of, limiting_row, with_flown_limits
from pprz_gvf.foresight.preflight.judging import Air, bank_fault
from pprz_gvf.foresight.preflight.mistakes import mistake_notes
from pprz_gvf.foresight.preflight.paste import paste_lines
from pprz_gvf.foresight.preflight.rows import Row, block_rows
from pprz_gvf.foresight.preflight.wording import listed, sentence

_REALLY_FLIES = 4 / 3  # of NOMINAL_AIRSPEED, as Paparazzi's own EasyStar does


class Assumption(NamedTuple):
    text: str
    option: str = ""  # a sentence on how to give the true value on the command line

    def __str__(self) -> str:
        return f"{self.text} {self.option}".rstrip()


@dataclass(frozen=True)
class Preflight:
    aircraft: PlannedAircraft
    rows: list[Row]
    notes: list[str]  # on the set-up, and on the ways between blocks
    assumptions: list[Assumption]  # on what is not known of the aircraft and the air

    @property
    def ok(self) -> bool | None:
        """True if some block is OK and none fails; None if none could be judged."""
        answers = {row.ok for row in self.rows}
        if False in answers:
            return False
        return True if True in answers else None

    @property
    def max_wind(self) -> float | None:
        """The day's limit in m/s, from any side and with its gusts. None if no wind, or no block, gives one."""
        row = limiting_row(self.rows)
        if row is None or any(each.needs_more_than_calm for each in self.rows):
            return None
        return limit_of(row.windiest)

    def headline(self) -> str:
        failing = [row.block.name for row in self.rows if row.ok is False]
        passing = sum(row.ok is True for row in self.rows)
        unjudged = sum(row.ok is None and bool(row.doubts) for row in self.rows)
        rest = f"{unjudged} {'is' if unjudged == 1 else 'are'} not judged"
        if failing:
            fail = f"NOT OK: {listed(failing)} {'fail' if failing[1:] else 'fails'}."
            others = f"{passing} {'is' if passing == 1 else 'are'} OK" + f" and {rest}" * bool(unjudged)
            return f"{fail} Of the other blocks, {others}." if passing or unjudged else fail
        if not passing:
            return "NOT JUDGED: no block of this plan flies a path that can be judged."
        if not unjudged:
            return "OK: every block passes."
        return f"OK as far as it is judged: {passing} of {passing + unjudged} blocks pass, and {rest}."

    def conditions_text(self) -> str:
        aircraft = self.aircraft
        known, inputs = aircraft.inputs.described(), aircraft.inputs
        airspeed = "{:.1f} to {:.1f} m/s".format(*aircraft.airspeeds) if aircraft.airspeeds else known["airspeed"].value
        wind = f"a wind of {known['wind'].value}" if inputs.wind.value.speed else "calm air"
        gusts = f" with gusts of {known['gust'].value} more" if inputs.gust.value else ""
        learned = f", as learned from {aircraft.learned_from}," if aircraft.learned_from else ""
        who = f"{aircraft.config.name or 'The aircraft'}{learned}"
        return f"{who} is judged at {airspeed} with a bank limit of {known['max_bank'].value}, in {wind}{gusts}."

    def limit_text(self) -> str:
        """The day's limit, as a sentence or two."""
        hopeless = [row for row in self.rows if row.needs_more_than_calm or limit_of(row.windiest) == 0]
        row = limiting_row([each for each in self.rows if each not in hopeless])
        unjudged = " Blocks that are not judged may take less." * any(
            each.ok is None and each.doubts for each in self.rows
        )
        limit = (
            row
            and f"up to {math.floor(limit_of(row.windiest) * 10) / 10:.1f} m/s of wind from any side, gusts included"
        )
        if hopeless:
            names = listed(each.block.name for each in hopeless)
            rest = f" The other blocks have the bank for {limit}; {row.block.name} takes least." if row else ""
            return f"The day's limit: no wind suits the whole plan until you change {names}.{rest}"
        if row is None:
            return "The day's limit is not known, as no block has a turn that can be judged."
        return f"The day's limit: the plan is good in {limit}; {row.block.name} takes least.{unjudged}"

    def fields(self) -> dict[str, Any]:
        aircraft, row = self.aircraft, limiting_row(self.rows)
        return {
            "ok": self.ok,
            "verdict": self.headline(),
            "aircraft": aircraft.config.name or None,
            "blocks": [row.fields() for row in self.rows],
            "notes": [*self.notes, *map(str, self.assumptions)],
            "max_wind": self.max_wind,
            "max_wind_block": row.block.name if row and self.max_wind is not None else None,
            "limit": self.limit_text(),
            "learned": bool(aircraft.learned_from),
            "inputs": {name: vars(known) for name, known in aircraft.inputs.described().items()},
            "airspeed_range": aircraft.airspeeds,
            "paste": paste_lines(aircraft),
        }


def preflight(aircraft: PlannedAircraft) -> Preflight:
    """The whole plan. Takes a few seconds if it has many GVF paths."""
    air = Air(aircraft.inputs, aircraft.airspeeds)
    rows = with_flown_limits(list(block_rows(aircraft)), air)
    notes = list(dict.fromkeys([*way_notes(aircraft, rows), *mistake_notes(aircraft)]))
    notes += [sentence(mismatch.text)] if (mismatch := ground_mismatch(aircraft.on_the_ground)) else []
    return Preflight(aircraft, rows, notes, list(_assumptions(aircraft, rows)))


def _assumptions(aircraft: PlannedAircraft, rows: list[Row]) -> Iterator[Assumption]:
    inputs = aircraft.inputs
    yield from map(Assumption, aircraft.remarks)
    if inputs.wind.source == ASSUMED:
        yield Assumption("Calm air is assumed.", "Give the day's wind with --wind, such as 5@270.")
    elif inputs.gust.source == ASSUMED and inputs.wind.value.speed:
        yield Assumption("The wind is assumed to be steady.", "Give how far its gusts rise above it with --gust.")
    if inputs.airspeed.source in (ASSUMED, AIRFRAME):
        yield Assumption(_airspeed_note(aircraft, rows))
    if inputs.max_bank.source == ASSUMED:
        yield Assumption(
            "The bank limit is assumed.", "Give the airframe file with --airframe, or the limit with --max-bank."
        )
    flown = [row.profile.places[::10] for row in rows if row.profile]
    if flown and not fence_at(aircraft.on_the_ground, {}).has_terrain(np.concatenate(flown)):
        yield Assumption("The ground is taken as flat where no saved SRTM tile covers it.")
    if not aircraft.learned_from:
        roll = " and to roll slowly" if inputs.roll.source == ASSUMED and not inputs.is_guessed else ""
        yield Assumption(
            f"The aircraft is not learned. It is assumed to make coordinated turns{roll}; many turn a quarter less, "
            "and need more bank.",
            "--from-log learns it from any flight.",
        )


def _airspeed_note(aircraft: PlannedAircraft, rows: list[Row]) -> str:
    airspeed = aircraft.inputs.airspeed
    faster = Air(replace(aircraft.inputs, airspeed=Known(airspeed.value * _REALLY_FLIES, ASSUMED)))
    passing = [row for row in rows if row.ok is not False]
    failing = [row.block.name for row in passing if any(bank_fault(each.part, faster) for each in row.judged)]
    source = "is assumed"
    if airspeed.source == AIRFRAME:
        define = aircraft.config.airspeed_define
        source = f"is assumed from {define}{', which can be a quarter too low' * (define == 'NOMINAL_AIRSPEED')}"
    outcome = f"{listed(failing)} would need too much bank" if failing else "no further block would need too much bank"
    return f"The airspeed of {airspeed.value:g} m/s {source}. At {faster.slowest:.0f} m/s, {outcome}."
