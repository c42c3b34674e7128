"""Keeping the list of each archive's tables between runs, so that an archive that has not changed is not opened."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rvlib.readers.containers import access
from rvlib.readers.containers.archives import Member
from rvlib.store.warehouse import Warehouse

_STATE = "archives"


@contextmanager
def remembered_listings(db: Warehouse) -> Iterator[None]:
    access.release()
    stored = {
        path: (fingerprint, {name: Member(*member) for name, member in members.items()})
        for path, (fingerprint, members) in json.loads(db.state(_STATE) or "{}").items()
    }
    access.listings.update(stored)
    try:
        yield
        if (listings := dict(access.listings)) != stored:
            kept = {
                path: own for path, own in listings.items() if access.may_exist(access.locate(Path(), path))
            }
            db.set_state(_STATE, json.dumps(kept))
    finally:
        access.release()
