"""Naming a workspace's deployments, so that workspaces on one Prefect server cannot take each other's."""

import hashlib
import re
import uuid

from prefect import get_client
from prefect.client.schemas.actions import VariableCreate
from prefect.exceptions import ObjectNotFound, PrefectException

from rvlib.store.workspace import Workspace, write_atomically

_OWNER = "rvpipe-owner-of-plain-deployment-names"


def name_suffix(workspace: Workspace) -> str:
    """The first workspace has the plain names `nightly` and `backfill`. Each other adds a suffix of its own."""
    identity = _identity(workspace)
    suffix = f"-{re.sub(r'[^A-Za-z0-9_]+', '-', workspace.root.name)}-{identity[:6]}"
    with get_client(sync_client=True) as client:

        def served_by(name: str) -> str | None:
            try:
                return str(
                    client.read_deployment_by_name(f"rvpipe-nightly/{name}").parameters.get("workspace")
                )
            except ObjectNotFound:
                return None

        if served_by(f"nightly{suffix}") or served_by("nightly") not in (None, str(workspace.root)):
            return suffix
        # Only one of two servers that start at the same moment can create the variable.
        try:
            client.create_variable(VariableCreate(name=_OWNER, value=identity))
        except PrefectException:
            if not (owner := client.read_variable_by_name(_OWNER)):
                raise
            return "" if owner.value == identity else suffix
    return ""


def _identity(workspace: Workspace) -> str:
    """The path alone would not tell two machines apart, and a stored number alone not a copy from its original."""
    file = workspace.private / "identity.txt"
    if not file.exists():
        write_atomically(file, uuid.uuid4().hex)
    return hashlib.sha256(f"{file.read_text()} {workspace.root}".encode()).hexdigest()
