"""Files in object storage, through fsspec. Its clients find their credentials in the environment.

No text of a client's error is passed on, because it may hold a signed address or a key.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rvlib.errors import InputError, SettingsError, TransientInputError
from rvlib.readers.containers.data_names import is_data_name

_EXTRAS = {"s3": "s3", "gs": "gcs", "gcs": "gcs"}
_CHUNK_BYTES = 16 << 20
_listed: dict[str, dict[str, Any]] = {}
"""What this run's listings said of each object, by its address."""
_searched: set[str] = set()
"""The prefixes that this run has listed."""

if TYPE_CHECKING:
    _Path = Path
else:
    _Path = type(Path())


class ObjectPath(_Path):
    """An address such as s3://bucket/key. It has the parts of a path, but names nothing on disk."""

    def __str__(self) -> str:
        return re.sub(r"^(s3|gs|gcs):/?", r"\1://", "/".join(self.parts)) or "."

    def absolute(self) -> "ObjectPath":
        return self


def is_url(text: str) -> bool:
    return text.partition("://")[0] in _EXTRAS and "://" in text


def check_url(text: str) -> None:
    """Refuse an address that holds credentials, before it can be recorded."""
    if is_url(text) and re.search(r"^\w+://[^/]*[:@]|[?&](x-amz-|x-goog-|signature=|awsaccess)", text, re.I):
        raise SettingsError(
            "The address of a bucket must not hold credentials or a host. Write it as s3://bucket/folder, and "
            "put them in the environment, as in AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL."
        )


def find(pattern: str) -> list[Path]:
    """The objects that an address names: one object, all below a prefix, or those that a glob matches."""
    check_url(pattern)
    scheme, _, wanted = pattern.rstrip("/").partition("://")
    prefix = re.sub(r"/?[^/]*[*?\[].*", "", wanted)
    try:
        if not prefix:
            raise InputError("it names no bucket. Write the bucket's name in full.")
        with _plain_errors():
            found = _list(scheme, prefix)
    except FileNotFoundError:
        raise InputError(f"{pattern}: there is no such bucket. Check its name.") from None
    except InputError as error:
        raise type(error)(f"{pattern}: {error}") from None
    _listed.update({str(ObjectPath(f"{scheme}://{key}")): facts for key, facts in found.items()})
    _searched.add(f"{scheme}://{prefix}/")
    if wanted not in found:
        from fsspec.utils import glob_translate

        glob = re.compile(glob_translate(wanted))
        found = {key: facts for key, facts in found.items() if _is_wanted(key, prefix, glob, pattern)}
    return [ObjectPath(f"{scheme}://{key}") for key in ([wanted] if wanted in found else found)]


def is_object(path: Path) -> bool:
    if str(path) in _listed or _is_searched(path):
        return str(path) in _listed
    try:
        return bool(_ask(path)["type"] == "file")
    except FileNotFoundError:
        return False


def is_known_gone(path: Path) -> bool:
    """Whether a listing of this run lacks the object, and any archive that could hold it. The store is not asked."""
    return _is_searched(path) and not any(str(own) in _listed for own in (path, *path.parents))


def size_and_tag(path: Path, *, is_fresh: bool) -> tuple[int, str]:
    facts = _ask(path) if is_fresh else _listed.get(str(path)) or _ask(path)
    tag = next(filter(None, map(facts.get, ("ETag", "generation", "etag", "LastModified", "updated"))), "")
    return facts["size"], re.sub("[^0-9A-Za-z]", "", str(tag))


def download(path: Path) -> Iterator[bytes]:
    scheme, _, key = str(path).partition("://")
    key = _listed.get(str(path), {}).get("name", key)
    with _plain_errors(), _store(scheme).open(key, "rb", cache_type="none") as file:
        while chunk := file.read(_CHUNK_BYTES):
            yield chunk


def forget_listings() -> None:
    _listed.clear()
    _searched.clear()
    _store.cache_clear()


def _list(scheme: str, prefix: str) -> dict[str, dict[str, Any]]:
    store = _store(scheme)
    found = store.find(prefix, detail=True)
    if not found:
        store.ls(prefix.partition("/")[0])  # `find` passes over a bucket that is absent or forbidden
    return {key: facts for key, facts in found.items() if facts["type"] == "file" and not key.endswith("/")}


def _is_wanted(key: str, prefix: str, glob: re.Pattern[str], pattern: str) -> bool:
    parts = key.split("/")
    is_matched = any(glob.match("/".join(parts[:end])) for end in range(1, len(parts) + 1))
    return is_matched and all(is_data_name(part, pattern) for part in parts[prefix.count("/") + 1 :])


def _is_searched(path: Path) -> bool:
    return f"{path}/".startswith(tuple(_searched))


def _ask(path: Path) -> dict[str, Any]:
    scheme, _, key = str(path).partition("://")
    with _plain_errors():
        return dict(_store(scheme).info(_listed.get(str(path), {}).get("name", key)))


@cache
def _store(scheme: str) -> Any:
    try:
        import fsspec

        return fsspec.filesystem(scheme, use_listings_cache=False, skip_instance_cache=True)
    except ImportError:
        extra = _EXTRAS[scheme]
        raise InputError(
            f'it needs the {extra} extra. In the checkout, run: pip install ".[{extra}]"'
        ) from None


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, FileNotFoundError):
        raise
    except Exception as error:  # each client has error classes of its own
        kind = type(error).__name__
        if isinstance(error, PermissionError) or re.search("Credential|Profile|Token|Refresh", kind):
            raise InputError(
                f"the store found no credentials, or refused them ({kind}). Set them in the environment, as in "
                "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, AWS_PROFILE or GOOGLE_APPLICATION_CREDENTIALS."
            ) from None
        raise TransientInputError(
            f"the store did not deliver it ({kind}). Check the address, the network and AWS_ENDPOINT_URL; "
            "the next run tries again."
        ) from None
