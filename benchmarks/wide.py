"""The pipeline's cost on many symbols: a backfill, and one more night."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure, ratio
from benchmarks.inputs import bars_file
from benchmarks.timing import Cost, bare_load, best, fresh_run, next_night

_NIGHT = 1000  # the day that every history ends before


def wide(folder: Path, repeats: int) -> Iterator[Figure]:
    def workspace(n_symbols: int, n_days: int) -> Path:
        return folder / f"wide_{n_symbols}_{n_days}"

    def backfill(n_symbols: int, n_days: int) -> Cost:
        history = bars_file(folder, n_symbols, _NIGHT - n_days, n_days)
        return fresh_run(workspace(n_symbols, n_days), "run", history, "--engine", "direct")

    def night(n_symbols: int, n_days: int) -> Cost:
        return next_night(workspace(n_symbols, n_days), bars_file(folder, n_symbols, _NIGHT, 1))

    for size in ((1, 125), (500, 125), (100, 100)):  # the first one also compiles the kernels
        backfill(*size)
    many, one = best(repeats, partial(night, 500, 125), partial(night, 1, 125))
    yield ratio(
        "one more night of 500 symbols on 125 days, over that of one symbol", many.seconds, one.seconds, 1.6
    )
    whole, bare = best(
        repeats, partial(backfill, 100, 1000), partial(bare_load, bars_file(folder, 100, 0, 1000))
    )
    yield ratio("100 symbols by 1,000 days, over the bare load", whole.seconds, bare.seconds, 12)
    yield Figure("peak memory in GB of that backfill", whole.peak_mb / 1000, 1.5)
    long, short = best(repeats, partial(night, 100, 1000), partial(night, 100, 100))
    yield ratio("one more night on 1,000 days, over that on 100", long.seconds, short.seconds, 1.5)
