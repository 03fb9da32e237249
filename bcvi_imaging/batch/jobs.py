"""The work for one input. It runs in whichever process is given it, and never raises."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from ..bayes.verdict import near_tie
from ..errors import BcviError, Cancelled, ReadError, WriteError
from ..labelling.segmentation import segment_inputs
from ..labelling.shared_fit import SharedFit
from ..options.imaging import companion_files
from ..pipeline import inputs_for
from ..preparing.pixels import Inputs
from ..preparing.pooling import Pool
from ..reading.loading import only_source
from ..reading.sources import Source
from ..regions.region import describe
from ..scan.sizes import sizes_text
from ..settings import Settings
from ..writing.outputs import Outputs, result_path
from ..writing.result_file import stored_settings, with_paths
from ..writing.saved_result import SavedResult, load_result, record_of, source_path
from .gallery import thumbnail_of
from .outcome import Outcome

Result = TypeVar("Result")


@dataclass(frozen=True)
class Study:
    """What all the inputs of a run share. Paths are absolute, since a worker may be elsewhere."""

    folder: Path
    settings: Settings
    overwrite: bool
    context: str  # a hash of whatever else a result depends on
    shared: SharedFit | None = None

    @classmethod
    def of(cls, folder: Path, settings: Settings, *, overwrite: bool) -> "Study":
        context = "".join(only_source(path)[0].fingerprint() for path in companion_files(settings))
        settings = with_paths(settings, lambda path: str(Path(path).absolute()))
        return cls(folder.absolute(), settings, overwrite, context)

    def sharing(self, shared: SharedFit) -> "Study":
        return replace(self, shared=shared, context=self.context + shared.fingerprint)

    def pool(self, source: Source) -> Pool | Outcome:
        return _guarded(source, lambda: Pool.of(self._read(source), self.settings))

    def process(self, source: Source) -> Outcome:
        return _guarded(source, lambda: self._process(source))

    def _read(self, source: Source) -> Inputs:
        return inputs_for(source.read(self.settings), self.settings)

    def _process(self, source: Source) -> Outcome:
        stem = self.folder / source.stem
        depends_on = source.fingerprint() + self.context
        fingerprint = hashlib.sha256(depends_on.encode()).hexdigest()[:32]
        if not self.overwrite and (earlier := _earlier_result(stem)):
            if (record_of(earlier).get("source") or {}).get("fingerprint") != fingerprint:
                _refuse_anothers(earlier, source)
            elif outcome := self._finished(source, earlier):
                return outcome
        inputs = self._read(source)
        result = (
            self.shared.applied_to(inputs) if self.shared else segment_inputs(inputs, self.settings)
        )
        return self._outcome(source, load_result(Outputs(result).write(stem, fingerprint)))

    def _finished(self, source: Source, saved: SavedResult) -> Outcome | None:
        try:
            stored = [
                stored_settings(each, saved.path.parent) for each in (saved.settings, self.settings)
            ]
            is_whole = all(path.stat().st_size for path in saved.outputs.values())
            if stored[0] == stored[1] and is_whole:
                return replace(self._outcome(source, saved), resumed=True)
        except (BcviError, OSError, ValueError):
            pass  # whatever is missing or damaged is made again
        return None

    def _outcome(self, source: Source, saved: SavedResult) -> Outcome:
        bcvi = dict(zip(saved.k_values, saved.posterior.mean.tolist(), strict=True))
        runner_up = next((k for k in saved.posterior.ranking if k != saved.k), None)
        picture = saved.outputs.get("overview") or saved.outputs["segmented"]
        return Outcome(
            source.name,
            result_file=saved.path.relative_to(self.folder).as_posix(),
            picture=picture.relative_to(self.folder).as_posix(),
            thumbnail=thumbnail_of(saved.outputs["segmented"]),
            k=saved.k,
            bcvi=bcvi.get(saved.k),
            runner_up=runner_up,
            runner_up_bcvi=bcvi.get(runner_up or 0),
            verdict=saved.verdict,
            is_close_call=near_tie(saved.posterior) is not None,
            sizes=sizes_text(saved.clusters()) if saved.settings.preset == "brain" else "",
            region=describe(region) if (region := record_of(saved).get("region")) else "",
            warnings=tuple(saved.warnings),
        )


def _earlier_result(stem: Path) -> SavedResult | None:
    try:
        return load_result(result_path(stem))
    except BcviError:
        return None


def _refuse_anothers(saved: SavedResult, source: Source) -> None:
    """Two patients' folders are often both called DICOM. An input that has moved is no other."""
    earlier = source_path(saved)
    if earlier and os.path.exists(earlier) and not os.path.samefile(earlier, source.path):
        raise WriteError(
            f"{saved.path} is the result of another input, {earlier}. Choose another output "
            "folder, give both inputs in one command, or use --overwrite."
        )


def _guarded(source: Source, work: Callable[[], Result]) -> Result | Outcome:
    try:
        if source.problem:
            raise ReadError(source.problem)
        return work()
    except Cancelled:
        raise
    except Exception as error:  # one input never stops the rest
        return Outcome.failure(source.name, error)
