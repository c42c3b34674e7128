"""Hundreds of tests start from an empty workspace. Each process builds its two empty files once, and copies them."""

from contextlib import closing
from functools import partial

import duckdb

from rvlib.stages.publish import results_file
from rvlib.store import sqlfiles, warehouse


def reuse_empty_files(patch):
    create_warehouse, create_results, contents = warehouse._create, results_file._create, {}

    def copied(path, key, create):
        if key in contents:
            path.write_bytes(contents[key])
        else:
            create()
            contents[key] = path.read_bytes()

    def migrated(path, scratch):
        create_warehouse(path, scratch)
        with closing(warehouse.Warehouse(partial(duckdb.connect, path))) as db:
            db._migrate()

    def new_warehouse(path, scratch):
        warehouse.log_of(path).unlink(missing_ok=True)
        copied(path, sqlfiles.SQL, partial(migrated, path, scratch))

    def new_results(draft, tables):
        copied(draft, (sqlfiles.SQL, *tables), partial(create_results, draft, tables))

    patch.setattr(warehouse, "_create", new_warehouse)
    patch.setattr(results_file, "_create", new_results)
