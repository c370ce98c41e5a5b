"""A loop's area, and what lies inside it."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._result import Complexes, Reals
from .loops import Loop

# So many points of one outline are tested against another. The solver refuses a crossing that slips between them.
MOST_TESTED = 128
# Near a point that is tested, a chord of a curve is cut into this many.
FINER = 64


class Outline:
    """A loop, with a polygon that follows it closely."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        samples = [edge.samples() for edge in loop]
        self.points: Complexes = np.concatenate(samples)
        self.steps = np.roll(self.points, -1) - self.points
        self._firsts = np.cumsum([0, *map(len, samples)])
        # From the middle of each chord to that of its arc.
        self._bulges = np.zeros_like(self.points)
        for at, edge in enumerate(loop):
            if edge.curve:
                fine = edge.curve.at(np.linspace(*edge.t, 2 * len(samples[at]) + 1))
                self._bulges[self._firsts[at] : self._firsts[at + 1]] = fine[1::2] - (fine[:-1:2] + fine[2::2]) / 2
        # The area between a chord and its arc is that of a parabola's segment.
        spokes = (self.points - self.points[0]) / 2 + self._bulges * 2 / 3
        self.area = float(np.sum((spokes.conj() * self.steps).imag))
        self.length = float(np.sum(abs(self.steps)))
        self.bounds = self.points.real.min(), self.points.imag.min(), self.points.real.max(), self.points.imag.max()

    def is_sliver(self, tolerance: float) -> bool:
        return not abs(self.area) > tolerance * self.length

    def holds(self, other: "Outline", tolerance: float) -> Literal["all", "some", "none", "same"]:
        """How much of the other lies inside. Points on this one's edge count neither way."""
        for stride in dict.fromkeys([(len(other.points) // MOST_TESTED) | 1, 1]):
            sides = self._sides(other.points[::stride], tolerance)
            if sides:
                return "some" if len(sides) == 2 else "all" if True in sides else "none"
            if abs(abs(self.area) - abs(other.area)) <= tolerance * self.length:
                return "same"
        # All its points are on this one's edge, and it cuts across between them.
        return "some"

    def surrounds(self, other: "Outline", clearance: float) -> bool:
        """Whether the other lies inside, and nowhere touches this one."""
        is_inside, distances = self._locate(other.points[:: (len(other.points) // MOST_TESTED) | 1], clearance)
        return bool(np.all(is_inside & (distances > clearance)))

    def _sides(self, points: Complexes, tolerance: float) -> set[bool]:
        chunks = np.array_split(points, 1 + len(points) * len(self.steps) // 200_000)
        located = (self._locate(chunk, tolerance) for chunk in chunks)
        return {side for is_inside, distances in located for side in is_inside[distances > tolerance].tolist()}

    def _locate(self, points: Complexes, reach: float) -> tuple[NDArray[np.bool_], Reals]:
        """Whether each point is inside, and a lower bound on its distance from the edge that is tight within reach."""
        crossings, distances = _against(points[:, None], self.points, np.roll(self.points, -1))
        bulges = 2 * abs(self._bulges)
        distances -= bulges
        # Between a chord and its arc, the polygon has the wrong side.
        near_points, near_chords = np.nonzero((distances <= reach) & (bulges > 0))
        edges = self._firsts.searchsorted(near_chords, "right") - 1
        for at in np.unique(edges):
            own, chords = near_points[edges == at], near_chords[edges == at]
            fine = self._arcs(at, chords)
            crossed, apart = _against(points[own, None], fine[:, :-1], fine[:, 1:])
            crossings[own, chords] = crossed.sum(axis=1) % 2 == 1
            distances[own, chords] = apart.min(axis=1) - bulges[chords] / FINER**2
        return crossings.sum(axis=1) % 2 == 1, distances.min(axis=1)

    def _arcs(self, at: int, chords: NDArray[np.intp]) -> Complexes:
        """A row of points for each of some chords of one curved edge."""
        edge = self.loop[at]
        assert edge.curve
        shares = chords[:, None] - self._firsts[at] + np.linspace(0, 1, FINER + 1)
        step = (edge.t[1] - edge.t[0]) / (self._firsts[at + 1] - self._firsts[at])
        fine: Complexes = edge.curve.at(edge.t[0] + step * shares)
        fine[:, 0], fine[:, -1] = self.points[chords], self.points[(chords + 1) % len(self.points)]
        return fine


def neighbours(outlines: list[Outline], others: list[Outline], reach: float) -> Iterator[tuple[int, list[int]]]:
    """For each outline, those of the others whose boxes meet its own."""
    boxes = np.array([other.bounds for other in others]).reshape(-1, 4)
    # The widest few are always tried. The rest are found by their left edges.
    by_width = np.argsort(boxes[:, 0] - boxes[:, 2])
    wide, rest = np.split(by_width, [math.isqrt(len(boxes))])
    width = 1.001 * (boxes[rest, 2] - boxes[rest, 0]).max(initial=0) + reach
    rest = rest[np.argsort(boxes[rest, 0])]
    lefts = boxes[rest, 0]
    for at, outline in enumerate(outlines):
        low, high = np.array(outline.bounds[:2]) - reach, np.array(outline.bounds[2:]) + reach
        tried = np.concatenate([wide, rest[lefts.searchsorted(low[0] - width) : lefts.searchsorted(high[0], "right")]])
        yield at, sorted(tried[np.all((boxes[tried, :2] <= high) & (boxes[tried, 2:] >= low), axis=1)].tolist())


def _against(points: Complexes, starts: Complexes, ends: Complexes) -> tuple[NDArray[np.bool_], Reals]:
    """Whether the ray to the right from each point crosses each segment, and how far the point is from that."""
    offsets, steps = points - starts, ends - starts
    local = offsets / np.where(steps == 0, 1, steps)
    crosses = ((offsets.imag >= 0) != ((points - ends).imag >= 0)) & (local.imag * steps.imag > 0)
    return crosses, abs(offsets - local.real.clip(0, 1) * steps)
