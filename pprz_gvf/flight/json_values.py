"""Values as strict JSON can hold them."""

import math
from typing import Any


def id_field(aircraft: str) -> int | str | None:
    """An aircraft's id as a number where it is one, else as text; None if it is empty."""
    return int(aircraft) if aircraft.isdecimal() else aircraft or None


def strict(value: Any) -> Any:
    """As JSON can hold it: lists, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return round(float(value), 9) + 0.0 if math.isfinite(value) else None
    return value
