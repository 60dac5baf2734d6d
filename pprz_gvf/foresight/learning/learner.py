"""Keeps what is known of one aircraft up to date, from its flight and its stored profile.

What is remembered may warn at any time. It clears only once this flight has a fit of its own that agrees with it.
"""

import math
import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from pprz_gvf.flight.measures.air import wind_at
from pprz_gvf.flight.measures.legs import Leg, legs
from pprz_gvf.flight.measures.measurement import Measurement
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import is_simulated, swapped_at
from pprz_gvf.foresight.learning.evidence.circumstances import Circumstances, circumstances_of
from pprz_gvf.foresight.learning.evidence.experience import Experience, FlownGains
from pprz_gvf.foresight.learning.evidence.identity import Identity, roll_loop_changed_at
from pprz_gvf.foresight.learning.evidence.memory import Memory
from pprz_gvf.foresight.learning.evidence.own_flight import OwnFlight
from pprz_gvf.foresight.learning.evidence.profile import Profile, Profiles
from pprz_gvf.foresight.learning.fitting.fit import TOO_SHORT, explains, fit_models
from pprz_gvf.foresight.learning.fitting.usable import why_too_little
from pprz_gvf.foresight.learning.fitting.windows import Windows, steady_windows
from pprz_gvf.foresight.simulation.model_set import ModelSet

_RETRY_EVERY, _REFIT_EVERY = 15.0, 60.0  # s of flight, with no model to rely on and with one
_JUST_SAVED = 60.0  # s in which a profile is as good as a new fit, so that one command's answer holds for the next
_LOOK_BACK, _AIR_LOOK_BACK = 7200.0, 900.0  # s of a log
_OUTWEIGHS = 240.0  # s of this flight that outweigh any stored model
_LATER, _WEAKER, _TURNS_ALIKE = 0.06, 0.85, 0.08  # s of delay, share of the roll's response, and of a coordinated turn


@dataclass(frozen=True)
class Knowledge:
    models: ModelSet | None
    note: str  # where the models come from, or why there are none
    experience: Experience


@dataclass(frozen=True)
class _Learned:
    models: ModelSet
    saved: float  # s since 1970
    fitted: Circumstances
    borne_out: Circumstances | None = None  # the last later flight that agreed with them
    is_own: bool = False  # fitted by this program


def learner_of(flight: Flight) -> "Learner":
    """One that remembers nothing, unless the agent has given the flight another."""
    learner: Learner = flight.cache.get("learner") or Learner(flight, None)
    return learner


