"""How the image is clustered. The rarely used options are folded away."""

from functools import partial
from typing import cast

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QSizePolicy,
    QTabWidget,
    QToolButton,
    QWidget,
)

from bcvi_imaging._support import checks as check
from bcvi_imaging.brain.presets import measures_tissue
from bcvi_imaging.selection.priors import make_prior
from bcvi_imaging.settings.clustering import FitOptions, IndexOptions, PriorOptions
from bcvi_imaging.settings.declarations import Number, options_of
from bcvi_imaging.settings.imaging import (
    NAMED_MASKS,
    PAPER_SIDE,
    LabelOptions,
    PixelOptions,
    ReadOptions,
)
from bcvi_imaging.settings.settings import DEFAULTS, OPTIONS, effective_settings

from ...model.app_state import Changed
from ...model.session import Session
from ...model.settings.advice import background_hint
from ...model.settings.phrases import describe_changes, reset_option
from ..common.panels import Panel
from ..common.widgets import button, column, holder, label, row, silently
from . import fields

_PIXELS = {"Automatic": "auto", "85 × 85, as the paper": PAPER_SIDE, "Every pixel": "off"}
_Policy = QSizePolicy.Policy
_MAIN = ("image", "mask", "kmax", "index")
_TICKS = ("denoise", "lesions")
_MORE = {
    "Scan": options_of(ReadOptions, PixelOptions, LabelOptions),
    "Fit and prior": options_of(FitOptions, PriorOptions),
    "Indices": options_of(IndexOptions),
}
_CAPTIONS = {name: option.caption for name, option in OPTIONS.items()} | {"image": "Image"}
_TIPS = {name: option.help for name, option in OPTIONS.items()} | {
    "image": "Brain MRI finds the brain in a head, and measures its CSF, grey and white matter.",
    "mask": "Which pixels are clustered. Automatic keeps the object, and drops its background.",
    "index": "How each k is scored. The vote asks several indices.",
    "spacing": "Millimetres, for a file that gives none: one number, or width × height. "
    "The command line's --spacing has the height first.",
    "atlas": "With Brain MRI, name the structures and check the scan. Without it, tissues go by "
    "brightness alone.",
    "lesions": "On a FLAIR, or a T1 with one as a channel: mark white-matter lesions and masses.",
    "preset": "Mask the background, correct the bias field and smooth the labels.",
}


