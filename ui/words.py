"""The panel's way of writing sentences, times and values."""

import re

from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.guidance.curves.bezier import CONTROL_POINTS
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.parameter import Parameter

POINT_OF = {each.name: number for number, pair in enumerate(CONTROL_POINTS) for each in pair}  # by a value's name


def sentence(clause: str) -> str:
    """A clause of the gate's or a procedure's, made whole. A name such as k_e or standin_1 keeps its case."""
    if not clause:
        return ""
    if re.match(r"(needs|will|would|does|has|is|reaches) ", clause):  # the gate leaves out the subject
        clause = f"it {clause}"
    elif re.match(r"(likely|seen) to |not proven ", clause):
        clause = f"it is {clause}"
    clause = re.sub(r"\bneeds ([\d.]+°)([^,;]*), limit ", r"needs \1 of bank\2, and the limit is ", clause)
    is_word = re.match(r"[a-z']{2,}[ ,:;…]|a [a-z]", clause)
    start = clause[0].upper() if is_word else clause[0]
    return f"{start}{clause[1:]}" + ("" if clause.endswith((".", "…", "?")) else ".")


def duration_text(seconds: float) -> str:
    return f"{max(seconds, 0):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def ago(seconds: float) -> str:
    """In steps, so that a message does not flicker."""
    return "just now" if seconds < 10 else f"{duration_text(seconds // 10 * 10)} ago"


def change_labelled(old_to_new: str, controls: Controls) -> str:
    """Such as "axis a 85 m → 30 m", with each value named as its field is. A Bézier's points are only counted."""
    parts = [part.partition(" ") for part in _without_rate_unit(old_to_new).split(", ") if part]
    points = {POINT_OF[name] for name, _, _ in parts if name in POINT_OF}
    told = [f"{in_sentence(controls.parameters[name])} {rest}" for name, _, rest in parts if name not in POINT_OF]
    return ", ".join(told + [f"{points_text(len(points))} moved"] * bool(points))


def points_text(count: int) -> str:
    return "1 control point" if count == 1 else f"{count} control points"


def in_sentence(parameter: Parameter) -> str:
    """Its label. One that is a word loses its capital, and a symbol such as L keeps it."""
    label = parameter.label
    return label if len(label) == 1 else label[0].lower() + label[1:]


def tuned_labels(kind: type[Path]) -> tuple[str, str]:
    """Of the two gains that are tuned. A curve's k has no parameter, as it stands for two."""
    first, second = (kind.parameters()[name].label if name in kind.parameters() else name for name in kind.tuned)
    return first, second


def labelled(text: str, controls: Controls | None) -> str:
    """With the gains named as their fields are, where `text` has them as they are typed in a command."""
    for gain in controls.gains if controls else ():
        text = re.sub(rf"(?<![\w.]){gain.name}\b", gain.label, text)
    return _without_rate_unit(text)


def _without_rate_unit(text: str) -> str:
    """The field has the unit. In a sentence, "1 1/s" reads as a fraction."""
    return re.sub(r"(?<=\d) 1/s", "", text)
