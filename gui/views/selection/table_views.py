"""A table's rows as a scatter plot, and its settings."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout

from bcvi_imaging._support.text import printable
from bcvi_imaging.plots.scatter import draw_partition
from bcvi_imaging.settings.clustering import METHODS

from ...model.app_state import Changed
from ...model.documents import TableDocument
from ...model.session import Session
from ..common.canvas import Canvas
from ..common.panels import Panel
from ..common.tables import RowTable, TableRow
from ..common.widgets import label, row, silently
from . import fields


class Scatter(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session, (76, 48, 14, 12))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Scatter plot")
        session.listen(Changed.CLUSTERS | Changed.THEME, self._show)

    def _show(self) -> None:
        session, k = self.session, self.session.shown_k
        if isinstance(table := session.document, TableDocument):
            look = session.theme, session.styles.hidden[k]
            draw_partition(self.new_axes(), table.projection, table.selection.partitions[k], *look)


class TableSettings(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Table settings")
        methods = {title or name.capitalize(): name for name, title in METHODS.titles.items()}
        self.fields = {
            "Method": fields.choice(session, "method", methods),
            "Index": fields.index(session, for_table=True),
            "Largest k": fields.declared(session, "kmax"),
        }
        self.standardise = QCheckBox("Standardise")
        self.standardise.setToolTip("Scale each column to mean 0 and deviation 1")
        self.standardise.toggled.connect(lambda on: session.tables.use(is_standardised=on))
        self.columns = RowTable("Columns", ["Columns"], first_number=1, ticked=self._tick)
        self.columns.horizontalHeader().hide()
        form = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for caption, field in self.fields.items():
            form.addRow(caption, field.widget)
        heading = label("Settings", bold=True)
        self.lay_out([heading, None, self.standardise], row((form, 5), (self.columns, 3)))
        session.listen(Changed.SETTINGS, self._show)

    def _tick(self, place: int) -> None:
        self._session.tables.use(left_out=self._session.tables.document.rows.left_out ^ {place})

    def _show(self) -> None:
        if self._session.document.is_table:
            rows = self._session.tables.document.rows
            for field in self.fields.values():
                with silently(field.widget):
                    field.show(self._session.settings)
            with silently(self.standardise):
                self.standardise.setChecked(rows.is_standardised)
            names = enumerate(map(printable, rows.whole.columns))
            listed = [TableRow([name], is_ticked=n not in rows.left_out) for n, name in names]
            self.columns.show_rows(listed)
