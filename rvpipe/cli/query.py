"""`rvpipe query`."""

import re
import shutil
import sys
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from rvlib.errors import SettingsError
from rvlib.store.workspace import Workspace
from rvpipe.cli.options import DEFAULT_WORKSPACE, WorkspaceOption, argument
from rvpipe.cli.printing import print_table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection, DuckDBPyRelation

_COPY_OPTIONS = {
    "csv": "FORMAT csv, HEADER",
    "json": "FORMAT json, ARRAY true",
    "parquet": "FORMAT parquet, COMPRESSION zstd",
}
_NOT_FINITE = re.compile(rb'("(?:\\.|[^"\\])*")|-?(?:NaN|Infinity)')
_FORMULA_START = r"^(\s*[=+@-]|[\t\r])"


class Output(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"


def query(
    sql: Annotated[str, argument("SQL")],
    output: Annotated[
        Output, typer.Option(metavar="|".join(Output), help="The format to write to standard output.")
    ] = Output.table,
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
) -> None:
    """Run an SQL query on the results, without changing them.

    SQL is one query in quotes, such as "from latest".
    """
    _write_query(Workspace.at(workspace), sql, output)


def _write_query(workspace: Workspace, sql: str, output: Output) -> None:
    from rvlib.store.sqlfiles import literal
    from rvpipe.querying import run_query

    if output == Output.parquet and sys.stdout.isatty():
        raise SettingsError("Parquet is not text. Send it to a file: --output parquet > rows.parquet")
    with TemporaryDirectory() as folder:
        file = Path(folder, "rows")

        def write(results: "DuckDBPyConnection", rows: "DuckDBPyRelation") -> None:
            results.register("_rows", _without_formulas(rows) if output == Output.csv else rows)
            results.execute(f"COPY _rows TO {literal(file)} ({_COPY_OPTIONS[output]})")

        if output == Output.table:
            run_query(workspace, sql, file.parent, lambda results, rows: _print_rows(rows))
            return
        run_query(workspace, sql, file.parent, write)
        with file.open("rb") as written:
            if output == Output.json:  # JSON has no NaN or infinity, although DuckDB writes them
                sys.stdout.buffer.writelines(
                    _NOT_FINITE.sub(lambda found: found[1] or b"null", line) for line in written
                )
            else:
                shutil.copyfileobj(written, sys.stdout.buffer)


def _print_rows(rows: "DuckDBPyRelation") -> None:
    """All rows, with figures to six digits. The other formats keep every digit."""
    shown = [
        f"printf('%.6g', #{at})" if str(kind) in ("DOUBLE", "FLOAT") else f"#{at}::VARCHAR"
        for at, kind in enumerate(rows.types, start=1)
    ]
    texts = rows.project(", ".join(f"coalesce({column}, 'NULL')" for column in shown)).fetchall()
    print_table([rows.columns, *texts])


def _without_formulas(rows: "DuckDBPyRelation") -> "DuckDBPyRelation":
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    columns = []
    for at, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), start=1):
        is_text = kind.id in ("varchar", "enum")
        value = rf"regexp_replace(#{at}::VARCHAR, '{_FORMULA_START}', '''\1')" if is_text else f"#{at}"
        title = re.sub(_FORMULA_START, r"'\1", name).replace('"', '""')
        columns.append(f'{value} AS "{title}"')
    return rows.project(", ".join(columns))
