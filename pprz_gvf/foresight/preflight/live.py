"""The plan of an aircraft in the air, with the settings and waypoints that it holds now. Nothing is simulated."""

from pprz_gvf.flight.sources.aircraft_files import Sources
from pprz_gvf.flight.state import TYPED, State, waypoint
from pprz_gvf.foresight.estimates import Inputs, Overrides, estimate
from pprz_gvf.foresight.preflight.aircraft import PlannedAircraft
from pprz_gvf.foresight.preflight.judging import Air, bank_fault
from pprz_gvf.foresight.preflight.wording import sentence
from pprz_gvf.guidance.survey import Survey


def as_it_flies(state: State, inputs: Inputs) -> PlannedAircraft:
    """A setting that has not been heard has its value of power-up. `preflight` takes this as it takes any other."""
    flight = state.flight
    aircraft = PlannedAircraft(Sources(flight.config, flight.origin.nearest(state.t)), inputs)
    changes, moved = {}, {}
    for variable in () if flight.md5_differs else aircraft.start_values:
        setting = flight.config.setting((variable,))
        if setting and (held := flight.held(setting.index, state.t)):
            changes[variable] = held.value
    for number, planned in enumerate(aircraft.plan.waypoint_places):
        if (place := waypoint(flight, number, state.t)) and place != planned:
            moved[number] = place
    typed, learned_from = Overrides(variant=inputs.variant), "this flight" if inputs.models else ""
    if inputs.max_bank.source == TYPED:
        typed = Overrides(max_bank=inputs.max_bank.value, variant=inputs.variant)
    return PlannedAircraft(aircraft.sources, inputs, None, learned_from, (), typed, changes, moved)


def out_of_reach(state: State, inputs: Inputs) -> dict[int, str]:
    """By number, the blocks that need more bank in this wind than there is, each with a sentence that says so.

    A block that is missing here is not thereby OK. It takes some tens of milliseconds.
    """
    aircraft, air, found = as_it_flies(state, inputs), Air(inputs), {}
    for block in aircraft.plan.blocks:
        if problem := next(filter(None, (bank_fault(part, air) for part in aircraft.parts(block))), None):
            found[block.number] = sentence(problem.text)
    return found


def running_survey(state: State) -> Survey | None:
    """The survey of the running block. None if it has none, or if the aircraft reports a path that is no part of it."""
    block = state.block
    if block is None or not block.is_survey:
        return None

    def planned() -> Survey | None:
        parts = as_it_flies(state, estimate(None, Overrides())).parts(block)
        return next((part.survey for part in parts if part.survey and not part.survey.flaw()), None)

    survey = state.flight.cached("survey", (block, state.t // 2), planned)
    return None if survey and state.following and state.path and not survey.includes(state.path) else survey
