"""The returns of a chunk of days on the grids of their symbols' groups."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.history.symbol import add_flag
from rvlib.market.clock import MINUTE
from rvlib.market.paths import Paths
from rvlib.market.shared_hours import shared_grid_returns
from rvlib.numerics.arrays import Bools, Ints
from rvlib.numerics.tables import array, as_lists, with_columns
from rvlib.runtime.run import Run
from rvlib.runtime.work import Chunk, Output, Work
from rvlib.series.cleaning import session_times, usable_paths
from rvlib.series.price_chunks import DayPrices
from rvlib.series.prices import load_prices, plan_prices
from rvlib.settings import MOST_FOR_JOINT_KERNEL, Settings
from rvlib.store import queue
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_KEYS = ["symbol", "trade_date"]
_TABLE = "work.group_returns"
_NAMES = [*_KEYS, "group_name", "group_date"]
_COARSE = "has prices that are further apart than the group's grid"
_OFF_GRID = "has bars that do not end on the group's grid, which biases correlation and beta towards zero"


@dataclass(frozen=True)
class MemberDays:
    prices: DayPrices
    grids: pa.Table
    """The rows of sql/stages/align/grids.sql."""


def align_queued(run: Run, work: Work) -> None:
    db, coarse = run.db, set[tuple[str, str]]()

    def load(db: Warehouse, chunk: Chunk) -> MemberDays:
        return MemberDays(load_prices(db, chunk), db.table(sql("stages/align/grids"), days=chunk.days))

    def with_dependants(output: Output) -> Output:
        """Only a group's days on which a member's row has changed are computed again."""
        rows = output.tables[_TABLE]
        for row in rows.select([*_NAMES, "absence"]).filter(pc.field("absence") == _COARSE).to_pylist():
            coarse.add((row["group_name"], row["symbol"]))
        values = {"days": output.days, "fresh": rows, "most": MOST_FOR_JOINT_KERNEL}
        needed = db.table(sql("stages/align/dependants"), **values)
        needed_by = {
            stage: needed.filter(pc.field("stage") == stage).select(_KEYS)
            for stage in ("synchronize", "covariance", "forecast_covariance", "portfolio")
        }
        return replace(output, needed_by=needed_by)

    work.share_out(plan_prices(run, db, queue.queued(db, "align")), load, align_chunk, with_dependants)
    run.notices_of_a_kind(
        [
            f"The group {group} leaves out days on which {symbol} {_COARSE}. A coarser `sampling` would use them."
            for group, symbol in sorted(coarse)
        ]
    )


def align_chunk(chunk: MemberDays, settings: Settings) -> Output:
    grids, usable = chunk.grids, usable_paths(chunk.prices, settings)
    parts = [grids.select([*_NAMES, "absence"]).filter(grids["absence"].is_valid())]
    if usable:
        days, paths = usable
        numbered = with_columns(days.select([*_KEYS, "kind", "removed_step"]), row=np.arange(len(days)))
        wanted = with_columns(grids.select(_KEYS), grid=np.arange(len(grids)))
        matched = wanted.join(numbered, _KEYS, join_type="inner", use_threads=False).sort_by("grid")
        if len(matched):
            parts += _sampled(grids.take(matched["grid"]), matched, paths)
    return Output(chunk.prices.days, {_TABLE: pa.concat_tables(parts, promote_options="default")})


def _sampled(grids: pa.Table, days: pa.Table, paths: Paths) -> list[pa.Table]:
    """The rows of the members that turn out to be absent, and of those that are present."""
    rows, steps = array(days, "row", np.int64), array(grids, "step_ns", np.int64)
    sessions, own_steps = session_times(grids["edges_ns"]), paths.step_ns[rows]
    returns, opens = shared_grid_returns(paths, rows, sessions, steps)
    variance, n_zero = (
        np.add.reduceat(terms, returns.offsets[:-1])
        for terms in (returns.returns**2, 1.0 * (returns.returns == 0))
    )
    absence = np.where(own_steps > steps, _COARSE, "has a price that never changes in the shared hours")
    is_present, is_bars = (own_steps <= steps) & (variance > 0), array(days, "kind", object) == "bars"
    doubt = array(grids, "doubt", object)
    add_flag(
        doubt,
        np.flatnonzero(is_bars & _is_off_grid(paths.sessions[rows], own_steps, sessions, steps)),
        _OFF_GRID,
    )
    night_flag = array(grids, "night_flag", object)
    night_flag[array(days, "removed_step") != 0] = "the contract is rolled on this day"
    present = with_columns(
        grids.select(_NAMES),
        doubt=doubt,
        night_flag=night_flag,
        has_ticks=~is_bars & (own_steps <= MINUTE),
        variance=variance,
        zero_share=n_zero / returns.n_returns,
        opens=as_lists(opens),
        returns=as_lists(returns),
    )
    absent = with_columns(grids.select(_NAMES), absence=absence.astype(object))
    return [absent.filter(~is_present), present.filter(is_present)]


def _is_off_grid(own_sessions: Ints, own_steps: Ints, sessions: Ints, steps: Ints) -> Bools:
    """Bars start afresh at each open, so they lag a grid that starts or steps between two of them."""
    starts, opens = sessions[:, ::2, None], own_sessions[:, None, ::2]
    since_open = (starts - np.where(opens <= starts, opens, 0).max(axis=2, keepdims=True))[:, :, 0]
    bar = np.maximum(own_steps, 1)
    is_shifted = ((since_open % bar[:, None] > 0) & (sessions[:, ::2] < sessions[:, 1::2])).any(axis=1)
    return np.asarray((is_shifted | (steps % bar > 0)) & (10 * bar > steps))
