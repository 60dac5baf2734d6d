"""What speaks against a path: its shape, the bank that it needs, its heights, and the fence."""

import math

from pprz_gvf.findings.cause import Cause
from pprz_gvf.findings.finding import Finding, Level

WARNING = Level.WARNING
_POINTS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


def unflyable_wind(wind: float, airspeed: float) -> Finding:
    text = f"it is unflyable: the wind, {wind:.1f} m/s, is not below the airspeed, {airspeed:.1f} m/s"
    return Finding(Cause.WIND, WARNING, text, wind, airspeed, "m/s")


def bank_text(bank: float, limit: float, place: str = "") -> str:
    """Such as "needs 31°, limit 45°", with a decimal where the two would look the same."""
    needed, most = math.degrees(bank), math.degrees(limit)
    digits = 1 if abs(needed - most) < 1 else 0
    return f"needs {needed:.{digits}f}°{place}, limit {most:.{digits}f}°"


def too_tight(bank: float, limit: float, bearing: float | None) -> Finding:
    """`bearing` leads from a closed path's centre to its worst point, counter-clockwise from east."""
    place = " in its tightest turn"
    if bearing is not None:
        place = f" at the {_POINTS[round(bearing / (math.pi / 4)) % 8]} end"
    return Finding(Cause.BANK, WARNING, f"it {bank_text(bank, limit, place)}", bank, limit, "rad")


def too_tight_in_band(bank: float, limit: float) -> Finding:
    return Finding(Cause.BANK, WARNING, f"it {bank_text(bank, limit, ' within the band')}", bank, limit, "rad")


def too_tight_for_block(bank: float, limit: float) -> Finding:
    needed, most = math.degrees(bank), math.degrees(limit)
    digits = 1 if needed - most < 1 else 0
    text = f"it needs {needed:.{digits}f}° of bank, and the limit is {most:.{digits}f}°"
    return Finding(Cause.BANK, WARNING, text, bank, limit, "rad")


def flown_at_limit(seconds: float, bank: float, limit: float) -> Finding:
    """`bank` is what the path was predicted to need."""
    text = f"it has just flown at the bank limit for {seconds:.0f} s of each lap"
    return Finding(Cause.BANK, WARNING, text, bank, limit, "rad")


def turn_round_text(bank: float, limit: float, saturated: float, swing: float) -> str:
    needs = f"needs {math.degrees(min(bank, limit)):.0f}° to turn round"
    saturation = f" ({saturated:.0f} s at the limit)" if saturated >= 0.5 else ""
    return f"{needs}{saturation}, limit {math.degrees(limit):.0f}°; swings {swing:.0f} m wide"


def long_turn_round(bank: float, limit: float, saturated: float, swing: float, longest: float) -> Finding:
    text = f"it {turn_round_text(bank, limit, saturated, swing)}"
    return Finding(Cause.TURN_ROUND, WARNING, text, saturated, longest, "s")


def short_loop(share: float, limit: float, is_in_lull: bool) -> Finding:
    when = f"{share:.0%} of the time{' in a lull' if is_in_lull else ''}"
    text = f"it is too short for its turns, and is at the bank limit for {when}"
    return Finding(Cause.SHORT_LOOP, WARNING, text, share, limit)


def ripple_text(bank: float, limit: float, swing: float) -> str:
    """`swing` is infinite if the ripple is too slow to tell."""
    if math.isinf(swing):
        return "the ripple is too slow to be predicted"
    return f"the ripple swings {swing:.0f} m and needs {math.degrees(bank):.0f}°, limit {math.degrees(limit):.0f}°"


def steep_ripple(bank: float, limit: float, swing: float) -> Finding:
    return Finding(Cause.RIPPLE, WARNING, ripple_text(bank, limit, swing), bank, limit, "rad")


def long_join(saturated: float, longest: float) -> Finding:
    text = f"it is at the bank limit for {saturated:.0f} s while joining"
    return Finding(Cause.SATURATION, WARNING, text, saturated, longest, "s")


def survey_never_ends() -> Finding:
    return Finding(Cause.OFF_LINE, WARNING, "the aircraft is not expected to get to its end")


def passes_off_line(offset: float, limit: float) -> Finding:
    text = f"its passes begin {offset:.0f} m off their line, over half a sweep"
    return Finding(Cause.OFF_LINE, WARNING, text, offset, limit, "m")


def clearance_text(clearance: float, fence: str) -> str:
    if clearance < 0:
        return f"goes {-clearance:.0f} m beyond {fence}"
    return f"comes within {clearance:.0f} m of {fence}"


