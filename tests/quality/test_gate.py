import numpy as np
import pandas as pd
import psutil
import pytest

from rvlib.errors import RvpipeError
from rvlib.quality import gate_process
from rvlib.quality.gate import Expectation, compare_plainly, failing_rows
from tests.markets import bars, on

SUITE = [Expectation("low", "x", "", low=1), Expectation("high", "y", "", high=5, may_be_null=True)]


def test_great_expectations_names_every_failing_row_as_a_plain_comparison_does():
    frame = pd.DataFrame(
        {"symbol": "A", "x": np.r_[np.zeros(300), 1, np.inf], "y": np.r_[np.nan, 6, np.full(300, 5)]}
    )
    expected = {"low": [*range(300), 301], "high": [1]}
    assert failing_rows(SUITE, frame, name="test") == compare_plainly(SUITE, frame) == expected


def test_a_null_in_the_profile_is_an_error_and_no_pass():
    with pytest.raises(RvpipeError, match="could not run"):
        failing_rows(SUITE, pd.DataFrame({"symbol": "A", "x": [np.nan, 2], "y": 1.0}), name="test")


def test_a_threshold_is_a_setting(desk):
    desk.take(bars(["2024-03-05"]).iloc[12:])
    assert desk.row("from daily_quality").status == "warning"
    desk.configure("[check]\nmin_coverage = 0.9")
    desk.run()
    assert desk.row("from daily_quality").status == "quarantined" and desk.rv() == []


def test_faulty_figures_are_not_published_and_other_symbols_are(desk):
    frame = pd.concat([bars(["2024-03-05", "2024-03-06"], symbol=name) for name in "AB"])
    desk.take(on(frame, "2024-03-05"))
    desk.sabotage(
        "INSERT INTO variance_intervals VALUES ('A', '2024-03-06', 'rv', '5min', 'x', 0.9, 1, 3, 2, 2, NULL)"
    )
    failures = desk.run(desk.write("prices.csv", frame)).failures
    assert len(failures) == 1 and "A: its new figures were not published" in failures[0]
    assert desk.column("select symbol from daily_quality order by 1") == ["A", "B", "B"]


def test_data_docs_can_be_switched_on(desk):
    desk.workspace.settings.write_text("[report]\nenabled = false\ndata_docs = true")
    desk.take(bars(["2024-03-05"]))
    assert "coverage_share" in "".join(
        page.read_text() for page in (desk.workspace.data_docs / "days").rglob("*.html")
    )


@pytest.mark.slow
def test_a_second_process_gives_the_verdicts_and_its_loss_does_no_harm():
    suite, frame = [Expectation("a", "x", "", 0, 1)], pd.DataFrame({"symbol": "A", "x": [0.5, 2, -1]})
    with gate_process.started():
        assert (
            gate_process.ask(suite, frame, "days", None)
            == failing_rows(suite, frame, name="days")
            == {"a": [1, 2]}
        )
        (child,) = (child for child in psutil.Process().children() if gate_process.SERVER in child.cmdline())
        child.kill()
        assert failing_rows(suite, frame, name="days") == {"a": [1, 2]}
    assert not child.is_running()
