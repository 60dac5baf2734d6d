"""A change, judged as a whole: what speaks against it, what is worth saying, and in which steps it is safe to send."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pprz_gvf.control.gate.neighbours import traffic_objections
from pprz_gvf.control.gate.onward import onward_objections
from pprz_gvf.control.gate.vertical_modes import height_objections, is_refuge, is_rescue, is_way_through, jump_target
from pprz_gvf.findings.catalogue import changes, unknowns
from pprz_gvf.findings.finding import Finding, joined
from pprz_gvf.flight.config.blocks import Block
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.config.sector_exceptions import tested_sectors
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
from pprz_gvf.foresight.plan.calls import Scenario
from pprz_gvf.foresight.verdicts.comparison import Comparison
from pprz_gvf.foresight.verdicts.scenario import from_settings, will_fly
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import SHARED_GAINS
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.base import Path

Stages = tuple[tuple[Edit, ...], ...]  # each goes out once those before it have arrived

_MOST_TRIED = 16  # in-between paths, each of which takes a simulation


@dataclass(frozen=True)
class Review:
    steps: Stages
    objections: tuple[Finding, ...] = ()  # each holds it for a confirmation
    notices: tuple[Finding, ...] = ()  # said, not held
    verdict: Verdict | None = None  # of the likeliest scenario
    assumed: tuple[str, ...] = ()
    air: AirInputs | None = None

    @property
    def notes(self) -> list[str]:
        return [notice.text for notice in self.notices]

    def objecting(self, more: Sequence[Finding]) -> "Review":
        return replace(self, objections=(*more, *self.objections))

    def objection_text(self) -> str:
        """Every objection on one line, naming the assumed inputs if one of them rests on the model."""
        text = joined(self.objections)
        modelled = any(finding.cause.rests_on_model for finding in self.objections)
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
        return Review(_steps(now, later), notices=(changes.does_not_bank(state.flight.vehicle),))
    target = jump_target(state, edits)
    if target and is_rescue(state, target):
        return Review(_steps(now, later), notices=(changes.rescue(),))
    comparison, objections, notices = Comparison(state, overrides), list[Finding](), list[Finding]()
    shown: tuple[Scenario, list[Scenario], bool] | None = None  # whose verdict is stated, and what it replaces
    if now:
        after = will_fly(state, edits)
        objections += comparison.in_flight(edits)
        if not objections:
            now, objections = _safe_order(comparison, now)
        shown = (after[0], will_fly(state), True) if after else None
        gaps, notices = _unchecked_limits(state, after, target)
        objections += gaps + traffic_objections(state, after)
    for block, after, before in _uses_later(state, controls, edits, later):
        shown = shown or (None if now else (after[0], before, False))
        objections += [changes.in_block(block, each) for each in comparison.worsened(after, before, joining=False)]
    verdict = comparison.verdict(shown[0], shown[2]) if shown else None
    if shown and not any(each.is_warning for each in objections):
        objections += comparison.uncured(*shown)
    if target and not is_way_through(state, target):
        objections = height_objections(state, target) + objections
    if target and is_refuge(state, target):  # what is merely not known, or only guessed, must not bar the way out
        notices += [each for each in objections if not each.is_warning]
        objections = [each for each in objections if each.is_warning]
    if target:
        onward = onward_objections(state, target, edits, comparison.inputs.conditions)
        (notices if is_refuge(state, target) else objections).extend(onward)
    for edit in edits:
        objections += _objections_to_move(state, edit, verdict) if edit.name == "MOVE_WP" else []
    notices += _shared_gain_notes(state, controls, edits)
    notices += _below_slider_notes(comparison, controls, edits)
    inputs = comparison.inputs
    air = AirInputs(inputs.airspeed, inputs.wind, inputs.gust)
    return Review(_steps(now, later), tuple(objections), tuple(notices), verdict, tuple(inputs.assumed()), air)


def forced(state: State, edits: Sequence[Edit], overrides: Overrides) -> Review:
    """Nothing is objected to, but a batch still goes out in a safe order if there is one."""
    now, later = _by_effect(state, edits)
    if len(now) > 1 and state.flight.banks:
        now, _ = _safe_order(Comparison(state, overrides), now)
    return Review(_steps(now, later), notices=(changes.forced(),))


def _by_effect(state: State, edits: Sequence[Edit]) -> tuple[list[Edit], list[Edit]]:
    """Those that may change the flight at once, and those that are only stored."""

    def only_stored(edit: Edit) -> bool:
        if edit.name == "MOVE_WP":
            return edit.target not in (*flown_waypoints(state), *limit_waypoints(state.flight.config.plan))
        return edit.name == "SETTING" and bool(why_unused(state, str(edit.target)))

    return [edit for edit in edits if not only_stored(edit)], [edit for edit in edits if only_stored(edit)]


def _steps(now: list[Edit], later: list[Edit]) -> Stages:
    return (*((edit,) for edit in now), *([tuple(later)] if later else []))


def _safe_order(comparison: Comparison, edits: list[Edit]) -> tuple[list[Edit], list[Finding]]:
    """The link can go after any step, so each must be safe to be left in."""
    tried: dict[frozenset[Edit], list[Finding]] = {}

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
    step, findings = next((step, findings) for step, findings in tried.items() if findings)
    guidances = [scenario.guidance for scenario in will_fly(comparison.state, list(step)) if scenario.guidance]
    return edits, [changes.no_safe_order(guidance_text(guidances[0]) if guidances else "", findings[0])]


def _uses_later(
    state: State, controls: Controls | None, edits: Sequence[Edit], later: list[Edit]
) -> list[tuple[str | None, list[Scenario], list[Scenario]]]:
    """A stored value is flown unjudged when the plan or the GCS changes block, so it is judged for those blocks now."""
    config, blocks, unclaimed = state.flight.config, list[Block](), False
    for edit in later:
        if edit.name == "SETTING":
            found = users(config, str(edit.target))
        else:
            found = waypoint_users(config, int(edit.target)) if controls and controls.kind is Bezier else []
        blocks += [block for block in found if not _is_another_curve(block, controls)]
        unclaimed |= edit.name == "SETTING" and not found
    uses: list[tuple[str | None, list[Scenario], list[Scenario]]] = []
    for block in dict.fromkeys(blocks):
        jump = Edit("BLOCK", block.number)
        if block.calls and jump not in edits:
            uses.append((block.name, will_fly(state, [*edits, jump]), will_fly(state, [jump])))
    if unclaimed and controls:
        uses.append((None, [from_settings(state, controls, edits)], [from_settings(state, controls)]))
    return uses


def _is_another_curve(block: Block, controls: Controls | None) -> bool:
    is_curve = controls is not None and controls.law is Law.PARAMETRIC
    return bool(is_curve and controls and block.call and block.call.kind is not controls.kind)


def _shared_gain_notes(state: State, controls: Controls | None, edits: Sequence[Edit]) -> Iterator[Finding]:
    """All curves share beta and L, and no value of them suits all, so holding for the others would bar every change."""
    config = state.flight.config
    shared = [gain for gain in SHARED_GAINS if any(edit.target in gain.variables for edit in edits)]
    blocks = users(config, config.variable_of(shared[0])) if shared else []
    if others := [block.name for block in blocks if _is_another_curve(block, controls)]:
        yield changes.shared_gains([gain.label for gain in shared], others)


def _below_slider_notes(comparison: Comparison, controls: Controls | None, edits: Sequence[Edit]) -> Iterator[Finding]:
    """A Bézier's beta may lie far below what the other curves were tuned for, so they are judged with it."""
    state = comparison.state
    for edit in edits:
        setting = state.flight.config.setting((str(edit.target),)) if edit.name == "SETTING" else None
        if setting is None or edit.wire >= setting.low - 1e-9 or not (controls and controls.kind is Bezier):
            continue
        unfit = []
        for block in users(state.flight.config, setting.variable):
            after = will_fly(state, [edit, Edit("BLOCK", block.number)]) if _is_another_curve(block, controls) else []
            verdicts = [comparison.verdict(scenario, False) for scenario in after]
            unfit += [block.name] * any(verdict and verdict.has_faults for verdict in verdicts)
        yield changes.below_slider(edit.wire, setting.low, unfit)


