"""Read a file as batches of rows. Pieces are parsed on a few threads and put together in file order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import chain, islice, product
from pathlib import Path

import numpy as np

from rvlib.errors import InputError
from rvlib.market.clock import DAY
from rvlib.numerics.arrays import Ints
from rvlib.numerics.cores import usable_cores
from rvlib.readers.batches import Batch, Codes, RejectedLine
from rvlib.readers.columns.cells import Cells, Piece
from rvlib.readers.columns.conversion import convert, one_row_a_symbol
from rvlib.readers.containers.faults import as_input_errors
from rvlib.readers.layout import Layout
from rvlib.readers.limits import MAX_REJECTED_LINES, MAX_REJECTED_SHARE, MAX_REJECTED_TEXTS
from rvlib.readers.timestamps.clocks import is_repeated, localize, past_skipped_hours

_THREADS = min(4, usable_cores())


def read(
    path: Path, layout: Layout, default_zone: str, progress: Callable[[float], None] | None = None
) -> Iterator[Batch]:
    """The rows of a file, in file order and in bounded memory.

    `default_zone` is the time zone to use if the layout has none. `progress` is called with the fraction of the
    file that has been read. An InputError can be raised after some batches, or even after the last one. The
    caller should then discard them all.
    """
    done: deque[float] = deque(maxlen=1)
    # `progress` is called outside `batches_of`, so that its own errors are not reported as errors of the file.
    report_progress = progress or done.append
    recipe, zone = layout.recipe, layout.zone or default_zone
    pieces = recipe.table.pieces(path, recipe.columns, recipe.numbers)
    with closing(batches_of(path, pieces, layout, zone, _count_rejected, done.append)) as batches:
        for batch in batches:
            yield batch
            report_progress(done[0])
    report_progress(1.0)


def batches_of(
    path: Path,
    pieces: Generator[Piece, None, None],
    layout: Layout,
    zone: str,
    count: Callable[[Iterable[Batch]], Iterator[Batch]],
    progress: Callable[[float], None],
) -> Generator[Batch, None, None]:
    """The rows of some pieces of a file. `count` sees each batch as it was parsed."""
    with as_input_errors(path), closing(_convert_in_order(pieces, layout, progress)) as converted:
        batches = count(converted)
        batches = _share_codes(map(one_row_a_symbol, batches) if layout.recipe.wide else batches)
        if layout.recipe.is_one_sided:
            batches = _carry_sides(batches)
        yield from (batches if zone == "UTC" else _to_utc(batches, zone))


def _convert_in_order(
    pieces: Generator[Piece, None, None], layout: Layout, progress: Callable[[float], None]
) -> Generator[Batch, None, None]:
    def work(cut: Callable[[], Cells]) -> Batch:
        return convert(cut(), layout)

    def finish() -> Batch:
        future, fraction = pending.popleft()
        progress(fraction)
        return future.result()

    pending: deque[tuple[Future[Batch], float]] = deque()
    with closing(pieces):
        first = list(islice(pieces, 2))
        if len(first) == 1:  # a small file is not worth a thread
            progress(1.0)
            yield work(first[0][0])
            return
        with ThreadPoolExecutor(_THREADS, thread_name_prefix="reader") as pool:
            for cut, fraction in chain(first, pieces):
                pending.append((pool.submit(work, cut), fraction))
                if len(pending) > _THREADS + 1:
                    yield finish()
            while pending:
                yield finish()


@dataclass
class Tally:
    """What decides whether a file is refused as a whole."""

    n_rows: int = 0
    n_rejected: int = 0
    first: RejectedLine | None = None
    has_price: bool = False
    stated: list[int] = field(default_factory=list)

    @property
    def is_hopeless(self) -> bool:
        return self.n_rejected > max(self.n_rows, 10 * MAX_REJECTED_TEXTS)

    def counted(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Limit how many rejected lines are kept, and stop early if most are rejected."""
        for batch in batches:
            self.first = self.first or next(iter(batch.rejected), None)
            room = max(0, MAX_REJECTED_TEXTS - self.n_rejected)
            self.n_rows += len(batch) + batch.n_unselected
            self.n_rejected += batch.n_rejected
            self.stated += [] if batch.n_stated is None else [batch.n_stated]
            self.has_price = self.has_price or any(not np.isnan(own).all() for own in batch.prices.values())
            if self.is_hopeless:
                raise InputError(self.refusal())
            yield replace(batch, rejected=batch.rejected[:room])

    def refusal(self) -> str | None:
        first, n_rejected, n_lines = self.first, self.n_rejected, self.n_rows + self.n_rejected
        if first and n_rejected > min(self.n_rows, max(MAX_REJECTED_LINES, MAX_REJECTED_SHARE * n_lines)):
            return (
                f"{n_rejected:,} of {n_lines:,} lines cannot be read, so the file is damaged or its layout was "
                f"detected wrongly. The first is line {first.line_number}, {first.text[:100]!r}: {first.reason}."
            )
        if self.stated and sum(self.stated) != n_lines:
            return (
                f"its END line counts {sum(self.stated):,} rows, but it has {n_lines:,}, so it is incomplete or was "
                "edited. Download it again. If rows were taken out on purpose, delete the END line too."
            )
        if not self.has_price:
            return "it holds no prices. If they are in another column, name it with --map."
        return None


