"""Say what bank a path and its gains ask for, and whether they will oscillate."""

import argparse
from typing import Any

from pprz_gvf.cli.common import output, question_flags
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.verdicts.verdict import ON_PATH, Verdict
from pprz_gvf.ui.launch import start_qt

EXAMPLE = "pprz-gvf check --ellipse 50,75,-15 --ke 0.4 --kd 1 --airspeed 11 --wind 5@90"
add_arguments = question_flags.add_arguments


def run(arguments: argparse.Namespace) -> int:
    asked = question_flags.gather(arguments)
    verdict, fields, measured, remedy = answers.check(asked)
    if arguments.plot:
        start_qt(offscreen_only=True)
        from pprz_gvf.ui.dialogs.picture import save_prediction

        save_prediction(verdict, arguments.plot)
    if arguments.json:
        output.say_json(fields)
    else:
        output.say(f"{verdict.answer}: {verdict.with_join()}", *(f"warning: {line}" for line in fields["warnings"]))
        output.say(*([f"The nearest path that fits has {remedy}."] if remedy else []))
        output.say(*([f"measured: {measured}"] if measured else []), *asked.lines(verdict, arguments.verbose))
        output.say(*([_strongest_wind(fields, verdict)] if verdict.envelope else []))
        output.say(*(_theory(fields, asked.band != ON_PATH) if verdict.envelope and arguments.verbose else ()))
    return 0 if verdict.ok else 1


def _strongest_wind(fields: dict[str, Any], verdict: Verdict) -> str:
    if not fields["max_wind"]:
        return "The path needs more bank than the limit even in calm air."
    if fields["max_wind_any_direction"] > 0.99 * verdict.conditions.airspeed:
        return "The path stays within the bank limit in any wind below the airspeed."
    return (
        "The path stays within the bank limit up to {max_wind:.1f} m/s of wind from {max_wind_from_deg:.0f}°, "
        "and up to {max_wind_any_direction:.1f} m/s from any direction."
    ).format(**fields)


def _theory(fields: dict[str, Any], banded: bool) -> list[str]:
    within_band = ", and {band_bank_deg:.1f}° within the band" * banded
    bank = f"The peak bank is {{on_path_bank_deg:.1f}}° on the path{within_band}.".format(**fields)
    if fields["turn_in"]:  # the rest is the paper's, which is not about curves
        return [bank]
    band, bound = fields["safe_band"], fields["kd_bound"]
    lines = [
        bank,
        *(["The field asks for no more than the limit where {:.2f} ≤ e ≤ {:.3g}.".format(*band)] if band else []),
    ]
    if bound > 0:
        return [*lines, f"With k_d up to {bound:.2g}, no course can saturate the bank. Most good gains lie above that."]
    return [*lines, "Any k_d can saturate the bank, because on some course the field's own turn takes all of it."]
