"""Kinds of control, each bound to one option of the session's settings."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, cast

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSizePolicy, QSpinBox, QWidget

from bcvi_imaging.indices import available, get
from bcvi_imaging.settings.declarations import Choice, Number, WholeNumber
from bcvi_imaging.settings.settings import DEFAULTS, OPTIONS, Settings

from ...model.session import Session
from ...model.settings.phrases import IMAGE_KINDS, width_first
from ..common.questions import choose_file
from ..common.widgets import choices, number_box, on_edit, select

_CHOOSE_FILE = object()
_PAPERS_INDICES = ("WP", "XB", "KWON2")


@dataclass(frozen=True)
class SettingField:
    widget: QWidget
    show: Callable[[Settings], object]


class _NoWheel(QObject):
    """A stray turn of the wheel must not start a new fit."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False


def _ignore_wheel(widget: QWidget) -> None:
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_NoWheel(widget))
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    if isinstance(widget, QComboBox):
        widget.view().setMinimumWidth(widget.view().sizeHintForColumn(0) + 30)


def choice(session: Session, option: str, items: Mapping[str, Any]) -> SettingField:
    widget = choices(items, "", lambda value: session.change(**{option: value}))
    _ignore_wheel(widget)

    def show(settings: Settings) -> None:
        value = getattr(settings, option)
        select(widget, value[0] if isinstance(value, tuple) else value)

    return SettingField(widget, show)


def grouped(session: Session, option: str, groups: Mapping[str, Mapping[str, Any]]) -> SettingField:
    """A choice with headings, which cannot be chosen."""
    items: dict[str, Any] = {}
    for heading, members in groups.items():
        items |= {heading: None, **members}
    field = choice(session, option, items)
    box = cast(QComboBox, field.widget)
    box.setMaxVisibleItems(len(items))
    font = box.font()
    font.setBold(True)
    for heading in groups:
        item = cast(QStandardItemModel, box.model()).item(box.findText(heading))
        item.setEnabled(False)
        item.setFont(font)
    return field


def index(session: Session, *, for_table: bool = False) -> SettingField:
    others = [index for index in available() if index.name not in _PAPERS_INDICES]
    groups = {
        "The usual three": [get(name) for name in _PAPERS_INDICES],
        "Several at once": [get("vote")],
        **({"For clusters of any shape": [get("persistence")]} if for_table else {}),
        "Other fuzzy indices": [index for index in others if index.kind == "soft"],
        "For hard clusters": [index for index in others if index.kind != "soft"],
    }
    titled = {
        heading: {f"{index.name}: {index.title}": index.name.upper() for index in indices}
        for heading, indices in groups.items()
    }
    return grouped(session, "index", titled)


def image_kind(session: Session) -> SettingField:
    """The tissue preset is listed only while it is on."""
    items = {IMAGE_KINDS[None]: "", IMAGE_KINDS["brain"]: "brain"}
    widget = choices(items, "", lambda preset: session.change(preset=preset or None))
    _ignore_wheel(widget)

    def show(settings: Settings) -> None:
        widget.removeItem(len(items))
        select(widget, settings.preset or "", IMAGE_KINDS[settings.preset])

    return SettingField(widget, show)


def file_choice(
    session: Session, option: str, items: Mapping[str, str], *, adds: bool = False
) -> SettingField:
    """Named choices or a file. With ``adds``, each file joins a list, and "" empties it."""

    def choose(value: Any) -> None:
        if value is _CHOOSE_FILE:
            path = choose_file(widget, session, f"Choose the {option}")
            current = getattr(session.settings, option)
            session.change(**{option: current if not path else (*current, path) if adds else path})
        elif value in items.values():
            session.change(**{option: value or ()})

    widget = choices({**items, "Add a file…" if adds else "From a file…": _CHOOSE_FILE}, "", choose)
    _ignore_wheel(widget)

    def show(settings: Settings) -> None:
        widget.removeItem(len(items) + 1)
        paths = getattr(settings, option) if adds else [getattr(settings, option)]
        select(widget, ", ".join(paths), ", ".join(Path(path).name for path in paths))

    return SettingField(widget, show)


