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
    from duckdb import DuckDBPyRelation

_COPY_OPTIONS = {
    "csv": "FORMAT csv, HEADER",
    "json": "FORMAT json, ARRAY true",
    "parquet": "FORMAT parquet, COMPRESSION zstd",
}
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
    import duckdb

    from rvlib.store.results import open_results
    from rvlib.store.sqlfiles import literal

    if output == Output.parquet and sys.stdout.isatty():
        raise SettingsError("Parquet is not text. Send it to a file: --output parquet > rows.parquet")
    with open_results(workspace) as results, TemporaryDirectory() as folder:
        try:
            statements = results.extract_statements(sql)
            if len(statements) != 1 or statements[0].type not in (
                duckdb.StatementType.SELECT,
                duckdb.StatementType.EXPLAIN,
            ):
                raise SettingsError('`rvpipe query` takes one query that only reads, such as "from latest".')
            rows = results.sql(sql)
            if output == Output.table:
                _print_rows(rows)
                return
            results.register("_rows", _without_formulas(rows) if output == Output.csv else rows)
            results.execute(f"COPY _rows TO {literal(Path(folder, 'rows'))} ({_COPY_OPTIONS[output]})")
        except duckdb.Error as error:
            raise SettingsError(f'{error}\n`rvpipe query "show tables"` lists the tables.') from None
        with Path(folder, "rows").open("rb") as written:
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
