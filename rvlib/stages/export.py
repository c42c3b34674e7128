"""Export: keep a Parquet copy of the published results, for programs that stay connected."""

import shutil

from rvlib.messages import count
from rvlib.runtime.run import Run
from rvlib.runtime.stage import PUBLISH, Stage
from rvlib.runtime.work import Work
from rvlib.store.results import open_results
from rvlib.store.sqlfiles import literal
from rvlib.store.workspace import replace_keeping_access


def export(run: Run, work: Work) -> str | None:
    db, folder = run.db, run.workspace.parquet
    db.execute("DELETE FROM work.pending WHERE stage = 'export'")
    published, exported = db.state("published"), db.state("exported")
    if not run.settings.publish.parquet:
        if exported:  # a copy that is no longer kept up to date would mislead its readers
            shutil.rmtree(folder, ignore_errors=True)
            db.set_state("exported", "")
            run.notice(f"publish.parquet is off, so {folder} has been removed.")
        return None
    if not published or exported == f"{published} {sorted(path.name for path in folder.glob('*.parquet'))}":
        return None
    folder.mkdir(exist_ok=True)
    with open_results(run.workspace, spill=run.workspace.scratch) as results:
        names = [name for (name,) in results.execute("SHOW TABLES").fetchall()]
        # The drafts are in the same folder, which may be another disk, under names that no reader's pattern finds.
        drafts = {folder / f".{name}.draft": folder / f"{name}.parquet" for name in names}
        for name, draft in zip(names, drafts, strict=True):
            results.execute(f'COPY "{name}" TO {literal(draft)} (FORMAT parquet, COMPRESSION zstd)')
    for draft, target in drafts.items():
        replace_keeping_access(draft, target)
    db.set_state("exported", f"{published} {sorted(path.name for path in folder.glob('*.parquet'))}")
    return count(len(names), "table")


STAGE = Stage(name="export", function=export, upstream=(PUBLISH,), even_if_idle=True)
