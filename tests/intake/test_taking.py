"""A delivery is the same however its source is read, and a fault of the input is part of it."""

from datetime import date

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rvlib.intake.delivery import MemorySink
from rvlib.intake.selection import Selection
from rvlib.intake.sources import FileSource
from rvlib.intake.taking import Sharing, take
from rvlib.market.calendars import Market
from tests.intake.cases import PLAIN
from tests.intake.distortions import as_file, deliver, delivered_rows

SYMBOLS = pd.concat(as_file(PLAIN, zone="UTC").assign(symbol=name, exchange=name) for name in "AB")


def taken(path, part_bytes=None, calendar="XNYS", **options):
    sharing = part_bytes and Sharing(lambda calls: (call() for call in calls), part_bytes, path.parent)
    return take(FileSource(path), options, lambda symbol: Market(calendar), MemorySink(), sharing=sharing)


def content(delivery):
    rows = delivered_rows(delivery).drop(columns=["block_id", "seq"]).astype({"venue": str})
    blocks = delivery.blocks.to_pandas().groupby(["symbol", "trade_date"])["digest"]
    digests = {key: sum(map(int, own)) % 2**64 for key, own in blocks}
    return rows.to_dict("list"), digests, delivery.readings, delivery.n_rows


@given(st.integers(3000, 40_000), st.sampled_from([10, 10**6]), st.sampled_from(["time", "symbol"]))
def test_parts_a_second_reading_and_a_frame_all_give_the_same_delivery(
    tmp_path_factory, part_bytes, held, order
):
    """The times are in UTC and do not say so, which the evidence corrects."""
    path, frame = tmp_path_factory.mktemp("parts") / "bars.csv", SYMBOLS.sort_values(order, kind="stable")
    frame = frame.round(dict.fromkeys(("open", "high", "low", "close"), 4))
    frame.to_csv(path, index=False)
    expected = content(deliver(frame))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rvlib.readers.text.text_table.BLOCK_BYTES", 3000)
        patch.setattr("rvlib.intake.taking._MOST_ROWS_HELD", held)
        whole, shared = taken(path), taken(path, part_bytes)
    assert content(whole) == content(shared) == expected and whole.sha256 == shared.sha256
    assert expected[0]["time_ns"] == PLAIN["time"].dt.as_unit("ns").astype(int).tolist() * 2
    assert len(shared.blocks_per_part) > 1 or part_bytes > path.stat().st_size / 2


def test_a_selection_takes_its_rows_and_counts_all():
    delivery = deliver(SYMBOLS, scope=Selection(date(2024, 3, 5), date(2024, 3, 6), ("B",)))
    assert delivered_rows(delivery).groupby(["symbol", "trade_date"]).size().to_dict() == {
        ("B", pd.Timestamp(day)): 78 for day in ("2024-03-05", "2024-03-06")
    }
    assert delivery.n_rows == len(SYMBOLS) and max(delivery.extreme_dates) == date(2024, 3, 8)


@pytest.mark.parametrize(
    ("text", "calendar", "words", "has_form"),
    [
        (None, "XNYS", "there is no such file", False),
        ("time,price\n2019-03-05 10:00,1\n2019-03-05 10:01,2\n", "XSAU", "is known only from", True),
        ("time,price\n2024-03-05 10:00,1\n" + "nonsense\n" * 99, "XNYS", "99 of 100 lines", True),
    ],
)
def test_a_fault_of_the_input_is_given_and_not_raised(tmp_path, text, calendar, words, has_form):
    if text:
        (tmp_path / "A.csv").write_text(text)
    delivery = taken(tmp_path / "A.csv", calendar=calendar)
    assert words in str(delivery.failure) and bool(delivery.form) == bool(delivery.sha256) == has_form
