"""The compiled loops over a block's bytes. They look at up to 64 bytes at a time, which numba alone cannot express.

Each wide access first touches its last byte as an ordinary index. That costs nothing, and lets numba's bounds checks
cover it when the tests switch them on.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from rvlib.numerics.arrays import Bools, Floats, Ints
from rvlib.numerics.jit import kernel

Bytes = NDArray[np.uint8]
Places = NDArray[np.int32]
Numbers = tuple[Ints, Floats, Bools]
"""The positions of some columns, a row of values for each, and whether all its cells are simple numbers."""
_STRETCH = 400  # lines
_COPIED = 48  # bytes at a time, which hold nearly any timestamp
_ZERO, _POINT, _COLON = b"0.:"
_ZERO_BYTES, _PAST_NINE, _TOP_BITS = (np.uint64(byte * 0x0101010101010101) for byte in (_ZERO, 128 - 10, 128))
_EXACT_DIGITS = 15
_POWERS = 10.0 ** np.arange(_EXACT_DIGITS + 1)
_NANOSECONDS = 10 ** np.arange(9, -1, -1)
_MINUTE_LENGTH = len("2024-03-05T09:30:")
_WORD = ir.IntType(64)
_I: Any = np.int64
_U: Any = np.uint64  # an unsigned index spares the check for a negative one


def _pointer(context: Any, builder: Any, array: Any, arguments: Any, kind: Any) -> Any:
    """`arguments` start with an array of this type and an index."""
    data = context.make_array(array)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), kind.as_pointer())


@intrinsic
def _load(typing: Any, data: Any, at: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, data, arguments, _WORD), align=1)

    return types.uint64(data, types.int64), generate


@intrinsic
def _copy(typing: Any, data: Any, source: Any, text: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(8), _COPIED)
        loaded = builder.load(_pointer(context, builder, data, arguments[:2], vector), align=1)
        builder.store(loaded, _pointer(context, builder, text, arguments[2:], vector), align=1)
        return context.get_dummy_value()

    return types.none(data, types.int64, text, types.int64), generate


@intrinsic
def _matches(typing: Any, data: Any, at: Any, byte: Any) -> Any:
    """One bit for each of 64 bytes, set where it equals `byte`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, places = ir.VectorType(ir.IntType(8), 64), ir.VectorType(ir.IntType(32), 64)
        first = builder.insert_element(vector(None), arguments[2], ir.IntType(32)(0))
        loaded = builder.load(_pointer(context, builder, data, arguments, vector), align=1)
        is_equal = builder.icmp_unsigned("==", loaded, builder.shuffle_vector(first, first, places(None)))
        return builder.bitcast(is_equal, _WORD)

    return types.uint64(data, types.int64, types.uint8), generate


@kernel
def _word(data: Bytes, at: int) -> Any:
    """Eight bytes, the first one lowest."""
    data[_U(at + 7)]
    return _U(_load(data, at))  # type: ignore[call-arg]


@kernel
def find_all(data: Bytes, byte: int, start: int, stop: int, places: Places) -> int:
    """Write where a byte occurs, and give how often. Gives -1 if `places` is too short for that."""
    n, at = 0, start
    while at + 64 <= stop and n + 64 <= len(places):
        data[_U(at + 63)]
        bits: Any = _matches(data, at, np.uint8(byte))  # type: ignore[call-arg]
        while bits:
            places[_U(n)] = at + _I(trailing_zeros(bits))
            n, bits = n + 1, bits & (bits - _U(1))
        at += 64
    for place in range(at, stop):
        if data[place] == byte:
            if n == len(places):
                return -1
            places[n], n = place, n + 1
    return n


@kernel
def cut_lines(data: Bytes, starts: Ints, ends: Ints, delimiter: int, edges: Places, numbers: Numbers) -> bool:
    """Fill `numbers`, and `edges` so that field j of each line lies strictly between its edges j and j + 1.

    Returns whether every line has just that many fields. The lines are taken a few at a time, so that their bytes
    stay in the cache from one column to the next.
    """
    (columns, values, is_simple), n_inner = numbers, len(edges) - 2
    places = np.empty(_STRETCH * n_inner + 64, np.int32)
    for first in range(0, len(starts), _STRETCH):
        stop = min(first + _STRETCH, len(starts))
        if find_all(data, delimiter, starts[first], ends[stop - 1], places) != (stop - first) * n_inner:
            return False
        for k in range(n_inner):
            inner = edges[k + 1, first:stop]
            for line in range(len(inner)):
                inner[line] = places[_U(line * n_inner + k)]
        for line in range(_U(first), _U(stop)):
            edges[0, line], edges[-1, line] = starts[line] - 1, ends[line]
            if edges[1, line] < starts[line] or edges[-2, line] >= ends[line]:
                return False
        for k, column in enumerate(columns):
            before, after = edges[column, first:stop], edges[column + 1, first:stop]
            is_simple[k] = is_simple[k] and _simple_numbers(data, before, after, values[k, first:stop])
    return True


