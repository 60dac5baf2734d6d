"""The stand-in's ground side: it answers requests, relays commands over the radio, and publishes telemetry."""

import contextlib
import functools
import math
import queue
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from pprz_gvf.bus.transport import Transport
from pprz_gvf.flight.telemetry.recorder import Fields
from pprz_gvf.guidance.conditions import Conditions
from pprz_gvf.logs.writer import LogWriter
from pprz_gvf.messages.codec import Message, decode, encode
from pprz_gvf.messages.definitions import builtin_definitions
from pprz_gvf.standin.autopilot import Autopilot
from pprz_gvf.standin.bad_day import blend
from pprz_gvf.standin.dynamics import STEP
from pprz_gvf.standin.files import write_files
from pprz_gvf.standin.radio import Radio

# A ground command, its datalink message, and the fields that change their name on the way.
_RELAYS = {
    "DL_SETTING": ("SETTING", {}),
    "GET_DL_SETTING": ("GET_SETTING", {}),
    "JUMP_TO_BLOCK": ("BLOCK", {}),
    "MOVE_WAYPOINT": ("MOVE_WP", {"long": "lon"}),
}
_WIND_EVERY, _CACHE_EVERY = round(5 / STEP), round(0.5 / STEP)
_WINDS_KEPT = 12  # a minute: the real server fits its estimate to about a lap of ground velocities


