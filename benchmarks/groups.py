"""What a large group adds to one night's run."""

import json
import shutil
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.figures import Figure, ratio
from benchmarks.inputs import bars_file
from benchmarks.timing import RVPIPE, best, fresh_run, next_night, timed

_SIZE, _DAYS = 500, 125


def groups(folder: Path, repeats: int) -> Iterator[Figure]:
    history, night = bars_file(folder, _SIZE, 0, _DAYS), bars_file(folder, _SIZE, _DAYS, 1)
    plain, grouped = folder / "ungrouped", folder / "grouped"
    fresh_run(plain, "run", history, "--engine", "direct")
    shutil.rmtree(grouped, ignore_errors=True)
    shutil.copytree(plain, grouped)
    symbols, weights = json.dumps([f"S{at}" for at in range(_SIZE)]), [1 / _SIZE] * _SIZE
    (grouped / "rvpipe.toml").write_text(
        f'[[group]]\nname = "all"\nsymbols = {symbols}\nbenchmark = "S0"\nweights = {weights}\n'
    )
    adding = timed(RVPIPE, "run", "--engine", "direct", "--workspace", grouped)
    without, with_group = best(
        repeats, partial(next_night, plain, night), partial(next_night, grouped, night)
    )
    label = f"one night of {_SIZE} symbols with a group of all, over that without"
    yield ratio(label, with_group.seconds, without.seconds, 1.25)
    yield Figure("peak memory in GB of that night", with_group.peak_mb / 1000, 1.5)
    label = f"peak memory in GB of adding the group to {_DAYS} days of history"
    yield Figure(label, adding.peak_mb / 1000, 1.5, f"in {adding.seconds:.1f} s")
