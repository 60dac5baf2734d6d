"""Autotune on 100 seeded sorties, each with its own aircraft, starting gains and bad day."""

import math
import multiprocessing

import numpy as np
from harness import figure
from sortie import Score, fly_sortie

SEEDS = range(2000, 2100)  # the method and its scoring were developed on seeds under 1100
_NOISE, _FINEST = 1.1, 0.05  # a factor, and metres


def run(_: str) -> None:
    with multiprocessing.get_context("spawn").Pool() as pool:
        score(pool.map(fly_sortie, SEEDS, 1))


def score(sorties: list[Score]) -> None:
    def count(name: str, found: list[Score], beside: str) -> None:
        seeds = f"seeds {', '.join(str(each.seed) for each in found)}" if found else beside
        figure(name, f"{len(found)} of {len(sorties)}", seeds, "none", not found)

    began = sum(each.began_oscillating for each in sorties)
    count("ended oscillating", [each for each in sorties if not each.ends_calm], f"{began} began so")
    figure("rang after the move", f"{sum(each.rings for each in sorties)} of {len(sorties)}", "")
    change = np.median([each.error / each.error_before for each in sorties if each.error_before < math.inf])
    began_calm = [each for each in sorties if not each.began_oscillating]
    worse = [each for each in began_calm if each.error > _NOISE * each.error_before + _FINEST]
    count("ended worse than they began", worse, f"median {change:.2f} × the error")
    figure("  by their GPS too", f"{sum(each.gps_change > _NOISE for each in worse)} of those", "")
    complete = sum(each.is_complete for each in sorties)
    count("false last words", [each for each in sorties if each.false_word], f"{complete} ran their course")
    ratios = np.array([each.error / each.best_error for each in sorties])
    median, worst = np.nanmedian(ratios), np.nanmax(ratios)
    figure(
        "median error at the end",
        f"{median:.2f} × the best calm",
        f"worst {worst:.2f} ×",
        "1.25 ×",
        median <= 1.25,
    )
    with_ringing = np.nanmedian([each.error / each.best_ringing_error for each in sorties])
    figure("  against gains that may ring", f"{with_ringing:.2f} ×", "")
    learned = np.mean([each.had_model for each in sorties])
    figure("a model within three minutes", f"{learned:.0%}", "", "90%", learned >= 0.9)
    minutes = [each.minutes for each in sorties]
    figure("median duration", f"{np.median(minutes):.1f} min", f"longest {max(minutes):.1f} min")
