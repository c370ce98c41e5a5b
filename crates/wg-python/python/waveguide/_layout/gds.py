"""GDSII and OASIS files, which gdstk parses."""

import graphlib
import os
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from .._errors import InputError, listed, optional, warn
from .._shapes import Circle, Material, Shape
from . import cracks
from .edges import polygon
from .loops import merged, straightened
from .regions import shapes

OASIS = b"%SEMI-OASIS"
# As in a problem file.
MOST_POINTS = 1_000_000
# So many polygons are merged in one step.
MOST_AT_ONCE = 4000
# Points off the grid, as after a rotation or where two edges cross, are kept to this share of a step.
PRECISION = 1e-3
# What is on average thinner than twice this share of a step is left over from rounding.
SLIVER = 0.2
# KLayout, and so gdsfactory, keep their own data in this cell. It refers to all the others.
CONTEXT_CELL = "$$$CONTEXT_INFO$$$"
# The round end of a path is followed to this share of a step.
ROUND_ENDS = 0.02
# Earlier releases lose the copies of a skew array.
OLDEST_GDSTK = 0, 9, 61
# Where the circles on the chosen layers are put aside. It is the last layer and datatype that gdstk can hold.
CIRCLES = 2**32 - 1, 2**32 - 1

Layer = tuple[int, int]


def read_gds(
    path: str | os.PathLike[str],
    layer: Layer | Sequence[Layer] = (1, 0),
    cell: str | None = None,
    **material: Unpack[Material],
) -> list[Shape]:
    """The shapes on one layer of a GDSII or OASIS file, in the file's own unit, which is usually the micrometre.

    References and arrays are flattened, paths become polygons, and polygons that abut or overlap are merged. The
    circles of an OASIS file stay circles. What was painted before a shape shows through its holes.

    layer: (layer, datatype), or a list of those to merge.
    cell: its name, which may be left out if there is only one top cell.
    material: given to every shape, as in q=12 or hole=True.
    """
    gdstk, name, layers = optional("gdstk", "read_gds", "gds"), os.fspath(path), _layers(layer)
    if tuple(map(int, re.findall(r"\d+", gdstk.__version__)[:3])) < OLDEST_GDSTK:
        needed = ".".join(map(str, OLDEST_GDSTK))
        raise ImportError(f"read_gds needs gdstk {needed} or later, not {gdstk.__version__}: pip install -U gdstk")
    library = _library(gdstk, name)
    top = _top(library, name, cell)
    counts = _points_by_layer(top, name)
    for wanted in layers:
        if not counts[wanted]:
            there = listed((key for key in sorted(counts)), most=60)
            raise InputError(f'{name}: cell "{top.name}" has nothing on layer {wanted}\n  = its layers are {there}')
    if (total := sum(counts[wanted] for wanted in layers)) > MOST_POINTS:
        raise InputError(
            f'{name}: cell "{top.name}" has {total} points on {listed(layers)}, and the limit is {MOST_POINTS}\n'
            "  = choose one device with cell="
        )
    # Dividing by a whole number gives 0.22 for 220 steps, where multiplying gives 0.22000000000000003.
    steps = float(f"{library.unit / library.precision:.12g}")
    circles = [circle.replace(**material) for circle in _circles(gdstk, library, name, top, layers, steps)]
    drawn = [of.points * steps for key in layers for of in top.get_polygons(layer=key[0], datatype=key[1])]
    healed = cracks.closed([_anticlockwise(points) for points in drawn if len(points) > 2])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        union = _union(gdstk, [gdstk.Polygon(points) for points in healed])
    if caught:
        raise InputError(f"{name}: the polygons on {listed(layers)} cannot be merged: {caught[0].message}")
    # gdstk joins each hole to its polygon by a cut, whose end is a new point that is not quite on the edge.
    given = frozenset(point for points in healed for point in points)
    loops = merged([polygon(_anticlockwise(of.points)) for of in union], 1.5 * PRECISION)
    loops = [straightened(loop, 1.5 * PRECISION, given) for loop in loops]
    scaled = [polygon([complex(edge.start.real / steps, edge.start.imag / steps) for edge in loop]) for loop in loops]
    found = shapes(scaled, SLIVER / steps, material) + circles
    if not found:
        raise InputError(f'{name}: what cell "{top.name}" has on {listed(layers)} has no area, like a path of no width')
    return found


def top_cell(gdstk: Any, name: str, cell: str | None) -> Any:
    """The cell that `read_gds` reads, once it is known that it can be flattened."""
    top = _top(_library(gdstk, name), name, cell)
    if (total := _points_by_layer(top, name).total()) > 10 * MOST_POINTS:
        raise InputError(f'{name}: cell "{top.name}" has {total} points, and the limit is {10 * MOST_POINTS}')
    return top


