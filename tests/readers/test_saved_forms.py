"""A table saved in another way gives the same rows."""

import bz2
import codecs
import gzip
import lzma
import re
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from rvlib.errors import InputError
from tests.readers.files import load, utc, write

HEADER = "time,symbol,ex,bid,ask,note"
ROWS = [f"2024-03-04 09:3{i}:00,ABC,{'NP'[i % 2]},123{i}.5,123{i}.75,café" for i in range(8)]
CLEAN = "\n".join([HEADER, *ROWS, ""])
TIMES = utc(*(f"2024-03-04 14:3{i}" for i in range(8)))
PRICES = {"bid": [1230.5 + i for i in range(8)], "ask": [1230.75 + i for i in range(8)]}
EXPECTED = (TIMES, PRICES, ["ABC"] * 8, ["N", "P"] * 4)
SEMICOLONS = CLEAN.replace(",", ";")

FORMS = {
    "clean": CLEAN,
    "mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "utf-16-be with mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n \n")},
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ", " ; ")},
    "spaces": CLEAN.replace(" ", "T").replace(",", " "),
    "mixed line ends": CLEAN.replace("\n", "\r", 2).replace("\n", "\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace(";123", ";1.23"),
    "thousands spaces": SEMICOLONS.replace(".", ",").replace(";123", ";1\u00a023"),
    "thousands commas": re.sub(r"1(23\d\.\d+)", r'"$1,\1"', CLEAN),
    "exponents": re.sub(r"1(23\d)\.(\d+)", r"1.\1\2E+03", CLEAN),
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "quoted delimiter": CLEAN.replace("café", '"a, ""b"""'),
    "title": "Prices by time, symbol and date,,,\n,,,\n# Exported: 2024-03-05\nsep=,\n" + CLEAN,
    "rows of delimiters": CLEAN.replace("\n", "\n,,,,,\n"),
    "closing delimiters": CLEAN.replace("\n", ",\n"),
    "closing delimiters on rows": "\n".join([HEADER, *(row + "," for row in ROWS)]),
    "closing delimiter on header": CLEAN.replace("note", "note,"),
    "header case": CLEAN.replace(HEADER, "<TIME>, Symbol ,EX,Bid Price (USD),best_ask,Note"),
    "lower case": CLEAN.replace("ABC", "abc"),
    "files joined": "\n".join([HEADER, ROWS[0], "\ufeff" + HEADER, *ROWS[1:]]),
    "pandas index": CLEAN.removeprefix("time"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in two members": gzip.compress(CLEAN[:99].encode()) + gzip.compress(CLEAN[99:].encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_text(tmp_path, form, request):
    path = write(tmp_path, FORMS[form])
    whole = load(path)
    request.getfixturevalue("small_blocks")
    for loaded in (whole, load(path)):
        assert (loaded.rows, loaded.rejected) == (EXPECTED, [])


def test_a_zip_member_is_streamed_and_its_clutter_ignored(tmp_path):
    for member in ("../../p.txt", "__MACOSX/._p.csv", "README"):
        write(tmp_path, "clutter", f"in/a.zip/{member}")
    path = write(tmp_path, CLEAN, "in/a.zip/../../p.csv")
    assert load(path).rows == EXPECTED
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]


INSTANTS = pa.array(TIMES, pa.timestamp("ns", "UTC"))
WALL = pa.array([time - 5 * 3600 * 10**9 for time in TIMES], pa.timestamp("ns"))
SINCE_MIDNIGHT = pa.array([34_200 + 60 * i for i in range(8)], pa.duration("s"))


@pytest.mark.parametrize(
    "timestamps",
    [
        {"time": INSTANTS},
        {"time": INSTANTS.cast(pa.timestamp("ms", "Asia/Tokyo"))},
        {"__index_level_0__": WALL.cast(pa.timestamp("us"))},
        {"time": WALL.cast(pa.large_string())},
        {"time": TIMES},
        {"time": [time / 1e9 for time in TIMES]},
        {"date": WALL.cast(pa.date32()), "time": WALL.cast(pa.time64("ns"))},
        {"date": [pd.Timestamp("2024-03-04")] * 8, "time": SINCE_MIDNIGHT},
        {"date": [20240304] * 8, "time": [93000 + 100 * i for i in range(8)]},
    ],
)
@pytest.mark.parametrize("price_type", [float, str, Decimal])
def test_parquet(tmp_path, timestamps, price_type):
    prices = {side: list(map(price_type, values)) for side, values in PRICES.items()}
    labels = {"symbol": pa.array(["ABC"] * 8).dictionary_encode(), "ex": ["N", "P"] * 4, "extra": [[1]] * 8}
    pq.write_table(pa.table({**labels, **timestamps, **prices}), tmp_path / "p", row_group_size=3)
    assert load(tmp_path / "p").rows == EXPECTED


def test_nulls_in_parquet(tmp_path):
    table = {"time": pa.array([TIMES[0], None, *TIMES[1:4]], INSTANTS.type), "price": [1, 2, None, 4, 5]}
    pq.write_table(pa.table({**table, "symbol": ["A", "A", "A", None, "A"]}), tmp_path / "p")
    loaded = load(tmp_path / "p")
    assert loaded.prices["price"] == pytest.approx([1, float("nan"), 5], nan_ok=True)
    assert [line.line_number for line in loaded.rejected] == [2, 4]


@pytest.mark.parametrize(
    ("encoding", "symbol"), [("cp1252", "NESTLÉ"), ("cp1251", "СБЕР"), ("cp932", "日経")]
)
def test_a_code_page_is_asked_for_only_where_it_matters(tmp_path, encoding, symbol):
    path = write(tmp_path, CLEAN.replace("café", "x").replace("ABC", symbol).encode(encoding))
    with pytest.raises(InputError, match="--encoding"):
        load(path)
    assert load(path, encoding=encoding).symbols == [symbol] * 8


def test_a_comma_before_three_digits(tmp_path):
    text = "time\tsymbol\tprice\n2024-03-04 09:30\tA\t1,234\n"
    with pytest.raises(InputError, match="--decimal"):
        load(write(tmp_path, text))
    assert load(write(tmp_path, text), decimal=".").prices == {"price": [1234]}
    assert load(write(tmp_path, text), decimal=",").prices == {"price": [1.234]}
    with_semicolons = load(write(tmp_path, text.replace("\t", ";")))
    assert with_semicolons.prices == {"price": [1.234]}
    assert "--decimal" in with_semicolons.layout.notes[0]
