"""The kernels of a chunk of days, each with the other members of its groups on that date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa

from rvlib.covariance.kernel import of_refreshed, refreshed_prices
from rvlib.numerics.arrays import Floats, Ints
from rvlib.numerics.tables import split
from rvlib.runtime.run import Run
from rvlib.runtime.work import Chunk, Output, Work
from rvlib.series import prices
from rvlib.series.cleaning import usable_paths
from rvlib.series.price_chunks import DayPrices
from rvlib.settings import MOST_FOR_JOINT_KERNEL, Settings
from rvlib.store.sqlfiles import sql
from rvlib.store.warehouse import Warehouse

_KEYS = ["symbol", "trade_date"]
_TABLE = "work.group_kernels"
_SCHEMA = pa.schema(
    dict.fromkeys(("symbol", "group_name", "other_symbol", "flag"), pa.string())
    | dict.fromkeys(("trade_date", "group_date"), pa.date32())
    | dict.fromkeys(("covariance", "correlation", "beta"), pa.float64())
    | {"n_returns": pa.int64()}
)
Member = dict[str, Any]
"""A row of sql/stages/synchronize/partners.sql."""


@dataclass(frozen=True)
class Ticks:
    days: pa.Table
    partners: pa.Table
    prices: list[DayPrices]
    """Those of all partners."""


def synchronize_queued(run: Run, work: Work) -> None:
    db = run.db

    def load(db: Warehouse, chunk: Chunk) -> Ticks:
        partners = db.table(sql("stages/synchronize/partners"), days=chunk.days, most=MOST_FOR_JOINT_KERNEL)
        sources = prices.plan_prices(run, db, partners.group_by(_KEYS, use_threads=False).aggregate([]))
        return Ticks(chunk.days, partners, [prices.load_prices(db, source) for source in sources])

    def with_dependants(output: Output) -> Output:
        changed = db.table(
            sql("stages/synchronize/changed_days"), days=output.days, fresh=output.tables[_TABLE]
        )
        return replace(output, needed_by={"covariance": changed})

    planned = db.table(sql("stages/synchronize/plan_chunks"), rows_per_chunk=prices.ROWS_PER_CHUNK)
    chunks = [Chunk(days) for days in split(planned, "chunk").values()]
    work.share_out(chunks, load, kernel_chunk, with_dependants)


def kernel_chunk(chunk: Ticks, settings: Settings) -> Output:
    ticks: dict[tuple[Any, ...], tuple[Ints, Floats]] = {}
    for days, paths in filter(None, (usable_paths(part, settings) for part in chunk.prices)):
        for at, day in enumerate(days.select(_KEYS).to_pylist()):
            own = slice(*paths.offsets[at : at + 2])
            ticks[day["symbol"], day["trade_date"]] = paths.time_ns[own], paths.price[own]
    rows: list[dict[str, Any]] = []
    for partners in split(chunk.partners, "group_day").values():
        members = [
            member | {"ticks": ticks[key]}
            for member in partners.to_pylist()
            if (key := (member["symbol"], member["trade_date"])) in ticks
        ]
        for together in _estimated_together(members):
            rows += _kernel_rows(together)
    return Output(
        chunk.days, {_TABLE: pa.Table.from_struct_array(pa.array(rows, pa.struct(_SCHEMA), from_pandas=True))}
    )


def _estimated_together(members: list[Member]) -> list[list[Member]]:
    if len(members) > 1 and members[0]["is_joint"]:
        return [members]
    benchmarks = [member for member in members if member["is_benchmark"]]
    return [[member, benchmark] for benchmark in benchmarks for member in members if member is not benchmark]


def _kernel_rows(members: list[Member]) -> Iterator[dict[str, Any]]:
    edges, spans = members[0]["edges_ns"], []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        times, paths = zip(*(_between(member["ticks"], start, stop) for member in members), strict=True)
        spans.append(refreshed_prices(times, paths))
    found, places = of_refreshed(spans), range(len(members))
    for own, other in (
        [(own, other) for own in places for other in places] if members[0]["is_joint"] else [(0, 1)]
    ):
        if members[own]["is_wanted"]:
            yield {name: members[own][name] for name in (*_KEYS, "group_name", "group_date")} | {
                "other_symbol": members[other]["symbol"],
                "covariance": float(found.covariance[own, other]),
                "correlation": float(found.correlation[own, other]),
                "beta": float(found.covariance[own, other] / found.covariance[other, other]),
                "n_returns": found.n_returns,
                "flag": found.flag,
            }


def _between(ticks: tuple[Ints, Floats], start: int, stop: int) -> tuple[Ints, Floats]:
    time_ns, price = ticks
    own = slice(time_ns.searchsorted(start), time_ns.searchsorted(stop, "right"))
    return time_ns[own], price[own]
