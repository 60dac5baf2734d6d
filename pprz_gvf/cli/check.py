"""Say what bank a path and its gains ask for, and whether they will oscillate."""

import argparse
import math
from typing import Any

from pprz_gvf.cli import output, subject
from pprz_gvf.foresight.join import join_fields
from pprz_gvf.foresight.verdict import ON_PATH, Verdict
from pprz_gvf.guidance.envelope import max_wind
from pprz_gvf.ui.launch import start_qt

add_arguments = subject.add_arguments


def run(arguments: argparse.Namespace) -> int:
    asked = subject.gather(arguments)
    verdict = asked.verdict(asked.guidance)
    fields, warnings = _fields(verdict), asked.warnings(asked.guidance)
    if arguments.plot:
        plot(verdict, arguments.plot)
    if arguments.json:
        output.say_json(fields | {"warnings": warnings} | asked.fields())
    else:
        output.say(*asked.lines(), *(_figures(fields, asked.band != ON_PATH) if verdict.envelope else ()))
        output.say(*([f"from here it {verdict.join}"] if verdict.join and verdict.join.is_notable else []))
        output.say(
            *(f"warning: {line}" for line in warnings), f"{'OK' if verdict.ok else 'NOT OK'}: {verdict.sentence()}"
        )
    return 0 if verdict.ok else 1


def plot(verdict: Verdict, name: str) -> None:
    start_qt(offscreen_only=True)
    from pprz_gvf.ui.picture import save_prediction

    save_prediction(verdict, name)


def _fields(verdict: Verdict) -> dict[str, Any]:
    found, settled = verdict.envelope, verdict.settled
    # The strongest wind is worth knowing most of all when the present one is unflyable.
    from_there, from_anywhere = (
        (found.max_wind, found.max_wind_any_direction) if found else max_wind(verdict.guidance, verdict.conditions)
    )
    return {
        "ok": verdict.ok,
        "verdict": verdict.sentence(),
        "on_path_bank_deg": found and math.degrees(found.on_path_bank),
        "band_bank_deg": found and math.degrees(found.band_bank),
        "max_bank_deg": math.degrees(verdict.conditions.max_bank),
        "max_wind": from_there,
        "max_wind_any_direction": from_anywhere,
        "safe_band": found and found.safe_band,
        "kd_bound": found and found.kd_bound,
        "oscillates": verdict.oscillates,
        "rms_distance": settled and float(settled.distance),
        "join": join_fields(verdict.join),
        "law": verdict.guidance.law.value,
        "max_wind_from_deg": verdict.conditions.wind.from_deg,
    }


def _figures(fields: dict[str, Any], banded: bool) -> list[str]:
    band = "{:.2f} ≤ e ≤ {:.3g}".format(*fields["safe_band"]) if fields["safe_band"] else "none"
    lines = [
        "bank on the path: {on_path_bank_deg:.1f}°" + (", within the band: {band_bank_deg:.1f}°" if banded else ""),
        "strongest wind: {max_wind:.2f} m/s from {max_wind_from_deg:.0f}°, "
        "{max_wind_any_direction:.2f} m/s from anywhere",
        f"widest safe band: {band}",
        "k_d that can never saturate: up to {kd_bound:.2f}",
    ]
    return [line.format(**fields) for line in lines]
