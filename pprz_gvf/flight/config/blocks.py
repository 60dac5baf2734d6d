"""The blocks of a flight plan as they are written: their stages, and the GVF calls and names in them."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from pprz_gvf.flight.config.vertical import is_landing, may_be_an_approach
from pprz_gvf.guidance.curves import CURVE_TYPES
from pprz_gvf.guidance.law import Law
from pprz_gvf.guidance.paths import path_types
from pprz_gvf.guidance.paths.base import FirmwarePath
from pprz_gvf.guidance.paths.parameter import DEGREE, Call, Parameter
from pprz_gvf.messages.markup import Element, number

# Since June 2025 the path calls have nav_ in front.
_GVF_CALL = re.compile(r"(?:nav_)?gvf_(?P<law>ik_|parametric_)?(?P<name>\w+)\((?P<arguments>.*)\);?")
_LAWS = {None: Law.CLASSIC, "ik_": Law.IK, "parametric_": Law.PARAMETRIC}
_SURVEY = re.compile(r"(?:nav_)?survey_polygon_(?:setup|run)")
_STOCK_MACRO = re.compile(r"Nav(?:Vertical|Set|Kill|Resurrect|Copy|Circle|Goto|Segment|Attitude|Heading)\w*\(.*\)")
ASSIGNMENT = re.compile(r"([\w.\[\]()]+)([-+*/]?)=(?!=)([^;]+);?")
_WRAPPED = re.compile(r"RadOfDeg\((.*)\)")
# Stages that steer by Paparazzi's own navigation.
_STEERING = ("attitude", "circle", "eight", "follow", "go", "heading", "home", "oval", "path", "stay", "xyz")


@dataclass(frozen=True, eq=False)
class PathCall:
    law: Law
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
        return math.nan if set(identifiers(expression)) & set(parameter.variables) else None

    @property
    def variables(self) -> list[str]:
        """Every name that its arguments mention."""
        return [name for expression in self.arguments.values() for name in identifiers(expression)]


@dataclass(frozen=True, eq=False)
class Stage:
    """An element of the plan as it is written. A block and a loop have others inside them."""

    tag: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)
    inner: tuple["Stage", ...] = ()

    @classmethod
    def of(cls, element: Element) -> "Stage":
        attributes = {str(name): str(text).strip() for name, text in element.attrib.items()}
        return cls(element.tag, attributes, tuple(map(cls.of, element.iterchildren("*"))))

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)


@dataclass(frozen=True, eq=False)
class Block:
    """What is named in a block, to find it by. What it does is for the interpreter to say, in `foresight.plan`."""

    number: int
    name: str
    calls: tuple[PathCall, ...] = ()
    laws: frozenset[Law] = frozenset()  # that its calls name, curves and surveys included
    unread: tuple[str, ...] = ()  # functions that may steer, and that we cannot read
    lands: bool = False  # it is part of a landing
    mentions: frozenset[str] = frozenset()  # every name in its stages, waypoints among them
    written: Stage = field(default_factory=Stage)

    @property
    def call(self) -> PathCall | None:
        """The block's first GVF call; None if it has none."""
        return self.calls[0] if self.calls else None

    @property
    def is_survey(self) -> bool:
        """It flies one path after another, so the one that is reported lasts only for seconds."""
        return any(_SURVEY.search(function) for function in self.unread)

    @property
    def flies_gvf(self) -> bool | None:
        """None when the plan cannot tell: any function may be a wrapper round GVF."""
        if self.laws:
            return True
        return None if self.unread else False


def gvf_call(function: str) -> tuple[Law, str, list[str]] | None:
    """The law, the name after its prefix and the arguments of a call without spaces; None unless it is GVF's."""
    found = _GVF_CALL.fullmatch(function)
    return (_LAWS[found["law"]], found["name"], split_arguments(found["arguments"])) if found else None


def identifiers(expression: str) -> list[str]:
    """The names in a C expression, with `a.b` as one name."""
    return re.findall(r"[A-Za-z_][\w.]*", expression)


def parse_blocks(plan: Element, heights: Mapping[str, float]) -> tuple[Block, ...]:
    """`heights` has the metres above the ground of each waypoint for which that is known."""
    elements = list(plan.iter("block"))
    blocks = [_block(place, element, heights) for place, element in enumerate(elements)]
    for place in reversed(range(len(blocks) - 1)):
        functions = [function for function, _ in _functions(elements[place])]
        if blocks[place + 1].lands and may_be_an_approach(elements[place], functions, heights):
            blocks[place] = replace(blocks[place], lands=True)
    return tuple(blocks)


def _block(place: int, element: Element, heights: Mapping[str, float]) -> Block:
    calls, laws = [], set()
    unread, unread_once = list[str](), list[str]()
    for function, once in _functions(element):
        law, name, arguments = gvf_call(function) or (Law.CLASSIC, "", [])
        if call := path_call(law, name, arguments):
            calls.append(call)
            laws.add(law)
        elif name != "set_direction" and not (_STOCK_MACRO.fullmatch(function) or ASSIGNMENT.fullmatch(function)):
            (unread_once if once else unread).append(function.partition("(")[0])
            if not once and (law is not Law.CLASSIC or _SURVEY.fullmatch(name)):
                laws.add(law)
    if not (calls or unread or list(element.iter(*_STEERING))):  # nothing else steers, so these may
        unread = unread_once
    given, functions = number(element, "no"), [function for function, _ in _functions(element)]
    return Block(
        place if given is None else int(given),
        element.get("name", ""),
        tuple(calls),
        frozenset(laws),
        tuple(unread),
        is_landing(element, functions, heights),
        frozenset(_mentions(element)),
        Stage.of(element),
    )


def _mentions(block: Element) -> Iterator[str]:
    for stage in block.iterdescendants():
        for text in stage.attrib.values():
            yield from re.findall(r"\w+", str(text))


def _functions(block: Element) -> Iterator[tuple[str, bool]]:
    """Each call without its spaces, and whether it runs only once."""
    for stage in block.iter():
        for hook in filter(None, (stage.get("pre_call"), stage.get("post_call"))):
            yield "".join(hook.split()), False
        if stage.tag in ("call", "call_once"):
            once = stage.tag == "call_once" or stage.get("loop", "").lower() == "false"
            yield "".join(stage.get("fun", "").split()), once and stage.getparent() is block


def path_call(law: Law, name: str, arguments: list[str]) -> PathCall | None:
    """None unless the parts of a `gvf_call` are those of a path that is known."""
    for kind in (CURVE_TYPES if law is Law.PARAMETRIC else path_types()).values():
        signature = kind.calls.get(name)
        if signature and len(signature.arguments) == len(arguments):
            return PathCall(law, kind, signature, dict(zip(signature.arguments, arguments, strict=True)))
    return None


def split_arguments(text: str) -> list[str]:
    """At the commas that are in no brackets."""
    arguments, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and depth == 0:
            arguments.append("")
        else:
            arguments[-1] += letter
    return arguments
