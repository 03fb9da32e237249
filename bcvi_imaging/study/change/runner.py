"""A whole run of ``bcvi change``."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...errors import SettingsError
from ...io.atomic import output_stem, remove_files, write_atomically
from ...io.locks import lock_folder
from ...io.sources import Source
from ...io.visit_dates import years_between
from ...pipeline.change import BRAIN, check_dates, visit_options
from ...pipeline.inputs import check_companions
from ...pipeline.resolve_settings import image_settings
from ...settings.companion_paths import anchor_pattern
from ...settings.settings import Settings, map_paths
from ..executors.interface import WorkerCrash, run_each
from ..inputs import InputFilter
from ..listener import Listener
from ..outcome import Outcome, Tally
from ..runner import crashed, find_sources, start_executor
from ..spool import Spool
from .jobs import ChangeStudy
from .pairing import VisitPair, entities_in, keep_raw_scans, pair_by_subject, pair_in_given_order
from .report import FAILURE, refuse_foreign_report, write_report


@dataclass(frozen=True)
class ListedVisits:
    """What only visits that are given one by one can have."""

    years: float | None = None
    dates: Sequence[str] | None = None
    name: str | None = None

    def spans(self, count: int) -> list[float] | None:
        if self.years is not None and (self.dates or count != 2):
            raise SettingsError("--years is for two visits with no --dates.")
        if self.dates:
            return [years_between(*each) for each in pairwise(check_dates(self.dates, count))]
        return None if self.years is None else [self.years]


def run_changes(
    inputs: Sequence[Path],
    folder: Path,
    options: Mapping[str, Any],
    listener: Listener,
    *,
    listed: ListedVisits,
    picker: InputFilter,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    tally, folder = Tally(verb="Compared", noun="pair"), folder.absolute()
    refuse_foreign_report(folder)
    pairs, settings = _planned(inputs, folder, dict(options), listed, picker, listener, tally)
    study, waiting = ChangeStudy(folder, settings, overwrite), dict.fromkeys(pairs)
    with ExitStack() as stack:
        stack.enter_context(lock_folder(folder, listener.wait))
        executor = start_executor(len(pairs), jobs, scheduler, listener)
        # Also after Ctrl-C, once the workers have stopped.
        stack.callback(lambda: listener.tabulate(write_report(study, waiting)))
        stack.callback(executor.close)
        write_report(study, waiting)  # which is what a kill leaves
        listener.stage("Comparing visits", len(pairs))
        for pair, result in run_each(executor, study.process, pairs):
            outcome = crashed(pair.name, result) if isinstance(result, WorkerCrash) else result
            _remember(study, pair, outcome)
            del waiting[pair]
            tally.add(outcome)
            listener.step(outcome)
    return tally


def _planned(
    inputs: Sequence[Path],
    folder: Path,
    options: dict[str, Any],
    listed: ListedVisits,
    picker: InputFilter,
    listener: Listener,
    tally: Tally,
) -> tuple[list[VisitPair], tuple[Settings, ...]]:
    """Inputs that each hold one scan are one person's visits. Anything else is a BIDS study."""

    def settings_of(place: int, count: int) -> Settings:
        settings = image_settings(visit_options(place, count, options), BRAIN)
        check_companions(settings)
        return map_paths(settings, anchor_pattern)

    own = tuple(settings_of(place, len(inputs)) for place in range(len(inputs)))
    with closing(Spool[Source]()) as found:
        find_sources(inputs, folder, own[0], picker, listener, found, tally)
        sources, tally.skipped = (
            keep_raw_scans(list(found), inputs, picker.include, listener.skip),
            0,
        )
    subjects = {entities_in(each).get("sub") for each in sources}
    if (visits := _one_each(inputs, sources)) and (len(visits) == 2 or len(subjects) == 1):
        output_stem(folder, listed.name or "any")
        return list(pair_in_given_order(visits, listed.spans(len(visits)), listed.name)), own
    if listed != ListedVisits() or len(set(own)) > 1:
        raise SettingsError(
            "--years, --dates, --name and a file for each visit are for visits that are given one "
            "by one, with one scan in each. A study's dates go in its sessions.tsv files."
        )
    suffix = "_FLAIR" if own[0].lesions and not own[0].channel else "_T1w"
    return pair_by_subject(sources, suffix, listener.skip), own[:1]


def _one_each(inputs: Sequence[Path], sources: list[Source]) -> list[Source]:
    """The scan of each input, in their order. Empty if one has none, or several."""
    held = [[each for each in sources if _is_in(each, path)] for path in inputs]
    return [each[0] for each in held] if len(held) > 1 and {*map(len, held)} == {1} else []


def _is_in(source: Source, path: Path) -> bool:
    """A header and its data file differ in their suffix alone."""
    given = Path(os.path.abspath(path))
    return source.path.is_relative_to(given) or (
        source.path.suffix in (".hdr", ".img") and source.path.with_suffix(given.suffix) == given
    )


def _remember(study: ChangeStudy, pair: VisitPair, outcome: Outcome) -> None:
    """A failure is listed until a run succeeds with that pair."""
    path = study.path_of(pair, FAILURE)
    if outcome.error:
        write_atomically(path, study.without_numbers(pair, outcome.error).to_bytes())
    else:
        remove_files([path])
