"""Path types. Start with `base`. Each module here that defines a `FirmwarePath` is found by itself."""

import functools
import importlib
import pkgutil
from collections.abc import Sequence

from pprz_gvf.guidance.paths.base import FirmwarePath


@functools.cache
def path_types() -> dict[str, type[FirmwarePath]]:
    """Every type the firmware flies, by its name."""
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return {
        member.kind: member
        for module in modules
        for member in vars(module).values()
        # Not `isinstance` and `issubclass`: on Python 3.10 a type alias passes the first and breaks the second.
        if FirmwarePath in getattr(member, "__mro__", ())[1:]
    }


def type_of(traj: int, p: Sequence[float]) -> type[FirmwarePath] | None:
    """The type a GVF message reports, or None for a `traj` or a length of `p[]` that no type claims."""
    return next((kind for kind in path_types().values() if kind.traj == traj and kind.claims(len(p))), None)
