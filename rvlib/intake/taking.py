"""The one way from a source to a delivery. Any of it may be done twice, as a cluster does when a worker is lost."""

import pickle
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from rvlib.errors import InputError
from rvlib.intake.blocks import BlockCutter
from rvlib.intake.delivery import Delivery, Sink
from rvlib.intake.digests import with_digests
from rvlib.intake.doubts import as_json
from rvlib.intake.evidence.examining import examine
from rvlib.intake.evidence.findings import Corrections
from rvlib.intake.evidence.footprint import Footprint, minutes_of
from rvlib.intake.readings import Reading, Readings, with_readings
from rvlib.intake.selection import Selection
from rvlib.intake.sources import Form, Markets, Progress, Remembered, Source
from rvlib.numerics.tables import with_columns
from rvlib.readers.batches import Batch
from rvlib.readers.options import Keys
from rvlib.readers.parts import PartTally, fit_together, renumbered

KEYS_PER_DELIVERY = 1 << 32
"""Block keys are handed out before anyone knows how many blocks there will be."""
_KEYS_PER_PASS = KEYS_PER_DELIVERY // 4  # a source may be read twice in parts, and then twice whole
_MOST_ROWS_HELD = 500_000


class Sharing(NamedTuple):
    """How to share one large source among workers."""

    call: Callable[[Sequence["partial[Any]"]], Iterator[Any]]
    """Starts all calls, and gives their results in order."""
    part_bytes: int
    scratch: Path
    """A folder that all of the workers can reach."""


def take(
    source: Source,
    options: Keys,
    market_of: Markets,
    sink: Sink,
    *,
    remembered: Remembered = lambda symbol: {},
    scope: Selection | None = None,
    first_key: int = 0,
    sharing: Sharing | None = None,
    progress: Progress = None,
) -> Delivery:
    """Read a source, check the reading against its rows, and write those to the sink as the evidence says.

    A fault of the input is not raised, but given as the delivery's `failure`. With `sharing`, no row passes through
    this thread, and the delivery is the same but for where its blocks are cut.
    """
    delivery = Delivery()
    with _recording_failure(delivery):
        task = _Task(source, source.form(options, remembered), market_of, sink, scope, first_key)
        delivery = _shared(task, sharing, progress) if sharing else task.read_whole(progress)
    delivery.sha256 = delivery.sha256 or source.sha256()
    if (form := delivery.form) and delivery.blocks and not delivery.failure:
        side = pa.scalar(form.layout and form.layout.side, pa.string())
        own = {"kind": form.kind, "side": side, "claims": as_json(asdict(form.claims)), "is_withdrawn": False}
        delivery.blocks = with_digests(with_columns(with_readings(delivery.blocks, delivery.readings), **own))
    return delivery


