"""Prefect's settings, which must be in the environment before Prefect is first imported."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from dotenv import dotenv_values


def quieten_console() -> None:
    """Keep Prefect's log, with its tracebacks, for the UI. The command prints its own progress and errors."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")


def use_server(url: str, home: Path) -> None:
    """Point Prefect at a server of ours, which no proxy can reach and which leaves ~/.prefect alone."""
    os.environ["PREFECT_API_URL"] = url
    os.environ.setdefault("PREFECT_HOME", str(home))
    for name in ("NO_PROXY", "no_proxy"):
        os.environ[name] = ",".join(filter(None, [os.environ.get(name), "127.0.0.1"]))


def configured_server() -> str | None:
    """The API address, from the places where Prefect looks for it and in Prefect's order.

    Asking Prefect itself would import it, after which its settings could no longer be changed.
    """
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    profiles = _toml(Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")))
    profile = os.environ.get("PREFECT_PROFILE") or _inside(profiles, "active") or ""
    return (
        os.environ.get("PREFECT_API_URL")
        or _in_dotenv("PREFECT_API_URL")
        or _inside(_toml(Path("prefect.toml")), "api", "url")
        or _inside(_toml(Path("pyproject.toml")), "tool", "prefect", "api", "url")
        or _inside(profiles, "profiles", profile, "PREFECT_API_URL")
    )


def _toml(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return tomllib.loads(path.read_text("utf-8"))
    return {}


def _inside(document: Any, *keys: str) -> str | None:
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document if isinstance(document, str) else None


def _in_dotenv(name: str) -> str | None:
    with suppress(OSError, ValueError):
        return dotenv_values(".env").get(name)
    return None
