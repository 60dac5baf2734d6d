"""Two sets of colours. The light one is for sunlight: black on white, and dark saturated lines."""

import re
from dataclasses import dataclass

from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication

_FALLBACK_COLOUR = "#0040d0"
SEVERE, CAUTION = ("#ffffff", "#c00000"), ("#000000", "#ffd400")  # text on background, the same in both themes
_SMALL_SCREEN = 1440  # pixels wide


@dataclass(frozen=True)
class Theme:
    name: str
    paper: str
    panel: str
    ink: str
    faint: str
    measured: str
    draft: str
    good: str
    caution: str
    danger: str
    track: str  # paler than `measured`, as it lies under the path


LIGHT = Theme(
    "light",
    "#ffffff",
    "#f0f0f0",
    "#000000",
    "#7c7c7c",
    "#0038c8",
    "#8800b0",
    "#006820",
    "#9c4a00",
    "#cc0000",
    "#86aef5",
)
DARK = Theme(
    "dark", "#0e1013", "#24272c", "#ffffff", "#858b94", "#6cb4ff", "#e894ff", "#5ce07c", "#ffb43c", "#ff6a6a", "#2f62a8"
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}


def apply_theme(theme: Theme) -> None:
    palette = QPalette(QColor(theme.panel))
    for role in (QPalette.WindowText, QPalette.Text, QPalette.ButtonText):
        palette.setColor(role, QColor(theme.ink))
        palette.setColor(QPalette.Disabled, role, QColor(theme.faint))
    palette.setColor(QPalette.PlaceholderText, QColor(theme.faint))
    palette.setColor(QPalette.Base, QColor(theme.paper))
    palette.setColor(QPalette.Highlight, QColor(theme.measured))
    palette.setColor(QPalette.HighlightedText, QColor(theme.paper))
    font, screen = QApplication.font(), QApplication.primaryScreen()
    if screen and screen.size().width() <= _SMALL_SCREEN and font.pointSizeF() > 10:
        font.setPointSize(10)  # else the panel does not fit in half of it
        QApplication.setFont(font)
    QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)


def aircraft_colour(gcs_colour: str, theme: Theme) -> str:
    """The GCS's colour, which may be a name or have 16 bits a channel, moved just enough to be seen on the map."""
    colour = QColor(gcs_colour) if re.fullmatch(r"#?\w{3,24}", gcs_colour) else QColor()
    if not colour.isValid():
        colour = QColor(_FALLBACK_COLOUR)
    brightness = 0.3 * colour.redF() + 0.6 * colour.greenF() + 0.1 * colour.blueF()
    if theme is LIGHT and brightness > 0.6:
        colour = colour.darker(round(100 * brightness / 0.6))
    elif theme is DARK and brightness < 0.35:
        colour = QColor.fromHslF(max(colour.hslHueF(), 0), colour.hslSaturationF(), 0.68)
    return colour.name()
