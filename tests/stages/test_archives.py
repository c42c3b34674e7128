"""The tables in an archive are new, changed or unchanged one by one, as the files of a folder are."""

import pytest
from pytest import approx

from rvlib.readers.containers import access
from tests.readers.files import write
from tests.readers.samples import archive, csv, day_of_bars, rv_of_bars

pytestmark = pytest.mark.measuring
FIRST, SECOND, CORRECTED = (day_of_bars(seed) for seed in range(3))
EVENING = "2024-03-18 23:00"


@pytest.mark.slow
def test_an_archive_is_followed_table_by_table(desk, monkeypatch):
    def deliver(members):
        write(
            desk.inbox,
            archive("tar.gz", {f"./bars/{name}.csv": text for name, text in members.items()}),
            "a.tgz",
        )
        return desk.nightly(EVENING)

    desk.watch("")
    (failure,) = deliver({"AAA": csv(FIRST), "BBB": csv(SECOND), "CCC": "Dear all"}).failures
    assert "a.tgz/bars/CCC.csv: no table" in failure and "Files that failed: 1" in desk.problems()[0]
    assert deliver({"AAA": csv(FIRST), "BBB": csv(CORRECTED)}).failures == desk.problems() == []
    assert desk.rv() == approx([rv_of_bars(FIRST), rv_of_bars(CORRECTED)])
    assert desk.column("select run_id from source_files where status = 'ingested' order by path") == [1, 2]

    with monkeypatch.context() as patch:
        patch.setattr(
            access, "open_bytes", lambda path: pytest.fail(f"{path} has not changed, but was opened")
        )
        assert desk.nightly(EVENING).failures == []
    desk.decide("withdraw", path=str(desk.inbox / "a.tgz/bars/BBB.csv"), last_version=True)
    assert desk.rv() == approx([rv_of_bars(FIRST), rv_of_bars(SECOND)])


@pytest.mark.slow
def test_a_cut_archive_fails_until_it_is_whole(desk):
    whole = archive("zip", {"AAA.csv": csv(FIRST), "BBB.csv": csv(SECOND)})
    path = write(desk.inbox, whole[:-30], "a.zip")
    assert "truncated or corrupt" in desk.run(path).failures[0]
    path.write_bytes(whole)
    assert desk.run(path).failures == desk.problems() == []
    assert desk.rv() == approx([rv_of_bars(FIRST), rv_of_bars(SECOND)])
