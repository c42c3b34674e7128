"""Realized volatility: measures, intervals, filters and forecasts.

`daily` goes from a Series or a table of prices to a table of days, and `daily_covariances` to the betas and covariances
of several symbols. The methods themselves are functions on arrays in `rvlib.measures`, `intervals`, `filtering`,
`prediction`, `evaluation`, `covariance` and `simulation`. See docs/python.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rvlib._version import __version__
from rvlib.errors import InputError, RvpipeError, RvpipeWarning, SettingsError

if TYPE_CHECKING:
    from rvlib.frames.days import daily
    from rvlib.frames.groups import daily_covariances

__all__ = [
    "InputError",
    "RvpipeError",
    "RvpipeWarning",
    "SettingsError",
    "__version__",
    "daily",
    "daily_covariances",
]
_LAZY = {"daily": "rvlib.frames.days", "daily_covariances": "rvlib.frames.groups"}


def __getattr__(name: str) -> Any:
    """Import pandas and numba only when they are needed: the quick commands import this package too."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
