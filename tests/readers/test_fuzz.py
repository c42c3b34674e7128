"""Mutated files are read or refused, and never crash or hang the parsers. The mutations are seeded."""

import faulthandler
import json
import os
import random
import re

import numpy as np
import pyarrow as pa
import pytest
from numba import njit
from pyarrow import csv as arrow_csv

from rvlib.errors import InputError
from rvlib.readers.containers import access
from rvlib.readers.containers.discovery import tables_in
from rvlib.readers.text import bytewise, json_table, plain_lines, text_table
from rvlib.readers.text.lines import cut_blocks
from tests.readers.files import load, write
from tests.readers.samples import archive, csv, day_of_bars, epochs, saved, stacked, workbook

pytestmark = pytest.mark.slow

ROUNDS = int(os.environ.get("RVPIPE_FUZZ_ROUNDS", 20))
BARS = day_of_bars()[:12]
TIMES = BARS["time"]
APART = BARS.assign(
    time=TIMES.dt.strftime("%H%M%S"), date=TIMES.dt.strftime("%d/%m/%Y"), symbol="A", venue="N"
)
LOBSTER = "A_2024-03-18_1_2_{}_1.csv"
SEEDS = {
    "plain": (csv(BARS), {}),
    "apart": (csv(APART, sep=";", decimal=","), {}),
    "zones": (csv(BARS, "%Y%m%d %H:%M:%S US/Eastern"), {}),
    "names of months": (csv(BARS, "%d %b %Y %I:%M %p", quoting=1), {}),
    "pattern": (csv(BARS, "%y/%m/%d %Hh%M+01:00"), {"time_format": "%y/%m/%d %Hh%M%z"}),
    "epochs": (
        csv(BARS.assign(time=epochs(TIMES, "ms"))),
        {"timezone": "Europe/Athens", "epoch_is_local": True},
    ),
    "no header": (csv(BARS, header=False), {}),
    "unknown names": (csv(BARS.set_axis(["time", *"wxyz"], axis=1)), {}),
    "short header": (csv(BARS, "%Y-%m-%d,%H:%M"), {}),
    "histdata": (csv(BARS.assign(v=0), "%Y%m%d %H%M%S", header=False, sep=";"), {}),
    "stacked": (stacked({"A": BARS, "B": BARS}).to_csv(), {}),
    "wide": (csv(BARS.set_axis(["date", *"ABCT"], axis=1)), {"wide": True}),
    "lines": (BARS.assign(symbol="A").to_json(orient="records", lines=True, date_format="iso"), {}),
    "lobster": ("Time,Type\n" + "34200.5,1,5,1,1,1\n" * 12, {}),
    "feather": (saved(lambda file: APART.to_feather(file, compression="uncompressed")), {}),
    "workbook": (workbook({"A": BARS, "B": BARS}), {}),
    "tar": (archive("tar", {"A.csv": csv(BARS), "B.csv": csv(BARS)})[:4096], {}),
}
NAMES = {"lobster": LOBSTER.format("message"), "workbook": "A.xlsx", "tar": "A.tar"}
SPLINTERS = [
    *(bytes([byte]) for byte in b',;\t|"\r\n \0\xff:.-+/{}[]e09TZ'),
    *(
        text.encode()
        for text in ("9" * 25, "1e999", "NaN", "é", "٣", "\ufeff", "\\ud800", "null", "time", "close")
    ),
    *(b" PM", b"Ticker", b"+99:99", b" Asia/Tokyo", b"2024-11-03 01:30", b"2024-03-10 02:30", b"('a', '')"),
]


def mutated(data, draw, *, keeps_length=False):
    for _ in range(draw.choice([1, 1, 2, 5])):
        at = draw.randrange(max(1, min(len(data), draw.choice([60, 150, len(data)]))))
        splinter, lines, kind = draw.choice(SPLINTERS), data.split(b"\n"), draw.randrange(7)
        if keeps_length or kind == 0:
            data = data[:at] + splinter + data[at + len(splinter) :]
        elif kind == 1:
            data = data[:at] + splinter + data[at + draw.randrange(12) :]
        elif kind == 2:  # the same change in every row
            data = data.replace(data[at : at + draw.randint(1, 3)], draw.choice([splinter, b""]))
        elif kind == 3:
            words = re.findall(rb"\w+", data) or [b"x"]
            data = data.replace(draw.choice(words), draw.choice([splinter, draw.choice(words)]))
        elif kind == 4:
            lines.insert(draw.randrange(len(lines)), draw.choice(lines))
            data = b"\n".join(lines)
        elif kind == 5:
            del lines[draw.randrange(min(4, len(lines)))]
            data = b"\n".join(lines)
        else:
            data = data[:at]
    return data


