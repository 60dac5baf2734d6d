"""Before a formation starts: the levels that the gate clears, the predicted manoeuvre, and what speaks against it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pprz_gvf.control.gate import gate
from pprz_gvf.errors import Refused
from pprz_gvf.findings.catalogue import changes, paths
from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding
from pprz_gvf.flight.json_values import id_field
from pprz_gvf.flight.measures.separation import CLOSE, STACKED, frame_shift
from pprz_gvf.flight.measures.vitals import driven_variables
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.setting_usage import nearest_controls, why_unused
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.estimates import Overrides, estimate, present_start
from pprz_gvf.foresight.outlook import steering_guidance
from pprz_gvf.foresight.traffic_picture import is_traffic, last_seen, present_territory
from pprz_gvf.guidance.envelope import on_path_bank
from pprz_gvf.guidance.fence import MARGIN
from pprz_gvf.guidance.paths.ellipse import Ellipse
from pprz_gvf.guidance.wind import WindFit
from pprz_gvf.procedures.formation.courses import shared_air
from pprz_gvf.procedures.formation.lap import Lap
from pprz_gvf.procedures.formation.levels import Slot, Steering
from pprz_gvf.procedures.formation.manoeuvre import LONGEST, Manoeuvre, Participant, fly_manoeuvre
from pprz_gvf.procedures.formation.pattern import Pattern, angle_text
from pprz_gvf.procedures.procedure import check_can_be_watched

_LEVELS = [round(level, 2) for level in np.arange(0.8, 1.405, 0.02).tolist()]
_SPARE_BANK = math.radians(5)  # for the step onto a level
_ON_ITS_PATH = 15.0  # m
_LEVEL_FOR = 20.0  # s
_NEARBY = 1000.0  # m that one with no closed path may come in the time of a formation


class FormationPlan(NamedTuple):
    pattern: Pattern
    participants: dict[str, Participant]
    steering: Steering
    air: WindFit
    manoeuvre: Manoeuvre
    objections: list[Finding]

    def lines(self) -> list[str]:
        found = self.manoeuvre
        if found.time_to_form is None:
            lines = ["The aircraft are predicted not to reach this formation."]
        else:
            lines = [f"The aircraft are predicted to be in formation after about {found.time_to_form:.0f} s."]
        lines += [f"WARNING: {problem.text}." for problem in self.objections]
        for first, second, angle in self.pattern.edges:
            lines.append(f"Aircraft {first} is to fly {angle_text(math.degrees(angle))} from aircraft {second}.")
        for each, slot in self.steering.slots.items():
            bank, limit = math.degrees(found.peak_bank[each]), math.degrees(self.participants[each].conditions.max_bank)
            lines.append(
                f"Aircraft {each} may fly its ellipse at {slot.low:.0%} to {slot.high:.0%} of its present size, "
                f"and will ask for up to {bank:.0f}° of bank, against a limit of {limit:.0f}°."
            )
        lines += [f"The closest pair will be {found.closest}."] if found.closest else []
        return lines + ([f"The formation {found.clearance}."] if found.clearance.limit else [])

    def fields(self) -> dict[str, Any]:
        found = self.manoeuvre
        aircraft = [
            {
                "id": id_field(each),
                "levels": [slot.low, slot.high],
                "peak_bank_deg": math.degrees(found.peak_bank[each]),
            }
            for each, slot in self.steering.slots.items()
        ]
        return {
            "time_to_form": found.time_to_form,
            "aircraft": aircraft,
            "clearance": found.clearance.metres if found.clearance.limit else None,
            "closest": found.closest and found.closest.fields(),
        }


def plan_formation(states: Mapping[str, State], pattern: Pattern, overrides: Overrides) -> FormationPlan:
    """It must stay clear of every other aircraft in the air too. Raises `Refused`."""
    members = {each: states[each] for each in pattern.ids}
    ellipses = {each: _flown_ellipse(state) for each, state in members.items()}
    first = members[pattern.ids[0]]
    if len({state.direction for state in members.values()}) > 1:
        raise Refused("the aircraft do not all fly the same way round; set their directions first")
    air = formation_air(list(members.values()), overrides)
    if air is None:
        raise Refused("the wind is not known yet; wait for a lap, or type --wind and --airspeed")
    participants = {each: _participant(state, first, ellipses[each], air, overrides) for each, state in members.items()}
    slots = {each: _slot(members[each], participant, pattern, overrides) for each, participant in participants.items()}
    phases = {
        each: float(participant.lap.phase(participant.start.x, participant.start.y))
        for each, participant in participants.items()
    }
    steering = Steering(slots, first.direction or 1, phases)
    manoeuvre = fly_manoeuvre(participants, pattern, steering)
    others = [other for other in first.flight.others() if other.banks and other.id not in members]
    in_the_way = [problem for other in others for problem in _in_the_way(other, first, participants, manoeuvre)]
    return FormationPlan(
        pattern, participants, steering, air, manoeuvre, _objections(manoeuvre, participants) + in_the_way
    )


def formation_air(states: Sequence[State], overrides: Overrides) -> WindFit | None:
    seen = shared_air([state.flight for state in states], states[0].t)
    wind, airspeed = overrides.wind or (seen and seen.wind), overrides.airspeed or (seen and seen.airspeed)
    return WindFit(wind, airspeed) if wind and airspeed else None


def level_policy(pattern: Pattern, overrides: Overrides) -> gate.Policy:
    """The members share their paths on purpose, and the plan has judged how close they come."""
    among_members = frozenset((Cause.TRAFFIC, each) for each in pattern.ids)
    return gate.Policy(overrides=overrides, accepted=among_members).keeping_faults()


def axes_at(ellipse: Ellipse, level: float) -> dict[str, float]:
    return {"a": round(ellipse.a * level, 2), "b": round(ellipse.b * level, 2)}


def _flown_ellipse(state: State) -> Ellipse:
    label, path, pose, controls = state.flight.label, state.path, state.pose, nearest_controls(state)
    if not (state.following and isinstance(path, Ellipse) and pose and state.flight.banks):
        raise Refused(f"{label} is not seen to be a fixed-wing aircraft on a GVF ellipse, as a formation needs")
    try:
        check_can_be_watched(state, controls)
    except Refused as error:
        raise Refused(f"{label}: {error}") from error
    for name in "ab":
        if cause := why_unused(state, state.flight.config.variable_of(controls.parameters[name])):
            raise Refused(f"the axis {name} of {label} cannot be changed: {cause}")
    if state.guidance and state.guidance.ripple:
        raise Refused(f"{label} flies a ripple, and a formation cannot be predicted with one; set ripple=0 first")
    if driven := driven_variables(state.flight, state.t):
        raise Refused(f"another program keeps setting {driven[0]} of {label}; stop it first")
    if state.pending:
        raise Refused(f"a command to {label} is still on its way")
    if abs(path.distance(np.r_[pose.x], np.r_[pose.y])[0]) > _ON_ITS_PATH:
        raise Refused(f"{label} is not on its ellipse yet; try again once it is")
    return path


def _participant(state: State, first: State, ellipse: Ellipse, air: WindFit, overrides: Overrides) -> Participant:
    conditions, shift = estimate(state, overrides).conditions, frame_shift(state.flight, first.flight, state.t)
    guidance, start = state.guidance, present_start(state, conditions)
    if guidance is None or start is None or np.isnan(shift):
        raise Refused(f"the map's origin is not known yet for {state.flight.label}; try again shortly")
    lap = Lap(ellipse, float(guidance.direction), air)
    return Participant(ellipse, guidance, conditions, start, lap, fence_at(state, {}), shift, _altitude(state))


def _altitude(state: State) -> float:
    """NaN in a climb or a descent, which may end at another's height."""
    recent = state.flight.gps.between(state.t - _LEVEL_FOR, state.t).altitude
    return float(recent[-1]) if len(recent) and np.ptp(recent) < STACKED / 2 else math.nan


