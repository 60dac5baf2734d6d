"""What has been typed and not sent. A draft belongs to one aircraft, one law and one path type."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pprz_gvf.control.gate.commands import draft_edits
from pprz_gvf.control.gate.naming import parse_values
from pprz_gvf.errors import Refused
from pprz_gvf.flight.config.controls import Controls
from pprz_gvf.flight.state import State
from pprz_gvf.flight.telemetry.history import Edit
from pprz_gvf.foresight.verdicts.scenario import from_settings, likeliest
from pprz_gvf.guidance.law import Guidance, as_settings


class Drafted(NamedTuple):
    """A draft as the gate reads it."""

    edits: tuple[Edit, ...] = ()  # of its good values
    guidance: Guidance | None = None  # what they would fly
    complaints: tuple[tuple[str, str], ...] = ()  # for each bad one, its name and why

    @property
    def is_jump(self) -> bool:
        return any(edit.name == "BLOCK" for edit in self.edits)


@dataclass
class Draft:
    aircraft: str
    controls: Controls
    texts: dict[str, str] = field(default_factory=dict)  # by parameter name, as typed

    def put_tuned(self, first: float, second: float) -> None:
        """The two gains that a suggestion and the gain map are about."""
        named = as_settings(dict(zip(self.controls.kind.tuned, (first, second), strict=True)))
        self.texts = self.texts | {name: f"{value:g}" for name, value in named.items()}

    def read(self, state: State) -> Drafted:
        values: dict[str, float] = {}
        complaints = []
        for name, text in self.texts.items():
            try:
                value = parse_values(self.controls, {name: text})
                draft_edits(state, self.controls, value)
                values |= value
            except Refused as error:
                complaints.append((name, str(error)))
        edits = tuple(draft_edits(state, self.controls, values))
        return Drafted(edits, self.guidance(state, edits) if edits else None, tuple(complaints))

    def guidance(self, state: State, edits: tuple[Edit, ...] = ()) -> Guidance | None:
        found = likeliest(state, self.controls, edits)
        return found or (None if state.following else from_settings(state, self.controls, edits).guidance)


class Drafts:
    def __init__(self) -> None:
        self._drafts: dict[tuple[str, Controls], Draft] = {}

    def of(self, aircraft: str, controls: Controls) -> Draft:
        return self._drafts.setdefault((aircraft, controls), Draft(aircraft, controls))
