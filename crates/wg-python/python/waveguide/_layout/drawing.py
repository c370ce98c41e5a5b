"""The edges that a DXF file has on the chosen layers, sorted by what they stand for."""

import cmath
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._errors import InputError, listed
from .edges import Edge, shown
from .entities import KINDS, is_filled, runs
from .loops import Loop
from .shown import Context, Stroke, View, is_note

MOST_ENTITIES = 200_000


@dataclass
class Lines:
    """What was drawn closed, and each layer's loose edges."""

    closed: list[Loop] = field(default_factory=list)
    loose: dict[str, list[Edge]] = field(default_factory=dict)

    def edges(self) -> list[Edge]:
        return [edge for run in (*self.closed, *self.loose.values()) for edge in run]

    def extend(self, other: "Lines") -> None:
        self.closed += other.closed
        for layer, edges in other.loose.items():
            self.loose.setdefault(layer, []).extend(edges)


@dataclass
class Fill:
    """The outlines of one filled entity, and how many of them deep the filling goes on and off."""

    outlines: list[Loop]
    depth: int | None


class Drawing:
    """The shown entities of the `layers` that are named, or of all."""

    def __init__(self, document: Any, layers: list[str] | None) -> None:
        self.asked = {layer.casefold() for layer in layers or ()}
        self.fills: list[Fill] = []
        self.solid = Lines()
        self.dashed = Lines()
        self._broken: dict[str, dict[Stroke, Lines]] = {}
        self._drawn: set[str] = set()
        self._masks: list[list[complex]] = []
        view, contents = View(document, self.asked), dict[str, Counter[str]]()
        for count, (entity, context) in enumerate(view.entities()):
            if count >= MOST_ENTITIES:
                raise InputError(f"with its blocks flattened it has more than {MOST_ENTITIES} entities")
            contents.setdefault(context.layer, Counter())[entity.dxftype()] += 1
            if self._is_chosen(entity, context, layers):
                self._add(entity, context, view.stroke(context.linetype))
        self._take_in_broken_lines()
        missing = [f'on layer "{layer}"' for layer in layers or () if layer.casefold() not in self._drawn]
        if missing or not self.edges():
            there = (f'"{key}" ({listed(f"{n} {of}" for of, n in contents[key].items())})' for key in sorted(contents))
            where = missing[0] if missing else "in its model space"
            raise InputError(f"there is no outline {where}\n  = the layers that show are {listed(there, most=60)}")
        self._refuse_masks()

    def edges(self) -> list[Edge]:
        return self.solid.edges() + [edge for fill in self.fills for outline in fill.outlines for edge in outline]

    def _is_chosen(self, entity: Any, context: Context, layers: list[str] | None) -> bool:
        if layers is None:
            return context.layer.casefold() != "defpoints"
        # The layers of another file have its name in front.
        prefix = f"{entity.dxf.name}|".casefold() if entity.dxftype() == "INSERT" else None
        return context.layer.casefold() in self.asked or any(prefix and of.startswith(prefix) for of in self.asked)

    def _add(self, entity: Any, context: Context, stroke: Stroke) -> None:
        kind, layer = entity.dxftype(), context.layer
        if is_note(kind):
            return
        if context.fault:
            raise InputError(context.fault)
        if kind == "WIPEOUT":
            self._masks.append([context.frame.point(corner) for corner in entity.boundary_path_wcs()])
        if kind in ("INSERT", "WIPEOUT"):
            return
        try:
            if kind not in KINDS:
                raise InputError(
                    "it cannot be read\n  = explode it into lines and curves, hide it, or choose a `layer`"
                )
            found = [run for run in runs(entity, context.frame) if run[0]]
            if not all(cmath.isfinite(edge.start + edge.middle + edge.end) for edges, _ in found for edge in edges):
                raise InputError("it has a number that is not finite")
        except (ValueError, ArithmeticError) as error:
            raise InputError(f'the {kind} with handle {entity.dxf.handle} on layer "{layer}": {error}') from None
        if not found:
            return
        # A fill has no linetype, unless it is a line with a width.
        if is_filled(entity) and (stroke is Stroke.SOLID or not kind.endswith("POLYLINE")):
            # A hatch's style fills every other island, only its outermost ring, or all that lies within it.
            depth = {1: 2, 2: 1}.get(entity.dxf.hatch_style) if kind == "HATCH" else None
            self.fills.append(Fill([edges for edges, _ in found], depth))
            self._drawn.add(layer.casefold())
            return
        lines = Lines([edges for edges, is_closed in found if is_closed])
        lines.loose[layer] = [edge for edges, is_closed in found if not is_closed for edge in edges]
        if stroke is Stroke.SOLID:
            self.solid.extend(lines)
            self._drawn.add(layer.casefold())
        else:
            self._broken.setdefault(layer.casefold(), {}).setdefault(stroke, Lines()).extend(lines)

    def _take_in_broken_lines(self) -> None:
        """They are outlines on a layer that was asked for and has nothing else, and dashed ones if nothing else is."""
        is_bare = not self._drawn and not self.asked
        for layer, by_stroke in self._broken.items():
            if layer in self.asked - self._drawn or is_bare and Stroke.DASHED in by_stroke:
                self.solid.extend(by_stroke.get(Stroke.DASHED) or by_stroke[Stroke.ANNOTATING])
                self._drawn.add(layer)
            else:
                self.dashed.extend(by_stroke.get(Stroke.DASHED, Lines()))

    def _refuse_masks(self) -> None:
        """A wipeout behind a text is harmless, but one over a corner may hide a part."""
        corners = np.array([edge.start for edge in self.edges()])
        for mask in map(np.array, self._masks):
            within = [
                (part(mask).min() < part(corners)) & (part(corners) < part(mask).max()) for part in (np.real, np.imag)
            ]
            for corner in corners[within[0] & within[1]][:1]:
                raise InputError(f"a WIPEOUT may hide the outline at {shown(corner)}\n  = delete it, or what it hides")
