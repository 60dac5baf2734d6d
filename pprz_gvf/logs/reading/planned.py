"""An aircraft for `preflight`, from its name in a Paparazzi tree, its files and a log, in any mix."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.sources.aircraft_files import AircraftFiles, files_of, read_sources
from pprz_gvf.flight.terrain import saved_tiles
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.known import logged_sources, planned_aircraft
from pprz_gvf.logs.reading.log import Log
from pprz_gvf.logs.reading.moment import logged_state


def aircraft_to_check(
    files: AircraftFiles,
    typed: Overrides,
    values: Mapping[str, float],
    log: Log | None = None,
    ac: str | None = None,
    at: float | None = None,
    terrain: Path | None = None,
) -> PlannedAircraft:
    """A file that is given takes the place of the named aircraft's, and that of the log's."""
    if log is None and (at is not None or ac is not None):
        raise GvfError("--at and --ac choose from a log; add --from-log LOG, or give the aircraft's name without --ac")
    if terrain and not saved_tiles(terrain):
        raise GvfError(f"there is no SRTM tile, such as N43E001.hgt, in {terrain}")
    if files.name:
        named = files_of(files.name)
        files = named._replace(**{key: given for key, given in files._asdict().items() if given and key != "name"})
        if log and named.name and ac is None and any(flight.is_called(named.name) for flight in log.flights.values()):
            ac = named.name
    state = logged_state(log, ac, at, typed.law) if log else None
    sources = read_sources(files, logged_sources(state) if state else None)
    aircraft = planned_aircraft(sources, state, typed, whole_flight=at is None)
    return replace(aircraft, terrain_folder=terrain).with_values(values)
