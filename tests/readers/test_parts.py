"""A file that is read in parts gives the rows, and the rejected lines, of the same file read whole."""

import gzip

import numpy as np
import pandas as pd
import pytest

from rvlib.errors import InputError
from rvlib.readers.options import ReadOptions
from rvlib.readers.parts import PartTally, cut_into_parts, fit_together, read_part, renumbered
from rvlib.readers.probing import probe
from rvlib.readers.reading import read
from rvlib.readers.text import text_table

ZONE = "America/New_York"


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(text_table, "BLOCK_BYTES", 400)


def lines(times=None):
    times = pd.date_range("2024-03-04 09:30", periods=300, freq="s") if times is None else times
    rows = (
        f"{time},{'ABC'[n % 3 * (n > 50)]},{100 + n / 100},{'NP'[n > 200]}" for n, time in enumerate(times)
    )
    return ["time,symbol,price,exchange", *rows]


def rows_of(batches):
    return [
        (time, batch.symbols[code], price, batch.venues[venue])
        for batch in batches
        for time, code, price, venue in zip(
            batch.time_ns,
            np.zeros(len(batch), int) if batch.symbol_codes is None else batch.symbol_codes,
            batch.prices["price"],
            batch.venue_codes,
            strict=True,
        )
    ]


def in_parts(path, part_bytes=800):
    layout = probe(path, ReadOptions())
    parts = cut_into_parts(path, layout, part_bytes)
    assert len(parts) > 3
    tallies = [PartTally() for _ in parts]
    return [list(read_part(path, layout, ZONE, *pair)) for pair in zip(parts, tallies, strict=True)], tallies


def assert_same_as_whole(path, rejected):
    whole, (parts, tallies) = list(read(path, probe(path, ReadOptions()), ZONE)), in_parts(path)
    assert fit_together(tallies)
    assert rows_of(batch for part in parts for batch in part) == rows_of(whole)
    found = renumbered([[line for batch in part for line in batch.rejected] for part in parts], tallies)
    assert found == [line for batch in whole for line in batch.rejected]
    assert [line.line_number for line in found] == rejected


@pytest.mark.parametrize(("start", "end", "last"), [("", "\n", "\n"), ("\ufeff", "\r\n", "")])
def test_text_with_titles_blank_lines_and_quoted_line_breaks(tmp_path, start, end, last):
    text = ["Prices as sent", *lines()]
    text[40], text[130], text[131], text[180] = "nonsense", "", text[1], "\ufeff" + text[180]
    text[250:252] = ['2024-03-04 09:34:08,"A', 'B",101,N']
    path = tmp_path / "prices.csv"
    path.write_bytes((start + end.join(text) + last).encode())
    assert_same_as_whole(path, [41, 181, 251, 252])


def test_parquet_is_cut_between_row_groups(tmp_path):
    frame = pd.DataFrame([line.split(",") for line in lines()[1:]], columns=lines()[0].split(","))
    frame.loc[[7, 222], "price"] = "none at all"
    frame.to_parquet(tmp_path / "prices.parquet", row_group_size=11)
    assert_same_as_whole(tmp_path / "prices.parquet", [8, 223])


def test_what_can_only_be_read_from_its_start_is_not_cut(tmp_path):
    text = "\n".join(lines())
    forms = {
        "packed.csv.gz": gzip.compress(text.encode(), 0),
        "wide.csv": text.encode("utf-16"),
        "old_mac.csv": text.replace("\n", "\r").encode(),
    }
    for name, data in forms.items():
        (tmp_path / name).write_bytes(data)
        assert cut_into_parts(tmp_path / name, probe(tmp_path / name, ReadOptions()), 800) == []


def test_a_cut_in_the_hour_that_comes_twice_is_refused(tmp_path):
    times = pd.date_range("2024-11-03 00:00", periods=300, freq="min", tz=ZONE).tz_localize(None)
    (path := tmp_path / "prices.csv").write_text("\n".join(lines(times)))
    assert len(rows_of(read(path, probe(path, ReadOptions()), ZONE))) == 300
    with pytest.raises(InputError, match="came twice"):
        in_parts(path)


def test_parts_that_each_pass_may_still_be_too_damaged_together(tmp_path):
    text = lines()
    text[20::10] = ["2024-03-04 09:30:00,A,oops,N"] * len(text[20::10])
    (path := tmp_path / "prices.csv").write_text("\n".join(text))
    assert not fit_together(in_parts(path)[1])
