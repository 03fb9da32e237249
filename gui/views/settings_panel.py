"""How the image is clustered. The rarely used options are folded away."""

from collections.abc import Iterable
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QGridLayout,
    QSizePolicy,
    QWidget,
)

from bcvi_imaging import _checks as check
from bcvi_imaging.bayes.priors import prior_of
from bcvi_imaging.indices import available, get
from bcvi_imaging.labelling.segmentation import stages_of
from bcvi_imaging.options.clustering import FitOptions, IndexOptions, PriorOptions
from bcvi_imaging.options.declaring import Number, options_of
from bcvi_imaging.options.imaging import (
    NAMED_MASKS,
    PAPER_SIDE,
    LabelOptions,
    PixelOptions,
    ReadOptions,
)
from bcvi_imaging.settings import OPTIONS, in_effect

from ..model.hub import Change
from ..model.session import Session
from . import fields
from .widgets import button, column, label, row, silently

_PIXELS = {"Automatic": "auto", "85 × 85, as the paper": PAPER_SIDE, "Every pixel": "off"}

_MAIN = ("index", "kmax", "method", "mask")
_MORE = {
    "Scan": options_of(ReadOptions, PixelOptions, LabelOptions),
    "Fit": options_of(FitOptions),
    "Prior": options_of(PriorOptions),
    "Indices": options_of(IndexOptions),
}


def _fields(session: Session) -> dict[str, fields.Field]:
    """Those that an option's kind does not describe, and then all the others."""
    indices = {
        f"{index.name}: {index.title}": index.name.upper() for index in (*available(), get("vote"))
    }
    masks = {title: name for name, title in NAMED_MASKS.items()}
    special = {
        "index": fields.choice(session, "index", indices),
        "mask": fields.file_choice(session, "mask", masks),
        "channel": fields.file_choice(session, "channel", {"None": ""}, adds=True),
        "downsample": fields.choice(session, "downsample", _PIXELS),
        "preset": fields.switch(session, "preset", "Tissue preset", "tissue", None),
        "volume": fields.volume(session),
        "spacing": fields.pixel_size(session),
        "smooth": fields.number(session, "smooth", Number(0, 20)),
        "beta": fields.beta_weights(
            session, lambda: prior_of(session.settings, session.settings.kmax).alpha
        ),
    }
    captioned = (name for name, option in OPTIONS.items() if option.caption)
    return special | {
        name: fields.declared(session, name) for name in captioned if name not in special
    }


class SettingsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.fields = session, _fields(session)
        self.more = self._more_window()
        self.unfold = button("More settings…", "The rarely used settings", self._show_more)
        defaults = button("Defaults", "Put the prior and all settings back", session.reset_settings)
        tissue = self.fields["preset"].widget
        tissue.setToolTip(OPTIONS["preset"].help)
        self.setLayout(column(self._grid(_MAIN), row(tissue, None, self.unfold, defaults)))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        session.listen(Change.SETTINGS, self._show)
        self._show()

    def _more_window(self) -> QWidget:
        """It floats beside the main window, so each change shows at once."""
        window = QWidget(self, Qt.WindowType.Tool)
        window.setWindowTitle("More settings")
        layout = column(margin=14)
        for title, options in _MORE.items():
            names = [name for name in options if options[name].caption and name not in _MAIN]
            layout.addWidget(label(title, bold=True))
            layout.addLayout(self._grid(names, caption_width=84))
            layout.addSpacing(8)
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(window.close)
        layout.addWidget(close)
        window.setLayout(layout)
        window.setMinimumWidth(540)
        return window

    def _show_more(self) -> None:
        if self.more.isHidden():  # over this panel, so that the image stays in sight
            self.more.adjustSize()
            corner = self.mapToGlobal(self.rect().bottomRight())
            self.more.move(corner - self.more.rect().bottomRight())
        self.more.show()
        self.more.activateWindow()

    def _grid(self, names: Iterable[str], caption_width: int = 0) -> QGridLayout:
        grid, place = QGridLayout(), 0
        grid.setContentsMargins(0, 0, 0, 0)
        # A switch has its own caption, and takes a whole line below the rest.
        for name in sorted(names, key=lambda name: OPTIONS[name].kind is check.flag):
            widget, caption = self.fields[name].widget, OPTIONS[name].caption
            widget.setToolTip(OPTIONS[name].help)
            widget.setAccessibleName(caption)
            line, side = divmod(place, 2)
            if OPTIONS[name].kind is not check.flag:
                grid.addWidget(label(caption), line, 2 * side)
                grid.addWidget(widget, line, 2 * side + 1)
                place += 1
            else:
                grid.addWidget(widget, line + side, 0, 1, 4)
                place += 2 + side
        for side in (0, 2):
            grid.setColumnMinimumWidth(side, caption_width)
            grid.setColumnStretch(side + 1, 1)
        return grid

    def _show(self) -> None:
        session = self._session
        settings = session.settings
        # What the preset implies is shown in the controls that it overrides.
        shown = in_effect(settings)
        for field in self.fields.values():
            with silently(field.widget):
                field.show(shown)
        masks = cast(QComboBox, self.fields["mask"].widget)
        masks.setItemText(0, "By the preset" if settings.preset else NAMED_MASKS["none"])
        preset = cast(QCheckBox, self.fields["preset"].widget)
        with silently(preset):  # a saved result may have brought the other preset
            preset.setChecked(bool(settings.preset))
        preset.setText(f"{settings.preset or 'tissue'} preset".capitalize())
        self.fields["bias"].widget.setEnabled(not settings.preset)
        scan = session.result and stages_of(session.result).inputs.scan
        self.fields["volume"].widget.setEnabled(session.volume_count > 1)
        self.fields["slice"].widget.setEnabled(bool(scan and len(scan.shape) == 3))
        self.fields["features"].widget.setEnabled(bool(scan and scan.channel_axis is not None))
        self.fields["fuzzifier"].widget.setEnabled(session.settings.method in ("fcm", "pcm"))
