"""Opening, fitting and leaving a document, and the parts of the model that work on it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bcvi_imaging.api.samples import PRESETS, sample_folder
from bcvi_imaging.errors import BcviError
from bcvi_imaging.io.sources import Source
from bcvi_imaging.pipeline.inputs import load_inputs
from bcvi_imaging.segmentation.edits import Edits
from bcvi_imaging.segmentation.preprocessing import Inputs
from bcvi_imaging.settings.clustering import PriorOptions
from bcvi_imaging.settings.declarations import options_of
from bcvi_imaging.settings.settings import DEFAULTS, TABLE_DEFAULTS, Settings

from . import jobs
from .app_state import AppState, Changed, Message
from .documents import Document, ScanDocument, StoredDocument, TableDocument, TableInput
from .edits.handwork import EditState
from .edits.history import History
from .edits.lesions import LesionEditor
from .edits.morphology import Morphology
from .edits.outlines import OutlineEditor
from .edits.reference import ReferenceLabels
from .edits.styles import ClusterStyles
from .edits.tools import Tools
from .review.listing import ReviewList
from .review.reports import ReportUpdater
from .review.review import StudyReview
from .scan.measurements import LiveMeasurements
from .scan.region import RegionPick
from .scan.viewport import View, Viewport
from .scan.visits import OtherVisit
from .settings import rules
from .settings.k_picker import KPicker
from .storage.recovery import RecoveryCopy
from .storage.save_state import NEW_PALETTE, SaveState, set_aside_message
from .storage.stored_work import NOT_AS_SAVED, MissingInput, ReopenedWork, StoredWork, reopen_work
from .table import Tables

_PRIOR_OPTIONS = set(options_of(PriorOptions))
_PALETTE_OPTIONS = {"palette", "overview_palette"}
_NEW_FIT = Changed.FITS | Changed.POSTERIOR | Changed.CLUSTERS | Changed.SETTINGS
_NEW_DOCUMENT = _NEW_FIT | Changed.MESSAGE | Changed.FILES | Changed.EDITS


class Session(AppState):
    def __init__(self, post: Callable[[Callable[[], None]], None]) -> None:
        super().__init__(post)
        self.choose_source: Callable[[list[Source], list[str]], int | None] = lambda *_: 0
        self.may_lose: Callable[[list[str]], bool] = lambda _: True
        self.locate: Callable[[MissingInput], StoredWork | None] = lambda _: None
        self.sources: list[Source] = []  # the files that Page Down steps through
        self.position = 0
        self._given_up: EditState | None = None  # the user agreed to lose it for what is opening
        self._wanted: jobs.FitRequest | None = None
        self._palette_is_chosen = self._palette_is_stored = False
        self.k_picker, self.tables = KPicker(self), Tables(self, self._show_table)
        self.viewport, self.region, self.history = Viewport(self), RegionPick(self), History(self)
        self.styles = ClusterStyles(self, self.history, self.viewport)
        self.save_state = SaveState(self, self.history)
        self.outlines = OutlineEditor(self, self.viewport, self.history)
        self.measurements = LiveMeasurements(self)
        self.lesions = LesionEditor(self, self.viewport, self.history, self.measurements)
        self.tools = Tools(self, self.viewport, self.history, self.outlines, self.lesions)
        self.morphology = Morphology(self, self.history, self.tools)
        self.reports = ReportUpdater(self)
        self.review = StudyReview(self, self)
        self.reference = ReferenceLabels(self, self.outlines)
        self.visits = OtherVisit(self, self.viewport)

    @property
    def view(self) -> View:
        return self.viewport.view

    @property
    def shown_settings(self) -> Settings:
        """The settings that give the labels and the region on screen."""
        is_fixed = self.shown_k == self.k_picker.picked or self.shown_k != self.stages.k
        return self.stages.settings.replace(
            k=self.shown_k if is_fixed else None,
            region=self.region.point,
            fill_holes=self.region.fill_holes and self.region.point is not None,
        )

    # Opening and leaving

    def open(self, *paths: Path, preset: str | None = None) -> None:
        """Scans, folders, a table, or one result file, which brings its own preset."""
        self.review.keep_note()
        if paths and self.may_leave():
            self._find(paths[0].name, partial(jobs.find_contents, paths), preset)

    def open_sample(self, name: str) -> None:
        self.open(sample_folder() / name, preset=PRESETS.get(name))

    def recover(self, copy: RecoveryCopy) -> None:
        if self.may_leave():
            self._reopen(StoredWork(copy.recorded, copy.home, copy))

    def step(self, offset: int) -> None:
        """Another subject of the study, or another file of the folder with the same settings."""
        if self.review.items:
            self.review.step(offset)
        elif 0 <= self.position + offset < len(self.sources) and self.may_leave():
            self.tasks.cancel("open")
            source, following = self.sources[self.position], self.sources[self.position + offset]
            self.settings, note = rules.settings_for_next_file(self.settings, source, following)
            self.position += offset
            self.announce(Changed.FILES)
            self._fit(jobs.FitRequest(following, note=note))

    def may_leave(self, *, quits: bool = False) -> bool:
        """Ask first, if that would lose something."""
        if not self.finish_work():
            return False
        lost = [] if self.history.state == self._given_up else self.save_state.unsaved
        if quits and self.tasks.is_running("folder"):
            lost.append("batch")
        with self.tasks.held():
            if lost and not self.may_lose(lost):
                return False
        self._given_up = self.history.state
        return True

    def cancel(self) -> None:
        self.tasks.cancel_all()
        self.k_picker.stay()
        self._stay()

    def _reopen(self, stored: StoredWork) -> None:
        self._find(stored.recorded.name, partial(reopen_work, stored), None)

    def _find(self, name: str, find: Callable[[], jobs.Opened], preset: str | None) -> None:
        self.tasks.cancel("open", "result")
        self._forget_request()
        self.tasks.start("open", f"Opening {name}", find, partial(self._found, preset), self._stay)

    def _found(self, preset: str | None, found: jobs.Opened) -> None:
        match found:
            case TableInput():
                self.tables.fit(found, TABLE_DEFAULTS)
            case MissingInput() if stored := self.locate(found):
                self._reopen(stored)
            case ReviewList() if self.may_leave():  # more may have been done in the meantime
                self.review.start(found)
            case ReopenedWork() if self.may_leave():
                self.opened = found.saved.path if found.saved else found.document.source.path
                self.show_work(found)
            case jobs.FoundScans():
                self._fit_chosen(found, preset)
            case _:
                self._stay()

    def _fit_chosen(self, found: jobs.FoundScans, preset: str | None) -> None:
        place = self.choose_source(found.sources, found.descriptions) if found.descriptions else 0
        if place is None:
            return self._stay()
        self._palette_is_stored = False
        kept = DEFAULTS if self.document.is_table else self.settings
        self.settings = rules.settings_for_new_file(kept, preset)
        self._fit(jobs.FitRequest(found.sources[place], found))

    def _stay(self, why: str = "") -> None:
        """With the document on screen, since what was to replace it will not come."""
        self._given_up = None
        self._forget_request()
        if why:
            self.fail(why)

    def _forget_request(self) -> None:
        self._wanted = None
        self.review.stay()
        self.restore_settings()

    # Fitting

    def change(self, **options: Any) -> None:
        """The palette applies at once, and so does the prior to a fit. Others need a new fit."""
        document, before = self.document, self.settings
        try:
            settings = rules.apply_options(options, before, is_table=document.is_table)
        except BcviError as error:
            self.announce(Changed.SETTINGS)
            return self.fail(str(error))
        if settings.slice != before.slice and not self.may_leave():
            return self.announce(Changed.SETTINGS)
        self.settings = settings
        changed = {name for name, value in vars(settings).items() if value != getattr(before, name)}
        if "palette" in changed:
            self._palette_is_chosen = True
            if self.styles.set_colours_aside():
                self.tell(NEW_PALETTE)
        instant = _PALETTE_OPTIONS if document.is_stored else _PALETTE_OPTIONS | _PRIOR_OPTIONS
        if not changed <= instant:
            self._fit_settings()
        elif changed and (shown := document.selection) and shown.settings.kmax == settings.kmax:
            applied = shown.settings.replace(**{name: getattr(settings, name) for name in instant})
            self.document = document.with_settings(applied)
            if changed & _PRIOR_OPTIONS:
                self.k_picker.picked = None  # whoever moves the prior wants to see its answer
            restyled = Changed.STYLE if "palette" in changed else Changed.NOTHING
            return self.k_picker.follow(Changed.POSTERIOR | Changed.SETTINGS | restyled)
        self.announce(Changed.SETTINGS)

    def fit_again(self) -> None:
        """Replace a stored result's maps on screen by a new fit. Its scan may need locating."""
        if isinstance(document := self.document, StoredDocument) and not self.is_stale:
            if document.scan_problem:
                return self.open(document.saved.path)
            self._fit(jobs.FitRequest(document.source, k=self.shown_k))

    def _fit_settings(self) -> None:
        if self._wanted:
            self._fit(self._wanted)
        elif self.document.is_table:
            self.tables.fit_again(self.settings)
        elif self.document.can_edit:
            self._fit(jobs.FitRequest(self.scan_document.source))

    def _fit(self, request: jobs.FitRequest) -> None:
        self._wanted, k = request, request.k or self.k_picker.picked
        work = partial(jobs.segment_source, request.source, self.settings, self.document, k)

        def give_up(why: str) -> None:
            if request.found and len(request.found.sources) > 1:  # so that one can step past it
                self._adopt_files(request)
            self._stay(why)

        self.tasks.cancel("detail", "compare", "channels")
        self.tasks.start("result", "Segmenting", work, partial(self._show_fit, request), give_up)

    def _adopt_files(self, request: jobs.FitRequest) -> None:
        if request.found:
            self.opened, self.sources = request.found.path, request.found.sources
            self.position = self.sources.index(request.source)

    # Showing another document

    def _show_fit(self, request: jobs.FitRequest, fitted: ScanDocument) -> None:
        stages, earlier = fitted.stages, jobs.document_of(request.source, self.document)
        if earlier and earlier.stages.settings.slice == stages.settings.slice:
            self._carry_over(earlier, fitted)
        elif self.may_leave():  # more may have been done in the meantime
            self._start_fit_afresh(earlier, fitted)
        else:
            return self._stay()
        self._adopt_files(request)
        if request.note:
            self.message = Message(request.note)
        if request.k not in (None, stages.k):
            self.k_picker.picked = request.k
        if not (self._palette_is_chosen or self._palette_is_stored):
            palette = "mean" if fitted.is_colour else "distinct"
            self.settings = self.settings.replace(palette=palette)
        # The prior may have been dragged while this was computed.
        self._show(fitted.with_edits(self.history.edits).with_settings(self.settings))

    def _carry_over(self, earlier: ScanDocument, later: ScanDocument) -> None:
        """Keep those of the user's choices that still hold for a new fit."""
        if earlier.stages.settings.volume != later.stages.settings.volume:
            self.tasks.finish()
            self.save_state.home = None  # that holds another volume's result
        self.styles.carry_over(earlier.stages, later.stages)
        self.message = set_aside_message(self.history.carry_over(earlier.stages, later.stages))
        if earlier.is_stored and not jobs.has_same_labels(earlier.stages, later.stages):
            self.save_state.home = self.save_state.home and self.save_state.home.to_be_asked_about()
            self.message = self.message or Message(NOT_AS_SAVED)

    def _start_fit_afresh(self, other_slice: ScanDocument | None, fitted: ScanDocument) -> None:
        """From another slice, the k and those names and colours that still hold are kept."""
        if other_slice:
            self.history.carry_over(other_slice.stages, fitted.stages)
            self._start_afresh(EditState(replace(self.history.state.current, edits=Edits())))
        else:
            self._start_afresh(EditState())
            self.k_picker.picked = None

    def show_work(self, work: ReopenedWork) -> None:
        document, settings = work.document.with_edits(work.state.current.edits), work.settings
        self.tools.choose(name="look")
        self._start_afresh(work.state)
        saved_state = None if work.recovered_from else work.state
        self.save_state.start(saved_state, work.home, work.recovered_from)
        self.region.point, self.region.fill_holes = settings.region, settings.fill_holes
        self.k_picker.picked = settings.k or (None if work.k == document.stages.k else work.k)
        self.settings, self._palette_is_stored = document.stages.settings, True
        self.sources, self.message = [], Message(work.note) if work.note else None
        self._show(document)
        if work.saved:
            self.review.take_as_shown(work.saved)
        if document.can_edit and not document.inputs and settings.channel:
            read = partial(load_inputs, document.stages.inputs.scan, self.settings)
            self.tasks.start("channels", "Aligning the channels", read, self._show_channels)

    def _show_channels(self, inputs: Inputs) -> None:
        assert isinstance(self.document, StoredDocument)
        self.document = replace(self.document, read_inputs=inputs)
        self.announce(self.viewport.follow(is_in_review=self.review.is_on_screen))

    def _show_table(self, document: TableDocument) -> None:
        if not self.may_leave():
            return self._stay()
        if self.document.is_table and self.tables.document.rows.whole is document.rows.whole:
            document = document.with_settings(self.settings)  # the prior may have been dragged
        self.opened, self.settings = document.rows.path, document.selection.settings
        self.show_without_scan(document)

    def show_without_scan(self, document: Document) -> None:
        self.tools.choose(name="look")
        self._start_afresh(EditState())
        self.sources, self.k_picker.picked = [], None
        self._show(document)

    def _start_afresh(self, state: EditState) -> None:
        self.tasks.cancel("result", "detail", "compare", "outline", "go to", "channels")
        self.region.pick(None)
        self.reference.close()
        self.styles.hidden.clear()
        self.history.start(state)
        self.save_state.start(EditState(), None)
        self.message = None

    def _show(self, document: Document) -> None:
        self.document, self._wanted, self._given_up = document, None, None
        change = _NEW_DOCUMENT | self.viewport.follow(is_in_review=self.review.is_on_screen)
        self.k_picker.start(change)
