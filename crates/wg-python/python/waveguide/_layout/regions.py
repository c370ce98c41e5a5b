"""Which loops are holes in which, and the shapes that they make."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from .._errors import InputError
from .._outlines import Ring, keyhole
from .._result import Complexes
from .._shapes import Circle, Path, Polygon, Rectangle, Shape
from .edges import SAMPLE_ANGLE, Arc, reverse, shown
from .loops import Loop, merged

# So many points of one outline are tested against another. The solver refuses a crossing that slips between them.
MOST_TESTED = 128


class Outline:
    """A loop, with a polygon that follows it closely."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self.points: Complexes = np.concatenate([edge.samples() for edge in loop])
        self.steps = np.roll(self.points, -1) - self.points
        self.area = float(np.sum(((self.points - self.points[0]).conj() * self.steps).imag)) / 2
        self.length = float(np.sum(abs(self.steps)))
        self.bounds = self.points.real.min(), self.points.imag.min(), self.points.real.max(), self.points.imag.max()
        self.is_curved = any(edge.curve for edge in loop)

    def is_sliver(self, tolerance: float) -> bool:
        return not abs(self.area) > tolerance * self.length

    def holds(self, other: "Outline", tolerance: float) -> Literal["all", "some", "none", "same"]:
        """How much of the other lies inside. Points on this one's edge count neither way."""
        points = other.points[:: (len(other.points) // MOST_TESTED) | 1]
        is_kept = self.steps != 0
        starts, steps = self.points[is_kept], self.steps[is_kept]
        slack = tolerance + self.is_curved * SAMPLE_ANGLE / 4 * np.minimum(abs(steps), SAMPLE_ANGLE * self.length)
        sides = set()
        for chunk in np.array_split(points, 1 + len(points) * len(steps) // 200_000):
            offsets = chunk[:, None] - starts
            local = offsets / steps
            is_clear = np.all(abs((local - local.real.clip(0, 1)) * steps) > slack, axis=1)
            crosses = (offsets.imag >= 0) != (np.roll(offsets, -1, axis=1).imag >= 0)
            is_inside = np.sum(crosses & (local.imag * steps.imag > 0), axis=1) % 2 == 1
            sides |= set(is_inside[is_clear].tolist())
        return "some" if len(sides) == 2 else "all" if True in sides else "none" if sides else "same"


def even_odd(loops: list[Loop], tolerance: float) -> list[list[Loop]]:
    """Groups of merged outlines, from a drawing in which a loop inside another is a hole in it."""
    outlines = sorted(map(Outline, loops), key=lambda outline: -abs(outline.area))
    if outlines[-1].is_sliver(tolerance):
        raise InputError(f"the outline through {shown(outlines[-1].points[0])} has no area, or crosses itself")
    parents: dict[int, list[int]] = {}
    crossing: list[tuple[int, int]] = []
    for at, near in _neighbours(outlines, outlines, tolerance):
        held = {other: outlines[other].holds(outlines[at], tolerance) for other in near if other in parents}
        if "same" not in held.values():
            parents[at] = [other for other, share in held.items() if share == "all"]
            crossing += [(other, at) for other, share in held.items() if share == "some"]
    unclear = [at for at, around in parents.items() if around and parents[around[-1]] != around[:-1]]
    unclear += [at for other, at in crossing if parents[at] == parents[other] and len(parents[at]) % 2]
    if unclear:
        raise InputError(
            f"the outline through {shown(outlines[unclear[0]].points[0])} overlaps others so that it is unclear "
            "what is a hole\n  = merge them in the drawing, or give the holes a layer of their own"
        )
    regions: dict[int, list[int]] = {}
    for at, around in parents.items():
        regions.setdefault(around[-1] if len(around) % 2 else at, []).append(at)
    # Regions that overlap stay apart, and make their union when they are painted.
    overlapping = {at for pair in crossing for at in pair}
    groups: dict[int | None, list[Loop]] = {}
    for outer, members in regions.items():
        for at in members:
            loop = outlines[at].loop if (outlines[at].area > 0) == (at == outer) else reverse(outlines[at].loop)
            groups.setdefault(outer if overlapping.intersection(members) else None, []).append(loop)
    return [merged(group, tolerance) for group in groups.values()]


def shapes(loops: list[Loop], tolerance: float, material: Mapping[str, Any]) -> list[Shape]:
    """A shape for each anticlockwise loop, less the clockwise ones in it. They are listed from the left."""
    outlines = [outline for outline in map(Outline, loops) if not outline.is_sliver(tolerance)]
    outers = sorted((outline for outline in outlines if outline.area > 0), key=lambda outline: outline.area)
    holes = [outline for outline in outlines if outline.area < 0]
    owned: dict[int, list[Loop]] = {}
    for at, near in _neighbours(holes, outers, tolerance):
        larger = [other for other in near if outers[other].area > -holes[at].area]
        around = (other for other in larger if len(larger) == 1 or outers[other].holds(holes[at], tolerance) == "all")
        owner = next(around, None)
        if owner is None:
            raise InputError(f"the outline through {shown(holes[at].points[0])} crosses itself or another")
        owned.setdefault(owner, []).append(holes[at].loop)
    order = sorted(range(len(outers)), key=lambda at: outers[at].bounds)
    return [_shape(outers[at].loop, owned.get(at, [])).replace(**material) for at in order]


def _neighbours(outlines: list[Outline], others: list[Outline], reach: float) -> Iterator[tuple[int, list[int]]]:
    """For each outline, those of the others whose boxes meet its own."""
    boxes = np.array([other.bounds for other in others]).reshape(-1, 4)
    for at, outline in enumerate(outlines):
        low, high = np.array(outline.bounds[:2]) - reach, np.array(outline.bounds[2:]) + reach
        yield at, np.flatnonzero(np.all((boxes[:, :2] <= high) & (boxes[:, 2:] >= low), axis=1)).tolist()


def _shape(outer: Loop, holes: list[Loop]) -> Shape:
    def ring(loop: Loop) -> Ring:
        return [((edge.start.real, edge.start.imag), edge.piece()) for edge in loop]

    arc, corners = outer[0].curve, [(edge.start.real, edge.start.imag) for edge in outer]
    is_round = isinstance(arc, Arc) and abs(arc.u**2 + arc.v**2) <= 1e-13 * abs(arc.u) ** 2
    if not holes and isinstance(arc, Arc) and is_round and all(edge.curve == arc for edge in outer):
        return Circle((arc.center.real, arc.center.imag), abs(arc.u))
    if any(edge.curve for loop in (outer, *holes) for edge in loop):
        return Path(keyhole(ring(outer), [ring(hole) for hole in holes]))
    if not holes and len(outer) == 4 and all(len(set(part)) == 2 for part in zip(*corners, strict=True)):
        return Rectangle(min(corners), max(corners))
    return Polygon(keyhole(ring(outer), [ring(hole) for hole in holes]))
