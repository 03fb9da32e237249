"""What is open, its settings and its result. Widgets listen to this and call its methods."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from bcvi_imaging._types import Array
from bcvi_imaging.arguments import image_settings
from bcvi_imaging.errors import BcviError
from bcvi_imaging.labelling.edits import Edits
from bcvi_imaging.labelling.segmentation import Segmentation, stages_of, with_edits, with_settings
from bcvi_imaging.options.clustering import PriorOptions
from bcvi_imaging.options.declaring import options_of
from bcvi_imaging.reading.sources import Source
from bcvi_imaging.samples import PRESETS, sample_folder
from bcvi_imaging.scan.scan import origin_of
from bcvi_imaging.settings import DEFAULTS, Settings
from bcvi_imaging.writing.saved_result import SavedResult, edits_of

from . import work
from .history import History
from .hub import Change, Hub, Message
from .losses import OTHER_SHAPE, after_new_fit
from .outlines import Outlines
from .reference import Reference
from .region import RegionPick
from .styles import Styles
from .tools import Tools
from .viewport import View, Viewport

_INSTANT_OPTIONS = (*options_of(PriorOptions), "palette", "overview_palette")
_WAS_SHARED = "That result shared its centres with a whole study. This is the scan's own fit."
_NEW_RESULT = Change.FITS | Change.POSTERIOR | Change.SHOWN | Change.STYLE | Change.SETTINGS


class Session(Hub):
    def __init__(self, post: Callable[[Callable[[], None]], None]) -> None:
        super().__init__(post)
        self.choose_source: Callable[[list[Source], list[str]], int | None] = lambda *_: 0
        self.may_lose: Callable[[list[str]], bool] = lambda _: True
        self.settings = DEFAULTS
        self.opened: Path | None = None
        self.sources: list[Source] = []
        self.position = 0
        self.volume_count = 1
        self.picked_k: int | None = None  # None follows the recommendation
        self.comparison: Segmentation | None = None
        self.is_dark = False
        self._wanted: work.Request | None = None
        self._palette_is_chosen = False
        self._smoothing: object = None  # the labelling that the "detail" task is making
        self.viewport, self.styles = Viewport(self), Styles(self)
        self.region, self.history = RegionPick(self), History(self)
        self.outlines = Outlines(self, self.viewport, self.history)
        self.tools = Tools(self, self.viewport, self.history, self.outlines)
        self.reference = Reference(self, self.outlines)

    # Opening

    def open(self, *paths: Path, preset: str | None = None) -> None:
        """Scans, folders, or one result file, which brings its own preset."""
        if not (paths and self.may_leave()):
            return
        if self._wanted:
            self.tasks.cancel("result")
            self._keep_last_result()
        find, found = partial(work.find, paths), partial(self._found, preset)
        self.tasks.start("open", f"Opening {paths[0].name}", find, found)

    def open_sample(self, name: str) -> None:
        self.open(sample_folder() / name, preset=PRESETS.get(name))

    def _found(self, preset: str | None, found: work.Found) -> None:
        position = (
            self.choose_source(found.sources, found.descriptions) if found.descriptions else 0
        )
        if position is None:
            return
        if found.saved:
            self.settings, self._palette_is_chosen = work.for_the_app(found.saved.settings), True
        else:
            self.settings = work.without_files(self.settings).replace(preset=preset)
        self._compute(work.Request(found.sources[position], found))

    def step(self, offset: int) -> None:
        """Another file of the folder, with the same settings."""
        if 0 <= self.position + offset < len(self.sources) and self.may_leave():
            self.position += offset
            self.settings = self.settings.replace(volume=None, slice=None)
            self.announce(Change.FILES)
            self._compute(work.Request(self.sources[self.position]))

    def may_leave(self, *, quits: bool = False) -> bool:
        """Ask first, if that would lose something."""
        lost = self.history.unsaved + ["names"] * self.styles.has_unsaved_names
        if self._wanted and self._wanted.source is not self.source:  # that was already agreed
            lost = []
        lost += ["batch"] * (quits and self.tasks.is_running("folder"))
        return not lost or self.may_lose(lost)

    def mark_saved(self, result: Segmentation) -> None:
        """``result`` has been written, with its edits and the names on screen."""
        if self.result and result.scan.data is self.result.scan.data:
            self.history.saved = stages_of(result).edits
            self.styles.mark_saved(self.shown_k)

    def _compute(self, request: work.Request) -> None:
        self._wanted, settings, previous = request, self.settings, self.result
        picked_k = self.picked_k
        self.tasks.cancel("detail", "compare")
        self.tasks.start(
            "result",
            "Segmenting",
            lambda: work.compute(request.source, settings, previous, picked_k),
            lambda answer: self._show(request, *answer),
            lambda text: self._give_up(request, text),
        )

    def _show(self, request: work.Request, result: Segmentation, volume_count: int) -> None:
        self._adopt_files(request)
        self._wanted = self.message = self.comparison = None
        change = _NEW_RESULT | self._carry_over(result, request.source)
        if request.found and request.found.saved:
            self._restore(request.found.saved, result)
        if not self._palette_is_chosen:
            is_colour = result.features in ("rgb", "lab")
            self.settings = self.settings.replace(palette="mean" if is_colour else "distinct")
        result = with_edits(result, self.history.edits)
        # The prior may have been dragged while this was computed.
        self.result, self.volume_count = with_settings(result, self.settings), volume_count
        if self.picked_k not in result.k_values:
            self.picked_k = None
        is_ready = stages_of(self.result).labelling(self.picked_k).is_ready
        self.shown_k = (self.picked_k or self.result.k) if is_ready else result.k
        self._follow_k(change | self.viewport.follow(result))

    def _carry_over(self, result: Segmentation, source: Source) -> Change:
        """Keep those of the user's choices that still hold for a new result."""
        earlier = self.result if self.source is source else None
        names, ks = self.styles.carry_over(earlier, result), []
        if earlier is None or earlier.settings.slice != result.settings.slice:
            self.tasks.cancel("outline")
            self.region.pick(None)
            self.reference.close()
            self.history.start(Edits())
        else:
            ks = self.history.carry_over(earlier, result)
        self.message = after_new_fit(ks, names)
        self.picked_k = self.picked_k if earlier else None
        return Change.MESSAGE if earlier else Change.MESSAGE | Change.FILES

    def _restore(self, saved: SavedResult, result: Segmentation) -> None:
        settings = saved.settings
        self.region.point, self.region.fill_holes = settings.region, settings.fill_holes
        self.message = Message(_WAS_SHARED) if settings.shared_k else None
        self.picked_k = settings.k
        self.styles.restore(saved, result)
        if saved.shape == result.scan.shape:
            self.history.start(edits_of(saved))
        elif edits_of(saved):
            self.message = Message(OTHER_SHAPE, is_error=True)

    def _adopt_files(self, request: work.Request) -> None:
        if request.found:
            self.opened, self.sources = request.found.path, request.found.sources
            self.position = self.sources.index(request.source)

    def _give_up(self, request: work.Request, text: str) -> None:
        if request.found and len(request.found.sources) > 1:  # so that one can step past it
            self._adopt_files(request)
        self._keep_last_result()
        self.fail(text)

    def _keep_last_result(self) -> None:
        self._wanted = None
        if self.result:
            self.settings = self.result.settings
        self.announce(Change.SETTINGS | Change.FILES)

    def cancel(self) -> None:
        self.tasks.cancel_all()
        if self.result:  # a k that was still being smoothed is given up
            self.picked_k = None if self.shown_k == self.result.k else self.shown_k
        self._keep_last_result()

    # Steering

    def change(self, **options: Any) -> None:
        try:
            settings = image_settings(
                work.with_fitting_prior(options, self.settings), self.settings
            )
        except BcviError as error:
            self.announce(Change.SETTINGS)
            return self.fail(str(error))
        lost = self.history.unsaved if settings.slice != self.settings.slice else []
        if lost and not self.may_lose(lost):
            return self.announce(Change.SETTINGS)
        before, self.settings = self.settings, settings
        changed = {name for name, value in vars(settings).items() if value != getattr(before, name)}
        if "palette" in changed:
            self._palette_is_chosen = True
            self.styles.forget_colours()
        request = self._wanted or (self.source and work.Request(self.source))
        if request and not changed <= set(_INSTANT_OPTIONS):
            self._compute(request)
        elif self.result and changed and self.result.settings.kmax == settings.kmax:
            instant = {name: getattr(settings, name) for name in _INSTANT_OPTIONS}
            self.result = with_settings(self.result, self.result.settings.replace(**instant))
            if changed & set(options_of(PriorOptions)):
                self.picked_k = None  # whoever moves the prior wants to see its answer
            restyled = Change.STYLE if "palette" in changed else Change.SETTINGS
            return self._follow_k(Change.POSTERIOR | Change.SETTINGS | restyled)
        self.announce(Change.SETTINGS)

    def reset_settings(self) -> None:
        self.change(**vars(DEFAULTS.replace(palette=self.settings.palette)))

    def step_k(self, offset: int) -> None:
        self.pick_k((self.picked_k or self.shown_k) + offset)

    def pick_k(self, k: int | None) -> None:
        if self.result and (k is None or k in self.result.k_values):
            self.picked_k = None if k == self.result.k else k
            self._follow_k(Change(0))

    def _follow_k(self, change: Change) -> None:
        assert self.result
        result, k = self.result, self.picked_k or self.result.k
        labelling = stages_of(result).labelling(k)
        if labelling.is_ready:
            self.tasks.cancel("detail")
            if k != self.shown_k:
                self.shown_k, change = k, change | Change.SHOWN
        elif labelling is not self._smoothing or not self.tasks.is_running("detail"):
            self._smoothing = labelling
            title = f"Smoothing k = {k}"
            self.tasks.start(
                "detail", title, lambda: labelling.sizes, lambda _: self._follow_k(Change(0))
            )
        self.announce(change)

    def compare(self) -> None:
        is_needless = self.comparison or self._wanted or self.tasks.is_running("compare")
        if (result := self.result) and not is_needless:
            self.tasks.start(
                "compare", "Comparing indices", lambda: work.compare(result), self._compared
            )

    def _compared(self, comparison: Segmentation) -> None:
        self.comparison = comparison
        self.announce(Change.COMPARISON)

    def set_dark(self, is_dark: bool) -> None:
        self.is_dark = is_dark
        self.announce(Change.THEME)

    # What is on screen

    @property
    def source(self) -> Source | None:
        return origin_of(self.result.scan).source if self.result else None

    @property
    def is_stale(self) -> bool:
        """Whether what is on screen is about to be replaced."""
        return self.tasks.is_running("open") or self.tasks.is_running("result")

    @property
    def view(self) -> View:
        return self.viewport.view

    @property
    def names(self) -> list[str]:
        return self.styles.names(self.result, self.shown_k) if self.result else []

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names on screen if the user gave any of them, and else none."""
        usual = stages_of(self.result).names(self.shown_k) if self.result else []
        return () if self.names == usual else tuple(self.names)

    def colours(self, k: int, *, over_scan: bool = False) -> Array:
        assert self.result
        return self.styles.colours(self.result, k, over_scan=over_scan)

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