def declared(session: Session, option: str) -> SettingField:
    kind = OPTIONS[option].kind
    if isinstance(kind, Choice):
        return choice(session, option, {text: name for name, text in kind.titles.items() if text})
    if isinstance(kind, WholeNumber | Number):
        return number(session, option, kind)
    return switch(session, option, OPTIONS[option].caption)


def number(session: Session, option: str, kind: WholeNumber | Number) -> SettingField:
    """Where the option can be unset, the lowest value stands for that."""
    decimals = 2 if isinstance(kind, Number) else 0
    step, unset = 10.0**-decimals, OPTIONS[option].unset
    least = max(kind.least, getattr(kind, "above", -math.inf) + step)
    if getattr(DEFAULTS, option) is None:
        least -= step
    widget = number_box(least, min(kind.most, 2**31 - 1), decimals)
    widget.setSingleStep(0.1 if decimals else 1)
    widget.setSpecialValueText(unset)

    def choose(value: float) -> None:
        is_unset = unset and value == widget.minimum()
        session.change(**{option: None if is_unset else value if decimals else round(value)})

    def show(settings: Settings) -> None:
        widget.setValue(least if (value := getattr(settings, option)) is None else value)

    widget.valueChanged.connect(choose)
    _ignore_wheel(widget)
    return SettingField(widget, show)


def switch(
    session: Session, option: str, text: str, on: Any = True, off: Any = False
) -> SettingField:
    widget = QCheckBox(text)
    widget.toggled.connect(lambda checked: session.change(**{option: on if checked else off}))
    return SettingField(widget, lambda settings: widget.setChecked(getattr(settings, option) == on))


def beta_weights(session: Session, alpha_of: Callable[[], tuple[float, ...]]) -> SettingField:
    """Typing them turns the prior into the generalised one, and clearing them turns it back."""
    widget = QLineEdit(placeholderText="none")

    def apply(text: str) -> None:
        alpha, was_general = alpha_of(), session.settings.beta is not None
        try:
            beta = [float(word) for word in text.replace(",", " ").split()]
        except ValueError:
            return session.fail("β takes numbers with spaces between them, such as: 20 10 5")
        if beta:
            session.change(alpha=alpha if was_general else alpha[:-1], beta=beta)
        elif session.settings.beta:
            session.change(alpha=(*alpha, session.settings.beta[-1]))

    on_edit(widget, apply)
    return SettingField(
        widget, lambda settings: widget.setText(" ".join(f"{b:g}" for b in settings.beta or ()))
    )


class _VolumeBox(QSpinBox):
    """Its negative values stand for all the volumes, and for the first one."""

    NAMES: ClassVar[dict[int, str]] = {-2: "All", -1: "First"}

    def textFromValue(self, value: int) -> str:
        return self.NAMES.get(value, str(value))


def volume(session: Session) -> SettingField:
    widget, values = _VolumeBox(minimum=-2, maximum=99_999), {-2: "all", -1: None}
    widget.setKeyboardTracking(False)
    widget.setSpecialValueText(_VolumeBox.NAMES[-2])
    widget.valueChanged.connect(lambda value: session.change(volume=values.get(value, value)))
    _ignore_wheel(widget)
    places: Any = {value: place for place, value in values.items()}
    return SettingField(
        widget, lambda settings: widget.setValue(places.get(settings.volume, settings.volume))
    )


def pixel_size(session: Session) -> SettingField:
    widget = QLineEdit()
    _ignore_wheel(widget)

    def apply(text: str) -> None:
        words = re.sub("[x×]|mm", " ", text.replace(",", ".")).split()
        try:
            session.change(spacing=width_first(tuple(map(float, words))) or None)
        except ValueError:
            session.fail("A pixel size is in millimetres, such as 0.5, or 0.5 0.5 3 for a stack.")

    def show(settings: Settings) -> None:
        widget.setText(" × ".join(f"{mm:g}" for mm in width_first(settings.spacing or ())))

    on_edit(widget, apply)
    return SettingField(widget, show)