class StandIn:
    """`start` runs it in real time on its own thread; a test can call `step` itself."""

    def __init__(self, transport: Transport, fleet: list[Autopilot], radio: Radio | None = None) -> None:
        self.transport, self.radio = transport, radio or Radio()
        self.fleet = {str(autopilot.id): autopilot for autopilot in fleet}
        self.on_record: Callable[[float, str, str], None] = lambda *_: None  # time, aircraft, `NAME fields…`
        self._steps = 0
        self._log: LogWriter | None = None
        self._definitions = builtin_definitions()
        self._cache: dict[str, dict[int, float]] = {aircraft: {} for aircraft in self.fleet}
        self._air: dict[str, deque[Conditions]] = {aircraft: deque(maxlen=_WINDS_KEPT) for aircraft in self.fleet}
        self._inbox: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._stopping, self._thread = threading.Event(), threading.Thread()
        self._folder = tempfile.TemporaryDirectory(prefix="pprz-gvf-")
        for autopilot in fleet:
            write_files(self._files_of(autopilot), autopilot.documents)
        transport.subscribe(rf"^([^ ]+ (?:{'|'.join(_RELAYS)}) .*)", self._inbox.put)
        transport.subscribe(r"^([^ ]+ [^ ]+ (?:AIRCRAFTS|CONFIG)_REQ.*)", self._inbox.put)

    @property
    def t(self) -> float:
        return self._steps * STEP

    def keep_log(self) -> None:
        """Write var/logs as the real server does, for agents that join late."""
        folder = Path(self._folder.name, "var", "logs")
        folder.mkdir()
        self._log = LogWriter(folder / "standin", [])

    def start(self, speed: float = 1.0, until: float = math.inf) -> "StandIn":
        """Fly at `speed` times real time, and no further than `until` seconds."""
        self.transport.start()
        self._thread = threading.Thread(target=self._run, args=(speed, until), name="stand-in", daemon=True)
        self._thread.start()
        return self

    def close(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        self.transport.close()
        if self._log:
            self._log.close()
        self._folder.cleanup()

    def step(self) -> None:
        while not self._inbox.empty():
            with contextlib.suppress(ValueError, OverflowError):  # the real server also drops what it cannot parse
                self._handle(decode(self._definitions, self._inbox.get()))
        self._steps += 1
        for aircraft, autopilot in self.fleet.items():
            if messages := autopilot.step():
                self._downlink(aircraft, messages)
            if self._steps == 15:
                self._publish("ground", "NEW_AIRCRAFT", {"ac_id": aircraft})
            if self._steps % _CACHE_EVERY == 0:
                known = [self._cache[aircraft].get(index) for index in range(len(autopilot.variables))]
                values = "".join("?," if value is None else f"{value:f}," for value in known)
                self._publish("ground", "DL_VALUES", {"ac_id": aircraft, "values": values})
            if self._steps % _WIND_EVERY == 25:
                self._air[aircraft].append(autopilot.aircraft.conditions)
                self._publish_wind(aircraft)
        self.radio.deliver_until(self.t)

    def _publish_wind(self, aircraft: str) -> None:
        """The mean of the last minute, so that it lags behind a change."""
        recent = self._air[aircraft]
        wind = recent[0].wind
        for count, air in enumerate(recent, 1):
            wind = blend(wind, air.wind, 1 / count)
        airspeed = sum(air.airspeed for air in recent) / len(recent)
        estimate = {"dir": math.radians(wind.from_deg), "wspeed": wind.speed, "mean_aspeed": airspeed}
        self._publish("ground", "WIND", {"ac_id": aircraft, **estimate})

    def _transmit(self, aircraft: str, deliver: Callable[[], None]) -> None:
        if not self.fleet[aircraft].bad_day.is_silent(self.t):
            self.radio.transmit(self.t, deliver)

    def _run(self, speed: float, until: float) -> None:
        began = time.monotonic() - self.t / speed
        while self.t < until and not self._stopping.wait(max(began + self.t / speed - time.monotonic(), 0)):
            self.step()

    def _handle(self, message: Message) -> None:
        aircraft = message.fields.get("ac_id", "")
        if message.name == "AIRCRAFTS_REQ":
            self._publish("ground", "AIRCRAFTS", {"ac_list": ",".join(self.fleet) + ","}, message.request)
        elif aircraft not in self.fleet:
            return
        elif message.name == "CONFIG_REQ":
            autopilot = self.fleet[aircraft]
            folder = self._files_of(autopilot).as_uri()
            files = {name: f"{folder}/{name}.xml" for name in (*autopilot.documents, "radio")}
            about = {"ac_id": aircraft, "ac_name": autopilot.name, "default_gui_color": autopilot.colour}
            self._publish("ground", "CONFIG", files | about, message.request)
        else:
            name, renamed = _RELAYS[message.name]
            fields = {renamed.get(key, key): value for key, value in message.fields.items()}
            line = self._publish("ground_dl", name, fields | {"ac_id": int(aircraft)})
            self._record(aircraft, line)
            self._cache[aircraft].pop(fields.get("index", -1), None)
            # Decoding the line again rounds the value as the real server does.
            self._transmit(aircraft, functools.partial(self._uplink, aircraft, decode(self._definitions, line)))

    def _uplink(self, aircraft: str, message: Message) -> None:
        with contextlib.suppress(ValueError, IndexError):
            self._downlink(aircraft, self.fleet[aircraft].receive(message.name, message.fields))

    def _downlink(self, aircraft: str, messages: list[tuple[str, Fields]]) -> None:
        for name, fields in messages:
            self._transmit(aircraft, functools.partial(self._heard, aircraft, name, fields))

    def _heard(self, aircraft: str, name: str, fields: Fields) -> None:
        self._record(aircraft, self._publish(aircraft, name, fields))
        if name == "DL_VALUE":
            self._cache[aircraft][fields["index"]] = fields["value"]

    def _files_of(self, autopilot: Autopilot) -> Path:
        return Path(self._folder.name, "var", "aircrafts", autopilot.name)

    def _record(self, aircraft: str, line: str) -> None:
        text = line.partition(" ")[2]
        self.on_record(self.t, aircraft, text)
        if self._log:
            self._log.write(self.t, aircraft, text)

    def _publish(self, sender: str, name: str, fields: Fields, request: str | None = None) -> str:
        layouts = self._definitions[name]
        layout = layouts[0]
        if len(layouts) > 1:
            layout = next((each for each in layouts if set(fields) <= {field.name for field in each}), layout)
        complete = {field.name: fields.get(field.name, 0) for field in layout}
        line = encode(self._definitions, Message(sender, name, complete, request))
        self.transport.send(line)
        return line
