"""LOBSTER's two files as one table. Either may have been given a header."""

import re
from collections.abc import Iterator
from itertools import islice

from rvlib.errors import InputError
from rvlib.readers.containers.packing import Chunks
from rvlib.readers.text.lines import cut_blocks

_NOT_PRICE = rb"(?!.*(?:size|vol|qty|quantity|sz))"
_MESSAGE = {rb".*(time|sec)": 0, rb".*(type|event)": 1}
_BOOK = {_NOT_PRICE + rb".*(ask|offer|sell)": 0, _NOT_PRICE + rb".*(bid|buy)": 2}
"""For each wanted field, how a header may name it, and where the vendor puts it."""


def join_order_book(messages: Chunks, book: Chunks) -> Chunks:
    """Each message's time and type, then the best ask and bid after it. The lines keep their numbers."""
    quotes = (line for lines, _ in _fields(book, _BOOK) for line in lines if line)
    uneven = InputError("it and its order book file differ in their number of rows, so they do not pair up.")
    for lines, fraction in _fields(messages, _MESSAGE):
        n_events = sum(map(bool, lines))
        paired = list(islice(quotes, n_events))
        if len(paired) < n_events:
            raise uneven
        paired.reverse()
        yield b"\n".join(line and b",".join([line, paired.pop()]) for line in lines) + b"\n", fraction
    if next(quotes, None) is not None:
        raise uneven


def _fields(chunks: Chunks, wanted: dict[bytes, int]) -> Iterator[tuple[list[bytes], float]]:
    """The wanted fields of each line, block by block. A header or a blank line gives an empty line."""
    places: list[int] = []
    for block in cut_blocks(chunks):
        lines = [line.strip() for line in block.data.splitlines()]
        if not places and any(lines):
            first = next(at for at, line in enumerate(lines) if line)
            places = list(wanted.values())
            if not re.search(rb"(^|,)[ \"]*-?\d", lines[first]):
                places, lines[first] = _named_places(lines[first].lower().split(b","), wanted), b""
        last = max(places, default=0) + 1
        rows = (line.split(b",", last) if line else [] for line in lines)
        yield [b",".join([row[at] for at in places if at < len(row)]) for row in rows], block.fraction


def _named_places(names: list[bytes], wanted: dict[bytes, int]) -> list[int]:
    skipped = int(not names[0].strip(b' "'))  # the index that pandas writes
    return [
        next((at for at, name in enumerate(names) if re.match(pattern, name)), usual + skipped)
        for pattern, usual in wanted.items()
    ]
