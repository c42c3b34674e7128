"""Corradi, Distaso and Swanson (2010), Table 2: how often the test rejects at 5% with other bandwidths, n = 288."""

from rvlib.reproduce.cds_design import Design, rejection_cells
from rvlib.reproduce.cells import Cell

_TABLE = {
    "no noise, h/3": (Design(1 / 3), ((0.098, 0.128), (0.102, 0.126), (0.105, 0.133), (0.117, 0.165))),
    "no noise, h": (Design(), ((0.082, 0.098), (0.084, 0.094), (0.082, 0.098), (0.098, 0.134))),
    "noise, h/3": (Design(1 / 3, 0.005), ((0.354, 0.366), (0.374, 0.391), (0.351, 0.396), (0.122, 0.162))),
    "noise, h": (Design(1, 0.005), ((0.152, 0.161), (0.163, 0.165), (0.152, 0.164), (0.103, 0.134))),
    "noise, 3h/2": (Design(3 / 2, 0.005), ((0.163, 0.216), (0.177, 0.230), (0.164, 0.224), (0.106, 0.144))),
}


def run(*, quick: bool, seed: int) -> list[Cell]:
    return rejection_cells(_TABLE, quick=quick, seed=seed)
