"""The volume of bars. It shows when the market is open and enters no figure, so it never rejects a line."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from rvlib.numerics.arrays import Floats
from rvlib.readers.columns.prices import parse_prices
from rvlib.readers.columns.roles import name_key

_NAMES = ("tickvolume", "tickvol", "volume", "vol", "v", "totalvolume", "成交量")


def volume_column(names: Sequence[str]) -> int | None:
    keys = [name_key(name) for name in names]
    return next((keys.index(name) for name in _NAMES if name in keys), None)


def parse_volumes(column: pa.Array, decimal: str | None) -> Floats:
    """NaN where a cell is not a volume. The values have the single precision in which they are stored."""
    try:
        volumes = parse_prices(column, decimal)
    except pa.ArrowException:  # a Parquet column may be of any type
        return np.full(len(column), np.nan)
    return np.where(np.abs(volumes) < 1e30, volumes, np.nan).astype(np.float32).astype(np.float64)
