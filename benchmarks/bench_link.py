"""Changes over a bad radio, each checked against what the stand-in then holds."""

import math
import random

from harness import figure
from rig import Rig

from pprz_gvf.control.gate import gate
from pprz_gvf.control.gate.naming import controls_for
from pprz_gvf.standin.radio import Radio

_CHANGES = 1000
_VARIABLES = {"ke": "ke", "kd": "kn", "a": "a", "b": "b"}


def run(_: str) -> None:
    rig, chance = Rig(None, radio=Radio(loss=0.3, delay=0.15, duplication=0.1, seed=1)), random.Random(2)
    sends: list[str] = []
    rig.wire.subscribe("^(pprz_gvf DL_SETTING .*)", sends.append)
    rig.fly(40)
    confirmed = wrongly = 0
    for _number in range(_CHANGES):
        name = chance.choice(list(_VARIABLES))
        value = round(chance.uniform(0.3, 1.2) if name[0] == "k" else chance.uniform(60, 140), 3)
        if _is_confirmed(rig, name, value):
            confirmed += 1
            held = rig.autopilot.values[f"gvf_ellipse_par.{_VARIABLES[name]}"]
            wrongly += not math.isclose(held, value, rel_tol=1e-6)
    rig.standin.close()
    figure("changes confirmed at 30% loss", f"{confirmed} of {_CHANGES}", "", "990", confirmed >= 990)
    figure("  confirmed, but not held", str(wrongly), "", "none", not wrongly)
    figure("  commands sent", str(len(sends)), "", "under 1700", len(sends) < 1700)


def _is_confirmed(rig: Rig, name: str, value: float) -> bool:
    state = rig.agent.contacts["201"].state(rig.standin.t)
    controls = controls_for(state, {name}, None, None)
    change = rig.agent.submit(gate.order_values(state, controls, {name: value}, gate.Policy(force=True)))
    while change.pending:
        rig.fly(0.04)
    rig.agent.tick()
    return change.confirmed
