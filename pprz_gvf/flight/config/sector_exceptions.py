"""What a flight plan's exceptions on `InsideSECTOR` forbid, in one block."""

import ast
import functools
import math
import operator
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pprz_gvf.flight.config.blocks import Block, Stage
from pprz_gvf.flight.config.expressions import evaluate
from pprz_gvf.flight.config.plan import FlightPlan

_SECTOR_TEST = re.compile(r"\b(?:Inside(\w+)|InGeofenceSector)\s*\(")
_OWN_PLACES = [
    ["GetPosX()", "GetPosY()"],
    ["estimator_x", "estimator_y"],
    ["stateGetPositionEnu_f().x", "stateGetPositionEnu_f().y"],
]
_OF_WAYPOINT = re.compile(r"(?:Waypoint[XY]|waypoint_get_[xy])\(\w+\)|waypoints\[\w+\]\.[xy]")
# In Paparazzi's grammar AND and OR bind equally, from the left. So both become one operator, with a word to tell which.
_IN_PYTHON = {
    r"@AND|&&": " or AND or ",
    r"@OR|\|\|": " or OR or ",
    r"@DEREF|->": ".",
    r"!(?!=)": "~",
    r"\$": "_var_",
    r"(?<=[\d.])f\b(?<![A-Za-z_]\df)": "",
    "@GT": ">",
    "@LT": "<",
    "@GEQ": ">=",
    "@LEQ": "<=",
    r"\s+": " ",
}
_TRUTHS = {"TRUE": 1.0, "true": 1.0, "1": 1.0, "FALSE": 0.0, "false": 0.0, "0": 0.0}
_COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
}
_MOST_CASES = 256


class Case(NamedTuple):
    """One way for an exception to fire: all of this at once. What else it asks for, such as a launch, may be so."""

    inside: frozenset[str] = frozenset()  # sectors, by their names in the plan
    outside: frozenset[str] = frozenset()
    above: float = -math.inf  # m above the ground altitude
    below: float = math.inf
    is_unread: bool = False  # it also tests a sector in a way that cannot be read

    def and_also(self, other: "Case") -> "Case":
        heights = max(self.above, other.above), min(self.below, other.below)
        return Case(
            self.inside | other.inside, self.outside | other.outside, *heights, self.is_unread or other.is_unread
        )


_ALWAYS, _UNREAD = Case(), Case(is_unread=True)


def forbidden(plan: FlightPlan, block: Block | None, ground: float | None) -> list[tuple[Case, str]]:
    """Each case with the block that it leads to. With no block, those of the whole plan. `ground` is above the sea."""
    found = list(_cases(plan, plan.exceptions, block, ground))
    for case, target in _cases(plan, _own_exceptions(block), block, ground):
        if not _is_way_back(plan, case, target, ground):
            found.append((case, target))
    return found


def tested_sectors(plan: FlightPlan) -> list[str]:
    """Those that are a fence in some block."""
    cases = [case for block in plan.blocks or (None,) for case, _ in forbidden(plan, block, plan.ground_altitude)]
    return sorted({name for case in cases for name in case.inside | case.outside})


def _own_exceptions(block: Block | None) -> list[Stage]:
    def within(stage: Stage) -> list[Stage]:
        return [stage] if stage.tag == "exception" else [each for inner in stage.inner for each in within(inner)]

    return within(block.written) if block else []


def _is_way_back(plan: FlightPlan, case: Case, target: str, ground: float | None) -> bool:
    """The block waits to be inside a sector, and then goes on to one that keeps the aircraft there."""
    onward = next((block for block in plan.blocks if block.name == target), None)
    if onward is None or not case.inside or case.outside:
        return False
    held = _cases(plan, [*plan.exceptions, *_own_exceptions(onward)], None, ground)
    return case.inside <= {name for each, _ in held for name in each.outside}


def _cases(
    plan: FlightPlan, exceptions: Sequence[Stage], block: Block | None, ground: float | None
) -> Iterator[tuple[Case, str]]:
    for exception in exceptions:
        condition, target = exception.get("cond"), exception.get("deroute")
        if _SECTOR_TEST.search(condition) and not (block and block.name == target):
            blocks = tuple((each.name, each.number) for each in plan.blocks)
            reader = _Reader(tuple(plan.sectors), plan.geofence, blocks, block.number if block else None, ground)
            yield from ((case, target) for case in _read(condition, reader))


@functools.lru_cache(maxsize=4096)
def _read(condition: str, reader: "_Reader") -> tuple[Case, ...]:
    for written, python in _IN_PYTHON.items():
        condition = re.sub(written, python, condition)
    try:
        cases = reader.cases(ast.parse(condition.strip(), mode="eval").body, True)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return (_UNREAD,)
    is_of_aircraft = any(case.inside or case.outside for case in cases)
    return tuple(case for case in cases if case.is_unread or (is_of_aircraft and case != _ALWAYS))


