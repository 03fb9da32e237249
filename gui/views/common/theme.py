"""The app's look: palettes that match the charts, and icons from SVG paths on a grid of 24."""

from PySide6.QtCore import QByteArray, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from bcvi_imaging.plots.style import DARK, LIGHT

VIEWER_BACKGROUND = "#0d0f12"
_Role = QPalette.ColorRole
_SIDE = 64
_PATHS = {
    "file": "M6 3h8l5 5v13H6zM14 3v5h5",
    "folder": "M3 5h6l2 3h10v11H3z",
    "save": "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-6h8v6",
    "undo": "M8 5L4 9l4 4M4 9h11a5 5 0 0 1 0 10h-5",
    "redo": "M16 5l4 4-4 4M20 9H9a5 5 0 0 0 0 10h5",
    "look": "M6 3v15l4-3.5 3 6.5 2.5-1.2-3-6.3H18z",
    "outline": "M4 8V4h4M16 4h4v4M20 16v4h-4M8 20H4v-4M8 12c0-6 9-5 8 0s-8 6-8 0z",
    "brush": "M20 4l-9 7 2.5 2.5zM10 13c-5 0-3 5-6 7 5 1 9-1 8-5z",
    "eraser": "M14 4l7 7-9 9H8l-5-5zM8.5 9.5l7 7M12 20h9",
    "part": "M3 14c0-9 11-8 10-1s-10 8-10 1zM15 3l6 6M21 3l-6 6",
    "ruler": "M3 16L16 3l5 5L8 21zM7 12l2 2M10 9l3 3M13 6l2 2",
    "lesion": "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M12 8v8M8 12h8",
    "fit": "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
    "side": "M3 5h18v14H3zM15 5v14",
    "open": "M6 9l6 6 6-6",
    "folded": "M9 6l6 6-6 6",
}


def apply_theme(is_dark: bool) -> None:
    theme = DARK if is_dark else LIGHT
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


def icon(name: str, is_dark: bool) -> QIcon:
    """Qt's own way to grey an icon leaves a light one as it is."""
    made = QIcon(_draw_icon(name, (DARK if is_dark else LIGHT).ink))
    made.addPixmap(_draw_icon(name, "#5c646f" if is_dark else "#a9b0b9"), QIcon.Mode.Disabled)
    return made


def _draw_icon(name: str, ink: str) -> QPixmap:
    pen = f'stroke="{ink}" stroke-width="1.7" stroke-linejoin="round"'
    path = f'<path d="{_PATHS[name]}" fill="none" stroke-linecap="round" {pen}/>'
    pixmap = QPixmap(_SIDE, _SIDE)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(QByteArray(f'<svg viewBox="0 0 24 24">{path}</svg>'.encode())).render(painter)
    return pixmap
