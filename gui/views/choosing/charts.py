"""The verdict, the charts over k, and the histogram."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget, QWidget

from bcvi_imaging.plots.charts import BcviChart, draw_comparison, draw_index
from bcvi_imaging.plots.histogram import Histogram
from bcvi_imaging.segmenting.segmentation import with_settings

from ...model.hub import Change
from ...model.session import Session
from ..common.canvas import Canvas, CanvasOverK
from ..common.dialogs import explain_chart
from ..common.theme import theme_of
from ..common.widgets import button, column, label, row


class Charts(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._chart: BcviChart | None = None
        self.verdict, self._detail = label(bold=True, scale=1.3), label(muted=True)
        self._detail.setWordWrap(True)
        # Room for two lines, so that the chart holds still while the prior is dragged.
        self._detail.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.explain = button("What is this?", "How to read the chart", lambda: explain_chart(self))
        self.explain.setAutoRaise(True)
        self.back = button("", "Show the recommended k again", lambda: session.pick_k(None))
        self.bcvi = CanvasOverK(session, (54, 42, 10, 28))
        self.index = CanvasOverK(session, (70, 42, 10, 14))
        self.comparison = CanvasOverK(session, (70, 42, 10, 8))
        self.tabs = QTabWidget()
        pages = {
            "BCVI": (self.bcvi, "How probable each k is, given your prior and the index"),
            "Index": (self.index, "The index itself, before the prior"),
            "Compare indices": (
                self.comparison,
                "The BCVI under several indices, on the same fits",
            ),
        }
        for title, (canvas, tip) in pages.items():
            self.tabs.setTabToolTip(self.tabs.addTab(canvas, title), tip)
        self.tabs.setMinimumHeight(200)
        self.tabs.setCornerWidget(self.explain)
        self.bcvi.setToolTip("Each bar is how probable that k is. Click one to see it.")
        self.tabs.currentChanged.connect(self._draw_other_tab)
        self.setLayout(column(row((self.verdict, 1), self.back), self._detail, (self.tabs, 1)))
        session.listen(Change.FITS | Change.THEME, self._rebuild)
        session.listen(Change.POSTERIOR, self._follow_prior)
        session.listen(Change.POSTERIOR | Change.SHOWN, self._show_verdict)
        session.listen(Change.POSTERIOR | Change.COMPARISON | Change.THEME, self._draw_other_tab)

    def _rebuild(self) -> None:
        if result := self._session.result:
            self._chart = BcviChart(
                self.bcvi.new_axes(), result.posterior, theme_of(self._session.is_dark)
            )
            self.bcvi.move_marks(self._chart.marks)

    def _follow_prior(self) -> None:
        if self._chart and self._session.result:
            self._chart.update(self._session.result.posterior)
            self.bcvi.move_marks(self._chart.marks)

    def _show_verdict(self) -> None:
        result, shown = self._session.result, self._session.shown_k
        assert result
        best = result.posterior.best_k  # the brain preset shows 3 regardless
        self.verdict.setText(f"★ Recommended k = {best}" + f", showing {shown}" * (shown != best))
        self._detail.setText(result.verdict)
        self.back.setText(f"Back to {result.k}")
        self.back.setVisible(shown != result.k)
        if page := self.tabs.currentWidget():
            page.update()

    def _draw_other_tab(self) -> None:
        session, page = self._session, self.tabs.currentWidget()
        result, theme = session.result, theme_of(session.is_dark)
        if result and page is self.index:
            draw_index(self.index.new_axes(), result.posterior, theme)
        elif result and page is self.comparison and session.comparison:
            posteriors = with_settings(session.comparison, result.settings).posteriors
            draw_comparison(self.comparison.new_axes(), list(posteriors.values()), theme)
        elif page is self.comparison:
            ax = self.comparison.new_axes()
            ax.set_axis_off()
            ax.text(0.5, 0.5, "Comparing…", ha="center", color=theme.ink)
            session.compare()


class HistogramView(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session, (14, 40, 16, 6))
        self._histogram: Histogram | None = None
        self.setToolTip("How many pixels have each value. The dashed lines are the centres.")
        session.listen(Change.FITS | Change.THEME, self._rebuild)
        session.listen(Change.SHOWN | Change.STYLE | Change.THEME, self._recolour)

    def _rebuild(self) -> None:
        if self.session.result:
            self._histogram = Histogram(
                self.new_axes(), self.session.result, theme_of(self.session.is_dark)
            )

    def _recolour(self) -> None:
        if self._histogram and self.session.result:
            k = self.session.shown_k
            merged = [self.session.history.merged(label) for label in range(k + 1)]
            self._histogram.update(self.session.result, k, self.session.colours(k)[merged])
            self.move_marks(self._histogram.marks)
