"""What a drawing program shows of a DXF file's entities, and which of them only annotate it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

from .._errors import InputError, listed
from .entities import Frame

# These say nothing of the geometry.
NOTES = {"TEXT", "MTEXT", "ATTDEF", "ATTRIB", "POINT", "XLINE", "RAY", "VIEWPORT", "IMAGE", "TOLERANCE", "ACAD_TABLE"}
NOTES |= {"OLE2FRAME", "OLEFRAME", "LIGHT"}
NOTE_ENDINGS = "DIMENSION", "LEADER", "UNDERLAY"
# The standard names of the linetypes of axes, of edges out of sight, and of other positions of a part.
ANNOTATING = "CENTER", "CENTRE", "HIDDEN", "PHANTOM", "DASHDOT", "DIVIDE", "BORDER"
DASHED = "DASH", "DOT", "ACAD_ISO"
DEEPEST_BLOCK = 100


class Stroke(Enum):
    """What a linetype says of a line."""

    SOLID = "an edge"
    DASHED = "perhaps an edge"
    ANNOTATING = "no edge"


@dataclass(frozen=True)
class Context:
    """What the entities of a block take from its reference."""

    layer: str = "0"
    linetype: str = "Continuous"
    frame: Frame = field(default_factory=Frame)
    blocks: tuple[str, ...] = ()
    # Why an outline in it cannot be read, if it cannot.
    fault: str | None = None


class View:
    """A document's model space. A layer that is `asked` for by its casefolded name is shown even if it is hidden."""

    def __init__(self, document: Any, asked: set[str]) -> None:
        layers = {layer.dxf.name.casefold(): layer for layer in document.layers}
        self.document = document
        self.frozen = {name for name, layer in layers.items() if layer.is_frozen()} - asked
        self.off = {name for name, layer in layers.items() if layer.is_off()} - asked
        self.linetypes = {name: layer.dxf.linetype for name, layer in layers.items()}
        self.patterns = {kind.dxf.name.upper(): kind.simplified_line_pattern() for kind in document.linetypes}

    def entities(self) -> Iterator[tuple[Any, Context]]:
        """Each entity that shows, with its own layer and linetype. A reference comes before each copy of its block."""
        return self._flattened(self.document.modelspace(), Context())

    def stroke(self, linetype: str) -> Stroke:
        # That of another file's layer has the file's name in front.
        name = linetype.upper().rpartition("|")[2]
        pattern = [length for length in self.patterns.get(linetype.upper(), ()) if not 0 < length < 1e-9]
        # Long and short dashes in turn are a chain line, whatever it is called.
        if name.startswith(ANNOTATING) or len(set(pattern[::2])) > 1:
            return Stroke.ANNOTATING
        is_broken = any(pattern[1::2]) if pattern else name.startswith(DASHED)
        return Stroke.DASHED if is_broken else Stroke.SOLID

    def _flattened(self, entities: Any, outer: Context) -> Iterator[tuple[Any, Context]]:
        for entity in entities:
            own = self._context(entity, outer)
            if _attribute(entity, "invisible") or own.layer.casefold() in self.frozen:
                continue
            if entity.dxftype() == "INSERT":
                # A layer that is off hides only what is on it, where a frozen one hides a whole reference.
                yield from self._copies(entity, own)
            elif own.layer.casefold() not in self.off:
                yield entity, own

    def _context(self, entity: Any, outer: Context) -> Context:
        layer = _attribute(entity, "layer") or "0"
        layer = outer.layer if layer == "0" else layer
        linetype = _attribute(entity, "linetype") or "BYLAYER"
        inherited = {"BYLAYER": self.linetypes.get(layer.casefold(), "Continuous"), "BYBLOCK": outer.linetype}
        return replace(outer, layer=layer, linetype=inherited.get(linetype.upper(), linetype))

    def _copies(self, reference: Any, own: Context) -> Iterator[tuple[Any, Context]]:
        from ezdxf.xclip import XClip

        block, name = reference.block(), reference.dxf.name
        if block is None or block.block.is_xref:
            yield reference, replace(own, fault=f'it refers to the block "{name}", which is not in the file')
            return
        if name in own.blocks or len(own.blocks) > DEEPEST_BLOCK:
            raise InputError(f"these blocks refer to each other in a circle: {listed([*own.blocks, name])}")
        clip, fault = XClip(reference), own.fault
        if clip.has_clipping_path and clip.is_clipping_enabled:
            fault = f'the block "{name}" is clipped\n  = explode it, and trim what is not to be seen'
        for copy in reference.multi_insert() if reference.mcount > 1 else [reference]:
            yield reference, replace(own, fault=None)
            matrix = copy.matrix44()
            frame = own.frame.inner(matrix.origin, matrix.ux, matrix.uy, matrix.uz)
            yield from self._flattened(block, replace(own, frame=frame, blocks=(*own.blocks, name), fault=fault))


def is_note(kind: str) -> bool:
    return kind in NOTES or kind.endswith(NOTE_ENDINGS)


def _attribute(entity: Any, name: str) -> Any:
    """It is None if the entity is of a kind that ezdxf does not know, and has no such tag."""
    if entity.dxf.is_supported(name):
        return entity.dxf.get(name)
    return entity.graphic_properties().get(name) if hasattr(entity, "graphic_properties") else None
