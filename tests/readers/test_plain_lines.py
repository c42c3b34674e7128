from itertools import product

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rvlib.readers.columns.cells import distinct
from rvlib.readers.options import ReadOptions
from rvlib.readers.probing import probe
from rvlib.readers.reading import read
from rvlib.readers.text.lines import cut_blocks
from rvlib.readers.text.plain_lines import cut_plain
from rvlib.readers.timestamps.parsing import TimestampFormat
from tests.markets import clock, quotes

fields = st.text("ab1. é", max_size=6)


def cut(lines, ending="\n", numbers=()):
    block = next(cut_blocks([((ending.join(["title", *lines]) + ending).encode(), 1.0)])).between(2)
    cells = cut_plain(block, ",", 3, [0, 2], numbers)
    return cells and {column: values.to_pylist() for column, values in cells.items()}


@given(st.lists(st.tuples(fields, fields, fields), min_size=1), st.sampled_from(["\n", "\r\n"]))
def test_plain_lines_are_cut_as_split_cuts_them(rows, ending):
    assert cut([",".join(row) for row in rows], ending) == {at: [row[at] for row in rows] for at in (0, 2)}


@given(st.integers(0, 20), st.sampled_from(["1,2", "1,2,3,4", "," * 500, '1,"2",3', "1"]))
def test_a_block_with_any_other_line_is_left_to_the_general_parser(at, odd):
    lines = ["1,2,3"] * 20
    assert cut([*lines[:at], odd, *lines[at:]]) is None


@given(
    st.lists(st.from_regex(r"[0-9]{0,9}\.?[0-9]{0,9}|1\.2\.3|-1|1e3", fullmatch=True), min_size=1, max_size=3)
)
def test_numbers_are_exactly_pythons_or_stay_text(texts):
    is_simple = all(text.replace(".", "", 1).isdigit() and len(text.replace(".", "")) <= 15 for text in texts)
    assert cut([f"a,b,{text}" for text in texts], numbers=[2])[2] == (
        list(map(float, texts)) if is_simple else texts
    )


def test_every_short_text_is_a_number_just_if_python_says_so():
    """Texts of up to 8 bytes are parsed as one word. The odd characters are those next to the digits and the point."""
    digits = "9081726354"
    for length, odd in product(range(1, 11), ["", *"./:-\x00 ~", "é", ".."]):
        for at in range(length):
            text = digits[:at] + odd + digits[at + len(odd) : length]
            is_simple = text.replace(".", "", 1).isdigit()
            assert cut([f"9.9,7.7,{text}"], numbers=[2])[2] == [float(text) if is_simple else text]


@pytest.mark.parametrize("n_lines", [399, 400, 401, 1201])
def test_long_blocks_and_long_texts_are_cut_whole(n_lines):
    texts, prices = ["é" * (at % 60) + str(at) for at in range(n_lines)], [at / 8 for at in range(n_lines)]
    lines = [f"{text},b,{price}" for text, price in zip(texts, prices, strict=True)]
    assert cut(lines, numbers=[2]) == {0: texts, 2: prices}
    assert cut([*lines, "a,b,none"], numbers=[2])[2] == [*map(str, prices), "none"]
    assert cut(["a,b,none", *lines], numbers=[2])[2] == ["none", *map(str, prices)]
    assert cut([*lines[:-1], "a,b", "c,d,e,f"]) is None


@given(st.text("NPQ T", min_size=2), st.integers(0, 2000), st.text("NZ\x00~"))
def test_cells_of_one_letter_keep_their_text_however_late_it_first_comes(start, n_repeats, end):
    cells = [*start, *"N" * n_repeats, *end]
    texts, codes = distinct(pa.array(["cut", *cells])[1:])
    assert [texts[code] for code in codes] == [cell.strip(" \x00").encode() for cell in cells]


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(
                ["2024-03-05T09:30:"] * 5 + ["2024-03-05 09:31:", "2024-02-30T09:30:", "2024-03-05T09:30"]
            ),
            st.from_regex(r"[0-5][0-9](\.[0-9]{1,9})?|60|1|1x|07\.|07\.0123456789", fullmatch=True),
            st.sampled_from(["Z"] * 5 + ["-04:00", "-04:30", "+0100", "", "Z0", " and more text"]),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_timestamps_that_share_their_minute_are_parsed_as_each_is_alone(stamps):
    texts = ["2024-03-05T09:30:01Z"] * 20 + ["".join(parts) for parts in stamps]
    found = []
    for rows in (1, 10**9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("rvlib.readers.timestamps.parsing.MANY_ROWS", rows)
            found.append(
                TimestampFormat("iso", 0, is_utc=True).parse({0: pa.array(["cut", *texts])[1:]}).tolist()
            )
    assert found[0] == found[1]


def test_a_large_file_reads_the_same_by_either_parser(tmp_path, monkeypatch):
    frame = quotes(clock("2024-03-05", step="1s"), venue="N", symbol="A")
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    for lines in (1, 10**9):
        monkeypatch.setattr("rvlib.readers.text.text_table.LARGE_BLOCK_LINES", lines)
        (batch,) = read(path, probe(path, ReadOptions()), "UTC")
        assert batch.prices["bid"].tolist() == frame["bid"].tolist() and (batch.symbols, batch.venues) == (
            ("A",),
            ("N",),
        )
        assert batch.time_ns.tolist() == frame["time"].dt.as_unit("ns").astype("int64").tolist()
