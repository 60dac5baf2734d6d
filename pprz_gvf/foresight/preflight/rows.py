"""A row for each block: the worst of its parts, over every way in that the plan takes by itself."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pprz_gvf.findings.catalogue import changes, unknowns
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Concern, Finding, causes_of
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.plan_limits import fence_at, fence_gap
from pprz_gvf.foresight.plan.flying import Pilot, Profile
from pprz_gvf.foresight.plan.route import EXCEPTION, Part, Route
from pprz_gvf.foresight.plan.transits import Passage, clearance_of, fly_on, hazards
from pprz_gvf.foresight.plan.vertical_command import modes_text
from pprz_gvf.foresight.plan.ways import Entry
from pprz_gvf.foresight.preflight import wording
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.judging import BY_WIND, Air, Judged, judge
from pprz_gvf.foresight.preflight.remedies import remedies
from pprz_gvf.foresight.simulation.survey import best_angle
from pprz_gvf.foresight.verdicts.verdict import MARGIN_KEYS
from pprz_gvf.guidance.fence import Clearance, Fence
from pprz_gvf.guidance.paths.base import Array, Box

_HOLD_ALTITUDE = 'begin it with <call_once fun="NavVerticalAltitudeMode(flight_altitude, 0.0)"/>'
_GAINS_FROM_WORST = ("oscillate", "lose the path", "not known", "ring", "calm")


@dataclass(frozen=True)
class Row:
    block: Block
    judged: tuple[Judged, ...] = ()  # each part that it may fly
    faults: tuple[Finding, ...] = ()
    doubts: tuple[Finding, ...] = ()  # why it is not judged
    remedies: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()  # sentences on its worst part
    needs_more_than_calm: bool = False  # it has a fault that less wind would not cure
    reversed: tuple[Judged, ...] = ()  # its parts after a jump from a block that leaves the other direction
    leads_to: tuple[str, ...] = ()  # the blocks that the plan may go on to by itself
    survey_angle: float | None = None  # in rad, that which suits the wind best
    flies: bool = True  # False for a block that waits on the ground, or only leads on to another
    flown_clearance: Clearance = Clearance()  # noqa: RUF009 (immutable)
    lowest_height: float | None = None  # m above the terrain, over all its flights
    profile: Profile | None = None  # of its flight, by the longest way that the plan takes into it
    seconds: float | None = None  # that this flight takes; None if the block does not end at a known time
    lap_seconds: float | None = None  # of the pattern that it ends in

    @property
    def ok(self) -> bool | None:
        """None if it is not judged. A fault outranks a doubt."""
        if self.faults:
            return False
        return True if self.flies and not self.doubts else None

    @property
    def answer(self) -> str:
        return {True: "OK", False: "NOT OK", None: "not judged" if self.doubts else "no flight"}[self.ok]

    @property
    def path(self) -> str:
        """In a few words; empty if it flies none that is known."""
        return wording.part_text(self.worst.part) if self.worst else ""

    @property
    def worst(self) -> Judged | None:
        """The part that fails, else the one that banks most."""
        return max(self.judged, key=lambda each: (bool(each.faults), each.peak_bank or 0.0), default=None)

    @property
    def peak_bank(self) -> float | None:
        """The largest command in rad, so at most the limit."""
        return max((each.peak_bank for each in self.judged if each.peak_bank is not None), default=None)

    @property
    def stated_bank(self) -> float | None:
        """The peak in rad, or what the path needs if that is over the limit."""
        return self.needed_bank if any(Cause.BANK in each.causes for each in self.judged) else self.peak_bank

    @property
    def needed_bank(self) -> float | None:
        """In rad, on the path itself at the top of a gust. It may be over the limit."""
        return max((each.needed_bank for each in self.judged if each.needed_bank is not None), default=None)

    @property
    def windiest(self) -> Judged | None:
        """The part that takes the least wind; None if none that turns is known."""
        limited = [each for each in self.judged if each.max_wind and each.part.guidance]
        return min(limited, key=lambda each: each.max_wind.speed if each.max_wind else 0.0, default=None)

    @property
    def wind_text(self) -> str:
        windiest = self.windiest
        return wording.wind_text(windiest.max_wind, windiest.part) if windiest and windiest.max_wind else ""

    @property
    def time_text(self) -> str:
        if self.seconds is not None:
            return wording.duration(self.seconds)
        return "" if self.lap_seconds is None else f"{wording.duration(self.lap_seconds)} a lap"

    @property
    def gains(self) -> str:
        """What its gains will do, in a word or two; empty unless GVF flies it."""
        words = {wording.damping_text(each) for each in self.judged}
        return next((word for word in _GAINS_FROM_WORST if word in words), "")

    @property
    def reversed_fault(self) -> str:
        """What only the other direction suffers from, as a clause. It takes a jump, which the gate judges in flight."""
        causes = {cause for each in self.judged for cause in each.causes}
        return next((fault.text for each in self.reversed for fault in each.faults if fault.cause not in causes), "")

    @property
    def clearance(self) -> Clearance:
        return min([self.flown_clearance, *(each.clearance for each in self.judged)])

    @property
    def text(self) -> str:
        """Whole sentences: what is wrong and what to change, or why it is not judged; and then its figures."""
        said = [wording.sentence(fault.text) for fault in self.faults]
        said += [f"Change: {'; '.join(self.remedies)}."] if self.remedies else []
        said += [f"Not judged: {wording.listed((doubt.text for doubt in self.doubts), 3)}."] if self.doubts else []
        return " ".join([*said, *self.figures])

    def outlines(self, view: Box) -> list[tuple[Array, Array]]:
        """x and y of each part, in m. A path that leads away is drawn as far as `view` reaches."""
        found = []
        for part in (each.part for each in self.judged):
            if part.call and part.guidance:
                found.append(part.guidance.path.outline(view))
            elif part.points:
                east, north = np.transpose(part.points)
                found.append((east, north))
        return found

    def fields(self) -> dict[str, Any]:
        """For JSON, in degrees, metres and seconds."""
        windiest, clearance = self.windiest, self.clearance.metres
        wind = windiest.max_wind if windiest else None
        has_side = windiest and wind and wording.has_worst_side(windiest.part)
        shares = [each.saturated_share for each in self.judged if each.saturated_share is not None]
        return {
            "name": self.block.name,
            "ok": self.ok,
            "path": self.path or None,
            "peak_bank_deg": _degrees(self.peak_bank),
            "needed_bank_deg": _degrees(self.needed_bank),
            "saturated_share": max(shares, default=None),
            "max_wind": wind.speed if wind else None,
            "max_wind_from_deg": wind.from_deg if wind and has_side else None,
            "gains": self.gains or None,
            "clearance": clearance if math.isfinite(clearance) else None,
            "flies": self.flies,
            "lowest_height": self.lowest_height,
            "duration": self.seconds,
            "lap_duration": self.lap_seconds,
            "leads_to": list(self.leads_to),
            "remedies": list(self.remedies),
            "survey": self._survey_fields(),
            "text": self.text,
            **self._least_margin(),
            "findings": [finding.fields() for finding in (*self.faults, *self.doubts)],
        }

    def _least_margin(self) -> dict[str, Any]:
        verdicts = [verdict for each in self.judged for verdict in each.verdicts]
        least = min(verdicts, key=lambda verdict: verdict.gain_margin or math.inf, default=None)
        return least.fields() if least else dict.fromkeys(MARGIN_KEYS)

    def _survey_fields(self) -> dict[str, Any] | None:
        for each in self.judged:
            if (survey := each.part.survey) and (flown := each.survey_flight):
                return {
                    "passes": len(survey.passes),
                    "turns": 2 * len(survey.passes) - 2,
                    "seconds": flown.seconds,
                    "start_offsets": list(flown.start_offsets),
                    "angle_deg": math.degrees(survey.angle),
                    "best_angle_deg": _degrees(self.survey_angle),
                }
        return None


def block_rows(aircraft: PlannedAircraft, only: list[Block] | None = None) -> Iterator[Row]:
    """In the plan's order. One with a GVF path takes up to a second."""
    air = Air(aircraft.inputs, aircraft.airspeeds)
    judged, passages = functools.cache(lambda part, fence, lands: judge(part, air, fence, lands)), _passages(aircraft)
    for block in only or aircraft.plan.blocks:
        entries, fence = aircraft.entries[block.number], fence_at(aircraft.on_the_ground, {}, block)
        route = entries[0].route
        if block in aircraft.ground_blocks and (route.steps or route.unknown or not route.unread):
            yield Row(block, faults=tuple(dict.fromkeys(route.faults)), leads_to=_leads_to(route), flies=False)
            continue
        row = _row(entries, functools.partial(judged, fence=fence, lands=block.lands))
        row = _with_flights(row, [each for each in passages if each.route.block is block], fence)
        row = replace(row, doubts=(*row.doubts, *_gaps(aircraft, row)))
        if worst := row.worst:
            cures = [
                *row.remedies,
                *(cure for each in _failing(row) for cure in remedies(each, air, fence, aircraft, block)),
            ]
            row = replace(
                row,
                remedies=tuple(dict.fromkeys(cures)),
                figures=(*wording.figures(worst, air), *_reversed(row), *_begun_here(route)),
            )
            if worst.part.survey and worst.survey_flight:
                row = replace(row, survey_angle=best_angle(worst.part.survey, air.conditions))
        yield row


