"""A file's rows, summed up minute by minute in bounded memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rvlib.market.clock import DAY, HOUR, MINUTE, SECOND
from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel, read_only
from rvlib.readers.batches import Batch, Codes

_CODE, _FIRST, _LAST, _N_ROWS = range(4)
_PRICE, _RANGE, _VOLUME = range(3)
_MOST_MINUTES = 1_000_000  # about 56 MB
_LONGEST_BAR = 4 * HOUR  # the longest intraday bar that vendors offer
_WEEK = 7 * DAY
_SATURDAY_NOON = 2 * DAY + 12 * HOUR  # in 1970; nearly every market is shut then
LONGEST_PAUSE = 44 * MINUTE  # a longer gap means that the market was shut
_PADDING = 3 * HOUR  # a price that stands still for so long fills hours in which the market was shut
# If this share of the minutes has several timestamps, the step is under a minute; tuned.
_WITHIN_MINUTES = 0.1
_REGULAR_SHARE = 1 / 3  # of the gaps, for the commonest to be a step although thin trading leaves bars out
_TICK_HOLE = 5 * MINUTE  # one step of the default grid
_FEW_HOLES = 0.04  # a share of the gaps; tuned
_MOST_MOVE = 10  # times the median, or nearly 7 standard deviations of a normal move


@dataclass(frozen=True)
class Trace:
    """One symbol's minutes that have rows, in time order."""

    first_ns: Ints
    last_ns: Ints
    n_rows: Ints
    price: Floats
    """The minute's last price."""
    bar_range: Floats
    """The log range of its widest bar. NaN for rows that have only one price."""
    volume: Floats
    """NaN if the file gives none."""
    in_file_order: Ints
    """A timestamp of each minute, in the order in which the minutes came."""

    @cached_property
    def step(self) -> int:
        """The regular time between the rows, or 0 if there is none."""
        is_spread = self.last_ns > self.first_ns
        if is_spread.mean() > _WITHIN_MINUTES:
            gaps = (self.last_ns - self.first_ns)[is_spread] // (self.n_rows[is_spread] - 1)
        else:
            gaps = np.diff(self.first_ns)
        gaps = (gaps[gaps <= _LONGEST_BAR] + SECOND // 2) // SECOND * SECOND
        lengths, counts = np.unique(gaps, return_counts=True)
        if not len(counts) or counts.max() < max(2, _REGULAR_SHARE * len(gaps)):
            return 0
        return int(lengths[counts == counts.max()][-1])  # hourly bars may come with as many half hours

    @cached_property
    def is_after_pause(self) -> Bools:
        return np.concatenate([[True], self.first_ns[1:] - self.last_ns[:-1] > max(LONGEST_PAUSE, self.step)])

    @cached_property
    def runs(self) -> tuple[Ints, Ints]:
        """The first and last timestamp of each stretch of rows without a long gap."""
        return self.first_ns[self.is_after_pause], self.last_ns[np.roll(self.is_after_pause, -1)]

    @cached_property
    def hole_share(self) -> float:
        """The share of the gaps within runs in which a bar, or five minutes of ticks, is absent."""
        gaps = (self.first_ns[1:] - self.last_ns[:-1])[~self.is_after_pause[1:]]
        longest = max(self.step, MINUTE) if self.step else _TICK_HOLE
        return float((gaps > longest).mean()) if len(gaps) else 1.0

    @property
    def is_full(self) -> bool:
        """Whether the runs have so few holes that their ends are unlikely to be chance."""
        return self.hole_share <= _FEW_HOLES

    @cached_property
    def moves(self) -> Floats:
        """How far the price went in each minute. The largest are capped, so that no single one decides."""
        changes = np.where(self.is_after_pause, 0, np.abs(np.diff(np.log(self.price), prepend=0)))
        moves = np.fmax(changes, self.bar_range)
        return np.minimum(moves, _MOST_MOVE * np.median(moves[moves > 0])) if moves.any() else moves

    @cached_property
    def activity(self) -> Floats:
        """The geometric mean of two measures of trading: the squared move, and the volume or number of rows."""
        amount = self.volume if np.nansum(self.volume) > 0 else self.n_rows
        return self.moves * np.sqrt(np.nan_to_num(amount))

    def has_rows(self, start: Ints, stop: Ints) -> Bools:
        """Whether a row lies from each start to its stop, both included."""
        return np.searchsorted(self.last_ns, start) < np.searchsorted(self.first_ns, stop, side="right")

    def retimed(self, time_ns: Ints) -> "Trace":
        """The same minutes, with `time_ns` in place of `first_ns`."""
        order = np.argsort(time_ns, kind="stable")
        columns = (time_ns, self.last_ns + time_ns - self.first_ns, self.n_rows)
        first, last, n_rows = (column[order] for column in columns)
        return Trace(first, last, n_rows, self.price[order], self.bar_range[order], self.volume[order], first)


class Minutes(NamedTuple):
    """One batch of rows, summed up: a row for each run of a symbol's rows within one minute."""

    symbols: tuple[str, ...]
    times: Ints
    sums: Floats
    span_ns: tuple[int, int]
    """The first and the last timestamp, also of rows without a price."""


class Footprint:
    """Takes a source's rows batch by batch. Of very many rows it keeps evenly spaced weeks, or some symbols."""

    def __init__(self) -> None:
        self.codes: dict[str, int] = {}
        self._parts: list[tuple[Ints, Floats]] = []
        self._n_minutes = 0
        self._week_stride = self._symbol_stride = 1
        self._first_week: int | None = None
        self._span_ns: list[int] = []

    @property
    def days(self) -> range:
        """All dates of the rows in any time zone, also those that are not kept, as days since 1970."""
        return range(min(self._span_ns) // DAY - 1, max(self._span_ns) // DAY + 3)

    def add(self, minutes: Minutes) -> None:
        """Batches must come in file order. Those of different parts may number their symbols differently."""
        symbols, times, sums, span_ns = minutes
        codes = np.array([self.codes.setdefault(symbol, len(self.codes)) for symbol in symbols])
        times[:, _CODE] = codes[times[:, _CODE]]
        self._span_ns += span_ns
        if len(times):
            if self._first_week is None:
                self._first_week = int(times[0, _FIRST] - _SATURDAY_NOON) // _WEEK
            self._keep([(times, sums)])
        while self._n_minutes > _MOST_MINUTES and self._widen_stride():
            parts, self._parts, self._n_minutes = self._parts, [], 0
            self._keep(parts)

    def traces(self) -> Iterator[tuple[int, Trace]]:
        """The code and trace of each symbol, the busiest first. Symbols that span the same time as one before wait."""
        if not self._parts:
            return
        times, sums = (np.concatenate(columns) for columns in zip(*self._parts, strict=True))
        order = np.argsort(times[:, _CODE], kind="stable")
        codes, starts, sizes = np.unique(times[order, _CODE], return_index=True, return_counts=True)
        minutes = times[order, _FIRST] // MINUTE
        spans = np.column_stack([end.reduceat(minutes, starts) for end in (np.minimum, np.maximum)])
        busiest = np.argsort(-sizes, kind="stable")
        is_repeat = np.ones(len(codes), bool)
        is_repeat[np.unique(spans[busiest], axis=0, return_index=True)[1]] = False
        for at in busiest[np.argsort(is_repeat, kind="stable")].tolist():
            rows = order[starts[at] : starts[at] + sizes[at]]
            yield int(codes[at]), _trace(times[rows], sums[rows])

    def _weeks(self, times: Ints) -> Ints:
        return (times[:, _FIRST] - _SATURDAY_NOON) // _WEEK - (self._first_week or 0)

    def _keep(self, parts: list[tuple[Ints, Floats]]) -> None:
        for times, sums in parts:
            is_kept = (self._weeks(times) % self._week_stride == 0) & (
                times[:, _CODE] % self._symbol_stride == 0
            )
            self._parts.append((times[is_kept], sums[is_kept]))
            self._n_minutes += int(is_kept.sum())

    def _widen_stride(self) -> bool:
        if any(self._weeks(times).any() for times, _ in self._parts):
            self._week_stride *= 2
        elif any(times[:, _CODE].any() for times, _ in self._parts):
            self._symbol_stride *= 2
        else:
            return False
        return True


def minutes_of(batch: Batch) -> Minutes:
    time_ns, prices, none = batch.time_ns, batch.prices, np.empty(0)
    price = next(prices[name] for name in ("bid", "price", "close") if name in prices)
    high, low = (prices["high"], prices["low"]) if prices.keys() >= {"high", "low"} else (none, none)
    if not len(high) and "open" in prices:
        high, low = np.fmax(prices["open"], price), np.fmin(prices["open"], price)
    codes = np.empty(0, np.int32) if batch.symbol_codes is None else batch.symbol_codes
    columns: list[np.ndarray] = [
        time_ns,
        codes,
        price,
        high,
        low,
        none if batch.volume is None else batch.volume,
    ]
    times, sums = _minutes(*map(read_only, columns))
    return Minutes(batch.symbols, times, sums, (int(time_ns.min()), int(time_ns.max())))


def _trace(times: Ints, sums: Floats) -> Trace:
    in_file_order = times[:, _FIRST]
    order = np.argsort(in_file_order, kind="stable")
    times, sums = times[order], sums[order]
    starts = np.flatnonzero(np.diff(times[:, _FIRST] // MINUTE, prepend=-1))
    first, last = times[starts, _FIRST], np.maximum.reduceat(times[:, _LAST], starts)
    price = sums[np.append(starts[1:], len(sums)) - 1, _PRICE]
    kept = ~_is_padding(first, price)
    return Trace(
        first[kept],
        last[kept],
        np.add.reduceat(times[:, _N_ROWS], starts)[kept],
        price[kept],
        np.fmax.reduceat(sums[:, _RANGE], starts)[kept],
        np.add.reduceat(sums[:, _VOLUME], starts)[kept],
        in_file_order,
    )


def _is_padding(time_ns: Ints, price: Floats) -> Bools:
    """The minutes that only repeat a price, through hours without a long gap."""
    is_new = (np.diff(price, prepend=np.nan) != 0) | (np.diff(time_ns, prepend=0) > HOUR)
    starts = np.flatnonzero(is_new)
    sizes = np.diff(starts, append=len(price))
    return np.repeat(time_ns[starts + sizes - 1] - time_ns[starts] >= _PADDING, sizes) & ~is_new


@kernel
def _minutes(
    time: Ints, codes: Codes, price: Floats, high: Floats, low: Floats, volume: Floats
) -> tuple[Ints, Floats]:
    """Rows without a price are left out."""
    times, sums = np.empty((len(time), 4), np.int64), np.empty((len(time), 3))
    n_symbols = codes.max() + 1 if len(codes) else 1
    latest, minute_ns = np.zeros(n_symbols, np.int64), np.full(n_symbols, -MINUTE)
    n = 0
    for i in range(len(time)):
        if not 0 < price[i] < np.inf:
            continue
        code, now = codes[i] if len(codes) else 0, time[i]
        if not 0 <= now - minute_ns[code] < MINUTE:
            latest[code], minute_ns[code] = n, now - now % MINUTE
            times[n, _CODE], times[n, _FIRST], times[n, _LAST], times[n, _N_ROWS] = code, now, now, 0
            sums[n, _RANGE], sums[n, _VOLUME] = np.nan, 0.0 if len(volume) else np.nan
            n += 1
        at = latest[code]
        times[at, _N_ROWS] += 1
        if now >= times[at, _LAST]:
            times[at, _LAST], sums[at, _PRICE] = now, price[i]
        elif now < times[at, _FIRST]:
            times[at, _FIRST] = now
        if len(high) and 0 < low[i] <= high[i] < np.inf:
            sums[at, _RANGE] = np.fmax(sums[at, _RANGE], np.log(high[i]) - np.log(low[i]))
        if len(volume) and 0 < volume[i] < np.inf:
            sums[at, _VOLUME] += volume[i]
    return times[:n], sums[:n]
