"""Running a user's query so that it cannot write any file."""

import re
from collections.abc import Callable
from pathlib import Path

import duckdb

from rvlib.errors import SettingsError
from rvlib.store.results import open_results
from rvlib.store.workspace import Workspace

_KINDS = (
    duckdb.StatementType.SELECT,
    duckdb.StatementType.EXPLAIN,
    duckdb.StatementType.MULTI,
)  # a pivot is MULTI
_QUERY_START = re.compile(r"(explain (analy[sz]e )?)?(select|from|with|(un)?pivot|describe|summarize|\() ")
# COPY, which DuckDB allows inside a query, and the functions that change settings or run SQL given as text.
_MAY_WRITE = re.compile(r"\bcopy\b|\b(enable_\w+|query|json_execute\w+|\w+_(extension|resource)\w*) \(")
_ONLY_READS = '`rvpipe query` takes one query that only reads, such as "from latest".'

Use = Callable[[duckdb.DuckDBPyConnection, duckdb.DuckDBPyRelation], None]


def run_query(workspace: Workspace, sql: str, folder: Path, use: Use) -> None:
    """Pass the query's rows to `use`. DuckDB may write only in `folder`.

    DuckDB has no switch that forbids writing files but allows reading them. So the query first runs with no access
    to files at all. If it needs some, it gets them only if nothing in it could write.
    """
    try:
        try:
            _run(workspace, sql, folder, use, may_read_files=False)
        except duckdb.PermissionException:
            code = _code_of(sql)
            if _MAY_WRITE.search(code) or not _QUERY_START.match(code):
                raise SettingsError(_ONLY_READS) from None
            _run(workspace, sql, folder, use, may_read_files=True)
    except duckdb.Error as error:
        raise SettingsError(f'{error}\n`rvpipe query "show tables"` lists the tables.') from None


def _run(workspace: Workspace, sql: str, folder: Path, use: Use, *, may_read_files: bool) -> None:
    with open_results(workspace) as results:
        statements = results.extract_statements(sql)
        if len(statements) != 1 or statements[0].type not in _KINDS:
            raise SettingsError(_ONLY_READS)
        results.execute("SET temp_directory = $folder", {"folder": str(folder / "spill")})
        results.execute("SET allowed_directories = [$folder]", {"folder": str(folder)})
        if not may_read_files:
            results.execute("SET enable_external_access = false")
        results.execute("SET lock_configuration = true")
        if (rows := results.sql(sql)) is None:
            raise SettingsError(_ONLY_READS)
        use(results, rows)


def _code_of(sql: str) -> str:
    """The query's tokens in lower case, with a space after each, and without its strings and comments."""
    raw, tokens = sql.encode(), duckdb.tokenize(sql)
    ends = [*(start for start, _ in tokens[1:]), len(raw)]
    words = (
        raw[start:end].decode(errors="replace").replace('"', "").lower()
        for (start, kind), end in zip(tokens, ends, strict=True)
        if kind not in (duckdb.token_type.string_const, duckdb.token_type.comment)
    )
    return "".join(f"{part} " for word in words for part in re.findall(r"\w+|\S", word))
