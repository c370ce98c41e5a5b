"""The entities of a DXF file as edges in the plane."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from .._errors import InputError
from .edges import Arc, Edge, Rational, polygon, shown

KINDS = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE", "SOLID", "TRACE", "HATCH", "MPOLYGON")
# The flag of a hatch's outline that only keeps a text clear.
ROUND_A_TEXT = 8

Run = tuple[list[Edge], bool]
"""Edges in a row, and whether they were drawn closed."""


class Frame:
    """The affine map from an entity's coordinates to the drawing, as seen from above."""

    def __init__(self, origin: complex = 0, axes: tuple[complex, ...] = (1, 1j, 0)) -> None:
        self.origin, self.axes = origin, axes

    def point(self, point: Any) -> complex:
        return self.origin + self.vector(point)

    def vector(self, vector: Any) -> complex:
        parts = (vector.real, vector.imag) if isinstance(vector, complex | float | int) else vector
        return complex(sum(axis * float(part) for axis, part in zip(self.axes, parts, strict=False)))

    def inner(self, origin: Any, *axes: Any) -> "Frame":
        return Frame(self.point(origin), tuple(map(self.vector, axes)))

    def of_plane(self, entity: Any) -> "Frame":
        """That of a flat entity's own plane, which a mirror image sees from below."""
        system = entity.ocs()
        if not abs(system.uz.z) > 1 - 1e-9:
            raise InputError("it does not lie in the xy plane")
        return self.inner(0, system.ux, system.uy, system.uz)

    def arc(self, center: Any, u: Any, v: Any, start: float, span: float) -> list[Edge]:
        return Edge.along(Arc(self.point(center), self.vector(u), self.vector(v)), start, start + span)


def runs(entity: Any, frame: Frame) -> Iterator[Run]:
    dxf = entity.dxf
    match entity.dxftype():
        case "LINE":
            yield [Edge(frame.point(dxf.start), frame.point(dxf.end))], False
        case "CIRCLE":
            yield frame.of_plane(entity).arc(dxf.center, dxf.radius, 1j * dxf.radius, 0, math.tau), True
        case "ARC":
            turn = _turn(math.radians(dxf.start_angle), math.radians(dxf.end_angle))
            yield frame.of_plane(entity).arc(dxf.center, dxf.radius, 1j * dxf.radius, *turn), turn[1] == math.tau
        case "ELLIPSE":
            turn = _turn(dxf.start_param, dxf.end_param + math.tau * (dxf.start_param == dxf.end_param))
            yield frame.arc(dxf.center, dxf.major_axis, entity.minor_axis, *turn), turn[1] == math.tau
        case "SPLINE":
            yield _spline(entity, frame), False
        case "LWPOLYLINE":
            yield from _polyline(entity.get_points("xyb"), entity.closed, _widths(entity), frame.of_plane(entity))
        case "POLYLINE":
            yield from _old_polyline(entity, frame)
        case "SOLID" | "TRACE":
            yield polygon([frame.of_plane(entity).point(corner) for corner in entity.vertices()]), True
        case _:
            for path in entity.paths:
                if not path.path_type_flags & ROUND_A_TEXT:
                    yield from _boundary(path, frame.of_plane(entity))


def is_filled(entity: Any) -> bool:
    """Whether an entity's runs bound an area that is painted, as those of a line with a width do."""
    kind = entity.dxftype()
    if kind == "LWPOLYLINE":
        return any(_widths(entity))
    if kind == "POLYLINE":
        return any(_old_widths(entity))
    return kind in ("SOLID", "TRACE", "HATCH", "MPOLYGON")


def _turn(start: float, end: float) -> tuple[float, float]:
    """The start and the span, anticlockwise. Files give a whole turn to as few as three decimals."""
    is_whole = -2e-4 < end - start - math.tau < 1e-3 or abs(start - end - math.tau) < 1e-6
    return start, math.tau if is_whole else (end - start) % math.tau


def _widths(entity: Any) -> set[float]:
    pairs = entity.get_points("se")[: None if entity.closed else -1]
    return {width or entity.dxf.const_width for pair in pairs for width in pair}


def _old_vertices(entity: Any) -> list[Any]:
    # Those with this flag only steer a spline.
    return [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]


def _old_widths(entity: Any) -> set[float]:
    defaults = {"start_width": entity.dxf.default_start_width, "end_width": entity.dxf.default_end_width}
    vertices = _old_vertices(entity)[: None if entity.is_closed else -1]
    return {vertex.get(*pair) for vertex in vertices for pair in defaults.items()}


def _old_polyline(entity: Any, frame: Frame) -> Iterator[Run]:
    if not (entity.is_2d_polyline or entity.is_3d_polyline):
        raise InputError("it is a mesh, not an outline")
    points = [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in _old_vertices(entity)]
    plane = frame.of_plane(entity) if entity.is_2d_polyline else frame
    yield from _polyline(points, entity.is_closed, _old_widths(entity), plane)


def _polyline(vertices: Any, is_closed: bool, widths: set[float], frame: Frame) -> Iterator[Run]:
    points = [complex(*vertex[:2]) for vertex in vertices]
    ends = points[1:] + points[:1] * is_closed
    segments = [(a, b, float(vertex[2])) for a, b, vertex in zip(points, ends, vertices, strict=False) if a != b]
    if not segments:
        return
    is_closed = segments[0][0] == segments[-1][1]
    if len(widths) > 1:
        raise InputError("its width varies\n  = draw its outline instead")
    if not (width := max(widths)):
        yield [edge for segment in segments for edge in _segment(*segment, frame)], is_closed
        return
    left, right = (_beside(segments, is_closed, offset) for offset in (width / 2, -width / 2))
    caps = [(left[-1][1], right[-1][1], 0.0)], [(right[0][0], left[0][0], 0.0)]
    back = [(b, a, -bulge) for a, b, bulge in reversed(right)]
    for loop in (left, back) if is_closed else (left + caps[0] + back + caps[1],):
        yield [edge for segment in loop for edge in _segment(*segment, frame)], True


