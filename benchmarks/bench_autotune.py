"""Autotune on 100 seeded sorties, each with its own aircraft, starting gains and bad day.

Run as a script, it flies them in one process and adds each to a file, so that a campaign can be stopped and resumed.
"""

import argparse
import json
import multiprocessing
import os
import tempfile
from pathlib import Path

import numpy as np
from harness import figure
from sortie import Score, fly_sortie

from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN

SEEDS = range(3100, 3200)  # the method and its scoring were developed on seeds under 3000
_NOISE, _FINEST = 1.1, 0.05  # a factor, and metres


def run(_: str) -> None:
    with multiprocessing.get_context("spawn").Pool() as pool:
        score(pool.map(fly_sortie, SEEDS, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path, help="the file of the sorties flown so far, one on each line")
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS)
    parser.add_argument("--score", action="store_true", help="only score what the file has")
    arguments = parser.parse_args()
    flown = {each.seed for each in _read(arguments.results)}
    for seed in [] if arguments.score else [seed for seed in arguments.seeds if seed not in flown]:
        with tempfile.TemporaryDirectory() as folder:
            os.environ.update(XDG_CONFIG_HOME=folder, XDG_STATE_HOME=folder, XDG_DATA_HOME=folder)
            sortie = fly_sortie(seed)
        with arguments.results.open("a") as file:
            print(json.dumps(sortie._asdict(), default=bool), file=file)  # numpy's booleans
    if not (sorties := _read(arguments.results)):
        parser.error(f"{arguments.results} has no sorties")
    score(sorties)


def _read(results: Path) -> list[Score]:
    return [Score(**json.loads(line)) for line in results.read_text().splitlines()] if results.exists() else []


def score(sorties: list[Score]) -> None:
    def count(name: str, found: list[Score], beside: str) -> None:
        seeds = f"seeds {', '.join(str(each.seed) for each in found)}" if found else beside
        figure(name, f"{len(found)} of {len(sorties)}", seeds, "none", not found)

    began = sum(each.began_oscillating for each in sorties)
    count("ended oscillating", [each for each in sorties if not each.ends_calm], f"{began} began so")
    overshoots = [each.overshoot for each in sorties]
    figure("median overshoot of a 30 m move", f"{np.median(overshoots):.1f} m", f"worst {max(overshoots):.1f} m")
    had_margin = [each for each in sorties if each.margin_before >= WANTED_MARGIN and not each.began_oscillating]
    change = np.median([each.error / each.error_before for each in had_margin])
    worse = [each for each in had_margin if each.error > _NOISE * each.error_before + _FINEST]
    count("began with margin, and ended worse", worse, f"{len(had_margin)} began so; median {change:.2f} × the error")
    complete = sum(each.is_complete for each in sorties)
    count("false last words", [each for each in sorties if each.false_word], f"{complete} ran their course")
    figure("said to be proven by a move", f"{sum(each.is_proven for each in sorties)} of {len(sorties)}", "")
    ratios = np.array([each.error / each.best_error for each in sorties])
    median, worst = np.nanmedian(ratios), np.nanmax(ratios)
    figure("median error at the end", f"{median:.2f} × the best", f"worst {worst:.2f} ×", "1.15 ×", median <= 1.15)
    margins = [each.margin for each in sorties]
    figure("median true margin at the end", f"{np.median(margins):.2f}", f"least {min(margins):.2f}")
    stated = [each.said_margin / each.margin for each in sorties if each.said_margin]
    figure("  the stated one over that", f"{np.median(stated):.2f} ×", f"{min(stated):.2f} to {max(stated):.2f} ×")
    minutes = [each.minutes for each in sorties]
    usual = np.median(minutes)
    figure("median duration", f"{usual:.1f} min", f"longest {max(minutes):.1f} min", "3 min", usual <= 3)


if __name__ == "__main__":
    main()
