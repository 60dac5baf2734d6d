"""Which settings a block flies. The plan is believed only where it can be read and telemetry agrees with it."""

from pprz_gvf.flight.chased_point import CURVE_OPTIONS, bezier_pieces
from pprz_gvf.flight.config.blocks import Block, PathCall
from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.config.controls import DIRECTIONS, Controls, controls_of, path_laws
from pprz_gvf.flight.law_detection import called_law
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.curves.bezier import Bezier
from pprz_gvf.guidance.curves.curve import Curve
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths.ellipse import Ellipse


def call_controls(config: Configuration, call: PathCall) -> Controls:
    """The variables that steer a plan's GVF call, under the law that this firmware runs for it."""
    return controls_of(config, called_law(config, call.law), call.kind)


def nearest_controls(state: State) -> Controls:
    """Those that steer now, else those that last did. Before any have, the ellipse's can be prepared."""
    config = state.flight.config
    if state.controls:
        return state.controls
    if state.path and not isinstance(state.path, Curve):
        return controls_of(config, state.reported_law or path_laws(config)[0], type(state.path))
    return controls_of(config, path_laws(config)[0], Ellipse)


def variables_read(config: Configuration, call: PathCall) -> list[str]:
    """The C variables that a plan's GVF call flies by: gains, direction, ripple and those in its arguments."""
    controls = call_controls(config, call)
    own = controls.gains if call.signature.sets_direction else (*controls.gains, controls.direction)
    options = CURVE_OPTIONS if controls.law is Law.PARAMETRIC else ()
    waypoints = map(config.plan.waypoint_name, control_waypoints(config, call)) if config.plan else ()
    named = [*call.variables, *(f"WP_{name}" for name in waypoints)]
    return [*map(config.variable_of, (*own, *controls.ripple, *options)), *named]


def block_variables(config: Configuration, block: Block) -> list[str]:
    """What it takes to judge a jump to it."""
    return [variable for call in block.calls for variable in variables_read(config, call)]


def control_waypoints(config: Configuration, call: PathCall) -> range:
    """The numbers of a Bézier's control points. Empty for any other call, or if the plan has too few waypoints."""
    first = config.plan.waypoint(call.arguments.get("first_wp", "")) if config.plan else None
    if first is None or config.plan is None:
        return range(0)
    numbers = range(first, first + 3 * bezier_pieces(config) + 1)
    return numbers if numbers.stop <= len(config.plan.waypoint_names) else range(0)


def bezier_block(state: State) -> Block | None:
    """The running one, else the plan's first."""
    plan = state.flight.config.plan
    blocks = [block for block in (plan.blocks if plan else ()) if block.call and block.call.kind is Bezier]
    return state.block if state.block in blocks else next(iter(blocks), None)


def bezier_waypoints(state: State) -> range:
    """The control points of that block."""
    block = bezier_block(state)
    return control_waypoints(state.flight.config, block.call) if block and block.call else range(0)


def flown_waypoints(state: State) -> list[int]:
    """Those that bend or move the flown path as soon as they are moved."""
    if state.kind is Bezier:
        return list(bezier_waypoints(state))
    return [] if state.waypoint is None else [state.waypoint]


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


def user_variables(config: Configuration, variable: str) -> list[str]:
    """What it takes to judge every block that flies a setting."""
    return [name for block in users(config, variable) for name in block_variables(config, block)]


def waypoint_users(config: Configuration, number: int) -> list[Block]:
    """The blocks whose GVF path hangs on a waypoint."""
    return users(config, f"WP_{config.plan.waypoint_name(number)}") if config.plan else []


def why_unused(state: State, variable: str) -> str:
    """Why the aircraft does not fly this setting now. Empty if it does, or may."""
    config, block = state.flight.config, state.block
    readable = running_call(state) if state.following else block and not block.unread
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
    if Law.PARAMETRIC in block.laws and variable == DIRECTIONS[Law.PARAMETRIC]:  # even if its call cannot be read
        return True
    return any(variable in variables_read(config, call) for call in block.calls)


def _steers_another_path(config: Configuration, flown: Controls, variable: str) -> bool:
    """A wrapper may pass any variable as a shape, but gains and directions belong to their law and type."""
    own = [config.variable_of(parameter) for parameter in (*flown.gains, flown.direction)]
    return variable.endswith((".ke", ".kn", ".kx", ".ky", ".kz", "_control.s")) and variable not in own
