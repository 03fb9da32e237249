"""A whole run: find the inputs, hand them out, and bring the tables and the page up to date."""

import os
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from .._threads import thread_count
from ..errors import DataError, ReadError
from ..labelling.shared_fit import SharedFit
from ..preparing.pooling import Pool
from ..reading.discovery import discover
from ..reading.sources import Source
from ..writing.files import writing
from ..writing.outputs import result_path
from .executors import Crash, Executor, InProcess, run_each
from .jobs import Study
from .ledger import Ledger
from .outcome import Outcome, Tally
from .picking import Picker, without_companions
from .report import refuse_foreign_report, write_report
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
    picker: Picker | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    if not any(map(os.path.lexists, inputs)):
        raise ReadError(f"There is no such file or folder: {', '.join(map(str, inputs[:5]))}.")
    refuse_foreign_report(study.folder)
    tally = Tally()
    with closing(Spool[Source]()) as sources, closing(Ledger(study.folder)) as ledger:
        tally.skipped = _find(inputs, study, picker or Picker(), listener, sources)
        with writing(study.folder):
            study.folder.mkdir(parents=True, exist_ok=True)
        executor = _executor(len(sources), jobs, scheduler)
        try:
            with closing(executor):
                if study.settings.shared_k:
                    study = _with_shared_fit(study, sources, executor, listener)
                    tally.shared = str(study.shared or "")
                listener.stage("Segmenting", len(sources))
                for source, result in run_each(executor, study.process, sources):
                    outcome = _crashed(source, result) if isinstance(result, Crash) else result
                    if outcome.error:
                        ledger.note(source, "failed", outcome.error)
                    tally.add(outcome)
                    listener.step(outcome)
        finally:  # also after Ctrl-C or a cancel, once the workers have stopped
            reached = tally.done + tally.resumed + tally.failed
            for source in islice(sources, reached, None):
                if not os.path.exists(result_path(study.folder / source.stem)):
                    ledger.note(source, "pending")
            write_report(study.folder, ledger, is_partial=reached < len(sources))
    return tally


def _find(
    inputs: Sequence[Path], study: Study, picker: Picker, listener: Listener, sources: Spool[Source]
) -> int:
    """Fill ``sources``, and return how many files were passed over."""
    listener.stage("Looking for inputs", None)
    seen = 0
    with closing(Spool[Source]()) as wanted:
        for found in discover(inputs, exclude=study.folder):
            seen += 1
            if isinstance(found, Source) and picker.wants(found):
                wanted.append(found)
                listener.step(None)
        for source in without_companions(wanted, study.settings, inputs):
            sources.append(source)
    if not len(sources):
        raise ReadError(f"No {picker} was found. 'bcvi info' lists what a folder holds.")
    return seen - len(sources)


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
    return replace(study, shared=SharedFit.of(pool, study.settings)) if pool else study


def _crashed(source: Source, crash: Crash) -> Outcome:
    return Outcome(
        source.name,
        f"Its worker process died twice ({crash.cause}). The file may be damaged, or memory may "
        "be short: try fewer --jobs.",
    )
