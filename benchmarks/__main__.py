"""Run the benchmarks and print each figure beside its target."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import groups, kernels, pipeline, wide

_SUITES = {"ticks": pipeline.ticks, "wide": wide.wide, "groups": groups.groups, "fixed": pipeline.fixed}


def main() -> None:
    names = [*_SUITES, "kernels"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", action="append", choices=names, help="Run this suite alone. Repeatable.")
    parser.add_argument("--folder", type=Path, help="Keep the generated files (6 GB) here, for later runs.")
    parser.add_argument("--repeats", type=int, default=3, help="Each time is the best of this many.")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.folder or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.only or names:
            if name == "kernels":
                for label, ratio, target in kernels.measure():
                    _show(label, ratio, f"at least {target:g}", ratio >= target, "")
                continue
            for label, value, limit, detail in _SUITES[name](folder, options.repeats):
                _show(label, value, f"at most {limit:g}", value <= limit, detail)


def _show(label: str, value: float, target: str, is_met: bool, detail: str) -> None:
    print(f"{label:<82} {value:6.2f}  {target:<13} {'met' if is_met else 'MISSED':<7}{detail}", flush=True)


if __name__ == "__main__":
    main()
