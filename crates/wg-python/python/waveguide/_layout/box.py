"""The box round a device whose ports point any way. Points are complex numbers here."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._problem import Lead
from .._shapes import Polygon, Shape

# A guide's end may miss its port by this many micrometres, since a layout's points lie on a grid.
ROUNDING = 2.5e-3
# Ports whose directions differ by fewer radians than this point the same way.
PARALLEL = 1e-6
MOST_ROUNDS = 200
# What is nearer to a plane than this lies in it.
FLUSH = 1e-9


class Port(NamedTuple):
    """The middle of a guide's end, the unit vector that leaves by it, and its width."""

    name: str
    centre: complex
    outward: complex
    width: float

    def local(self, points: Any) -> Any:
        """Points as their depth beyond it, and i times their distance to its left."""
        return (points - self.centre) / self.outward

    def at(self, local: complex) -> tuple[float, float]:
        point = self.centre + local * self.outward
        return point.real, point.imag


def boxed(shapes: Sequence[Shape], ports: Sequence[Port], margin: float) -> tuple[list[Shape], list[Lead]]:
    """The box, the shapes and the guides that join their ports to its sides; and a lead for each port.

    Each lead's phases are referred back to its port.
    """
    outlines = [_outline(shape) for shape in shapes]
    ends = [[_end(outline, port) for outline in outlines] for port in ports]
    for port in (port for port, own in zip(ports, ends, strict=True) if all(end is None for end in own)):
        raise InputError(f'no guide ends at the port "{port.name}", {port.at(0)}\n  = add its layer to `layers`')
    reaches = [
        max(abs(port.local(end).imag).max() for end in own if end is not None)
        for port, own in zip(ports, ends, strict=True)
    ]
    windows = [_window(port, reach, ports, margin) for port, reach in zip(ports, reaches, strict=True)]
    normals = _normals(ports)
    points, halves = np.concatenate(outlines), [reach + margin for reach in reaches]
    room = [_room(normal, points, ports, ends, margin) for normal in normals]
    offsets, lengths = _sides(normals, points, ports, halves, room)

    drawn: list[Shape] = [Polygon(_corners(normals, offsets))]
    for at, shape in enumerate(shapes):
        drawn.append(shape)
        for port, own, length in zip(ports, ends, lengths, strict=True):
            if (end := own[at]) is not None and length > FLUSH:
                far = [port.at(complex(length, side.imag)) for side in port.local(end[[-1, 0]])]
                drawn.append(
                    shape.replace(path=None, rectangle=None, polygon=[*zip(end.real, end.imag, strict=True), *far])
                )
    for port, reach in zip(ports, reaches, strict=True):
        _refuse_obstacles(port, reach, outlines)
    leads = [
        Lead(port.name, [port.at(complex(length, side)) for side in window], shift=-length)
        for port, window, length in zip(ports, windows, lengths, strict=True)
    ]
    return drawn, leads


def _outline(shape: Shape) -> NDArray[np.complex128]:
    """Its corners, or those of a square round a circle."""
    if "circle" in shape:
        return np.asarray(
            complex(*shape["circle"]["center"]) + shape["circle"]["radius"] * (1 + 1j) * 1j ** np.arange(4)
        )
    if "rectangle" in shape:
        (left, bottom), (right, top) = shape["rectangle"]
        return np.array([left, right, right, left]) + 1j * np.array([bottom, bottom, top, top])
    return np.asarray(np.array(shape["polygon" if "polygon" in shape else "path"], float) @ [1, 1j])


def _end(outline: NDArray[np.complex128], port: Port) -> NDArray[np.complex128] | None:
    """The run of an outline's corners that lies across a port's middle."""
    local = port.local(outline)
    is_on = abs(local.real) <= ROUNDING
    order = np.roll(np.arange(len(outline)), -int(np.argmin(is_on)))
    for run in np.split(order, np.flatnonzero(np.diff(is_on[order])) + 1):
        across = local[run].imag
        if is_on[run[0]] and across.min() < 0 < across.max():
            first, last = sorted([across.argmin(), across.argmax()])
            return np.asarray(outline[run[first : last + 1]])
    return None


def _window(port: Port, reach: float, ports: Sequence[Port], margin: float) -> tuple[float, float]:
    """How far a lead's port goes to the right and to the left. It stops short of half way to the next."""
    others = [
        port.local(other.centre).imag
        for other in ports
        if other is not port and _are_parallel(port.outward, other.outward)
    ]
    half = min([reach + 0.5 * margin, *(0.49 * abs(other) for other in others)])
    if half <= reach:
        raise InputError(f'the guide of the port "{port.name}" touches that of another which points the same way')
    return -half, half