def _passages(aircraft: PlannedAircraft) -> list[Passage]:
    """Each block from its own path, and from wherever the plan itself leads into it."""
    state, conditions = aircraft.on_the_ground, aircraft.inputs.conditions
    if conditions.wind.speed + conditions.gust >= conditions.airspeed:
        return []
    blocks = [block for block in aircraft.plan.blocks if block not in aircraft.ground_blocks]
    firsts = [(aircraft.entries[block.number][0].route, None) for block in blocks]
    height = next((part.height for part in aircraft.waiting_parts if part.height is not None), math.nan)
    pilot = Pilot(state, conditions, fence_at(state, {}), complex(*aircraft.waiting_place), height)
    return list(fly_on(pilot, firsts))


def _with_flights(row: Row, passages: list[Passage], fence: Fence) -> Row:
    """With what its flights come too near, and their figures. What it would fail at anyway is said first."""
    passages = [each for each in passages if each.flown.stretches]
    if not passages:
        is_unflown = row.flies and not (
            row.doubts or row.faults or any(each.part.points or each.part.call for each in row.judged)
        )
        return replace(row, doubts=(unknowns.flight_not_placed(),)) if is_unflown else row
    faults, doubts = {fault.concern: fault for fault in row.faults}, list(row.doubts)
    stretches = [stretch for each in passages for stretch in each.flown.stretches]
    clearances = [clearance_of(each.flown.stretches, fence) for each in passages]
    for _, each in sorted(zip(clearances, passages, strict=True), key=lambda pair: pair[0]):
        for fault in hazards(each.route, each.flown.stretches, fence):
            faults.setdefault(
                fault.concern, changes.when_entered(each.source.name, each.how, fault) if each.source else fault
            )
        doubts += [unknowns.stage_never_ends()] * each.flown.is_lost
    usual = max(
        (each for each in passages if each.how != EXCEPTION), key=lambda each: each.blocks_before, default=passages[0]
    ).flown
    heights = np.concatenate([stretch.profile.above_ground for stretch in stretches])
    return replace(
        row,
        faults=tuple(faults.values()),
        doubts=tuple(dict.fromkeys(doubts)),
        needs_more_than_calm=row.needs_more_than_calm or len(faults) > len(row.faults),
        flown_clearance=min(clearances),
        lowest_height=max(float(np.nanmin(heights)), 0.0) if np.isfinite(heights).any() else None,
        profile=usual.profile,
        seconds=usual.seconds,
        lap_seconds=passages[0].flown.lap,
    )


