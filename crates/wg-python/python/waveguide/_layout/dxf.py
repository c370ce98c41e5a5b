"""DXF files, which ezdxf parses."""

import os
from collections.abc import Sequence
from typing import Any, Literal, Unpack

import numpy as np

from .._errors import InputError, optional
from .._shapes import Material, Shape
from . import profiles as loose_edges
from .drawing import Drawing, Lines
from .edges import Edge, shown
from .loops import Loop, straightened
from .regions import even_odd, shapes, united, unless_islands

Profiles = Literal["walls", "axis"]


def read_dxf(
    path: str | os.PathLike[str],
    layer: str | Sequence[str] | None = None,
    *,
    tolerance: float | None = None,
    profiles: Profiles | None = None,
    **material: Unpack[Material],
) -> list[Shape]:
    """What a DXF file's model space shows, as shapes in the file's own unit.

    Loose lines, arcs and splines are chained, and curves stay curves. Blocks are flattened, and outlines that abut are
    merged. An outline inside another is a hole in it, through which whatever was painted before shows. What is filled
    adds to the rest. What is hidden is left out, and so are centre lines and other annotation.

    layer: its name, or a list of names. Unless given, all layers that show.
    tolerance: ends this close are joined. Unless given, 1e-5 of the drawing's size, or less if edges are that short.
    profiles: what becomes of lines that do not close. With "walls" each is a `Line`, and with "axis" it is closed along
        the x axis, as the inside of a body of revolution. Unless given they are an error, or walls if nothing is closed
        and the only material is a `wall`.
    material: given to every shape, as in q=12 or hole=True. A `Line` takes only `wall`, `value` and `repeat`.
    """
    if tolerance is not None and not 0 < tolerance < np.inf:
        raise InputError(f"`tolerance` must be a positive length, not {tolerance}")
    if profiles not in (None, "walls", "axis"):
        raise InputError(f'`profiles` must be "walls" or "axis", not {profiles!r}')
    name = os.fspath(path)
    document = _document(name)
    layers = None if layer is None else [str(one) for one in (layer if isinstance(layer, list | tuple) else [layer])]
    try:
        return _shapes(Drawing(document, layers), tolerance, profiles, material)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _shapes(drawing: Drawing, tolerance: float | None, profiles: Profiles | None, material: Material) -> list[Shape]:
    edges = drawing.edges()
    points = np.array([point for edge in edges for point in (edge.start, edge.middle, edge.end)])
    size = float(max(np.ptp(points.real), np.ptp(points.imag)))
    if not size > 1e-9 * abs(points).max():
        raise InputError("the drawing has no size")
    shortest = min(length for edge in edges if (length := abs(edge.end - edge.start)) > 1e-9 * size)
    gap = tolerance or max(min(1e-5 * size, 0.1 * shortest), 1e-7 * size)
    _refuse_dashed_outlines(drawing.dashed, gap)

    on_walls = {key: value for key, value in material.items() if key in ("wall", "value", "repeat")}
    may_be_walls = "wall" in material and on_walls == material and not (drawing.solid.closed or drawing.fills)
    loose = loose_edges.without_annotation(drawing.solid.loose, drawing.asked, gap)
    chains = loose_edges.chains(Lines(loose=loose).edges(), gap) if profiles or may_be_walls else []
    open_chains: list[list[Edge]] = []
    loops = [loop for run in drawing.solid.closed for loop in _closed(run, gap)]
    if profiles or loose_edges.are_plainly_open(chains):
        open_chains = [chain for chain in chains if not loose_edges.is_closed(chain)]
        loops += filter(loose_edges.is_closed, chains)
    else:
        loops += loose_edges.closed(loose, gap)
    if profiles == "axis":
        off_axis = [chain for chain in open_chains if any(abs(edge.middle.imag) > gap for edge in chain)]
        loops += [loose_edges.closed_along_axis(chain, gap) for chain in off_axis]
        open_chains = []

    touching, finest = min(gap, 1e-6 * size), tolerance or 1e-9 * size
    filled = []
    for fill in drawing.fills:
        filled += even_odd([loop for run in fill.outlines for loop in _closed(run, gap)], touching, finest, fill.depth)
    regions = unless_islands(even_odd(loops, touching, finest), filled, touching) + filled
    if not regions and not open_chains:
        raise InputError(f"no outline is larger than the tolerance {gap:.3g}")
    groups = [[straightened(loop, 1e-12 * size) for loop in group] for group in united(regions, touching)]
    areas = [shape for group in groups for shape in shapes(group, 1e-9 * size, material)]
    return areas + [loose_edges.wall(chain, tolerance or 1e-6 * size, on_walls) for chain in open_chains]


def _document(name: str) -> Any:
    ezdxf = optional("ezdxf", "read_dxf", "dxf")
    try:
        return ezdxf.readfile(name)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or 'it is no DXF file'}") from None
    except Exception as error:
        # A damaged file raises whatever the parser happens to meet.
        raise InputError(f"{name} is damaged or cut short: {error or type(error).__name__}") from None


def _refuse_dashed_outlines(dashed: Lines, gap: float) -> None:
    """Dashed lines that dangle are annotation. One that closes might be an edge, and nothing tells."""
    chains = loose_edges.chains(Lines(loose=dashed.loose).edges(), gap)
    for outline in [*dashed.closed, *filter(loose_edges.is_closed, chains)]:
        raise InputError(
            f"the outline through {shown(outline[0].start)} is dashed, so it may be an edge or only a note\n"
            "  = draw it with a continuous line, hide it, or choose a `layer`"
        )


def _closed(edges: Loop, gap: float) -> list[Loop]:
    """A closed polyline may touch itself, as along the cut to a hole, so it is not chained again."""
    pairs = list(zip(edges, edges[1:] + edges[:1], strict=True))
    if all(abs(edge.end - after.start) <= gap for edge, after in pairs):
        loop = [edge.between(edge.start, after.start) for edge, after in pairs]
        return [loop] if any(abs(edge.end - edge.start) > gap for edge in loop) else []
    return loose_edges.closed({"of a hatch": edges}, gap)
