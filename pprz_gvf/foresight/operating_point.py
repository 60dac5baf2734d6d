"""What `check` and `tune` are asked about: what was typed, and for the rest what is flown."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.config.controls import Controls, controls_of
from pprz_gvf.flight.law_detection import UNKNOWN_LAW
from pprz_gvf.flight.measures.air import CHANGING
from pprz_gvf.flight.measures.air.hindsight import airspeed_range, stretches
from pprz_gvf.flight.measures.air.velocities import level_velocities
from pprz_gvf.flight.measures.phases import steered
from pprz_gvf.flight.plan_limits import fence_at
from pprz_gvf.flight.state import ASSUMED, MEASURED, TYPED, Known, State, stored
from pprz_gvf.flight.status import gains_text, path_fields, path_text, turn_in_text
from pprz_gvf.foresight.estimates import Inputs, estimate
from pprz_gvf.foresight.question import Question
from pprz_gvf.foresight.simulation.laps import motion_lag
from pprz_gvf.foresight.verdicts.judging import placed, settled_verdict
from pprz_gvf.foresight.verdicts.scenario import likeliest
from pprz_gvf.foresight.verdicts.verdict import Verdict
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.envelope import Band
from pprz_gvf.guidance.law import Guidance, Law, gains_of
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.implicit import ImplicitPath
from pprz_gvf.messages.text import listed

_ONE_AIRSPEED = 1.08  # the fastest turn over the slowest, within which turns differ anyway


@dataclass(frozen=True)
class OperatingPoint:
    guidance: Guidance
    inputs: Inputs
    band: Band
    state: State | None
    gains: dict[str, Known[float]]
    flown_gains: tuple[float, float] | None
    is_placed: bool  # the path lies where the aircraft would fly it
    airspeeds: tuple[float, float] | None = None  # the slowest and the fastest to judge; `inputs` then has the fastest
    airspeed_then: float = 0.0  # at the state's own moment

    def verdict(self, guidance: Guidance) -> Verdict:
        """On settled flight in these conditions, and on the join and the fence too if the path's place is known."""
        verdict, state = self.settled_verdict(guidance), self.state
        return placed(verdict, state, fence_at(state, {})) if state and self.is_placed else verdict

    def settled_verdict(self, guidance: Guidance) -> Verdict:
        """At the fastest airspeed, which asks most bank and oscillates first, unless the slowest is worse still."""
        verdicts = [settled_verdict(guidance, self.inputs, self.band)]
        if self.airspeeds:
            slowest = replace(self.inputs.conditions, airspeed=self.airspeeds[0])
            verdicts.append(settled_verdict(guidance, self.inputs, self.band, slowest))
        return min(verdicts, key=lambda verdict: (verdict.ok, verdict.is_only_unproven))

    def verdict_as_flown(self) -> Verdict:
        """At the airspeed of the state's own moment, to set against what was measured there."""
        conditions = replace(self.inputs.conditions, airspeed=self.airspeed_then)
        return settled_verdict(self.guidance, self.inputs, self.band, conditions)

    def described(self) -> dict[str, Known[str]]:
        """Each gain and input by name, as text with its unit, and where it came from."""
        gains = {name: Known(f"{gain.value:g}", gain.source) for name, gain in self.gains.items()}
        return gains | self.inputs.described()

    def conditions_text(self) -> str:
        """One sentence on what it was judged for, which names whatever is only assumed."""
        known, assumed = self.inputs.described(), self.inputs.assumed()
        wind = "calm air" if known["wind"].value == "calm" else f"a wind of {known['wind'].value}"
        if known["wind"].source == CHANGING and known["wind"].uncertainty is None:
            wind = "a wind that is changing and not known yet"
        wind += f" with gusts {known['gust'].value} above it" if self.inputs.conditions.gust >= 0.5 else ""
        airspeed, max_bank = known["airspeed"].value, known["max_bank"].value
        text = f"Judged for an airspeed of {airspeed}, {wind} and a bank limit of {max_bank}."
        if not assumed:
            return text
        return f"{text} The {listed(assumed)} {'are' if len(assumed) > 1 else 'is'} assumed."

    def lines(self, verdict: Verdict, verbose: bool = False) -> list[str]:
        """What was asked about, for a terminal. With `verbose`, each input comes with its source."""
        state, guidance = self.state, self.guidance
        origin = f" of {state.flight.label}{'' if state.flight.live else f' at {state.t:.1f} s'}" if state else ""
        law = "paper's" if self.inputs.variant == "paper" and guidance.law is Law.CLASSIC else guidance.law
        gains = gains_text(guidance.path, guidance.named_gains)
        if assumed := [each.label for each in guidance.path.gains if self.gains[each.name].source == ASSUMED]:
            gains += f" ({'all' if len(assumed) == len(self.gains) else ', '.join(assumed)} assumed)"
        lines = [
            f"path{origin}: {path_text(guidance.path)}, direction {guidance.direction:+d}, by the {law} law",
            f"gains: {'; '.join(filter(None, [gains, turn_in_text(guidance)]))}",
            self.conditions_text(),
        ]
        if self.airspeeds:
            flown = "It was judged over the airspeeds that were flown, {:.1f} to {:.1f} m/s.".format(*self.airspeeds)
            lines.append(f"{flown} The figures are for {verdict.conditions.airspeed:.1f} m/s; --at judges one moment.")
        for name, known in self.described().items() if verbose else ():
            note = f": {self.inputs.roll_note}" if name == "roll" and self.inputs.roll_note else ""
            if known.uncertainty is not None:
                note += f", to within ± {known.uncertainty:.1f} m/s"
            elif name == "wind" and known.source == CHANGING:
                note += ": the true wind is not known, and may be far from this"
            lines.append(f"  {name.replace('max_bank', 'bank limit')}: {known.value} ({known.source}{note})")
        return lines

    def fields(self) -> dict[str, Any]:
        """For JSON, in degrees and metres. `time` is the moment in a log (s), and None otherwise."""
        return {
            "path": path_fields(self.guidance.path),
            "time": self.state.t if self.state and not self.state.flight.live else None,
            "inputs": {name: vars(known) for name, known in self.described().items()},
            "airspeed_range": self.airspeeds,
            "roll_note": self.inputs.roll_note or None,
        }

    def warnings(self, guidance: Guidance) -> list[str]:
        """What only a path of the user's own can suffer from."""
        path, conditions = guidance.path, self.inputs.conditions
        if not isinstance(path, ImplicitPath):
            return []
        found = [
            f"the gradient vanishes at ({x:g}, {y:g}), within one turn of the path; the law is undefined there"
            for x, y in path.critical_points(conditions.turn_diameter)[:5]
        ]
        if path.later(1.0) != path:
            found.append(f"the path moves: expect to lag it by up to {motion_lag(guidance, conditions):.1f} m")
        return found


