"""A profile in the operator's terms."""

import math
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from pprz_gvf.flight.json_values import id_field
from pprz_gvf.foresight.learning.profile import Profile
from pprz_gvf.foresight.simulation.model_set import ModelSet, member
from pprz_gvf.guidance.paths.base import Real


def profile_fields(profile: Profile) -> dict[str, Any]:
    """For JSON, in degrees, metres and seconds. `model` is None until one has been learned."""
    return {
        "id": id_field(profile.aircraft),
        "name": profile.name or None,
        "saved": datetime.fromtimestamp(profile.saved).astimezone().isoformat(timespec="seconds"),
        "model": profile.models and model_fields(profile.models),
        "flown": [asdict(each) for each in profile.flown],
    }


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
    """The roll, turn, GPS and noise of a model set as lines of text, with angles in degrees."""
    fields, roll = model_fields(models), member(models.roll, 0)
    rate, delay = fields["roll_rate_deg"], fields["loop_delay"]
    return [
        f"from {models.seconds:.0f} s of flight; {fields['unseen_miss_deg']:.1f}° RMS off on the part held back",
        f"roll: {roll}; it settles at {roll.gain:.2f} × its command {math.degrees(roll.offset):+.1f}°",
        f"still open: {rate['low']:.0f}–{rate['high']:.0f}°/s, delay {delay['low']:.2f}–{delay['high']:.2f} s",
        f"turn: {models.turn_text()}",
        f"GPS: every {models.gps_period:.2f} s, {max(models.gps_delay, 0):.2f} s behind the roll",
        f"turbulence and noise: {fields['turn_noise_deg']:.1f}°/s of turn, {fields['speed_noise']:.1f} m/s of speed",
    ]


def profile_lines(profile: Profile) -> list[str]:
    """A title, and indented under it the model and each set of gains that was flown."""
    saved = datetime.fromtimestamp(profile.saved)
    title = f"{profile.name or 'aircraft'} ({profile.aircraft or '?'}), as of {saved:%Y-%m-%d %H:%M}"
    flown = [
        f"flown: k_e {each.ke:g}, k_d {each.kd:g} on {each.shape}: "
        f"{'OSCILLATED' if each.oscillated else 'calm'}, {each.rms_distance:.1f} m RMS"
        for each in profile.flown
    ]
    return [
        title,
        *(f"  {line}" for line in [*(model_lines(profile.models) if profile.models else ["no model yet"]), *flown]),
    ]
