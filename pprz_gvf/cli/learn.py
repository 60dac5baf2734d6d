"""Learn how an aircraft rolls and turns, or show or forget what was learned."""

import argparse
from pathlib import Path

from pprz_gvf.cli.common import options, output, running
from pprz_gvf.control.gate.gate import Policy
from pprz_gvf.errors import GvfError, NotFound
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.learning.evidence.profile import Profile, Profiles, aircraft_of
from pprz_gvf.foresight.learning.evidence.profile_summary import profile_fields, profile_lines
from pprz_gvf.foresight.learning.learner import Learner, learner_of
from pprz_gvf.foresight.simulation.laps import MOVE
from pprz_gvf.logs.reading.moment import logged_flight
from pprz_gvf.station import procedure_setup, session

EXAMPLE = "pprz-gvf learn --from-log flight.log"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    way = parser.add_mutually_exclusive_group()
    way.add_argument("--from-log", metavar="LOG", help="learn from this flight log")
    way.add_argument(
        "--listen", type=options.number(0, 3600), metavar="S", help="listen to the bus for S seconds, then learn"
    )
    way.add_argument("--probe", action="store_true", help="move the path in flight for a moment, and learn from that")
    way.add_argument("--forget", action="store_true", help="forget what was learned, and keep its file as a copy")
    options.add_bus(parser)
    options.add_json(parser)
    options.add_conditions(parser)
    running.add_yes(parser)


def run(arguments: argparse.Namespace) -> int:
    profiles = Profiles()
    if arguments.from_log:
        return _learn(
            Learner(logged_flight(options.opened_log(arguments.from_log), arguments.ac), profiles), arguments.json
        )
    if arguments.listen is not None:
        with options.joined(arguments) as (agent, contact):
            agent.clock.sleep(arguments.listen)
            session.wait_for_estimates(agent, contact, Overrides())
            return _learn(learner_of(contact.flight), arguments.json)
    if arguments.probe:
        return _probe(arguments)
    paths = profiles.paths_of(arguments.ac)
    if not paths:
        whose = f" for aircraft {arguments.ac}" if arguments.ac else ""
        raise NotFound(f"no profile is stored{whose}; make one with --listen 60 or --from-log LOG")
    return _forget(profiles, paths, arguments.json) if arguments.forget else _show(profiles, paths, arguments.json)


def _probe(arguments: argparse.Namespace) -> int:
    with options.joined(arguments) as (agent, contact):
        trial = procedure_setup.probe(agent, contact, Policy(overrides=options.overrides(arguments)))
        running.announce(arguments, f"The probe moves the path by up to {MOVE:.0f} m, and puts it back.")
        running.run_procedure(arguments, agent, trial, lambda: None)
        if not trial.is_complete:
            raise NotFound(f"the probe was not completed: {trial.reason}")
        return _learn(learner_of(contact.flight), arguments.json)


def _learn(learner: Learner, as_json: bool) -> int:
    learner.learn(anew=True)
    if learner.remark:
        output.warn(learner.remark)
    profile = learner.profile()
    if profile.models is None:
        raise NotFound(f"nothing could be learned: {learner.shortfall}")
    if learner.shortfall:
        output.warn(f"this is the earlier model, as this flight gave no new one: {learner.shortfall}")
    elif not learner.is_stored and not learner.remark:
        output.warn("the model is not stored, as that takes the aircraft's id and airframe file, which a .log has")
    _say([profile], as_json, stored=learner.is_stored)
    return 0


def _show(profiles: Profiles, paths: list[Path], as_json: bool) -> int:
    found: list[Profile] = []
    for path in paths:
        try:
            found += filter(None, [profiles.load(path)])
        except GvfError as error:
            output.warn(str(error))
    _say(found, as_json, stored=True)
    return 0 if found else 1


def _forget(profiles: Profiles, paths: list[Path], as_json: bool) -> int:
    if len(set(map(aircraft_of, paths))) > 1:
        raise GvfError(f"there are several profiles: {', '.join(path.stem for path in paths)}; choose one with --ac")
    for path in paths:
        profiles.forget(path)
    if as_json:
        first = {"forgotten": paths[0].stem, "kept_as": str(paths[0].with_suffix(".old"))}
        output.say_json(first | {"all_forgotten": [path.stem for path in paths]})
    else:
        output.say(*(f"{path.stem} is forgotten. Its file is kept as {path.with_suffix('.old')}" for path in paths))
    return 0


def _say(found: list[Profile], as_json: bool, stored: bool) -> None:
    if as_json:
        output.say_json({"stored": stored, "profiles": list(map(profile_fields, found))})
    else:
        output.say(*(line for profile in found for line in profile_lines(profile)))
