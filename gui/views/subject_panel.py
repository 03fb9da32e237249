"""A study's subjects, why each needs a look, and the buttons that mark them."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QHeaderView, QLineEdit, QPlainTextEdit, QSizePolicy

from bcvi_imaging._support.text import printable
from bcvi_imaging.study.marks import CHECKED, EXCLUDED
from bcvi_imaging.study.segmentation import page

from ..model.app_state import Changed
from ..model.review.listing import ReviewItem
from ..model.session import Session
from ..model.settings.advice import reword_for_app
from .common.panels import Panel
from .common.tables import RowTable, TableRow
from .common.widgets import button, column, label, row

_COLOURS = {CHECKED: (20, 150, 100), EXCLUDED: (130, 130, 130)}
_FLAGGED, _PLAIN = (225, 70, 50), (205, 213, 220)
_HINT = "Nothing is flagged. K marks it as checked, X excludes it, and Page Down goes on."


def _row_of(item: ReviewItem, name: str) -> TableRow:
    colour = _COLOURS.get(item.mark.status, _FLAGGED if item.reason else _PLAIN)
    state = ", ".join(filter(None, (item.mark.status, "edited" if item.is_edited else "")))
    remarks = state, item.mark.note or reword_for_app(item.reason)
    about = printable(": ".join(filter(None, remarks)))
    return TableRow([printable(name), about], colour, printable(f"{item.name}. {about}"))


class SubjectPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "SubjectPanel")
        review = session.review
        self._items: list[ReviewItem] = []  # the review's own list
        self._listed: list[ReviewItem] = []  # what that held when the rows were made
        self._names: list[str] = []
        headings = "Subject", "Remarks"
        self.table = RowTable("Subjects", headings, review.go_to, first_number=2, stretched=1)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        self.progress = label(elided=True)
        self.reason = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.reason.setAccessibleName("Why to look at it")
        self.reason.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.reason.setMinimumHeight(3 * self.fontMetrics().lineSpacing() + 14)
        self.reason.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.table.horizontalHeader().hide()
        self.table.setMinimumHeight(4 * self.table.verticalHeader().defaultSectionSize())
        self.note = QLineEdit(placeholderText="A note for the tables (T)")
        self.note.setAccessibleName("Note")
        self.note.textEdited.connect(self._type)
        self.note.editingFinished.connect(self._end_typing)
        buttons = row(
            button("Checked", "Mark it, and go on (K)", lambda: review.mark(CHECKED)),
            button("Exclude", "Mark it, and go on (X)", lambda: review.mark(EXCLUDED)),
            button("Unmark", "Take its mark away (U)", lambda: review.mark("")),
            None,
        )
        tables = button("Tables", "Open the study's page, which links to them", self._open_page)
        self.lay_out(
            [label("Subjects", bold=True), (self.progress, 1), tables],
            column((self.table, 2), (self.reason, 1), self.note, buttons, gap=3),
        )
        session.listen(Changed.STUDY | Changed.FITS, self._show)

    def _type(self, text: str) -> None:
        self._session.review.typed_note = text

    def _end_typing(self) -> None:
        if (note := self._session.review.typed_note) is not None:
            self._session.review.set_note(note)

    def drop_note(self) -> None:
        self._session.review.typed_note = None
        self._show()

    def _open_page(self) -> None:
        if listing := self._session.review.listing:
            QDesktopServices.openUrl(QUrl.fromLocalFile(listing.folder / page.INDEX_PAGE))

    def _show(self) -> None:
        review = self._session.review
        if not (item := review.current):
            return
        self._show_list(review.items, review.place)
        self.progress.setText(review.progress)
        self.reason.setPlainText(reword_for_app(item.reason) if item.reason else _HINT)
        if review.typed_note is None and self.note.text().strip() != item.mark.note:
            self.note.setText(item.mark.note)

    def _show_list(self, items: list[ReviewItem], place: int) -> None:
        """Only the rows that changed are made again, since there may be thousands."""
        if items is not self._items:
            names = [each.stem.name for each in items]
            self._names = names if len(set(names)) == len(names) else [each.name for each in items]
            self.table.show_rows(list(map(_row_of, items, self._names)), place)
            widest = self.fontMetrics().horizontalAdvance("0" * 22)
            self.table.setColumnWidth(0, min(self.table.sizeHintForColumn(0) + 8, widest))
        else:
            rows = zip(self.table.rows, self._listed, items, self._names, strict=True)
            updated = [row if old is new else _row_of(new, name) for row, old, new, name in rows]
            self.table.show_rows(updated, place)
        self._items, self._listed = items, list(items)
