"""Closed loops of edges: finding them, and taking out the edges that two of them share."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .edges import Edge

Loop: TypeAlias = list[Edge]
Key: TypeAlias = tuple[complex, complex, complex | None]


class Nodes:
    """Takes points within a tolerance of each other for the first of them."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.known: dict[complex, complex] = {}
        self.cells: dict[tuple[float, float], list[complex]] = {}

    def __call__(self, point: complex) -> complex:
        if point not in self.known:
            x, y = point.real // self.tolerance, point.imag // self.tolerance
            nodes = (node for i in (x, x - 1, x + 1) for j in (y, y - 1, y + 1) for node in self.cells.get((i, j), ()))
            self.known[point] = next((node for node in nodes if abs(node - point) <= self.tolerance), point)
            if self.known[point] == point:
                self.cells.setdefault((x, y), []).append(point)
        return self.known[point]

    def snapped(self, edges: list[Edge]) -> list[Edge]:
        """The edges with their ends on nodes. Straight ones keep theirs, which were typed rather than computed."""
        for edge in edges:
            if edge.curve is None:
                self(edge.start), self(edge.end)
        moved = (edge.between(self(edge.start), self(edge.end)) for edge in edges)
        return [edge for edge in moved if edge.start != edge.end]


def near(edges: list[Edge], points: list[complex], reach: float) -> Iterator[tuple[int, int]]:
    """The indices of each edge and of each point that lies near its chord."""
    starts, ends = (np.array([getattr(edge, key) for edge in edges], dtype=complex) for key in ("start", "end"))
    at = np.array(points, dtype=complex)
    if not len(edges) or not len(at):
        return
    # The points are sorted into rows, and along each. An edge is cut into parts about as long as a row is high.
    height = max(abs(ends - starts).mean(), reach)
    keys = at.imag // height + 1j * at.real
    order = np.argsort(keys)
    cuts = np.ceil(abs(ends - starts) / height).astype(int)
    of_part, place = _counted(cuts)
    first, last = (starts[of_part] + (ends - starts)[of_part] * ((place + end) / cuts[of_part]) for end in (0, 1))
    (left, right), (bottom, top) = (np.sort([part(first), part(last)], axis=0) for part in (np.real, np.imag))
    bottom, top = (bottom - reach) // height, (top + reach) // height
    part, row = _counted((top - bottom + 1).astype(int))
    low, high = (
        keys[order].searchsorted(bottom[part] + row + 1j * x[part]) for x in (left - 2 * reach, right + 2 * reach)
    )
    # Each edge lies in one chunk, so that no pair is given twice.
    tested = np.bincount(of_part[part], high - low).cumsum()[of_part[part]]
    for chunk in np.split(np.arange(len(part)), np.flatnonzero(np.diff(tested // 500_000)) + 1):
        own, step = _counted((high - low)[chunk])
        edge, point = np.divmod(np.unique(of_part[part[chunk[own]]] * len(at) + order[low[chunk[own]] + step]), len(at))
        length = abs(ends[edge] - starts[edge])
        local = (at[point] - starts[edge]) * (length / (ends[edge] - starts[edge]))
        is_near = (abs(local.imag) <= reach) & (abs(local.real - length / 2) <= length / 2 + reach)
        yield from zip(edge[is_near].tolist(), point[is_near].tolist(), strict=True)


def _counted(counts: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each index as often as its count, and which of those times it is."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (counts.cumsum() - counts)[index]


def merged(loops: list[Loop], tolerance: float) -> list[Loop]:
    """The outlines of regions that may abut but do not overlap. Each loop has its inside on the left."""
    nodes, middles = Nodes(tolerance), Nodes(tolerance)
    edges = nodes.snapped([edge for loop in loops for edge in loop])
    corners, touching = list(dict.fromkeys(edge.start for edge in edges)), defaultdict(list)
    for at, corner in near(edges, corners, tolerance):
        if corners[corner] not in (edges[at].start, edges[at].end) and not edges[at].curve:
            touching[at].append(corners[corner])
    kept: dict[Key, list[Edge]] = {}
    for at, whole in enumerate(edges):
        for edge in _split(whole, touching[at]) if at in touching else [whole]:
            middle = middles(edge.middle) if edge.curve else None
            if kept.get((edge.end, edge.start, middle)):
                kept[edge.end, edge.start, middle].pop()
            else:
                kept.setdefault((edge.start, edge.end, middle), []).append(edge)
    return list(_cycles([edge for same in kept.values() for edge in same], is_directed=True))


def without_copies(edges: list[Edge], tolerance: float) -> list[list[Edge]]:
    """The edges with their ends on nodes, in a list for each that is distinct."""
    middles = Nodes(tolerance)
    copies: dict[tuple[frozenset[complex], complex | None], list[Edge]] = {}
    for edge in Nodes(tolerance).snapped(edges):
        key = frozenset((edge.start, edge.end)), middles(edge.middle) if edge.curve else None
        copies.setdefault(key, []).append(edge)
    return list(copies.values())


def chained(edges: list[Edge], tolerance: float) -> tuple[list[Loop], dict[complex, int]]:
    """The loops that loose edges make; or else the nodes at which other than two ends meet, with their number."""
    copies = without_copies(edges, tolerance)
    # An edge that is there twice was drawn twice by accident, or else once for each of two regions that abut.
    faults = []
    for kept in ([same[0] for same in copies], [same[0] for same in copies if len(same) % 2]):
        ends = Counter(end for edge in kept for end in (edge.start, edge.end))
        faults.append({node: count for node, count in ends.items() if count != 2})
        if not faults[-1] and 1 not in faults[0].values():
            return list(_cycles(kept, is_directed=False)), {}
    return [], faults[0]


def straightened(loop: Loop, tolerance: float, kept: frozenset[complex] = frozenset()) -> Loop:
    """Without the points that lie on the straight line between their neighbours. Those in `kept` must do so exactly."""

    def is_straight(first: Edge, second: Edge) -> bool:
        if first.curve or second.curve or first.start == second.end:
            return False
        chord = second.end - first.start
        local = (first.end - first.start) / chord
        return 0 < local.real < 1 and abs(local.imag * chord) <= tolerance * (1e-6 if first.end in kept else 1)

    edges: Loop = []
    for edge in loop:
        edges.append(Edge(edges.pop().start, edge.end) if edges and is_straight(edges[-1], edge) else edge)
    if len(edges) > 2 and is_straight(edges[-1], edges[0]):
        edges[0] = Edge(edges.pop().start, edges[0].end)
    return edges


def _split(edge: Edge, points: list[complex]) -> list[Edge]:
    shares = {((point - edge.start) / (edge.end - edge.start)).real: point for point in points}
    stops = [edge.start, *(shares[share] for share in sorted(shares) if 0 < share < 1), edge.end]
    return [Edge(start, end) for start, end in pairwise(stops)]


def _cycles(edges: list[Edge], is_directed: bool) -> Iterator[Loop]:
    """Loops that visit no node twice. As many edges must leave each node as arrive there."""
    leaving: dict[complex, list[tuple[int, Edge]]] = {}
    for at, edge in enumerate(edges):
        for way in [edge] if is_directed else [edge, edge.reversed()]:
            leaving.setdefault(way.start, []).append((at, way))
    used: set[int] = set()
    for node in leaving:
        trail: Loop = []
        visited = {node: 0}
        while way_on := next((pair for pair in leaving[node] if pair[0] not in used), None):
            used.add(way_on[0])
            trail.append(way_on[1])
            node = way_on[1].end
            if node in visited:
                loop, trail[visited[node] :] = trail[visited[node] :], []
                for edge in loop[1:]:
                    del visited[edge.start]
                yield loop
            else:
                visited[node] = len(trail)
