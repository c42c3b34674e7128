"""The public surface of the product: all that a user's program can depend on.

`python -m tests.compatibility.surface NAME` records it as releases/NAME.json. Do that once for each release,
and never edit a recorded file.
"""

import inspect
import json
import pkgutil
import re
import sys
import tempfile
from dataclasses import fields, is_dataclass
from enum import EnumType
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

import duckdb
import pandas as pd
import typer
from pydantic import BaseModel

import rvlib
from rvlib.settings import Settings
from rvlib.settings.sources import SourceSettings
from tests.markets import Desk, bars, clock, walk

RELEASES = Path(__file__).with_name("releases")
_DOCS = Path(__file__).parents[2] / "docs"
_NUMERICAL = ("measures", "intervals", "filtering", "prediction", "evaluation", "covariance", "simulation")
_EXPORTING = ("rvlib", *(f"rvlib.{name}" for name in (*_NUMERICAL, "reproduce", "report")), "flows.pipeline")
_DOCUMENTED_WHOLE = (
    "rvlib.measures.noise_theory",
    "rvlib.intervals.edgeworth",
    "rvlib.intervals.cornish_fisher",
)
_NAMESAKES = {  # internal, but named like a column, a method or a class that the pages mention
    "rvlib.intervals.noise:cornish_fisher",
    "rvlib.intervals.noise:shifted_chi2",
    "rvlib.measures.autocovariance:error_variance",
    "rvlib.prediction.smoothing:Sample",
}


def python_names():
    """The names in each `__all__`, and those that the Python page and the method pages give."""
    names = {f"{package}:{name}" for package in _EXPORTING for name in import_module(package).__all__}
    pages = [_DOCS / "python.md", *_DOCS.glob("methods/*.md")]
    code = " ".join(re.findall(r"```.*?```|`.*?`", " ".join(page.read_text("utf-8") for page in pages), re.S))
    mentioned = set(re.findall(r"\w+", code))
    for package in _NUMERICAL:
        for found in pkgutil.iter_modules(import_module(f"rvlib.{package}").__path__, f"rvlib.{package}."):
            for name, value in vars(import_module(found.name)).items():
                is_own = getattr(value, "__module__", None) == found.name and not name.startswith("_")
                is_estimator = hasattr(value, "of_sample")
                if is_own and (is_estimator or found.name in _DOCUMENTED_WHOLE or name in mentioned):
                    names.add(f"{found.name}:{name}")
    return sorted(names - _NAMESAKES)


def resolve(name):
    module, _, attribute = name.partition(":")
    return getattr(import_module(module), attribute)


def describe(value):
    if inspect.isclass(value):
        return _describe_class(value)
    if callable(value):
        return {"parameters": _parameters(value)}
    return {"members": list(value)} if isinstance(value, tuple | dict) else {}


def _describe_class(kind):
    found = {"bases": [base.__name__ for base in kind.__mro__[1:]]}
    if issubclass(kind, Exception):
        return found
    own = {name: getattr(kind, name) for name in vars(kind) if not name.startswith("_")}
    stored = [field.name for field in fields(kind)] if is_dataclass(kind) else []
    return found | {
        "parameters": _parameters(kind),
        "members": sorted({*own, *stored}),
        "methods": {
            name: {"parameters": _parameters(member)} for name, member in own.items() if callable(member)
        },
    }


def _parameters(function):
    found = [
        {"name": p.name, "kind": p.kind.name, "default": None if p.default is p.empty else _plain(p.default)}
        for p in inspect.signature(getattr(function, "fn", function)).parameters.values()
    ]
    if hasattr(function, "of_sample"):  # an estimator takes its returns by position
        found[0] = {"name": "returns", "kind": "POSITIONAL_ONLY", "default": None}
    return found


def _plain(default):
    return type(default).__name__ if is_dataclass(default) else repr(default)


def commands():
    (script,) = entry_points(group="console_scripts", name="rvpipe")
    root = typer.main.get_command(import_module(script.module).app)
    return {
        name: {
            flag: {
                "is_required": parameter.required,
                "is_repeatable": bool(parameter.multiple) or parameter.nargs == -1,
                "variable": parameter.envvar,
                "choices": _choices(parameter.type_descriptor.annotation),
            }
            for parameter in command.params
            for flag in parameter.opts
        }
        for name, command in {"rvpipe": root, **root.commands}.items()
    }


def _choices(kind):
    return [choice.value for choice in kind] if isinstance(kind, EnumType) else []


def settings():
    """Each key with a value that it accepts."""
    found = {f"source.{name}": None for name in SourceSettings.model_fields}
    for name, value in Settings():
        if isinstance(value, BaseModel):
            found |= {f"{name}.{key}": default for key, default in value.model_dump(mode="json").items()}
        else:
            found[name] = value
    return found


def tables(folder):
    """The columns of each published table and view, in order, with their types."""
    desk = Desk(folder)
    desk.take(bars(["2024-03-05"]))
    with duckdb.connect(desk.workspace.results, read_only=True) as results:
        rows = results.sql(
            "select table_name, list([column_name, data_type] order by column_index) "
            "from duckdb_columns() where not internal group by all order by all"
        ).fetchall()
    return dict(rows)


def daily_columns():
    times = clock("2024-03-05", step="10s")
    return list(rvlib.daily(pd.Series(walk(len(times)), times)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        surface = {
            "python": {name: describe(resolve(name)) for name in python_names()},
            "commands": commands(),
            "settings": settings(),
            "tables": tables(temporary),
            "daily_columns": daily_columns(),
        }
    lines = [
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in found.items())
        + "\n}"
        if isinstance(found, dict)
        else f"{json.dumps(part)}: {json.dumps(found)}"
        for part, found in surface.items()
    ]
    RELEASES.mkdir(exist_ok=True)
    (RELEASES / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
