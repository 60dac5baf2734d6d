"""Marks the functions that the simulation's kernel calls, so that each law and each path is written once.

Such a function is plain arithmetic. Python runs it on numbers or on arrays, and numba compiles it for numbers. Marking
it imports nothing, since numba takes half a second to load.
"""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])
JITABLE: list[Callable[..., Any]] = []


def jitable(function: _Function) -> _Function:
    JITABLE.append(function)
    return function
