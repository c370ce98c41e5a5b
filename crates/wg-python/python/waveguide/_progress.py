"""Telling the user how far a long call has come."""

import contextlib
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

QUIET_SECONDS = 1.0
SECONDS_BETWEEN = 0.2
BAR_WIDTH = 24


@dataclass(frozen=True)
class Progress:
    """What a `progress` function is given: the stage in a few words, and its steps if their total is known."""

    stage: str
    done: int | None
    total: int | None
    seconds: float


Display: TypeAlias = bool | Callable[[Progress], object] | None


class Reporter:
    """Passes progress to the user's function, or draws it on one line of standard error."""

    def __init__(self, display: Display, title: str) -> None:
        self.display, self.title = display, title
        self.latest: tuple[str, Sequence[int] | None] = ("starting", None)
        self.start = time.monotonic()
        self.due = QUIET_SECONDS if display is None else 0.0
        self.width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.width:
            _write("\r" + " " * self.width + "\r")

    def __call__(self, news: tuple[str, Sequence[int] | None] | None = None) -> None:
        stage, steps = self.latest = news or self.latest
        seconds = time.monotonic() - self.start
        if callable(self.display):
            done, total = steps or (None, None)
            self.display(Progress(stage, done, total, seconds))
        elif seconds >= self.due and (_is_watched() if self.display is None else self.display):
            self.due = seconds + SECONDS_BETWEEN
            bar = ""
            if steps:
                bar = f" [{'#' * (BAR_WIDTH * steps[0] // max(steps[1], 1)):<{BAR_WIDTH}}] {steps[0]}/{steps[1]}"
            line = f"{self.title}: {stage}{bar}, {seconds:.0f} s".ljust(self.width)
            self.width = len(line)
            _write("\r" + line)


def _is_watched() -> bool:
    try:
        return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    except (AttributeError, ValueError):
        return False


def _write(text: str) -> None:
    # A closed stream is no reason to lose the result.
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stderr.write(text)
        sys.stderr.flush()
