"""Polygons with holes, and those of other libraries, as the single outlines that a problem file has."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError

Ring: TypeAlias = Sequence[tuple[Sequence[float], Any]]
"""A closed outline: each point, with the curve that leaves it, or None for a straight line."""


def keyhole(outer: Ring, holes: Sequence[Ring]) -> list[Any]:
    """One path round a region and its holes, which must run the other way round.

    Each hole is reached along a cut that is walked there and back. The two passes cancel, so the cut is no wall and no
    interface, and what was painted before shows through the holes.
    """
    turned = []
    for hole in holes:
        first = min(range(len(hole)), key=lambda at: tuple(hole[at][0]))
        turned.append([*hole[first:], *hole[:first]])
    rings = [outer, *sorted(turned, key=lambda ring: tuple(ring[0][0]))]
    stops = [stop for ring in rings for stop in ring]
    points = np.array([complex(*point) for point, _ in stops])
    starts = np.cumsum([0, *map(len, rings)]).tolist()
    # From left to right, each hole is joined to the nearest point so far, which keeps the cuts short.
    cuts: dict[int, list[int]] = {}
    lefts = points[starts[1:-1]].real
    widest = max((np.ptp(points[first:end].real) for first, end in pairwise(starts[1:])), default=0.0)
    for ring, start in enumerate(starts[1:-1], 1):
        # No hole that starts further to the left can be nearer than the last few are.
        reach = abs(points[max(start - 1024, 0) : start] - points[start]).min() + widest
        nearby = np.r_[: starts[1], starts[1 + lefts.searchsorted(points[start].real - 1.001 * reach)] : start]
        cuts.setdefault(int(nearby[np.argmin(abs(points[nearby] - points[start]))]), []).append(ring)
    path: list[Any] = []
    pending: list[Any] = list(reversed(range(len(outer))))
    while pending:
        step = pending.pop()
        if not isinstance(step, int):
            path.append(step)
            continue
        point, curve = list(stops[step][0]), stops[step][1]
        steps: list[Any] = [point]
        for ring in cuts.get(step, []):
            steps += [*range(starts[ring], starts[ring + 1]), list(rings[ring][0][0]), point]
        pending += reversed(steps if curve is None else [*steps, curve])
    return path


def foreign(outline: Any) -> list[list[Any]] | None:
    """The outlines of a shapely or gdstk geometry, or None if this is neither."""
    if hasattr(outline, "__geo_interface__"):
        found = _geometry(outline.__geo_interface__)
    elif type(outline).__module__ == "gdstk":
        found = _gdstk(outline)
    else:
        return None
    if not found:
        raise InputError(f"this {type(outline).__name__} is empty")
    return found


def _gdstk(element: Any) -> list[list[Any]]:
    if hasattr(element, "to_polygons"):
        return [outline for polygon in element.to_polygons() for outline in _gdstk(polygon)]
    if not hasattr(element, "points"):
        raise InputError(f"a gdstk {type(element).__name__} is no outline\n  = pass its get_polygons() on one layer")
    offsets = element.repetition.get_offsets() if element.repetition.size else [(0.0, 0.0)]
    return [(element.points + offset).tolist() for offset in offsets]


def _geometry(geometry: Any) -> list[list[Any]]:
    match geometry["type"]:
        case "GeometryCollection":
            return [outline for part in geometry["geometries"] for outline in _geometry(part)]
        case "MultiPolygon":
            polygons = geometry["coordinates"]
        case "Polygon":
            polygons = [geometry["coordinates"]]
        case "LineString" if geometry["coordinates"][:1] == geometry["coordinates"][-1:]:
            polygons = [[geometry["coordinates"]]]
        case "LinearRing":
            polygons = [[geometry["coordinates"]]]
        case kind:
            raise InputError(f"a {kind} has no inside\n  = give a polygon, or for a thin wall use waveguide.Line")
    polygons = [rings for rings in polygons if rings and rings[0]]
    return [keyhole(_ring(rings[0], 1), [_ring(hole, -1) for hole in rings[1:]]) for rings in polygons]


def _ring(coordinates: Any, sense: int) -> Ring:
    points = np.array(coordinates, dtype=float)[:-1, :2]
    x, y = (points - points[0]).T
    area = np.sum(x * np.roll(y, -1) - y * np.roll(x, -1))
    return [(point, None) for point in (points if area * sense > 0 else points[::-1]).tolist()]
