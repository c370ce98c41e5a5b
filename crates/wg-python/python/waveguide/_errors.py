"""Exceptions and warnings."""

import importlib
import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any


class InputError(ValueError):
    """The problem, a layout file or an option is wrong, or past a limit; or a file cannot be written."""


class SolveError(RuntimeError):
    """There is no unique answer, or none within the tolerance.

    `best` is the best result that was found, with its own `error_estimate`, or None if there is no answer at all.
    """

    def __init__(self, message: str, best: Any = None) -> None:
        super().__init__(message)
        self.best = best


class InternalError(RuntimeError):
    """The solver panicked, which is a bug. The interpreter and every other problem and result are unharmed."""


class WaveguideWarning(UserWarning):
    """Something that is allowed but probably not meant, or that limits a result."""


def warn(messages: Iterable[str]) -> None:
    """Gives warnings that point at the user's line."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, WaveguideWarning, stacklevel=level)


def optional(module: str, purpose: str, extra: str, package: str | None = None) -> Any:
    """Imports a module that comes with an extra."""
    top = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != top:
            raise
        package = package or top
        message = f"{purpose} needs {package}: pip install {package}\n  = it comes with the extra waveguide[{extra}]"
        raise ModuleNotFoundError(message, name=top) from None


def listed(items: Iterable[object], most: int = 20, separator: str = ", ") -> str:
    """Items for a message."""
    words = [str(item) for item in items]
    return separator.join(words[:most] + [f"and {len(words) - most} more"] * (len(words) > most)) or "none"


# So that tracebacks and pickles have their public names.
for _class in (InputError, SolveError, InternalError, WaveguideWarning):
    _class.__module__ = "waveguide"
