"""Arrays of vertices as parameters. In the file, the array NAME is the parameters NAME_0_x, NAME_0_y, NAME_1_x, …"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import InputError
from ._grids import real_array


def coordinates(name: str, parameters: Mapping[str, Any]) -> list[str]:
    """The parameters that make up an array. There are none if the name is no array's."""
    count = 0
    while name not in parameters and f"{name}_{count}_x" in parameters and f"{name}_{count}_y" in parameters:
        count += 1
    return [f"{name}_{at}_{axis}" for at in range(count) for axis in "xy"]


def spread(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The same parameters, with each array as its coordinates."""
    found: dict[str, Any] = {}
    for name, value in parameters.items():
        own = {name: value}
        if np.ndim(value):
            vertices = real_array(value, f"the vertices `{name}`")
            if vertices.shape[1:] != (2,):
                raise InputError(f"`{name}` must be one number, or n vertices of shape (n, 2), not {vertices.shape}")
            own = {f"{name}_{at}_{'xy'[axis]}": part for (at, axis), part in np.ndenumerate(vertices)}
        if twice := own.keys() & found.keys():
            raise InputError(f"`{min(twice)}` is a parameter, and a coordinate of an array")
        found |= own
    return found


def drawn(table: dict[str, Any], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A shape's table with the vertices of each array that its outline names."""

    def vertices(piece: Any) -> list[Any]:
        names = coordinates(piece, parameters) if isinstance(piece, str) else []
        return [names[at : at + 2] for at in range(0, len(names), 2)] or [piece]

    for key in table.keys() & {"polygon", "path", "line"}:
        pieces = table[key] if isinstance(table[key], list) else [table[key]]
        table = table | {key: [vertex for piece in pieces for vertex in vertices(piece)]}
    return table
