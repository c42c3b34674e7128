"""Only agreement with a published figure or a nominal level is a pass."""

from dataclasses import replace

import pytest

from rvlib.reproduce.cells import with_strict_tolerances
from rvlib.reproduce.monte_carlo import Figure


@pytest.mark.parametrize(
    ("cell", "verdict"),
    [
        (Figure(94.8, 0.1).against_published("", "", 95.1, 2), "pass"),
        (
            Figure(94.0, 0.1).against_published("", "", 95.1, 2),
            "not reproduced",
        ),  # within a widened limit only
        (Figure(92.0, 0.1).against_published("", "", 95.1, 2), "FAIL"),
        (Figure(94.8, 0.1).against_nominal("", "", 94.7, 1, ""), "pass"),
        (Figure(78.0, 0.5).against_nominal("", "", 77.6, 4, ""), "does not hold"),
        (Figure(70.0, 0.5).against_nominal("", "", 77.6, 4, ""), "FAIL"),
        (Figure(96.5, 0.1).against_nominal("", "", 96.5, 1, ""), "conservative"),
        (Figure(0.74, 0.01).against_reference("", "", 0.74, 0.02), "as before"),
        (Figure(2.01, 0.01).against_theory("", "", 2, 0.1), "as derived"),
        (Figure(2.05, 0.01).against_theory("", "", 2, 0.1), "near theory"),
        (replace(Figure(1, 0.1).against_published("", "", 1, 1), is_reproducible=False), "not reproducible"),
        (Figure(1, 0.1).against_published("", "", 1, None), "not tested"),
    ],
)
def test_the_verdict(cell, verdict):
    (strict,) = with_strict_tolerances([cell])
    assert (strict.verdict, strict.has_failed) == (verdict, verdict == "FAIL")


def test_the_tolerance_follows_from_both_simulations_errors_and_the_rounding():
    (cell,) = with_strict_tolerances([Figure(90, 0.1).against_published("", "", 90.25, 5)], size_ratio=3)
    assert (cell.tolerance, cell.limit) == (pytest.approx(3 * 0.2 + 0.005), 5)
