"""What is known of an aircraft that is not flying: from a log, else from its stored profile, else assumed."""

import math
from dataclasses import replace

from pprz_gvf.errors import GvfError
from pprz_gvf.flight.config.airframe import FIXED_WING
from pprz_gvf.flight.config.configuration import Configuration
from pprz_gvf.flight.sources.aircraft_files import Sources
from pprz_gvf.flight.state import AIRFRAME, ASSUMED, BANK_LIMIT, MEASURED, Known, State, bank_limit
from pprz_gvf.flight.telemetry.geo import true_north
from pprz_gvf.flight.telemetry.history import Flight
from pprz_gvf.flight.telemetry.provenance import is_simulated
from pprz_gvf.foresight.estimates import Inputs, Overrides, estimate
from pprz_gvf.foresight.learning.evidence.experience import Experience
from pprz_gvf.foresight.learning.evidence.identity import Identity
from pprz_gvf.foresight.learning.evidence.profile import Profile, Profiles
from pprz_gvf.foresight.learning.learner import Knowledge
from pprz_gvf.foresight.operating_point import flown_airspeeds
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft

_SIMULATED = "The aircraft was learned in a simulator, so the real one may need other banks and other gains."
_USUAL_LOAD = 0.1  # extra g in the turns from which a profile has its airspeeds


def planned_aircraft(
    sources: Sources, logged: State | None = None, typed: Overrides | None = None, whole_flight: bool = True
) -> PlannedAircraft:
    """`logged` is a moment of a log to learn from; with `whole_flight`, every airspeed of that log is judged."""
    vehicle = logged.flight.vehicle if logged and not logged.flight.banks else sources.config.vehicle
    if vehicle not in ("", FIXED_WING):
        raise GvfError(f"{sources.config.name or 'this'} is a {vehicle}, which has no bank to check")
    aircraft = _from_log(sources, logged, whole_flight) if logged else _from_files(sources)
    if limit := bank_limit(Flight("", live=False, config=sources.config), 0.0):  # a log's may have been set in flight
        aircraft = replace(aircraft, known=replace(aircraft.known, max_bank=limit))
    aircraft = aircraft.with_conditions(typed or Overrides())
    _refuse_unreadable(aircraft)
    return aircraft


def _refuse_unreadable(aircraft: PlannedAircraft) -> None:
    """Every block depends on these, and an assumed value must not stand in for one that the airframe gives."""
    config, inputs = aircraft.sources.config, aircraft.inputs
    needed = [
        (BANK_LIMIT.define, inputs.max_bank.source == ASSUMED, "an angle under 90°, or give --max-bank"),
        (config.airspeed_define, inputs.airspeed.source == ASSUMED, "a number of m/s, or give --airspeed"),
    ]
    for name, is_unknown, remedy in needed:
        if is_unknown and (value := config.define(name)) is not None:
            cause = "cannot be worked out" if math.isnan(value) else f"reaches the firmware as {value:g}"
            why = ', as unit="deg" counts only in a <section>' * (name in config.airframe.units_ignored)
            raise GvfError(f"the airframe's {name} {cause}{why}; write it as {remedy}")


def logged_sources(state: State) -> Sources:
    """The files that a log carries."""
    return Sources(state.flight.config, state.flight.origin.nearest(state.t))


def _from_log(sources: Sources, state: State, whole_flight: bool) -> PlannedAircraft:
    flight, inputs = state.flight, estimate(state, Overrides())
    airspeeds = flown_airspeeds(state, inputs) if whole_flight else None
    if airspeeds:
        inputs = replace(inputs, airspeed=Known(airspeeds[1], MEASURED))
    remarks = [_SIMULATED] if inputs.models and is_simulated(flight) else []
    if not inputs.models:
        remarks.append(f"The aircraft could not be learned from the log: {inputs.roll_note}.")
    if flight.config.defines and _identity(sources.config).airframe != Identity.of(flight).airframe:
        remarks.append("The log was flown with another airframe file, so it may not be of this aircraft.")
    blocks = [flight.config.plan.block(number) for *_, number in flight.block.spans()] if flight.config.plan else []
    if not len(flight.gvf) and any(block and block.flies_gvf for block in blocks):
        sources = replace(sources, messages=sources.messages or frozenset())
    return PlannedAircraft(sources, inputs, airspeeds, "the log" if inputs.models else "", tuple(remarks))


def _from_files(sources: Sources) -> PlannedAircraft:
    profile, remarks = _stored_profile(sources.config)
    knowledge = None
    if profile and profile.models:
        seen = frozenset(profile.flown)  # another day's laps may warn, and only the models clear
        note = f"remembered from {profile.models.seconds:.0f} s of flight"
        knowledge = Knowledge(profile.models, note, Experience(profile.flown, remembered=seen, barred=seen))
        remarks += [_SIMULATED] if profile.fitted.simulated else []
    inputs = replace(estimate(None, Overrides(), knowledge), true_north=_true_north(sources))
    airspeeds = _level_airspeeds(profile, inputs) if profile and knowledge else None
    if airspeeds:
        inputs = replace(inputs, airspeed=Known(airspeeds[1], MEASURED))
    elif defined := sources.config.airspeed:
        inputs = replace(inputs, airspeed=Known(defined, AIRFRAME))
    is_range = airspeeds and not math.isclose(*airspeeds, rel_tol=0.03)
    learned_from = "its stored profile" if knowledge else ""
    return PlannedAircraft(sources, inputs, airspeeds if is_range else None, learned_from, tuple(remarks))


def _true_north(sources: Sources) -> float:
    return true_north(sources.origin) if sources.origin else 0.0


def _level_airspeeds(profile: Profile, inputs: Inputs) -> tuple[float, float] | None:
    """A profile has the airspeeds of whole turns, and its models fly by that of level flight, which is less."""
    if profile.fitted.airspeeds is None:
        return None
    slowest, fastest = (each - inputs.conditions.speed_per_load * _USUAL_LOAD for each in profile.fitted.airspeeds)
    return (slowest, fastest) if slowest >= 1 else None


def _stored_profile(config: Configuration) -> tuple[Profile | None, list[str]]:
    """The newest with a model that is of this airframe file; the real aircraft's before its simulator's."""
    profiles, identity, fitting, remarks = Profiles(), _identity(config), [], []
    for path in profiles.paths() if identity.airframe else ():
        is_named = path in profiles.paths_of(config.name)
        try:
            profile = profiles.load(path)
        except GvfError as error:
            remarks += [f"A stored profile is not used: {error}."] if is_named else []
            continue
        if profile and profile.models:
            if not (cause := identity.difference(profile.identity) or _other_roll_loop(config, profile)):
                fitting.append((is_named, not profile.fitted.simulated, profile.latest, profile))
            elif is_named:
                remarks.append(f"The stored profile {path.stem} is not used, as {cause}.")
    return (max(fitting, key=lambda each: each[:3])[3], []) if fitting else (None, remarks)


def _other_roll_loop(config: Configuration, profile: Profile) -> str:
    """With no settings file, a variable's define is taken to be its name in capitals, as the stock ones are."""
    for variable, value in profile.identity.roll_loop.items():
        defined = config.airframe.fingerprint.get(variable.upper())
        if defined is not None and not math.isclose(abs(defined), abs(value), rel_tol=1e-4, abs_tol=1e-5):
            return f"it was learned with {variable} at {value:g}, and the airframe file has {defined:g}"
    return ""


def _identity(config: Configuration) -> Identity:
    return Identity.of(Flight("", live=False, config=config))
