"""Fit a `RollModel` to commanded and measured roll, and say when the data does not support one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.guidance.paths.base import Array
from pprz_gvf.guidance.roll import CAUTIOUS, RollModel

MIN_SECONDS = 30.0
MAX_SECONDS = 180.0
MAX_INTERVAL = 0.3  # s between samples; slower than this, damping and delay cannot be told apart
_GAP = 3.0
_STEP = 0.05
_BOUNDS = ([0.5, 0.05, 0.05, 0.0], [20.0, 2.0, 6.0, 0.8])


@dataclass(frozen=True)
class RollFit:
    model: RollModel
    fitted: bool  # False: `model` is the cautious one, made slower still if the data shows that
    note: str


def fit_roll(command_t: Array, command: Array, roll_t: Array, roll: Array) -> RollFit:
    """Times in s and angles in rad, from flight under the autopilot. Uses the longest stretch without a gap."""
    inside = _longest_stretch(command_t, roll_t)
    roll_t, roll = roll_t[inside], roll[inside]
    if len(roll_t) < 20 or roll_t[-1] - roll_t[0] < MIN_SECONDS:
        return RollFit(CAUTIOUS, False, f"under {MIN_SECONDS:.0f} s of commanded and measured roll")
    unexplained = float(np.std(np.interp(roll_t, command_t, command) - roll))
    if np.std(roll) < math.radians(2):
        return RollFit(CAUTIOUS, False, "the roll hardly moved")

    model, residual, doubt = _least_squares(command_t, command, roll_t, roll)
    explained = residual < max(0.5 * unexplained, math.radians(0.3))
    interval = max(float(np.median(np.diff(times))) for times in (command_t, roll_t))
    if interval > MAX_INTERVAL:
        slower = replace(
            CAUTIOUS,
            frequency=min(CAUTIOUS.frequency, model.frequency),
            rate_limit=min(CAUTIOUS.rate_limit, model.rate_limit),
        )
        note = f"samples {interval:.1f} s apart cannot show damping or delay; send ATTITUDE and DESIRED at 10 Hz"
        return RollFit(slower if explained and doubt < 0.25 else CAUTIOUS, False, note)
    if not explained:
        return RollFit(CAUTIOUS, False, f"no model explains the roll (best {math.degrees(residual):.1f}° RMS)")
    if doubt > 0.25:
        return RollFit(CAUTIOUS, False, "the flight was too gentle to show the roll response; change the path once")
    return RollFit(model, True, f"{roll_t[-1] - roll_t[0]:.0f} s of flight, {math.degrees(residual):.2f}° RMS")


def _longest_stretch(command_t: Array, roll_t: Array) -> slice:
    if len(command_t) < 2 or len(roll_t) < 2:
        return slice(0)
    after = np.searchsorted(command_t, roll_t).clip(1, len(command_t) - 1)
    covered = (command_t[after] - command_t[after - 1] < _GAP) & (roll_t >= command_t[0]) & (roll_t <= command_t[-1])
    breaks = np.flatnonzero(~covered[1:] | ~covered[:-1] | (np.diff(roll_t) > _GAP)) + 1
    starts, ends = np.r_[0, breaks], np.r_[breaks, len(roll_t)]
    longest = int((roll_t[ends - 1] - roll_t[starts]).argmax())
    first = starts[longest]
    return slice(first, min(ends[longest], np.searchsorted(roll_t, roll_t[first] + MAX_SECONDS)))


def _least_squares(command_t: Array, command: Array, roll_t: Array, roll: Array) -> tuple[RollModel, float, float]:
    """The best model, its RMS miss in rad, and the relative standard error of its frequency or damping."""
    from scipy.optimize import least_squares

    grid = np.arange(roll_t[0], roll_t[-1] + _STEP, _STEP)
    cap = _cap(np.interp(roll_t, command_t, command), roll)

    def miss(guess: Array) -> Array:
        frequency, damping, rate_limit, delay = guess
        commands = np.interp(grid + _STEP / 2 - delay, command_t, command)
        return (
            np.interp(roll_t, grid, _respond(RollModel(frequency, damping, rate_limit, delay, cap), commands, roll[0]))
            - roll
        )

    apart = max(round(0.25 / float(np.mean(np.diff(roll_t)))), 1)
    seen = float(np.max(np.abs(roll[apart:] - roll[:-apart]) / np.maximum(roll_t[apart:] - roll_t[:-apart], 0.2)))
    rate = min(max(seen, 0.1), 4.0)
    best = min(
        (
            least_squares(miss, start, bounds=_BOUNDS, x_scale=[1, 0.2, 0.1, 0.05], ftol=1e-4, max_nfev=25)
            for start in ([2.5, 0.5, rate * 0.8, 0.1], [6.0, 0.8, rate, 0.1])
        ),
        key=lambda result: result.cost,
    )
    residual = float(np.sqrt(np.mean(best.fun**2)))
    errors = residual * np.sqrt(np.abs(np.diag(np.linalg.pinv(best.jac.T @ best.jac))))
    frequency, damping, rate_limit, delay = map(float, best.x)
    # A limit that was never reached is not measured: claim no more than was seen, or than the cautious model has.
    rate_limit = min(rate_limit, max(seen * 1.1, float(CAUTIOUS.rate_limit)))
    return RollModel(frequency, damping, rate_limit, delay, cap), residual, float(max(errors[:2] / best.x[:2]))


def _cap(command: Array, roll: Array) -> float:
    """The angle at which roll sat still while more was commanded, if it did."""
    peak = float(np.abs(roll).max())
    pinned = (np.abs(roll) > peak - math.radians(0.2)) & (np.abs(command) > peak + math.radians(2))
    return peak if pinned.sum() >= 5 else math.pi / 2


def _respond(model: RollModel, commands: Array, roll: float) -> list[float]:
    """`RollResponse` without its delay, on plain floats: a fit takes a million steps."""
    a, b, c, d = map(float, model.transition(_STEP))
    limit, cap, roll, rate, rolls = float(model.rate_limit), model.cap, float(roll), 0.0, []
    most = limit * _STEP
    for command in commands.tolist():
        rolls.append(roll)
        miss = roll - command
        move, rate = (a - 1) * miss + b * rate, c * miss + d * rate
        roll += most if move > most else -most if move < -most else move
        roll = cap if roll > cap else -cap if roll < -cap else roll
        rate = limit if rate > limit else -limit if rate < -limit else rate
    return rolls
