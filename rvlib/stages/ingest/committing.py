"""Committing the deliveries of some jobs, and saying what became of each."""

import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rvlib.catalog.deliveries import DeliveryGroup
from rvlib.catalog.files import FileRecord
from rvlib.catalog.symbols import Symbols
from rvlib.catalog.versions import changes_queued
from rvlib.errors import TransientInputError
from rvlib.intake import arrivals
from rvlib.intake.delivery import Delivery
from rvlib.intake.readings import correction_notices
from rvlib.intake.sources import FileSource, Source
from rvlib.market.names import DEFAULT_CALENDAR
from rvlib.messages import count, shortened
from rvlib.numerics.tables import in_groups
from rvlib.readers.options import LAYOUT_KEY, as_flags, reading_keys
from rvlib.runtime import faults
from rvlib.runtime.progress import Advance
from rvlib.runtime.run import Run
from rvlib.stages.ingest.jobs import Job
from rvlib.stages.ingest.taking import Sourced, take_jobs
from rvlib.store.raw import Receiver, raw_store

_GROUP_BYTES, _LEAST_FILE_BYTES = 256 << 20, 1 << 20  # of a transaction, for each worker
_CLUSTER_GROWTH = 4  # a cluster idles during each commit


def commit_jobs(run: Run, jobs: list[Job], symbols: Symbols, source: Source | None = None) -> tuple[int, int]:
    """Take the jobs in, from their files or else from `source`. Gives the number of files and of rows taken."""
    records: list[FileRecord] = []
    waiting: Sourced = [(job, source or FileSource(job.path, job.sha256)) for job in jobs]
    size = _GROUP_BYTES * run.workers.width * (_CLUSTER_GROWTH if run.workers.is_remote else 1)
    with run.progress("ingest", sum(job.size for job in jobs)) as advance:
        for pause in (*faults.RETRY_SECONDS, None):
            to_retry: Sourced = []
            for some in in_groups(waiting, lambda pair: max(pair[0].size, _LEAST_FILE_BYTES), size):
                records += _commit(run, some, symbols, advance, None if pause is None else to_retry)
            if pause is None or not (waiting := to_retry):
                break
            time.sleep(pause)
    taken = [record.n_rows or 0 for record in records if not record.error]
    return len(taken), sum(taken)


def _commit(
    run: Run, jobs: Sourced, symbols: Symbols, advance: Advance, to_retry: Sourced | None
) -> list[FileRecord]:
    """A job that meets a passing fault goes to `to_retry`, if that is given."""
    group, scratch, seen = DeliveryGroup(run.db, run.request.scope), run.workspace.scratch, set()
    with ExitStack() as stack:
        if not run.is_in_memory:  # workers stop once their folder is gone
            scratch = Path(stack.enter_context(TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True)))
        stack.enter_context(changes_queued(run.db))
        receiver = stack.enter_context(raw_store(run.db).receiving(scratch, is_remote=run.workers.is_remote))
        deliveries = take_jobs(run, symbols, scratch, jobs, receiver.sink, advance)
        # Files of no layout are numbered first, so that a restore can give the others their numbers again.
        for (job, source), delivery in sorted(
            zip(jobs, deliveries, strict=True), key=lambda own: bool(own[1].form)
        ):
            while not _still_holds(job, delivery, symbols, receiver):
                (delivery,) = take_jobs(run, symbols, scratch, [(job, source)], receiver.sink, lambda _: None)
            failure, fingerprint = delivery.failure, partial(faults.with_retries, source.fingerprint)
            if delivery.sha256 is None and not failure:
                failure = TransientInputError(f"{job.path}: it could not be read. The next run tries again.")
            # The hash and the rows must be of one version, so the file is looked at again once both are there.
            if delivery.form and arrivals.has_changed(fingerprint, str(job.fingerprint or "")):
                report = run.notice if run.request.is_nightly else run.fail
                report(f"{job.path} changed while it was being read, and is left for the next run.")
            elif isinstance(failure, TransientInputError) and to_retry is not None:
                to_retry.append((job, source))
            else:
                name = "" if job.path.name in str(failure) else f"{job.path}: "
                group.add(job.record(run, f"{name}{failure}" if failure else None), job.known, delivery)
                seen.add(job.path)
                if failure:
                    run.fail(f"{name}{failure}", is_on_record=True)
                else:
                    _remember_and_report(run, job, delivery, symbols)
        _report_symbols_from_names(run, deliveries)
        symbols.save(run.db)
        for notice in group.enter(receiver):
            run.notice(notice)
    run.files_seen |= seen
    return group.records


def _still_holds(job: Job, delivery: Delivery, symbols: Symbols, receiver: Receiver) -> bool:
    """Since the job was taken, an earlier file may have set a symbol's market or taken a venue's number."""
    market_of = partial(symbols.market, job.configured, job.flags)
    is_same_market = all(reading.market == market_of(symbol) for symbol, reading in delivery.readings.items())
    is_same_market &= not delivery.form or delivery.zone == market_of(delivery.form.symbol).zone
    return is_same_market and (bool(delivery.failure) or receiver.accepts(delivery.staged))


def _remember_and_report(run: Run, job: Job, delivery: Delivery, symbols: Symbols) -> None:
    assert delivery.form and delivery.form.layout
    layout = delivery.form.layout
    flags = job.flags | ({LAYOUT_KEY: layout.format} if reading_keys(job.flags).keys() - {"symbol"} else {})
    for symbol in delivery.readings:
        is_new, symbols[symbol] = symbol not in symbols, symbols[symbol].updated(job.configured, flags)
        if is_new and "calendar" not in symbols[symbol].keys and not run.is_in_memory:
            is_other = layout.usual_calendar not in (None, DEFAULT_CALENDAR)
            usual = f" Files of this vendor usually need {layout.usual_calendar}." if is_other else ""
            run.notice(
                f"No --calendar was given, so {DEFAULT_CALENDAR} (New York Stock Exchange) is used.{usual}"
            )
    for note in layout.notes:
        run.notice(note)
    run.notices_of_a_kind(correction_notices(delivery.readings, is_python=run.is_in_memory))
    if remembered := {key: own for key, own in delivery.form.options.items() if key not in job.read_keys}:
        run.notice(f"{layout.symbol}: using the remembered {as_flags(remembered)}.")
    if delivery.n_unselected:
        run.notice(f"{job.path}: {count(delivery.n_unselected, 'row')} of other symbols were left out.")
    for first in delivery.rejected[:1]:
        run.notice(
            f"{job.path}: {count(delivery.n_rejected, 'line')} could not be read, first line {first.line_number}: "
            f"{first.reason.rstrip('.')}. The rest was ingested; see the table rejected_lines, and fix the file."
        )


def _report_symbols_from_names(run: Run, deliveries: list[Delivery]) -> None:
    layouts = [delivery.form.layout for delivery in deliveries if delivery.form]
    if symbols := sorted({layout.symbol for layout in layouts if layout and layout.is_named_by_ticker}):
        run.notice(
            f"Symbols taken from the names of the files: {', '.join(shortened(symbols, 20))}. "
            "To choose others, give --symbol-pattern or --symbol."
        )
