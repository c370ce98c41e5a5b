"""Which loops are holes in which, and the shapes that they make."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .._errors import InputError
from .._outlines import Ring, keyhole
from .._shapes import Circle, Path, Polygon, Rectangle, Shape
from .edges import Arc, reverse, shown
from .loops import Loop, merged
from .outline import Outline, neighbours


class Region(NamedTuple):
    """What lies within one outline, less its holes."""

    outer: Outline
    holes: list[Outline]


def even_odd(loops: list[Loop], tolerance: float, finest: float, depth: int | None = None) -> list[Region]:
    """The regions of loops of which one inside another is a hole in it, as far as `depth` loops deep.

    Two loops within the `tolerance` of each other are one, unless one is all round the other by more than `finest`.
    """
    outlines = sorted(map(Outline, loops), key=lambda outline: -abs(outline.area))
    if outlines and outlines[-1].is_sliver(tolerance):
        raise InputError(f"the outline through {shown(outlines[-1].points[0])} has no area, or crosses itself")
    parents: dict[int, list[int]] = {}
    crossing: list[tuple[int, int]] = []
    for at, near in neighbours(outlines, outlines, tolerance):
        held = {other: outlines[other].holds(outlines[at], tolerance) for other in near if other in parents}
        copies = [outlines[other] for other, share in held.items() if share == "same"]
        if finest < tolerance and any(copy.surrounds(outlines[at], finest) for copy in copies):
            raise InputError(
                f"the outline through {shown(outlines[at].points[0])} lies less than {tolerance:.2g} inside another\n"
                f"  = for a thin ring give a `tolerance` below its width; for two copies give tolerance={tolerance:.2g}"
            )
        if not copies:
            parents[at] = [other for other, share in held.items() if share == "all"]
            crossing += [(other, at) for other, share in held.items() if share == "some"]
    unclear = [at for at, around in parents.items() if around and parents[around[-1]] != around[:-1]]
    unclear += [at for other, at in crossing if parents[at] == parents[other] and len(parents[at]) % 2]
    if unclear:
        raise InputError(
            f"the outline through {shown(outlines[unclear[0]].points[0])} overlaps others so that it is unclear "
            "what is a hole\n  = merge them in the drawing, or give the holes a layer of their own"
        )
    regions: dict[int, Region] = {}
    for at, around in parents.items():
        if depth is not None and len(around) >= depth:
            continue
        if len(around) % 2:
            regions[around[-1]].holes.append(outlines[at])
        else:
            regions[at] = Region(outlines[at], [])
    return list(regions.values())


def unless_islands(drawn: list[Region], filled: list[Region], tolerance: float) -> list[Region]:
    """The regions of plain outlines, less those whose outline only rims an island in a fill."""
    islands = [hole for region in filled for hole in region.holes]
    kept = []
    for at, near in neighbours([region.outer for region in drawn], islands, tolerance):
        if all(islands[other].holds(drawn[at].outer, tolerance) != "same" for other in near):
            kept.append(drawn[at])
        else:
            kept += [Region(hole, []) for hole in drawn[at].holes]
    return kept


def united(regions: list[Region], tolerance: float) -> list[list[Loop]]:
    """Groups of merged outlines. Regions that overlap stay apart, and make their union when they are painted."""
    regions = sorted(regions, key=lambda region: (-abs(region.outer.area), len(region.holes)))
    outers = [region.outer for region in regions]
    is_apart: dict[int, bool] = {}
    for at, near in neighbours(outers, outers, tolerance):
        shares = {other: _covers(regions[other], regions[at], tolerance) for other in near if other in is_apart}
        if "all" not in shares.values():
            is_apart[at] = False
            is_apart |= {one: True for other, share in shares.items() if share == "some" for one in (other, at)}
    groups: dict[int | None, list[Loop]] = {}
    for at in is_apart:
        outer, holes = regions[at]
        loops = [of.loop if (of.area > 0) == (of is outer) else reverse(of.loop) for of in (outer, *holes)]
        groups.setdefault(at if is_apart[at] else None, []).extend(loops)
    return [merged(group, tolerance) for group in groups.values()]


def _covers(region: Region, other: Region, tolerance: float) -> str:
    """Whether a region covers "all", "some" or "none" of another, whose outline is no larger."""
    share = region.outer.holds(other.outer, tolerance)
    if share in ("none", "some"):
        return share
    _, near = next(neighbours([other.outer], region.holes, tolerance))
    if not near:
        return "all"
    holes = [region.holes[at] for at in near]
    if any(hole.holds(other.outer, tolerance) in ("all", "same") for hole in holes):
        return "none"
    shared = neighbours(holes, other.holes, tolerance)
    is_copy = all(any(other.holes[at].holds(holes[own], tolerance) == "same" for at in of) for own, of in shared)
    return "all" if is_copy else "some"


def shapes(loops: list[Loop], tolerance: float, material: Mapping[str, Any]) -> list[Shape]:
    """A shape for each anticlockwise loop, less the clockwise ones in it. They are listed from the left."""
    outlines = [outline for outline in map(Outline, loops) if not outline.is_sliver(tolerance)]
    outers = sorted((outline for outline in outlines if outline.area > 0), key=lambda outline: outline.area)
    holes = [outline for outline in outlines if outline.area < 0]
    owned: dict[int, list[Loop]] = {}
    for at, near in neighbours(holes, outers, tolerance):
        larger = [other for other in near if outers[other].area > -holes[at].area]
        around = (other for other in larger if len(larger) == 1 or outers[other].holds(holes[at], tolerance) == "all")
        owner = next(around, None)
        if owner is None:
            raise InputError(f"the outline through {shown(holes[at].points[0])} crosses itself or another")
        owned.setdefault(owner, []).append(holes[at].loop)
    order = sorted(range(len(outers)), key=lambda at: outers[at].bounds)
    return [_shape(outers[at].loop, owned.get(at, [])).replace(**material) for at in order]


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
