import errno

import pytest

from rvlib.errors import InputError
from rvlib.runtime.faults import is_transient


@pytest.mark.parametrize(
    ("error", "is_retried"),
    [
        (OSError(errno.ESTALE, "stale handle"), True),
        (ConnectionResetError(), True),
        (OSError(errno.ENOSPC, "full"), False),
        (PermissionError(errno.EACCES, "denied"), False),
        (InputError("bad"), False),
    ],
)
def test_only_transient_faults_are_retried(error, is_retried):
    assert is_transient(error) is is_retried
