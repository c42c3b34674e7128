"""Prefect's settings, which must be in the environment before Prefect is first imported."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path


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
    """The API address in the environment or in the active Prefect profile."""
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    with suppress(OSError, tomllib.TOMLDecodeError, KeyError):
        stored = tomllib.loads(
            Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")).read_text("utf-8")
        )
        return str(
            stored["profiles"][os.environ.get("PREFECT_PROFILE") or stored["active"]]["PREFECT_API_URL"]
        )
    return None
