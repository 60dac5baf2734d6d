"""What the aircraft says that it holds, when a trial asks at its end."""

from collections.abc import Iterable

from pprz_gvf.control.sending.undo import Values
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import MEASURED, State
from pprz_gvf.flight.values import from_typed, stored_value, to_typed


def variables_of(state: State, controls: Controls, names: Iterable[str]) -> list[str]:
    """A waypoint has none: WP_MOVED has shown where it is."""
    parameters = [controls.parameters[name] for name in names]
    return [state.flight.config.variable_of(parameter) for parameter in parameters if parameter.variables]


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
