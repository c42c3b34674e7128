"""The measures of a chunk of days."""

from dataclasses import asdict

import numpy as np
import pyarrow as pa

from rvlib.filtering import leverage_days
from rvlib.intervals.noise_summary import summarize_noise
from rvlib.market.clock import parse_step
from rvlib.market.paths import Paths
from rvlib.market.sampling import grid_returns, select
from rvlib.measures import jump_days
from rvlib.measures.intraday import has_enough_moves
from rvlib.measures.ladder import ladder_of
from rvlib.measures.registry import MEASURES, Sampling, measure_sample, measures_on
from rvlib.measures.sample import Sample
from rvlib.numerics.arrays import Days, Floats, Ints
from rvlib.numerics.tables import TableBuilder, array, as_lists
from rvlib.runtime.work import Output
from rvlib.series.cleaning import usable_paths
from rvlib.series.measures import add_measures, is_stored
from rvlib.series.price_chunks import DayPrices
from rvlib.settings import Settings
from rvlib.stages.measure.samples import Sampled, at_every_price, on_extra_grids, on_grid, on_headline_grid

_SIGNATURE = ("1s", "5s", "15s", "30s", "1min", "2min", "5min", "10min", "15min", "30min")
_SUBGRIDS = 5


def measure_chunk(chunk: DayPrices, settings: Settings) -> Output:
    rows = TableBuilder()
    if usable := usable_paths(chunk, settings):
        days, paths = usable
        headline = on_headline_grid(days, paths)
        for grid in (headline, *on_extra_grids(days, paths, settings)):
            _add_grid_measures(rows, grid, _stored("grid", settings), is_headline=grid is headline)
        _add_tick_measures(rows, *at_every_price(days, paths), _stored("tick", settings))
        _add_subsampled(rows, days, paths, _stored("subgrids", settings))
        _add_signature(rows, days, paths)
        _add_jumps(rows, headline, settings)
        leverage = leverage_days(headline.returns)
        rows.add("work.daily_leverage", days, value=leverage.value, error_variance=leverage.error_variance)
        first, last = paths.price[paths.offsets[:-1]], paths.price[paths.offsets[1:] - 1]
        first = first / np.exp(array(days, "removed_step"))  # as it traded, before a roll was taken out
        rows.add("daily_prices", days, open_price=first, close_price=last)
    return Output(chunk.days, rows.tables())


def _stored(sampling: Sampling, settings: Settings) -> list[str]:
    return [name for name in measures_on(sampling) if is_stored(name, settings)]


def _add_grid_measures(rows: TableBuilder, grid: Sampled, names: list[str], *, is_headline: bool) -> None:
    """Also keeps the returns, so that the later stages need no prices."""
    sample = Sample(grid.returns)
    add_measures(rows, grid.days, grid.sampling, measure_sample(names, sample))
    kept = {"is_full": has_enough_moves(sample), "returns": as_lists(grid.returns)}
    rows.add("work.grid_returns", grid.days, sampling=grid.sampling, is_headline=is_headline, **kept)


def _add_tick_measures(rows: TableBuilder, ticks: Sampled, seconds: Floats, names: list[str]) -> None:
    """Also keeps the fit of the noise and the ladder of kernels, so that the later stages need no prices."""
    if not len(ticks.days):
        return
    sample = Sample(ticks.returns)
    ladder = ladder_of(sample, seconds)  # first, because the other kernels can use its autocovariances
    add_measures(rows, ticks.days, ticks.sampling, measure_sample(names, sample))
    kept = {
        name: as_lists(Days.of(column)) if column.ndim == 2 else column
        for name, column in asdict(ladder).items()
    }
    rows.add("work.kernel_ladders", ticks.days, sampling=ticks.sampling, is_full=ladder.is_full, **kept)
    for name in names:
        if MEASURES[name].intervals == "noise":
            summary = vars(summarize_noise(name, sample))
            rows.add("work.noise_summaries", ticks.days, measure=name, sampling=ticks.sampling, **summary)


def _spacing(paths: Paths) -> Ints:
    """The data's own step, or the mean time between irregular ticks."""
    mean = (paths.sessions[:, 1::2] - paths.sessions[:, ::2]).sum(axis=1) // np.diff(paths.offsets)
    return np.where(paths.step_ns > 0, paths.step_ns, mean)


def _add_subsampled(rows: TableBuilder, days: pa.Table, paths: Paths, names: list[str]) -> None:
    if not names:
        return
    steps = array(days, "sampling_ns", np.int64) // _SUBGRIDS
    chosen = _spacing(paths) <= steps
    some = days.filter(chosen)
    sample = Sample(grid_returns(select(paths, chosen), steps[chosen]))
    add_measures(
        rows,
        some,
        some["sampling"],
        {name: MEASURES[name].estimator.of_sample(sample, _SUBGRIDS) for name in names},
    )


def _add_signature(rows: TableBuilder, days: pa.Table, paths: Paths) -> None:
    spacing = _spacing(paths)
    is_fine = spacing < array(days, "sampling_ns", np.int64)
    for label in _SIGNATURE:
        step = parse_step(label)
        grid = on_grid(days, paths, is_fine & (spacing <= step), label)
        if len(grid.days):
            value = np.add.reduceat(grid.returns.returns**2, grid.returns.offsets[:-1])
            rows.add("volatility_signature", grid.days, sampling=label, step_seconds=step / 1e9, value=value)


def _add_jumps(rows: TableBuilder, grid: Sampled, settings: Settings) -> None:
    tests = jump_days(grid.returns, settings.measure.jump_level)
    rows.add(
        "jump_tests",
        grid.days,
        sampling=grid.sampling,
        statistic=tests.statistic,
        p_value=tests.p_value,
        is_jump=pa.array(tests.is_jump, mask=np.isnan(tests.statistic)),
        jump_variance=tests.jump,
        continuous_variance=tests.continuous,
        flag=tests.flag,
    )
