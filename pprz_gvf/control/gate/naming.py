"""From the names that an operator types to the variables that they mean. Nothing is guessed."""

import re
from collections.abc import Iterable, Mapping

from pprz_gvf.errors import Refused, did_you_mean
from pprz_gvf.flight.config.controls import Controls, controls_of, every_type, path_laws, types_of
from pprz_gvf.flight.law_detection import UNKNOWN_LAW, called_law
from pprz_gvf.flight.state import State
from pprz_gvf.flight.values import check_value, from_typed, from_wire, to_typed, wire_scale
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Law, as_settings
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import Path
from pprz_gvf.guidance.paths.ellipse import Ellipse

_ALIASES = {"kn": "kd", "rotation": "alpha", "east": "x", "north": "y", "kpsi": "k_psi", "l": "L"}


def own_name(typed: str) -> str:
    """Such as "ke" for "K_e"."""
    name = typed.lower().replace("_", "")
    return _ALIASES.get(name, name)


def controls_for(state: State, names: set[str], kind_name: str | None = None, law: Law | None = None) -> Controls:
    """What bare names such as `ke` and `alpha` belong to: the path and law being flown, unless others are named."""
    if "A" in names and state.kind and "amplitude" in state.kind.parameters():
        raise Refused("A could be the sine's amplitude or the ellipse's axis; write amplitude= or a=")
    names = set(as_settings(dict.fromkeys(map(own_name, names))))
    kind = _named_kind(kind_name) if kind_name else _kind_for(state, names, law)
    if issubclass(kind, Curve) != (law is Law.PARAMETRIC) and law:
        raise Refused(f"the {law} law does not fly the {kind.kind}; leave out --law, or add --type")
    law = Law.PARAMETRIC if issubclass(kind, Curve) else law or _law_for(state, kind)
    return controls_of(state.flight.config, law, kind)


def parse_values(controls: Controls, typed: Mapping[str, str | float]) -> dict[str, float]:
    """To SI, with the checks that need no aircraft."""
    declared, values = controls.parameters, {}
    for given, text in typed.items():
        for name in as_settings({own_name(given): text}):
            if name not in declared:
                raise Refused(f"the {controls.name} has no {given!r}; it has {', '.join(_listed(declared))}")
            if name in values:
                raise Refused(f"{name} is given twice")
            values[name] = from_typed(declared[name], text)
            check_value(declared[name], values[name])
    if not values:
        raise Refused("there is nothing to send")
    return values


def precheck(typed: Mapping[str, str | float]) -> None:
    """Refuse at once what no aircraft and no path type would take."""
    every = [Controls(law, kind) for law in Law for kind in types_of(law).values()]
    for name, value in typed.items():
        owners = [
            controls for controls in every if as_settings({own_name(name): 0}).keys() <= controls.parameters.keys()
        ]
        if not owners:
            known = _listed(name for controls in every for name in controls.parameters)
            raise Refused(
                f"{name!r} cannot be set;{did_you_mean(own_name(name), known)} choose from {', '.join(known)}"
            )
        parse_values(owners[0], {name: value})


def typed_from_wire(state: State, index: int, wire: float) -> tuple[Controls, dict[str, float]]:
    """A raw DL_SETTING as the values an operator would have typed."""
    config = state.flight.config
    variable = config.variable(index)
    every = [controls_of(config, law, kind) for law in (*path_laws(config), *Law) for kind in types_of(law).values()]
    for controls in filter(None, (state.controls, *every)):
        for name, parameter in controls.parameters.items():
            if variable in parameter.variables:
                value = from_wire(parameter, wire, wire_scale(state, controls, parameter))
                return controls, {name: to_typed(parameter, value)}
    raise Refused(f"setting {index} ({variable or 'unknown'}) is not one of GVF's")


def _named_kind(name: str) -> type[Path]:
    if name not in every_type():
        raise Refused(f"{name!r} is not a path type; choose from {', '.join(every_type())}")
    return every_type()[name]


def _listed(names: Iterable[str]) -> list[str]:
    """Each once, and of a Bézier's control points only the first."""
    return [name for name in dict.fromkeys(names) if not re.fullmatch(r"[xy][1-9]\d?", name)]


def _kind_for(state: State, names: set[str], law: Law | None) -> type[Path]:
    types = dict(types_of(law)) if law else path_types()
    if law is None and not any(names <= set(kind.parameters()) for kind in types.values()):
        types = every_type()
    owners = [kind for kind in types.values() if names <= set(kind.parameters())]
    if law is Law.PARAMETRIC and names == {"direction"} and not state.curve:  # which all curves share
        return owners[0]
    if state.kind and (names <= set(state.kind.parameters()) or not owners):
        return state.kind
    if state.law is Law.PARAMETRIC and law is None:
        others = ", ".join(sorted(names - set(state.kind.parameters() if state.kind else ())))
        raise Refused(f"the curve that is flown has no {others}; add --type to prepare another path")
    flies_no_gvf = not state.following and state.block is not None and state.block.flies_gvf is False
    if len(owners) == 1 and (flies_no_gvf or not names & {"ke", "kd"}):
        return owners[0]
    if flies_no_gvf and (Ellipse in owners or not owners):
        return Ellipse
    choices = "|".join(kind.kind for kind in owners or types.values())
    raise Refused(f"it is unclear which path {', '.join(sorted(names))} is meant for; add --type {choices}")


def _law_for(state: State, kind: type[Path]) -> Law:
    config, block = state.flight.config, state.block
    if state.law and state.law is not Law.PARAMETRIC:
        return state.law
    if len(path_laws(config)) == 1:
        return path_laws(config)[0]
    if state.law is None and (state.following or block is None or block.flies_gvf is not False):
        raise Refused(UNKNOWN_LAW)
    # Neither flies now, so the values are for a later block.
    calls = [call for each in (config.plan.blocks if config.plan else ()) for call in each.calls if call.kind is kind]
    planned = {called_law(config, call.law) for call in calls}
    if len(planned) == 1:
        return planned.pop()
    if state.reported_law and state.reported_law is not Law.PARAMETRIC:
        return state.reported_law
    raise Refused(f"both the classic law and GVF_IK have their own {kind.kind}; add --law classic or --law ik")
