"""Commands and telemetry in one form, so that what was asked can be held against what the aircraft says."""

from pprz_gvf.flight.setting_usage import users
from pprz_gvf.flight.telemetry.geo import from_latlon
from pprz_gvf.flight.telemetry.history import Edit, Flight
from pprz_gvf.flight.telemetry.recorder import Fields


def commanded_edit(flight: Flight, name: str, command: Fields) -> Edit | None:
    """None for a command that has no bearing on GVF."""
    origin = flight.origin.at()
    if name == "BLOCK":
        return Edit(name, int(command["block_id"]))
    if name == "SETTING":
        variable = flight.config.variable(command["index"]) or ""
        bears_on_gvf = variable.startswith("gvf_") or users(flight.config, variable)
        return Edit(name, variable, command["value"]) if bears_on_gvf and abs(command["value"]) < 1e9 else None
    if name == "MOVE_WP" and origin:
        at = from_latlon(command["lat"], command["lon"], origin.zone)
        return Edit(name, int(command["wp_id"]), place=(at.east - origin.east, at.north - origin.north))
    return None


def reported_edit(flight: Flight, name: str, fields: Fields) -> Edit | None:
    origin = flight.origin.at()
    if name == "DL_VALUE":
        return Edit("SETTING", flight.config.variable(fields["index"]) or "", fields["value"])
    if name == "WP_MOVED" and origin:
        place = fields["utm_east"] - origin.east, fields["utm_north"] - origin.north
        return Edit("MOVE_WP", fields["wp_id"], place=place)
    return Edit("BLOCK", fields["cur_block"]) if "cur_block" in fields else None
