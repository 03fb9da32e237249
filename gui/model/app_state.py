"""What all parts of the model share: listeners, tasks, and the document and message on show."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from pathlib import Path

from bcvi_imaging.pipeline.stages import Stages
from bcvi_imaging.plots.style import DARK, LIGHT, Theme
from bcvi_imaging.results.segmentation import Segmentation
from bcvi_imaging.settings.settings import DEFAULTS

from .documents import Document, ScanDocument
from .tasks import Tasks


class Changed(Flag):
    """What a listener may have to redraw."""

    NOTHING = 0
    SCAN = auto()
    FITS = auto()  # another document, or a new fit of the same scan
    POSTERIOR = auto()
    SHOWN = auto()  # the k on screen, or its labels
    STYLE = auto()  # cluster colours, names and visibility
    SLICE = auto()
    VIEW = auto()
    SETTINGS = auto()
    COMPARISON = auto()
    REGION = auto()
    FILES = auto()
    TASKS = auto()
    MESSAGE = auto()
    THEME = auto()
    EDITS = auto()  # also in the middle of a stroke
    EDITED = auto()  # an edit is complete
    TOOL = auto()
    OUTLINE = auto()  # which one is current, or its clicks
    REFERENCE = auto()
    SAVED = auto()
    MEASUREMENTS = auto()
    LESION = auto()  # which one is current
    VISIT = auto()
    STUDY = auto()  # its list, its marks, or the place in it
    CLUSTERS = SHOWN | STYLE


# Whatever may change what is unsaved, or the settings that it was made with.
UNSAVED_WORK = Changed.EDITED | Changed.CLUSTERS | Changed.SETTINGS | Changed.SAVED


@dataclass(frozen=True)
class Message:
    text: str
    is_error: bool = False


class AppState:
    def __init__(self, post: Callable[[Callable[[], None]], None]) -> None:
        self.tasks = Tasks(post, lambda: self.announce(Changed.TASKS), self.fail)
        self.document = Document()
        self.opened: Path | None = None  # the file or folder that the user chose
        self.is_dark = False
        self.settings, self.shown_k = DEFAULTS, 0
        self.end_typing: Callable[[], None] = lambda: None
        self.message: Message | None = None
        self._listeners: list[tuple[Changed, Callable[[], None]]] = []

    def listen(self, changes: Changed, listener: Callable[[], None]) -> None:
        self._listeners.append((changes, listener))

    def announce(self, change: Changed) -> None:
        for wanted, listener in self._listeners:
            if wanted & change:
                listener()

    @property
    def scan_document(self) -> ScanDocument:
        """Only while a scan is on screen, as it is for every tool. So too for the next two."""
        assert isinstance(self.document, ScanDocument)
        return self.document

    @property
    def stages(self) -> Stages:
        return self.scan_document.stages

    @property
    def result(self) -> Segmentation:
        return self.scan_document.result

    def restore_settings(self) -> None:
        """Put the controls back to the settings of the document on screen."""
        if selection := self.document.selection:
            self.settings = selection.settings
        self.announce(Changed.SETTINGS | Changed.FILES)

    @property
    def is_stale(self) -> bool:
        """Whether what is on screen is about to be replaced."""
        return self.tasks.is_running("open") or self.tasks.is_running("result")

    @property
    def can_edit(self) -> bool:
        """Not while it is stale, since the edit might go with the old scan."""
        return self.document.can_edit and not self.is_stale

    def finish_work(self) -> bool:
        """Take in a name being typed, an outline being found and a save under way."""
        self.end_typing()
        return self.tasks.finish("outline")

    @property
    def theme(self) -> Theme:
        return DARK if self.is_dark else LIGHT

    def set_dark(self, is_dark: bool) -> None:
        self.is_dark = is_dark
        self.announce(Changed.THEME)

    def start_saving(self, path: Path, write: Callable[[], object], also: str = "") -> None:
        """``also`` ends the message that it was saved."""
        title, news = f"Saving {path.name}", Message(f"Saved {path}{also}")
        self.tasks.start(path, title, write, lambda _: self.tell(news), is_vital=True)

    def tell(self, message: Message | None) -> None:
        self.message = message
        self.announce(Changed.MESSAGE)

    def fail(self, text: str) -> None:
        self.tell(Message(text, is_error=True))
