"""The library's public functions and classes: those of every release, and those that are public today."""

import json

from tests.compatibility import surface

PACKAGES = (
    "measures",
    "intervals",
    "filtering",
    "prediction",
    "evaluation",
    "covariance",
    "simulation",
    "reproduce",
)


def _public():
    names = set(surface.python_names())
    for release in surface.RELEASES.glob("*.json"):
        names |= json.loads(release.read_text(encoding="utf-8"))["python"].keys()
    prefixes = tuple(f"rvlib.{package}" for package in PACKAGES)
    values = [surface.resolve(name) for name in sorted(names) if name.startswith(prefixes)]
    return {f"{value.__module__}.{value.__name__}": value for value in values if callable(value)}


PUBLIC = _public()
