"""A change, judged against every other aircraft in the air. What is no worse than now is not held.

Two things can speak against it. Its way, the join and the settled path, may come nearer to where another flies; sooner
or later they would meet there. Where their ways already touch, the two may be brought together within two minutes.
"""

import math

import numpy as np

from pprz_gvf.findings.catalogue import changes
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.measures.separation import CLOSE, STACKED, Approach, closest_approach, frame_shift
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit, Flight
from pprz_gvf.foresight.outlook import Way, steering_guidance, way_ahead
from pprz_gvf.foresight.plan.calls import Scenario
from pprz_gvf.foresight.plan.vertical_command import Altitudes
from pprz_gvf.foresight.traffic_picture import (
    FOLLOWED_FOR,
    RECKONED_FOR,
    Territory,
    is_traffic,
    last_seen,
    present_territory,
    territory,
)
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.guidance.law import Guidance

_NOISE, _SOONER = 5.0, 10.0  # m and s by which two predictions differ for no reason that matters


def traffic_objections(state: State, after: list[Scenario]) -> list[Finding]:
    """One for each aircraft that any of these scenarios would bring nearer than is safe."""
    present = state.guidance if state.following else None
    guidances = [each.guidance for each in after if each.guidance and not _same_way(each.guidance, present)]
    others = [other for other in state.flight.others() if other.banks]
    if not (guidances and others and state.pose):
        return []
    now, found = territory(state, steering_guidance(state)), dict[str, Finding]()
    for guidance in guidances:
        then = territory(state, guidance)
        for other in others:
            if objection := _objection(state, guidance, now, then, other):
                found.setdefault(other.id, objection)
    return list(found.values())


def altitude_objections(state: State, block: Block, altitudes: Altitudes | None) -> list[Finding]:
    """One for each aircraft that only height keeps apart, if a jump to `block` may give that up.

    `altitudes` are those that the block asks for; None if they are not known.
    """
    others = [other for other in state.flight.others() if other.banks]
    if not (others and state.pose):
        return []
    guidances = [each.guidance for each in will_fly(state, [Edit("BLOCK", block.number)]) if each.guidance]
    ways = [territory(state, guidance) for guidance in guidances] or [territory(state, steering_guidance(state))]
    found = []
    for other in others:
        seen = last_seen(other, state.t)
        if not (seen and is_traffic(seen)):
            continue
        theirs, shift = present_territory(seen, state.t), frame_shift(state.flight, seen.flight, state.t)
        stacked = [way for way in ways if theirs.height_gap(way.low, way.high) >= STACKED]
        near = next((way for way in stacked if theirs.distance(way.places + shift) < CLOSE), None)
        if near is None:
            continue
        if altitudes is None:
            found.append(changes.gives_up_height(other.label, other.id, block.name))
        elif theirs.height_gap(min(near.low, altitudes.low), max(near.high, altitudes.high)) < STACKED:
            found.append(changes.climbs_through_traffic(other.label, other.id, block.name))
    return found


def sharing_the_way(state: State) -> list[Flight]:
    """The others whose way the present one touches. Once it is left, the way back to it would be held."""
    others = [other for other in state.flight.others() if other.banks]
    if not (others and state.pose):
        return []
    own, found = territory(state, steering_guidance(state)), []
    for other in others:
        seen = last_seen(other, state.t)
        if seen and is_traffic(seen):
            theirs, shift = present_territory(seen, state.t), frame_shift(state.flight, seen.flight, state.t)
            if not (theirs.height_gap(own.low, own.high) >= STACKED or theirs.distance(own.places + shift) >= CLOSE):
                found.append(other)
    return found


def _same_way(guidance: Guidance, present: Guidance | None) -> bool:
    return present is not None and (guidance.path, guidance.direction) == (present.path, present.direction)


def _objection(state: State, guidance: Guidance, now: Territory, then: Territory, other: Flight) -> Finding | None:
    seen = last_seen(other, state.t)
    if seen and not is_traffic(seen):
        return None
    shift = frame_shift(state.flight, seen.flight, state.t) if seen else complex(math.nan)
    if seen is None or math.isnan(shift.real):
        return changes.unplaced_traffic(other.label, other.id)
    theirs, silence = present_territory(seen, state.t), state.t - seen.t
    height = theirs.height_gap(then.low, then.high)
    gap = theirs.distance(then.places + shift)
    if height >= STACKED or gap >= CLOSE:
        return None
    if silence <= RECKONED_FOR and (meeting := _new_meeting(state, guidance, seen, shift)):
        return changes.meets_traffic(other.id, meeting.time - state.t, str(meeting), meeting.distance)
    gap_now = theirs.distance(now.places + shift)
    if gap_now < CLOSE and gap > gap_now - _NOISE:
        return None
    silent_for = silence if silence > RECKONED_FOR else None
    return changes.nears_traffic(other.label, other.id, gap if gap >= _NOISE else 0.0, height, silent_for)


def _new_meeting(state: State, guidance: Guidance, other: State, shift: complex) -> Approach | None:
    """The first unsafe approach under `guidance`, unless one as close comes as soon anyway."""
    times = state.t + np.arange(FOLLOWED_FOR)

    def way(of: State, under: Guidance | None) -> Way:
        found = way_ahead(of, FOLLOWED_FOR + RECKONED_FOR, under)
        assert found is not None
        return found.at(times)

    theirs = way(other, steering_guidance(other))

    def first_meeting(under: Guidance | None) -> Approach | None:
        own = way(state, under)
        is_unsafe = (np.abs(own.place + shift - theirs.place) < CLOSE) & ~(
            np.abs(own.altitude - theirs.altitude) >= STACKED
        )
        first = int(is_unsafe.argmax())
        rows = slice(first, first + round(_SOONER)) if is_unsafe.any() else slice(None)
        labels = state.flight.label, other.flight.label
        places = dict(zip(labels, (own.place[rows] + shift, theirs.place[rows]), strict=True))
        altitudes = dict(zip(labels, (own.altitude[rows], theirs.altitude[rows]), strict=True))
        return closest_approach(times[rows], places, altitudes)

    after, before = first_meeting(guidance), first_meeting(steering_guidance(state))
    if after is None or not after.is_unsafe:
        return None
    if before is None or after.distance < before.distance - _NOISE:
        return after
    return after if before.is_unsafe and after.time < before.time - _SOONER else None
