import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rvlib.runtime.process import tune_process

tune_process()
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """While the first worker compiles the pipeline's kernels, the others test the readers, which need none of them."""
    first = items[0].path if items else None
    items.sort(
        key=lambda item: (
            0 if item.path == first else 1 if item.path.parent.name in ("readers", "intake") else 2
        )
    )


@pytest.fixture(scope="session", autouse=True)
def _empty_files():
    from tests.templates import reuse_empty_files

    with pytest.MonkeyPatch.context() as patch:
        reuse_empty_files(patch)
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds `data/` and `peer/`: real prices, which belong to others."""
    folder = os.environ.get("RVPIPE_TEST_DATA")
    if not folder or not (Path(folder) / "peer").is_dir():
        pytest.skip("RVPIPE_TEST_DATA does not name a folder of real market data")
    return Path(folder)


@pytest.fixture
def desk(tmp_path, request):
    from tests.markets import Desk, MeasuringDesk

    return (MeasuringDesk if request.node.get_closest_marker("measuring") else Desk)(tmp_path)


@pytest.fixture(autouse=True)
def _no_database_for_reading(request, monkeypatch):
    """The tests of reading and of evidence need none."""
    if request.path.parent.name in ("readers", "intake"):
        monkeypatch.setattr(
            "duckdb.connect", lambda *arguments, **options: pytest.fail("a database was opened")
        )