def _union(gdstk: Any, polygons: list[Any]) -> list[Any]:
    """Polygons that may abut. gdstk's time goes as the square of the holes, so many are merged in strips."""
    if len(polygons) <= MOST_AT_ONCE:
        return list(gdstk.boolean(polygons, [], "or", precision=PRECISION))
    (left, bottom), (right, top) = np.array([polygon.bounding_box() for polygon in polygons]).transpose(1, 2, 0)
    inner = np.sort(left)[MOST_AT_ONCE // 8 :: MOST_AT_ONCE // 8]
    # Between the points of the grid, so that no cut runs along an edge.
    cuts = np.unique(np.r_[left.min() - 1, np.floor(inner) + 0.4, right.max() + 1])
    found = []
    for low, high in pairwise(cuts):
        strip = gdstk.rectangle((low, bottom.min() - 1), (high, top.max() + 1))
        own = [polygons[at] for at in np.flatnonzero((left < high) & (right > low))]
        found += gdstk.boolean(own, strip, "and", precision=PRECISION)
    return found


def _layers(layer: Any) -> list[Layer]:
    pairs = np.array(layer, dtype=object)
    if pairs.shape[-1:] != (2,) or not all(isinstance(number, int | np.integer) for number in pairs.flat):
        raise InputError(f"`layer` must be a layer and a datatype, as in (1, 0), or a list of those, not {layer!r}")
    return list(dict.fromkeys((int(number), int(datatype)) for number, datatype in pairs.reshape(-1, 2)))


def _library(gdstk: Any, name: str) -> Any:
    try:
        with open(name, "rb") as file:
            start = file.read(11)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    if start != OASIS and not start.startswith(b"\0\6\0\2"):
        raise InputError(f"{name} is no GDSII or OASIS file" + "\n  = unzip it first" * start.startswith(b"\x1f\x8b"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if start == OASIS:
                library = gdstk.read_oas(name)
            else:
                unit, precision = gdstk.gds_units(name)
                library = gdstk.read_gds(name, tolerance=ROUND_ENDS * precision / unit if unit > 0 else 0)
        except (OSError, RuntimeError, MemoryError) as error:
            raise InputError(f"{name} is damaged or cut short: {error}") from None
    if not (library.unit > 0 and library.precision > 0):
        raise InputError(f"{name} is damaged: it has no unit")
    # A missing cell is an error later, if it is needed.
    warn(f"{name}: {one.message}" for one in caught if "Missing reference" not in str(one.message))
    return library


def _circles(gdstk: Any, library: Any, name: str, top: Any, layers: list[Layer], steps: float) -> list[Shape]:
    """Takes an OASIS file's circles off the layers, and returns them.

    gdstk turns each into a polygon, and says nothing of that. But only theirs change with its tolerance.
    """
    with open(name, "rb") as file:
        if file.read(len(OASIS)) != OASIS:
            return []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        finer = gdstk.read_oas(name, tolerance=0.05 / steps)
    for cell, other in zip(library.cells, finer.cells, strict=True):
        for ours, theirs in zip(cell.polygons, other.polygons, strict=True):
            if ours.size != theirs.size and (ours.layer, ours.datatype) in layers:
                ours.layer, ours.datatype = CIRCLES
    found = set()
    for circle in top.get_polygons(layer=CIRCLES[0], datatype=CIRCLES[1]):
        center = circle.points.mean(axis=0)
        radius = np.hypot(*(circle.points[0] - center))
        found.add(tuple((np.round(np.r_[center, radius] * steps, 3) / steps).tolist()))
    return [Circle((x, y), radius) for x, y, radius in sorted(found)]


def _top(library: Any, name: str, wanted: str | None) -> Any:
    cells = {cell.name: cell for cell in library.cells if cell.name != CONTEXT_CELL}
    used = {reference.cell_name for cell in cells.values() for reference in cell.references}
    tops = sorted(cells.keys() - used)
    if wanted is None and len(tops) == 1:
        return cells[tops[0]]
    if wanted is None:
        raise InputError(f"{name} has {len(tops)} top cells: {listed(tops, most=60)}\n  = choose one with cell=")
    if wanted not in cells:
        rest = f"; the others are {listed(sorted(cells.keys() & used), most=60)}" if cells.keys() & used else ""
        raise InputError(f'{name} has no cell "{wanted}"\n  = its top cells are {listed(tops, most=60)}{rest}')
    return cells[wanted]


def _points_by_layer(top: Any, name: str) -> Counter[Layer]:
    """What flattening would give. It is counted first, since gdstk would follow any circle or huge array."""
    cells, pending = {}, [top]
    while pending:
        cell = pending.pop()
        if cell.name not in cells:
            cells[cell.name] = cell
            if missing := {reference.cell for reference in cell.references if isinstance(reference.cell, str)}:
                raise InputError(
                    f'{name}: cell "{cell.name}" refers to cells that are not there: {listed(sorted(missing))}'
                )
            pending += [reference.cell for reference in cell.references]
    uses = {key: {reference.cell_name for reference in cell.references} for key, cell in cells.items()}
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        raise InputError(f"{name}: these cells refer to each other in a circle: {listed(error.args[1])}") from None
    counts: dict[str, Counter[Layer]] = {}
    for key in order:
        own = counts[key] = Counter()
        for element in cells[key].polygons:
            own[element.layer, element.datatype] += element.size * max(element.repetition.size, 1)
        for element in cells[key].paths:
            for layer in zip(element.layers, element.datatypes, strict=True):
                own[layer] += 2 * element.size * max(element.repetition.size, 1)
        for reference in cells[key].references:
            own.update({at: n * max(reference.repetition.size, 1) for at, n in counts[reference.cell_name].items()})
    return counts[top.name]


def _anticlockwise(coordinates: Any) -> list[complex]:
    points = np.round(coordinates, 3) @ np.array([1, 1j])
    area = np.sum(((points - points[0]).conj() * np.roll(points - points[0], -1)).imag)
    return list((points if area > 0 else points[::-1]).tolist())
