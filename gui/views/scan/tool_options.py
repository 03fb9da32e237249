"""The lines below the image: the clicked region, the tool's controls, and a reference's Dice."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QMenu, QSizePolicy, QToolButton, QWidget

from bcvi_imaging._support.text import printable
from bcvi_imaging.brain.lesions.rows import LEGEND
from bcvi_imaging.regions.region import format_region

from ...model.app_state import Changed
from ...model.edits.targets import TARGETS
from ...model.edits.tools import LEAST_WIDTH, MOST_WIDTH
from ...model.session import Session
from ..common import questions, widgets
from ..common.widgets import button, column, holder, label, row, select, silently

_HINTS = {
    "outline": "Drag a box round a lesion, or click it.",
    "part": "Click a connected part.",
    "ruler": "Drag from one end to the other. The eraser takes a ruler away.",
    "lesion": "Click a lesion to add it, or a marked one to choose it.",
}
_CLICKS = "Click outside it to add, or inside to take away."
_HINT = "Click the image to measure a region."
_PLANES_HINT = "Click to move the crosshair. Double-click to measure a region."


class RegionBar(QWidget):
    def __init__(self, session: Session, export: Callable[[], None]) -> None:
        super().__init__()
        self._session, pick = session, session.region
        self.text = label(elided=True)
        self.fill = QCheckBox("Fill holes")
        self.fill.setToolTip("Count whatever the region encloses")
        self.fill.toggled.connect(pick.set_fill_holes)
        self.export = button("Export…", "Save the region as a mask", export)
        self.clear = button("Clear", "Forget the region", lambda: pick.pick(None))
        self.setLayout(row((self.text, 1), self.fill, self.export, self.clear))
        session.listen(Changed.REGION | Changed.VIEW, self._show)
        self._show()

    def _show(self) -> None:
        region = self._session.region.found
        hint = _PLANES_HINT if self._session.view.has_three_planes else _HINT
        self.text.setText(f"Region: {format_region(vars(region))}" if region else hint)
        self.text.setEnabled(region is not None)
        with silently(self.fill):
            self.fill.setChecked(self._session.region.fill_holes)
        for control in (self.fill, self.export, self.clear):
            control.setEnabled(region is not None)


class ToolOptions(QWidget):
    def __init__(self, session: Session, region_bar: QWidget, reshaping: QMenu) -> None:
        super().__init__()
        self._session, self._region_bar = session, region_bar
        self.hint, self.measures, self.dice = (widgets.label(elided=True) for _ in range(3))
        self.reshape = button("Tidy", "Fill between slices, fill holes, or smooth", lambda: None)
        self.reshape.setMenu(reshaping)
        self.reshape.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._editing = holder(row(*self._brush_controls(), (self.hint, 1), self.reshape))
        self._outline = holder(row(*self._outline_controls()))
        close = button("Close", "Take this label map off the scan", session.reference.close)
        self._reference = holder(row((self.dice, 1), close))
        first = holder(row((region_bar, 1), (self._editing, 1)))
        first.setFixedHeight(max(self.width_box.sizeHint().height(), close.sizeHint().height()))
        self.setLayout(column(first, self._outline, self._reference, gap=2))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        edits = Changed.EDITS | Changed.OUTLINE | Changed.REGION | Changed.REFERENCE
        session.listen(edits | Changed.TOOL | Changed.CLUSTERS | Changed.VIEW, self._show)
        self._show()

    def _brush_controls(self) -> list[QWidget]:
        session, choose = self._session, self._session.tools.choose
        self.target = widgets.choices({}, "What to correct", lambda each: choose(target=each))
        self.cluster = widgets.choices(
            {}, "The label to paint", lambda cluster: session.viewport.look(cluster=cluster)
        )
        self.shape = widgets.choices(
            {"Disc": False, "Ball": True},
            "A disc paints one slice, and a ball those around it too",
            lambda is_ball: choose(is_ball=is_ball),
        )
        self.width_box = widgets.number_box(LEAST_WIDTH, MOST_WIDTH, 1, "Its width ([ and ])")
        self.width_box.valueChanged.connect(lambda width: choose(width=width))
        self.limit = widgets.choices({}, "What it may paint over", lambda each: choose(limit=each))
        self.values = [
            widgets.number_box(-1e30, 1e30, tip=f"The {end} value that it paints over")
            for end in ("lowest", "highest")
        ]
        for box in self.values:
            box.setFixedWidth(70)
            box.valueChanged.connect(lambda: choose(values=tuple(b.value() for b in self.values)))
        self.keeps = widgets.choices(
            {"Remove it": False, "Keep only it": True},
            "What becomes of the part",
            lambda keeps: choose(keeps=keeps),
        )
        kinds = {name: label for label, (name, _) in LEGEND.items()}
        self.kind = widgets.choices(kinds, "What to add", session.lesions.set_label)
        for each, width in ((self.target, 115), (self.cluster, 90), (self.limit, 125)):
            each.setFixedWidth(width)
        brush = self.cluster, self.shape, self.width_box, self.limit, *self.values
        return [self.target, *brush, self.keeps, self.kind]

    def _outline_controls(self) -> list[widgets.Part]:
        outlines = self._session.outlines
        self.outline = widgets.choices({}, "The outline to work on", outlines.choose)
        self.outline.setFixedWidth(130)
        rename = partial(questions.name_outline, self, self._session)
        self.rename = button("Rename…", "Name it", rename)
        self.remove = button("Remove", "Remove this outline", outlines.remove)
        self.diameters = button(
            "Diameters", "Go to the slice with the longest diameter", outlines.show_diameters
        )
        return [self.outline, (self.measures, 1), self.diameters, self.rename, self.remove]

    def _show(self) -> None:
        session, tool = self._session, self._session.tools.tool
        is_looking = tool.name == "look"
        self._region_bar.setVisible(is_looking and session.view.mode != "solid")
        self._editing.setVisible(not is_looking)
        self._show_brush()
        self._show_outline()
        self._reference.setVisible(session.reference.labels is not None)
        self.dice.setText(printable(session.reference.text(session.styles.names)))
        is_correcting = tool.name == "outline" and session.outlines.current
        self.hint.setText(_CLICKS if is_correcting else _HINTS.get(tool.name, ""))

    def _show_brush(self) -> None:
        session, tool = self._session, self._session.tools.tool
        absent = {"lesions": not session.lesions.are_sought, "rulers": tool.name != "eraser"}
        targets = {name: f"On {title}" for name, title in TARGETS.items() if not absent.get(name)}
        widgets.refill(self.target, targets, tool.target)
        clusters = dict(enumerate(map(printable, session.styles.names), 1))
        widgets.refill(self.cluster, clusters, min(session.view.cluster, session.shown_k))
        limits = ("anything", "anything"), ("values", "values"), *clusters.items(), (0, "no label")
        widgets.refill(self.limit, {key: f"over {each}" for key, each in limits}, tool.limit)
        select(self.shape, tool.is_ball)
        select(self.keeps, tool.keeps)
        select(self.kind, session.lesions.label)
        with silently(self.width_box, *self.values):
            self.width_box.setValue(tool.width)
            scans = session.viewport.contrasts
            self.width_box.setSuffix(" mm" if scans and scans[0].spacing else " px")
            for box, value in zip(self.values, tool.values, strict=True):
                widgets.fit_to_range(box, session.view.window)
                box.setValue(value)
                box.setVisible(tool.paints and tool.limit == "values")
        for control, is_wanted in (
            (self.target, tool.has_target),
            (self.cluster, tool.name == "brush" and tool.target == "labels"),
            (self.shape, tool.paints and len(session.viewport.planes) > 1),
            (self.width_box, tool.paints),
            (self.limit, tool.paints),
            (self.keeps, tool.name == "part"),
            (self.kind, tool.name == "lesion"),
            (self.reshape, tool.has_target or tool.name == "outline"),
        ):
            control.setVisible(is_wanted)

    def _show_outline(self) -> None:
        outlines, tool = self._session.outlines, self._session.tools.tool
        names = {name: printable(name) for name in outlines.names}
        widgets.refill(self.outline, {**names, None: "New outline"}, outlines.current)
        # Not by whether one exists: the first stroke would shift the image under the brush.
        self._outline.setVisible(tool.is_for_outlines or (bool(names) and not tool.paints))
        self.measures.setText(outlines.text)
        for control in (self.rename, self.remove, self.diameters):
            control.setEnabled(outlines.current is not None)
        self.diameters.setVisible(len(self._session.viewport.planes) > 1)
