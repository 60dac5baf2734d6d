"""XML as Paparazzi writes it: mostly not well-formed, with attribute names in either case."""

import html
import re
from typing import TypeAlias

from lxml import etree

from pprz_gvf.errors import GvfError
from pprz_gvf.messages.text import decode_text

Element: TypeAlias = etree._Element

MAX_XML_BYTES = 16 * 2**20
MAX_XML_DEPTH = 100
MAX_XML_TAGS = 200_000

_NAME = r"[A-Za-z_][A-Za-z0-9_.-]{0,80}"
_VALUE = r""""(?:[^"\\]|\\.){0,20000}"|'[^'<]{0,20000}'"""
_ATTRIBUTE = re.compile(rf"({_NAME})\s*=\s*({_VALUE})", re.S)
_TOKEN = re.compile(
    r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)"
    r"|<(?P<prose>header|description)>.*?(?:</(?P=prose)>|\Z)"
    rf"|</(?P<close>{_NAME})\s*>"
    rf"|<(?P<open>{_NAME})(?:(?P<attributes>(?:\s*{_NAME}\s*=\s*(?:{_VALUE}))*)\s*(?P<end>/?>))?",
    re.S,
)
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,6}|#x[0-9a-fA-F]{1,5});")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def parse_xml(data: bytes, source: str, strict: bool = False) -> Element:
    """The root of `data`, with every attribute name in lower case. `source` names the file in errors."""
    if len(data) > MAX_XML_BYTES:
        raise GvfError(f"{source} is larger than the {MAX_XML_BYTES // 2**20} MB limit for XML")
    text = _CONTROL.sub("", decode_text(data))
    if "<!ENTITY" in text:
        raise GvfError(f"{source} declares XML entities, which are never expanded; remove them")
    if text.count("<") > MAX_XML_TAGS:
        raise GvfError(f"{source} has more than the limit of {MAX_XML_TAGS} XML tags")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        if strict:
            raise GvfError(f"{source} is cut short or is not valid XML, at line {error.lineno}") from None
        root = _salvage(text, source)
    level = [root]
    for _ in range(MAX_XML_DEPTH):
        for element in level:
            for name in element.attrib:
                if name != name.lower():
                    element.set(name.lower(), element.attrib.pop(name, ""))
        level = [child for element in level for child in element if isinstance(child.tag, str)]
    if level:
        raise _too_deep(source)
    return root


def number(element: Element, attribute: str) -> float | None:
    """A finite numeric attribute, or None: Paparazzi allows C expressions in most of them."""
    try:
        value = float(element.get(attribute, ""))
    except ValueError:
        return None
    return value if abs(value) < 1e30 else None


def _too_deep(source: str) -> GvfError:
    return GvfError(f"{source} is nested deeper than the limit of {MAX_XML_DEPTH} XML levels")


def _salvage(text: str, source: str) -> Element:
    """Build the tree from the tags alone. lxml's own recovery drops elements, which would shift setting indexes."""
    stack = [etree.Element("document")]
    for token in _TOKEN.finditer(text):
        if token["close"]:
            names = [element.tag for element in stack[1:]]
            if token["close"] in names:
                del stack[len(names) - names[::-1].index(token["close"]) :]
        elif token["open"]:
            element = etree.SubElement(stack[-1], token["open"])
            for name, quoted in _ATTRIBUTE.findall(token["attributes"] or ""):
                value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), quoted[1:-1].replace('\\"', '"'))
                element.set(name, _CONTROL.sub("", value))
            if token["end"] == ">":
                stack.append(element)
            if len(stack) > MAX_XML_DEPTH + 1:
                raise _too_deep(source)
    if len(stack[0]) == 0:
        raise GvfError(f"{source} holds no XML")
    return max(stack[0], key=len)
