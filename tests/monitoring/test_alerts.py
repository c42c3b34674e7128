import json
import sys

import pandas as pd
import pytest

from rvlib.errors import SettingsError
from rvlib.runtime.monitoring.alerts import send_alerts, undelivered
from rvlib.runtime.monitoring.findings import Finding
from rvlib.runtime.monitoring.outcomes import prepare_folder
from rvlib.settings import Alerts
from rvlib.settings.file import load_settings
from tests.flows.commands import rvpipe
from tests.markets import bars, on, trading_days
from tests.monitoring.listener import SECRET, kinds, listening

DAYS = trading_days("2024-03-04", 3)
PRICES = pd.concat([bars(DAYS, symbol=name) for name in "AB"])


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with listening() as server:
        yield server


@pytest.mark.slow
def test_a_good_night_is_silent_and_a_bad_one_says_all(desk, hook):
    desk.watch("", hook.settings).write("1.csv", on(PRICES, *DAYS[:2]))
    desk.nightly(f"{DAYS[1]} 23:30")
    assert hook.alerts == []
    desk.write("1.csv", pd.concat([on(PRICES, DAYS[0]), bars(DAYS[1:2], 9, symbol="A")]))
    desk.write("2.csv", on(PRICES, DAYS[2]).head(20))
    (desk.inbox / "empty.csv").touch()
    done = rvpipe(desk, "nightly", "--engine", "direct", "--as-of", f"{DAYS[2]}T23:30", status=1)
    (alert,) = hook.alerts
    assert {event["kind"]: event["symbols"] for event in alert["events"]} == {
        "failed_run": [],
        "restated": ["A"],
        "held_back": ["A", "B"],
        "stale": ["B"],
    }
    assert "empty.csv" in alert["text"] and "Restated 1 published day" in done.stdout
    assert SECRET.encode() not in desk.workspace.results.read_bytes() + desk.workspace.warehouse.read_bytes()
    assert SECRET not in str(desk.frame("from runs").to_dict())


def test_a_mistake_elsewhere_in_the_settings_is_itself_alerted(desk, hook):
    desk.workspace.settings.write_text(f"levels = [\n{hook.settings}[check]\n")
    with pytest.raises(SettingsError):
        desk.nightly()
    assert kinds(hook.alerts[0]) == ["failed_run"] and "not valid TOML" in hook.alerts[0]["text"]


@pytest.mark.slow
def test_a_failed_alert_fails_no_run_is_shown_and_is_sent_later(desk, hook, capfd):
    hook.answer = 500
    desk.watch("", hook.settings).write("1.csv", on(PRICES, DAYS[0]).head(20))
    assert desk.nightly(f"{DAYS[0]} 23:30").failures == []
    (problem,) = desk.problems()
    assert "webhook answered with the status 500" in problem and "Held back 1 day" in problem
    assert SECRET not in problem + str(capfd.readouterr())
    hook.answer = 200
    rvpipe(desk, "alert")
    assert list(map(kinds, hook.alerts)) == [["held_back"], ["test"]] and desk.problems() == []


def test_the_address_is_in_no_message(desk, capfd):
    prepare_folder(desk.workspace)
    with listening() as server:
        address = f"http://127.0.0.1:{server.server_port}/{SECRET}"
    leak = [sys.executable, "-c", "import sys; sys.exit(sys.argv[1])", address]
    said = send_alerts(desk.workspace, Alerts(webhook=address, command=leak), [Finding("test", "x")])
    assert said == [
        "The command exited with status 1 ([address]).",
        "The webhook could not be reached (ConnectError).",
    ]
    for text in (
        f'[alerts]\nwebhook = "{SECRET}"',
        f'alerts = "{SECRET}"',
        f'[alerts]\nwebhook = ["{SECRET}"]',
    ):
        desk.workspace.settings.write_text(text)
        with pytest.raises(SettingsError, match="alerts") as caught:
            load_settings(desk.workspace.settings)
        said.append(str(caught.value))
    assert SECRET not in str([said, undelivered(desk.workspace), capfd.readouterr()])


@pytest.mark.parametrize("as_text", [True, False])
def test_a_command_gets_json_and_no_shell(desk, as_text):
    code = "import sys; open(sys.argv[1], sys.argv[2]).write(sys.stdin.read())"
    name = "$(touch shell); x"
    command = (
        f"{sys.executable} -c '{code}' '{name}' w w"
        if as_text
        else [sys.executable, "-c", code, name, "w", "w"]
    )
    alerts = Alerts(command=command)
    assert alerts.command == command
    assert send_alerts(desk.workspace, alerts, [Finding("test", "é")]) == []
    assert json.loads((desk.workspace.root / name).read_text())["events"][0]["message"] == "é"
    assert not (desk.workspace.root / "shell").exists()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["no-such-program"], "could not be started"),
        ([sys.executable, "-c", "import time; time.sleep(9)"], "took over"),
    ],
)
def test_a_command_that_fails(desk, command, words):
    prepare_folder(desk.workspace)
    send_alerts(desk.workspace, Alerts(command=command, timeout_seconds=0.2), [Finding("test", "x")])
    assert words in undelivered(desk.workspace)[0].message
    send_alerts(desk.workspace, Alerts(), [])
    assert undelivered(desk.workspace) == []