class Learner:
    def __init__(self, flight: Flight, profiles: Profiles | None) -> None:
        flight.cache["learner"] = self
        self.flight = flight
        self.in_background = False  # somebody else calls `learn`, so that `knowledge` never waits for a fit
        self.shortfall = ""  # why this flight gave no model of its own, if it was tried and did not
        self._memory, self._own = Memory(flight, profiles), OwnFlight(flight)
        self._learned: _Learned | None = None
        self._agrees = False  # this flight has been held against what is remembered
        self._refuted: Profile | None = None  # which it then contradicted
        self._wants_refit = False
        self._learned_for: tuple[Identity, float, float, bool] | None = None
        self._learned_at = -math.inf
        self._lock = threading.RLock()

    @property
    def remark(self) -> str:
        """What became of a profile that is not used, or could not be written."""
        return self._memory.remark

    @property
    def is_stored(self) -> bool:
        return self._memory.is_stored

    @property
    def is_due(self) -> bool:
        is_settled = self._learned and self._agrees and not self._wants_refit
        every = _REFIT_EVERY if is_settled else _RETRY_EVERY
        return not self._is_current() or self.flight.end - self._learned_at > every

    def knowledge(self) -> Knowledge:
        """What is known now. A fit that is due is made first, which is slow, unless fitting is in the background."""
        if not (self.in_background and self._learned_for):
            self.learn_if_due()
        if not self._is_current():
            return Knowledge(None, "the aircraft has changed, and is being learned anew", self._experience(None, False))
        return self._knowledge(self._learned, self._agrees)

    def knowledge_so_far(self) -> Knowledge:
        """As `knowledge`, but it never fits. A stored profile is then unchecked, so it is only fit to warn by."""
        if self._is_current():
            return self._knowledge(self._learned, self._agrees)
        if remembered := self._remembered():
            return self._knowledge(remembered, self._is_borne_out(remembered))
        return Knowledge(None, "the aircraft is still being learned", self._experience(None, False))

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
        """It takes up to a second. With `anew`, this flight is fitted even if a stored model would do."""
        with self._lock:
            flight, learned_for = self.flight, self._identity()
            if learned_for != self._learned_for:
                self._learned, self._refuted = self._remembered(), None
                self._agrees = bool(self._learned and self._is_borne_out(self._learned))
            flown = legs(flight)
            last_flown = flown[-1].end if flown else flight.end
            since = max(learned_for[1], last_flown - _LOOK_BACK)
            windows = steady_windows(flight, flown, since)
            self.shortfall = "" if windows else TOO_SHORT
            if windows:
                self._fit(windows, max(since, last_flown - _AIR_LOOK_BACK), anew or self._wants_refit)
            if self.shortfall == TOO_SHORT:
                self.shortfall = why_too_little(flight, flown, since)
            self._learned_for, self._learned_at, self._wants_refit = learned_for, flight.end, False
            if self._is_current():
                self._memory.update(self._joined)

    def profile(self) -> Profile:
        """The models and flown gains as they would be stored. This neither fits nor writes."""
        return self._profile(self._learned or self._remembered(), self._memory.stored)

    def measured_legs(self) -> list[tuple[Leg, Measurement]]:
        """Since the aircraft last became another."""
        return self._own.measured_legs(self._since())

    def _since(self) -> float:
        """Flight from before then is another aircraft's, or was to be forgotten."""
        return max(roll_loop_changed_at(self.flight), swapped_at(self.flight), self._memory.forgotten_at)

    def _identity(self) -> tuple[Identity, float, float, bool]:
        """Whatever changes this is learned anew. A setting that is being read again has its last value."""
        self._memory.refresh()
        return Identity.of(self.flight), self._since(), self.flight.start, is_simulated(self.flight)

    def _is_current(self) -> bool:
        return self._learned_for == self._identity()

    def _remembered(self) -> _Learned | None:
        stored = self._memory.stored
        if stored is None or stored.models is None or self._is_refuted(stored):
            return None
        return _Learned(stored.models, stored.saved, stored.fitted, stored.borne_out)

    def _is_refuted(self, stored: Profile) -> bool:
        return self._refuted is not None and self._refuted.fitted == stored.fitted

    def _outdates_log(self, learned: _Learned) -> bool:
        """A model of unknown origin gives way to any log."""
        return learned.fitted.simulated is not None and self._memory.is_newer(learned.fitted.date)

    def _is_borne_out(self, learned: _Learned) -> bool:
        """By an earlier command on this very flight."""
        return any(each.is_of(self.flight) for each in (learned.fitted, learned.borne_out) if each)

    def _fit(self, windows: Windows, since: float, anew: bool) -> None:
        earlier = self._learned
        remembered = earlier if earlier and not (earlier.is_own or self._outdates_log(earlier)) else None
        if remembered and not explains(remembered.models, windows):
            self._refute()
            remembered = None
        if remembered and self._agrees and not anew and self._will_do(remembered, windows):
            return
        fitted = fit_models(windows)
        if not isinstance(fitted, ModelSet):
            self.shortfall = fitted
            if earlier and earlier.is_own and not explains(earlier.models, windows):
                self._learned = None
            return
        if remembered and not self._agrees and _is_worse(fitted, remembered.models):
            self._refute()
            remembered = None
        now = circumstances_of(self.flight, since, self.flight.end)
        if remembered and not anew and self._will_do(remembered, windows):
            self._learned = replace(remembered, borne_out=now)
        else:
            self._learned = _Learned(fitted, time.time(), now, is_own=True)
        self._agrees = True

    def _refute(self) -> None:
        self._learned, self._agrees, self._refuted = None, False, self._memory.stored
        self._memory.keep_copy("it does not explain this flight")

    def _will_do(self, remembered: _Learned, windows: Windows) -> bool:
        """A longer flight of the same aircraft in like air says more than this one's first minutes."""
        flight, fitted = self.flight, remembered.fitted
        if fitted.is_of(flight):
            if 0 <= time.time() - remembered.saved < _JUST_SAVED:
                return True
        else:
            air, seen = wind_at(flight, flight.end), self._own.experience(self._since(), ())
            is_like = air and fitted.has_air(air.airspeed, air.wind.speed) and fitted.simulated == is_simulated(flight)
            if not is_like or seen.ringing or any(each.oscillated for each in seen.flown):
                return False
        return windows.seconds < min(remembered.models.seconds, _OUTWEIGHS)

    def _knowledge(self, learned: _Learned | None, agrees: bool) -> Knowledge:
        if learned is None:
            note = self.shortfall or TOO_SHORT
        elif learned.is_own:
            miss = math.degrees(learned.models.unseen_miss)
            note = f"it was learned from {learned.models.seconds:.0f} s of flight, and is good to {miss:.1f}° RMS"
        else:
            note = f"it is remembered from {learned.models.seconds:.0f} s of earlier flight"
            note += "" if agrees else ", and this flight has not yet borne it out"
        note = "; ".join(filter(None, [note, self.remark]))
        return Knowledge(learned.models if learned else None, note, self._experience(learned, agrees))

    def _experience(self, learned: _Learned | None, agrees: bool) -> Experience:
        flight, simulated = self.flight, is_simulated(self.flight)
        found = self._own.experience(self._since(), self._stored_gains(self._memory.stored))
        barred = {
            each for each in found.remembered if each.simulated != simulated or not (agrees or each.is_of(flight))
        }
        found = replace(found, barred=frozenset(barred))
        if learned is None or learned.is_own or learned.fitted.is_of(flight):
            return found
        if learned.fitted.simulated != simulated:
            return replace(found, models_doubt="the remembered model may be a simulator's")
        doubt = "" if agrees else "this flight has not yet borne out the remembered model"
        return replace(found, models_doubt=doubt, models_fitted=learned.fitted)

    def _stored_gains(self, stored: Profile | None) -> tuple[FlownGains, ...]:
        """Of a profile that this flight contradicts, only the warnings stay."""
        void = self._refuted.flown if self._refuted else ()
        return tuple(each for each in (stored.flown if stored else ()) if each.oscillated or each not in void)

    def _joined(self, stored: Profile | None) -> Profile:
        learned, remembered = self._learned, self._remembered()
        if learned and learned.is_own and remembered and self._outdates_log(remembered):
            self._memory.remark = "the stored model is newer than this log, so only the log's gains are added to it"
            learned = None
        elif learned and not learned.is_own and remembered and remembered.fitted != learned.fitted:
            learned = None  # another program has fitted this flight meanwhile
        return self._profile(learned or remembered, stored)

    def _profile(self, learned: _Learned | None, stored: Profile | None) -> Profile:
        flight = self.flight
        flown = self._own.experience(self._since(), self._stored_gains(stored)).flown
        profile = Profile(flight.id, flight.config.name, time.time(), Identity.of(flight), None, flown)
        if learned is None:
            return profile
        return replace(
            profile, saved=learned.saved, models=learned.models, fitted=learned.fitted, borne_out=learned.borne_out
        )


def _is_worse(today: ModelSet, remembered: ModelSet) -> bool:
    """The best that this flight allows is later or slower than the worst that was remembered, or it turns otherwise."""
    mine, theirs = today.roll, remembered.roll
    ratios, their_ratios = today.turn.ratio, remembered.turn.ratio
    return bool(
        np.min(mine.delay) > np.max(theirs.delay) + _LATER
        or np.max(mine.frequency) < _WEAKER * np.min(theirs.frequency)
        or np.max(mine.rate_limit) < _WEAKER * np.min(theirs.rate_limit)
        or np.min(ratios) > np.max(their_ratios) + _TURNS_ALIKE
        or np.max(ratios) < np.min(their_ratios) - _TURNS_ALIKE
    )
