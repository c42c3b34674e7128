"""The rows of daily_betas and daily_covariances for a chunk of the groups' days."""

from dataclasses import dataclass, fields

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rvlib.covariance.betas import FEW, MIN_RETURNS, MOST_ZERO_SHARE, THIN, Betas, of_pairs, variance_bounds
from rvlib.market.shared_hours import ODD_HOURS
from rvlib.measures.autocovariance import groups
from rvlib.numerics.arrays import Days, Floats, Ints
from rvlib.numerics.tables import array, as_days, joined_flags, ranges, with_columns
from rvlib.runtime.work import Output
from rvlib.settings import MOST_FOR_ALL_PAIRS, Settings

_PAIR = ["symbol", "trade_date", "group_name", "other_symbol"]
_RETURNS_AT_ONCE = 100_000


@dataclass(frozen=True)
class GroupDays:
    days: pa.Table
    members: pa.Table
    """The rows of sql/stages/covariance/member_days.sql."""
    kernels: pa.Table
    """The rows of sql/stages/covariance/kernels.sql."""


def covariance_chunk(chunk: GroupDays, settings: Settings) -> Output:
    if not len(members := chunk.members):
        return Output(chunk.days)
    is_present, day = members["returns"].is_valid().to_numpy(), array(members, "group_day", np.int64)
    benchmarks = np.full(day.max() + 1, -1)
    is_benchmark = array(members, "is_benchmark", bool)
    benchmarks[day[is_benchmark]] = np.flatnonzero(is_benchmark)
    returns = as_days(members["returns"].fill_null([]))
    own, others = _stored_pairs(day, benchmarks[day], array(members, "size", np.int64))
    is_stored = is_present[own] & is_present[others] & (others >= 0)
    measured = np.flatnonzero(~is_benchmark)
    return Output(
        chunk.days,
        {
            "daily_betas": _betas(chunk, returns, measured, benchmarks[day[measured]], settings),
            "daily_covariances": _covariances(chunk, returns, own[is_stored], others[is_stored], settings),
        },
    )


def _stored_pairs(day: Ints, benchmark: Ints, size: Ints) -> tuple[Ints, Ints]:
    """The rows of each pair's two members. A benchmark that has no row is -1."""
    small, large = np.flatnonzero(size <= MOST_FOR_ALL_PAIRS), np.flatnonzero(size > MOST_FOR_ALL_PAIRS)
    starts, stops = day.searchsorted(day[small]), day.searchsorted(day[small], "right")
    measured = large[benchmark[large] != large]
    return (
        np.concatenate([np.repeat(small, stops - starts), large, measured]),
        np.concatenate([ranges(starts, stops - starts), large, benchmark[measured]]),
    )


def _betas(chunk: GroupDays, returns: Days, own: Ints, benchmarks: Ints, settings: Settings) -> pa.Table:
    members, market = chunk.members.take(own), chunk.members.take(pa.array(benchmarks, mask=benchmarks < 0))
    found = _compared(returns, own, benchmarks, np.array(settings.levels))
    pairs = members.select([*_PAIR[:3], "benchmark", "sampling"])
    kernels = _kernels_of(
        with_columns(pairs.select(_PAIR[:3]), other_symbol=members["benchmark"]), chunk.kernels
    )
    absences = joined_flags(
        members["absence"],
        market["absence"],
        pc.if_else(benchmarks < 0, "the benchmark has no data for this day", None),
    )
    doubts = joined_flags(
        pa.array(found.flag, pa.string()), members["doubt"], market["doubt"], kernels["kernel_flag"]
    )
    shared = with_columns(
        pairs,
        beta=found.beta,
        correlation=found.correlation,
        downside_beta=found.downside_beta,
        kernel_beta=kernels["kernel_beta"],
        kernel_correlation=kernels["kernel_correlation"],
        n_returns=pa.array(returns.n_returns[own], mask=np.isnan(found.beta)),
        flag=pc.coalesce(absences, doubts),
    )
    bounds = [f"{name}_{end}" for name in ("beta", "correlation") for end in ("lower", "upper")]
    return pa.concat_tables(
        with_columns(shared, level=level, **{name: getattr(found, name)[:, at] for name in bounds})
        for at, level in enumerate(settings.levels)
    )


