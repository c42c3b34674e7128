"""Run the benchmarks and print each figure beside its target. The exit status is 1 if one is missed."""

import argparse
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks import cluster, fixed, groups, kernels, report, ticks, wide
from benchmarks.figures import Figure
from rvlib.numerics.cores import usable_cores

_SUITES: dict[str, Callable[[Path, int], Iterable[Figure]]] = {
    "ticks": ticks.ticks,
    "wide": wide.wide,
    "groups": groups.groups,
    "cluster": cluster.cluster,
    "fixed": fixed.fixed,
    "report": report.report,
    "kernels": lambda folder, repeats: (Figure(*figure, is_floor=True) for figure in kernels.measure()),
}


def main() -> None:
    names = list(_SUITES)
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", action="append", choices=names, help="Run this suite alone. Repeatable.")
    parser.add_argument("--folder", type=Path, help="Keep the generated files (6 GB) here, for later runs.")
    parser.add_argument("--repeats", type=int, default=3, help="Each time is the best of this many.")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{platform.platform()}, {usable_cores()} cores, Python {platform.python_version()}")
    n_missed = 0
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.only or names:
            for figure in _SUITES[name](folder, options.repeats):
                print(figure, flush=True)
                n_missed += not figure.is_met
    sys.exit(f"Targets missed: {n_missed}." if n_missed else 0)


if __name__ == "__main__":
    main()
