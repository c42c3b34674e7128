"""The pipeline's cost on many symbols: a backfill, and one more night."""

import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.inputs import bars_file
from benchmarks.timing import RVPIPE, Cost, bare_load, best, fresh_run, timed

_NIGHT = 1000  # the day that every history ends before
_DIRECT = ("--engine", "direct")


def wide(folder: Path, repeats: int) -> Iterator[Figure]:
    def workspace(n_symbols: int, n_days: int) -> Path:
        return folder / f"wide_{n_symbols}_{n_days}"

    def backfill(n_symbols: int, n_days: int) -> Cost:
        history = bars_file(folder, n_symbols, _NIGHT - n_days, n_days)
        return fresh_run(workspace(n_symbols, n_days), "run", history, *_DIRECT)

    def night(n_symbols: int, n_days: int) -> Cost:
        copy, prices = folder / "wide_night", bars_file(folder, n_symbols, _NIGHT, 1)
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(workspace(n_symbols, n_days), copy)
        return timed(RVPIPE, "run", prices, *_DIRECT, "--workspace", copy)

    for size in ((1, 125), (500, 125), (100, 100)):  # the first one also compiles the kernels
        backfill(*size)
    many, one = best(repeats, partial(night, 500, 125), partial(night, 1, 125))
    yield _ratio("one more night of 500 symbols on 125 days, over that of one symbol", many, one, 1.6)
    whole, bare = best(
        repeats, partial(backfill, 100, 1000), partial(bare_load, bars_file(folder, 100, 0, 1000))
    )
    yield _ratio("100 symbols by 1,000 days, over the bare load", whole, bare, 12)
    long, short = best(repeats, partial(night, 100, 1000), partial(night, 100, 100))
    yield _ratio("one more night on 1,000 days, over that on 100", long, short, 1.5)


def _ratio(label: str, ours: Cost, baseline: Cost, at_most: float) -> Figure:
    detail = (
        f"{ours.seconds:.2f} s against {baseline.seconds:.2f} s; "
        f"CPU {ours.cpu_seconds:.1f} s against {baseline.cpu_seconds:.1f} s; {ours.peak_mb / 1000:.2f} GB"
    )
    return Figure(label, ours.seconds / baseline.seconds, at_most, detail)
