"""Which settings a block flies. The plan is believed only where it can be read and telemetry agrees with it."""

from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.config.controls import DIRECTIONS, Controls, controls_of, path_laws
from pprz_gvf.flight.config.plan import Block, PathCall
from pprz_gvf.flight.law_detection import called_law
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.ellipse import Ellipse


def call_controls(config: Configuration, call: PathCall) -> Controls:
    """The variables that steer a plan's GVF call, under the law that this firmware runs for it."""
    return controls_of(config, called_law(config, call.law), call.kind)


def nearest_controls(state: State) -> Controls:
    """Those that steer now, else those that last did. Before any have, the ellipse's can be prepared."""
    config = state.flight.config
    law = state.reported_law if state.path and state.reported_law else path_laws(config)[0]
    return state.controls or controls_of(config, law, type(state.path) if state.path else Ellipse)


def variables_read(config: Configuration, call: PathCall) -> list[str]:
    """The C variables that a plan's GVF call flies by: gains, direction, ripple and those in its arguments."""
    controls = call_controls(config, call)
    own = controls.gains if call.signature.sets_direction else (*controls.gains, controls.direction)
    return [*map(config.variable_of, (*own, *controls.ripple)), *call.variables]


def running_call(state: State) -> PathCall | None:
    """The call behind the reported path. None if there is any doubt."""
    block, report, plan = state.block, state.report, state.flight.config.plan
    if not (state.following and block and report and plan) or block.unread:
        return None
    matching = [
        call
        for call in block.calls
        if call.kind.traj == report.traj
        and call_controls(state.flight.config, call).law is state.law
        and state.waypoint in (None, plan.waypoint(call.arguments.get("wp", "")))
    ]
    return matching[0] if len(matching) == 1 else None


def users(config: Configuration, variable: str) -> list[Block]:
    """The blocks that are known to fly a setting."""
    blocks = config.plan.blocks if config.plan else ()
    return [block for block in blocks if _reads(config, block, variable)]


def waypoint_users(config: Configuration, number: int) -> list[Block]:
    """The first block whose path hangs on a waypoint."""
    name = f"WP_{config.plan.waypoint_name(number)}" if config.plan else ""
    return users(config, name)[:1]


def why_unused(state: State, variable: str) -> str:
    """Why the aircraft does not fly this setting now. Empty if it does, or may."""
    config, block = state.flight.config, state.block
    reported = state.following or state.reported_law is Law.PARAMETRIC
    readable = running_call(state) if reported else block and not block.unread
    if block and readable and not _reads(config, block, variable):
        overwritten = any(DIRECTIONS[call_controls(config, call).law] == variable for call in block.calls)
        cause = f"block {block.name} {'overwrites' if overwritten else 'ignores'} it"
    elif state.controls and not readable and _steers_another_path(config, state.controls, variable):
        cause = f"the aircraft flies its {state.controls.name} now"
    else:
        return ""
    flying = users(config, variable)
    if flying:
        return f"{cause}; block {flying[0].name} uses it"
    all_read = config.plan is not None and not any(each.unread for each in config.plan.blocks)
    return f"{cause}; no block of this flight plan uses it" if all_read else cause


def _reads(config: Configuration, block: Block, variable: str) -> bool:
    if Law.PARAMETRIC in block.laws and variable == DIRECTIONS[Law.PARAMETRIC]:
        return True
    return any(variable in variables_read(config, call) for call in block.calls)


def _steers_another_path(config: Configuration, flown: Controls, variable: str) -> bool:
    """A wrapper may pass any variable as a shape, but gains and directions belong to their law and type."""
    own = [config.variable_of(parameter) for parameter in (*flown.gains, flown.direction)]
    return variable.endswith((".ke", ".kn", "_control.s")) and variable not in own
