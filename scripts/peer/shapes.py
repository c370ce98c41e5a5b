"""Painted shapes as OpenCascade faces."""

from typing import Any

import numpy as np
from netgen import occ
from numpy.linalg import norm

from .problem import Array, Table, evaluate, point


class Shape:
    """One shape: its face, its table, and a fine outline for point tests."""

    def __init__(self, table: Table, names: Table, shift: Array) -> None:
        self.table = table
        if "circle" in table:
            self.center = point(table["circle"]["center"], names) + shift
            self.radius = evaluate(table["circle"]["radius"], names)
            self.face = occ.WorkPlane().Circle(*self.center, self.radius).Face()
            return
        pieces = [piece + shift for piece in outline_pieces(table, names)]
        self.outline = np.vstack(pieces)
        x, y = self.outline.T
        if np.sum(x * np.roll(y, -1) - np.roll(x, -1) * y) < 0:
            pieces = [piece[::-1] for piece in pieces[::-1]]
        edges = []
        for piece, after in zip(pieces, pieces[1:] + pieces[:1], strict=True):
            if len(piece) > 1:
                edges.append(occ.SplineInterpolation([occ.Pnt(*p, 0) for p in piece], tol=1e-12))
            if norm(after[0] - piece[-1]) > 1e-9:
                edges.append(occ.Segment(occ.Pnt(*piece[-1], 0), occ.Pnt(*after[0], 0)))
        self.face = occ.Face(occ.Wire(edges))

    def contains(self, p: Array) -> bool:
        if "circle" in self.table:
            return bool(norm(p - self.center) < self.radius)
        a, b = self.outline, np.roll(self.outline, -1, 0)
        crossing = (a[:, 1] > p[1]) != (b[:, 1] > p[1])
        a, b = a[crossing], b[crossing]
        return bool(np.sum(a[:, 0] + (p[1] - a[:, 1]) * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1]) > p[0]) % 2)


def outline_pieces(table: Table, names: Table) -> list[Array]:
    """Each corner as one point, and each curve as many."""
    if "rectangle" in table:
        (x0, y0), (x1, y1) = (point(corner, names) for corner in table["rectangle"])
        return [np.array([corner]) for corner in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))]
    pieces = []
    for piece in table.get("polygon") or table["path"]:
        if isinstance(piece, dict):
            start, end = point(piece["t"], names)
            t = np.linspace(start, end, 2001)
            pieces.append(np.column_stack([evaluate(piece[axis], {**names, "t": t}) + 0 * t for axis in "xy"]))
        else:
            pieces.append(np.array([point(piece, names)]))
    return pieces


def shapes_of(table: Table, names: Table, shift: Array) -> list[Shape]:
    """The table's shapes in painting order, with each `repeat` written out."""
    shapes = []
    for entry in table.get("shape", []):
        offsets = [shift]
        for rule in entry.get("repeat", []):
            step, count = point(rule["step"], names), int(evaluate(rule["count"], names))
            offsets = [offset + n * step for offset in offsets for n in range(count)]
        shapes += [Shape(entry, names, offset) for offset in offsets]
    return shapes


class Part:
    """The junction, or one cell of a lead, whose shapes `clip` cuts off."""

    def __init__(self, name: str, table: Table, shapes: list[Shape], shift: Array, clip: Shape | None = None) -> None:
        self.name, self.table, self.shapes, self.shift, self.clip = name, table, shapes, shift, clip
        self.pieces: list[tuple[Any, Shape]] = []
        for shape in shapes:
            self.pieces = [(face - shape.face, owner) for face, owner in self.pieces if len(face.faces)]
            if not shape.table.get("hole"):
                self.pieces.append((shape.face * clip.face if clip else shape.face, shape))

    def top(self, p: Array) -> Shape | None:
        if self.clip and not self.clip.contains(p):
            return None
        return next((shape for shape in reversed(self.shapes) if shape.contains(p)), None)

    def solid(self, p: Array) -> Shape | None:
        top = self.top(p)
        return top if top and not top.table.get("hole") else None
