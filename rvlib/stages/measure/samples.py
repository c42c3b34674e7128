"""The returns of a chunk's days, on each of the samplings that measures and intervals use."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from rvlib.market.clock import MINUTE, parse_step, step_label
from rvlib.market.paths import Paths
from rvlib.market.sampling import grid_returns, select, tick_returns, tick_seconds
from rvlib.numerics.arrays import Bools, Days, Floats
from rvlib.numerics.tables import array
from rvlib.settings import Settings


class Sampled(NamedTuple):
    """Some days, their returns, and the name of the sampling."""

    days: pa.Table
    returns: Days
    sampling: pa.ChunkedArray | pa.Array | str


def on_headline_grid(days: pa.Table, paths: Paths) -> Sampled:
    return Sampled(days, grid_returns(paths, array(days, "sampling_ns", np.int64)), days["sampling"])


def on_grid(days: pa.Table, paths: Paths, chosen: Bools, label: str) -> Sampled:
    steps = np.full(chosen.sum(), parse_step(label))
    return Sampled(days.filter(chosen), grid_returns(select(paths, chosen), steps), label)


def on_extra_grids(days: pa.Table, paths: Paths, settings: Settings) -> Iterator[Sampled]:
    for label in settings.measure.extra_samplings:
        step = parse_step(label)
        is_fit = (paths.step_ns <= step) & (array(days, "sampling_ns", np.int64) != step)
        yield on_grid(days, paths, is_fit, label)


def at_every_price(days: pa.Table, paths: Paths) -> tuple[Sampled, Floats]:
    """All returns of the days whose data is at most a minute apart, and the seconds that each spans."""
    chosen = paths.step_ns <= MINUTE
    days, paths = days.filter(chosen), select(paths, chosen)
    kinds = zip(days["kind"].to_pylist(), paths.step_ns.tolist(), strict=True)
    labels = pa.array([step_label(step) if kind == "bars" else "tick" for kind, step in kinds], pa.string())
    return Sampled(days, tick_returns(paths), labels), tick_seconds(paths)
