"""Finds an aircraft's files, by its name in a Paparazzi tree or by their paths, and reads them."""

import contextlib
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pprz_gvf.errors import GvfError, did_you_mean
from pprz_gvf.flight.config.airframe import Airframe, parse_airframe
from pprz_gvf.flight.config.configuration import Configuration, parse_settings
from pprz_gvf.flight.sources.plan_source import read_plan
from pprz_gvf.flight.sources.xml_file import find_file, read_xml
from pprz_gvf.flight.telemetry.geo import Origin
from pprz_gvf.messages.markup import Element
from pprz_gvf.messages.text import printable

FileName = str | os.PathLike[str]


class AircraftFiles(NamedTuple):
    """None is a file that was not given."""

    flight_plan: FileName | None = None
    airframe: FileName | None = None
    telemetry: FileName | None = None
    settings: FileName | None = None  # the generated file, or a module's: it only tells which variables there are
    name: str = ""


@dataclass(frozen=True)
class Sources:
    config: Configuration
    origin: Origin | None = None
    messages: frozenset[str] | None = None  # that its telemetry file sends; None if that is not known
    variables: frozenset[str] | None = None  # that its firmware has settings for; None if that is not known


def files_of(name: str) -> AircraftFiles:
    """Those of the aircraft with this name or id, in the tree of $PAPARAZZI_HOME or around the working folder.

    The name may also be a flight plan's path, or that of a folder into which an aircraft has been generated.
    """
    if name.lower().endswith(".xml"):
        return AircraftFiles(name)
    if os.path.isfile(Path(name, "flight_plan.xml")):  # noqa: PTH113 (never raises)
        return _generated(Path(name))
    folders = [Path(home)] if (home := os.environ.get("PAPARAZZI_HOME")) else [Path.cwd(), *Path.cwd().parents]
    lists = (folder / "conf" / each for folder in folders for each in ("conf.xml", "conf_example.xml"))
    listing = next(filter(os.path.isfile, lists), None)
    if listing is None:
        remedy = "set PAPARAZZI_HOME, or give --flight-plan and --airframe"
        raise GvfError(f"there is no Paparazzi tree {f'at {home} ' if home else ''}in which to find {name}; {remedy}")
    conf, listed = listing.parent, list(read_xml(listing, "conf").iter("aircraft"))
    found = [each for each in listed if each.get("name") == name]
    found = found or [each for each in listed if name.lower() in (each.get("name", "").lower(), each.get("ac_id"))]
    if not found:
        hint = did_you_mean(name, [each.get("name", "") for each in listed])
        raise GvfError(f"{listing} has no aircraft {name};{hint} give --flight-plan and --airframe")
    plan, airframe, telemetry = (conf / found[0].get(key, "") for key in ("flight_plan", "airframe", "telemetry"))
    module = conf / "modules" / "gvf_parametric.xml"
    return AircraftFiles(plan, airframe, telemetry, module if module.is_file() else None, found[0].get("name", ""))


def _generated(folder: Path) -> AircraftFiles:
    def first(*patterns: str) -> Path | None:
        return next((path for pattern in patterns for path in sorted(folder.glob(pattern))), None)

    airframe, telemetry = first("airframe.xml", "conf/airframes/**/*.xml"), first("conf/telemetry/**/*.xml")
    return AircraftFiles(folder / "flight_plan.xml", airframe, telemetry, first("settings.xml"), folder.resolve().name)


def read_sources(files: AircraftFiles, known: Sources | None = None) -> Sources:
    """Each file that is given takes the place of what is `known`, as from a log. Raises `GvfError`."""
    sources = known or Sources(Configuration())
    config = sources.config
    if files.flight_plan:
        plan, origin = read_plan(Path(files.flight_plan))
        config, sources = replace(config, plan=plan), replace(sources, origin=origin)
    if config.plan is None:
        raise GvfError(
            "there is no flight plan to check; give an aircraft's name, --flight-plan, or a log that has one"
        )
    if files.airframe:
        airframe = read_xml(Path(files.airframe), "airframe")
        name = config.name or printable(airframe.get("name", ""))[:40]
        config = replace(config, name=name, airframe=built_airframe(airframe, Path(files.airframe)))
    if files.telemetry:
        sent = read_xml(Path(files.telemetry), "telemetry").iter("message")
        sources = replace(sources, messages=frozenset(each.get("name", "") for each in sent))
    if files.settings:
        settings = parse_settings(read_xml(Path(files.settings), "settings"))
        sources = replace(sources, variables=frozenset(each.variable for each in settings))
    return replace(sources, config=replace(config, name=files.name or config.name))


def built_airframe(root: Element, path: Path | None) -> Airframe:
    """With the files that it includes, which are looked for around `path`. One that cannot be had is named in it."""
    included = {}
    for name in {include.get("href", "") for include in root.iterfind("include")}:
        if path and (file := find_file(name, path)):
            with contextlib.suppress(GvfError):
                included[name] = read_xml(file, "airframe")
    return parse_airframe(root, included)
