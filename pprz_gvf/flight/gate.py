"""The one gate. Every command to an aircraft is an `Order`, and orders are made only here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pprz_gvf.errors import Refused, Unsafe
from pprz_gvf.flight.estimates import Overrides, estimate
from pprz_gvf.flight.forecast import drafted, hazard
from pprz_gvf.flight.offload import compute
from pprz_gvf.flight.order import JumpItem, MoveItem, Order, SettingItem
from pprz_gvf.flight.plan import Block
from pprz_gvf.flight.state import AIRFRAME, State, stored, waypoint
from pprz_gvf.flight.values import from_typed, from_wire, planned_path, show, to_typed, to_wire, wire_scale
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import FirmwarePath, Path
from pprz_gvf.guidance.paths.parameter import DIRECTION, POSITION, Parameter
from pprz_gvf.guidance.verdict import assess

ALIASES = {"kn": "kd"}
ALIVE_WAIT = 6.0  # s; ALIVE comes every five
_HOME = 1
_MAX_MOVE = 50_000.0  # m


@dataclass(frozen=True)
class Policy:
    """What the operator has explicitly allowed, and typed in place of estimates."""

    force: bool = False
    overrides: Overrides = Overrides()  # noqa: RUF009 (frozen)


def order_values(state: State, kind: type[Path], typed: Mapping[str, str | float], policy: Policy) -> Order:
    """Check values in the operator's units. One bad value refuses them all."""
    check_aircraft(state)
    if state.kind not in (None, kind) and any(name in ("x", "y") for name in typed):
        raise Refused(f"the aircraft is not flying the {kind.kind}, so its waypoint is unknown")
    values = parse_values(kind, typed)
    declared = kind.parameters()
    items: list[SettingItem | MoveItem | JumpItem] = [
        setting_item(state, kind, declared[name], value) for name, value in values.items() if declared[name].variables
    ]
    warnings = []
    if "x" in values or "y" in values:
        move = _move_item(state, kind, values)
        items.append(move)
        warnings += _beyond_reach(state, move)
    if not policy.force:
        _hold(state, drafted(state, kind, values), policy, warnings)
    return Order(state.flight.id, kind, tuple(items))


def order_jump(state: State, wanted: str | int, policy: Policy) -> Order:
    """A jump to one of the flight plan's GVF blocks, by name or number."""
    block = gvf_block(state, wanted)
    if not policy.force:
        _hold(state, block_guidance(state, block), policy, [])
    return Order(state.flight.id, None, (JumpItem(block, state.block_number, state.block_name),))


def gvf_block(state: State, wanted: str | int) -> Block:
    check_aircraft(state)
    plan = state.flight.config.plan
    if plan is None:
        raise Refused("the flight plan is not loaded; give it with --flight-plan")
    blocks = [block for block in plan.blocks if block.is_gvf]
    block = next((block for block in blocks if str(wanted) in (block.name, str(block.number))), None)
    if block is None:
        raise Refused(f"{wanted!r} is not a GVF block; the plan has: {', '.join(b.name for b in blocks) or 'none'}")
    return block


def block_guidance(state: State, block: Block) -> Guidance | None:
    path = planned_path(state, block.call) if block.call else None
    direction = {"direction": 1.0} if block.call and block.call.signature.sets_direction else {}
    return drafted(state, type(path), direction, path) if path else None


def kind_for(state: State, names: set[str], asked: str | None = None) -> type[Path]:
    """The path type that bare names such as `ke` and `alpha` belong to."""
    types: Mapping[str, type[Path]] = path_types()
    if asked:
        if asked not in types:
            raise Refused(f"{asked!r} is not a path type; choose from {', '.join(types)}")
        return types[asked]
    names = {ALIASES.get(name, name) for name in names}
    owners = [kind for kind in types.values() if names <= set(kind.parameters())]
    if state.kind and (names <= set(state.kind.parameters()) or not owners):
        return state.kind
    if len(owners) == 1 and not (state.kind and names & {"ke", "kd"}):
        return owners[0]
    if state.kind is None and not state.following and (types["ellipse"] in owners or not owners):
        return types["ellipse"]
    raise Refused(f"it is unclear which path {', '.join(sorted(names))} is meant for; add --type {'|'.join(types)}")


