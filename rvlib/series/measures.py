"""The rows of daily_measures, which several stages write."""

import numpy as np
import pyarrow as pa

from rvlib.measures import Estimates
from rvlib.measures.registry import MEASURES
from rvlib.numerics.tables import TableBuilder, array
from rvlib.settings import Settings

_NO_OPEN = "lacks the first bar, which has no open"


def is_stored(name: str, settings: Settings) -> bool:
    return name in (settings.stored_measures or MEASURES)


def add_measures(rows: TableBuilder, days: pa.Table, sampling: object, found: dict[str, Estimates]) -> None:
    lacks_open = array(days, "n_lacking_open", np.int64) > 0
    for name, estimates in found.items():
        flags = estimates.flag
        if lacks_open.any():
            flags = flags.astype(object)
            flags[lacks_open] = [f"{flag}; {_NO_OPEN}" if flag else _NO_OPEN for flag in flags[lacks_open]]
        rows.add(
            "daily_measures",
            days,
            measure=name,
            sampling=sampling,
            value=estimates.value,
            error_variance=estimates.error_variance,
            n_returns=estimates.n_returns,
            flag=flags,
        )
