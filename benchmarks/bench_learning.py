"""The scorecard: what is predicted from stock telemetry alone, against what those gains then flew."""

import multiprocessing
from typing import Any

import numpy as np
from harness import figure
from scorecard import CURVES, DAYS, SWEEPS, Case, curve_legs, standin_case, sweep_case

from pprz_gvf.flight.measures.swings import Damping

_NOISE = 1.15  # by this factor two flights of the same gains differ
_ASTRAY = 10.0  # m RMS, beyond which every recorded leg of a curve oscillates
SEEDS = range(500, 510)


def run(_: str) -> None:
    with multiprocessing.get_context("spawn").Pool() as pool:
        if SWEEPS.is_dir():
            score("sweeps", pool.map(sweep_case, ("simple", "sluggish", "easystar")))
        if CURVES.is_dir():
            _score_curves([leg for flight in pool.map(curve_legs, ("three-d", "flat")) for leg in flight])
        for name, day in DAYS.items():
            score(name, pool.starmap(standin_case, [(seed, day) for seed in SEEDS], 1))


def score(title: str, cases: list[Case]) -> None:
    pairs = [(flown, answer) for case in cases for _, flown, answer in case.pairs]
    calm = [answer["oscillates"] for flown, answer in pairs if flown.damping is Damping.CALM]
    restless = [answer["oscillates"] for flown, answer in pairs if flown.damping is Damping.OSCILLATING]
    wrongly, alarms, share = restless.count(False), calm.count(True), calm.count(False) / len(calm)
    figure(
        f"{title}: oscillating, but cleared",
        f"{wrongly} of {len(restless)}",
        f"{restless.count(None)} not known",
        "none",
        not wrongly,
    )
    figure("  calm, but called oscillating", f"{alarms} of {len(calm)}", "", "1 in 25", alarms <= len(calm) / 25)
    figure("  calm and cleared", f"{share:.0%}", f"{calm.count(None)} not known", "60%", share >= 0.6)
    rang = [answer["damping"] for flown, answer in pairs if flown.damping is Damping.RINGING]
    missed = rang.count("calm")
    figure("  ringing, but called calm", f"{missed} of {len(rang)}", "", "1 in 10", missed <= len(rang) / 10)
    cleared = [(flown, answer) for flown, answer in pairs if answer["oscillates"] is False]
    error = np.median([abs(answer["rms_distance"] / flown.rms - 1) for flown, answer in cleared])
    figure(
        "  median error of the RMS distance", f"{error:.0%}", f"{len(cleared)} cleared pairs", "under 20%", error < 0.2
    )
    ranges = np.array([(flown.rms, *answer["rms_range"]) for flown, answer in cleared])
    inside = np.mean((ranges[:, 1] <= ranges[:, 0]) & (ranges[:, 0] <= ranges[:, 2]))
    width = f"median high/low {np.median(ranges[:, 2] / ranges[:, 1]):.1f}"
    figure("  flown within rms_range", f"{inside:.0%}", width, "80%", inside >= 0.8)
    misses = np.array([abs(answer["peak_bank_deg"] - flown.peak_command) for flown, answer in cleared])
    details = f"{np.mean(misses <= 3):.0%} within 3°, median {np.median(misses):.1f}°"
    figure("  worst error of peak_bank_deg", f"{misses.max():.1f}°", details, "3°", misses.max() <= 3)
    _score_repeated_peaks(cases)
    _score_suggestions(cases)


def _score_curves(legs: list[tuple[dict[str, str], dict[str, Any]]]) -> None:
    restless = [answer["oscillates"] for row, answer in legs if float(row["rms_m"]) > _ASTRAY]
    calm = [(float(row["rms_m"]), answer) for row, answer in legs if float(row["rms_m"]) <= _ASTRAY]
    wrongly, cleared = restless.count(False), [answer["ok"] for _, answer in calm if answer["oscillates"] is False]
    figure("curves: oscillating, but cleared", f"{wrongly} of {len(restless)}", "", "none", not wrongly)
    share, others = f"{len(cleared)} of {len(calm)}", f"{cleared.count(False)} of them not OK for another cause"
    figure("  calm and cleared", share, others, "60%", len(cleared) >= 0.6 * len(calm))
    error = np.median([abs(answer["rms_distance"] / flown - 1) for flown, answer in calm])
    figure("  median error of the RMS distance", f"{error:.0%}", "all calm legs", "under 30%", error < 0.3)


def _score_repeated_peaks(cases: list[Case]) -> None:
    """A flight's peak is one gust's doing. This tells the prediction's own error from that chance."""
    rows = [
        (answer["peak_bank_deg"], flown.peak_command, np.median(case.repeated_peaks[gains]))
        for case in cases
        for gains, flown, answer in case.pairs
        if case.repeated_peaks and gains in case.repeated_peaks
    ]
    if rows:
        predicted, once, usual = np.transpose(rows)
        errors, chance = predicted - usual, np.abs(once - usual)
        details = f"{np.mean(np.abs(errors) <= 3):.0%} within 3°"
        figure("    against the median of five flights", f"{errors.min():+.1f}° to {errors.max():+.1f}°", details)
        figure("    one flight against that median", f"{chance.max():.1f}°", f"{np.mean(chance <= 3):.0%} within 3°")


def _score_suggestions(cases: list[Case]) -> None:
    changed = [(case, case.suggested) for case in cases if case.suggested and not case.tuning["keep"]]
    gains = [suggested.rms / case.replaced.rms for case, suggested in changed]
    worse, kept = sum(gain > _NOISE for gain in gains), sum(case.tuning["keep"] for case in cases)
    change = f"median {np.median(gains):.2f} × the error before; {kept} kept" if gains else f"{kept} kept"
    figure("  suggestions that flew worse", f"{worse} of {len(gains)}", change, "none", not worse)
    if worse:
        calmed = sum(
            gain > _NOISE and case.replaced.damping is not Damping.CALM and suggested.damping is Damping.CALM
            for gain, (case, suggested) in zip(gains, changed, strict=True)
        )
        figure("    but calmly, where the old gains swung", f"{calmed} of {worse}", "")
