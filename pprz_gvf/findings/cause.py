"""The causes of findings. JSON has each under its name in lower case, so a name that was released stays."""

from enum import Enum, auto


class Cause(Enum):
    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[str]) -> str:
        return name.lower()

    # A path in this wind
    WIND = auto()
    BANK = auto()
    SHAPE = auto()
    TURN_ROUND = auto()
    SHORT_LOOP = auto()
    OFF_LINE = auto()
    RIPPLE = auto()
    CLIMB = auto()
    TOO_LOW = auto()
    TOO_HIGH = auto()
    FENCE = auto()
    # Its gains
    OSCILLATION = auto()
    RINGING = auto()
    RECOVERY = auto()
    ADRIFT = auto()
    UNPROVEN = auto()
    THIN_MARGIN = auto()
    MAY_STRAY = auto()
    SMALL_STEP = auto()
    # The way onto it
    SATURATION = auto()
    EXCURSION = auto()
    ROUGH_JOIN = auto()
    # What is not known
    UNKNOWN = auto()
    UNKNOWN_WIND = auto()
    CHANGING_WIND = auto()
    UNKNOWN_LIMITS = auto()
    LAW_VARIANT = auto()
    NOT_JUDGED = auto()
    # A change, or a flight plan
    UNCURED = auto()
    NO_SAFE_ORDER = auto()
    ELSEWHERE = auto()
    LIMIT_MOVED = auto()
    SHARED_WAYPOINT = auto()
    SHARED_GAINS = auto()
    FAR_MOVE = auto()
    NO_FORMATION = auto()
    PLAN_FAULT = auto()
    # The flight itself
    NO_TELEMETRY = auto()
    LINK_LOST = auto()
    POOR_LINK = auto()
    RESTARTED = auto()
    OTHER_FIRMWARE = auto()
    OTHER_AGENT = auto()
    GPS_LOST = auto()
    FROZEN_POSITION = auto()
    FAILSAFE_MODE = auto()
    THROTTLE_KILLED = auto()
    BATTERY_LOW = auto()
    BATTERY_CRITICAL = auto()
    BATTERY_CATASTROPHIC = auto()
    NO_HEADWAY = auto()
    STALL = auto()
    HIT_GROUND = auto()
    GROUND_AHEAD = auto()
    HEIGHT_NOT_HELD = auto()
    LEAVING_ALTITUDE = auto()
    CEILING_AHEAD = auto()
    TRAFFIC = auto()
    TOO_CLOSE = auto()
    SILENT_TRAFFIC = auto()
    OUTSIDE_FENCE = auto()
    FENCE_AHEAD = auto()
    OPEN_PATH = auto()
    OFF_PATH = auto()
    AT_BANK_LIMIT = auto()
    PAST_BANK_LIMIT = auto()
    PARTIAL_CHANGE = auto()
    HELD_VALUES = auto()
    NOT_AS_PREDICTED = auto()
    # A procedure
    RUNNING = auto()
    UNFINISHED = auto()
    STOPPED = auto()
    PILOT = auto()
    LEFT_PATH = auto()
    NO_PATH = auto()
    REFUSED = auto()
    NOT_CONFIRMED = auto()
    NO_JOURNAL = auto()
    AIR_CHANGED = auto()
    TIME_UP = auto()
    OVERWRITTEN = auto()
    MOVE_DONE = auto()
    NO_BETTER = auto()
    UNSETTLED = auto()
    FINISHED = auto()

    @property
    def kind(self) -> str:
        """The group under which an alarm or an event is listed, such as "height"."""
        return _KIND_OF.get(self, self.value)

    @property
    def has_lower_limit(self) -> bool:
        """The smaller its value, the worse it is."""
        return self in _LOWER_LIMITS

    @property
    def is_failsafe(self) -> bool:
        """The aircraft itself is in trouble, so no procedure may go on."""
        return self.kind in ("gps", "mode", "battery", "speed") and self is not Cause.BATTERY_LOW

    @property
    def is_of_gains(self) -> bool:
        """Other gains on the same path could cure it."""
        return self in _OF_GAINS

    @property
    def rests_on_model(self) -> bool:
        """It was predicted from the wind and the aircraft's model, so it is no surer than they are."""
        return self in _OF_GAINS or self in _OF_AIR


_KINDS = {
    "link": (Cause.NO_TELEMETRY, Cause.LINK_LOST, Cause.POOR_LINK),
    "restart": (Cause.RESTARTED,),
    "firmware": (Cause.OTHER_FIRMWARE,),
    "gps": (Cause.GPS_LOST, Cause.FROZEN_POSITION),
    "mode": (Cause.FAILSAFE_MODE, Cause.THROTTLE_KILLED),
    "battery": (Cause.BATTERY_LOW, Cause.BATTERY_CRITICAL, Cause.BATTERY_CATASTROPHIC),
    "speed": (Cause.NO_HEADWAY, Cause.STALL),
    "height": (
        *(Cause.HIT_GROUND, Cause.GROUND_AHEAD, Cause.TOO_LOW, Cause.HEIGHT_NOT_HELD, Cause.LEAVING_ALTITUDE),
        *(Cause.TOO_HIGH, Cause.CEILING_AHEAD, Cause.CLIMB),
    ),
    "traffic": (Cause.TOO_CLOSE, Cause.SILENT_TRAFFIC),
    "fence": (Cause.OUTSIDE_FENCE, Cause.FENCE_AHEAD, Cause.OPEN_PATH, Cause.EXCURSION),
    "bank": (Cause.AT_BANK_LIMIT, Cause.PAST_BANK_LIMIT, Cause.SATURATION, Cause.TURN_ROUND),
    "oscillation": (Cause.RINGING, Cause.RECOVERY),
    "held_values": (Cause.PARTIAL_CHANGE,),
    "prediction": (Cause.NOT_AS_PREDICTED,),
    "procedure": (Cause.RUNNING, Cause.UNFINISHED),
}
_KIND_OF = {cause: kind for kind, causes in _KINDS.items() for cause in causes}
_LOWER_LIMITS = {
    *(Cause.TOO_LOW, Cause.FENCE, Cause.EXCURSION, Cause.OUTSIDE_FENCE, Cause.TRAFFIC, Cause.TOO_CLOSE),
    *(
        Cause.GROUND_AHEAD,
        Cause.CEILING_AHEAD,
        Cause.FENCE_AHEAD,
        Cause.UNKNOWN_WIND,
        Cause.OSCILLATION,
        Cause.UNPROVEN,
    ),
    *_KINDS["battery"],
    *_KINDS["speed"],
}
_OF_GAINS = {Cause.OSCILLATION, Cause.RECOVERY, Cause.ADRIFT, Cause.TURN_ROUND}
_OF_AIR = {Cause.WIND, Cause.BANK, Cause.RIPPLE, Cause.CLIMB, Cause.SATURATION, Cause.ROUGH_JOIN}
