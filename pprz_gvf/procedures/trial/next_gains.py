"""Where an autotune steps next, and whether gains have margin in every block that shares them."""

from dataclasses import replace

from pprz_gvf.flight.config.plan import Block
from pprz_gvf.flight.setting_usage import users
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.estimates import Inputs
from pprz_gvf.foresight.learning.evidence.experience import Experience
from pprz_gvf.foresight.learning.learner import learner_of
from pprz_gvf.foresight.offload import compute_aside
from pprz_gvf.foresight.tuning.ensemble_tuner import NOISE_SHARE, Limits, tune_learned
from pprz_gvf.foresight.tuning.model_tuner import Tuning
from pprz_gvf.foresight.verdicts.judging import settled_verdict
from pprz_gvf.foresight.verdicts.scenario import will_fly
from pprz_gvf.foresight.verdicts.verdict import ON_PATH
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.procedures.abort import OSCILLATES, RINGS
from pprz_gvf.procedures.restore import GAINS
from pprz_gvf.procedures.trial.calming import is_within, loop_of, with_gains
from pprz_gvf.procedures.trial.steps import Purpose
from pprz_gvf.procedures.trial.trial import Trial

LONGEST_STEP = 3.0  # the factor by which one step may move a gain
_BLIND_STEP, _MOST_BLIND = 1.5, 2
_BACKINGS = (1.0, 0.88, 0.75, 0.55, 0.35)  # shares of the tuner's k_e
_BELOW_A_SWING = 0.75
_MAJORITY, _NEARLY_ALL = 0.5, 0.85  # of the models


def tuned_gains(state: State, trial: Trial, present: Guidance, inputs: Inputs, limits: Limits) -> Tuning:
    """The tuner's choice within reach. Each setback shortens the reach."""
    reach = LONGEST_STEP ** (0.4 ** sum(each.is_setback for each in trial.outcomes))
    within = [
        (min(max(low, gain / reach), high), min(high, gain * reach))
        for gain, (low, high) in zip(present.tuned, limits, strict=True)
    ]
    experience = inputs.knowledge.experience if inputs.knowledge else Experience()
    tuning = compute_aside(tune_learned, present, inputs.conditions, ON_PATH, inputs.models, experience, within)
    if tuning.keep or tuning.ke is None or tuning.kd is None:
        return tuning
    for share in _BACKINGS:  # only k_e means something else on another path
        proposed = present.with_gains(ke=share * tuning.ke, kd=tuning.kd)
        if not (_has_swung(trial, proposed) or lack_of_margin(state, proposed, inputs)):
            is_worthwhile = share == 1 or _is_expected_better(proposed, present, inputs)
            if is_worthwhile:
                return replace(tuning, ke=proposed.tuned[0])
            break
    return Tuning("no better gains have enough margin")


def blind_gains(state: State, trial: Trial, present: Guidance, limits: Limits) -> Tuning:
    """With no model nothing says where oscillation starts, so only k_e rises, and only while it is the lesser gain."""
    tries = [each for each in trial.outcomes if each.purpose is Purpose.TRY and not each.is_void]
    proposed = present.with_gains(ke=min(present.tuned[0] * _BLIND_STEP, limits[0][1]))
    loop = loop_of(proposed, state)
    may_step = len(tries) < _MOST_BLIND and all(each.kept for each in tries) and loop.closing <= loop.kd / 2
    if may_step and proposed.tuned != present.tuned and not _has_swung(trial, proposed):
        return Tuning("a small step", *proposed.tuned)
    return Tuning(
        f"the aircraft could not be learned, so it takes no further step ({learner_of(state.flight).knowledge().note})"
    )


def lack_of_margin(state: State, guidance: Guidance, inputs: Inputs, most_ringing: float | None = None) -> str:
    """Where the models expect these gains not to settle; empty if there is no such place, or no model.

    They must be known to be calm, unless a share of the models, `most_ringing`, may have them ring.
    """
    if inputs.models is None:
        return ""
    places = {"on this path": guidance}
    for block in sharing_blocks(state):
        scenarios = will_fly(state, [Edit("BLOCK", block.number)])
        if block is not state.block and scenarios and (theirs := scenarios[0].guidance):
            places[f"in block {block.name}, which shares them"] = theirs.with_gains(ke=guidance.ke, kd=guidance.kd)
    for place, flown in places.items():
        ensemble = settled_verdict(flown, inputs).ensemble
        if ensemble is None:
            continue
        is_doubted = not ensemble.calm if most_ringing is None else ensemble.ringing_share > most_ringing
        if is_doubted:
            return f"these gains are not expected to recover from an upset {place}"
    return ""


def doubt_of_flown(state: State, trial: Trial, present: Guidance, inputs: Inputs) -> str:
    """The same for gains that fly calmly. Each fit differs a little, so it takes a majority to doubt them.

    The operator's own gains are given up for worse tracking only if nearly all of the models agree.
    """
    are_own = with_gains(present, trial.original).tuned == present.tuned
    return lack_of_margin(state, present, inputs, _NEARLY_ALL if are_own else _MAJORITY)


def sharing_blocks(state: State) -> list[Block]:
    """Those that fly the gains being tuned. Standby is usually one, and is the refuge."""
    config, controls = state.flight.config, state.controls
    return users(config, config.variable_of(controls.gains[0])) if controls else []


def _is_expected_better(proposed: Guidance, present: Guidance, inputs: Inputs) -> bool:
    new, old = (settled_verdict(each, inputs).settled for each in (proposed, present))
    return new is not None and old is not None and bool(new.distance < (1 - 2 * NOISE_SHARE) * old.distance)


def _has_swung(trial: Trial, proposed: Guidance) -> bool:
    """Gains not much stiffer than these have failed to settle in this trial."""
    swung, held = [], dict(trial.original)
    for outcome in trial.outcomes:
        if outcome.purpose is Purpose.CALM:
            swung.append(held)
        elif outcome.reason in (OSCILLATES, RINGS):
            swung.append(held | outcome.values)
        if outcome.kept or outcome.purpose is Purpose.CALM:
            held = held | outcome.values
    earlier = [with_gains(proposed, values) for values in swung if values.keys() >= set(GAINS)]
    return any(is_within(each, proposed, 1 / _BELOW_A_SWING) for each in earlier)
