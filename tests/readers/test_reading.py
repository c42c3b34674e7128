import gzip
import io
import math
import zipfile
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.errors import InputError
from rvlib.readers.options import ReadOptions
from rvlib.readers.probing import probe
from rvlib.readers.reading import read
from tests.readers.files import load, trades, write

TIMESTAMP = "2024-03-04 09:30:00"
GOOD = trades([TIMESTAMP] * 400).encode()
BAD_LINES = [
    "junk",
    f"{TIMESTAMP},A",
    f"{TIMESTAMP},A,1,2",
    f'{TIMESTAMP},"A,1',
    f'{TIMESTAMP},A,"1',
    f"{TIMESTAMP},,1",
    "Total,B,1",
    *(
        f"{TIMESTAMP},B,{price}"
        for price in ("about 1", "#DIV/0!", "inf", "1e999", "1.2.3", '"1,5"', "1_0", "\0x")
    ),
]


@given(
    st.lists(st.sampled_from([*BAD_LINES, "", "  ", ",,"]), max_size=15),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.randoms(),
)
def test_every_line_is_a_row_or_rejected_under_its_number(tmp_path_factory, small_blocks, odd, end, random):
    lines = [f"{TIMESTAMP},A,{n}.5" for n in range(40)]
    for line in odd:
        lines.insert(random.randint(0, len(lines)), line)
    loaded = load(write(tmp_path_factory.mktemp("lines"), end.join(["Title", "time,symbol,price", *lines])))
    assert loaded.prices == {"price": [n + 0.5 for n in range(40)]}
    assert loaded.batches[-1].symbols == ("A",)
    expected = [(number, line) for number, line in enumerate(lines, 3) if line in BAD_LINES]
    assert [(line.line_number, line.text.replace("\\0", "\0")) for line in loaded.rejected] == expected


@pytest.mark.parametrize("at", range(13))
def test_an_open_quotation_mark_is_rejected_wherever_a_block_ends(tmp_path, small_blocks, at):
    lines = [f"{TIMESTAMP},A,101.5"] * 12
    lines.insert(at, f'{TIMESTAMP},A,"10')
    loaded = load(write(tmp_path, "\n".join(["time,symbol,price", *lines])))
    assert loaded.prices == {"price": [101.5] * 12}
    assert [line.line_number for line in loaded.rejected] == [at + 2]


def test_missing_zero_and_negative_prices_pass(tmp_path):
    rows = "".join(f"{TIMESTAMP},A,{price}\n" for price in ("", "NA", "n/a", "NaN", "0", "-1.5"))
    prices = load(write(tmp_path, "time,symbol,price\n" + rows)).prices["price"]
    assert prices == pytest.approx([math.nan] * 4 + [0, -1.5], nan_ok=True)


def test_rejected_texts_are_capped_and_their_count_is_exact(tmp_path):
    rows = (f"{TIMESTAMP},A,1\n" * 24 + "junk\n") * 10_050
    loaded = load(write(tmp_path, "time,symbol,price\n" + rows))
    assert (len(loaded.rejected), sum(batch.n_rejected for batch in loaded.batches)) == (10_000, 10_050)
    assert loaded.rejected[-1].line_number == 1 + 25 * 10_000


def test_progress_rises_to_one(tmp_path, small_blocks):
    path, fractions = write(tmp_path, GOOD), []
    assert sum(map(len, read(path, probe(path, ReadOptions()), "UTC", fractions.append))) == 400
    assert fractions == sorted(fractions)
    assert fractions[0] < 0.1
    assert fractions[-1] == 1


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def parquet(n_rows):
    table = pa.table({"time": [TIMESTAMP] * 400, "symbol": ["A"] * 400, "price": range(400)})
    pq.write_table(table.slice(0, n_rows), buffer := io.BytesIO())
    return buffer.getvalue()


CONTAINERS = {
    "gzip": gzip.compress(GOOD),
    "zstd": pa.compress(GOOD, "zstd", asbytes=True),
    "zip": zipped({"a.csv": GOOD}),
    "parquet": parquet(400),
}
UNUSABLE = {
    "empty": (b"", "empty"),
    "blank": (b"\n \n", "empty"),
    "empty gzip": (gzip.compress(b""), "empty"),
    "empty parquet": (parquet(0), "no rows"),
    "header only": (b"time,symbol,price\n", "no rows"),
    "no prices": (f"time,symbol,price\n{TIMESTAMP},A,\n", "no prices"),
    "binary": (bytes(range(256)) * 9, "binary data of an unknown type"),
    "prose": ("Dear all\nNo data today\n", "no table"),
    "web page": ("<!DOCTYPE html>\n<html>404</html>", "web page"),
    "spreadsheet": (zipped({"[Content_Types].xml": ""}), "Save the table as CSV"),
    "two tables": (zipped({"a.csv": GOOD, "b.csv": GOOD}), "2 files"),
    "empty zip": (zipped({}), "no table"),
    "many bad lines": (GOOD + b"junk\n" * 30, "30 of 430 lines.*line 402"),
    "mostly bad lines": (trades([TIMESTAMP, "x", "y"]), "2 of 3 lines"),
    "long line": (GOOD + b"1" * 200_000, "line 402 is longer"),
    "many columns": ("time,price" + ",c" * 2000 + f"\n{TIMESTAMP}" + ",1" * 2001, "limit is 2,000"),
    "bomb": (gzip.compress(GOOD + (b" " * 9999 + b"\n") * 3000), "250 times its size"),
    "half a character": (GOOD.decode().encode("utf-16")[:-1], "not valid utf-16"),
    **{f"cut {name}": (data[:-9], "truncated or corrupt") for name, data in CONTAINERS.items()},
}


@pytest.mark.parametrize("name", UNUSABLE)
def test_an_unusable_file_is_named_with_the_cause(tmp_path, name):
    content, cause = UNUSABLE[name]
    with pytest.raises(InputError, match=f"prices.csv: .*{cause}"):
        load(write(tmp_path, content))


def test_a_missing_file(tmp_path):
    path = write(tmp_path, GOOD)
    layout = probe(path, ReadOptions())
    path.unlink()
    for attempt in (lambda: load(path), lambda: list(read(path, layout, "UTC"))):
        with pytest.raises(InputError, match="no such file"):
            attempt()


@pytest.mark.parametrize("data", [GOOD[:200], *CONTAINERS.values()], ids=["plain", *CONTAINERS])
@given(st.lists(st.tuples(st.floats(0, 1), st.binary(min_size=1, max_size=3)), min_size=1, max_size=4))
def test_damage_raises_nothing_but_input_errors(tmp_path_factory, data, damage):
    for share, patch in damage:
        at = int(share * len(data))
        data = data[:at] + patch + data[at + len(patch) :]
    with suppress(InputError):
        assert 0 < len(load(write(tmp_path_factory.mktemp("damage"), data)).times) <= 400
