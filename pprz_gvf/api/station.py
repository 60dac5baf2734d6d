"""The API on a live bus."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pprz_gvf.api.keywords import Drawable, Keywords, drawn_outline, number, overrides_of, question_of
from pprz_gvf.bus.pprzlink_bus import line_of
from pprz_gvf.control.gate.gate import Policy, check_aircraft
from pprz_gvf.control.gate.naming import typed_from_wire
from pprz_gvf.control.sending.change import Change
from pprz_gvf.errors import Refused
from pprz_gvf.flight.json_values import strict
from pprz_gvf.foresight import answers
from pprz_gvf.foresight.drawing.answer import draw_outline
from pprz_gvf.foresight.estimates import Overrides
from pprz_gvf.foresight.operating_point import OperatingPoint, operating_point
from pprz_gvf.foresight.overrides import parse_law, within
from pprz_gvf.foresight.simulation.margins import WANTED_MARGIN
from pprz_gvf.logs.reading.growing import earlier_flight
from pprz_gvf.messages.definitions import load_definitions
from pprz_gvf.procedures.drawn_path import sent_fields
from pprz_gvf.procedures.formation.pattern import given_pattern
from pprz_gvf.procedures.trial.autotune import Bounds
from pprz_gvf.procedures.trial.results import autotune_fields, try_fields
from pprz_gvf.station import drawing_setup, procedure_setup, session
from pprz_gvf.station.agent import Agent, Options
from pprz_gvf.station.fetch import Files
from pprz_gvf.station.runner import Runner
from pprz_gvf.station.summary import status_fields

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Outcome:
    """How a change ended."""

    confirmed: bool  # every value is stored, and flown wherever telemetry can show that
    states: dict[str, str]  # by name: "flown", "stored", "stored, not flown", "failed", "unconfirmed" or "not sent"
    text: str  # a line for each value, with what the aircraft holds if that is something else
    alarm: str | None = None  # set when only part of it arrived, and what the aircraft is left with is not safe


class Aircraft:
    """One aircraft on the bus. Get it from `Station.aircraft`."""

    def __init__(self, agent: Agent, aircraft: str) -> None:
        self._agent, self._contact = agent, agent.contacts[aircraft]

    def status(self) -> dict[str, Any]:
        """What `pprz-gvf status --json` prints. The first call waits for the slower messages."""
        return status_fields(self._agent, self._contact, session.for_status(self._agent, self._contact), Overrides())

    def set(
        self, *, force: bool = False, type: str | None = None, law: str | None = None, **values: float | str
    ) -> Outcome:
        """Send values such as `ke=0.4, alpha=-15` and wait for the outcome. Raises `Refused` before sending any."""
        variant, named_law = parse_law(law)
        policy = Policy(force, Overrides(variant=variant, law=named_law))
        return self._outcome(session.send_values(self._agent, self._contact, values, type, policy), policy)

    def trial(
        self, *, force: bool = False, say: Callable[[str], None] = lambda _: None, **values: float | str
    ) -> dict[str, Any]:
        """Send values, watch them for a lap or two, and put the old ones back unless they fly no worse.

        Returns the `trial` of `pprz-gvf set --try --json`. `say` is given each line of its progress.
        """
        trial = procedure_setup.one_change(self._agent, self._contact, values, None, Policy(force))
        Runner(self._agent, trial).start().follow(say)
        return strict(try_fields(trial))

    def autotune(
        self,
        *,
        minutes: float = 10.0,
        max_ke: float | None = None,
        max_kd: float | None = None,
        margin: float = WANTED_MARGIN,
        say: Callable[[str], None] = lambda _: None,
    ) -> dict[str, Any]:
        """Tune the gains in flight, and return the object of `pprz-gvf autotune --json`. Ctrl-C stops it."""
        given = {"minutes": minutes, "max_ke": max_ke, "max_kd": max_kd}
        bounds = {
            name: within(number(value, name), name, 1e-6, 1e3, "") for name, value in given.items() if value is not None
        }
        trial, limits = procedure_setup.autotune(
            self._agent, self._contact, Bounds(**bounds), Policy(overrides=overrides_of({"margin": margin}))
        )
        say(limits)
        Runner(self._agent, trial).start().follow(say)
        return strict(autotune_fields(trial, self._contact.state(self._agent.now())))

    def jump(self, block: str | int, *, force: bool = False) -> Outcome:
        """Go to one of the flight plan's GVF blocks, by name or number."""
        return self._outcome(session.send_jump(self._agent, self._contact, block, Policy(force)), Policy(force))

    def check(self, **keywords: "Unpack[Keywords]") -> dict[str, Any]:
        """`pprz_gvf.check`, with this aircraft's path, gains and conditions for whatever is not given."""
        return strict(answers.check(self._operating_point(keywords)).fields)

    def tune(self, **keywords: "Unpack[Keywords]") -> dict[str, Any]:
        """The same for `pprz_gvf.tune`. Sends nothing."""
        return strict(answers.tune(self._operating_point(keywords)).fields)

    def draw(
        self,
        outline: Drawable,
        *,
        send: bool = False,
        force: bool = False,
        pieces: int | None = None,
        shape: str | int | None = None,
        say: Callable[[str], None] = lambda _: None,
        **keywords: "Unpack[Keywords]",
    ) -> dict[str, Any]:
        """`pprz_gvf.draw` for this aircraft. With `send` it is flown, or `Refused` is raised before any is sent."""
        agent, contact, rest = self._agent, self._contact, dict(keywords)
        line, question = drawn_outline(outline, rest.pop("param", None), shape), question_of(rest)
        drawn = draw_outline(line, question, drawing_setup.ready_to_draw(agent, contact, question.overrides), pieces)
        if not send:
            return strict(drawn.fields())
        sending = drawing_setup.drawn_path(agent, contact, drawn.drawing, Policy(force, question.overrides))
        say(sending.intent())
        Runner(agent, sending).start().follow(say)
        return strict(drawn.fields() | {"sent": sent_fields(sending)})

    def _operating_point(self, keywords: Mapping[str, Any]) -> OperatingPoint:
        question = question_of(keywords)
        state = session.ready_to_answer(self._agent, self._contact, question.kind, question.overrides)
        return operating_point(question, state)

    def _outcome(self, change: Change, policy: Policy) -> Outcome:
        left = session.judge_partial(self._agent, self._contact, change, policy.overrides)
        states = {push.name: push.phase.value for push in change.pushes}
        lines = [*map(str, change.pushes), *([left.text] if left else [])]
        return Outcome(change.confirmed, states, "\n".join(lines), left.text if left and not left.is_safe else None)