@pytest.fixture(scope="module")
def checked_kernels():
    """The compiled line parser with bounds checks on, and used for blocks of any size."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name, value in vars(bytewise).items() if hasattr(value, "py_func")]:
            checked = njit(boundscheck=True)(getattr(bytewise, name).py_func)
            for module in (bytewise, plain_lines):
                patch.setattr(module, name, checked, raising=False)
        with pytest.raises(IndexError):
            bytewise._word(np.zeros(10, np.uint8), 3)
        patch.setattr(text_table, "LARGE_BLOCK_LINES", 1)
        patch.setattr("rvlib.readers.text.lines.LARGE_BLOCK_BYTES", 1)
        patch.setattr("rvlib.readers.timestamps.parsing.MANY_ROWS", 1)
        yield


def outcome(path, options):
    """The rows of each table and the numbers of its rejected lines, or None if it is refused."""
    found = []
    for table in tables_in([path]):
        try:
            loaded = load(table, **options)
        except InputError as error:
            assert str(error).startswith(str(table)) and str(error).endswith((".", "?"))
            found.append(None)
        else:
            found.append(json.dumps([loaded.rows, [line.line_number for line in loaded.rejected]]))
    return found


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
def test_a_mutated_file_is_refused_or_read_alike_by_both_parsers(
    tmp_path, monkeypatch, checked_kernels, name
):
    (content, options), draw = SEEDS[name], random.Random(name)
    is_binary = isinstance(content, bytes)
    faulthandler.dump_traceback_later(120 + ROUNDS, exit=True, file=2)  # a hang ends the tests
    try:
        for _ in range(ROUNDS):
            data = mutated(content if is_binary else content.encode(), draw, keeps_length=is_binary)
            path = write(tmp_path, data, NAMES.get(name, "A.csv"))
            write(
                tmp_path,
                mutated(b"Ask,_,Bid\n" + b"20000,1,10000,1\n" * 12, draw),
                LOBSTER.format("orderbook"),
            )
            access.release()
            first = outcome(path, options)
            if any(first) and not is_binary:
                with monkeypatch.context() as patch:
                    patch.setattr(text_table, "LARGE_BLOCK_LINES", 10**9)
                    patch.setattr("rvlib.readers.text.lines.LARGE_BLOCK_BYTES", 10**9)
                    patch.setattr("rvlib.readers.timestamps.parsing.MANY_ROWS", 10**9)
                    patch.setattr(json_table, "_LEAST_ARROW_LINES", 1)
                    assert outcome(path, options) == first, data
    finally:
        faulthandler.cancel_dump_traceback_later()


def test_the_compiled_parser_cuts_lines_as_arrow_does(checked_kernels):
    draw, rows, n_cut = random.Random(0), csv(BARS, header=False).encode(), 0
    names = list("01234")
    for _ in range(10 * ROUNDS):
        for block in cut_blocks([(mutated(rows, draw), 1.0)]):
            cells = plain_lines.cut_plain(block, ",", 5, range(5), [1, 4])
            if cells is None:
                continue
            table = arrow_csv.read_csv(
                pa.BufferReader(b"\n" + block.data),
                arrow_csv.ReadOptions(column_names=names, use_threads=False),
                convert_options=arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.binary())),
            )
            for column, own in cells.items():
                is_text = pa.types.is_string(own.type)
                expected = (
                    table.column(column) if is_text else table.column(column).cast(pa.string()).cast(own.type)
                )
                assert (own.view(pa.binary()) if is_text else own).to_pylist() == expected.to_pylist()
            n_cut += 1
    assert n_cut > 2 * ROUNDS
