"""PPRZLINK's text form: a line in, a frozen message out, with fields by name and in SI."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pprz_gvf.messages.definitions import Definitions, Field, Layout

_REQUEST_ID = re.compile(r"\d+_\d+")
_QUOTED_OR_BARE = re.compile(r'"[^"]*"|\|[^|]*\||\S+')


class Malformed(ValueError):
    """A line does not fit its message's definition."""


@dataclass(frozen=True, slots=True)
class Message:
    sender: str
    name: str
    fields: Mapping[str, Any]
    request: str | None = None  # the id that pairs a request with its answer


def decode(definitions: Definitions, line: str) -> Message:
    """Decode `SENDER NAME fields…`, `SENDER ID NAME_REQ fields…` or `ID SENDER NAME fields…`."""
    sender, name, payload = [*line.split(None, 2), "", "", ""][:3]
    request = None
    if name not in definitions:
        if _REQUEST_ID.fullmatch(sender):
            request, sender = sender, name
        elif _REQUEST_ID.fullmatch(name):
            request = name
        if request:
            name, payload = [*payload.split(None, 1), "", ""][:2]
    return Message(sender, name, decode_fields(definitions, name, payload), request)


def decode_fields(definitions: Definitions, name: str, payload: str) -> dict[str, Any]:
    """The text after a message's name, as fields by name and in SI. Raises `Malformed` if it does not fit."""
    tokens = _QUOTED_OR_BARE.findall(payload) if '"' in payload or "|" in payload else payload.split()
    layout = layout_for(definitions, name, len(tokens))
    if len(tokens) > len(layout):
        tokens[len(layout) - 1 :] = [" ".join(tokens[len(layout) - 1 :])]
    try:
        return {field.name: decode_value(field, token) for field, token in zip(layout, tokens, strict=True)}
    except (ValueError, OverflowError) as error:
        raise Malformed(f"{name}: {error}") from error


def layout_for(definitions: Definitions, name: str, count: int) -> Layout:
    """The layout of `name` that takes `count` tokens. A last text field takes any that are left over."""
    layouts = definitions.get(name, ())
    for layout in layouts:
        if len(layout) == count:
            return layout
    for layout in layouts:
        if 0 < len(layout) < count and layout[-1].is_text:
            return layout
    raise Malformed(f"{name} has no layout with {count} fields")


def decode_value(field: Field, token: str) -> Any:
    if field.is_text:
        if len(token) > 1 and token[0] == token[-1] == '"':
            return token[1:-1]
        if len(token) > 1 and token[0] == token[-1] == "|":
            return token[1:-1:2]  # the old form: letters between commas
        return token
    if field.is_array:
        return tuple(float(item) * field.factor for item in token.strip('"|').split(",") if item)
    value = float(token)
    return int(value) if field.is_integer and field.factor == 1 else value * field.factor


def encode(definitions: Definitions, message: Message) -> str:
    """The line for `message`, in the first layout that has exactly its fields."""
    for layout in definitions.get(message.name, ()):
        if {field.name for field in layout} == message.fields.keys():
            head = [message.sender, message.name]
            if message.request:
                head.insert(1 if message.name.endswith("_REQ") else 0, message.request)
            return " ".join(head + [_encode_value(field, message.fields[field.name]) for field in layout])
    raise Malformed(f"{message.name} has no layout with the fields {', '.join(message.fields)}")


def _encode_value(field: Field, value: Any) -> str:
    if field.is_text:
        text = str(value)
        if not text.isprintable() or '"' in text:
            raise Malformed(f"{field.name} cannot carry {text!r}")
        return f'"{text}"' if " " in text or not text else text
    if field.is_array:
        return ",".join([_encode_number(field, item) for item in value])
    return _encode_number(field, value)


def _encode_number(field: Field, value: float) -> str:
    if field.is_integer:
        return str(round(value / field.factor))
    # Six decimals are what the server passes on; a latitude needs seven.
    return f"{value:.6f}" if field.factor == 1 else f"{value / field.factor:.8f}"
