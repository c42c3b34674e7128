"""The files that a run is offered: those of its paths, or of the configured sources."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rvlib.errors import InputError
from rvlib.readers.containers.discovery import find_files, tables_in
from rvlib.readers.containers.objects import is_url
from rvlib.runtime.run import Run
from rvlib.settings.sources import SourceSettings
from rvlib.store.workspace import Workspace


def source_files(workspace: Workspace, pattern: str) -> list[Path]:
    return tables_in(path for path in find_files([pattern])[0] if not workspace.owns(path))


def configured_files(
    workspace: Workspace, source: SourceSettings, asked: tuple[str, ...] | None = None
) -> list[Path]:
    """A relative path starts at the workspace, whose own name is never a pattern.

    If the user `asked` for certain paths, a bucket is listed only if one of those is in it.
    """
    if is_url(source.path):
        is_wanted = asked is None or any(path.split("/")[:3] == source.path.split("/")[:3] for path in asked)
        return source_files(workspace, source.path) if is_wanted else []
    pattern = Path(source.path).expanduser()
    root = re.sub(r"([*?\[])", r"[\1]", str(workspace.root))
    literal = workspace.root / pattern
    return source_files(workspace, str(literal if literal.exists() else root / pattern))


def offered_files(run: Run) -> dict[Path, list[SourceSettings]]:
    """The files of this run, each with the configured sources that name it."""
    request, workspace = run.request, run.workspace
    if not request.paths and not request.reads_sources:
        return {}
    configured: dict[Path, list[SourceSettings]] = defaultdict(list)
    for source in run.settings.source:
        if request.reads_sources:
            files = _listed(
                run, partial(configured_files, workspace, source), partial(_report_empty, run, source)
            )
        else:
            files = []
            with suppress(InputError):  # the path in that bucket then fails too, and says why
                files = configured_files(workspace, source, request.paths)
        for path in files:
            configured[path].append(source)
    if request.reads_sources:
        return configured
    offered: dict[Path, list[SourceSettings]] = {}
    for pattern in request.paths:
        nothing = f"{pattern}: there is no such file, or it holds no data files. Check the path."
        files = _listed(run, partial(source_files, workspace, pattern), partial(run.fail, nothing))
        offered |= {path: configured[path] for path in files}
    return offered


def _listed(run: Run, find: Callable[[], list[Path]], report_none: Callable[[], None]) -> list[Path]:
    """A bucket that cannot be listed fails alone, and the other sources are still read."""
    try:
        files = find()
    except InputError as error:
        run.fail(str(error))
        return []
    if not files:
        report_none()
    return files


def _report_empty(run: Run, source: SourceSettings) -> None:
    """An empty folder is normal once files are archived. A folder that is not there is a typo or a lost mount."""
    fixed_part = re.split(r"[*?\[]", source.path + ("" if Path(source.path).suffix else "/"))[0]
    folder = run.workspace.root / Path(fixed_part + "_").expanduser().parent
    if is_url(source.path) or folder.is_dir():
        run.notice(f"The source {source.path} holds no files.")
    else:
        run.fail(
            f"The folder {folder} of the source {source.path} does not exist. Check the path or the mount."
        )
