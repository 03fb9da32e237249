"""A whole run: find the inputs, hand them out, and bring the tables and the page up to date."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._support.threads import thread_count
from ..errors import DataError, ReadError, SettingsError, import_extra
from ..io.discovery import discover
from ..io.locks import lock_folder
from ..io.sources import Source
from ..pipeline.companions import share_companions
from ..pipeline.inputs import check_companions
from ..pipeline.resolve_settings import image_settings
from ..pipeline.shared_fit import SharedFit
from ..segmentation.cohort_pool import CohortPool
from ..settings.settings import Settings
from .executors.interface import Executor, InProcess, WorkerCrash, run_each
from .inputs import InputFilter, drop_companions
from .ledger import Ledger
from .listener import Listener
from .localisers import mark_localisers
from .outcome import Outcome, Tally
from .segmentation.jobs import SegmentationStudy
from .segmentation.report import open_ledger, refuse_foreign_report, write_report
from .segmentation.tables import summary_rows
from .spool import Spool
from .unfinished import Unfinished

_LOCALISER = "It is a localiser. To segment it all the same, name it with --series."


def plan_segmentation(
    folder: Path,
    options: Mapping[str, Any],
    base: Settings,
    names: tuple[str, ...],
    *,
    overwrite: bool,
) -> SegmentationStudy:
    """With every check that needs no input."""
    if len(names) == 1 or not all(names):
        raise SettingsError("--names needs two names or more, such as air,skull,brain.")
    if names and (k := options.get("k")) not in (None, len(names)):
        raise SettingsError(f"--names has {len(names)} names, but --k is {k}.")
    settings = image_settings({**options, "k": len(names)} if names else options, base)
    check_companions(settings)
    if settings.dicom_seg:
        import_extra("highdicom", extra="dicom-seg")
    return SegmentationStudy.of(folder, settings, overwrite=overwrite, names=names)


def run_batch(
    inputs: Sequence[Path],
    study: SegmentationStudy,
    listener: Listener,
    *,
    picker: InputFilter | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    refuse_foreign_report(study.folder, study.settings)
    tally, folder = Tally(), study.folder
    with ExitStack() as stack:
        sources = stack.enter_context(closing(Spool[Source]()))
        find_sources(
            inputs, folder, study.settings, picker or InputFilter(), listener, sources, tally
        )
        if len(sources) > 1:
            study = replace(study, settings=share_companions(study.settings))
        is_folder = any(map(os.path.isdir, inputs))
        study = replace(study, is_collection=is_folder or len(sources) > 1)
        stack.enter_context(lock_folder(folder, listener.wait))
        ledger = stack.enter_context(open_ledger(folder))
        executor = start_executor(len(sources), jobs, scheduler, listener)
        try:
            with closing(executor):
                for source in sources:
                    if not study.seems_finished(source):
                        ledger.expect(source)
                write_report(folder, ledger, is_partial=True)  # which is what a kill leaves
                _segment(sources, study, executor, ledger, listener, tally)
        finally:  # also after Ctrl-C or a cancel, once the workers have stopped
            reached = tally.done + tally.resumed + tally.failed
            review = write_report(folder, ledger, is_partial=reached < len(sources))
        tally.remark = review.fits_remark
        listener.tabulate(summary_rows(ledger, review))
    return tally


def _segment(
    sources: Spool[Source],
    study: SegmentationStudy,
    executor: Executor,
    ledger: Ledger,
    listener: Listener,
    tally: Tally,
) -> None:
    if study.settings.shared_k:
        study = _with_shared_fit(study, sources, executor, listener)
        tally.shared = str(study.shared or "")
    listener.stage("Segmenting", len(sources))
    for source, result in run_each(executor, study.process, sources):
        outcome = crashed(source.name, result) if isinstance(result, WorkerCrash) else result
        if outcome.error:
            ledger.note(Unfinished.of(source, study.folder, "failed", outcome.error))
        else:
            ledger.finish(source)
        tally.add(outcome)
        listener.step(outcome)


def find_sources(
    inputs: Sequence[Path],
    output: Path,
    settings: Settings,
    picker: InputFilter,
    listener: Listener,
    sources: Spool[Source],
    tally: Tally,
) -> None:
    """Fill ``sources``, and count what is passed over."""
    if not any(map(os.path.lexists, inputs)):
        raise ReadError(f"There is no such file or folder: {', '.join(map(str, inputs[:5]))}.")
    listener.stage("Looking for inputs", None)

    def found_sources() -> Iterator[Source]:
        for found in discover(inputs, exclude=output):
            tally.skipped += 1
            if isinstance(found, Source):
                listener.step(None)
                yield found

    with closing(Spool[Source]()) as wanted:
        for source, is_localiser in mark_localisers(found_sources()):
            if not picker.wants(source):
                continue
            if is_localiser and not picker.names(source, inputs):
                listener.skip(source.name, _LOCALISER)
                tally.localisers += 1
            else:
                wanted.append(source)
        for source in drop_companions(wanted, settings, inputs):
            sources.append(source)
    if not len(sources):
        others = " but localisers, which --series can name" * bool(tally.localisers)
        raise ReadError(f"No {picker} was found{others}. 'bcvi info' lists what a folder holds.")
    tally.skipped -= len(sources) + tally.localisers


def start_executor(
    inputs: int, jobs: int | None, scheduler: str | None, listener: Listener
) -> Executor:
    if scheduler:
        from .executors.dask_cluster import DaskCluster

        return DaskCluster(scheduler, listener.wait)
    if inputs == 1:
        return InProcess()
    from .executors.local_pool import LocalPool, can_start_workers

    if not can_start_workers():
        return InProcess()

    return LocalPool(min(jobs or thread_count(), inputs))


def _with_shared_fit(
    study: SegmentationStudy, sources: Spool[Source], executor: Executor, listener: Listener
) -> SegmentationStudy:
    """An input that cannot be pooled is left out here, and fails with its reason later."""
    listener.stage("Pooling values", len(sources))
    pool = None
    for _, result in run_each(executor, study.pool, sources):
        if isinstance(result, CohortPool):
            with suppress(DataError):
                pool = pool.joined(result) if pool else result
        listener.step(None)
    return replace(study, shared=SharedFit.of(pool, study.settings)) if pool else study


def crashed(name: str, crash: WorkerCrash) -> Outcome:
    return Outcome(
        name,
        f"Its worker process died twice ({crash.cause}). The file may be damaged, or memory may "
        "be short: try fewer --jobs.",
    )
