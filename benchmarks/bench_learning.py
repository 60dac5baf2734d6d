"""The scorecard: what is predicted from a flight's telemetry, against what other gains then flew."""

import multiprocessing
from typing import Any

import numpy as np
from harness import figure
from scorecard import CURVES, DAYS, SWEEPS, Case, curve_legs, standin_case, sweep_case

from pprz_gvf.findings.cause import Cause

SEEDS = range(7100, 7108)
_NOISE = 1.15  # by this factor two flights of the same gains differ
_ASTRAY = 10.0  # m RMS, beyond which every recorded leg of a curve oscillates
_ROUNDING = 0.3  # degrees; DESIRED has two decimals of a radian


def run(_: str) -> None:
    with multiprocessing.get_context("spawn").Pool() as pool:
        for log in ("stock", "10hz") if SWEEPS.is_dir() else ():
            cases = pool.starmap(sweep_case, [(name, log) for name in ("simple", "sluggish", "easystar")])
            score(f"sweeps, {log}", cases)
        if CURVES.is_dir():
            _score_curves([leg for flight in pool.map(curve_legs, ("three-d", "flat")) for leg in flight])
        for name, day in DAYS.items():
            score(name, pool.starmap(standin_case, [(seed, day) for seed in SEEDS], 1))


def score(title: str, cases: list[Case]) -> None:
    pairs = [pair for case in cases for pair in case.pairs]
    swung = [answer["ok"] for flown, answer in pairs if flown.swung]
    figure(f"{title}: swung, but OK", f"{sum(swung)} of {len(swung)}", "", "none", not any(swung))

    calm = [(flown, answer) for flown, answer in pairs if not flown.swung]
    ok = sum(answer["ok"] for _, answer in calm)
    passed = sum(_gains_pass(answer) for _, answer in calm)
    details = f"{ok} OK, and {passed - ok} on a path that is too tight"
    figure("  calm, and the gains pass", f"{passed} of {len(calm)}", details, "3 in 4", passed >= 0.75 * len(calm))

    median, ninetieth = np.percentile([abs(answer["rms_distance"] / flown.rms - 1) for flown, answer in calm], [50, 90])
    figure("  error of rms_distance, median", f"{median:.0%}", "", "under 12%", median < 0.12)
    figure("    90th percentile", f"{ninetieth:.0%}", "", "under 35%", ninetieth < 0.35)

    flown_rms, low, high = np.transpose([(flown.rms, *answer["rms_range"]) for flown, answer in calm])
    inside, width = np.mean((low <= flown_rms) & (flown_rms <= high)), f"median high/low {np.median(high / low):.1f}"
    figure("  flown within rms_range", f"{inside:.0%}", width, "80%", inside >= 0.8)

    peak, low, high = np.transpose([(flown.peak_command, *answer["peak_bank_range_deg"]) for flown, answer in calm])
    inside, widest = np.mean((low - _ROUNDING <= peak) & (peak <= high + _ROUNDING)), np.max(high - low)
    figure("  flown within peak_bank_range_deg", f"{inside:.0%}", "", "90%", inside >= 0.9)
    figure("    its widest", f"{widest:.1f}°", f"median {np.median(high - low):.1f}°", "10°", round(widest, 1) <= 10)

    if retuned := [case.retuned for case in cases if case.retuned]:
        ratios = [after.rms / before.rms for before, after, _ in retuned]
        # Some tracking is given up for a margin, and that is no fault if `tune` says so.
        worse = sum(after.swung or after.rms > _NOISE * max(said, 1) * before.rms for before, after, said in retuned)
        change = f"median {np.median(ratios):.2f} × the error before"
        figure("  suggestions that flew worse than said", f"{worse} of {len(retuned)}", change, "none", not worse)


def _gains_pass(answer: dict[str, Any]) -> bool:
    """The bank that a path needs is no fault of the gains."""
    causes = {each["cause"] for each in answer["findings"] if each["level"] != "notice"}
    return causes <= {Cause.BANK.value}


def _score_curves(legs: list[tuple[dict[str, str], dict[str, Any]]]) -> None:
    restless = [answer["oscillates"] for row, answer in legs if float(row["rms_m"]) > _ASTRAY]
    calm = [(float(row["rms_m"]), answer) for row, answer in legs if float(row["rms_m"]) <= _ASTRAY]
    wrongly, cleared = restless.count(False), [answer["ok"] for _, answer in calm if answer["oscillates"] is False]
    figure("curves: oscillating, but cleared", f"{wrongly} of {len(restless)}", "", "none", not wrongly)
    share, others = f"{len(cleared)} of {len(calm)}", f"{cleared.count(False)} of them not OK for another cause"
    figure("  calm and cleared", share, others, "60%", len(cleared) >= 0.6 * len(calm))
    error = np.median([abs(answer["rms_distance"] / flown - 1) for flown, answer in calm])
    figure("  median error of the RMS distance", f"{error:.0%}", "all calm legs", "under 30%", error < 0.3)
