"""Shapes. Each holds the keys of a `[[shape]]` table, which are checked when a problem is made of it."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypedDict, Unpack

from ._errors import InputError
from ._outlines import foreign
from ._values import Point, Value, plain

Wall: TypeAlias = str | Mapping[str, Any]
Tensor: TypeAlias = Value | Iterable[Value] | Iterable[Iterable[Value]]


class Material(TypedDict, total=False):
    """What a shape may have beside its outline.

    `q`, `a` and `f` are the coefficients and the source inside it. With `physics`, the keys from `material` on stand
    in place of `q` and `a`. `hole=True` removes its area. `wall` and `value` are the condition on the walls that it
    makes. `repeat` makes copies, as in `[{"count": 3, "step": (1, 0)}]`.
    """

    q: Value
    a: Tensor
    f: Value
    hole: bool
    wall: Wall
    value: Value
    repeat: Mapping[str, Any] | Iterable[Mapping[str, Any]]
    material: str | Mapping[str, Any]
    epsilon: Tensor
    n: Tensor
    mu: Tensor
    loss_tangent: Value
    conductivity: Value
    optic_axis: str
    density: Value
    speed: Value
    flow_resistivity: Value
    viscosity: Value
    heat_ratio: Value
    prandtl: Value
    mass: Value
    potential: Value


class Shape:
    """A shape, given by the keys of its table in a problem file: `Shape(rectangle=[(0, 0), (1, 1)], q=4)`.

    `shape["q"]` reads a key. A shape never changes.
    """

    def __init__(self, **keys: Any) -> None:
        kind = next((kind for kind in ("polygon", "path") if kind in keys), "")
        outlines = foreign(keys.get(kind))
        # Another library's geometry may have several parts.
        self._tables = (
            [plain(keys | {kind: part}, "shape") for part in outlines] if outlines else [plain(keys, "shape")]
        )

    def replace(self, **keys: Any) -> Self:
        """The same shape with other keys. None removes one."""
        other = copy.copy(self)
        other._tables = [plain(table | keys, "shape") for table in self._tables]
        return other

    def __getitem__(self, key: str) -> Any:
        if any(table.get(key) != self._tables[0].get(key) for table in self._tables):
            raise InputError(f"this shape has {len(self._tables)} parts, each with its own `{key}`")
        return copy.deepcopy(self._tables[0][key])

    def __contains__(self, key: str) -> bool:
        return key in self._tables[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shape) and self._tables == other._tables

    def __hash__(self) -> int:
        return hash(frozenset(self._tables[0]))

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            return f"<{len(value)} pieces>" if isinstance(value, list) and len(value) > 6 else repr(value)

        keys = ", ".join(f"{key}={shown(value)}" for key, value in self._tables[0].items())
        return f"Shape({keys})" + (f" and {len(self._tables) - 1} more parts" if self._tables[1:] else "")


class Rectangle(Shape):
    """A rectangle along the axes, from any two opposite corners."""

    def __init__(self, corner: Point, opposite: Point, **material: Unpack[Material]) -> None:
        super().__init__(rectangle=[corner, opposite], **material)


class Circle(Shape):
    """A disc."""

    def __init__(self, center: Point, radius: Value, **material: Unpack[Material]) -> None:
        super().__init__(circle={"center": center, "radius": radius}, **material)


class Polygon(Shape):
    """A polygon from its points in either order, or from a shapely or gdstk geometry.

    A name stands for the points of a parameter that is an array of vertices. It may be one among other points.

    Whatever was painted before it shows through the holes of such a geometry.
    """

    def __init__(self, points: Iterable[Point] | Any, **material: Unpack[Material]) -> None:
        super().__init__(polygon=points, **material)


@dataclass(frozen=True)
class Curve:
    """A piece of a `Path`: `x` and `y` are expressions in t, which runs from `t[0]` to `t[1]`."""

    t: Iterable[Value]
    x: Value
    y: Value

    def to_dict(self) -> dict[str, Any]:
        """Its table in a problem file."""
        return {"t": self.t, "x": self.x, "y": self.y}


class Path(Shape):
    """An outline of points and curves, which straight lines join and close."""

    def __init__(self, pieces: Iterable[Point | Curve] | Any, **material: Unpack[Material]) -> None:
        super().__init__(path=pieces, **material)


class Line(Shape):
    """A wall of no thickness along an open polyline, or along a shapely `LineString`."""

    def __init__(self, points: Iterable[Point] | Any, **material: Unpack[Material]) -> None:
        super().__init__(line=points, **material)


def flattened(shapes: Any) -> tuple[Shape, ...]:
    """Shapes, out of shapes, tables, other libraries' geometries, and lists of those."""
    if isinstance(shapes, Shape):
        return (shapes,)
    if isinstance(shapes, Mapping):
        return (Shape(**shapes),)
    if hasattr(shapes, "__geo_interface__") or type(shapes).__module__ == "gdstk":
        return (Polygon(shapes),)
    if isinstance(shapes, Iterable) and not isinstance(shapes, str | bytes):
        return tuple(shape for item in shapes for shape in flattened(item))
    raise InputError(f"`shapes` holds {shapes!r}, which is no shape\n  = use Rectangle, Circle, Polygon, Path or Line")


def tables(shapes: Iterable[Shape]) -> list[dict[str, Any]]:
    return [table for shape in shapes for table in shape._tables]
