"""DXF files, which ezdxf parses."""

import cmath
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Unpack

import numpy as np

from .._errors import InputError, listed, optional, warn
from .._shapes import Material, Shape
from .edges import Edge, shown
from .entities import KINDS, Frame, runs
from .loops import Loop, chained, straightened
from .regions import even_odd, shapes

MOST_ENTITIES = 200_000
# These say nothing of the geometry. Any other entity that cannot be read is warned of.
NOTES = {"TEXT", "MTEXT", "ATTDEF", "POINT", "XLINE", "RAY", "VIEWPORT", "IMAGE", "WIPEOUT", "TOLERANCE", "ACAD_TABLE"}


def read_dxf(
    path: str | os.PathLike[str],
    layer: str | Sequence[str] | None = None,
    *,
    tolerance: float | None = None,
    **material: Unpack[Material],
) -> list[Shape]:
    """The closed outlines of a DXF file's model space as shapes, in the file's own unit.

    Loose lines, arcs and splines are chained, and curves stay curves. Blocks are flattened, and outlines that abut are
    merged. An outline inside another is a hole in it, through which whatever was painted before shows.

    layer: its name, or a list of names. Unless given, all layers.
    tolerance: ends this close are joined. Unless given, 1e-5 of the drawing's size, or less if edges are that short.
    material: given to every shape, as in q=12 or hole=True.
    """
    if tolerance is not None and not 0 < tolerance < np.inf:
        raise InputError(f"`tolerance` must be a positive length, not {tolerance}")
    name = os.fspath(path)
    document = _document(name)
    try:
        closed, loose = _edges(document, layer, name)
        edges = [edge for run in (*closed, *loose.values()) for edge in run]
        points = np.array([point for edge in edges for point in (edge.start, edge.middle, edge.end)])
        size = float(max(np.ptp(points.real), np.ptp(points.imag)))
        if not size > 1e-9 * abs(points).max():
            raise InputError("the drawing has no size")
        shortest = min(length for edge in edges if (length := abs(edge.end - edge.start)) > 1e-9 * size)
        gap = tolerance or max(min(1e-5 * size, 0.1 * shortest), 1e-7 * size)
        loops = [loop for run in closed for loop in _closed(run, gap)] + _loops(loose, gap)
        if not loops:
            raise InputError(f"no outline is larger than the tolerance {gap:.3g}")
        groups = even_odd(loops, min(gap, 1e-6 * size))
        groups = [[straightened(loop, 1e-12 * size) for loop in group] for group in groups]
        return [shape for group in groups for shape in shapes(group, 1e-9 * size, material)]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _document(name: str) -> Any:
    ezdxf = optional("ezdxf", "read_dxf", "dxf")
    try:
        return ezdxf.readfile(name)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or 'it is no DXF file'}") from None
    except Exception as error:
        # A damaged file raises whatever the parser happens to meet.
        raise InputError(f"{name} is damaged or cut short: {error or type(error).__name__}") from None


