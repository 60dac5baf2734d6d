"""The .log half of a flight: message definitions, and each configured aircraft's files."""

from dataclasses import dataclass, field

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.config.airframe import Airframe, parse_airframe
from pprz_gvf.flight.config.configuration import Configuration, parse_settings
from pprz_gvf.flight.sources.plan_source import built_plan
from pprz_gvf.logs.reading.lines import Source, read_chunks
from pprz_gvf.messages.definitions import Definitions, definitions_from
from pprz_gvf.messages.markup import MAX_XML_BYTES, Element, parse_xml
from pprz_gvf.messages.text import printable


@dataclass(frozen=True)
class Header:
    definitions: Definitions | None = None
    aircraft: dict[str, Configuration] = field(default_factory=dict)
    unlisted: Configuration | None = None  # an SD-card log has one aircraft's files, but not its id
    data_file: str = ""
    time_of_day: str = ""  # s since 1970, as it is written


def read_header(path: Source) -> Header:
    data = bytearray()
    try:
        for chunk in read_chunks(path):
            data += chunk
            if len(data) > MAX_XML_BYTES:
                break
    except EOFError as error:
        raise GvfError(f"{path} is damaged: {error}") from error
    root = parse_xml(bytes(data), str(path)) if data.strip() else None
    if root is None:
        return Header()
    protocol, conf = next(root.iter("protocol"), None), next(root.iter("conf"), None)
    listed = {element.get("ac_id", ""): _configuration(element) for element in root.iter("aircraft")}
    return Header(
        None if protocol is None else definitions_from(protocol),
        listed,
        None if listed or conf is None else _configuration(conf),
        root.get("data_file", "").replace("\\", "/").rpartition("/")[2],  # never leaves the .log's folder
        root.get("time_of_day", ""),
    )


def _configuration(aircraft: Element) -> Configuration:
    # <settings> is there too, but in another order than the firmware's indexes.
    tags = ("generated_settings", "airframe", "flight_plan")
    settings, airframe, plan = (next(aircraft.iter(tag), None) for tag in tags)
    name = aircraft.get("name") or ("" if airframe is None else airframe.get("name", ""))
    return Configuration(
        printable(name)[:40],
        aircraft.get("gui_color", ""),
        None if settings is None else parse_settings(settings),
        Airframe() if airframe is None else parse_airframe(airframe),
        None if plan is None else built_plan(plan),
    )
