"""The settings as read from the aircraft, for its airframe file: they are lost at reboot otherwise."""

from collections.abc import Mapping
from xml.sax.saxutils import quoteattr

from pprz_gvf.flight.config.configuration import Setting
from pprz_gvf.flight.config.controls import Controls, controls_of, path_laws, types_of
from pprz_gvf.flight.state import MEASURED, State, stored
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.parameter import Parameter

_HEAD = "<!-- Values are as the firmware's variables hold them. Remove older defines of these names. -->"
_IN_FIRMWARE = "<!-- Paste the lines below inside the firmware element: the curves ignore defines in a section. -->"


def define_settings(state: State, gains_of: Controls | None = None) -> list[tuple[Parameter, Setting]]:
    """All that the aircraft has, or only the gains of those controls."""
    config = state.flight.config
    laws = [*path_laws(config), Law.PARAMETRIC]
    every = [controls_of(config, law, kind) for law in laws for kind in types_of(law).values()]
    parameters = (
        gains_of.gains
        if gains_of
        else [each for controls in every for each in (*controls.gains, *controls.shape, *controls.ripple)]
    )
    found: dict[Setting | None, Parameter] = {}
    for parameter in parameters:
        found.setdefault(config.setting(parameter.variables), parameter)
    return [(parameter, setting) for setting, parameter in found.items() if setting]


def airframe_defines(state: State, gains_of: Controls | None = None) -> str:
    """Empty if none has been read. Those that have not are named in a comment."""
    values = _values(state, gains_of)
    lines = define_lines({name: value for name, value in values.items() if value is not None})
    if not lines:
        return ""
    unread = " ".join(name.replace("-", "_") for name, value in values.items() if value is None)
    lines += [f"<!-- Not read from the aircraft, so left out: {unread} -->"] if unread else []
    return "\n".join([_HEAD, *lines, ""])


def define_lines(values: Mapping[str, float]) -> list[str]:
    """For the airframe file. The curves' sources do not include its header, so they see only the compiler's defines."""
    in_section, in_firmware = [], []
    for name, value in values.items():
        line = f'<define name={quoteattr(name)} value="{value:.7g}"/>'
        if name.startswith("GVF_PARAMETRIC_"):
            in_firmware.append(line)
        else:
            in_section.append(f"  {line}")
    section = ['<section name="GVF_TUNING">', *in_section, "</section>"] if in_section else []
    return section + ([_IN_FIRMWARE, *in_firmware] if in_firmware else [])


def unread_defines(state: State) -> list[str]:
    """The names of the defines whose present values have not been read from the aircraft."""
    return [name for name, value in _values(state, None).items() if value is None]


def _values(state: State, gains_of: Controls | None) -> dict[str, float | None]:
    values = {}
    for parameter, setting in define_settings(state, gains_of):
        held = stored(state.flight, parameter, state.t)
        # A curve's settings file does not always name the define that the firmware reads.
        is_curves = setting.variable.startswith("gvf_parametric")
        name = parameter.define if is_curves else setting.define or parameter.define
        values[name] = held.value if held and held.source == MEASURED else None
    return values
