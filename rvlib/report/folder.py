"""The report's folder.

Every file but index.html is named after its content, and index.html is replaced last. So until that moment the
old page still finds all its files unchanged, and a crash leaves either the old report or the new one, whole.
"""

import hashlib
import json
import re
import shutil
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from rvlib.store.workspace import write_atomically

_SUBFOLDERS = ("assets", "data")
_CATALOG = re.compile(r'<script type="application/json" id="catalog">(.*?)</script>')
_FILE_NAME = re.compile(r"(?:assets|data)/[\w.-]+")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Folder:
    """The report's files, each named by its path relative to index.html."""

    def __init__(self, root: Path) -> None:
        self._root = root
        for name in _SUBFOLDERS:
            (root / name).mkdir(parents=True, exist_ok=True)
        self.found = {f"{name}/{path.name}" for name in _SUBFOLDERS for path in (root / name).iterdir()}
        try:
            self._page = (root / "index.html").read_text(encoding="utf-8")
        except (OSError, ValueError):
            self._page = ""
        self._in_use = self.found.union(_FILE_NAME.findall(self._page))

    def catalog(self) -> dict[str, Any]:
        """The list of data files that the existing page holds. It is empty if there is no readable page."""
        try:
            found = _CATALOG.search(self._page)
            return json.loads(found[1]) if found else {}
        except ValueError:
            return {}

    def add(self, stem: str, suffix: str, text: str) -> str:
        name = f"{stem}-{digest(text)}{suffix}"
        if name in self._in_use:
            write_atomically(self._root / name, text)
        else:  # until the page names it, half of it would do no harm
            (self._root / name).write_text(text, encoding="utf-8")
        return name

    def add_plotly(self) -> str:
        """Copy Plotly's script, which is large, only if it is missing or incomplete."""
        plotly = distribution("plotly")
        source = Path(str(plotly.locate_file("plotly/package_data/plotly.min.js")))
        name = f"assets/plotly-{plotly.version}.min.js"
        if name not in self.found or (self._root / name).stat().st_size != source.stat().st_size:
            shutil.copyfile(source, self._root / name)
        return name

    def publish(self, page: str, used: Iterable[str]) -> None:
        """Replace index.html, then remove the files that it does not use."""
        write_atomically(self._root / "index.html", page)
        for name in self.found.difference(used):
            if not (self._root / name).is_dir():
                (self._root / name).unlink(missing_ok=True)
