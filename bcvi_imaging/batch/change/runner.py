"""A whole run of ``bcvi change``."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...arguments import check_companions
from ...errors import SettingsError
from ...options.patterns import anchored
from ...reading.dates import years_between
from ...reading.sources import Source
from ...resolving import image_settings
from ...settings import Settings, with_paths
from ...visits import BRAIN, checked_dates, options_of_visit
from ...writing.files import remove, stem_in, write_whole
from ...writing.locks import holding
from ..executors import Crash, run_each
from ..listening import Listener
from ..outcome import Outcome, Tally
from ..picking import Picker
from ..runner import crashed, executor_for, find_sources
from ..spool import Spool
from .jobs import ChangeStudy
from .pairing import Pair, by_subject, entities_in, in_given_order, raw_scans
from .report import FAILURE, refuse_foreign_report, write_report


@dataclass(frozen=True)
class Listed:
    """What only visits that are given one by one can have."""

    years: float | None = None
    dates: Sequence[str] | None = None
    name: str | None = None

    def spans(self, count: int) -> list[float] | None:
        if self.years is not None and (self.dates or count != 2):
            raise SettingsError("--years is for two visits with no --dates.")
        if self.dates:
            return [years_between(*each) for each in pairwise(checked_dates(self.dates, count))]
        return None if self.years is None else [self.years]


def run_changes(
    inputs: Sequence[Path],
    folder: Path,
    options: Mapping[str, Any],
    listener: Listener,
    *,
    listed: Listed,
    picker: Picker,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    tally, folder = Tally(verb="Compared", noun="pair"), folder.absolute()
    refuse_foreign_report(folder)
    pairs, settings = _planned(inputs, folder, dict(options), listed, picker, listener, tally)
    study, waiting = ChangeStudy(folder, settings, overwrite), dict.fromkeys(pairs)
    with ExitStack() as stack:
        stack.enter_context(holding(folder, listener.wait))
        executor = executor_for(len(pairs), jobs, scheduler, listener)
        # Also after Ctrl-C, once the workers have stopped.
        stack.callback(lambda: listener.tabulate(write_report(study, waiting)))
        stack.callback(executor.close)
        write_report(study, waiting)  # which is what a kill leaves
        listener.stage("Comparing visits", len(pairs))
        for pair, result in run_each(executor, study.process, pairs):
            outcome = crashed(pair.name, result) if isinstance(result, Crash) else result
            _remember(study, pair, outcome)
            del waiting[pair]
            tally.add(outcome)
            listener.step(outcome)
    return tally


def _planned(
    inputs: Sequence[Path],
    folder: Path,
    options: dict[str, Any],
    listed: Listed,
    picker: Picker,
    listener: Listener,
    tally: Tally,
) -> tuple[list[Pair], tuple[Settings, ...]]:
    """Inputs that each hold one scan are one person's visits. Anything else is a BIDS study."""

    def settings_of(place: int, count: int) -> Settings:
        settings = image_settings(options_of_visit(place, count, options), BRAIN)
        check_companions(settings)
        return with_paths(settings, anchored)

    own = tuple(settings_of(place, len(inputs)) for place in range(len(inputs)))
    with closing(Spool[Source]()) as found:
        find_sources(inputs, folder, own[0], picker, listener, found, tally)
        sources, tally.skipped = raw_scans(list(found), inputs, picker.include, listener.skip), 0
    subjects = {entities_in(each).get("sub") for each in sources}
    if (visits := _one_each(inputs, sources)) and (len(visits) == 2 or len(subjects) == 1):
        stem_in(folder, listed.name or "any")
        return list(in_given_order(visits, listed.spans(len(visits)), listed.name)), own
    if listed != Listed() or len(set(own)) > 1:
        raise SettingsError(
            "--years, --dates, --name and a file for each visit are for visits that are given one "
            "by one, with one scan in each. A study's dates go in its sessions.tsv files."
        )
    suffix = "_FLAIR" if own[0].lesions and not own[0].channel else "_T1w"
    return by_subject(sources, suffix, listener.skip), own[:1]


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


def _remember(study: ChangeStudy, pair: Pair, outcome: Outcome) -> None:
    """A failure is listed until a run succeeds with that pair."""
    path = study.path_of(pair, FAILURE)
    if outcome.error:
        write_whole(path, study.without_numbers(pair, outcome.error).to_bytes())
    else:
        remove([path])