class MaskHint(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.text = session, label(muted=True)
        self.text.setWordWrap(True)
        self.apply = button(
            "Mask it", "Leave the background out", lambda: session.change(mask="auto")
        )
        self.setLayout(row((self.text, 1), self.apply))
        self.hide()
        session.listen(Changed.FITS | Changed.SHOWN, self._show)

    def _show(self) -> None:
        session = self._session
        has_scan = session.document.has_scan
        self.text.setText(background_hint(session.stages, session.shown_k) if has_scan else "")
        self.setVisible(bool(self.text.text()))


class ChangedLine(QWidget):
    """The settings that are not at their defaults, and a button that resets them."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.text = session, label(elided=True)
        self.reset = button("Reset", "Put all back, or one with the arrow", self._reset)
        self.menu = QMenu(self)
        self.menu.aboutToShow.connect(self._list)
        self.reset.setMenu(self.menu)
        self.reset.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        self.setLayout(row((self.text, 1), self.reset))
        session.listen(Changed.SETTINGS, self._show)
        self._show()

    def _show(self) -> None:
        phrases = describe_changes(self._session.settings)
        if "alpha" in phrases:  # their numbers would fill the line
            phrases["alpha"] = "Prior: own"
        self.text.setText(" · ".join(phrases.values()) or "All at their defaults")
        for part in (self.text, self.reset):
            part.setEnabled(bool(phrases))

    def _list(self) -> None:
        self.menu.clear()
        for name, text in describe_changes(self._session.settings).items():
            self.menu.addAction(text.replace("&", "&&"), partial(self._undo, name))

    def _reset(self) -> None:
        self._session.change(**vars(DEFAULTS.replace(palette=self._session.settings.palette)))

    def _undo(self, name: str) -> None:
        self._session.change(**reset_option(name, self._session.settings))


def _fields(session: Session) -> dict[str, fields.SettingField]:
    """A control for each option. Most follow from the option's declared kind."""
    masks = {title: name for name, title in NAMED_MASKS.items()}
    special = {
        "image": fields.image_kind(session),
        "index": fields.index(session),
        "mask": fields.file_choice(session, "mask", masks),
        "channel": fields.file_choice(session, "channel", {"None": ""}, adds=True),
        "downsample": fields.choice(session, "downsample", _PIXELS),
        "preset": fields.switch(session, "preset", "Tissue preset", "tissue", None),
        "volume": fields.volume(session),
        "spacing": fields.pixel_size(session),
        "smooth": fields.number(session, "smooth", Number(0, 20)),
        "beta": fields.beta_weights(
            session, lambda: make_prior(session.settings, session.settings.kmax).alpha
        ),
    }
    others = (name for name, option in OPTIONS.items() if option.caption and name not in special)
    return special | {name: fields.declared(session, name) for name in others}


class SettingsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Settings")
        self.fields = _fields(session)
        self._captions: dict[str, QLabel] = {}
        for name, field in self.fields.items():
            field.widget.setToolTip(_TIPS[name])
            field.widget.setAccessibleName(_CAPTIONS[name])
        self.more, self.reveal = self._more_tabs(), lambda part: None
        self.unfold = button("More settings", "The rarely used settings", self._show_more)
        self.unfold.setCheckable(True)
        self.hint, self.changed = MaskHint(session), ChangedLine(session)
        ticks = row(*(self.fields[name].widget for name in _TICKS), None, self.unfold)
        self._captions["spacing"] = label("Pixel width × height")
        self._size = holder(row(self._captions["spacing"], (self.fields["spacing"].widget, 1)))
        body = column(self.hint, self._grid(list(_MAIN)), self._size, ticks, self.more, None, gap=2)
        self.lay_out([label("Settings", bold=True), (self.changed, 1)], body)
        session.listen(Changed.SETTINGS, self._show)
        self._show()

    def _more_tabs(self) -> QTabWidget:
        tabs = QTabWidget(documentMode=True)
        tabs.hide()
        for title, options in _MORE.items():
            names = [name for name in options if name in self.fields]
            names = [name for name in names if name not in (*_MAIN, *_TICKS, "spacing")]
            switches = [n for n in names if n == "preset" or OPTIONS[n].kind is check.flag]
            grid = self._grid([name for name in names if name not in switches])
            for place, name in enumerate(switches, 2 * grid.rowCount()):
                grid.addWidget(self.fields[name].widget, place // 2, place % 2 * 2, 1, 2)
                self.fields[name].widget.setSizePolicy(_Policy.Ignored, _Policy.Fixed)
            tabs.addTab(holder(column(grid, None, margin=3)), title)
        return tabs

    def _show_more(self) -> None:
        self.fold(False)
        self.more.setVisible(self.unfold.isChecked())
        QTimer.singleShot(30, self, lambda: self.reveal(self.more))  # once it has its size

    def _grid(self, names: list[str]) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        for place, name in enumerate(names):
            line, side = divmod(place, 2)
            self._captions[name] = label(_CAPTIONS[name])
            grid.addWidget(self._captions[name], line, 2 * side)
            grid.addWidget(self.fields[name].widget, line, 2 * side + 1)
            grid.setColumnStretch(2 * side + 1, 1)
        return grid

    def _show(self) -> None:
        if self._session.document.is_table:
            return
        settings = self._session.settings
        # What the preset implies is shown in the controls that it overrides.
        shown, unusual = effective_settings(settings), describe_changes(settings)
        for field in self.fields.values():
            with silently(field.widget):
                field.show(shown)
        for name, caption in self._captions.items():
            font = caption.font()
            font.setBold(("preset" if name == "image" else name) in unusual)
            caption.setFont(font)
        masks = cast(QComboBox, self.fields["mask"].widget)
        masks.setItemText(0, "By the preset" if settings.preset else NAMED_MASKS["none"])
        preset = cast(QCheckBox, self.fields["preset"].widget)
        with silently(preset):  # it stands for whichever preset is on
            preset.setChecked(bool(settings.preset))
        preset.setText(f"{settings.preset or 'tissue'} preset".capitalize())
        if self._session.document.has_scan:
            self._enable()

    def _enable(self) -> None:
        session, stages = self._session, self._session.stages
        scan = stages.inputs.scan
        has_own_size = bool(stages.scan.spacing and not stages.settings.spacing)
        size = cast(QLineEdit, self.fields["spacing"].widget)
        size.setPlaceholderText("mm, such as 0.5")
        is_stack = len(scan.shape) == 3
        caption = "Voxel size, by axis" if is_stack else "Pixel width × height"
        self._captions["spacing"].setText(caption)
        self._size.setHidden(has_own_size)
        enabled = {
            "spacing": not has_own_size,
            "bias": not session.settings.preset,
            "atlas": measures_tissue(session.settings),
            "lesions": is_stack,
            "lesion_sensitivity": session.settings.lesions,
            "align": session.settings.channel,
            "volume": session.scan_document.volume_count > 1,
            "slice": is_stack,
            "features": scan.channel_axis is not None,
            "fuzzifier": session.settings.method in ("fcm", "pcm"),
        }
        for name, is_enabled in enabled.items():
            self.fields[name].widget.setEnabled(bool(is_enabled))
            if name in self._captions:
                self._captions[name].setEnabled(bool(is_enabled))