def _covariances(chunk: GroupDays, returns: Days, own: Ints, others: Ints, settings: Settings) -> pa.Table:
    members, levels = chunk.members.drop_columns("returns"), np.array([settings.headline_level])
    # Both orders of a pair take their figures from one computation, so the matrix is exactly symmetric.
    codes, places = np.unique(
        np.minimum(own, others) * len(members) + np.maximum(own, others), return_inverse=True
    )
    first, second = np.divmod(codes, len(members))
    found = _compared(returns, first, second, levels, with_betas=False)
    pairs = with_columns(members.select(_PAIR[:3]).take(own), other_symbol=members["symbol"].take(others))
    kernels = _kernels_of(pairs, chunk.kernels)
    doubts = (members["doubt"].take(rows) for rows in (first, pa.array(second, mask=first == second)))
    flags = joined_flags(pa.array(found.flag, pa.string()), *doubts).take(places)
    bounds = [f"{name}_{end}" for name in ("covariance", "correlation") for end in ("lower", "upper")]
    return with_columns(
        pairs,
        level=settings.headline_level,
        covariance=found.covariance[places],
        correlation=found.correlation[places],
        **{name: getattr(found, name)[places, 0] for name in bounds},
        **{
            f"{name}_semicovariance": getattr(found, name)[places]
            for name in ("positive", "negative", "mixed")
        },
        **{name: kernels[name] for name in ("kernel_covariance", "kernel_correlation", "n_refresh_returns")},
        sampling=members["sampling"].take(own),
        n_returns=returns.n_returns[own],
        flag=joined_flags(
            flags, kernels["kernel_flag"], pc.if_else(members["has_odd_hours"].take(own), ODD_HOURS, None)
        ),
    )


def _compared(returns: Days, own: Ints, others: Ints, levels: Floats, *, with_betas: bool = True) -> Betas:
    """The figures of each of `own` against the row in `others`. They are NaN if either has no returns."""
    sizes = np.where((others >= 0) & (returns.n_returns[others] > 0), returns.n_returns[own], 0)
    blank = {
        field.name: np.full(
            (len(own), len(levels)) if field.name.endswith(("lower", "upper")) else len(own), np.nan
        )
        for field in fields(Betas)
    }
    columns: dict[str, np.ndarray] = blank | {"flag": np.full(len(own), None, object)}
    for n, alike in groups(sizes):
        for pairs in (
            np.array_split(alike, min(len(alike), 1 + len(alike) * n // _RETURNS_AT_ONCE)) if n else ()
        ):
            x, y = (
                returns.returns[returns.offsets[rows[pairs], None] + np.arange(n)] for rows in (others, own)
            )
            found = of_pairs(x, y, levels, with_betas=with_betas)
            _as_variances(found, np.flatnonzero(own[pairs] == others[pairs]), x, levels)
            for name, column in columns.items():
                column[pairs] = getattr(found, name)
    return Betas(**columns)


def _as_variances(found: Betas, rows: Ints, returns: Floats, levels: Floats) -> None:
    """A symbol's pair with itself gets the interval of a variance."""
    found.correlation[rows] = found.correlation_lower[rows] = found.correlation_upper[rows] = 1
    found.flag[rows] = FEW
    if len(rows) and returns.shape[1] >= MIN_RETURNS:
        found.covariance_lower[rows], found.covariance_upper[rows] = variance_bounds(
            returns[rows] ** 2, levels
        )
        found.flag[rows] = np.where(
            (returns[rows] == 0).mean(axis=1) > MOST_ZERO_SHARE, THIN, np.array(None, object)
        )


def _kernels_of(pairs: pa.Table, kernels: pa.Table) -> pa.Table:
    """The row of `kernels` for each pair. Where only the other order was estimated, that one serves."""
    swapped = kernels.rename_columns({"symbol": "other_symbol", "other_symbol": "symbol"})
    numbered = with_columns(pairs, row=np.arange(len(pairs)))
    only_swapped = swapped.join(kernels.select(_PAIR), _PAIR, join_type="left anti", use_threads=False)
    both = pa.concat_tables([kernels, only_swapped.select(kernels.column_names)])
    return numbered.join(both, _PAIR, use_threads=False).sort_by("row")
