"""A change, judged as a whole: what speaks against it, what is worth saying, and in which steps it is safe to send."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pprz_gvf.control.gate.neighbours import traffic_objections
from pprz_gvf.control.gate.vertical_modes import height_objections, is_rescue, is_way_through, jump_target
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.plan_limits import fence_gap, limit_waypoints, unreported
from pprz_gvf.flight.setting_usage import (
    bezier_block,
    bezier_waypoints,
    flown_waypoints,
    users,
    waypoint_users,
    why_unused,
)
from pprz_gvf.flight.state import State, waypoint
from pprz_gvf.flight.status import guidance_text
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import AirInputs, Overrides
from pprz_gvf.foresight.verdicts.comparison import Comparison
from pprz_gvf.foresight.verdicts.problem import Problem
from pprz_gvf.foresight.verdicts.scenario import Scenario, from_settings, will_fly
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import SHARED_GAINS
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.base import Path

Stages = tuple[tuple[Edit, ...], ...]  # each goes out once those before it have arrived

_MOST_TRIED = 16  # in-between paths, each of which takes a simulation
_FROM_THE_MODEL = ("bank", "oscillation", "turn round", "ripple", "adrift", "saturation", "wind")
_DOUBTS = ("unknown", "unknown wind", "unproven", "limits")


@dataclass(frozen=True)
class Review:
    steps: Stages
    objections: tuple[Problem, ...] = ()  # each holds it for a confirmation
    notes: tuple[str, ...] = ()  # said, not held
    verdict: Verdict | None = None  # of the likeliest scenario
    assumed: tuple[str, ...] = ()
    air: AirInputs | None = None

    def objecting(self, more: Sequence[Problem]) -> "Review":
        return replace(self, objections=(*more, *self.objections))

    def objection_text(self) -> str:
        """Every objection on one line, naming the assumed inputs if one of them rests on the model."""
        text = "; ".join(dict.fromkeys(problem.text for problem in self.objections))
        modelled = any(problem.cause in _FROM_THE_MODEL for problem in self.objections)
        return f"{text} (assumed: {', '.join(self.assumed)})" if self.assumed and modelled else text


def review(
    state: State,
    controls: Controls | None,
    edits: Sequence[Edit],
    overrides: Overrides,
    by_effect: tuple[list[Edit], list[Edit]] | None = None,
) -> Review:
    """Judge the edits in the running block and in those that use them later. A vehicle that does not bank passes.

    `by_effect` has those that act at once and those that are only stored, if the running block does not decide that.
    """
    now, later = by_effect or _by_effect(state, edits)
    if not state.flight.banks:
        return Review(_steps(now, later), notes=(f"not judged: a {state.flight.vehicle} has no bank limit",))
    target = jump_target(state, edits)
    if target and is_rescue(state, target):
        return Review(_steps(now, later), notes=("not judged: the height runs away, and this block holds it again",))
    comparison, objections, notes, verdict = Comparison(state, overrides), list[Problem](), list[str](), None
    if now:
        after = will_fly(state, edits)
        objections += comparison.in_flight(edits)
        if not objections:
            now, unsafe_step = _safe_order(comparison, now)
            objections += unsafe_step
        verdict = comparison.verdict(after[0], joining=True) if after else None
        gaps, notes = _unchecked_limits(state, after)
        objections += gaps + traffic_objections(state, after)
    if target and is_way_through(state, target):  # a mere doubt must not bar the only way out
        notes += [problem.text for problem in objections if problem.cause in _DOUBTS]
        objections = [problem for problem in objections if problem.cause not in _DOUBTS]
    elif target:
        objections = height_objections(state, target) + objections
    for name, after, before in _uses_later(state, controls, edits, later):
        verdict = verdict or (None if now else comparison.verdict(after[0], joining=False))
        problems = comparison.worsened(after, before, joining=False)
        objections += [Problem(problem.cause, f"{name}, {problem.text}") for problem in problems]
    for edit in edits:
        objections += _objections_to_move(state, edit, verdict) if edit.name == "MOVE_WP" else []
    notes += _shared_gain_notes(state, controls, edits)
    inputs = comparison.inputs
    air = AirInputs(inputs.airspeed, inputs.wind, inputs.gust)
    return Review(_steps(now, later), tuple(objections), tuple(notes), verdict, tuple(inputs.assumed()), air)


def forced(state: State, edits: Sequence[Edit], overrides: Overrides) -> Review:
    """Nothing is objected to, but a batch still goes out in a safe order if there is one."""
    now, later = _by_effect(state, edits)
    if len(now) > 1 and state.flight.banks:
        now, _ = _safe_order(Comparison(state, overrides), now)
    return Review(_steps(now, later), notes=("forced, so not judged",))


def _by_effect(state: State, edits: Sequence[Edit]) -> tuple[list[Edit], list[Edit]]:
    """Those that may change the flight at once, and those that are only stored."""

    def only_stored(edit: Edit) -> bool:
        if edit.name == "MOVE_WP":
            return edit.target not in (*flown_waypoints(state), *limit_waypoints(state.flight.config.plan))
        return edit.name == "SETTING" and bool(why_unused(state, str(edit.target)))

    return [edit for edit in edits if not only_stored(edit)], [edit for edit in edits if only_stored(edit)]


def _steps(now: list[Edit], later: list[Edit]) -> Stages:
    return (*((edit,) for edit in now), *([tuple(later)] if later else []))


def _safe_order(comparison: Comparison, edits: list[Edit]) -> tuple[list[Edit], list[Problem]]:
    """The link can go after any step, so each must be safe to be left in."""
    tried: dict[frozenset[Edit], list[Problem]] = {}

    def completed(sent: list[Edit]) -> list[Edit] | None:
        left = [edit for edit in edits if edit not in sent]
        if len(left) <= 1:
            return sent + left
        for edit in left:
            step = frozenset([*sent, edit])
            if step not in tried and len(tried) < _MOST_TRIED:
                tried[step] = comparison.in_flight([*sent, edit])
                if not tried[step] and (order := completed([*sent, edit])):
                    return order
        return None

    if order := completed([]):
        return order, []
    step, problems = next((step, problems) for step, problems in tried.items() if problems)
    guidances = [scenario.guidance for scenario in will_fly(comparison.state, list(step)) if scenario.guidance]
    between = f"it would fly {guidance_text(guidances[0])}: " if guidances else ""
    text = f"the values arrive one by one, and no safe order was found; on the way {between}{problems[0].text}"
    return edits, [Problem("order", text)]


def _uses_later(
    state: State, controls: Controls | None, edits: Sequence[Edit], later: list[Edit]
) -> list[tuple[str, list[Scenario], list[Scenario]]]:
    """A stored value is flown unjudged when the plan or the GCS changes block, so it is judged for those blocks now."""
    config, blocks, unclaimed = state.flight.config, list[Block](), False
    for edit in later:
        if edit.name == "SETTING":
            found = users(config, str(edit.target))
        else:
            found = waypoint_users(config, int(edit.target)) if controls and controls.kind is Bezier else []
        blocks += [block for block in found if not _is_another_curve(block, controls)]
        unclaimed |= edit.name == "SETTING" and not found
    uses = []
    for block in dict.fromkeys(blocks):
        jump = Edit("BLOCK", block.number)
        if block.calls and jump not in edits:
            uses.append((f"in block {block.name}", will_fly(state, [*edits, jump]), will_fly(state, [jump])))
    if unclaimed and controls:
        uses.append(("once it is flown", [from_settings(state, controls, edits)], [from_settings(state, controls)]))
    return uses


def _is_another_curve(block: Block, controls: Controls | None) -> bool:
    is_curve = controls is not None and controls.law is Law.PARAMETRIC
    return bool(is_curve and controls and block.call and block.call.kind is not controls.kind)


def _shared_gain_notes(state: State, controls: Controls | None, edits: Sequence[Edit]) -> Iterator[str]:
    """All curves share beta and L, and no value of them suits all, so holding for the others would bar every change."""
    config = state.flight.config
    shared = [gain for gain in SHARED_GAINS if any(edit.target in gain.variables for edit in edits)]
    blocks = users(config, config.variable_of(shared[0])) if shared else []
    if others := [block.name for block in blocks if _is_another_curve(block, controls)]:
        names = " and ".join(gain.label for gain in shared)
        yield f"the curves of {', '.join(others)} share {names}; `jump` will judge them anew, but the GCS will not"


def _unchecked_limits(state: State, after: list[Scenario]) -> tuple[list[Problem], list[str]]:
    """Objections and notes. A path that stays within the present one needs no fence."""
    before = [scenario.guidance.path for scenario in will_fly(state) if scenario.guidance]
    paths = [scenario.guidance.path for scenario in after if scenario.guidance]
    if all(any(_lies_within(path, present) for present in before) for path in paths):
        return [], []
    if gap := fence_gap(state):
        return [Problem("limits", gap)], []
    plan = state.flight.config.plan
    if plan and (numbers := unreported(state, limit_waypoints(plan))):
        names = ", ".join(map(plan.waypoint_name, numbers))
        return [], [f"{names} not yet reported: the limits are placed as in the flight plan"]
    return [], []


def _lies_within(path: Path, present: Path) -> bool:
    if path == present or not (path.is_closed() and present.is_closed()):
        return path == present
    new, old = path.extent(), present.extent()
    return min(new.west - old.west, old.east - new.east, new.south - old.south, old.north - new.north) > -0.5


def _objections_to_move(state: State, edit: Edit, verdict: Verdict | None) -> list[Problem]:
    plan, number, found = state.flight.config.plan, int(edit.target), []
    if plan is None:
        found.append(Problem("limit moved", "without the flight plan it is not known whether this waypoint is HOME"))
    elif plan.waypoint_name(number) == "HOME":
        found.append(Problem("limit moved", "it moves HOME, and with it the range limit and the place of refuge"))
    elif number in limit_waypoints(plan):
        found.append(Problem("limit moved", f"it moves a corner of the geofence {plan.geofence}"))
    if plan and number in bezier_waypoints(state):
        name = plan.waypoint_name(number)
        for block in plan.blocks:
            if block is not bezier_block(state) and block.mentions & {name, f"WP_{name}"}:
                found.append(Problem("shared waypoint", f"it moves {name}, which block {block.name} uses too"))
        return found
    distance = math.dist(edit.place, waypoint(state.flight, number, state.t) or edit.place)
    if verdict and distance > (width := verdict.guidance.path.width()):
        wide = f"further than it is wide ({width:.0f} m)" if verdict.guidance.path.is_closed() else "a long way"
        found.append(Problem("far move", f"it moves the path {distance:.0f} m, {wide}"))
    return found