def parse_values(kind: type[Path], typed: Mapping[str, str | float]) -> dict[str, float]:
    """To SI, with the checks that need no aircraft."""
    declared, values = kind.parameters(), {}
    for given, text in typed.items():
        name = ALIASES.get(given, given)
        if name not in declared:
            raise Refused(f"the {kind.kind} has no {given!r}; it has {', '.join(declared)}")
        if name in values:
            raise Refused(f"{name} is given twice")
        values[name] = from_typed(declared[name], text)
        _check_value(declared[name], values[name])
    if not values:
        raise Refused("there is nothing to send")
    return values


def precheck(typed: Mapping[str, str | float]) -> None:
    """Refuse at once what no aircraft and no path type would take."""
    for name, value in typed.items():
        owners = [kind for kind in path_types().values() if ALIASES.get(name, name) in kind.parameters()]
        if not owners:
            known = dict.fromkeys(name for kind in path_types().values() for name in kind.parameters())
            raise Refused(f"{name!r} cannot be set; choose from {', '.join(known)}")
        parse_values(owners[0], {name: value})


def typed_from_wire(state: State, index: int, wire: float) -> tuple[type[Path], dict[str, float]]:
    """A raw DL_SETTING as the values an operator would have typed."""
    variable = state.flight.config.variable(index)
    for kind in filter(None, (state.kind, *path_types().values())):
        for name, parameter in kind.parameters().items():
            if variable in parameter.variables and kind.kind in path_types():
                return kind, {name: to_typed(parameter, from_wire(parameter, wire, wire_scale(state, kind, parameter)))}
    raise Refused(f"setting {index} ({variable or 'unknown'}) is not one of GVF's")


def check_aircraft(state: State) -> None:
    flight = state.flight
    if flight.read_only:
        raise Refused(f"{flight.label} is a replay, and nothing is ever sent to one")
    if flight.config.settings is None:
        cause = flight.config.problem or "its files have not arrived"
        raise Refused(f"the settings of {flight.label} are unknown: {cause}; --settings can stand in")
    if flight.md5_differs:
        raise Refused(
            f"the settings file is not from the firmware that {flight.label} flies (md5 differs), so indexes may be "
            "wrong; upload the firmware again, or pass --no-md5-check"
        )
    if awaits_md5(state):
        raise Refused(f"{flight.label} has not yet sent its firmware's md5; try again in a few seconds")


def awaits_md5(state: State) -> bool:
    flight = state.flight
    return bool(flight.check_md5 and flight.config.md5) and not flight.md5.at() and state.t - flight.start < ALIVE_WAIT


def knows_waypoint(state: State) -> bool:
    """False while the path's waypoint or the origin is still to be reported."""
    flight, path = state.flight, state.path
    number = path.waypoint(state.report.p) if state.report and isinstance(path, FirmwarePath) else None
    return number is None or not flight.banks or (number in flight.waypoints and flight.origin.at() is not None)


