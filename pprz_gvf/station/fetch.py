"""An aircraft's configuration files, from the addresses that CONFIG gives. Any peer can send those."""

import http.client
import os
import re
import time
import urllib.parse
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.config.airframe import Airframe
from pprz_gvf.flight.config.configuration import Configuration, Setting, parse_settings
from pprz_gvf.flight.config.plan import FlightPlan
from pprz_gvf.flight.sources.aircraft_files import built_airframe
from pprz_gvf.flight.sources.plan_source import built_plan, with_procedures
from pprz_gvf.flight.sources.xml_file import whole_element
from pprz_gvf.messages.markup import parse_xml

T = TypeVar("T")

MAX_BYTES = 4 * 2**20
MAX_SECONDS = 3.0


@dataclass(frozen=True)
class Files:
    """Addresses; empty where there is none."""

    settings: str = ""
    airframe: str = ""
    flight_plan: str = ""

    @classmethod
    def local(cls, *paths: str | Path | None) -> "Files":
        """From paths that the operator gave. A bad one is reported now, not when it is needed."""
        files = cls(*(Path(path).resolve().as_uri() if path else "" for path in paths))
        for address, parse in zip(vars(files).values(), (_settings, _airframe, _plan), strict=True):
            if address:
                parse(address)
        return files


def load_configuration(name: str, colour: str, files: Files, fallback: Files) -> Configuration:
    """Blocks while it reads. A file that cannot be had is left unknown, and `problem` says why."""
    problems = []

    def first(addresses: tuple[str, str], parse: Callable[[str], T]) -> tuple[T | None, str]:
        failure = None
        for address in filter(None, addresses):
            try:
                return parse(address), address
            except GvfError as error:
                failure = failure or str(error)
        problems.append(failure)
        return None, ""

    settings, source = first((files.settings, fallback.settings), _settings)
    airframe, _ = first((files.airframe, fallback.airframe), _airframe)
    plan, _ = first((files.flight_plan, fallback.flight_plan), _plan)
    problem = next(filter(None, problems), "")
    return Configuration(name, colour, settings, airframe or Airframe(), plan, _md5_beside(source), problem)


def fetch(address: str) -> bytes:
    try:
        scheme = urllib.parse.urlsplit(address).scheme
        if scheme not in ("file", "http", "https"):
            raise GvfError(f"{address} is not a file or http(s) address")
        data = _read_file(path) if (path := local_path(address)) else _download(address)
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise GvfError(f"cannot read {address}: {getattr(cause, 'strerror', None) or cause}") from error
    if len(data) > MAX_BYTES:
        raise GvfError(f"{address} is larger than the {MAX_BYTES // 2**20} MB limit")
    return data


def _airframe(address: str) -> Airframe:
    return built_airframe(whole_element(fetch(address), address, "airframe"), local_path(address))


def _plan(address: str) -> FlightPlan:
    plan, path = whole_element(fetch(address), address, "flight_plan"), local_path(address)
    return built_plan(with_procedures(plan, path) if path else plan)


def _settings(address: str) -> tuple[Setting, ...]:
    settings = parse_settings(parse_xml(fetch(address), address))
    if not settings:
        raise GvfError("the settings file has no <dl_setting>; use var/aircrafts/NAME/settings.xml")
    return settings


def _md5_beside(settings_address: str) -> str | None:
    try:
        text = fetch(settings_address.rpartition("/")[0] + "/conf/aircraft.md5").decode(errors="replace").strip()
    except GvfError:
        return None
    return text.lower() if re.fullmatch(r"[0-9a-fA-F]{32}", text) else None


def local_path(address: str) -> Path | None:
    """None for an address that is not a file's."""
    if not address.lower().startswith("file:"):
        return None
    # The server pastes a path after file:// without quoting it; other writers quote.
    raw = re.sub(r"^file:(//(localhost)?)?", "", address, flags=re.I)
    return Path(raw) if os.path.lexists(raw) else Path(urllib.parse.unquote(raw))


def _read_file(path: Path) -> bytes:
    if path.exists() and not path.is_file():  # a pipe or a device would never end
        raise ValueError("not a regular file")
    with path.open("rb") as file:
        return file.read(MAX_BYTES + 1)


def _download(address: str) -> bytes:
    opener = urllib.request.OpenerDirector()  # no proxies, and no redirects to other hosts or schemes
    for handler in ("HTTPHandler", "HTTPSHandler", "HTTPDefaultErrorHandler", "HTTPErrorProcessor"):
        opener.add_handler(getattr(urllib.request, handler)())
    deadline, data = time.monotonic() + MAX_SECONDS, bytearray()
    with opener.open(address, timeout=MAX_SECONDS) as response:
        while len(data) <= MAX_BYTES and (chunk := response.read1(2**16)):
            data += chunk
            if time.monotonic() > deadline:
                raise TimeoutError(f"not finished in {MAX_SECONDS:.0f} s")
        if response.length and len(data) <= MAX_BYTES:
            raise ValueError("the download was cut short")
    return bytes(data)
