import numpy as np
import pytest

from rvlib.reproduce import reproduce
from rvlib.reproduce.consecutive_days import over_paths
from rvlib.reproduce.monte_carlo import Figure


def quick_cells(name):
    return reproduce(name.replace("_", "-"), quick=True)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("gmr_table1", marks=pytest.mark.slow),
        "gmr_table3",
        pytest.param("cds_table1", marks=pytest.mark.slow),
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("cds_table2", "cds_table4", "ridge_calibration")
        ),
        "abm_table_a1",
        "abm_adjusted_r2",
    ],
)
def test_the_quick_table_is_as_expected(name):
    cells = quick_cells(name)
    assert [cell for cell in cells if cell.has_failed] == []
    assert any(cell.verdict in ("pass", "as derived") for cell in cells)
    assert all(cell.note for cell in cells if not cell.is_reproducible)


@pytest.mark.slow
def test_the_default_filter_beats_the_paper_point_in_time():
    cells = {(cell.row, cell.column): cell for cell in quick_cells("gmr_point_in_time")}
    assert [cell for cell in cells.values() if cell.has_failed] == []
    assert cells["garch, 5 min", "log_har"].ours <= 0.765


@pytest.mark.parametrize("name", ["abm_table1", "cds_direction"])
def test_tables_on_unavailable_data_say_so(name):
    assert {(cell.verdict, cell.ours, bool(cell.note)) for cell in quick_cells(name)} == {
        ("not reproducible", None, True)
    }


def test_an_unreproducible_cell_still_fails_on_its_reference():
    (cell,) = Figure(0.9, 0.01).against_both("row", "column", (0.9, 0.05), (0.8, 0.02), "a reason")
    assert cell.verdict == "FAIL"


def test_paths_are_seeded_one_by_one():
    few, many = (over_paths(lambda generator: generator.random(2), count, [7]) for count in (3, 9))
    np.testing.assert_array_equal(few, many[:, :3])
    assert len(np.unique(many)) == 18
