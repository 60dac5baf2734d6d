"""Start Qt, or say in one line why it cannot start. Left to itself, Qt aborts the process."""

import ctypes
import os
import sys
from pathlib import Path
from typing import Any

from pprz_gvf.errors import GvfError

APT_LINE = (
    "sudo apt-get install libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libx11-xcb1 libxcb-icccm4 libxcb-image0 "
    "libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xfixes0 libxcb-xinerama0 "
    "libxkbcommon-x11-0 libsm6 fonts-dejavu-core"
)
_application: Any = None  # Qt needs it kept alive


def has_display() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM")
    if platform:
        return platform not in ("offscreen", "minimal")
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def start_qt(offscreen_ok: bool = False, offscreen_only: bool = False) -> None:
    global _application
    if offscreen_only or (not has_display() and offscreen_ok):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if not has_display() and not os.environ.get("QT_QPA_PLATFORM"):
        raise GvfError("there is no display; run this on a desktop, or add --duration S --screenshot PNG")
    try:
        from PyQt5 import QtCore, QtWidgets
    except ImportError as error:
        raise GvfError(f"Qt cannot be loaded ({error}); run: {APT_LINE}") from error
    if QtWidgets.QApplication.instance():
        return
    plugins = Path(QtCore.QLibraryInfo.location(QtCore.QLibraryInfo.LibraryLocation.PluginsPath))

    def on_message(kind: QtCore.QtMsgType, _context: object, _text: str | None) -> None:
        if kind == QtCore.QtMsgType.QtFatalMsg:
            print(f"pprz-gvf: {_why_no_window(plugins)}", file=sys.stderr, flush=True)
            os._exit(2)  # Qt calls abort() as soon as this returns

    for attribute in ("AA_EnableHighDpiScaling", "AA_UseHighDpiPixmaps"):
        QtWidgets.QApplication.setAttribute(getattr(QtCore.Qt, attribute))
    QtCore.qInstallMessageHandler(on_message)
    _application = QtWidgets.QApplication(["pprz-gvf"])
    QtCore.qInstallMessageHandler(None)
    QtCore.QLoggingCategory.setFilterRules(
        "default.warning=false"
    )  # window-system chatter means nothing to an operator


def _why_no_window(plugins: Path) -> str:
    platform = os.environ.get("QT_QPA_PLATFORM") or "xcb"
    plugin = plugins / "platforms" / f"libq{platform}.so"
    if not plugin.exists():
        return f"Qt cannot start its {platform!r} platform; unset QT_QPA_PLATFORM"
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        return f"a library that Qt needs is missing ({str(error).partition(':')[0]}); run: {APT_LINE}"
    return f"the display {os.environ.get('DISPLAY', '')!r} cannot be opened; check DISPLAY"