def setting_item(state: State, kind: type[Path], parameter: Parameter, value: float) -> SettingItem:
    setting = state.flight.config.setting(parameter.variables)
    if setting is None:
        raise Refused(f"{state.flight.label} has no setting {parameter.variables[0]}; is gvf_module in its build?")
    scale = wire_scale(state, kind, parameter)
    if math.isnan(scale):
        raise Refused(f"the flight plan does not show in which unit {setting.variable} is flown; set it in the GCS")
    wire = to_wire(parameter, value, scale)
    if not setting.low - 1e-9 <= wire <= setting.high + 1e-9:
        plain = replace(parameter, cycle=None)
        low, high = sorted(from_wire(parameter, edge, scale) for edge in (setting.low, setting.high))
        raise Refused(
            f"{parameter.name}={show(parameter, value)} is outside the setting's range, "
            f"{show(plain, low)} to {show(plain, high)}"
        )
    if parameter.positive and wire <= 0:
        raise Refused(f"{parameter.name}={value:g} would arrive as zero: the server passes on six decimals")
    held = stored(state.flight, parameter, state.t)
    flown = state.flown().get(parameter.name) if state.following and type(state.path) is kind else None
    old_wire = held.value if held and held.source != AIRFRAME else None
    return SettingItem(parameter, setting, wire, scale, old_wire, flown, *_unused(state, kind, parameter))


def _check_value(parameter: Parameter, value: float) -> None:
    name = parameter.name
    if parameter is DIRECTION and value not in (1, -1):
        raise Refused(f"direction must be 1 or -1, not {value:g}")
    if parameter.positive and value <= 0:
        raise Refused(f"{name} must be above zero, not {value:g}")
    if value < parameter.minimum:
        raise Refused(f"{name} must be at least {show(parameter, parameter.minimum)}, not {show(parameter, value)}")
    if abs(value) > _MAX_MOVE:
        raise Refused(f"{name}={value:g} is far too large")


def _unused(state: State, kind: type[Path], parameter: Parameter) -> tuple[str, Block | None]:
    """Why the running block will not fly this setting, if the plan shows that, and a block that would."""
    plan, block = state.flight.config.plan, state.block
    if not (plan and block and issubclass(kind, FirmwarePath) and block.ignores(kind, parameter)):
        return "", None
    verb = "overwrites" if parameter is DIRECTION and block.calls else "ignores"
    users = plan.users(kind, parameter) or [b for b in plan.blocks if b.calls and not b.ignores(kind, parameter)]
    offer = f"block {users[0].name} uses it" if users else "no block of this flight plan uses it"
    return f"block {block.name} {verb} it; {offer}", users[0] if users else None


def _move_item(state: State, kind: type[Path], values: Mapping[str, float]) -> MoveItem:
    flight, path, report = state.flight, state.path, state.report
    if not (state.following and report and isinstance(path, FirmwarePath)):
        raise Refused(f"no {kind.kind} is being reported, so its waypoint is unknown")
    number, origin = path.waypoint(report.p), flight.origin.at()
    if number is None:
        raise Refused(f"this {kind.kind} does not hang on one waypoint, so it cannot be moved")
    if not flight.banks:
        raise Refused("only a fixed wing's waypoint can be moved from here; use the GCS")
    reported = flight.waypoints[number].at() if number in flight.waypoints else None
    if origin is None or reported is None:
        raise Refused("the waypoint's altitude or the map's origin has not been reported yet; try again shortly")
    old = reported[0] - origin.east, reported[1] - origin.north
    x, y = (values.get(axis.name, before) for axis, before in zip(POSITION, old, strict=True))
    return MoveItem(number, (x, y), old, reported[2], origin)


def _beyond_reach(state: State, move: MoveItem) -> list[str]:
    plan = state.flight.config.plan
    distance = math.dist(move.target, waypoint(state.flight, _HOME, state.t) or (0, 0))
    if plan and plan.max_distance and distance > plan.max_distance:
        return [f"the waypoint would be {distance:.0f} m from home, beyond the plan's {plan.max_distance:.0f} m"]
    return []


def _hold(state: State, guidance: Guidance | None, policy: Policy, warnings: list[str]) -> None:
    if guidance and state.flight.banks:
        inputs = estimate(state, policy.overrides)
        found = hazard(state, compute(assess, guidance, inputs.conditions))
        if found:
            assumed = f" (assumed: {', '.join(inputs.assumed())})" if inputs.assumed() else ""
            warnings = [*warnings, found + assumed]
    if warnings:
        raise Unsafe("; ".join(warnings))