def _count_rejected(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Refuse a file with too many rejected lines or with no prices."""
    tally = Tally()
    yield from tally.counted(batches)
    if reason := tally.refusal():
        raise InputError(reason)


def _share_codes(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Give each symbol and venue one code for the whole file."""
    symbols: dict[str, int] = {}
    venues: dict[str, int] = {}
    for batch in batches:
        if batch.symbol_codes is not None:
            codes = _recode(batch.symbols, batch.symbol_codes, symbols)
            batch = replace(batch, symbols=tuple(symbols), symbol_codes=None if len(symbols) == 1 else codes)
        if batch.venue_codes is not None:
            codes = _recode(batch.venues, batch.venue_codes, venues)
            batch = replace(batch, venues=tuple(venues), venue_codes=codes)
        yield batch


def _recode(names: tuple[str, ...], codes: Codes, known: dict[str, int]) -> Codes:
    is_used = np.ones(len(names), dtype=bool)
    if not known.keys() >= set(names):  # a new name may have come from rejected lines alone
        is_used = np.bincount(codes, minlength=len(names)) > 0
    shared = [
        known.setdefault(name, len(known)) if used else 0 for name, used in zip(names, is_used, strict=True)
    ]
    return codes if shared == list(range(len(shared))) else np.array(shared, dtype=np.int32).take(codes)


def _carry_sides(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Fill each quote's missing side with its symbol's last one that was not flagged."""
    last: dict[tuple[int, str], float] = {}
    for batch in batches:
        prices = {side: np.empty(len(batch)) for side in batch.prices}
        for (code, rows), side in product(_rows_by_symbol(batch), prices):
            written = batch.prices[side][rows]
            is_written = ~np.isnan(written) & (written != 0)
            is_carried = is_written if batch.is_flagged is None else is_written & ~batch.is_flagged[rows]
            carried = np.concatenate(([last.get((code, side), np.nan)], written[is_carried]))
            prices[side][rows] = np.where(is_written, written, carried[np.cumsum(is_carried)])
            last[code, side] = carried[-1]
        yield replace(batch, prices=prices)


def _rows_by_symbol(batch: Batch) -> list[tuple[int, Ints | slice]]:
    if batch.symbol_codes is None:
        return [(0, slice(None))]
    order = np.argsort(batch.symbol_codes, kind="stable")
    return list(enumerate(np.split(order, np.cumsum(np.bincount(batch.symbol_codes))[:-1])))


def _to_utc(batches: Iterable[Batch], zone: str) -> Iterator[Batch]:
    """Convert local times to UTC.

    When the clocks go back, an hour is repeated and only the order of its rows tells the two apart. So a batch
    that ends inside that hour waits for the rest of it.
    """
    held: list[Batch] = []
    for batch in batches:
        held.append(batch)
        if len(batch) and not is_repeated(batch.time_ns[-1:], zone)[0]:
            yield from _localize_together(held, zone)
            held = []
        elif len(held) == 1 and not len(batch):
            yield held.pop()
    if held:
        yield from _localize_together(held, zone)


def _times_that_exist(batch: Batch, zone: str) -> Ints:
    """Resampling pads the hour that the clocks skip. Such rows have no new price, and say nothing against the zone."""
    moved = past_skipped_hours(batch.time_ns, zone) if len(batch) else batch.time_ns
    if moved is batch.time_ns or not (is_skipped := moved != batch.time_ns).any():
        return batch.time_ns
    prices = next(iter(batch.prices.values()))
    series = batch.time_ns // DAY * len(batch.symbols) + (
        0 if batch.symbol_codes is None else batch.symbol_codes
    )
    rows = is_skipped & np.isfinite(prices)
    n_series, n_prices = len(set(series[rows])), len(set(zip(series[rows], prices[rows], strict=True)))
    return moved if n_prices == n_series and rows.sum() >= 2 * n_series else batch.time_ns


def _localize_together(batches: list[Batch], zone: str) -> Iterator[Batch]:
    codes = [np.zeros(len(b), np.int32) if b.symbol_codes is None else b.symbol_codes for b in batches]
    times = localize(
        np.concatenate([_times_that_exist(batch, zone) for batch in batches]), zone, np.concatenate(codes)
    )
    parts = np.split(times, np.cumsum([len(batch) for batch in batches[:-1]], dtype=np.int64))
    return (replace(batch, time_ns=part) for batch, part in zip(batches, parts, strict=True))
