"""A workbook's sheets as text separated by tabs, one line a row, so that they are read like any text table."""

import codecs
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from rvlib.errors import InputError
from rvlib.readers.columns.roles import quoted_list
from rvlib.readers.containers.packing import check_expansion, kind_of_file, zip_errors
from rvlib.readers.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_TITLE_LINES

_FAR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb'<(?:\w+:)?row [^>]*?\br="(\d{1,9})"[^>/]*>')
_TIMED_ROW = re.compile(rb"\d:\d\d|\d{8}|\d{5}\.\d")
_LEAST_ROWS = 3
_SCAN_BYTES = 4 << 20


def sheet_sizes(file: IO[bytes]) -> dict[str, int]:
    """The length of the text of each sheet that holds a table. Empty unless there are several."""
    with _open(file) as workbook:
        tables = _tables(workbook) if len(workbook.sheet_names) > 1 else {}
    return {name: len(text) for name, text in tables.items()} if len(tables) > 1 else {}


def sheet_text(file: IO[bytes], name: str | None) -> bytes:
    """The text of a sheet. With no name, of the only one that holds a table."""
    with _open(file) as workbook:
        tables = _tables(workbook) if name is None else {name: _text(workbook, name)}
    if len(tables) > 1:
        raise InputError(
            f"it has several sheets of prices ({quoted_list(list(tables), 3)}). Those are read only from a workbook "
            "that lies in no archive and whose name ends in .xlsx, .xls or .ods."
        )
    return next(iter(tables.values()), b"")


def _open(file: IO[bytes]) -> CalamineWorkbook:
    if kind_of_file(file) == "zip":
        _check_limits(file)
    file.seek(0)
    try:
        return CalamineWorkbook.from_filelike(file)
    except CalamineError as error:
        raise InputError(
            f"it is a document, or a workbook that is damaged or has a password ({error}). Save the table as CSV."
        ) from None


def _check_limits(file: IO[bytes]) -> None:
    """The library makes room for every cell up to the farthest, so one stray cell could use all memory."""
    packed = file.seek(0, 2)
    with zip_errors(), zipfile.ZipFile(file) as archive:
        check_expansion(sum(entry.file_size for entry in archive.infolist()), packed)
        for name in filter(re.compile(r"worksheets/[^/]*\.xml$").search, archive.namelist()):
            columns, n_rows, tail = {b"Z"}, 0, b""
            with archive.open(name) as sheet:
                while chunk := sheet.read(_SCAN_BYTES):
                    columns.update(_FAR_CELL.findall(tail + chunk))
                    n_rows, tail = max([n_rows, *map(int, _ROW.findall(tail + chunk))]), chunk[-500:]
            last = max(columns, key=lambda letters: (len(letters), letters))
            n_columns = sum(26**place * (letter - 64) for place, letter in enumerate(reversed(last)))
            if n_columns > MAX_COLUMNS or n_columns * n_rows > MAX_SHEET_CELLS:
                raise InputError(
                    f"a sheet reaches to column {last.decode()} and row {n_rows:,}, and the limit is {MAX_COLUMNS:,} "
                    f"columns and {MAX_SHEET_CELLS:,} cells. Delete stray cells, or save the table as CSV."
                )


def _tables(workbook: CalamineWorkbook) -> dict[str, bytes]:
    """The visible sheets with times and numbers; or else the hidden ones; or else the fullest sheet."""
    texts: dict[str, bytes] = {}
    for is_visible in (True, False):
        for sheet in workbook.sheets_metadata:
            if (
                sheet.typ == SheetTypeEnum.WorkSheet
                and (sheet.visible == SheetVisibleEnum.Visible) == is_visible
            ):
                texts[sheet.name] = _text(workbook, sheet.name)
        if tables := {name: text for name, text in texts.items() if _is_table(text)}:
            return tables
    return dict(sorted(texts.items(), key=lambda entry: len(entry[1]))[-1:])


def _is_table(text: bytes) -> bool:
    lines = text.strip().split(b"\n", 2 * MAX_TITLE_LINES)[: 2 * MAX_TITLE_LINES]
    timed = (line for line in lines if _TIMED_ROW.search(line))
    return sum(len(re.findall(rb"(?:^|[\t,;]) ?\W?\d", line)) > 1 for line in timed) >= _LEAST_ROWS


def _text(workbook: CalamineWorkbook, name: str) -> bytes:
    sheet = workbook.get_sheet_by_name(name)
    rows = sheet.to_python()
    if sheet.width <= 1:  # whole lines of a text file, pasted into one column
        lines = (" ".join(str(row[0]).splitlines()) for row in rows)
    else:
        lines = ("\t".join(map(_cell, row)) for row in rows)
    empty_rows = "\n" * (sheet.start[0] if sheet.start else 0)
    return codecs.BOM_UTF8 + (empty_rows + "\n".join(lines)).encode(errors="replace")


def _cell(value: object) -> str:
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could pass for 1234
    if isinstance(value, str):
        return re.sub(r'[\t\r\n"]', " ", value)
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(1):
        value = (datetime.min + value).time()
    return value.isoformat() if isinstance(value, date | time) else str(value)
