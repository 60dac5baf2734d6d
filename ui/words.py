"""The panel's way of writing sentences, times and values."""

import re
from collections.abc import Mapping

from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.values import from_typed, show
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.parameter import Parameter


def sentence(clause: str) -> str:
    """A clause of the gate's or a procedure's, made whole. A name such as k_e or standin_1 keeps its case."""
    if not clause:
        return ""
    if re.match(r"(needs|will|would|does|has|is|reaches) ", clause):  # the gate leaves out the subject
        clause = f"it {clause}"
    elif re.match(r"(likely|seen) to |not proven ", clause):
        clause = f"it is {clause}"
    clause = re.sub(r"\bneeds ([\d.]+°)([^,;]*), limit ", r"needs \1 of bank\2, and the limit is ", clause)
    is_word = re.match(r"[a-z']{2,}[ ,:;]|a [a-z]", clause)
    start = clause[0].upper() if is_word else clause[0]
    return f"{start}{clause[1:]}" + ("" if clause.endswith((".", "…", "?")) else ".")


def duration_text(seconds: float) -> str:
    return f"{max(seconds, 0):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def ago(seconds: float) -> str:
    """In steps, so that a message does not flicker."""
    return "just now" if seconds < 10 else f"{duration_text(seconds // 10 * 10)} ago"


def values_text(controls: Controls, values: Mapping[str, float]) -> str:
    """Such as "k_e 0.4, axis a 85 m", from values in the operator's units. Gains are told without theirs."""
    parts = []
    for name, value in values.items():
        parameter = controls.parameters[name]
        shown = show(parameter, from_typed(parameter, value), unit=parameter not in controls.gains)
        parts.append(f"{in_sentence(parameter)} {shown}")
    return ", ".join(parts)


def change_labelled(old_to_new: str, controls: Controls) -> str:
    """Such as "axis a 85 m → 30 m", with each value named as its field is."""
    parts = (part.partition(" ") for part in old_to_new.split(", ") if part)
    return ", ".join(f"{in_sentence(controls.parameters[name])} {rest}" for name, _, rest in parts)


def in_sentence(parameter: Parameter) -> str:
    """Its label. One that is a word loses its capital, and a symbol such as L keeps it."""
    label = parameter.label
    return label if len(label) == 1 else label[0].lower() + label[1:]


def tuned_labels(kind: type[Path]) -> tuple[str, str]:
    """Of the two gains that are tuned. A curve's k has no parameter, as it stands for two."""
    first, second = (kind.parameters()[name].label if name in kind.parameters() else name for name in kind.tuned)
    return first, second


def labelled(text: str, controls: Controls | None) -> str:
    """Values as the fields name them, where `text` has them as they are typed in a command: "ke=1 a=85"."""
    if controls is None:
        return text
    declared = controls.parameters
    one = rf"(?:{'|'.join(declared)})=[-+]?\d+(?:\.\d+)?(?:e[-+]\d+)?(?![\w°]| m\b)"

    def written_out(found: re.Match) -> str:
        return values_text(controls, {name: float(value) for name, value in re.findall(r"(\w+)=(\S+)", found[0])})

    text = re.sub(rf"(?<![\w.]){one}(?: {one})*", written_out, text)
    for gain in controls.gains:
        text = re.sub(rf"(?<![\w.]){gain.name}\b", gain.label, text)
    return text
