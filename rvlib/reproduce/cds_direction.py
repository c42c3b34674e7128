"""Corradi, Distaso and Swanson (2010): hit rates of direction forecasts for Intel, from 0.50 to 0.76."""

from rvlib.reproduce.cells import Cell, out_of_reach

_REASON = "we lack the Intel data; the rates rest on 50 days (s.e. 0.07), and most are no multiple of 1/50"


def run(*, quick: bool, seed: int) -> list[Cell]:
    return [
        out_of_reach("Intel", "lowest hit rate", 0.50, _REASON),
        out_of_reach("Intel", "highest hit rate", 0.76, _REASON),
    ]
