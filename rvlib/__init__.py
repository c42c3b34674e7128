"""Realized volatility: measures, intervals, filters and forecasts.

`daily` goes from a Series or a table of prices to a table of days. The methods themselves are functions on arrays in
`rvlib.measures`, `intervals`, `filtering`, `prediction`, `evaluation` and `simulation`. See docs/python.md.
"""

from typing import TYPE_CHECKING, Any

from rvlib._version import __version__
from rvlib.errors import InputError, RvpipeError, RvpipeWarning, SettingsError

if TYPE_CHECKING:
    from rvlib._frames import daily

__all__ = ["InputError", "RvpipeError", "RvpipeWarning", "SettingsError", "__version__", "daily"]


def __getattr__(name: str) -> Any:
    """Import pandas and numba only when they are needed: the quick commands import this package too."""
    if name != "daily":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from rvlib._frames import daily

    return daily
