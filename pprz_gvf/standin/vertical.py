"""The stand-in's height. As in the firmware, a vertical mode stays on until a block sets another."""

from enum import IntEnum

from pprz_gvf.standin.dynamics import STEP, within

GROUND = 185.0  # m above the sea
_ALTITUDE_GAIN, _FASTEST_CLIMB = 0.3, 2.0  # 1/s and m/s, of the altitude loop
_CLIMB_LAG = 1.0  # s
_MOST_CLIMB = 5.0  # m/s, up or down, whatever is asked of it
_LEVEL_THROTTLE, _CLIMB_PER_THROTTLE = 0.5, 4.0  # share of full throttle, and m/s


class VerticalMode(IntEnum):
    """Numbered as PPRZ_MODE's ap_gaz."""

    THROTTLE = 1
    CLIMB = 2
    ALTITUDE = 3


class Vertical:
    """Altitudes are in metres above the sea, and climb rates in m/s."""

    def __init__(self, altitude: float) -> None:
        self.mode = VerticalMode.ALTITUDE
        self.altitude = self.wanted_altitude = altitude
        self.climb = self.wanted_climb = 0.0
        self._throttle = _LEVEL_THROTTLE

    @property
    def is_on_ground(self) -> bool:
        return self.altitude <= GROUND

    def hold_altitude(self, altitude: float) -> None:
        self.mode, self.wanted_altitude = VerticalMode.ALTITUDE, altitude

    def hold_climb(self, climb: float) -> None:
        self.mode, self.wanted_climb = VerticalMode.CLIMB, climb

    def hold_throttle(self, throttle: float) -> None:
        """`throttle` is from 0 to 1; a half flies level."""
        self.mode, self._throttle = VerticalMode.THROTTLE, throttle

    def step(self) -> None:
        if self.is_on_ground:
            self.altitude, self.climb = GROUND, 0.0
            return
        if self.mode is VerticalMode.ALTITUDE:
            if self.altitude == self.wanted_altitude and self.climb == self.wanted_climb == 0:
                return
            closing = _ALTITUDE_GAIN * (self.wanted_altitude - self.altitude)
            self.wanted_climb = within(closing, _FASTEST_CLIMB)
        settled = within(self.wanted_climb, _MOST_CLIMB)
        if self.mode is VerticalMode.THROTTLE:
            settled = _CLIMB_PER_THROTTLE * (self._throttle - _LEVEL_THROTTLE)
        self.climb += (settled - self.climb) * STEP / _CLIMB_LAG
        self.altitude = max(self.altitude + self.climb * STEP, GROUND)