def _edges(document: Any, layer: Any, name: str) -> tuple[list[Loop], dict[str, list[Edge]]]:
    """What was drawn closed, and each layer's loose edges."""
    wanted = None if layer is None else [str(one) for one in (layer if isinstance(layer, list | tuple) else [layer])]
    folded = {one.casefold() for one in wanted or ()}
    contents: dict[str, Counter[str]] = {}
    closed: list[Loop] = []
    loose: dict[str, list[Edge]] = {}
    drawn, skipped = set(), Counter[str]()
    for count, (entity, own, frame) in enumerate(_flattened(document.modelspace(), "0", Frame(), ())):
        if count >= MOST_ENTITIES:
            raise InputError(f"with its blocks flattened it has more than {MOST_ENTITIES} entities")
        kind = entity.dxftype()
        contents.setdefault(own, Counter())[kind] += 1
        if kind == "INSERT" or (own.casefold() not in folded if wanted is not None else own.casefold() == "defpoints"):
            continue
        if kind not in KINDS:
            skipped[kind] += not (kind in NOTES or kind.endswith(("DIMENSION", "LEADER")))
            continue
        try:
            for edges, is_closed in runs(entity, frame):
                if not all(cmath.isfinite(edge.start + edge.middle + edge.end) for edge in edges):
                    raise InputError("it has a number that is not finite")
                drawn |= {own.casefold()} if edges else set()
                if is_closed:
                    closed.append(edges)
                else:
                    loose.setdefault(own, []).extend(edges)
        except (ValueError, ArithmeticError) as error:
            raise InputError(f'the {kind} with handle {entity.dxf.handle} on layer "{own}": {error}') from None
    if empty := [one for one in wanted or () if one.casefold() not in drawn] or not drawn:
        there = (f'"{key}" ({listed(f"{n} {kind}" for kind, n in of.items())})' for key, of in sorted(contents.items()))
        where = f'on layer "{empty[0]}"' if isinstance(empty, list) else "in its model space"
        raise InputError(f"there is no outline {where}\n  = its layers are {listed(there, most=60)}")
    warn(f"{name}: {n} {kind} left out, since that is no kind of outline" for kind, n in skipped.items() if n)
    return closed, loose


def _flattened(entities: Any, layer: str, frame: Frame, within: tuple[str, ...]) -> Iterator[tuple[Any, str, Frame]]:
    """Each entity, with its layer and the frame of its block. In a block, layer 0 stands for that of the reference."""
    for entity in entities:
        own = entity.dxf.layer if entity.dxf.is_supported("layer") and entity.dxf.layer != "0" else layer
        if entity.dxftype() != "INSERT":
            yield entity, own, frame
            continue
        block, name = entity.block(), entity.dxf.name
        if block is None or block.block.is_xref:
            raise InputError(f'it refers to the block "{name}", which is not in the file')
        if name in within or len(within) > 100:
            raise InputError(f"these blocks refer to each other in a circle: {listed([*within, name])}")
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield entity, own, frame
            matrix = copy.matrix44()
            inner = frame.inner(matrix.origin, matrix.ux, matrix.uy, matrix.uz)
            yield from _flattened(block, own, inner, (*within, name))


def _closed(edges: Loop, gap: float) -> list[Loop]:
    """A closed polyline may touch itself, as along the cut to a hole, so it is not chained again."""
    pairs = list(zip(edges, edges[1:] + edges[:1], strict=True))
    if all(abs(edge.end - after.start) <= gap for edge, after in pairs):
        loop = [edge.between(edge.start, after.start) for edge, after in pairs]
        return [loop] if any(abs(edge.end - edge.start) > gap for edge in loop) else []
    return _loops({"of a hatch": edges}, gap)


def _loops(loose: dict[str, list[Edge]], gap: float) -> list[Loop]:
    loops, faults = chained([edge for edges in loose.values() for edge in edges], gap)
    if not faults:
        return loops
    layers = {end: key for key, edges in loose.items() for edge in edges for end in (edge.start, edge.end)}
    ends = [node for node, count in faults.items() if count == 1]

    def described(node: complex) -> str:
        place = f'{shown(node)} on layer "{layers[node]}"'
        if faults[node] > 1:
            return f"{faults[node]} ends meet at {place}"
        others = [abs(other - node) for other in ends if other != node]
        return f"a loose end at {place}" + (f", {min(others):.3g} from the next" if others else "")

    nodes = sorted(faults, key=faults.__getitem__)
    lines = [described(node) for node in nodes[:10]] + [f"and {len(nodes) - 10} more"] * (len(nodes) > 10)
    raise InputError(
        f"an outline {'does not close' if ends else 'branches'}:\n  " + "\n  ".join(lines) + "\n"
        f"  = mend the drawing, choose a layer of {listed(sorted(loose))}, or raise `tolerance` from {gap:.2g}"
    )
