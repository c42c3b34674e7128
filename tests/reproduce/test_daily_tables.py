import pytest

from rvlib.errors import SettingsError
from rvlib.reproduce import reproduce

DAILY_TABLES = [
    "measures-grid",
    "measures-noise",
    "gm-table1",
    pytest.param("gm-table2", marks=pytest.mark.slow),
    pytest.param("gm-table3", marks=pytest.mark.slow),
    "gm-table4",
    "covariance-coverage",
    pytest.param("covariance-ticks", marks=pytest.mark.slow),
    pytest.param("interval-coverage", marks=pytest.mark.slow),
    pytest.param("zma-table1", marks=pytest.mark.slow),
    pytest.param("zma-table2", marks=pytest.mark.slow),
    pytest.param("noise-coverage", marks=pytest.mark.slow),
    pytest.param("robust-ticks", marks=pytest.mark.slow),
    pytest.param("robust-bars", marks=pytest.mark.slow),
]


@pytest.mark.parametrize("name", DAILY_TABLES)
def test_the_quick_subset_is_as_expected(name):
    cells = reproduce(name, quick=True)
    assert [cell for cell in cells if cell.has_failed] == []
    assert sum(cell.verdict != "not tested" for cell in cells) > len(cells) / 2
    assert all(cell.published is not None or cell.nominal for cell in cells if cell.verdict == "pass")
    assert all(cell.note for cell in cells if cell.verdict not in ("pass", "not reproduced"))


def test_the_seed_decides_the_figures():
    first, again, other = (reproduce("measures-grid", quick=True, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_an_unknown_table_lists_the_known_ones():
    with pytest.raises(SettingsError, match="gm-table2"):
        reproduce("gm-table9")
