"""Whatever a release offered is still offered. The surface can only grow."""

import json

import pytest

from rvlib.settings import Settings
from rvlib.settings.file import validated
from tests.compatibility import surface

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=sorted(surface.RELEASES.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def broken_calls(old, new):
    """The ways in which a call that suited the parameters `old` could fail with `new`, or mean something else."""
    by_name = {parameter["name"]: parameter for parameter in new}
    positions = [parameter for parameter in new if parameter["kind"] in _POSITIONAL]
    kept = []
    for at, before in enumerate(old):
        now = by_name.get(before["name"])
        if before["kind"] == "POSITIONAL_ONLY":
            now = positions[at] if at < len(positions) else None
        elif now and now["kind"] not in (before["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{before['name']} is now {now['kind']}"
        elif now and before["kind"] in _POSITIONAL and positions.index(now) != at:
            yield f"{before['name']} has moved"
        if now is None:
            yield f"{before['name']} is gone"
        elif before["default"] not in (None, now["default"]):
            yield f"{before['name']} has another default"
        kept.append(now)
    for now in new:
        if now not in kept and now["default"] is None and not now["kind"].startswith("VAR_"):
            yield f"{now['name']} is new and required"


def broken_uses(old, new):
    yield from broken_calls(old.get("parameters", []), new.get("parameters", []))
    for part in ("members", "bases"):
        yield from (f"{name} is gone" for name in old.get(part, ()) if name not in new.get(part, ()))
    for name, method in old.get("methods", {}).items():
        yield from broken_uses(method, new["methods"].get(name, {}))


def test_python_names_and_arguments(release):
    faults = [
        f"{name}: {fault}"
        for name, old in release["python"].items()
        for fault in broken_uses(old, surface.describe(surface.resolve(name)))
    ]
    assert faults == []


def test_commands_and_flags(release):
    commands = surface.commands()
    for command, flags in release["commands"].items():
        assert flags.keys() <= commands[command].keys()
        for flag, now in commands[command].items():
            old = flags.get(flag, now | {"is_required": False})
            assert now["is_required"] <= old["is_required"], (command, flag)
            assert now["is_repeatable"] >= old["is_repeatable"], (command, flag)
            assert old["variable"] in (None, now["variable"]), (command, flag)
            assert set(old["choices"]) <= set(now["choices"]), (command, flag)


def test_settings(release):
    assert release["settings"].keys() <= surface.settings().keys()
    document = {}
    for key, value in release["settings"].items():
        section, _, name = key.rpartition(".")
        if section != "source":
            (document.setdefault(section, {}) if section else document)[name] = value
    assert validated(Settings, document).levels == release["settings"]["levels"]


def test_tables_keep_their_columns_in_order(release, tmp_path):
    tables = surface.tables(tmp_path)
    for name, columns in release["tables"].items():
        assert tables[name][: len(columns)] == columns, name


def test_the_columns_of_rvlib_daily(release):
    assert set(release["daily_columns"]) <= set(surface.daily_columns())


@pytest.mark.parametrize(
    ("now", "is_broken"),
    [
        (lambda a, b=1, *, c=2, d=3: None, False),
        (lambda a, b=1, c=2: None, False),
        (lambda a, *, c=2: None, True),
        (lambda x, b=1, *, c=2: None, True),
        (lambda a, d=0, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, b=5, *, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(now, is_broken):
    before = surface.describe(lambda a, b=1, *, c=2: None)
    assert bool(list(broken_uses(before, surface.describe(now)))) is is_broken
