"""Sharing jobs out among the workers, who take each to a delivery."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from rvlib.catalog.deliveries import reserve_keys
from rvlib.catalog.symbols import Symbols
from rvlib.intake.delivery import Delivery, Sink
from rvlib.intake.sources import Source
from rvlib.intake.taking import Sharing, take
from rvlib.readers.parts import may_be_cut
from rvlib.runtime.progress import Advance, fraction_follower
from rvlib.runtime.run import Run
from rvlib.runtime.workers import bundled
from rvlib.stages.ingest.jobs import Job

PART_BYTES = 32 << 20, 256 << 20
"""The least and the most of a file that one task reads."""
Sourced = list[tuple[Job, Source]]


def take_jobs(
    run: Run, symbols: Symbols, scratch: Path, jobs: Sourced, sink: Sink, advance: Advance
) -> list[Delivery]:
    """Small files go to the workers in bundles. A large one is taken from here, and only its parts go."""
    workers, sizes = run.workers, [job.size for job, _ in jobs]
    part_bytes = max(PART_BYTES[0], min(PART_BYTES[1], sum(sizes) // (2 * workers.width)))
    followers, calls = [fraction_follower(advance, size) for size in sizes], []
    for (job, source), key, follow in zip(jobs, reserve_keys(run.db, len(jobs)), followers, strict=True):
        market_of = partial(symbols.market, job.configured, job.flags)
        call = partial(
            take, source, job.read_keys, market_of, sink, remembered=symbols.remembered, first_key=key
        )
        calls.append(partial(call, scope=run.request.scope, progress=None if workers.is_remote else follow))
    large = {at for at, (job, _) in enumerate(jobs) if may_be_cut(job.path, job.size, part_bytes)}
    bundles = bundled([at for at in range(len(jobs)) if at not in large], sizes.__getitem__, workers.width)
    pool, deliveries = ThreadPoolExecutor(workers.width), []
    try:
        shared = {
            at: pool.submit(calls[at], sharing=Sharing(workers.call, part_bytes, scratch)) for at in large
        }
        results = workers.call([partial(take_files, [calls[at] for at in bundle]) for bundle in bundles])
        small = (delivery for own in results for delivery in own)
        for at, follow in enumerate(followers):
            deliveries.append(shared[at].result() if at in large else next(small))
            follow(1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return deliveries


def take_files(calls: list[Callable[[], Delivery]]) -> list[Delivery]:
    """Prefect's UI shows this name for a worker's task."""
    return [call() for call in calls]
