"""Keeps what is known of one aircraft up to date, from its flight and its stored profile."""

import contextlib
import math
import threading
import time
from dataclasses import dataclass, replace

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.legs import Leg, legs
from pprz_gvf.flight.measures.measurement import Measurement, measure
from pprz_gvf.flight.measures.oscillation import JOIN_GRACE, Damping, is_oscillating_lately, looks_calm
from pprz_gvf.flight.state import AIRFRAME, GVF_STALE, State, state_at
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.foresight.learning.experience import Experience, FlownGains, Loop, merged, shape_of
from pprz_gvf.foresight.learning.fit import TOO_SHORT, explains, fit_models
from pprz_gvf.foresight.learning.identity import Identity, roll_loop_changed_at
from pprz_gvf.foresight.learning.profile import Profile, Profiles
from pprz_gvf.foresight.learning.usable import why_too_little
from pprz_gvf.foresight.learning.windows import Windows, steady_windows
from pprz_gvf.foresight.offload import compute_aside
from pprz_gvf.foresight.simulation.model_set import ModelSet

ASSUMED_AIRSPEED = 12.0  # m/s
_RETRY_EVERY, _REFIT_EVERY = 15.0, 60.0  # s of flight, with no model and with one
_JUST_SAVED = 60.0  # s in which a profile is as good as a new fit, so that one command's answer holds for the next
_LOOK_BACK = 7200.0  # s of a log
_OUTWEIGHS = 240.0  # s of this flight that outweigh any stored model


@dataclass(frozen=True)
class Knowledge:
    models: ModelSet | None
    note: str  # where the models come from, or why there are none
    experience: Experience


def learner_of(flight: Flight) -> "Learner":
    """One that remembers nothing, unless the agent has given the flight another."""
    learner: Learner = flight.cache.get("learner") or Learner(flight, None)
    return learner


