"""Say what bank a path and its gains ask for, and whether they will oscillate."""

import argparse
from typing import Any

from pprz_gvf.cli.common import output, question_flags
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.verdicts.verdict import ON_PATH
from pprz_gvf.ui.launch import start_qt

add_arguments = question_flags.add_arguments


def run(arguments: argparse.Namespace) -> int:
    asked = question_flags.gather(arguments)
    verdict, fields, measured = answers.check(asked)
    if arguments.plot:
        start_qt(offscreen_only=True)
        from pprz_gvf.ui.dialogs.picture import save_prediction

        save_prediction(verdict, arguments.plot)
    if arguments.json:
        output.say_json(fields)
    else:
        output.say(*asked.lines(), *asked.range_lines(verdict))
        output.say(*(_figures(fields, asked.band != ON_PATH) if verdict.envelope else ()))
        output.say(*([f"measured: {measured}"] if measured else []))
        output.say(*([f"from here it {verdict.join}"] if verdict.join and verdict.join.is_notable else []))
        output.say(
            *(f"warning: {line}" for line in fields["warnings"]),
            f"{verdict.answer}: {verdict.sentence()}",
        )
    return 0 if verdict.ok else 1


def _figures(fields: dict[str, Any], banded: bool) -> list[str]:
    band = "{:.2f} ≤ e ≤ {:.3g}".format(*fields["safe_band"]) if fields["safe_band"] else "none"
    lines = [
        "bank on the path: {on_path_bank_deg:.1f}°" + (", within the band: {band_bank_deg:.1f}°" if banded else ""),
        "strongest wind: {max_wind:.2f} m/s from {max_wind_from_deg:.0f}°, "
        "{max_wind_any_direction:.2f} m/s from anywhere",
        f"widest safe band: {band}",
    ]
    return [*(line.format(**fields) for line in lines), f"k_d that can never saturate: {_kd_bound(fields['kd_bound'])}"]


def _kd_bound(bound: float) -> str:
    if bound > 0:
        return f"up to {bound:.2g}"
    return "none; on some course the field's own turn already takes all the bank, before k_d adds to it"
