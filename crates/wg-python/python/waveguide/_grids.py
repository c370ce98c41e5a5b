"""Arrays over a box, for use in expressions."""

import base64
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError
from ._values import Point, plain


class Grid:
    """An array over a box. `Problem(grids={"density": grid})` gives it a name, which any material's expression may use.

    values: `values[i, j]` is the cell i along x and j along y, and is constant in it.
    box: the lowest corner and the highest. A shape that uses the grid must lie within it.
    smooth: the values are samples of a smooth function instead, from edge to edge of the box, as `np.linspace` gives.
    """

    def __init__(self, values: ArrayLike, box: Iterable[Point] | Any, *, smooth: bool = False) -> None:
        self.values = real_array(values, "a grid's values")
        """A copy, which cannot be changed."""
        self.box, self.smooth = plain(box, "box"), bool(smooth)
        if self.values.ndim != 2 or not self.values.size:
            raise InputError(f"a grid needs two axes, along x and along y, and its shape is {self.values.shape}")

    def to_dict(self) -> dict[str, Any]:
        """Its table in a problem file."""
        file = io.BytesIO()
        np.save(file, self.values)
        return {"box": self.box, "smooth": self.smooth, "npy": base64.b64encode(file.getvalue()).decode()}

    def __repr__(self) -> str:
        return f"Grid(<{' × '.join(map(str, self.values.shape))} values>, {self.box}{', smooth=True' * self.smooth})"


def real_array(values: Any, what: str) -> NDArray[np.float64]:
    """A copy of an array of finite, real numbers, which cannot be changed."""
    try:
        if np.iscomplexobj(values):
            raise ValueError("they are complex; give the real and the imaginary part apart")
        array: NDArray[np.float64] = np.ma.filled(np.ma.array(values, dtype=float), np.nan).copy(order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of real numbers: {error}") from None
    if len(bad := np.argwhere(~np.isfinite(array))):
        raise InputError(f"{what} must be finite, but {bad[0].tolist()} is {array[tuple(bad[0])]}")
    array.flags.writeable = False
    return np.asarray(array)


def grid_tables(grids: Mapping[str, Any]) -> dict[str, Any]:
    """The table `[grids]`."""
    for name, grid in grids.items():
        if not isinstance(grid, Grid | Mapping):
            raise InputError(f"the grid `{name}` is a {type(grid).__name__}\n  = give waveguide.Grid(values, box)")
    return dict(grids)


def grids_of(problem: _native.Problem) -> dict[str, Grid]:
    return {
        name: Grid(np.frombuffer(values).reshape(shape), box, smooth=smooth)
        for name, box, shape, smooth, values in problem.grids()
    }


def with_values(grid: Grid, name: str, values: Any) -> Grid:
    """A grid in place of another, or the same one with other values of its own shape."""
    new = values if isinstance(values, Grid) else Grid(values, grid.box, smooth=grid.smooth)
    if new is not values and new.values.shape != grid.values.shape:
        raise InputError(
            f"the grid `{name}` has the shape {grid.values.shape}, and these values have {new.values.shape}\n"
            "  = the first axis runs along x; for other cells, give a new waveguide.Grid"
        )
    return new
