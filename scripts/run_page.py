"""Runs the Python of a page of the manual, and copies the pictures that it saves to docs/images.

usage: python scripts/run_page.py docs/python-design.md
"""

import contextlib
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any


def code(page: Path, language: str = "python") -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def run(text: str, folder: Path) -> dict[str, Any]:
    """Returns the names that it defined."""
    names: dict[str, Any] = {"__name__": "__main__"}
    with contextlib.chdir(folder):
        exec(compile(text, "<page>", "exec"), names)
    return names


if __name__ == "__main__":
    page, start = Path(sys.argv[1]).resolve(), time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        run("\n".join(code(page)), Path(folder))
        for picture in Path(folder).glob("*.png"):
            shutil.copy(picture, page.parent / "images")
    print(f"{time.monotonic() - start:.0f} s")
