"""Derivatives of S, by the names that were asked for."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._problem import Problem
from ._vertices import coordinates


class Variables:
    """What a gradient is taken with respect to: parameters, arrays of vertices and grids."""

    def __init__(self, problem: Problem, names: str | Iterable[str]) -> None:
        given = [str(name).strip() for name in ([names] if isinstance(names, str) else names)]
        parameters, grids = (problem.parameters, problem.grids) if given else ({}, {})
        self.parts = {name: coordinates(name, parameters) or [name] for name in given}
        """The solver's own names for each."""
        self.grids = [name for name in given if name in grids]
        # The solver lists the grids last.
        ordered = [name for name in given if name not in grids] + self.grids
        self.flag = [part for name in ordered for part in self.parts[name]]
        self.shapes = {name: () if self.parts[name] == [name] else (len(self.parts[name]) // 2, 2) for name in ordered}
        self.shapes |= {name: grids[name].values.shape for name in self.grids}

    def split(self, flat: NDArray[Any], axis: int) -> dict[str, NDArray[Any]]:
        """Each one's part of an array that has all their numbers along one axis."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()], dtype=int)
        before, after = flat.shape[:axis], flat.shape[axis + 1 :]
        parts = dict(zip(self.shapes, np.split(flat, ends, axis), strict=False))
        return {name: parts[name].reshape(*before, *self.shapes[name], *after) for name in self.parts}


class Lazy(Mapping[str, NDArray[np.complex128]]):
    """A dictionary whose entries are worked out when they are first read."""

    def __init__(self, names: Iterable[str], entry: Callable[[str], NDArray[np.complex128]]) -> None:
        self._names, self._entry = dict.fromkeys(names), entry

    def __getitem__(self, name: str) -> NDArray[np.complex128]:
        if name not in self._names:
            raise KeyError(name)
        return self._entry(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))