class _Reader(NamedTuple):
    sectors: tuple[str, ...]
    geofence: str
    blocks: tuple[tuple[str, int], ...]
    block: int | None
    ground: float | None

    def cases(self, node: ast.expr, wanted: bool) -> list[Case]:
        """The ways in which a condition may have the `wanted` value."""
        match node:
            case ast.UnaryOp(op=ast.Invert(), operand=operand):
                return self.cases(operand, not wanted)
            case ast.BoolOp(values=[*before, ast.Name(id="AND" | "OR" as word), last]):
                first = ast.BoolOp(ast.Or(), before) if len(before) > 1 else before[0]
                return self._joined(first, last, word == "AND", wanted)
            case ast.Call(func=ast.Name(id="And" | "Or" as word), args=[first, last]):
                return self._joined(first, last, word == "And", wanted)
            case ast.Call(func=ast.Name(id="delay_test_gf"), args=[test, _]):  # the stock plans' wait of a few ticks
                return self.cases(test, wanted)
            case ast.Call(func=ast.Name(id=name), args=arguments) if _SECTOR_TEST.match(f"{name}("):
                return [self._sector_test(name, [ast.unparse(each) for each in arguments], wanted)]
            case ast.Compare(left=left, ops=[ast.Eq() | ast.NotEq() as op], comparators=[right]) if ast.unparse(
                right
            ) in _TRUTHS and _SECTOR_TEST.search(ast.unparse(left)):
                return self.cases(left, wanted == (bool(_TRUTHS[ast.unparse(right)]) == isinstance(op, ast.Eq)))
            case _ if _SECTOR_TEST.search(ast.unparse(node)):
                return [_UNREAD]
            case ast.Call(func=ast.Name(id="MoreThan" | "LessThan" as name), args=[left, right]):
                return self._compared(left, ast.Gt if name == "MoreThan" else ast.Lt, right, wanted)
            case ast.Compare(left=left, ops=[op], comparators=[right]) if type(op) in _COMPARISONS:
                return self._compared(left, type(op), right, wanted)
        value = self._value(node, math.nan)
        return [_ALWAYS] if math.isnan(value) or bool(value) == wanted else []

    def _joined(self, first: ast.expr, last: ast.expr, is_and: bool, wanted: bool) -> list[Case]:
        ones, others = self.cases(first, wanted), self.cases(last, wanted)
        cases = [one.and_also(other) for one in ones for other in others] if is_and == wanted else ones + others
        if len(cases) > _MOST_CASES:
            raise ValueError("the condition is too long")
        return [case for case in dict.fromkeys(cases) if case.above < case.below and not case.inside & case.outside]

    def _sector_test(self, function: str, arguments: list[str], wanted: bool) -> Case:
        if arguments and all(map(_OF_WAYPOINT.fullmatch, arguments)):
            return _ALWAYS
        names = {f"Inside{name[:1].upper()}{name[1:]}": name for name in self.sectors}
        name = self.geofence if function == "InGeofenceSector" else names.get(function)
        if not name or arguments not in _OWN_PLACES:
            return _UNREAD
        return Case(inside=frozenset({name})) if wanted else Case(outside=frozenset({name}))

    def _compared(self, left: ast.expr, op: type[ast.cmpop], right: ast.expr, wanted: bool) -> list[Case]:
        low, high = (self._value(left, height) - self._value(right, height) for height in (0.0, 1.0))
        if low == high:
            return [_ALWAYS] if _COMPARISONS[op](low, 0) == wanted else []
        if not math.isfinite(high - low) or op in (ast.Eq, ast.NotEq):
            return [_ALWAYS]
        height = round(-low / (high - low), 3)
        return [Case(above=height) if _COMPARISONS[op](high - low, 0) == wanted else Case(below=height)]

    def _value(self, node: ast.expr, height: float) -> float:
        ground = math.nan if self.ground is None else self.ground
        values = {
            **_TRUTHS,
            **{f"IndexOfBlock({name!r})": number for name, number in self.blocks},
            **{"BLOCK_" + name.replace(" ", "_"): number for name, number in self.blocks},
            **dict.fromkeys(("GetAltRef()", "ground_alt", "GROUND_ALT"), ground),
            **dict.fromkeys(("GetPosAlt()", "estimator_z"), ground + height),
            "GetPosHeight()": height,
            "nav_block": math.nan if self.block is None else self.block,
        }
        return evaluate(ast.unparse(node), lambda name: values.get(name, math.nan))