def _leads_to(route: Route) -> tuple[str, ...]:
    return tuple(dict.fromkeys(way.target or "HOME" for way in route.ways))


def _row(entries: list[Entry], judged: Callable[[Part], Judged]) -> Row:
    first = entries[0].route
    parts, found, doubts, cures = dict[Part, Judged](), list[Finding](), list[Finding](), list[str]()
    jumps = [entry for entry in entries if entry.source and not entry.how]
    for entry in (entry for entry in entries if entry not in jumps):
        route, source = entry.route, entry.source
        found += route.faults
        doubts += route.doubts
        if route.left_on is not None and source:
            found.append(changes.left_on_by_plan(source.name, entry.how, modes_text(frozenset({route.left_on}))))
            cures.append(_HOLD_ALTITUDE)
        parts |= {part: judged(part) for part in route.parts}
        for each in sorted((parts[part] for part in route.parts), key=_badness, reverse=True):
            doubts += each.doubts
            found += [changes.when_entered(source.name, entry.how, f) if source else f for f in each.faults]
    faults: dict[Concern, Finding] = {}
    for fault in found:
        faults.setdefault(fault.concern, fault)
    return Row(
        first.block,
        tuple(parts.values()),
        tuple(faults.values()),
        tuple(dict.fromkeys(doubts)),
        tuple(cures),
        needs_more_than_calm=bool(causes_of(found) - BY_WIND),
        leads_to=_leads_to(first),
        flies=bool(first.steps),
        reversed=tuple(judged(part) for entry in jumps for part in entry.route.parts if part not in parts),
    )


def _begun_here(route: Route) -> list[str]:
    return ["It flies where the aircraft is, which is taken to be where it waits in Standby."] * route.begins_here


def _reversed(row: Row) -> list[str]:
    if row.reversed_fault:
        return [f"The other way round, {row.reversed_fault}."]
    bank = max((each.peak_bank or 0.0 for each in row.reversed), default=0.0)
    is_more = bank > (row.peak_bank or 0.0) + math.radians(1)
    return [f"The other way round, it banks up to {math.degrees(bank):.0f}°."] if is_more else []


def _badness(judged: Judged) -> tuple[float, float]:
    return judged.needed_bank or 0.0, -judged.clearance.metres


def _failing(row: Row) -> list[Judged]:
    """For each cause, the part that has it worst."""
    worst: dict[Cause, Judged] = {}
    for each in sorted(row.judged, key=_badness):
        worst |= dict.fromkeys(each.causes, each)
    if Cause.FENCE in worst:
        worst[Cause.FENCE] = min(row.judged, key=lambda each: each.clearance)
    return [replace(each, faults=tuple(f for f in each.faults if f.cause is cause)) for cause, each in worst.items()]


def _gaps(aircraft: PlannedAircraft, row: Row) -> list[Finding]:
    no_ground = unknowns.no_ground() if aircraft.plan.ground_altitude is None else None
    return [gap for gap in (fence_gap(aircraft.on_the_ground, row.block), no_ground) if gap and row.judged]


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else math.degrees(angle)
