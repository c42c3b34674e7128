"""The papers' Monte Carlo tables, run again and compared with the published figures.

`TABLES` lists them, and `reproduce` runs one. Each table is a module with `run(*, quick, seed) -> list[Cell]`.
"""

from __future__ import annotations

from importlib import import_module

from rvlib.numerics.arguments import check_name, check_switch, check_whole
from rvlib.reproduce.cells import Cell, with_strict_tolerances

__all__ = ["TABLES", "Cell", "reproduce"]

TABLES: dict[str, str] = {
    "measures-grid": "Mean and variance of every grid measure, against theory",
    "measures-noise": "Bias, spread and coverage of the noise-robust measures with automatic bandwidths",
    "gm-table1": "Gonçalves and Meddahi, Table 1: cumulants of the normalized and studentized statistics",
    "gm-table2": "Gonçalves and Meddahi, Table 2: coverage of normal, Edgeworth and bootstrap intervals",
    "gm-table3": "Gonçalves and Meddahi, Table 3: coverage when noise is ignored",
    "gm-table4": "Gonçalves and Meddahi, Table 4: intervals on ten days of exchange rates",
    "interval-coverage": "Coverage of every interval without noise, the default included",
    "zma-table1": "Zhang, Mykland and Aït-Sahalia, Table 1: bias and moments of five estimators",
    "zma-table2": "Zhang, Mykland and Aït-Sahalia, Table 2: normal and Cornish-Fisher quantiles",
    "noise-coverage": "Coverage of the feasible intervals under noise, and where they fail",
    "robust-ticks": "Coverage of the intervals from ticks on 15 realistic markets, the tuned kernel included",
    "robust-bars": "Coverage without jumps, and false jumps, on the same markets in 5-minute bars",
    "gmr-table1": "Ghysels, Mykland and Renault, Tables 1 and 2: MSE ratios and weights of the filters",
    "gmr-table3": "Ghysels, Mykland and Renault, Table 3: predicting implied variance",
    "gmr-point-in-time": "MSE ratios of the filters as the pipeline runs them",
    "cds-table1": "Corradi, Distaso and Swanson, Tables 1 and 3: size of the kernel probability test",
    "cds-table2": "Corradi, Distaso and Swanson, Table 2: that test with other bandwidths (fitted readings)",
    "cds-table4": "Corradi, Distaso and Swanson, Table 4: that test when prices jump (fitted readings)",
    "cds-direction": "Corradi, Distaso and Swanson: hit rates on Intel (not reproducible)",
    "ridge-calibration": "Coverage of ridge_har, its longer ranges and its Value-at-Risk on a simulated stock",
    "covariance-coverage": "Coverage of the intervals for beta, correlation and covariance, and their worked example",
    "covariance-ticks": "Bias of the correlation from noisy ticks that do not arrive together, the kernel included",
    "abm-table1": "Andersen, Bollerslev and Meddahi, Table 1: R² on exchange rates (not reproducible)",
    "abm-table-a1": "Andersen, Bollerslev and Meddahi, Table A.1: corrected variances",
    "abm-adjusted-r2": "The adjusted R² against that of the true variance, and shrinkage",
}
"""Name and description of each table. Its module has the same name, with underscores."""


def reproduce(name: str, *, quick: bool = False, seed: int = 0) -> list[Cell]:
    """Run one of the papers' Monte Carlo tables, and compare it with the published figures.

    Parameters
    ----------
    name : str
        One of the keys of `TABLES`, whose values say what each table shows and which paper it is from.
    quick : bool
        Whether to run only some of the cells, which takes seconds.
    seed : int
        The random seed.

    Returns
    -------
    list of Cell
        Each figure of the table, with its `row` and `column`, the `published` figure, `ours`, our
        `monte_carlo_error` and a `verdict`.

    Examples
    --------
    >>> from rvlib.reproduce import reproduce
    >>> {cell.verdict for cell in reproduce("abm-table1", quick=True)}  # its data are proprietary
    {'not reproducible'}
    """
    check_name("name", name, "table", TABLES)
    check_switch("quick", quick)
    check_whole("seed", seed, 0)
    cells: list[Cell] = import_module(f"{__name__}.{name.replace('-', '_')}").run(quick=quick, seed=seed)
    return with_strict_tolerances(cells)
