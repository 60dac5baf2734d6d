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
from pprz_gvf.foresight.plan.route import DEROUTE, Part
from pprz_gvf.foresight.plan.vertical_command import modes_text
from pprz_gvf.foresight.plan.ways import Entry
from pprz_gvf.foresight.preflight import wording
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.judging import BY_WIND, Air, Judged, judge
from pprz_gvf.foresight.preflight.remedies import remedies
from pprz_gvf.foresight.simulation.survey import best_angle
from pprz_gvf.foresight.verdicts.verdict import MARGIN_KEYS
from pprz_gvf.guidance.fence import Clearance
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

    @property
    def ok(self) -> bool | None:
        """None if it is not judged. A fault outranks a doubt."""
        if self.faults:
            return False
        return None if self.doubts else True

    @property
    def answer(self) -> str:
        return {True: "OK", False: "NOT OK", None: "not judged"}[self.ok]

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
        return min((each.clearance for each in self.judged), default=Clearance())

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
    air, fence = Air(aircraft.inputs, aircraft.airspeeds), fence_at(aircraft.on_the_ground, {})
    judged = functools.cache(lambda part, lands: judge(part, air, fence, lands))
    for block in only or aircraft.plan.blocks:
        entries = aircraft.entries[block.number]
        row = _row(entries, functools.partial(judged, lands=block.lands))
        row = replace(row, doubts=(*row.doubts, *_gaps(aircraft, row)))
        if worst := row.worst:
            cures = [
                *row.remedies,
                *(cure for each in _failing(row) for cure in remedies(each, air, fence, aircraft, block)),
            ]
            row = replace(
                row, remedies=tuple(dict.fromkeys(cures)), figures=(*wording.figures(worst, air), *_reversed(row))
            )
            if worst.part.survey and worst.survey_flight:
                row = replace(row, survey_angle=best_angle(worst.part.survey, air.conditions))
        yield row


def _row(entries: list[Entry], judged: Callable[[Part], Judged]) -> Row:
    first = entries[0].route
    parts, found, doubts, cures = dict[Part, Judged](), list[Finding](), list[Finding](), list[str]()
    jumps = [entry for entry in entries if entry.source and not entry.how]
    for entry in (entry for entry in entries if entry not in jumps):
        route, source = entry.route, entry.source
        found += map(changes.plan_fault, route.faults)
        doubts += map(unknowns.unknown, route.unread)
        if route.left_on is not None and source:
            found.append(changes.left_on_by_plan(source.name, entry.how, modes_text(frozenset({route.left_on}))))
            cures.append(_HOLD_ALTITUDE)
        parts |= {part: judged(part) for part in route.parts}
        for each in sorted((parts[part] for part in route.parts), key=_badness, reverse=True):
            doubts += each.doubts
            found += [changes.when_entered(source.name, entry.how, f) if source else f for f in each.faults]
    if not doubts and not any(part.guidance for part in parts):
        onward = next((way.target for way in first.ways[:1] if way.how == DEROUTE), None)
        doubts.append(unknowns.only_straight_legs() if parts else unknowns.no_path(onward))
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
        leads_to=tuple(dict.fromkeys(way.target or "HOME" for way in first.ways)),
        reversed=tuple(judged(part) for entry in jumps for part in entry.route.parts if part not in parts),
    )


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
    return [gap for gap in (fence_gap(aircraft.on_the_ground), no_ground) if gap and row.judged]


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else math.degrees(angle)
