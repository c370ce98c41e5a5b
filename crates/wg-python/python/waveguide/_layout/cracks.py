"""Closing the cracks that rounding to a grid leaves between polygons that were drawn to abut.

In a metal guide such a crack would be a wall right across. Lengths are in steps of the grid.
"""

from .edges import Edge, polygon
from .loops import near

# Rounding both of two slanted edges can part them by √2. Between edges along an axis, a whole step was meant.
SLANTED_GAP = 1.5
STRAIGHT_GAP = 0.99
# Edges that face each other for less than this only meet at a corner.
LEAST_OVERLAP = 4.0


def closed(polygons: list[list[complex]]) -> list[list[complex]]:
    """Anticlockwise polygons, in which edges that face each other across a crack pass through the same points."""
    owned = [
        (owner, edge) for owner, points in enumerate(polygons) for edge in polygon(points) if edge.start != edge.end
    ]
    edges = [edge for _, edge in owned]
    # Both ends of each edge.
    points = [point for edge in edges for point in (edge.start, edge.end)]
    moved: dict[complex, complex] = {}
    inserted: dict[int, set[complex]] = {}
    for at, end in near(edges, points, SLANTED_GAP):
        edge, other, point = edges[at], edges[end // 2], points[end]
        if owned[at][0] == owned[end // 2][0] or not _is_crack(edge, other):
            continue
        corner = edge.start if abs(edge.start - point) < abs(edge.end - point) else edge.end
        if abs(corner - point) <= _gap(edge, other):
            kept, dropped = sorted((corner, point), key=lambda z: (z.real, z.imag))
            moved |= {dropped: kept} if dropped != kept else {}
        elif 0 < ((point - edge.start) / (edge.end - edge.start)).real < 1:
            inserted.setdefault(at, set()).add(point)
    found: list[list[complex]] = [[] for _ in polygons]
    for at, (owner, edge) in enumerate(owned):
        for point in [edge.start, *sorted(inserted.get(at, ()), key=lambda point: abs(point - edge.start))]:
            while point in moved:
                point = moved[point]
            found[owner].append(point)
    return [points for points in found if len(points) > 2]


def _gap(edge: Edge, other: Edge) -> float:
    steps = [one.end - one.start for one in (edge, other)]
    return STRAIGHT_GAP if all(step.real * step.imag == 0 for step in steps) else SLANTED_GAP


def _is_crack(edge: Edge, other: Edge) -> bool:
    length = abs(edge.end - edge.start)
    start, end = ((point - edge.start) * length / (edge.end - edge.start) for point in (other.start, other.end))
    low, high = max(end.real, 0), min(start.real, length)
    if not high - low >= LEAST_OVERLAP:
        return False
    slope = (start.imag - end.imag) / (start.real - end.real)
    return all(abs(end.imag + slope * (along - end.real)) <= _gap(edge, other) for along in (low, high))
