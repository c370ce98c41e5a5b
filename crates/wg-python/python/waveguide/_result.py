"""What the results of single calls share."""

import json
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import InputError, SolveError, warn
from ._field import Field
from ._options import whole
from ._problem import Problem
from ._progress import Display, Reporter
from ._tables import Shown

Reals: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
T = TypeVar("T")


class Result(Shown):
    """The command's JSON, with the call that gave it.

    Fields take most of a solve's memory, so they are kept only on request, and never pickled. Otherwise the first use
    of one repeats the call.
    """

    _function: ClassVar[Callable[..., _native.Answer]]

    def __init__(self, problem: Problem, flags: dict[str, Any], display: Display, *arguments: Any) -> None:
        self.problem = problem
        """The problem that this is a result of."""
        self._flags, self._arguments = flags, arguments
        answer = self._call(flags, display)
        self._text, self._json, self._extra = answer.json, json.loads(answer.json), json.loads(answer.extra)
        self._kept = answer if flags.get("fields") else None
        self._integrands = answer if self._extra.get("grids") else None

    @property
    def error_estimate(self) -> float:
        """The estimate that `tol` bounds. It is infinite if `order` and `h` fixed the elements."""
        estimate = self._json.get("error_estimate")
        return math.inf if estimate is None else float(estimate)

    @property
    def warnings(self) -> list[str]:
        """The warnings that were given."""
        return list(self._json["warnings"])

    @property
    def timings(self) -> dict[str, float]:
        """Seconds by phase. On several threads phases overlap."""
        return dict(self._extra["timings"])

    def to_json(self) -> str:
        """What the command prints with `--json`."""
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `to_json`, parsed."""
        return dict(json.loads(self._text))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_fields"} | {
            "_kept": None,
            "_integrands": None,
        }

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            # Keys of the JSON that need no conversion.
            if name in vars(self).get("_json", ()):
                return self.to_dict()[name]
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def _accepted(self) -> Self:
        warn(self._json["warnings"])
        if shortfall := self._extra.get("shortfall"):
            raise SolveError(shortfall, self)
        return self

    def _call(self, flags: dict[str, Any], display: Display) -> _native.Answer:
        function = type(self)._function
        with Reporter(display, function.__name__) as reporter:
            return function((self.problem._native, json.dumps(flags), reporter), *self._arguments)

    def _with_fields(self) -> _native.Answer:
        if self._kept is None:
            answer = self._call(self._flags | {"fields": True, "gradient": []}, None)
            shortfall = json.loads(answer.extra).get("shortfall")
            # The best result of an error has been said to miss the tolerance already.
            if shortfall and not self._extra.get("shortfall"):
                raise SolveError(f"solving again for the field: {shortfall}\n  = ask for a looser `tol`")
            self._kept = answer
        return self._kept

    def _wave(self, index: int, count: int, title: Callable[[int], str]) -> Field:
        """The field of one of `count` modes."""
        if isinstance(index, int) and -count <= index < 0:
            index += count
        native = self._with_fields().wave(index) if whole(index, "index") < count else None
        if native is None:
            raise InputError(f"there is no mode {index}: there are {count}, counted from 0")
        return Field(native, title(index))


def key(name: str, convert: Callable[[Any], T], doc: str) -> T:
    """A result's read-only property, which converts one key of its JSON."""
    return cast(T, property(lambda result: convert(result._json[name]), doc=doc))


def spectral(name: str, convert: Callable[[Any], T], doc: str) -> T:
    """The same for a key that a result has if its problem's k is given by that name."""

    def read(result: Result) -> T:
        if name not in result._json:
            raise InputError(f"this problem does not give its `{name}`; the result has `k`")
        return convert(result._json[name])

    return cast(T, property(read, doc=doc))


def or_none(convert: Callable[[Any], T]) -> Callable[[Any], T | None]:
    """A conversion that lets null through as None."""
    return lambda value: None if value is None else convert(value)


def pairs(values: Any) -> Reals:
    """Intervals or points of the JSON, with two columns even if there is none."""
    return reals(values, -1, 2)


def reals(values: Any, *shape: int) -> Reals:
    """Numbers of the JSON, where null is NaN."""
    return np.array(values, dtype=float).reshape(shape or -1)


def complexes(parts: Any, *shape: int) -> Complexes:
    """Complex numbers of the JSON."""
    return reals(parts).view(complex).reshape(shape or -1)
