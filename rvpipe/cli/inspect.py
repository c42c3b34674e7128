"""`rvpipe inspect`."""

import shlex
from typing import Annotated, Any

from rvlib.store.workspace import Workspace
from rvpipe.cli.options import DEFAULT_WORKSPACE, WorkspaceOption, argument, with_source_flags
from rvpipe.cli.printing import print_lines, print_table


@with_source_flags
def inspect(
    file: Annotated[str, argument("FILE")],
    workspace: WorkspaceOption = DEFAULT_WORKSPACE,
    *,
    flags: dict[str, Any],
) -> None:
    """Show how a file would be read, and why. Nothing is stored."""
    from rvpipe.preview import preview_file

    preview = preview_file(Workspace.at(workspace), file, flags)
    width = max(len(label) for label, _ in preview.facts)
    print_lines([*(f"{label:<{width}}  {text}" for label, text in preview.facts), ""])
    print_table(preview.first_rows)
    print_lines(f"\nNote: {note}" for note in preview.notes)
    own_workspace = "" if workspace == DEFAULT_WORKSPACE else f" --workspace {shlex.quote(str(workspace))}"
    print_lines([f"\nTo run it: {preview.command}{own_workspace}"])
