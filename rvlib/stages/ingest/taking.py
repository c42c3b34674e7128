"""Sharing jobs out among the workers, who take each to a delivery."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

from rvlib.catalog.deliveries import reserve_keys
from rvlib.catalog.symbols import Symbols
from rvlib.intake.delivery import Delivery, Sink
from rvlib.intake.sources import FileSource
from rvlib.intake.taking import Sharing, take
from rvlib.readers.parts import may_be_cut
from rvlib.runtime.progress import Advance, fraction_follower
from rvlib.runtime.run import Run
from rvlib.runtime.workers import bundled
from rvlib.stages.ingest.jobs import Job

PART_BYTES = 32 << 20, 256 << 20
"""The least and the most of a file that one task reads."""


def take_jobs(
    run: Run, symbols: Symbols, scratch: Path, jobs: list[Job], sink: Sink, advance: Advance
) -> list[Delivery]:
    """Small files go to the workers in bundles. A large one is taken from here, and only its parts go."""
    workers = run.workers
    part_bytes = max(PART_BYTES[0], min(PART_BYTES[1], sum(job.size for job in jobs) // (2 * workers.width)))
    followers = [fraction_follower(advance, job.size) for job in jobs]
    calls = [
        partial(
            take,
            job.rows or FileSource(job.path, job.sha256),
            job.read_keys,
            partial(symbols.market, job.configured, job.flags),
            sink,
            remembered=symbols.remembered,
            scope=run.request.scope,
            first_key=key,
            progress=None if workers.is_remote else follow,
        )
        for job, key, follow in zip(jobs, reserve_keys(run.db, len(jobs)), followers, strict=True)
    ]
    pool, deliveries = ThreadPoolExecutor(workers.width), {}
    try:
        large = {
            at: pool.submit(calls[at], sharing=Sharing(workers.call, part_bytes, scratch))
            for at, job in enumerate(jobs)
            if may_be_cut(job.path, job.size, part_bytes)
        }
        bundles = bundled(
            [at for at in range(len(jobs)) if at not in large], lambda at: jobs[at].size, workers.width
        )
        results = workers.call([partial(take_files, [calls[at] for at in bundle]) for bundle in bundles])
        done = chain(
            zip(chain(*bundles), chain.from_iterable(results), strict=True),
            ((at, future.result()) for at, future in large.items()),
        )
        for at, delivery in done:
            deliveries[at] = delivery
            followers[at](1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return [deliveries[at] for at in range(len(jobs))]


def take_files(calls: list[Callable[[], Delivery]]) -> list[Delivery]:
    """Prefect's UI shows this name for a worker's task."""
    return [call() for call in calls]