def operating_point(question: Question, state: State | None, whole_flight: bool = False) -> OperatingPoint:
    """Each value as typed, else as flown, else assumed. Raises `GvfError` if that leaves nothing to judge.

    With `whole_flight` it holds for every airspeed that was flown, and not only for the state's.
    """
    if state and not state.flight.banks:
        raise GvfError(f"{state.flight.label} is a {state.flight.vehicle}, which has no bank to check")
    kind = question.kind or _flown_kind(state)
    law = _law_of(kind, question, state)
    same_gains = state and state.path and state.path.gains == kind.gains and state.reported_law is law
    flown = state.guidance if state and same_gains else None
    typed = _typed_values(question, kind)
    guidance = _before_typed_gains(question, typed, state, flown, kind, law)
    gains = {}
    for name, value in guidance.named_gains.items():
        known = _held_gain(state, controls_of(state.flight.config, law, kind), name, bool(flown)) if state else None
        gains[name] = Known(typed[name], TYPED) if name in typed else known or Known(value, ASSUMED)
        if gains[name].value <= 0:
            label = kind.parameters()[name].label
            raise GvfError(f"the flown {label} is {gains[name].value:g}; give --{name.replace('_', '-')} above zero")
    guidance = guidance.with_gains(**{name: gain.value for name, gain in gains.items()})
    guidance = replace(guidance, direction=question.direction or guidance.direction)
    flown_gains = flown.tuned if flown else None
    if not flown and question.ke and question.kd:  # with no flight to go by, typed gains are taken to have flown
        flown_gains = guidance.tuned
    is_placed = bool(state and state.following and state.kind is kind)
    inputs = estimate(state, question.overrides)
    airspeeds = flown_airspeeds(state, inputs) if state and whole_flight else None
    then = inputs.airspeed.value
    if airspeeds:
        inputs = replace(inputs, airspeed=Known(airspeeds[1], MEASURED))
    return OperatingPoint(guidance, inputs, question.band, state, gains, flown_gains, is_placed, airspeeds, then)


