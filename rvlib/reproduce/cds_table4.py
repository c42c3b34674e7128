"""Corradi, Distaso and Swanson (2010), Table 4: how often the test rejects at 5% when prices jump, n = 288."""

from rvlib.reproduce.cds_design import Design, rejection_cells
from rvlib.reproduce.cells import Cell

_TABLE = {
    "a = 3, ± 0.125": (Design(jump_size=3), ((0.196, 0.178), (0.136, 0.108), (0.131, 0.104), (0.242, 0.220))),
    "a = 2, ± 0.125": (Design(jump_size=2), ((0.318, 0.324), (0.138, 0.138), (0.133, 0.114), (0.362, 0.347))),
    "a = 1, ± 0.125": (Design(jump_size=1), ((0.446, 0.439), (0.145, 0.156), (0.134, 0.126), (0.464, 0.462))),
    "a = 1, ± 0.25": (
        Design(jump_size=1, half_width=0.25),
        ((0.633, 0.586), (0.151, 0.160), (0.135, 0.109), (0.659, 0.622)),
    ),
}


def run(*, quick: bool, seed: int) -> list[Cell]:
    return rejection_cells(_TABLE, quick=quick, seed=seed)