class Station:
    """A connection to the bus. Get it from `connect`, and close it or use it in a `with`."""

    def __init__(self, agent: Agent) -> None:
        self._agent = agent

    def aircraft(self, id: int | str | None = None, *, timeout: float = 5.0) -> Aircraft:
        """The aircraft with that id or name, or the only one. Raises `NotFound` after `timeout` seconds."""
        return Aircraft(self._agent, session.find(self._agent, None if id is None else str(id), timeout).flight.id)

    def formation(
        self,
        ids: Sequence[int] | None = None,
        angles: Sequence[float] | None = None,
        *,
        file: str | Path | None = None,
        duration: float | None = None,
        force: bool = False,
        say: Callable[[str], None] = lambda _: None,
    ) -> dict[str, Any]:
        """Hold `angles` in degrees between aircraft on ellipses, for `duration` seconds or until Ctrl-C.

        Returns the object of `pprz-gvf formation --json`. `file` is Paparazzi's, in place of ids and angles.
        """
        duration = None if duration is None else within(number(duration, "duration"), "duration", 1, 1e6, "s")
        formation = procedure_setup.formation(self._agent, given_pattern(file, ids, angles), Policy(force), duration)
        formation.check_cleared()
        for line in formation.plan.lines():
            say(line)
        Runner(self._agent, formation).start().follow(say)
        return strict(formation.fields())

    def feed(self, sender: int | str, message: Any) -> None:
        """Take in a telemetry PprzMessage that did not come over the bus. Fits pprzlink's callbacks."""
        self._agent.receive(line_of(message, sender))

    def send(self, message: Any, *, force: bool = False) -> Outcome:
        """Send a DL_SETTING or JUMP_TO_BLOCK PprzMessage through the same checks as `Aircraft.set`."""
        if message.name not in ("DL_SETTING", "JUMP_TO_BLOCK"):
            raise Refused(f"only DL_SETTING and JUMP_TO_BLOCK can be sent, not {message.name}")
        aircraft = self.aircraft(message["ac_id"])
        if message.name == "JUMP_TO_BLOCK":
            return aircraft.jump(message["block_id"], force=force)
        state = session.wait_for_settings(self._agent, aircraft._contact)
        check_aircraft(state)
        controls, values = typed_from_wire(state, int(message["index"]), float(message["value"]))
        change = session.send_to(self._agent, aircraft._contact, state, controls, values, Policy(force))
        return aircraft._outcome(change, Policy(force))

    def close(self) -> None:
        """End any running procedure, stop following changes, write the journal, and let go of the bus."""
        self._agent.close()

    def __enter__(self) -> "Station":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def connect(
    bus: str | None = None,
    *,
    interface: Any = None,
    messages: str | Path | None = None,
    settings: str | Path | None = None,
    airframe: str | Path | None = None,
    flight_plan: str | Path | None = None,
    check_md5: bool = True,
) -> Station:
    """Join `bus`, or use a running pprzlink `interface`. The other arguments are as on the command line."""
    options = Options(
        load_definitions(messages),
        Files.local(settings, airframe, flight_plan),
        check_md5=check_md5,
        earlier_flight=earlier_flight,
    )
    return Station(session.open_agent(bus, options, interface=interface))
