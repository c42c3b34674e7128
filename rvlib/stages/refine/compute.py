"""The tuned kernel, the jumps and the time-of-day pattern of a chunk of symbols."""

from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow as pa

from rvlib.intervals.doubts import is_noisy_grid, lasting_bias
from rvlib.market.clock import DAY
from rvlib.market.sampling import grid_steps
from rvlib.measures import Estimates
from rvlib.measures.intraday import IntradayJumps, find_jumps
from rvlib.measures.ladder import RUNGS, Ladder
from rvlib.measures.registry import MEASURES
from rvlib.measures.sample import Sample, enumerate_parts
from rvlib.measures.tuned import tune
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.tables import TableBuilder, array, as_days, as_lists, with_columns
from rvlib.readers.timestamps.clocks import to_wall
from rvlib.runtime.work import Output
from rvlib.series.cleaning import session_times
from rvlib.series.measures import add_measures, is_stored
from rvlib.settings import Settings
from rvlib.stages.refine.loading import Recent

_KEYS = ["symbol", "trade_date"]


def refine_chunk(recent: Recent, settings: Settings) -> Output:
    rows = TableBuilder()
    if len(grids := recent.grids):
        is_wanted, sample = array(grids, "is_wanted", bool), Sample(as_days(grids["returns"]))
        is_timed, series = is_wanted | recent.is_last_full, array(grids, "series", np.int64)
        jumps = find_jumps(
            sample, settings.measure.jump_level, array(grids, "is_short", bool), series, is_timed
        )
        days = with_columns(
            recent.clocks, sampling=grids["sampling"].filter(is_timed), is_wanted=is_wanted[is_timed]
        )
        returns = sample.returns[np.repeat(is_timed, sample.n)]
        _add_jumps(rows, days, returns, jumps, settings)
        _add_pattern(rows, days, jumps, recent.is_last_full[is_timed])
        is_noisy = is_noisy_grid(sample, _add_tuned(rows, recent, days, settings), series, is_timed)
        is_cut = (
            np.add.reduceat(np.append(jumps.truncated.returns != returns, 0), jumps.truncated.offsets[:-1])
            > 0
        )
        is_reported = is_wanted[is_timed] & (is_noisy | is_cut)
        truncated = as_lists(jumps.truncated, is_null=~is_cut).filter(is_reported)
        rows.add(
            "work.refined_grids",
            days.filter(is_reported),
            is_noisy=is_noisy[is_reported],
            truncated=truncated,
        )
    users = {"filter": settings.filter.measures, "predict": settings.predict.measures}
    nothing = recent.days.select(_KEYS).slice(0, 0)
    unconcerned = {
        stage: nothing
        for stage, names in users.items()
        if not any(MEASURES[name].uses_history for name in names)
    }
    return Output(recent.days, rows.tables(), ("intraday_patterns",), unconcerned)


def _add_tuned(rows: TableBuilder, recent: Recent, days: pa.Table, settings: Settings) -> Floats:
    """Gives the variance of the noise on each of `days`, or NaN where it has no ticks."""
    if not len(stored := recent.ladders):
        return np.full(len(days), np.nan)
    columns: dict[str, Any] = {
        field.name: as_days(stored[field.name]).returns.reshape(-1, len(RUNGS))
        if pa.types.is_list(stored[field.name].type)
        else stored[field.name].to_numpy()
        for field in fields(Ladder)
    }
    ladder, series = Ladder(**columns), array(stored, "series", np.int64)
    tuned, own = tune(ladder, series), array(stored, "is_wanted", bool)
    wanted = stored.select([*_KEYS, "sampling"]).filter(own)
    for name, estimate in recent.estimates.items():
        rows.add(
            "work.tuned_comparisons",
            wanted,
            measure=name,
            lasting_bias=lasting_bias(estimate, tuned, series, own),
            tuned_value=tuned.value[own],
            tuned_error_variance=tuned.error_variance[own],
            n_days=tuned.n_days[own],
            unevenness=tuned.unevenness[own],
        )
    noise = ((ladder.value[:, 0] - tuned.value) / (2 * ladder.n_returns.clip(1)))[own]
    numbered = with_columns(days.select([*_KEYS, "n_lacking_open"]), row=np.arange(len(days)))
    matched = with_columns(wanted, noise=noise).join(numbered, _KEYS, use_threads=False).sort_by("row")
    if is_stored("rk_tuned", settings):
        figures = Estimates(*(getattr(tuned, field.name)[own] for field in fields(Estimates)))
        add_measures(rows, matched, matched["sampling"], {"rk_tuned": figures})
    by_day = np.full(len(days), np.nan)
    by_day[array(matched, "row", np.int64)] = array(matched, "noise")
    return by_day


def _add_jumps(
    rows: TableBuilder, days: pa.Table, returns: Floats, found: IntradayJumps, settings: Settings
) -> None:
    own, (day, step) = array(days, "is_wanted", bool), enumerate_parts(found.truncated.n_returns)
    wanted, is_tested = days.filter(own), found.rv_trunc.value > 0
    rows.add(
        "daily_jumps",
        wanted,
        sampling=wanted["sampling"],
        is_jump=pa.array((found.n_jumps > 0)[own], mask=~is_tested[own]),
        n_jumps=pa.array(found.n_jumps[own], mask=~is_tested[own]),
        jump_variance=np.where(is_tested, np.bincount(day, found.is_jump * returns**2, len(days)), np.nan)[
            own
        ],
        flag=found.flag[own],
    )
    if is_stored("rv_trunc", settings):
        figures = Estimates(*(column[own] for column in vars(found.rv_trunc).values()))
        add_measures(rows, wanted, wanted["sampling"], {"rv_trunc": figures})
    if (is_reported := found.is_jump & own[day]).any():
        reported = days.take(day[is_reported])
        starts, ends = _step_times(reported, step[is_reported])
        rows.add(
            "intraday_jumps",
            reported,
            sampling=reported["sampling"],
            start_utc=starts.view("datetime64[ns]"),
            end_utc=ends.view("datetime64[ns]"),
            local_start=_on_local_clock(reported, starts),
            size=returns[is_reported],
            statistic=found.statistic[is_reported],
            threshold=found.threshold[is_reported],
        )


def _add_pattern(rows: TableBuilder, days: pa.Table, found: IntradayJumps, is_last_full: Bools) -> None:
    day, step = enumerate_parts(found.truncated.n_returns)
    if (is_reported := (is_last_full & (found.n_pattern_days > 0))[day]).any():
        reported = days.take(day[is_reported])
        rows.add(
            "intraday_patterns",
            reported,
            sampling=reported["sampling"],
            step_number=step[is_reported] + 1,
            local_start=_on_local_clock(reported, _step_times(reported, step[is_reported])[0]),
            relative_variance=found.pattern[is_reported],
            n_days=found.n_pattern_days[day[is_reported]],
        )


def _step_times(days: pa.Table, step: Ints) -> tuple[Ints, Ints]:
    return grid_steps(session_times(days["edges_ns"]), array(days, "sampling_ns", np.int64), step)


def _on_local_clock(days: pa.Table, utc_ns: Ints) -> pa.Array:
    zones, wall = array(days, "timezone", object), np.empty_like(utc_ns)
    for zone in set(zones.tolist()):
        wall[zones == zone] = to_wall(utc_ns[zones == zone], zone)
    return pa.array(wall % DAY // 1000, pa.time64("us"))
