"""The flight plan: its waypoints, its blocks, and what each block's GVF call does with the settings."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import FirmwarePath, Path, Point
from pprz_gvf.guidance.paths.parameter import DEGREE, DIRECTION, Call, Parameter
from pprz_gvf.messages.markup import Element, number

_CALL = re.compile(r"(gvf_\w+)\((.*)\)")
_WRAPPED = re.compile(r"RadOfDeg\((.*)\)")


@dataclass(frozen=True)
class PathCall:
    kind: type[FirmwarePath]
    signature: Call
    arguments: Mapping[str, str]  # C expressions by parameter name

    def term(self, name: str) -> tuple[str, float]:
        """An argument without any RadOfDeg() around it, and the SI units flown per unit of what is left."""
        expression, scale = self.arguments.get(name, ""), self.signature.scales.get(name, 1.0)
        wrapped = _WRAPPED.fullmatch(expression)
        return (wrapped[1], scale * DEGREE) if wrapped else (expression, scale)

    def scale(self, parameter: Parameter) -> float | None:
        """SI units flown per unit of the setting: None if the call ignores it, NaN if it computes with it."""
        expression, scale = self.term(parameter.name)
        if expression in parameter.variables:
            return scale
        return math.nan if set(re.findall(r"[\w.]+", expression)) & set(parameter.variables) else None

    def uses(self, kind: type[Path], parameter: Parameter) -> bool:
        if parameter is DIRECTION:
            return not self.signature.sets_direction
        if parameter in kind.gains:
            return parameter in self.kind.gains
        return self.kind is kind and self.scale(parameter) is not None


@dataclass(frozen=True)
class Block:
    number: int
    name: str
    calls: tuple[PathCall, ...]
    is_gvf: bool  # also true for calls we cannot read, such as parametric curves and surveys

    @property
    def call(self) -> PathCall | None:
        return self.calls[0] if self.calls else None

    def ignores(self, kind: type[Path], parameter: Parameter) -> bool:
        """True only when the plan shows that it does."""
        return not any(call.uses(kind, parameter) for call in self.calls) and (bool(self.calls) or not self.is_gvf)


@dataclass(frozen=True)
class FlightPlan:
    blocks: tuple[Block, ...]
    waypoint_names: tuple[str, ...]  # by number
    waypoint_places: tuple[Point | None, ...]
    max_distance: float | None

    def block(self, wanted: int | None) -> Block | None:
        return next((block for block in self.blocks if block.number == wanted), None)

    def users(self, kind: type[Path], parameter: Parameter) -> list[Block]:
        """The blocks that fly `kind` with this setting."""
        return [b for b in self.blocks if any(call.kind is kind and call.uses(kind, parameter) for call in b.calls)]

    def waypoint(self, expression: str) -> int | None:
        name = expression.removeprefix("WP_")
        return self.waypoint_names.index(name) if name in self.waypoint_names else None


def parse_plan(root: Element) -> FlightPlan:
    plan = next(root.iter("flight_plan"), root)
    waypoints = list(plan.iter("waypoint"))
    places = [(number(element, "x"), number(element, "y")) for element in waypoints]
    return FlightPlan(
        tuple(_block(place, element) for place, element in enumerate(plan.iter("block"))),
        ("", *(element.get("name", "") for element in waypoints)),  # Paparazzi's waypoint 0 is a dummy
        (None, *(None if x is None or y is None else (x, y) for x, y in places)),
        number(plan, "max_dist_from_home"),
    )


def _block(place: int, element: Element) -> Block:
    functions = ["".join(stage.get("fun", "").split()) for stage in element.iter("call", "call_once")]
    found = [match for function in functions if (match := _CALL.fullmatch(function))]
    calls = []
    for match in found:
        arguments = _split_arguments(match[2])
        for kind in path_types().values():
            signature = kind.calls.get(match[1])
            if signature and len(signature.arguments) == len(arguments):
                calls.append(PathCall(kind, signature, dict(zip(signature.arguments, arguments, strict=True))))
    given = number(element, "no")
    return Block(place if given is None else int(given), element.get("name", ""), tuple(calls), bool(found))


def _split_arguments(text: str) -> list[str]:
    arguments, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and depth == 0:
            arguments.append("")
        else:
            arguments[-1] += letter
    return arguments
