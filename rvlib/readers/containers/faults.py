"""Turning whatever goes wrong with a file into a message."""

import errno
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rvlib.errors import InputError, TransientInputError

_CORRUPTION_ERRORS = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    UnicodeError,
)
_PARSERS = ("pyarrow", "python_calamine", "pyo3_runtime")  # known by name, so that none has to be imported


@contextmanager
def as_input_errors(path: Path | None) -> Iterator[None]:
    """Raise only InputError, with a message that starts with `path` if that is given."""
    name = f"{path}: " if path else ""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}{error}") from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{name}there is no such file. Check the path.") from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"{name}it cannot be opened ({error.strerror}).") from None
    except BaseException as error:  # a panic of a parser written in Rust is no Exception
        if not isinstance(error, _CORRUPTION_ERRORS) and not type(error).__module__.startswith(_PARSERS):
            raise
        # A decompressor's complaint has no error number, and EINVAL comes from seeking to a corrupt offset.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise TransientInputError(
                f"{name}it could not be read ({os.strerror(error.errno or 0)}). Check the disk or the mount; "
                "the next run tries again."
            ) from error
        raise InputError(f"{name}it is truncated or corrupt ({error}). Download or copy it again.") from error
