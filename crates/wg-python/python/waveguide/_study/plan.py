"""How a study's grid is cut into lines, each of which runs along one axis."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError, listed
from .._problem import Problem, _normal
from .._result import Reals

# As in the solver: it fits no fewer values, and takes no more.
FEWEST_FITTED = 8
MOST_VALUES = 100_000
MOST_POINTS = 100_000_000


class Plan:
    """The lines of a study. It does not depend on the executor, and so neither do the results.

    If the geometry stays the same along the lines, each is one adaptive sweep, and the unit of work is a line.
    Otherwise the unit is a point.
    """

    def __init__(self, problem: Problem, axes: Mapping[str, Any], along: str | None) -> None:
        if not isinstance(axes, Mapping) or not axes:
            raise InputError('a study needs a dictionary of what is varied, as in {"ghz": [9, 10, 11]}')
        self.problem = problem
        self.axes = {name: _values(problem, name, values) for name, values in axes.items()}
        if len({_normal(name) for name in axes}) < len(axes):
            raise InputError(f"a parameter is varied twice, among {listed(map(repr, axes))}")
        if along is not None and along not in self.axes:
            raise InputError(f"`along` must be one of {listed(self.axes)}, not {along!r}")
        if (points := math.prod(map(len, self.axes.values()))) > MOST_POINTS:
            raise InputError(f"the study has {points:,} points, and the limit is {MOST_POINTS:,}")
        fitted = [name for name in self.axes if self._can_be_fitted(name)]
        self.along = along or max(reversed(fitted or self.axes), key=lambda name: len(self.axes[name]))
        self.is_adaptive = self.along in fitted
        self.others = {name: values for name, values in self.axes.items() if name != self.along}
        self.lines = math.prod(map(len, self.others.values()))

        # The solver takes distinct values in order. `places` leads from the user's to those.
        given = self.axes[self.along]
        is_ordered = np.all(np.diff(given) > 0) or np.all(np.diff(given) < 0)
        values, self.places = (given, np.arange(len(given))) if is_ordered else np.unique(given, return_inverse=True)
        self.values: list[float] = values.tolist()

    def position(self, line: int) -> dict[str, int]:
        """A line's index on each of the other axes."""
        indices = np.unravel_index(line, [len(values) for values in self.others.values()]) if self.others else ()
        return dict(zip(self.others, map(int, indices), strict=True))

    def settings(self, line: int) -> dict[str, float]:
        return {name: float(self.axes[name][at]) for name, at in self.position(line).items()}

    def _can_be_fitted(self, name: str) -> bool:
        values = np.unique(self.axes[name])
        if len(values) < FEWEST_FITTED:
            return False
        tried = values[np.linspace(0, len(values) - 1, FEWEST_FITTED).astype(int)]
        # The other axes may be invalid anywhere, so a few places on them are tried.
        for share in (0.5, 0.0, 1.0, None):
            others = {} if share is None else {key: of[int(share * (len(of) - 1))] for key, of in self.axes.items()}
            problems = []
            for value in tried:
                try:
                    problems.append(self.problem.replace(others | {name: value})._native)
                except InputError:
                    continue
            if len(problems) > 1:
                return all(problems[0].same_geometry(other) for other in problems[1:])
        return False


def _values(problem: Problem, name: Any, given: Any) -> Reals:
    known = [*dict.fromkeys(["k", problem._native.physical_variable() or "k"]), *problem.parameters]
    if not isinstance(name, str) or _normal(name) not in map(_normal, known):
        raise InputError(f"{problem.name} has no parameter `{name}`\n  = it has {listed(known)}")
    try:
        if isinstance(given, list | tuple):
            given = [problem._native.evaluate_as(name, of) if isinstance(of, str) else of for of in given]
        if np.iscomplexobj(given):
            raise ValueError("they are complex; give the real and the imaginary part a parameter each")
        values = np.array(given if hasattr(given, "__len__") or np.isscalar(given) else list(given), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the values of {name} must be real numbers: {error}") from None
    if values.ndim != 1 or not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"{name} needs a list of 1 to {MOST_VALUES} values, not an array of shape {values.shape}")
    if not np.isfinite(values).all():
        raise InputError(f"the values of {name} must be finite, but one is {values[~np.isfinite(values)][0]}")
    return values
