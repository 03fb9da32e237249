"""The app's look: light and dark palettes that match the charts, and the icon."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtWidgets import QApplication

from bcvi_imaging.plots.style import DARK, LIGHT, Theme

VIEWER_BACKGROUND = "#0d0f12"
_Role = QPalette.ColorRole


def theme_of(is_dark: bool) -> Theme:
    return DARK if is_dark else LIGHT


def apply_theme(is_dark: bool) -> None:
    theme = theme_of(is_dark)
    window, button, muted = (
        ("#1b1e24", "#323842", "#98a2ae") if is_dark else ("#f1f3f6", "#fafbfc", "#626d7a")
    )
    palette = QPalette(QColor(button), QColor(window))
    colours = {
        theme.paper: (_Role.Base, _Role.ToolTipBase, _Role.HighlightedText),
        theme.ink: (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText),
        theme.best: (_Role.Highlight, _Role.Link, _Role.Accent),
        theme.faint: (_Role.AlternateBase,),
        muted: (_Role.PlaceholderText,),
    }
    for colour, roles in colours.items():
        for role in roles:
            palette.setColor(role, QColor(colour))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#868f9a"))
    QApplication.setPalette(palette)
    # Fusion outlines a box in a darker shade of the window, which a dark window hides.
    palette.setColor(_Role.Base, QColor(theme.unlikely if is_dark else theme.paper))
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]


def system_is_dark() -> bool:
    return QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark


def app_icon() -> QIcon:
    pixmap = QPixmap(256, 256)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor("#16324a"))
        painter.drawRoundedRect(8, 8, 240, 240, 52, 52)
        bars = ((90, "#8fbfe3"), (160, "#ffab52"), (64, "#8fbfe3"), (34, "#8fbfe3"))
        for place, (height, colour) in enumerate(bars):
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(QRectF(44 + 44 * place, 208 - height, 36, height), 8, 8)
    return QIcon(pixmap)