def near_fence(clearance: float, fence: str, margin: float, who: str = "the path") -> Finding:
    return Finding(Cause.FENCE, WARNING, f"{who} {clearance_text(clearance, fence)}", clearance, margin, "m")


def join_near_fence(clearance: float, fence: str, margin: float) -> Finding:
    text = f"from here the aircraft {clearance_text(clearance, fence)}"
    return Finding(Cause.EXCURSION, WARNING, text, clearance, margin, "m")


def dips(height: float, floor: float, where: str) -> Finding:
    """In m above the ground, on the way onto a path or between two."""
    text = f"{where} the aircraft comes down to {height:.0f} m, under the security height of {floor:.0f} m"
    text = text if height > 0 else f"{where} the aircraft flies into the ground"
    return Finding(Cause.TOO_LOW, WARNING, text, height, floor, "m")


def underground(depth: float) -> Finding:
    return Finding(Cause.TOO_LOW, WARNING, f"it flies {depth:.0f} m below the ground", -depth, 0.0, "m")


def lowest_point(height: float, floor: float) -> Finding:
    text = f"its lowest point is {height:.0f} m above the ground, under the security height of {floor:.0f} m"
    return Finding(Cause.TOO_LOW, WARNING, text, height, floor, "m")


def highest_point(height: float, ceiling: float) -> Finding:
    text = f"its highest point is {height:.0f} m above the ground, over the plan's ceiling of {ceiling:.0f} m"
    return Finding(Cause.TOO_HIGH, WARNING, text, height, ceiling, "m")


def flies_too_low(height: float, floor: float) -> Finding:
    return Finding(
        Cause.TOO_LOW, WARNING, f"{_flies(height)}, under the security height of {floor:.0f} m", height, floor, "m"
    )


def flies_too_high(height: float, ceiling: float) -> Finding:
    text = f"{_flies(height)}, over the plan's ceiling of {ceiling:.0f} m"
    return Finding(Cause.TOO_HIGH, WARNING, text, height, ceiling, "m")


def _flies(height: float) -> str:
    return f"it flies {abs(height):.0f} m {'below' if height < 0 else 'above'} the ground"


def steep_climb(climb: float, limit: float) -> Finding:
    text = f"it climbs or sinks at {climb:.1f} m/s, and the limit is {limit:.1f} m/s"
    return Finding(Cause.CLIMB, WARNING, text, climb, limit, "m/s")


def _flaw(text: str) -> Finding:
    return Finding(Cause.SHAPE, WARNING, text)


def never_repeats(curve: str) -> Finding:
    return _flaw(f"this {curve} never repeats, so it cannot be judged; give it rates in a ratio such as 2 to 3")


def doubles_back() -> Finding:
    return _flaw(
        "this Lissajous doubles back on itself, as the default one does along a straight line; "
        "a figure of eight has wx=1 wy=2 dx=0 dy=90, and has to be wide enough for the bank limit"
    )


def reversed_bezier() -> Finding:
    return _flaw("the firmware cannot fly a Bézier in reverse; set direction=1")


def open_bezier(gap: float) -> Finding:
    return _flaw(f"this Bézier is open, so from its end the aircraft would cut {gap:.0f} m back to its start")


def bezier_corner(angle: float, point: int) -> Finding:
    return _flaw(f"this Bézier has a corner of {math.degrees(angle):.0f}° at control point {point}")


def bezier_cusp() -> Finding:
    return _flaw("this Bézier turns back on itself in a cusp")


def survey_radius(radius: float) -> Finding:
    return _flaw(f"its radius of {radius:g} m makes the firmware fly 60 m circles that miss the passes")


def no_passes() -> Finding:
    return _flaw("no pass crosses its polygon, so nothing steers the aircraft; check the corners and the sweep")


def too_many_passes(sweep: float, most: int) -> Finding:
    return _flaw(f"a sweep of {sweep:g} m gives it over {most} passes")


def zone_text(sides: list[tuple[str, bool]], leads_to: str) -> str:
    """An exception's fence. Each side is a sector's name, and whether the aircraft is kept inside it."""
    names = [
        f"the sector {name}" if is_inside else f"the edge of the no-fly sector {name}" for name, is_inside in sides
    ]
    return f"{' and '.join(names)}, whose exception leads to {leads_to}"


def low_over_terrain(height: float, floor: float, rise: float) -> Finding:
    where = f"{_flies(height)} where the terrain rises by {rise:.0f} m"
    return Finding(Cause.TOO_LOW, WARNING, f"{where}, under the security height of {floor:.0f} m", height, floor, "m")
