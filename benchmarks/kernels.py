"""Our compiled kernels against plain numpy and the package realized-library, warm and on one thread each.

Run `python -m benchmarks.kernels`. realized-library needs an older scipy, so the first run gives it an
environment of its own. It is timed from prices, its only input; the others start from returns.
"""

import json
import os
import subprocess
import sys
import tempfile
import timeit
import venv
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from rvlib.measures.autocovariance import LAGS_A_PASS, autocovariance_sums
from rvlib.measures.kernels import flat_top_bandwidth, tukey_hanning_weights
from rvlib.measures.sample import Sample
from rvlib.measures.sums import pair_sum, triple_sums
from rvlib.numerics.arrays import Days, Floats
from rvlib.simulation import gaussian_returns, with_noise

_SIZES = (23_400, 1_000_000)
_TARGETS = {
    "realized kernel": 2.0,
    "bipower variation": 5.0,
    "bipower variation as a BLAS dot": 2.0,  # both are bound by reading the returns, which numpy does twice
    "tripower quarticity": 5.0,
}
_DAILY_VARIANCE, _NOISE_VARIANCE = 1e-4, 1e-8
_ROUNDS = 30
_LIBRARY = ("realized-library==0.1.2", "scipy==1.13.*")
_TIME_THE_LIBRARY = """
import json, sys, timeit
import numpy as np
from realized_library.estimators.variance import bipower_variation, multipower_variation, realized_kernel

prices, bandwidth = np.load(sys.argv[1]), int(sys.argv[2])
calls = {
    "realized kernel": lambda: realized_kernel.compute(prices, bandwidth, "parzen", dof_adjustment=False),
    "bipower variation": lambda: bipower_variation.compute(prices),
    "tripower quarticity": lambda: multipower_variation.compute(prices, m=3, r=4),
}
print(json.dumps({name: min(timeit.repeat(call, number=1, repeat=10)) for name, call in calls.items()}))
"""

Call = Callable[[], float]


def measure() -> list[tuple[str, float, float]]:
    """For each kernel and length of day: a label, how many times faster than the faster rival, the target."""
    rng, rows = np.random.default_rng(0), []
    for n in _SIZES:
        efficient = gaussian_returns(rng, np.full((1, n), _DAILY_VARIANCE / n))
        sample = Sample(Days.of(with_noise(rng, efficient, _NOISE_VARIANCE)))
        bandwidth = int(flat_top_bandwidth(sample)[0])
        library = _library_seconds(sample.returns, bandwidth)
        for name, calls in _contenders(sample, bandwidth).items():
            ours, plain = _seconds(*calls, repeats=max(1_000_000 // n, 1))
            rivals = {"numpy": plain, "realized-library": library.get(name, np.inf)}
            rival = min(rivals, key=rivals.__getitem__)
            other = f" ({library[name] / ours:.1f} against realized-library)" if name in library else ""
            rows.append(
                (f"{name}, {n:,} returns, against {rival}{other}", rivals[rival] / ours, _TARGETS[name])
            )
    return rows


def _contenders(sample: Sample, bandwidth: int) -> dict[str, tuple[Call, Call]]:
    """Our kernel, and the same sum in numpy. Bipower has two forms: as it is usually written, and tuned."""
    r, weights = sample.returns, tukey_hanning_weights(bandwidth)
    weights[1:] *= 2
    lags = np.array([0, (bandwidth // LAGS_A_PASS + 1) * LAGS_A_PASS])

    def tuned_pairs() -> float:
        sizes = np.abs(r)
        return float(sizes[1:] @ sizes[:-1])

    return {
        "realized kernel": (
            lambda: float(weights @ autocovariance_sums(r, sample.offsets, lags)[: bandwidth + 1]),
            lambda: float(weights @ [r[lag:] @ r[: len(r) - lag] for lag in range(bandwidth + 1)]),
        ),
        "bipower variation": (lambda: pair_sum(r), lambda: float(np.sum(np.abs(r[1:]) * np.abs(r[:-1])))),
        "bipower variation as a BLAS dot": (lambda: pair_sum(r), tuned_pairs),
        "tripower quarticity": (
            lambda: triple_sums(r)[1],
            lambda: float(np.sum(np.abs(r[2:] * r[1:-1] * r[:-2]) ** (4 / 3))),
        ),
    }


def _seconds(ours: Call, plain: Call, repeats: int) -> Floats:
    """The best time of each, taken in turns so that both meet the same load on the machine."""
    np.testing.assert_allclose(ours(), plain(), rtol=1e-10)
    with threadpool_limits(1):
        rounds = [[timeit.timeit(call, number=repeats) for call in (ours, plain)] for _ in range(_ROUNDS)]
    return np.min(rounds, axis=0) / repeats


def _library_seconds(returns: Floats, bandwidth: int) -> dict[str, float]:
    """Empty, with a message, if realized-library cannot be installed."""
    python = _library_python()
    if python is None:
        print(f"Could not install {' and '.join(_LIBRARY)}; comparing with numpy only.", file=sys.stderr)
        return {}
    with tempfile.TemporaryDirectory() as folder:
        prices = Path(folder) / "prices.npy"
        np.save(prices, 100 * np.exp(np.append(0, np.cumsum(returns))))
        command = [str(python), "-c", _TIME_THE_LIBRARY, str(prices), str(bandwidth)]
        return json.loads(subprocess.check_output(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}))


def _library_python() -> Path | None:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rvpipe" / "realized-library"
    python, is_ready = folder / ("Scripts" if os.name == "nt" else "bin") / "python", folder / "ready"
    if not is_ready.exists():
        venv.create(folder, clear=True, with_pip=True)
        install = [
            str(python),
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-compile",
            "--only-binary=scipy",
            *_LIBRARY,
        ]
        if subprocess.run(install, stdout=sys.stderr, check=False).returncode:
            return None
        is_ready.touch()
    return python


if __name__ == "__main__":
    for label, ratio, target in measure():
        print(f"{ratio:5.1f} times as fast (target {target:g}): {label}")
