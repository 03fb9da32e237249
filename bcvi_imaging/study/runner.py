"""A whole run: find the units, hand them out, and bring the tables and the page up to date."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from .._support.threads import thread_count
from ..io.locks import lock_folder
from .executors.interface import Executor, InProcess, WorkerCrash, run_each
from .inputs import InputFilter, StudyRun
from .kind import StudyUnit
from .ledger import Ledger
from .listener import Listener
from .outcome import Outcome, Tally
from .report import refuse_foreign_report, write_report
from .spool import Spool
from .work import Study


def run_batch(
    inputs: Sequence[Path],
    study: Study[Any, Any],
    listener: Listener,
    *,
    picker: InputFilter | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    kind, folder = study.kind, study.folder
    refuse_foreign_report(kind, folder, study.may_write_table)
    tally = Tally(kind.verb, kind.noun, kind.tables[-1].name)
    with ExitStack() as stack:
        units = stack.enter_context(closing(Spool[StudyUnit]()))
        run = StudyRun(inputs, picker or InputFilter(), listener, tally, units)
        study, count = study.find_units(run), len(units)
        stack.enter_context(lock_folder(folder, listener.wait))
        ledger = stack.enter_context(closing(Ledger(kind, folder)))
        study.reconcile(run, ledger)
        executor = start_executor(count, jobs, scheduler, listener)
        try:
            with closing(executor):
                for unit in run.units:
                    if not study.seems_finished(unit):
                        ledger.expect(unit)
                write_report(ledger, is_partial=True)  # which is what a kill leaves
                study = study.prepare(run, executor)
                listener.stage(kind.activity, count)
                for unit, result in run_each(executor, study.process, run.units):
                    outcome = _record_outcome(ledger, unit, result)
                    tally.add(outcome)
                    listener.step(outcome)
        finally:  # also after Ctrl-C or a cancel, once the workers have stopped
            reached = tally.done + tally.resumed + tally.failed
            flags = write_report(ledger, is_partial=reached < count)
        tally.remarks = flags.remarks
        listener.tabulate(kind.tables[-1].rows(ledger, flags))
    return tally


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


def _record_outcome(ledger: Ledger, unit: StudyUnit, outcome: Outcome | WorkerCrash) -> Outcome:
    if isinstance(outcome, WorkerCrash):
        outcome = Outcome(
            unit.name,
            f"Its worker process died twice ({outcome.cause}). The file may be damaged, or memory "
            "may be short: try fewer --jobs.",
        )
    if outcome.error:
        ledger.fail(unit, outcome.error, spares_result=outcome.spares_result)
    else:
        ledger.finish(unit)
    return outcome