def _slot(state: State, participant: Participant, pattern: Pattern, overrides: Overrides) -> Slot:
    ellipse, conditions = participant.ellipse, participant.conditions
    low, high = _band(state, participant, level_policy(pattern, overrides))
    own_air = WindFit(conditions.wind, conditions.airspeed)
    rest = pattern.radius / math.sqrt(ellipse.a * ellipse.b) if pattern.radius else 1.0
    return Slot(
        pattern.places()[state.flight.id],
        Lap(ellipse, float(participant.guidance.direction), own_air).duration,
        min(max(rest, low), high),
        low,
        high,
        max(ellipse.a, ellipse.b),
    )


def _band(state: State, participant: Participant, policy: gate.Policy) -> tuple[float, float]:
    """The least and the greatest level that the gate clears, with some bank to spare."""
    controls, objection = nearest_controls(state), "every size takes nearly all of its bank limit"

    def has_spare_bank(level: float) -> bool:
        bank, _ = on_path_bank(
            replace(participant.guidance, path=participant.ellipse.scaled(level)), participant.conditions
        )
        return bank + _SPARE_BANK <= participant.conditions.max_bank

    def is_cleared(level: float) -> bool:
        nonlocal objection
        try:
            gate.order_values(state, controls, axes_at(participant.ellipse, level), policy)
        except Refused as error:
            objection = str(error)
            return False
        return True

    levels = list(filter(has_spare_bank, _LEVELS))
    low = next(filter(is_cleared, levels[::2]), math.inf)  # each takes several simulations
    high = next(filter(is_cleared, [level for level in levels[::-3] if level > low]), None)
    if high is None:
        raise Refused(f"the ellipse of {state.flight.label} cannot be resized safely: {objection}")
    return low, high


def _objections(manoeuvre: Manoeuvre, participants: Mapping[str, Participant]) -> list[Finding]:
    found = []
    if manoeuvre.closest and manoeuvre.closest.is_unsafe:
        found.append(changes.members_too_close(str(manoeuvre.closest), STACKED))
    if manoeuvre.time_to_form is None:
        found.append(changes.never_forms(LONGEST))
    if manoeuvre.clearance.metres < MARGIN:
        found.append(paths.near_fence(*manoeuvre.clearance, MARGIN, "an aircraft"))
    for each, bank in manoeuvre.peak_bank.items():
        if bank > (limit := participants[each].conditions.max_bank):
            found.append(changes.member_banks(each, bank, limit))
    return found


def _in_the_way(
    other: Flight, first: State, participants: Mapping[str, Participant], manoeuvre: Manoeuvre
) -> list[Finding]:
    """One outside the formation may be anywhere on its path, whether it is still heard or not."""
    seen = last_seen(other, first.t)
    if seen is None:
        return [changes.unplaced_traffic(other.label, other.id)]
    if not is_traffic(seen):
        return []
    theirs, shift = present_territory(seen, first.t), frame_shift(first.flight, seen.flight, first.t)
    reach = CLOSE if steering_guidance(seen) and seen.path and seen.path.is_closed() else _NEARBY
    for each, places in manoeuvre.places.items():
        altitude = participants[each].altitude
        if not (theirs.distance(places[::5] + shift) >= reach or theirs.height_gap(altitude, altitude) >= STACKED):
            return [changes.outsider(other.label, other.id, each)]
    return []
