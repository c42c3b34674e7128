"""The workspaces kept of each release's format. `python -m tests.store.old_workspaces` adds the current one."""

import tarfile
import tempfile
from pathlib import Path

from rvlib.runtime.request import Request
from rvlib.store.warehouse import format_version
from rvlib.store.workspace import Workspace
from rvpipe.engines import run_direct
from tests.markets import bars, clock, quotes, trading_days

FOLDER = Path(__file__).with_name("workspaces")
DAYS = trading_days("2024-03-04", 4)
SETTINGS = """[schedule]\nsettle_seconds = 0\n[report]\nenabled = false\n[[source]]\npath = "incoming"\n"""


def pack(archive):
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace.at(folder)
        workspace.settings.write_text(SETTINGS)
        (incoming := workspace.root / "incoming").mkdir()
        bars(DAYS[:3], symbol="BARS").to_csv(incoming / "bars.csv", index=False)
        quotes(clock(DAYS[0], step="1min"), symbol="QUOTES", venue="N").to_csv(
            incoming / "quotes.csv", index=False
        )
        run_direct(workspace, Request.nightly(None))
        with tarfile.open(archive, "w:xz") as packed:
            for path in (workspace.settings, workspace.warehouse, workspace.results, incoming):
                packed.add(path, path.name)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    pack(FOLDER / f"format_{format_version()}.tar.xz")
