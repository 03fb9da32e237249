"""A whole run: find the inputs, hand them out, and write the summary and the gallery."""

import os
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from .._threads import thread_count
from ..errors import DataError, ReadError
from ..labelling.shared_fit import SharedFit
from ..preparing.pooling import Pool
from ..reading.discovery import discover
from ..reading.loading import is_named
from ..reading.sources import Skipped, Source
from ..writing.files import drafts, refuse_foreign, writing
from . import gallery, summary
from .executors import Crash, Executor, InProcess, run_each
from .jobs import Study
from .outcome import Outcome, Tally
from .spool import Spool


class Listener:
    """Hears how a run goes. Any method may raise `Cancelled`."""

    def stage(self, title: str, total: int | None) -> None:
        pass

    def step(self, outcome: Outcome | None) -> None:
        """One input got through the stage. Only the last stage has outcomes."""


def run_batch(
    inputs: Sequence[Path],
    study: Study,
    listener: Listener,
    *,
    series: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    table, page, tally = study.folder / summary.FILE_NAME, study.folder / gallery.FILE_NAME, Tally()
    if not any(map(os.path.lexists, inputs)):  # a typo must not replace a study's summary
        raise ReadError(f"There is no such file or folder: {', '.join(map(str, inputs[:5]))}.")
    refuse_foreign(table, summary.HEADER)
    refuse_foreign(page)
    with ExitStack() as stack:
        sources = stack.enter_context(closing(Spool[Source]()))
        listener.stage("Looking for inputs", None)
        for found in discover(inputs, exclude=study.folder):
            if isinstance(found, Skipped):
                tally.skipped += 1
            elif series is None or is_named(found, series):
                sources.append(found)
                listener.step(None)
        if not len(sources):
            wanted = "picture or scan" if series is None else f"series {series}"
            raise ReadError(f"No {wanted} was found. 'bcvi info' lists what a folder holds.")
        with writing(study.folder):
            study.folder.mkdir(parents=True, exist_ok=True)

        executor = stack.enter_context(closing(_executor(len(sources), jobs, scheduler)))
        if study.settings.shared_k:
            study = _with_shared_fit(study, sources, executor, listener)
            tally.shared = str(study.shared or "")
        rows = stack.enter_context(closing(Spool[bytes]()))
        cards = stack.enter_context(closing(gallery.Gallery()))
        rows.append(summary.HEADER.encode() + b"\r\n")
        listener.stage("Segmenting", len(sources))
        for source, result in run_each(executor, study.process, sources):
            outcome = _crashed(source, result) if isinstance(result, Crash) else result
            tally.add(outcome)
            rows.append(summary.summary_row(outcome))
            cards.add(outcome)
            listener.step(outcome)
        with drafts() as pending:
            pending.add_pieces(page, cards.pieces(summary.FILE_NAME))
            pending.add_pieces(table, rows)
    return tally


def _executor(inputs: int, jobs: int | None, scheduler: str | None) -> Executor:
    if scheduler:
        from .dask_cluster import DaskCluster

        return DaskCluster(scheduler)
    if inputs == 1:
        return InProcess()
    from .local_pool import LocalPool

    return LocalPool(min(jobs or thread_count(), inputs))


def _with_shared_fit(
    study: Study, sources: Spool[Source], executor: Executor, listener: Listener
) -> Study:
    """An input that cannot be pooled is left out here, and fails with its reason later."""
    listener.stage("Pooling values", len(sources))
    pool = None
    for _, result in run_each(executor, study.pool, sources):
        if isinstance(result, Pool):
            with suppress(DataError):
                pool = pool.joined(result) if pool else result
        listener.step(None)
    return study.sharing(SharedFit.of(pool, study.settings)) if pool else study


def _crashed(source: Source, crash: Crash) -> Outcome:
    return Outcome(
        source.name,
        f"Its worker process died twice ({crash.cause}). The file may be damaged, or memory may "
        "be short: try fewer --jobs.",
    )
