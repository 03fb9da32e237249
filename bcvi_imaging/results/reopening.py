"""Finding the scan, mask and channels of stored work, and checking that they are the same."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice, product
from pathlib import Path
from typing import Self

from .._support.progress import report
from .._support.text import format_shape
from ..errors import BcviError, Cancelled, ReadError
from ..image.content_hash import content_hash
from ..image.scan import Scan, take_slice
from ..io.sources import Source
from ..pipeline.companions import owner_of
from ..pipeline.inputs import load_inputs
from ..segmentation.preprocessing import Inputs
from ..settings.companion_paths import Companion, as_companion
from ..settings.imaging import IN_MEMORY, companion_files
from ..settings.settings import Settings, map_paths
from .fingerprints import content_hashes
from .legacy_matching import are_close, gives_same_result, gives_same_sizes, has_same_files
from .moved_inputs import find_candidate_paths, find_sources_at, moved_companion_path
from .restoring import restore_result
from .saved_result import SavedResult, record_of, source_path
from .segmentation import Segmentation, segment_inputs

_MOST_COMBINATIONS = 8  # of masks and channels, for one scan
_OTHER_PIXELS = "holds other pixels than when the work was saved."


@dataclass(frozen=True)
class RecordedInputs:
    """What was stored of the inputs. Paths are absolute."""

    name: str
    path: Path
    series: str | None
    shape: tuple[int, ...]
    spacing: tuple[float, ...] | None
    settings: Settings
    hashes: list[str]  # of `files`, or none in a result from up to 0.2
    folder: Path  # where to look first for what has moved
    saved: SavedResult | None = None

    @classmethod
    def of(cls, saved: SavedResult) -> Self:
        stored, title = record_of(saved).get("source"), saved.path.name
        try:
            path = source_path(saved)
            if not (stored and path):
                raise ReadError(f"{title} was made from an array, so there is no file to open.")
            series, hashes = stored["series"], list(stored.get("contents", ()))
        except (KeyError, TypeError) as error:
            raise ReadError(f"{title} is damaged: it does not say where its scan is.") from error
        if IN_MEMORY in companion_files(saved.settings):
            raise ReadError(f"{title} had an array as a mask or channel, so it cannot be opened.")
        folder = saved.path.resolve().parent
        grid = saved.shape, saved.spacing
        return cls(saved.input, Path(path), series, *grid, saved.settings, hashes, folder, saved)

    @property
    def files(self) -> list[Path]:
        return [self.path, *map(Path, companion_files(self.settings))]

    def role_of(self, file: Path) -> str:
        if file == self.path:
            return "scan"
        return "mask" if file == Path(self.settings.mask) else "channel"


@dataclass(frozen=True)
class ReopenedResult:
    source: Source
    result: Segmentation  # its settings have the paths as they are now
    inputs: Inputs | None  # None if the mask and the channels were not read
    moved: list[Path]
    is_as_saved: bool  # False where a new fit has other sizes than the saved ones


@dataclass(frozen=True)
class InputProblem:
    """One of the recorded files is missing, or is not the same."""

    file: Path
    tried: Path | None = None
    why: str = ""  # a sentence on what was tried
    is_usable: bool = False  # it has the right grid, so the user may insist


def reopen_result(
    recorded: RecordedInputs, located: Mapping[Path, Path], trusted: frozenset[Path] = frozenset()
) -> ReopenedResult | InputProblem:
    """From the stored maps, unless those are gone or the user insisted on other files.

    ``located`` has the user's answers, by recorded file. Those ``trusted`` need only fit.
    """
    return _Search(recorded, located, trusted).run()


def reopen_without_companions(recorded: RecordedInputs) -> ReopenedResult | InputProblem:
    """Quickly, and only from the stored maps. The mask and the channels may be missing."""
    return _Search(recorded, {}, frozenset(), reads_companions=False).run()


@dataclass(frozen=True)
class _Search:
    recorded: RecordedInputs
    located: Mapping[Path, Path]
    trusted: frozenset[Path]
    reads_companions: bool = True

    def run(self) -> ReopenedResult | InputProblem:
        problems, files = [], self.recorded.files
        for attempt in self._attempts():
            if isinstance(attempt, ReopenedResult):
                return attempt
            problems.append(attempt)
        # Whichever got furthest: a missing mask means that its scan was found.
        furthest = max(problems, key=lambda each: files.index(each.file), default=None)
        return furthest or InputProblem(self.recorded.path)

    def _attempts(self) -> Iterator[ReopenedResult | InputProblem]:
        recorded = self.recorded
        for place in self._places(recorded.path):
            sources = find_sources_at(place, recorded.series)
            if not sources and self.located:
                yield InputProblem(recorded.path, place, f"{place} holds no such scan.")
            for source in sources:
                yield from self._with_scan(replace(source, name=recorded.name), place)

    def _places(self, file: Path, *first: Path) -> list[Path]:
        if file in self.located:
            return [self.located[file].absolute()]
        return find_candidate_paths([*first, file], self.recorded.folder)

    def _with_scan(self, source: Source, place: Path) -> Iterator[ReopenedResult | InputProblem]:
        recorded, file = self.recorded, self.recorded.path
        report(0, f"Reading {source.path}")
        try:
            scan = source.read(recorded.settings)
            index = recorded.settings.slice
            shape = (scan if index is None else take_slice(scan, index)).shape
        except Cancelled:
            raise
        except BcviError as error:
            yield InputProblem(file, place, str(error))
            return
        if shape != recorded.shape:
            sizes = f"{format_shape(shape)}, not {format_shape(recorded.shape)}"
            yield InputProblem(file, place, f"{place} is another scan: its shape is {sizes}.")
        elif recorded.hashes and file not in self.trusted and (why := self._difference(scan)):
            yield InputProblem(file, place, f"{place} {why}", is_usable=True)
        else:
            yield from self._with_companions(source, scan, place)

    def _difference(self, scan: Scan) -> str:
        if content_hash(scan) != self.recorded.hashes[0]:
            return _OTHER_PIXELS
        is_same = are_close(self.recorded.spacing or (), scan.spacing or ())
        return "" if is_same else "has the same pixels, but another spacing, so sizes would change."

    def _with_companions(
        self, source: Source, scan: Scan, place: Path
    ) -> Iterator[ReopenedResult | InputProblem]:
        recorded = self.recorded
        choices = {
            file: self._places(file, moved_companion_path(file, recorded.path, source.path))
            for file in recorded.files[1:]
        }
        if not self.reads_companions:
            if recorded.saved and (recorded.hashes or place == recorded.path):
                likeliest = {file: (found or [file])[0] for file, found in choices.items()}
                now = {recorded.path: place} | likeliest
                result = restore_result(recorded.saved, scan, self._settings_at(source, now))
                yield ReopenedResult(source, result, None, _list_moved(now), is_as_saved=True)
            return
        yield from islice((InputProblem(file) for file, found in choices.items() if not found), 1)
        for paths in islice(product(*choices.values()), _MOST_COMBINATIONS):
            now = {recorded.path: place} | dict(zip(choices, paths, strict=True))
            yield self._check_files(source, scan, now)

    def _check_files(
        self, source: Source, scan: Scan, now: dict[Path, Path]
    ) -> ReopenedResult | InputProblem:
        recorded, files = self.recorded, self.recorded.files
        settings = self._settings_at(source, now)
        try:
            inputs = load_inputs(scan, settings)
        except Cancelled:
            raise
        except BcviError as error:
            file = next((each for each in files[1:] if now[each].name in str(error)), files[-1])
            return InputProblem(file, now[file], str(error))
        if recorded.hashes and files[1:]:
            hashes = content_hashes(inputs)
            for file, before, found in zip(files, recorded.hashes, hashes, strict=False):
                if before != found and file not in self.trusted:
                    why = f"{now[file]} {_OTHER_PIXELS}"
                    return InputProblem(file, now[file], why, is_usable=True)

        # An older result vouches only for all its files together.
        older = recorded.saved if not (recorded.hashes or self.trusted) else None
        is_same = has_same_files(older, source, settings) if older else True
        fit = cache(partial(segment_inputs, inputs, settings))
        if is_same or (older and is_same is None and gives_same_result(older, fit())):
            saved, restored = recorded.saved, self._restore(scan, settings)
            is_as_saved = bool(restored) or not saved or gives_same_sizes(saved, fit())
            return ReopenedResult(source, restored or fit(), inputs, _list_moved(now), is_as_saved)
        file = self._find_suspect(source, now)
        together = ", or a file that goes with it," if files[1:] else ""
        why = "does not give the saved result" if is_same is None else "is not as it was"
        return InputProblem(file, now[file], f"{now[file]}{together} {why}.", is_usable=True)

    def _settings_at(self, source: Source, now: dict[Path, Path]) -> Settings:
        def as_found(path: str) -> Companion:
            before, found = as_companion(path), str(now[Path(path)])
            return Companion(found, owner_of(source), before.pattern, before.is_shared)

        return map_paths(self.recorded.settings, as_found)

    def _restore(self, scan: Scan, settings: Settings) -> Segmentation | None:
        if self.recorded.saved and not self.trusted:
            with suppress(ReadError):  # its maps were left behind, or are damaged
                return restore_result(self.recorded.saved, scan, settings)
        return None

    def _find_suspect(self, source: Source, now: dict[Path, Path]) -> Path:
        """A file whose place was guessed, or else the user's last answer, or else the scan."""
        scan = self.recorded.path
        for file, path in now.items():
            expected = file if file == scan else moved_companion_path(file, scan, source.path)
            if file not in self.located and path not in (file, expected):
                return file
        return next(reversed(list(self.located)), scan)


def _list_moved(now: dict[Path, Path]) -> list[Path]:
    return [path for file, path in now.items() if path != file]
