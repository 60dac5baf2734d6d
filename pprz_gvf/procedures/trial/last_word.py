"""How a trial leaves the aircraft: what it reads back, and the sentence that says so."""

import math
from collections.abc import Iterable, Sequence

from pprz_gvf.control.sending.undo import Values
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.measures.oscillation import is_oscillating_lately
from pprz_gvf.flight.state import MEASURED, State
from pprz_gvf.flight.values import from_typed, stored_value, to_typed
from pprz_gvf.procedures.trial.steps import ALIKE, Outcome
from pprz_gvf.procedures.unfinished import name_text, values_text


def read_back(state: State, controls: Controls, names: Iterable[str], since: float) -> Values | None:
    """In the operator's units. None until each has been read since that time; an echo does not count."""
    answers, found = state.flight.answers.between(since, state.t), {}
    for name in names:
        parameter = controls.parameters[name]
        setting = state.flight.config.setting(parameter.variables)
        if setting is None:
            continue
        held = stored_value(state, controls, parameter)
        if held is None or held.source != MEASURED or setting.index not in answers.setting[answers.echo == 0]:
            return None
        found[name] = float(f"{to_typed(parameter, held.value):.6g}")
    return found


def differs(controls: Controls, read: Values, expected: Values) -> bool:
    parameters = [controls.parameters[name] for name in read if name in expected]
    return not all(
        each.same(from_typed(each, read[each.name]), from_typed(each, expected[each.name])) for each in parameters
    )


def last_word(state: State, controls: Controls, proven: Values, held: Values, is_good: bool, theirs: list[str]) -> str:
    """`held` is what was read back, if anything was. `theirs` names what another agent has set."""
    values = {name: value for name, value in (proven | held).items() if name not in theirs}
    text = values_text({name: values[name] for name in controls.parameters if name in values})
    if is_good:
        return f"The aircraft holds {text}, as read back, and flies calmly."
    sentences = []
    if values:
        sentences.append(f"The aircraft {'holds' if held else 'was left with'} {text}.")
    elif not proven:
        sentences.append("Nothing was sent.")
    for name in theirs:
        sentences.append(f"Another agent set {name_text(name)}, and it is not known whether that arrived.")
    if is_oscillating_lately(state.flight, state.t):
        sentences.append("It is OSCILLATING, so lower the gains.")
    else:
        sentences.append("It was not watched until it was calm, so keep an eye on it.")
    return " ".join(sentences)


def proof_word(proof: Outcome | None, why_not: str) -> str:
    if proof is None or proof.step is None:
        return f"The gains are NOT PROVEN by a move of the path, because {why_not}."
    if proof.failure:
        return f"The gains FAILED their proof: {proof.failure.text}. Lower them before a large change of path."
    overshoot = "" if proof.overshoot is None else f", and overshot by {proof.overshoot:.1f} m"
    move = f"a {proof.step.metres:.0f} m move of the path"
    return f"The gains are proven: the aircraft came back calmly from {move}{overshoot}."


def cost_words(before: Measurement | None, after: Measurement | None, outcomes: Sequence[Outcome]) -> list[str]:
    """What new gains cost in roll activity, and in tracking if they were chosen for their margin. Only as measured."""
    if before is None or after is None:
        return []
    words = []
    if before.weave and after.weave:
        now, then = math.degrees(after.weave), math.degrees(before.weave)
        words.append(f"The roll moves {now:.1f}° RMS about what the path needs, against {then:.1f}° before.")
    reasons = (each.step.shortfall if each.step else each.finding for each in outcomes)
    if after.rms_distance > ALIKE * before.rms_distance and (why := next(filter(None, reasons), None)):
        words.append(f"These gains track less closely than the original ones, and were chosen because {why.text}.")
    return words


def set_by_others(state: State, controls: Controls, since: float) -> list[str]:
    config, commands = state.flight.config, list(state.flight.foreign_commands)
    written = {config.variable(each.number) for each in commands if each.name == "SETTING" and each.t >= since}
    return [name for name, parameter in controls.parameters.items() if written & set(parameter.variables)]


def unproven_word(sent: Values, proven: Values, is_foreign: bool) -> str:
    theirs = ", or what the other agent sent" if is_foreign else ""
    doubt = f"The aircraft may hold the UNPROVEN {values_text(sent)}{theirs}."
    return f"{doubt} The last values that it was seen to fly were {values_text(proven)}."
