"""The three pages that are made from the code. `python -m tests.docs.reference` writes them."""

import json
import tempfile
from pathlib import Path

import duckdb
from pydantic import BaseModel

from rvlib.settings import Settings
from rvlib.store.sqlfiles import scripts
from tests.markets import Desk, bars

DOCS = Path(__file__).parents[2] / "docs"

SETTINGS = """# Settings

Settings live in `rvpipe.toml` in the workspace. The file is optional, and `rvpipe init` writes one with every default
commented out. An unknown key is an error. After a change, the next run recomputes what it affects; `rvpipe run` with no
paths does just that.

## Sources

Each `[[source]]` names files for `nightly` and `backfill`. `path` is a file, a folder, an archive, a glob or an
address in [object storage](buckets.md), and a relative one starts at the workspace.
The other keys are options of `rvpipe run`, with underscores: `symbol`, `calendar`, `hours`,
`venue` and `sampling` ([markets](cleaning.md)); `format`, `timezone`, `columns`, `map`, `time_format`, `bar_stamp`,
`encoding`, `decimal`, `symbol_pattern`, and the switches `wide` and `epoch_is_local`, which are `true` or `false`
([reading files](files.md)).

```toml
[[source]]
path = "/data/fx/**/*.csv.gz"
calendar = "FX"
timezone = "UTC"
map = { bid = "BestBid", ask = "BestOffer" }
```

Calendar, hours, venue and sampling belong to the symbol: what was set last, by an option or in a source, holds for all
of its days. Reading options are remembered for the file, and for later files of the same symbol and layout.

## [[session]]

Each entry adds a day to a calendar, closes one or changes its hours. The keys are `calendar`, `date`, `until`,
`hours` and `closed`; see [hours.md](hours.md#extra-days-closed-days-and-changed-hours).

## [[group]]

Each entry names symbols whose covariances and betas are wanted. The keys are `name`, `symbols` and `benchmark`, and
optionally `weights` and `sampling`; see [groups.md](groups.md).
"""
TABLES = """# Tables

These are the tables and views of `results.duckdb`. The same texts are there as comments: see `duckdb_columns()`.

`value` and all bounds are **daily variances in squared log returns**. Columns that end in `_pct` are annualised
volatility in percent, and the macro `annualised_pct(variance, days_per_year)` converts. `symbol` is the instrument and
`trade_date` the trading day; both are left out below. A figure that cannot be computed is NULL, and `flag` says why.
"""
QUERIES = """# Example queries

Run any of these with `rvpipe query "..."`, or in a DuckDB client on `results.duckdb`. They are also in `sql/examples/`.
"""


def settings_page():
    def table(section):
        fields = {name: field for name, field in type(section).model_fields.items() if field.description}
        rows = [
            f"| `{name}` | `{json.dumps(getattr(section, name))}` | {fields[name].description} |"
            for name in fields
        ]
        return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])

    sections = [
        f"## [{name}]\n\n{table(section)}" for name, section in Settings() if isinstance(section, BaseModel)
    ]
    return "\n\n".join([SETTINGS.strip(), f"## At the top\n\n{table(Settings())}", *sections]) + "\n"


def tables_page(results):
    with duckdb.connect(results, read_only=True) as connection:
        objects = connection.sql(
            """select view_name as name, 'View. ' || comment from duckdb_views() where not internal
            union all select table_name, comment from duckdb_tables()
            order by name"""
        ).fetchall()
        columns = connection.sql(
            "select table_name, column_name, data_type, comment from duckdb_columns() order by column_index"
        ).fetchall()
    parts = [TABLES.strip(), " · ".join(f"[{name}](#{name})" for name, _ in objects)]
    for name, comment in objects:
        own = [column[1:] for column in columns if column[0] == name]
        keys = [f"`{column}`" for column, *_ in own if column in ("symbol", "trade_date")]
        rows = [
            f"| `{column}` | {kind} | {text} |" for column, kind, text in own if f"`{column}`" not in keys
        ]
        has = f" Has {' and '.join(keys)}." if keys else ""
        parts.append(
            "\n".join(
                [f"## {name}\n\n{comment}.{has}\n", "| Column | Type | Meaning |", "|---|---|---|", *rows]
            )
        )
    return "\n\n".join(parts) + "\n"


def queries_page():
    examples = [path.read_text().partition("\n") for path in scripts("examples")]
    return QUERIES + "".join(
        f"\n## {title.removeprefix('-- ')}\n\n```sql\n{sql}```\n" for title, _, sql in examples
    )


def pages(folder):
    desk = Desk(folder)
    desk.take(bars(["2024-03-05"]))
    return {
        "settings.md": settings_page(),
        "tables.md": tables_page(desk.workspace.results),
        "queries.md": queries_page(),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for page, text in pages(temporary).items():
            (DOCS / page).write_text(text, encoding="utf-8")