@dataclass(frozen=True)
class _Task:
    source: Source
    form: Form
    market_of: Markets
    sink: Sink
    scope: Selection | None
    first_key: int

    def read_whole(self, progress: Progress) -> Delivery:
        """A small source waits in memory for the verdict. A large one is written as it comes, and is read a second
        time only if the evidence corrects it.
        """
        cutter, footprint, held = self._cutter(2 * _KEYS_PER_PASS), Footprint(), []
        delivery = cutter.delivery
        with _recording_failure(delivery):
            for batch in self._rows(cutter, None, PartTally(), progress):
                footprint.add(minutes_of(batch))
                held.append(batch)
                while held and delivery.n_rows > _MOST_ROWS_HELD:
                    cutter.write(held.pop(0))
            delivery.readings = self._examined(footprint)
            if _is_corrected(delivery.readings) and not held:
                return self.read_part(None, 3 * _KEYS_PER_PASS, delivery.readings, None)[0]
            for batch in held:
                cutter.write(batch)
            cutter.flush()
        return delivery

    def read_part(self, part: Any, key: int, readings: Readings, scratch: Path | None) -> "_Parsed":
        """Write a part as `readings` say, or else as the source claims. Its minutes go to a file in `scratch`."""
        cutter, tally, minutes = self._cutter(key), PartTally(), scratch and scratch / secrets.token_hex(8)
        cutter.delivery.readings = dict(readings)
        with _recording_failure(cutter.delivery):
            for batch in self._rows(cutter, part, tally, None):
                if minutes:
                    with minutes.open("ab") as file:
                        pickle.dump(minutes_of(batch), file)
                cutter.write(batch)
            cutter.flush()
        return _Parsed(cutter.delivery, tally, minutes if cutter.delivery.n_rows else None)

    def examine_parts(self, paths: list[Path]) -> Readings:
        footprint = Footprint()
        for path in paths:
            with path.open("rb") as file:
                while file.peek(1):
                    footprint.add(pickle.load(file))
        return self._examined(footprint)

    def _cutter(self, key: int) -> BlockCutter:
        return BlockCutter(self.form, self.market_of, self.sink, self.scope, self.first_key + key)

    def _rows(self, cutter: BlockCutter, part: Any, tally: PartTally, progress: Progress) -> Iterator[Batch]:
        """The batches that have rows, once they are counted."""
        for batch in self.source.rows(self.form, cutter.delivery.zone, part, tally, progress):
            cutter.count(batch)
            if len(batch):
                yield batch

    def _examined(self, footprint: Footprint) -> Readings:
        markets, claims = {symbol: self.market_of(symbol) for symbol in footprint.codes}, self.form.claims
        verdicts = examine(footprint, list(markets.values()), self.form.kind, claims) if markets else []
        return {key: Reading(markets[key], claims, own) for key, own in zip(markets, verdicts, strict=True)}


class _Parsed(NamedTuple):
    delivery: Delivery
    tally: PartTally
    minutes: Path | None


def _shared(task: _Task, sharing: Sharing, progress: Progress) -> Delivery:
    """If the parts cannot stand in for the whole, one worker reads it whole, which also words any error rightly."""
    call, parts = sharing.call, task.source.parts(task.form, sharing.part_bytes)

    def reading(key: int, readings: Readings, scratch: Path | None) -> list["partial[Any]"]:
        keys = count(key, _KEYS_PER_PASS // max(len(parts), 1))
        return [partial(task.read_part, part, next(keys), readings, scratch) for part in parts]

    results, parsed = call([partial(task.source.sha256), *reading(0, {}, sharing.scratch)]), []
    sha256 = next(results)
    for result in results:
        parsed.append(result)
        if progress:
            progress(len(parsed) / len(parts))
    if parts and _is_sound(task, parsed):
        (readings,) = call([partial(task.examine_parts, [part.minutes for part in parsed if part.minutes])])
        if _is_corrected(readings):
            parsed = list(call(reading(_KEYS_PER_PASS, readings, None)))
        if _is_sound(task, parsed):
            return _joined(Delivery(task.form, None, sha256, parsed[0].delivery.zone, readings), parsed)
    (delivery,) = call([partial(task.read_whole, progress)])
    delivery.sha256 = sha256
    return delivery


def _is_sound(task: _Task, parsed: list[_Parsed]) -> bool:
    has_failed = any(part.delivery.failure for part in parsed)
    return not has_failed and (not task.form.layout or fit_together([part.tally for part in parsed]))


def _joined(whole: Delivery, parsed: list[_Parsed]) -> Delivery:
    parts = [part.delivery for part in parsed]
    for name in ("staged", "n_rows", "n_rejected", "n_unselected", "extreme_dates", "extreme_times"):
        setattr(whole, name, sum((getattr(part, name) for part in parts), getattr(whole, name)))
    whole.rejected = renumbered((part.rejected for part in parts), (part.tally for part in parsed))
    whole.blocks_per_part = [len(part.blocks or ()) for part in parts]
    blocks = [part.blocks for part in parts if part.blocks]
    whole.blocks = pa.concat_tables(blocks) if blocks else None
    return whole


def _is_corrected(readings: Readings) -> bool:
    return any(reading.verdict.corrections != Corrections() for reading in readings.values())


@contextmanager
def _recording_failure(delivery: Delivery) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        delivery.failure = type(error)(str(error))  # without its traceback, which would be pickled too
