"""What has been typed and not sent. A draft belongs to one aircraft and one path type."""

from dataclasses import dataclass, field

from pprz_gvf.errors import Refused
from pprz_gvf.flight.forecast import drafted
from pprz_gvf.flight.gate import parse_values, setting_item
from pprz_gvf.flight.state import State
from pprz_gvf.guidance.law import Guidance
from pprz_gvf.guidance.paths.base import Path


@dataclass
class Draft:
    aircraft: str
    kind: type[Path]
    texts: dict[str, str] = field(default_factory=dict)  # by parameter name, as typed

    @property
    def key(self) -> tuple:
        return self.kind, *self.texts.items()

    def read(self, state: State) -> tuple[Guidance | None, dict[str, str]]:
        """What it would fly, going by its good values, and the gate's complaint about each bad one."""
        values, complaints, declared = {}, {}, self.kind.parameters()
        for name, text in self.texts.items():
            try:
                value = parse_values(self.kind, {name: text})[name]
                if declared[name].variables and not state.flight.read_only and state.flight.config.settings:
                    setting_item(state, self.kind, declared[name], value)
                values[name] = value
            except Refused as error:
                complaints[name] = str(error)
        return drafted(state, self.kind, values) if values else None, complaints


class Drafts:
    def __init__(self) -> None:
        self._drafts: dict[tuple[str, type[Path]], Draft] = {}

    def of(self, aircraft: str, kind: type[Path]) -> Draft:
        return self._drafts.setdefault((aircraft, kind), Draft(aircraft, kind))
