import subprocess
import sys

import pytest

from rvlib.errors import SettingsError
from rvlib.readers.options import ReadOptions


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"format": "bloomberg"}, "'lobster'"),
        ({"timezone": "America/New_Yrok"}, "America/New_York"),
        ({"timezone": "UTC+25"}, "fixed offset"),
        ({"timezone": "../etc"}, "IANA"),
        ({"map": {"offer": "X"}}, "'ask'"),
        ({"time_format": "epoch"}, "epoch_ms"),
        ({"time_format": "%Y-%m-%d %Q"}, "%H"),
        ({"time_format": "%Y-%m-%d %H:%m"}, "once each"),
        ({"bar_stamp": "middle"}, "'end'"),
        ({"encoding": "klingon"}, "cp1252"),
        ({"encoding": "hex"}, "cp1252"),
        ({"decimal": ";"}, "','"),
        ({"symbol": " "}, "SPY"),
        ({"columns": "time,price"}, "every column"),
    ],
)
def test_a_wrong_option_names_the_choices(options, cure):
    with pytest.raises(SettingsError, match=cure):
        ReadOptions(**options)


def test_options_and_discovery_import_no_numerical_library():
    code = (
        "import sys, rvlib.readers.containers.discovery, rvlib.readers.options as o;"
        "o.ReadOptions(timezone='Asia/Tokyo', format='taq', time_format='%Y%m%d %H');"
        "print({'numpy', 'pandas', 'pyarrow', 'numba', 'duckdb'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