def _unchecked_limits(state: State, after: list[Scenario], target: Block | None) -> tuple[list[Finding], list[Finding]]:
    """Objections and notes. A path that stays within the present one needs no fence."""
    before = [scenario.guidance.path for scenario in will_fly(state) if scenario.guidance]
    paths = [scenario.guidance.path for scenario in after if scenario.guidance]
    gap = fence_gap(state, target)
    if gap in (None, fence_gap(state)) and all(any(_lies_within(path, each) for each in before) for path in paths):
        return [], []
    if gap:
        return [gap], []
    plan = state.flight.config.plan
    if plan and (numbers := unreported(state, limit_waypoints(plan))):
        return [], [unknowns.limits_as_planned(map(plan.waypoint_name, numbers))]
    return [], []


def _lies_within(path: Path, present: Path) -> bool:
    if path == present or not (path.is_closed() and present.is_closed()):
        return path == present
    new, old = path.extent(), present.extent()
    return min(new.west - old.west, old.east - new.east, new.south - old.south, old.north - new.north) > -0.5


def _objections_to_move(state: State, edit: Edit, verdict: Verdict | None) -> list[Finding]:
    plan, number, found = state.flight.config.plan, int(edit.target), []
    if plan is None:
        found.append(changes.may_move_home())
    elif plan.waypoint_name(number) == "HOME":
        found.append(changes.moves_home())
    elif number in limit_waypoints(plan):
        name = plan.waypoint_name(number)
        sectors = [each for each in (plan.geofence, *tested_sectors(plan)) if name in plan.sectors.get(each, ())]
        found.append(changes.moves_geofence(sectors[0]))
    if plan and number in bezier_waypoints(state):
        name = plan.waypoint_name(number)
        for block in plan.blocks:
            if block is not bezier_block(state) and block.mentions & {name, f"WP_{name}"}:
                found.append(changes.shared_waypoint(name, block.name))
        return found
    distance = math.dist(edit.place, waypoint(state.flight, number, state.t) or edit.place)
    if verdict and distance > (width := verdict.guidance.path.width()):
        found.append(changes.far_move(distance, width, verdict.guidance.path.is_closed()))
    return found