Segment = tuple[complex, complex, float]


def _beside(segments: list[Segment], is_closed: bool, offset: float) -> list[Segment]:
    """One side of a polyline that has a width, with mitred corners."""

    def direction(segment: Segment, end: int) -> complex:
        a, b, bulge = segment
        return (b - a) / abs(b - a) * cmath.exp(2j * end * math.atan(bulge))

    pairs = list(zip([segments[-1], *segments], [*segments, segments[0]], strict=True))
    points = []
    for at, (before, after) in enumerate(pairs):
        arriving, leaving, point = direction(before, 1), direction(after, -1), after[0]
        if not is_closed and at == 0:
            arriving = leaving
        elif not is_closed and at == len(segments):
            leaving, point = arriving, before[1]
        if abs(arriving - leaving) > 1e-4 and (before[2] or after[2]) or abs(arriving + leaving) < 1e-3:
            raise InputError(
                f"it has a width, and a corner at {shown(point)} with no mitre\n  = draw its outline instead"
            )
        points.append(point + 2j * offset / (arriving + leaving).conjugate())
    return [(a, b, segment[2]) for a, b, segment in zip(points, points[1:], segments, strict=False)]


def _segment(start: complex, end: complex, bulge: float, frame: Frame) -> list[Edge]:
    """The bulge is the tangent of a quarter of the angle that the arc turns through."""
    ends = frame.point(start), frame.point(end)
    if abs(bulge) < 1e-7:
        return [Edge(*ends)]
    center = (start + end) / 2 + 1j * (end - start) * (1 - bulge**2) / (4 * bulge)
    edges = frame.arc(center, start - center, 1j * (start - center), 0, 4 * math.atan(bulge))
    edges[0] = edges[0].between(ends[0], edges[0].end)
    edges[-1] = edges[-1].between(edges[-1].start, ends[1])
    return edges


def _boundary(path: Any, frame: Frame) -> Iterator[Run]:
    """One outline of a hatch."""
    if hasattr(path, "vertices"):
        yield from _polyline(path.vertices, True, {0.0}, frame)
        return
    edges: list[Edge] = []
    for edge in path.edges:
        match edge.type.name:
            case "LINE":
                edges.append(Edge(frame.point(edge.start), frame.point(edge.end)))
            case "ARC":
                turn = _turn(math.radians(edge.start_angle), math.radians(edge.end_angle))
                edges += frame.arc(edge.center, edge.radius, 1j * edge.radius, *turn)
            case "ELLIPSE":
                start, span = _turn(math.radians(edge.start_angle), math.radians(edge.end_angle))
                turn = (start, span) if span == math.tau else _turn(edge.start_param, edge.end_param)
                edges += frame.arc(edge.center, edge.major_axis, 1j * edge.ratio * complex(*edge.major_axis), *turn)
            case _:
                tool = edge.construction_tool()
                edges += _spans(tool.control_points, tool.weights(), tool.knots(), frame)
    # They need not be in order, so the caller chains them.
    yield edges, True


def _spline(entity: Any, frame: Frame) -> list[Edge]:
    if entity.control_point_count() and len(entity.knots):
        return _spans(entity.control_points, entity.weights, entity.knots, frame)
    if entity.closed and not entity.control_point_count():
        raise InputError("it is closed and has only fit points, which do not fix it\n  = save it with control points")
    tool = entity.construction_tool()
    return _spans(tool.control_points, tool.weights(), tool.knots(), frame)


def _spans(control: Any, weights: Any, knots: Any, frame: Frame) -> list[Edge]:
    """Each span of a NURBS curve, by de Boor's recurrence on polynomials in the span's own t from 0 to 1."""
    points, knots = np.array([frame.point(point) for point in control]), np.array(knots, dtype=float)
    weights = np.array(weights, dtype=float) if len(weights) else np.ones(len(points))
    degree = len(knots) - len(points) - 1
    if not (1 <= degree < len(points) == len(weights) and np.all(np.diff(knots) >= 0) and np.all(weights > 0)):
        raise InputError("its knots, weights and control points do not fit each other")
    edges = []
    for span in range(degree, len(points)):
        low, length, own = knots[span], knots[span + 1] - knots[span], slice(span - degree, span + 1)
        if not length > 1e-12 * (knots[-1] - knots[0]):
            continue
        # Row j holds the coefficients of the j-th basis function.
        terms = [np.eye(degree + 1)[:, [j]] * np.eye(degree + 1)[0] for j in range(degree + 1)]
        for level in range(1, degree + 1):
            for j in range(degree, level - 1, -1):
                first, last = knots[span - degree + j], knots[span + 1 + j - level]
                step = (terms[j] - terms[j - 1]) / (last - first)
                terms[j] = terms[j - 1] + (low - first) * step + length * np.roll(step, 1, axis=1)
        origin, scaled = complex(points[span]), weights[own] / weights[span]
        numerator = ((points[own] - origin) * scaled) @ terms[degree]
        denominator = (1.0,) if np.all(scaled == 1) else tuple((scaled @ terms[degree]).tolist())
        curve = Rational(origin, tuple(polynomial.polytrim(numerator).tolist()), denominator)
        edges += [Edge(*points[own].tolist())] if degree == 1 else Edge.along(curve, 0.0, 1.0)
    return edges
