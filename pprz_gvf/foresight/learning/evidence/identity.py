"""What a profile holds for: one airframe file, and one tuning of the roll loop."""

import hashlib
import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from pprz_gvf.flight.config.configuration import Configuration, Setting
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.recorder import same_on_wire

_ROLL_LOOP = re.compile(r"h_ctl_(roll_(\w*gain|Kff\w|slew)|aileron_of_throttle)|ins_roll_neutral")


@dataclass(frozen=True)
class Identity:
    airframe: str  # a digest of its defines; empty while they are unknown
    roll_loop: Mapping[str, float]  # by variable, as far as it is known

    @classmethod
    def of(cls, flight: Flight) -> "Identity":
        """From the airframe's defines, GVF's apart, and the roll loop's settings as last heard."""
        config, written, loop = flight.config, flight.config.airframe.fingerprint, {}
        for setting in roll_loop_settings(config):
            steps = None if flight.md5_differs else flight.settings.get(setting.index)
            heard = [held.value for _, _, held in (steps.spans() if steps else ()) if held]
            if (value := heard[-1] if heard else written.get(setting.define)) is not None:
                loop[setting.variable] = value
        # Tuned gains are meant to end up in the airframe file, and do not make it another aircraft.
        defines = [f"{name}={value:.6g}" for name, value in sorted(written.items()) if "GVF_" not in name]
        return cls(hashlib.sha256(" ".join(defines).encode()).hexdigest()[:16] if defines else "", loop)

    def difference(self, earlier: "Identity") -> str:
        """Empty if there is none."""
        if self.airframe != earlier.airframe:
            return "the airframe file has changed" if self.airframe else "the airframe file is not loaded"
        for variable, value in self.roll_loop.items():
            if not math.isclose(value, earlier.roll_loop.get(variable, value), rel_tol=1e-4, abs_tol=1e-5):
                return f"{variable} has changed from {earlier.roll_loop[variable]:g} to {value:g}"
        return ""


def roll_loop_settings(config: Configuration) -> list[Setting]:
    """The settings that tune the roll loop, so that a change to one outdates the model."""
    return [setting for setting in config.settings or () if _ROLL_LOOP.fullmatch(setting.variable)]


def roll_loop_changed_at(flight: Flight) -> float:
    """Flight from before then is another aircraft's; -inf if there was no change."""
    times = [-math.inf]
    for setting in roll_loop_settings(flight.config):
        steps = flight.settings.get(setting.index)
        heard = [(at, held) for at, _, held in (steps.spans() if steps else ()) if held]
        times += [at for at, held in heard[:1] if held.echo]
        times += [at for (_, old), (at, new) in itertools.pairwise(heard) if not same_on_wire(old.value, new.value)]
    return max(times)
