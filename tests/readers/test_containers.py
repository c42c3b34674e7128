"""Feather, JSON Lines, workbooks and archives give the rows of the plain table, or are refused by name."""

import gzip
import io
import json
import pickle
from datetime import timedelta

import openpyxl
import polars as pl
import pyarrow as pa
import pytest

from rvlib.errors import InputError
from rvlib.readers.containers import access, copies
from rvlib.readers.containers.discovery import find_files, tables_in
from rvlib.readers.text import json_table
from tests.readers.files import load, write
from tests.readers.samples import OHLC, archive, csv, day_of_bars, epochs, in_utc, rows_of, saved, workbook

BARS = day_of_bars(price=1234.0)[:12]
TIMES = BARS["time"]
TEXTS = BARS.astype(str)
RECORDS = BARS.assign(time=TEXTS["time"]).to_dict("records")
NOTES = TEXTS[:1].T.reset_index()


def lines(records, **options):
    return "".join(json.dumps(record, **options) + "\n" for record in records)


def with_times(times):
    return lines(record | {"time": time} for record, time in zip(RECORDS, times, strict=True))


def edited(edit, content=None):
    book = openpyxl.load_workbook(io.BytesIO(content or workbook({"Sheet1": BARS})))
    edit(book)
    return saved(book.save)


def hide_first(book):
    book.worksheets[0].sheet_state, book.active = "hidden", 1


def in_1904(book):
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904


def arrow_stream(file):
    table = pa.Table.from_pandas(BARS)
    with pa.ipc.new_stream(file, table.schema) as stream:
        stream.write_table(table, max_chunksize=5)


