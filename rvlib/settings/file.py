"""Reading rvpipe.toml, with errors that name the setting and the cure, and writing a commented one."""

import codecs
import difflib
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from rvlib.errors import SettingsError
from rvlib.market.changes import SessionChange
from rvlib.settings import Alerts, Group, Settings
from rvlib.settings.sources import SourceSettings

Model = TypeVar("Model", bound=BaseModel)
_REPEATED: dict[str, type[BaseModel]] = {"source": SourceSettings, "session": SessionChange, "group": Group}

_SOURCE_EXAMPLE = """\
# One [[source]] for each set of files that `rvpipe nightly` and `rvpipe backfill` read. `path` is a file, a
# folder or a glob; a relative one starts at this file's folder. The other keys are the options of `rvpipe run`.
# [[source]]
# path = "incoming/**/*.csv.gz"
# symbol = "SPY"
# calendar = "XNYS"

# To add a day to a calendar, close one or change its hours, add a [[session]]. docs/hours.md has examples.

# For covariances, betas and a portfolio's risk, add a [[group]]. docs/groups.md has examples.
"""


def load_settings(path: Path) -> Settings:
    """The settings in `path`, or the defaults if there is no such file."""
    try:
        return validated(Settings, tomllib.loads(settings_text(path)))
    except UnicodeDecodeError:
        raise SettingsError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"{path} is not valid TOML: {error}. Put text in quotes, and a path with backslashes in single quotes."
        ) from None
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def load_alerts(path: Path) -> Alerts:
    """The section [alerts] alone, so that a mistake elsewhere in the file can itself be reported."""
    try:
        text = settings_text(path, errors="replace")
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            section = re.search(r"^\[alerts\].*?(?=^\[|\Z)", text, re.M | re.S)
            document = tomllib.loads(section[0] if section else "")
        return validated(Alerts, document.get("alerts", {}))
    except (OSError, tomllib.TOMLDecodeError, SettingsError):
        return Alerts()


def settings_text(path: Path, errors: str = "strict") -> str:
    try:
        raw = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return ""
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return raw.decode("utf-16" if is_utf16 else "utf-8-sig", errors)


def validated(model: type[Model], values: Mapping[str, Any]) -> Model:
    """Settings or a source from flags or arguments."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise SettingsError(" ".join(_explain(problem, model) for problem in error.errors())) from None


def template() -> str:
    """A settings file with every default commented out."""
    lines = [
        "# Settings of this rvpipe workspace. Each is shown with its default; remove the # to change it.",
        "",
    ]
    lines += _commented(Settings(), ["levels"])
    lines.append(_SOURCE_EXAMPLE)
    for name, section in Settings():
        if isinstance(section, BaseModel):
            lines += [f"[{name}]", *_commented(section, list(type(section).model_fields))]
    return "\n".join(lines)


def _commented(section: BaseModel, names: list[str]) -> list[str]:
    fields = type(section).model_fields
    return [
        f"# {fields[name].description}\n# {name} = {json.dumps(getattr(section, name))}\n" for name in names
    ]


def _explain(problem: Mapping[str, Any], model: type[BaseModel]) -> str:
    keys = [part for part in problem["loc"] if isinstance(part, str)]
    name = ".".join(keys)
    if problem["type"] == "extra_forbidden":
        known = _all_keys(model)
        elsewhere = [key for key in known if key.rpartition(".")[2] == keys[-1]]
        near = elsewhere or difflib.get_close_matches(name, known, n=1)
        cure = f"Did you mean {' or '.join(near)}?" if near else "docs/settings.md lists them all."
        return f"There is no setting {name}. {cure}"
    if problem["type"] == "missing":
        return f"{name} is missing. Add it."
    if problem["type"] == "value_error":
        message = str(problem["ctx"]["error"])
        return f"{name}: {message}" if name and not message.startswith(name) else message
    if name.startswith("alerts"):  # the value may be a secret
        return f"{'.'.join(keys[:2])} has a wrong value. {problem['msg'].replace('Input', 'It')}."
    if name in _REPEATED:
        return f"Write each {name} under a line [[{name}]], with double brackets."
    return f"{name} is {problem['input']!r}. {problem['msg'].replace('Input', 'It')}."


def _all_keys(model: type[BaseModel]) -> list[str]:
    keys = list(model.model_fields)
    for name, field in model.model_fields.items():
        inner = _REPEATED.get(name, field.annotation)
        if isinstance(inner, type) and issubclass(inner, BaseModel):
            keys += [f"{name}.{key}" for key in inner.model_fields]
    return keys
