"""The pipeline's cost on long files of ticks."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure, ratio
from benchmarks.inputs import quotes_file
from benchmarks.timing import PARQUET, bare_load, best, fresh_run


def ticks(folder: Path, repeats: int) -> Iterator[Figure]:
    files = [quotes_file(folder, millions) for millions in (5, 25, 50)]
    runs = [partial(fresh_run, folder / "ticks", "run", path, "--engine", "direct") for path in files]
    runs[0]()  # compiles the kernels
    loads = [partial(bare_load, path) for path in files[:2]]
    in_parquet = [partial(run, settings=PARQUET) for run in runs[:2]]
    small, middle, large, *others = best(repeats, *runs, *loads, *in_parquet)
    bare, parquet = (second.seconds - first.seconds for first, second in (others[:2], others[2:]))
    label = "extra time, 5 to 25 million quotes, over the bare load's"
    yield ratio(label, middle.seconds - small.seconds, bare, 0.7)
    yield ratio(f"{label}; raw rows in Parquet", parquet, bare, 0.7)
    for kind, field in (("wall", "seconds"), ("CPU", "cpu_seconds")):
        a, b, c = (getattr(cost, field) for cost in (small, middle, large))
        times = f"{a:.1f}, {b:.1f} and {c:.1f} s for 5, 25 and 50 million"
        yield Figure(
            f"{kind} time per quote, 25 to 50 million over 5 to 25",
            (c - b) / 25 / ((b - a) / 20),
            1.25,
            times,
        )
    for millions, cost in ((25, middle), (50, large)):
        yield Figure(f"peak memory in GB, {millions} million quotes", cost.peak_mb / 1000, 1.5)
