"""A profile in the operator's terms."""

import math
import re
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from pprz_gvf.flight.json_values import id_field
from pprz_gvf.foresight.learning.evidence.circumstances import Circumstances
from pprz_gvf.foresight.learning.evidence.experience import FlownGains
from pprz_gvf.foresight.learning.evidence.profile import Profile
from pprz_gvf.foresight.simulation.model_set import ModelSet
from pprz_gvf.guidance.paths.base import Array, Real

_UNBOUNDED = 2.5  # times the lowest rate limit in a set; beyond that the highest is only the prior's


def profile_fields(profile: Profile) -> dict[str, Any]:
    """For JSON, in degrees, metres and seconds. `model` is None until one has been learned."""
    return {
        "id": id_field(profile.aircraft),
        "name": profile.name or None,
        "saved": datetime.fromtimestamp(profile.saved).astimezone().isoformat(timespec="seconds"),
        "model": profile.models and model_fields(profile.models),
        "fitted": profile.models and _circumstance_fields(profile.fitted),
        "flown": [_circumstance_fields(each) for each in profile.flown],
    }


def _circumstance_fields(seen: Circumstances) -> dict[str, Any]:
    date = seen.date and datetime.fromtimestamp(seen.date).astimezone().isoformat(timespec="seconds")
    return asdict(seen) | {"date": date}


def model_fields(models: ModelSet) -> dict[str, Any]:
    """Each value that the members differ in is given as the likeliest, the lowest and the highest."""

    def with_range(values: Real) -> dict[str, float]:
        return {"value": float(np.ravel(values)[0]), "low": float(np.min(values)), "high": float(np.max(values))}

    roll, turn = models.roll, models.turn
    return {
        "seconds": models.seconds,
        "unseen_miss_deg": math.degrees(models.unseen_miss),
        "roll_frequency": with_range(roll.frequency),
        "roll_damping": with_range(roll.damping),
        "roll_rate_deg": with_range(np.degrees(roll.rate_limit)),
        "roll_gain": with_range(roll.gain),
        "roll_offset_deg": with_range(np.degrees(roll.offset)),
        "loop_delay": with_range(roll.delay),
        "turn_ratio": with_range(turn.ratio),
        "turn_bias_deg": with_range(np.degrees(turn.bias)),
        "speed_per_load": models.speed_per_load,
        "gps_period": models.gps_period,
        "gps_delay": models.gps_delay,
        "speed_noise": float(models.noise[1].std()),
        "turn_noise_deg": math.degrees(models.noise[0].std()),
    }


def model_lines(models: ModelSet) -> list[str]:
    """A model set in sentences, with angles in degrees. In brackets is the range that the flight leaves open."""
    roll, turn, fields = models.roll, models.turn, model_fields(models)
    offset, bias = np.degrees(np.ravel(roll.offset)), np.degrees(np.ravel(turn.bias))
    return [
        f"The model rests on {models.seconds:.0f} s of flight. "
        f"On a part that it had not seen, it predicted the roll to {fields['unseen_miss_deg']:.1f}° RMS.",
        f"The aircraft makes {_ranged(turn.ratio, 2)} of a coordinated turn, "
        f"and with level wings it turns {_sideways(bias, '°/s')}.",
        f"Its roll answers at {_ranged(roll.frequency, 1, ' rad/s')}, with a damping of {_ranged(roll.damping, 2)}.",
        _roll_rate_sentence(np.degrees(np.ravel(roll.rate_limit))),
        f"The roll settles at {_ranged(roll.gain, 2)} times its command, and {_sideways(offset, '°')} of that.",
        f"The law runs every {models.gps_period:.2f} s, and the loop's delay is {_ranged(roll.delay, 2, ' s')}.",
        f"Turbulence and noise add {fields['turn_noise_deg']:.1f}°/s of turn "
        f"and {fields['speed_noise']:.1f} m/s of speed.",
    ]


def _ranged(values: Real, decimals: int, unit: str = "") -> str:
    """The likeliest, and the range if its ends differ as they are printed."""
    likeliest, low, high = (
        f"{round(float(value), decimals) + 0.0:.{decimals}f}".replace("-", "−")
        for value in (np.ravel(values)[0], np.min(values), np.max(values))
    )
    return f"{likeliest}{unit}" if low == high else f"{likeliest}{unit} ({low} to {high})"


def _sideways(to_the_right: Array, unit: str) -> str:
    if to_the_right[0] < 0:
        return f"{_ranged(-to_the_right, 1, unit)} to the left"
    return f"{_ranged(to_the_right, 1, unit)} to the right"


def _roll_rate_sentence(limits: Array) -> str:
    if limits.max() > _UNBOUNDED * limits.min():
        return f"It can roll at {limits.min():.0f}°/s or more; the flight does not show how much more."
    return f"It rolls at up to {_ranged(limits, 0, '°/s')}."


def profile_lines(profile: Profile) -> list[str]:
    """A title, and indented under it the model and each set of gains that was flown."""
    saved = datetime.fromtimestamp(profile.saved)
    name = (profile.name or "the aircraft") + (f" ({profile.aircraft})" if profile.aircraft else "")
    title = f"This is what was known of {name} on {saved:%Y-%m-%d at %H:%M}."
    lines = ["There is no model yet."]
    if profile.models:
        lines = [f"It was learned {_circumstance_text(profile.fitted)}.", *model_lines(profile.models)]
    return [title, *(f"  {line}" for line in [*lines, *map(_flown_sentence, profile.flown)])]


def _flown_sentence(flown: FlownGains) -> str:
    how = "OSCILLATED" if flown.oscillated else "flew calmly" if flown.laps >= 1 else "flew part of a lap calmly"
    return (
        f"With {flown.gains_text} it {how}, {flown.rms_distance:.1f} m RMS from {_path_text(flown)}. "
        f"That was {_circumstance_text(flown)}."
    )


def _path_text(flown: FlownGains) -> str:
    """A stored shape is a path's kind, and then its values in SI units."""
    if ellipse := re.fullmatch(r"ellipse (\S+) (\S+) \S+", flown.shape):
        return f"an ellipse with a = {ellipse[1]} m and b = {ellipse[2]} m"
    return f"the {flown.title}"


def _circumstance_text(seen: Circumstances) -> str:
    date = seen.date and f"{datetime.fromtimestamp(seen.date):%Y-%m-%d at %H:%M}"
    if seen.simulated is None:
        return f"before {date or 'this release'}, perhaps in a simulator, so it can warn of gains but never clear them"
    text = ("in a simulator" if seen.simulated else "in flight") + f" on {date or 'an unknown date'}"
    air = []
    if seen.airspeeds:
        slowest, fastest = (f"{airspeed:.0f}" for airspeed in seen.airspeeds)
        air.append(f"at an airspeed of {slowest if slowest == fastest else f'{slowest} to {fastest}'} m/s")
    if seen.wind is not None:
        air.append(f"in up to {seen.wind:.0f} m/s of wind")
    return f"{text}, {' '.join(air)}" if air else text