@kernel
def gather(data: Bytes, before: Places, after: Places) -> tuple[Places, Bytes]:
    """The texts that lie strictly between two places each, as the offsets and the bytes of an Arrow array."""
    size = 0
    for line in range(len(before)):
        size += after[line] - before[line] - 1
    offsets, text, target = np.empty(len(before) + 1, np.int32), np.empty(size + _COPIED, np.uint8), 0
    for line in range(len(before)):
        source, end = _I(before[line]) + 1, _I(after[line])
        if end - source <= _COPIED <= len(data) - source:  # the next text overwrites what is copied too much
            data[_U(source + _COPIED - 1)], text[_U(target + _COPIED - 1)]
            _copy(data, source, text, target)  # type: ignore[call-arg]
        else:
            for k in range(end - source):
                text[_U(target + k)] = data[_U(source + k)]
        offsets[line], target = target, target + end - source
    offsets[-1] = size
    return offsets, text[:size]


@kernel
def _simple_numbers(data: Bytes, before: Places, after: Places, values: Floats) -> bool:
    """Parse such texts into `values`, and return whether every one is up to 15 digits with an optional point.

    With so few digits, both sides of the division are exact, so the result is correctly rounded.
    """
    for line in range(len(values)):
        start, end = _I(before[line]) + 1, _I(after[line])
        if 0 < end - start <= 8 <= end:
            digits, n_decimals = _short_number(_word(data, end - 8), end - start)
        else:
            digits, n_decimals = _long_number(data, start, end)
        if digits < 0:
            return False
        values[line] = digits / _POWERS[_U(n_decimals)]
    return True


@kernel
def _short_number(word: Any, length: int) -> tuple[int, int]:
    """The digits of the text that ends a word, as a whole number or else -1, and how many follow the point."""
    unused = _U(64 - 8 * length)
    word, n_decimals = (word ^ _ZERO_BYTES) >> unused << unused, 0
    others = (word | (word + _PAST_NINE)) & _TOP_BITS
    if others:
        shift = _U(trailing_zeros(others)) - _U(7)  # type: ignore[call-arg]
        if others != _U(128) << shift or (word >> shift) & _U(255) != _U(_POINT ^ _ZERO) or length == 1:
            return -1, 0
        whole = word & ((_U(1) << shift) - _U(1))
        fraction = word ^ whole ^ (_U(_POINT ^ _ZERO) << shift)
        word = fraction | whole << _U(8)  # the whole part moves over the point
        n_decimals = 7 - _I(shift >> _U(3))
    # Neighbours are joined three times: into numbers of two, four and eight digits.
    word = (word * _U(10) + (word >> _U(8))) & _U(0x00FF00FF00FF00FF)
    word = (word * _U(100) + (word >> _U(16))) & _U(0x0000FFFF0000FFFF)
    return _I((word * _U(10_000) + (word >> _U(32))) & _U(0xFFFFFFFF)), n_decimals


@kernel
def _long_number(data: Bytes, start: int, end: int) -> tuple[int, int]:
    """The same for a text of any length."""
    digits, point = 0, end
    for place in range(_U(start), _U(end)):
        digit = _I(data[place]) - _ZERO
        if _U(digit) <= _U(9):
            digits = 10 * digits + digit
        elif digit == _POINT - _ZERO and point == end:
            point = _I(place)
        else:
            return -1, 0
    return digits if 0 < end - start - (point < end) <= _EXACT_DIGITS else -1, max(0, end - point - 1)


@kernel
def split_minutes(text: Bytes, offsets: Places, within_ns: Ints, firsts: Ints) -> int:
    """Parse the seconds of timestamps such as 2024-03-05T09:30:15.25Z, and find the runs that differ in nothing else.

    Fills `within_ns` and the first row of each run, and gives the number of runs. Gives 0 if a timestamp has another
    form, or if `firsts` is too short.
    """
    n_runs, last = 0, (_U(0), _U(0), _U(0), -1)
    for row in range(len(within_ns)):
        start, end = _I(offsets[row]), _I(offsets[row + 1])
        at = start + _MINUTE_LENGTH + 2
        if at > end or text[_U(at - 3)] != _COLON:
            return 0
        tens, ones = _I(text[_U(at - 2)]) - _ZERO, _I(text[_U(at - 1)]) - _ZERO
        if not (0 <= tens <= 5 and 0 <= ones <= 9):
            return 0
        number, n_decimals = 10 * tens + ones, 0
        if at < end and text[_U(at)] == _POINT:
            at += 1
            while at < end and n_decimals < 9 and _U(_I(text[_U(at)]) - _ZERO) <= _U(9):
                number, n_decimals, at = 10 * number + _I(text[_U(at)]) - _ZERO, n_decimals + 1, at + 1
            if not n_decimals:
                return 0
        if end - at > 8 or (at < end and _U(_I(text[_U(at)]) - _ZERO) <= _U(9)):
            return 0
        zone = _word(text, end - 8) >> _U(8 * (8 - end + at)) if at < end else _U(0)
        rest = (_word(text, start), _word(text, start + 8), zone, end - at)
        if rest != last:
            if n_runs == len(firsts):
                return 0
            firsts[n_runs], n_runs, last = row, n_runs + 1, rest
        within_ns[row] = number * _NANOSECONDS[_U(n_decimals)]
    return n_runs
