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
    pytest.param("interval-coverage", marks=pytest.mark.slow),
    pytest.param("zma-table1", marks=pytest.mark.slow),
    pytest.param("zma-table2", marks=pytest.mark.slow),
    pytest.param("noise-coverage", marks=pytest.mark.slow),
]


@pytest.mark.parametrize("name", DAILY_TABLES)
def test_quick_subset_passes(name):
    cells = reproduce(name, quick=True)
    assert [cell for cell in cells if cell.has_failed] == []
    assert sum(cell.verdict == "pass" for cell in cells) > len(cells) / 2
    assert all(cell.note for cell in cells if cell.verdict != "pass")


def test_the_seed_decides_the_figures():
    first, again, other = (reproduce("measures-grid", quick=True, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_an_unknown_table_lists_the_known_ones():
    with pytest.raises(SettingsError, match="gm-table2"):
        reproduce("gm-table9")
