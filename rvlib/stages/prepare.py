"""Prepare: bring the raw rows to the store that the settings name, and carry out the request's decision."""

from rvlib.catalog import CATALOG_TABLES
from rvlib.runtime.run import Run
from rvlib.runtime.stage import Stage
from rvlib.runtime.work import Work
from rvlib.store.upkeep import RAW_TABLES, prepare_store


def prepare(run: Run, work: Work) -> None:
    prepare_store(run.db, run.settings, run.notice, run.progress)
    if decision := run.request.decision:
        from rvlib.catalog.decisions import apply_decision

        portfolios = [group.name for group in run.settings.group if group.weights]
        run.decided = apply_decision(run.db, decision, run.id, run.workspace, portfolios) or run.decided


STAGE = Stage(name="prepare", function=prepare, records=(*CATALOG_TABLES, *RAW_TABLES), even_if_idle=True)
