"""Andersen, Bollerslev and Meddahi (2002), Table 1: ordinary and adjusted R² for DM/$, 1986 to 1996."""

from rvlib.evaluation import TRANSFORMS
from rvlib.reproduce.cells import Cell, out_of_reach

_PUBLISHED = {
    (1, "ordinary"): (0.219, 0.351, 0.431),
    (1, "adjusted"): (0.314, 0.399, 0.482),
    (10, "ordinary"): (0.374, 0.436, 0.473),
    (10, "adjusted"): (0.411, 0.463, 0.499),
}


def run(*, quick: bool, seed: int) -> list[Cell]:
    return [
        out_of_reach(f"DM/$, horizon {horizon}, {kind} R²", transform, figure, "the data are proprietary")
        for (horizon, kind), figures in _PUBLISHED.items()
        for transform, figure in zip(TRANSFORMS, figures, strict=True)
    ]