FORMS = {
    "feather": saved(BARS.to_feather),
    "feather with an index": saved(BARS.set_index("time").rename_axis(None).to_feather),
    "feather from polars": saved(pl.from_pandas(TEXTS).write_ipc),
    "feather of categories": saved(BARS.astype("category").to_feather),
    "arrow stream": saved(arrow_stream),
    "parquet in gzip": gzip.compress(saved(BARS.to_parquet)),
    "parquet in zip": archive("zip", {"a.parquet": saved(BARS.to_parquet)}),
    "lines": lines(RECORDS),
    "lines in gzip": gzip.compress(lines(RECORDS).encode()),
    "lines in utf-16": lines(RECORDS).replace("\n", "\r\n\r\n").encode("utf-16"),
    "lines with a mark": "\ufeff" + lines(RECORDS).rstrip(),
    "lines of text": lines(TEXTS.to_dict("records")),
    "lines in any order": lines(
        dict(sorted(record.items(), reverse=bool(n % 2))) for n, record in enumerate(RECORDS)
    ),
    "lines of mixed types": lines([*RECORDS[:5], *TEXTS[5:].to_dict("records")]),
    "lines with offsets": with_times(TIMES.dt.strftime("%FT%T-04:00")),
    "lines with epochs": with_times(epochs(TIMES, "ns")),
    "lines with exponents": with_times(f"<{epoch / 1e12}e12>" for epoch in epochs(TIMES, "ms"))
    .replace('"<', "")
    .replace('>"', ""),
    "lines that nest": lines(
        {"hd": {"time": r["time"]}, "bar": {n: r[n] for n in OHLC}, "x": [{}]} for r in RECORDS
    ),
    "book": workbook({"Sheet1": BARS}),
    "book of text": workbook({"Sheet1": TEXTS}),
    "book with decimal commas": workbook({"Sheet1": TEXTS.map(lambda text: text.replace(".", ","))}),
    "book off the corner": workbook({"Sheet1": BARS}, startrow=3, startcol=2),
    "book with a title": edited(
        lambda book: (book.active.insert_rows(1, 2), book.active.cell(1, 1, "Prices, in USD"))
    ),
    "book with date and time": workbook({"S": BARS.assign(date=TIMES.dt.date, time=TIMES.dt.time)}),
    "book with epochs": workbook({"Sheet1": BARS.assign(time=epochs(TIMES, "ms"))}),
    "book of rounded serials": workbook({"Sheet1": BARS.assign(time=TIMES - timedelta(microseconds=3))}),
    "book of 1904": edited(in_1904),
    "book with notes": workbook({"Notes": NOTES, "Prices": BARS, "Empty": BARS[:0]}),
    "book with a hidden copy": edited(hide_first, workbook({"Old": day_of_bars(9), "New": BARS})),
    "book of pasted lines": workbook(
        {"S": BARS[:0].reindex(range(13)).assign(a=csv(BARS).splitlines())[["a"]]}, header=False
    ),
    "book in zip": archive("zip", {"a.xlsx": workbook({"Sheet1": BARS})}),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_same_rows(tmp_path, form, monkeypatch):
    path = write(
        tmp_path, FORMS[form], "AAA.xlsx" if form.startswith("book") and "zip" not in form else "AAA"
    )
    assert tables_in([path]) == [path]
    for least in (1, 10**9):  # by Arrow's JSON parser where it can be used, and by Python's
        monkeypatch.setattr(json_table, "_LEAST_ARROW_LINES", least)
        loaded = load(path, symbol="AAA")
        assert (loaded.rows[:2], loaded.rejected) == (rows_of(BARS), [])
    assert pickle.loads(pickle.dumps(loaded.layout)) == loaded.layout


def test_bad_lines_and_rows_are_rejected_under_their_numbers(tmp_path):
    text = lines(RECORDS).splitlines()
    text[2:2] = [
        '{"time": "2024-03-18 09:',
        "[1]",
        json.dumps(RECORDS[0] | {"close": {"a": 1}, "open": True}),
    ]
    spoiled = TEXTS[:1].assign(close="about 1")
    book = workbook(
        {"S": BARS.astype(object).reindex([0, 1, -1, *range(2, 12)]).fillna(spoiled.iloc[0])}, startrow=2
    )
    for content, numbers in (("\n".join(text), [3, 4, 5]), (book, [6])):
        loaded = load(write(tmp_path, content), symbol="A")
        assert (loaded.rows[:2], [line.line_number for line in loaded.rejected]) == (rows_of(BARS), numbers)


def test_a_number_in_a_workbook_is_never_taken_for_thousands(tmp_path):
    frame = BARS[["time"]].assign(price=[*(f"{n},5" for n in range(11)), 1.234])
    loaded = load(write(tmp_path, workbook({"S": frame})), symbol="A")
    assert (loaded.prices, len(loaded.rejected)) == ({"price": [n + 0.5 for n in range(11)]}, 1)


PAIR = {"AAA.csv": csv(BARS), "BBB.csv": csv(BARS)}
UNUSABLE = {
    "a.h5": (b"\x89HDF\r\n\x1a\n" + bytes(99), "an HDF5 file"),
    "a.pkl": (pickle.dumps(RECORDS), "a Python pickle"),
    "candles.json.gz": (
        gzip.compress(json.dumps([[1710768600000, 1.5]] * 20_000).encode()),
        "a JSON document",
    ),
    "records.json": (json.dumps(RECORDS, indent=1), "a JSON document"),
    "long.json": (json.dumps({"results": RECORDS * 500}), "a JSON document"),
    "answer.json": (json.dumps({"status": "OK", "results": RECORDS}), "a JSON document"),
    "pretty.json": (json.dumps({"results": RECORDS[0]}, indent=1), "a JSON document"),
    "wide.jsonl": (lines([dict.fromkeys(map(str, range(2001)), 1)] * 2), "limit is 2,000"),
    "long.jsonl": (lines([*RECORDS, {"time": "x" * 200_000}]), "line 13 is longer"),
    "damaged.jsonl": (lines(RECORDS) + "{\n" * 30, "30 of 42 lines.*line 13"),
    "cut.feather": (FORMS["feather"][:-9], "truncated or corrupt"),
    "cut.xlsx": (FORMS["book"][:-9], "truncated or corrupt"),
    "far.xlsx": (edited(lambda book: book.active.cell(1_000_000, 16_000, 1)), "column WQJ and row 1,000,000"),
    "bomb.xlsx": (archive("zip", {"[Content_Types].xml": bytes(20 << 20)}), "250 times its size"),
    "bomb.zip": (archive("zip", {"A.csv": bytes(10 << 20), "B.csv": bytes(10 << 20)}), "250 times its size"),
    "cut.tar": (archive("tar", PAIR)[:1536], "truncated or corrupt"),
    "empty.tar": (archive("tar", {"README": "x"}), "holds no table"),
    "misnamed.dat": (archive("tar", PAIR), "only if its name ends in .tar"),
}


@pytest.mark.parametrize("name", UNUSABLE)
def test_an_unusable_file_is_named_for_what_it_is(tmp_path, name):
    content, cause = UNUSABLE[name]
    (path,) = tables_in([write(tmp_path, content, name)])
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        load(path, symbol="A")


@pytest.mark.parametrize("ending", ["zip", "tar", "tar.gz", "tar.xz"])
def test_members_are_read_in_any_order_and_never_written_to_disk(tmp_path, ending, monkeypatch):
    monkeypatch.setattr(copies, "_KEPT_BYTES", 0)
    monkeypatch.setattr(copies, "_IN_MEMORY_BYTES", 10)
    other = day_of_bars(1)
    members = {
        "../../AAA.csv": csv(BARS),
        "/x/BBB.csv.gz": gzip.compress(csv(other).encode()),
        "x/CCC.zip": archive("zip", {"data.csv": csv(BARS)}),
        "__MACOSX/DDD.csv": "clutter",
    }
    path = write(tmp_path, archive(ending, members), f"in/a.{ending}")
    tables = tables_in([path])
    assert tables == [path / "AAA.csv", path / "x/BBB.csv.gz", path / "x/CCC.zip"]
    assert find_files([str(tables[1]), str(path / "EEE.csv")]) == ([tables[1]], [str(path / "EEE.csv")])
    for table, frame in reversed(list(zip(tables, (BARS, other, BARS), strict=True))):
        assert (load(table).layout.symbol, load(table).rows[:2]) == (table.name[:3], rows_of(frame))
    assert [file for file in tmp_path.rglob("*") if file.is_file()] == [path]
    access.release()


def test_tables_named_by_date_go_by_their_archive_and_others_do_not(tmp_path):
    by_year = tables_in([write(tmp_path, workbook({"2023": BARS, "Sheet2": BARS}), "AAA.xlsx")])
    assert [load(table).layout.symbol for table in by_year] == ["AAA", "AAA"]
    lower = tables_in([write(tmp_path, archive("zip", {"aaa.csv": csv(BARS), "b.csv": csv(BARS)}), "US.zip")])
    with pytest.raises(InputError, match="If the symbol is AAA"):
        load(lower[0])


def test_json_lines_called_json_are_found_by_a_glob_that_asks_for_them(tmp_path):
    path = write(tmp_path, with_times(in_utc(TIMES).astype(str)), "AAA.json")
    assert (find_files([str(tmp_path)])[0], find_files([f"{tmp_path}/*.json"])[0]) == ([], [path])
