import pytest

from rvlib.readers.text import text_table


@pytest.fixture
def small_blocks(monkeypatch):
    """Cut files into blocks of a few lines, so that small files cross many block boundaries."""
    monkeypatch.setattr(text_table, "BLOCK_BYTES", 150)