def _are_parallel(one: complex, other: complex) -> bool:
    return abs(one - other) < PARALLEL


def _normals(ports: Sequence[Port]) -> list[complex]:
    """Those of the box's sides, anticlockwise: each way that a port points, and enough for no acute corner."""
    own: list[complex] = []
    for port in ports:
        own += [] if any(_are_parallel(port.outward, known) for known in own) else [port.outward]
    own.sort(key=cmath.phase)
    normals = []
    for one, following in zip(own, [*own[1:], own[0]], strict=True):
        gap = cmath.phase(following / one) % math.tau or math.tau
        parts = math.ceil(gap / (math.pi / 2) - PARALLEL)
        normals += [one * direction(math.degrees(gap) * part / parts) for part in range(parts)]
    return normals


def direction(degrees: float) -> complex:
    """The unit vector at an angle, which is exact along the axes."""
    quarters = round(degrees / 90)
    return (
        [1, 1j, -1, -1j][quarters % 4] + 0j
        if abs(degrees - 90 * quarters) < 1e-9
        else cmath.rect(1, math.radians(degrees))
    )


def _room(
    normal: complex,
    points: NDArray[np.complex128],
    ports: Sequence[Port],
    ends: list[list[NDArray[np.complex128] | None]],
    margin: float,
) -> float:
    """How far a side is from the device. Guides side by side would go on coupling, so they get as little as will do."""
    own = [at for at, port in enumerate(ports) if _are_parallel(port.outward, normal)]
    if len(own) < 2:
        return 0.5 * margin if own else margin
    depths = (points / normal).real
    outermost = points[depths >= depths.max() - ROUNDING]
    of_guides = np.concatenate([end for at in own for end in ends[at] if end is not None])
    is_flush = np.isin(outermost, of_guides).all() and np.ptp((outermost / normal).real) <= FLUSH
    return 0.0 if is_flush else 2 * ROUNDING


def _sides(
    normals: list[complex],
    points: NDArray[np.complex128],
    ports: Sequence[Port],
    halves: list[float],
    room: list[float],
) -> tuple[list[float], list[float]]:
    """Each side's distance from the origin, and each port's from its side, which holds `halves` of its guides."""
    sides = [int(np.argmin([abs(port.outward - normal) for normal in normals])) for port in ports]
    offsets = np.array([(points / normal).real.max() for normal in normals])
    offsets += room
    for _ in range(MOST_ROUNDS):
        lengths = [offsets[side] - (port.centre / port.outward).real for port, side in zip(ports, sides, strict=True)]
        held = np.array(
            [
                complex(*port.at(complex(length, sign * half)))
                for port, length, half in zip(ports, lengths, halves, strict=True)
                for sign in (1, -1)
            ]
        )
        needed = np.array([(held / normal).real.max() for normal in normals])
        if np.all(needed <= offsets + 1e-3 * min(halves)):
            return offsets.tolist(), [float(length) for length in lengths]
        offsets = np.where(needed > offsets + FLUSH, needed, offsets)
    raise InputError(
        "the guides of two ports would meet beyond them, so no box has a side for each\n  = add bends that part them"
    )


def _corners(normals: list[complex], offsets: list[float]) -> list[tuple[float, float]]:
    """Of the polygon inside all the sides."""
    lines = list(zip(normals, offsets, strict=True))
    while True:
        pairs = zip(lines, [*lines[1:], lines[0]], strict=True)
        corners = [
            one * complex(near, (far - near * (other / one).real) / (other / one).imag)
            for (one, near), (other, far) in pairs
        ]
        lengths = [
            ((corner - before) / line[0]).imag
            for line, corner, before in zip(lines, corners, np.roll(corners, 1), strict=True)
        ]
        if min(lengths) > 0:
            return [(corner.real, corner.imag) for corner in corners]
        del lines[int(np.argmin(lengths))]


def _refuse_obstacles(port: Port, reach: float, outlines: list[NDArray[np.complex128]]) -> None:
    for outline in outlines:
        start = port.local(outline)
        step = np.roll(start, -1) - start
        # Of each edge, the part that lies abreast of the guide.
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high = np.sort(
                [(side - start.imag) / step.imag for side in (ROUNDING - reach, reach - ROUNDING)], axis=0
            )
        low, high = np.maximum(low, 0), np.minimum(high, 1)
        depths = [(start + np.clip(share, 0, 1) * step).real for share in (low, high)]
        if np.any((low <= high) & (np.maximum(*depths) > 2 * ROUNDING)):
            raise InputError(
                f'the device lies in the way of its own port "{port.name}"\n'
                "  = a lead runs straight on for ever, so route that port to the outside"
            )