def flown_airspeeds(state: State, inputs: Inputs) -> tuple[float, float] | None:
    """The slowest and the fastest turn under the autopilot. None if one was typed, or if they hardly differ."""
    flight, airspeed = state.flight, inputs.airspeed.value
    if inputs.airspeed.source == TYPED:
        return None
    flown = airspeed_range([turn for turn in stretches(flight) if steered(flight, np.r_[turn.start, turn.end]).all()])
    if flown is None:
        return None
    # A learned model flies by the airspeed of level flight, which is less than that of a turn.
    rise = inputs.conditions.speed_per_load * float(np.median(level_velocities(flight).load))
    slowest, fastest = min(flown[0] - rise, airspeed), max(flown[1] - rise, airspeed)
    return (slowest, fastest) if fastest > _ONE_AIRSPEED * slowest else None


def _typed_values(question: Question, kind: type[Path]) -> dict[str, float]:
    """Its gains and its shape, by name."""
    gains = {name: gain for name, gain in (("ke", question.ke), ("kd", question.kd)) if gain}
    typed = {**question.shape, **question.curve_values, **gains}
    own = [each.name for each in (*kind.gains, *kind.shape)]
    if foreign := [name for name in typed if name not in own]:
        title = kind.title if issubclass(kind, Curve) else kind.kind
        raise GvfError(f"the {title} has no {foreign[0]}; it has {', '.join(own)}")
    return typed


def _held_gain(state: State, controls: Controls, name: str, is_flown: bool) -> Known[float] | None:
    """A curve's gains are of no use on another, so those of one that is not flown come from its settings."""
    if is_flown:
        return state.gains.get(name)
    return stored(state.flight, controls.parameters[name], state.t) if controls.law is Law.PARAMETRIC else None


def _before_typed_gains(
    question: Question, typed: dict[str, float], state: State | None, flown: Guidance | None, kind: type[Path], law: Law
) -> Guidance:
    """A typed shape takes the place of the flown one, and keeps its centre."""
    guidance = flown if flown and type(flown.path) is kind else None
    if state and not guidance and not question.own_path:
        guidance = likeliest(state, controls_of(state.flight.config, law, kind))
    if guidance is None:
        try:
            path = question.own_path or kind(**question.shape)
        except ValueError as error:
            raise GvfError(f"{error}; take them from an aircraft or a log, or fit them with `draw`") from None
        defaults = {each.name: each.default for each in kind.gains if each.default}
        guidance = Guidance(path, gains_of(law, defaults), (state and state.direction) or 1, law)
    return replace(guidance, path=question.own_path or guidance.path.changed(typed))


def _flown_kind(state: State | None) -> type[Path]:
    if state is None or state.path is None:
        raise GvfError("no GVF path is reported there; give one, such as --ellipse 50,75,-15")
    return type(state.path)


def _law_of(kind: type[Path], question: Question, state: State | None) -> Law:
    typed = question.overrides.law
    if issubclass(kind, Curve) != (typed is Law.PARAMETRIC) and typed:
        raise GvfError(f"the {typed} law does not fly this path; leave out --law, or choose another with --type")
    if issubclass(kind, Curve):
        return Law.PARAMETRIC
    if typed is None and state and state.path and state.reported_law is None:
        raise GvfError(UNKNOWN_LAW)
    return typed or (Law.IK if state and state.reported_law is Law.IK else Law.CLASSIC)
