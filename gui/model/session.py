"""What is open, its settings and its result. Widgets listen to this and call its methods."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bcvi_imaging._support.types import Array
from bcvi_imaging.api.samples import PRESETS, sample_folder
from bcvi_imaging.errors import BcviError
from bcvi_imaging.image.scan import origin_of
from bcvi_imaging.image.sizes import Cluster
from bcvi_imaging.io.sources import Source
from bcvi_imaging.pipeline.appearance import label_names
from bcvi_imaging.pipeline.resolve_settings import image_settings
from bcvi_imaging.pipeline.segmentation import Segmentation, stages_of, with_edits, with_settings
from bcvi_imaging.segmentation.edits import Edits
from bcvi_imaging.segmentation.palettes import distinct_colours
from bcvi_imaging.segmentation.pixel_table import with_background
from bcvi_imaging.selection.selection import Selection
from bcvi_imaging.settings.clustering import PriorOptions
from bcvi_imaging.settings.declarations import options_of
from bcvi_imaging.settings.settings import DEFAULTS, Settings

from . import jobs
from .app_state import AppState, Changed, Message
from .edits.handwork import EditState
from .edits.history import History
from .edits.lesions import LesionEditor
from .edits.morphology import Morphology
from .edits.outlines import OutlineEditor
from .edits.reference import ReferenceLabels
from .edits.styles import ClusterStyles, stored_handwork
from .edits.tools import Tools
from .review.listing import ReviewList
from .review.reports import ReportUpdater
from .review.review import StudyReview
from .scan.measurements import LiveMeasurements
from .scan.region import RegionPick
from .scan.viewport import View, Viewport
from .scan.visits import OtherVisit
from .storage.loss_messages import NEW_PALETTE, set_aside_message
from .storage.recovery import RecoveryCopy
from .storage.save_state import SaveState
from .subject import StoredSubject
from .table import TableInput, Tables

_INSTANT_OPTIONS = (*options_of(PriorOptions), "palette", "overview_palette")
_IS_SHARED = "Its centres are its study's. Another k, or a new fit, would give it its own."
_NOT_AS_SAVED = "These labels were made anew, and differ from the saved ones, which are untouched."
_NEW_RESULT = Changed.FITS | Changed.POSTERIOR | Changed.SHOWN | Changed.STYLE | Changed.SETTINGS
_ANOTHER = _NEW_RESULT | Changed.MESSAGE | Changed.FILES | Changed.EDITS


class Session(AppState):
    def __init__(self, post: Callable[[Callable[[], None]], None]) -> None:
        super().__init__(post)
        self.choose_source: Callable[[list[Source], list[str]], int | None] = lambda *_: 0
        self.may_lose: Callable[[list[str]], bool] = lambda _: True
        self.locate: Callable[[jobs.MissingInput], jobs.StoredWork | None] = lambda _: None
        self.recovered_from: Path | None = None
        self._given_up: EditState | None = (
            None  # what the user agreed to lose for what is on its way
        )
        self.opened: Path | None = None
        self.sources: list[Source] = []
        self.position = 0
        self.volume_count = 1
        self.picked_k: int | None = None  # None follows the recommendation
        self.comparison: Segmentation | Selection | None = None
        self.is_dark = False
        self._wanted: jobs.FitRequest | None = None
        self._palette_is_chosen = self._palette_is_stored = False
        self._smoothing: object = None  # the labelling that the "detail" task is making
        self.viewport, self.region, self.history = Viewport(self), RegionPick(self), History(self)
        self.styles, self.document = (
            ClusterStyles(self, self.history),
            SaveState(self, self.history),
        )
        self.outlines = OutlineEditor(self, self.viewport, self.history)
        self.structures = LiveMeasurements(self)
        self.lesions = LesionEditor(self, self.viewport, self.history, self.structures)
        self.tools = Tools(self, self.viewport, self.history, self.outlines, self.lesions)
        self.reshaping = Morphology(self, self.history, self.tools)
        self.reports = ReportUpdater(self)
        self.review, self.tables = StudyReview(self, self), Tables(self, self._show_table)
        self.listen(Changed.TOOL, self._fit_for_tool)
        self.reference, self.visits = (
            ReferenceLabels(self, self.outlines),
            OtherVisit(self, self.viewport),
        )

    # Opening

    def open(self, *paths: Path, preset: str | None = None) -> None:
        """Scans, folders, or one result file, which brings its own preset."""
        self.review.keep_note()
        if paths and self.may_leave():
            self._find(paths[0].name, partial(jobs.find_contents, paths), preset)

    def recover(self, copy: RecoveryCopy) -> None:
        if self.may_leave():
            self._find_inputs(jobs.StoredWork(copy.recorded, copy.home, copy))

    def _find_inputs(self, stored: jobs.StoredWork) -> None:
        self._find(stored.recorded.name, partial(jobs.find_inputs, stored), None)

    def _find(self, name: str, find: Callable[[], jobs.Opened], preset: str | None) -> None:
        self.tasks.cancel("open", "result")
        self._forget_request()
        self.tasks.start("open", f"Opening {name}", find, partial(self._found, preset), self._stay)

    def open_sample(self, name: str) -> None:
        self.open(sample_folder() / name, preset=PRESETS.get(name))

    def _found(self, preset: str | None, found: jobs.Opened) -> None:
        if isinstance(found, ReviewList):
            return self.review.start(found) if self.may_leave() else None
        if isinstance(found, TableInput):
            return self.tables.open(found)
        if isinstance(found, jobs.MissingInput):
            stored = self.locate(found)
            return self._find_inputs(stored) if stored else self._keep_last_result()
        position = (
            self.choose_source(found.sources, found.descriptions) if found.descriptions else 0
        )
        if position is None:
            return self._keep_last_result()
        self._palette_is_stored = bool(found.reopened)
        if found.reopened:
            self.settings = found.reopened.result.settings
        else:
            kept = DEFAULTS if self.selection else jobs.settings_for_new_file(self.settings)
            self.settings = kept.replace(**jobs.options_for(preset))
        self._compute(jobs.FitRequest(found.sources[position], found))

    def step(self, offset: int) -> None:
        """Another subject of the study, or another file of the folder with the same settings."""
        if self.review.items:
            self.review.step(offset)
        elif 0 <= self.position + offset < len(self.sources) and self.may_leave():
            self.tasks.cancel("open")
            source, following = self.sources[self.position], self.sources[self.position + offset]
            self.settings, note = jobs.for_next_file(self.settings, source, following)
            self.position += offset
            self.announce(Changed.FILES)
            self._compute(jobs.FitRequest(following, note=note))

    def finish_work(self) -> bool:
        """Take in a name being typed, an outline being found and a save under way."""
        self.end_typing()
        return self.tasks.finish("outline")

    def may_leave(self, *, quits: bool = False) -> bool:
        """Ask first, if that would lose something."""
        if not self.finish_work():
            return False
        lost = [] if self.document.state == self._given_up else self.document.unsaved
        lost += ["batch"] * (quits and self.tasks.is_running("folder"))
        with self.tasks.held():
            if lost and not self.may_lose(lost):
                return False
        self._given_up = self.document.state
        return True

    def _compute(self, request: jobs.FitRequest) -> None:
        reopened = request.found and request.found.reopened
        self._wanted, settings, picked_k = request, self.settings, self.picked_k
        previous = reopened.result if reopened else self.result
        self.tasks.cancel("detail", "compare")
        self.tasks.start(
            "result",
            "Segmenting",
            lambda: jobs.segment_source(request.source, settings, previous, picked_k),
            lambda answer: self._show(request, *answer),
            lambda text: self._give_up(request, text),
        )

    def _show(self, request: jobs.FitRequest, result: Segmentation, volume_count: int) -> None:
        earlier = self.result if self.source is request.source else None
        is_refit = earlier is not None and earlier.settings.slice == result.settings.slice
        if not (is_refit or self.may_leave()):  # more may have been done in the meantime
            return self._keep_last_result()
        self._adopt_files(request)
        keeps_view = bool(self.subject and self.subject.saved.path == self.opened)
        self._wanted = self._given_up = self.message = self.comparison = None
        self.subject = self.selection = None
        change = _NEW_RESULT | Changed.MESSAGE | (Changed(0) if earlier else Changed.FILES)
        if earlier and is_refit:
            self._carry_over(earlier, result)
        else:
            self._start_afresh(earlier, result)
        if request.found:
            self._restore(request.found, result)
        if request.note:
            self.message = Message(request.note)
        if not (self._palette_is_chosen or self._palette_is_stored):
            is_colour = result.features in ("rgb", "lab")
            self.settings = self.settings.replace(palette="mean" if is_colour else "distinct")
        result = with_edits(result, self.history.edits)
        # The prior may have been dragged while this was computed.
        self.result, self.volume_count = with_settings(result, self.settings), volume_count
        if self.picked_k not in result.k_values:
            self.picked_k = None
        is_ready = stages_of(self.result).labelling(self.picked_k).is_ready
        self.shown_k = (self.picked_k or self.result.k) if is_ready else result.k
        self._follow_k(change | self.viewport.follow(result, keeps_view=keeps_view))
        if (stored := request.found and request.found.stored) and stored.recorded.saved:
            self.review.take_as_shown(stored.recorded.saved)

    def _carry_over(self, earlier: Segmentation, result: Segmentation) -> None:
        """Keep those of the user's choices that still hold for a new fit."""
        if earlier.settings.volume != result.settings.volume:
            self.tasks.finish()
            self.document.home = None  # that holds another volume's result
        self.styles.carry_over(earlier, result)
        self.message = set_aside_message(self.history.carry_over(earlier, result))

    def _start_afresh(self, other_slice: Segmentation | None, result: Segmentation | None) -> None:
        self.tasks.cancel("outline", "go to", "channels")
        self.region.pick(None)
        self.reference.close()
        self.styles.hidden.clear()
        if other_slice and result:  # which keeps the names and colours that still hold
            self.history.carry_over(other_slice, result)
            self.history.start(EditState(replace(self.history.state.current, edits=Edits())))
        else:
            self.history.start(EditState())
            self.picked_k = None
        self.document.start(EditState(), None)
        self.recovered_from = None

    def _restore(self, found: jobs.FoundScans, result: Segmentation) -> None:
        if not (found.stored and found.reopened):
            return
        recorded, copy, moved = found.stored.recorded, found.stored.copy, found.reopened.moved
        settings = recorded.settings
        self.region.point, self.region.fill_holes = settings.region, settings.fill_holes
        notes = [f"Found at a new place: {', '.join(map(str, moved))}."] if moved else []
        if not found.reopened.is_as_saved:
            notes.append(_NOT_AS_SAVED)
        elif stages_of(result).shared_fit_id:
            notes.append(_IS_SHARED)
        self.message = Message(" ".join(notes)) if notes else None
        if copy:
            self.history.start(copy.state)
            self.recovered_from, k = copy.path, copy.k
        else:
            assert recorded.saved
            self.history.start(EditState(stored_handwork(recorded.saved, result)))
            k = recorded.saved.k
        self.picked_k = settings.k or (None if k == result.k else k)
        self.document.start(None if copy else self.document.state, found.stored.home)

    def _adopt_files(self, request: jobs.FitRequest) -> None:
        if request.found:
            self.opened, self.sources = request.found.path, request.found.sources
            self.position = self.sources.index(request.source)

    def _give_up(self, request: jobs.FitRequest, text: str) -> None:
        if request.found and len(request.found.sources) > 1:  # so that one can step past it
            self._adopt_files(request)
        self._stay(text)

    def _stay(self, why: str) -> None:
        self._keep_last_result()
        self.fail(why)

    def _keep_last_result(self) -> None:
        self._given_up = None
        self._forget_request()

    def _forget_request(self) -> None:
        self._wanted = None
        self.review.stay()
        self.restore_settings()

    def cancel(self) -> None:
        self.tasks.cancel_all()
        if self.result:  # a k that was still being smoothed is given up
            self.picked_k = None if self.shown_k == self.result.k else self.shown_k
        self._keep_last_result()

    # What has no live result

    def _put_away(self) -> None:
        self.tasks.cancel("result", "detail", "compare")
        self._start_afresh(None, None)
        self.result = self.subject = self.selection = self.comparison = self.message = None
        self._wanted = self._given_up = None
        self.sources = []

    def show_subject(self, subject: StoredSubject | None) -> None:
        self._put_away()
        self.subject, self.shown_k = subject, subject.saved.k if subject else 0
        self.tools.choose(name="look")
        self.announce(_ANOTHER | self.viewport.follow_subject(subject))
        if subject and subject.saved.settings.channel:
            show = partial(self.viewport.add_channels, shows_last=subject.saved.settings.lesions)
            self.tasks.start("channels", "Aligning the channels", subject.channels, show)

    def _fit_for_tool(self) -> None:
        if (
            self.subject
            and self.tools.tool.name != "look"
            and self.viewport.contrasts[:1] == [self.subject.scan]
        ):
            self.review.correct()

    def _show_table(self, selection: Selection, is_new: bool) -> None:
        assert self.tables.rows
        change = Changed.POSTERIOR | Changed.SETTINGS
        change |= Changed.SHOWN if selection.k != self.shown_k else change
        if is_new:
            if not self.may_leave():
                return self._keep_last_result()
            self._put_away()
            self.opened, change = (
                self.tables.rows.path,
                _ANOTHER | self.viewport.follow_subject(None),
            )
        self.selection, self.settings = selection, selection.settings
        self.picked_k, self.shown_k = None, selection.k
        self.announce(change)

    # Steering

    def change(self, **options: Any) -> None:
        if self.selection:
            return self.tables.change(jobs.with_fitting_prior(options, self.settings))
        try:
            options = jobs.with_fitting_prior(jobs.with_lesions_in_step(options), self.settings)
            settings = image_settings(options, self.settings)
        except BcviError as error:
            self.announce(Changed.SETTINGS)
            return self.fail(str(error))
        if settings.slice != self.settings.slice and not self.may_leave():
            return self.announce(Changed.SETTINGS)
        before, self.settings = self.settings, settings
        changed = {name for name, value in vars(settings).items() if value != getattr(before, name)}
        if "palette" in changed:
            self._palette_is_chosen = True
            if self.styles.set_colours_aside():
                self.tell(NEW_PALETTE)
        request = self._wanted or (self.source and jobs.FitRequest(self.source))
        if request and not changed <= set(_INSTANT_OPTIONS):
            self._compute(request)
        elif self.result and changed and self.result.settings.kmax == settings.kmax:
            instant = {name: getattr(settings, name) for name in _INSTANT_OPTIONS}
            self.result = with_settings(self.result, self.result.settings.replace(**instant))
            if changed & set(options_of(PriorOptions)):
                self.picked_k = None  # whoever moves the prior wants to see its answer
            restyled = Changed.STYLE if "palette" in changed else Changed.SETTINGS
            return self._follow_k(Changed.POSTERIOR | Changed.SETTINGS | restyled)
        self.announce(Changed.SETTINGS)

    def reset_settings(self) -> None:
        self.change(**vars(DEFAULTS.replace(palette=self.settings.palette)))

    def step_k(self, offset: int) -> None:
        self.pick_k((self.picked_k or self.shown_k) + offset)

    def pick_k(self, k: int | None) -> None:
        if self.result and (k is None or k in self.result.k_values):
            self.picked_k = None if k == self.result.k else k
            self._follow_k(Changed(0))
        elif self.selection and (k is None or k in self.selection.posterior.k_values):
            self.shown_k = k or self.selection.k
            self.announce(Changed.SHOWN)

    def _follow_k(self, change: Changed) -> None:
        assert self.result
        result, k = self.result, self.picked_k or self.result.k
        labelling = stages_of(result).labelling(k)
        if labelling.is_ready:
            self.tasks.cancel("detail")
            if k != self.shown_k:
                self.shown_k, change = k, change | Changed.SHOWN
        elif labelling is not self._smoothing or not self.tasks.is_running("detail"):
            self._smoothing = labelling
            title = f"Smoothing k = {k}"
            self.tasks.start(
                "detail", title, lambda: labelling.sizes, lambda _: self._follow_k(Changed(0))
            )
        self.announce(change)

    def compare(self) -> None:
        is_needless = self.comparison or self._wanted or self.tasks.is_running("compare")
        if (result := self.result or self.selection) and not is_needless:
            self.tasks.start(
                "compare", "Comparing indices", lambda: jobs.compare_indices(result), self._compared
            )

    def _compared(self, comparison: Segmentation | Selection) -> None:
        self.comparison = comparison
        self.announce(Changed.COMPARISON)

    def set_dark(self, is_dark: bool) -> None:
        self.is_dark = is_dark
        self.announce(Changed.THEME)

    # What is on screen

    @property
    def source(self) -> Source | None:
        return origin_of(self.result.scan).source if self.result else None

    @property
    def view(self) -> View:
        return self.viewport.view

    @property
    def names(self) -> list[str]:
        if self.result:
            return self.styles.names(self.result, self.shown_k)
        return [each.name for each in self.clusters]

    @property
    def clusters(self) -> list[Cluster]:
        if self.selection:
            return self.tables.clusters(self.shown_k)
        if self.subject:
            return self.subject.saved.clusters()
        return self.result.clusters(self.shown_k) if self.result else []

    @property
    def edits(self) -> Edits:
        return self.subject.edits if self.subject else self.history.edits

    @property
    def warnings(self) -> list[str]:
        source = self.tables if self.selection else self.subject
        return [note for each in (source, self.choice) if each for note in each.warnings]

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names on screen if the user gave any of them, and else none."""
        usual = label_names(stages_of(self.result), self.shown_k) if self.result else []
        return () if self.names == usual else tuple(self.names)

    def colours(self, k: int, *, over_scan: bool = False) -> Array:
        if self.result:
            return self.styles.colours(self.result, k, over_scan=over_scan)
        return self.subject.colours if self.subject else with_background(distinct_colours(k))

    @property
    def shown_colours(self) -> Array:
        return self.colours(self.shown_k, over_scan=self.view.is_over_scan)

    @property
    def shown_settings(self) -> Settings:
        """The settings that give what is on screen."""
        assert self.result
        is_fixed = self.shown_k == self.picked_k or self.shown_k != self.result.k
        return self.result.settings.replace(
            k=self.shown_k if is_fixed else None,
            region=self.region.point,
            fill_holes=self.region.fill_holes and self.region.point is not None,
        )