class Learner:
    def __init__(self, flight: Flight, profiles: Profiles | None) -> None:
        flight.cache["learner"] = self
        self.flight, self.profiles = flight, profiles
        self.in_background = False  # somebody else calls `learn`, so that `knowledge` never waits for a fit
        self.remark = ""  # what became of a profile that is not used, or could not be written
        self.shortfall = ""  # why this flight gave no model of its own, if it was tried and did not
        self.is_stored = self._wants_refit = False
        self._is_in_the_way = False  # a file that does not fit lies where the profile belongs
        self._models: ModelSet | None = None
        self._note = TOO_SHORT
        self._stored: Profile | None = None
        self._learned_for: tuple[Identity, float, float] | None = None
        self._learned_at = -math.inf
        self._measured: dict[tuple[float, float], Measurement | None] = {}
        self._lock = threading.RLock()

    @property
    def is_due(self) -> bool:
        every = _REFIT_EVERY if self._models and not self._wants_refit else _RETRY_EVERY
        return not self._is_current() or self.flight.end - self._learned_at > every

    def knowledge(self) -> Knowledge:
        """What is known now. A fit that is due is made first, which is slow, unless fitting is in the background."""
        if not (self.in_background and self._learned_for):
            self.learn_if_due()
        if not self._is_current():
            return Knowledge(None, "the aircraft has changed, and is being learned anew", self._experience(None))
        note = "; ".join(filter(None, [self._note, self.remark]))
        return Knowledge(self._models, note, self._experience(self._stored))

    def knowledge_so_far(self) -> Knowledge:
        """As `knowledge`, but it never fits. A stored profile is then unchecked, so it is only fit to warn by."""
        if self._is_current():
            return Knowledge(self._models, self._note, self._experience(self._stored))
        stored = None
        with contextlib.suppress(GvfError):
            stored = self.profiles.load(self.profiles.path_of(self.flight)) if self.profiles else None
        if stored is None or Identity.of(self.flight).difference(stored.identity):
            return Knowledge(None, "it has not been fitted yet", self._experience(None))
        return Knowledge(stored.models, "remembered", self._experience(stored))

    def request_refit(self) -> None:
        """The flight contradicts the models, so it is fitted again soon, whatever is stored."""
        self._wants_refit = True

    def learn_if_due(self) -> bool:
        """Fit again if the aircraft has changed or flown long enough since; True if it did. Slow, and thread-safe."""
        with self._lock:
            if is_due := self.is_due:
                self.learn()
            return is_due

    def learn(self, anew: bool = False) -> None:
        """Takes a second or two. With `anew`, this flight is fitted even if a stored model would do."""
        with self._lock:
            flight, learned_for = self.flight, self._identity()
            if not self._is_current():
                self._models, self._note = None, TOO_SHORT
                self._load(learned_for[0])
            flown = legs(flight)
            last_flown = flown[-1].end if flown else flight.end
            since = max(learned_for[1], last_flown - _LOOK_BACK)
            windows = steady_windows(flight, flown, since)
            self.shortfall = "" if windows else TOO_SHORT
            if windows and (anew or self._wants_refit or not self._stored_will_do(windows)):
                self._fit(windows)
            if self.shortfall == TOO_SHORT:
                self.shortfall = why_too_little(flight, flown, since)
            if self._models is None:
                self._note = self.shortfall
            self._learned_for, self._learned_at, self._wants_refit = learned_for, flight.end, False
            self._save()

    def profile(self) -> Profile:
        """The models and flown gains as they would be stored. This neither fits nor writes."""
        flight, stored = self.flight, self._stored
        saved = stored.saved if stored and stored.models is self._models else time.time()
        return Profile(
            flight.id, flight.config.name, saved, Identity.of(flight), self._models, self._experience(stored).flown
        )

    def measured_legs(self) -> list[tuple[Leg, Measurement]]:
        """Since the roll loop last changed."""
        since = roll_loop_changed_at(self.flight)
        flown = [
            leg if leg.start >= since else replace(leg, start=since) for leg in legs(self.flight) if leg.end > since
        ]
        earlier, found = self._measured, {}
        for leg in flown:
            key = leg.start, leg.end // 2
            found[key] = earlier[key] if key in earlier else measure(leg)
        self._measured = found
        return [(leg, measured) for leg in flown if (measured := found[leg.start, leg.end // 2])]

    def _identity(self) -> tuple[Identity, float, float]:
        """Whatever changes this is learned anew. A setting that is being read again has its last value."""
        return Identity.of(self.flight), roll_loop_changed_at(self.flight), self.flight.start

    def _is_current(self) -> bool:
        return self._learned_for == self._identity()

    def _load(self, identity: Identity) -> None:
        self._stored, self.remark, self.is_stored = None, "", False
        try:
            stored = self.profiles.load(self.profiles.path_of(self.flight)) if self.profiles else None
        except GvfError as error:
            self._set_aside(str(error))
            return
        if stored and (difference := identity.difference(stored.identity)):
            self._set_aside(difference)
        elif stored:
            self._stored, self._models = stored, stored.models
            self._note = f"remembered from {stored.models.seconds:.0f} s of flight" if stored.models else self._note

    def _set_aside(self, cause: str) -> None:
        self._models, self._stored, self._is_in_the_way, self._note = None, None, True, TOO_SHORT
        self.remark = f"the stored profile is set aside: {cause}"

    def _stored_will_do(self, windows: Windows) -> bool:
        stored = self._stored
        if not (stored and stored.models and self._models is stored.models):
            return False
        if not explains(stored.models, windows):
            self._set_aside("it does not explain this flight")
            return False
        just_saved = 0 <= time.time() - stored.saved < _JUST_SAVED
        return just_saved or windows.seconds < min(stored.models.seconds, _OUTWEIGHS)

    def _fit(self, windows: Windows) -> None:
        fitted = compute_aside(fit_models, windows)
        if isinstance(fitted, ModelSet):
            miss = math.degrees(fitted.unseen_miss)
            self._models, self._note = (
                fitted,
                f"{fitted.seconds:.0f} s of flight; {miss:.1f}° RMS on the part held back",
            )
        else:
            self.shortfall = fitted
            if self._models and not explains(self._models, windows):
                self._models = None

    def _save(self) -> None:
        flight, profile, stored = self.flight, self.profile(), self._stored
        is_news = (profile.models, profile.flown) != ((stored.models, stored.flown) if stored else (None, ()))
        if not (self.profiles and flight.id and profile.identity.airframe and is_news) or flight.md5_differs:
            return
        path = self.profiles.path_of(flight)
        try:
            if self._is_in_the_way:
                self.profiles.set_aside(path)
            self.profiles.save(path, profile)
        except GvfError as error:
            self.remark = str(error)
        else:
            self.is_stored, self._is_in_the_way = True, False

    def _experience(self, stored: Profile | None) -> Experience:
        flown, ringing = list(stored.flown if stored else ()), list[FlownGains]()
        for leg, measured in self.measured_legs():
            gains = _flown_gains(leg, measured)
            if gains is None:
                continue
            if measured.damping is Damping.RINGING:
                flown = [each for each in flown if each.oscillated or each.key != gains.key]
                ringing.append(gains)
                continue
            flown.append(gains)
            if gains.laps >= 1 and not gains.oscillated:
                ringing = [each for each in ringing if not gains.loop.is_at_least(each.loop)]
        return Experience(merged(*flown), presumed_calm(self.flight), _oscillating(self.flight), tuple(ringing))


def presumed_calm(flight: Flight) -> Loop | None:
    """Gains that were flying before we listened have had their chance to show trouble, so a glimpse of calm will do."""
    reports = flight.reports.spans()
    if not reports or reports[0][0] > flight.start + GVF_STALE:
        return None
    changed = [command.t for command in list(flight.commands)[:1]]
    end = min(reports[0][1], flight.start + 2 * GVF_STALE, flight.end, *changed) - 1e-6
    state = state_at(flight, end)
    if state.guidance is None or not looks_calm(flight, end):
        return None
    return Loop.of(state.guidance, _airspeed_and_wind(state)[0])


def _oscillating(flight: Flight) -> Loop | None:
    """The gains must have had time to end an oscillation that they found."""
    if not (flight.live and is_oscillating_lately(flight, flight.end)):
        return None
    state, commands = state_at(flight, flight.end), list(flight.commands)
    if state.guidance is None or (commands and flight.end - commands[-1].t < JOIN_GRACE / 2):
        return None
    return Loop.of(state.guidance, _airspeed_and_wind(state)[0])


def _flown_gains(leg: Leg, measured: Measurement) -> FlownGains | None:
    """None if it proves nothing. A k_d that the aircraft never reported may have been any."""
    guidance, kd = leg.state.guidance, leg.state.kd
    if guidance is None or guidance.ripple or kd is None or measured.damping is None or min(guidance.gains) <= 0:
        return None
    if kd.source == AIRFRAME and leg.state.flight.live:
        return None
    airspeed, wind = _airspeed_and_wind(leg.state)
    about = guidance.law.value, shape_of(guidance.path), *guidance.gains, Loop.of(guidance, airspeed).closing, wind
    return FlownGains(*about, measured.laps, measured.rms_distance, bool(measured.oscillated))


def _airspeed_and_wind(state: State) -> tuple[float, float]:
    air = wind_at(state.flight, state.t)
    return (air.airspeed, air.wind.speed) if air else (ASSUMED_AIRSPEED, 0.0)
