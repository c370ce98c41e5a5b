"""A chip's component with its ports, as a plane problem that is seen from above."""

import cmath
import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypedDict, Unpack

from .._errors import InputError, listed, optional, warn
from .._film import film
from .._problem import Problem
from .._values import Value
from .box import Port, boxed, direction
from .gds import Layer, read_gds, top_cell

# The silicon of gdsfactory's generic process, and of SiEPIC's: each layer's thickness in µm, the thinnest first.
SILICON = {(3, 0): 0.09, (2, 0): 0.15, (1, 0): 0.22}
# Their layers of pins, text, floor plans and device outlines, which stand for no material.
MARKS = {(1, 10), (1, 11), (10, 0), (64, 0), (66, 0), (68, 0), (99, 0), (733, 0)}
PINS = (1, 10)
# The usual films are known within this share of the wavelength.
FILM_RANGE = 0.1


class Chip(TypedDict, total=False):
    """How a layout in micrometres becomes a problem.

    wavelength: in µm, 1.55 unless given.
    layers: for each (layer, datatype), its effective index, or a material such as `film` gives. Later ones cover
        earlier ones. Unless given, (1, 0), (2, 0) and (3, 0) are films of silicon 220, 150 and 90 nm thick.
    cladding: an index or a material, "SiO2" unless given.
    mode: "TE", unless it is "TM".
    margin: the cladding round the device, in µm. Unless given, it is two thirds of the wavelength.
    """

    wavelength: float
    layers: Mapping[Layer, Value | Mapping[str, Any]]
    cladding: Value
    mode: str
    margin: float


def from_gdsfactory(component: Any, **chip: Unpack[Chip]) -> Problem:
    """A gdsfactory component with open sides, and a lead at each optical port, whichever way that points.

    The leads have the ports' names, and their phases are those at the ports. See `Chip` for the keywords.
    """
    if not (hasattr(component, "ports") and hasattr(component, "write")):
        raise InputError(f"expected a gdsfactory component, not {type(component).__name__}")
    optical = [port for port in component.ports if port.port_type == "optical"]
    ports = [Port(port.name, complex(*port.center), direction(port.orientation), port.width) for port in optical]
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "component.gds")
        component.write(path)
        return _problem(path, None, sorted(ports, key=_by_name), component.name or "component", chip)


def read_siepic(path: str | os.PathLike[str], cell: str | None = None, **chip: Unpack[Chip]) -> Problem:
    """A component in SiEPIC's style, with a lead at each pin. See `Chip` for the keywords.

    A pin is a short path on the layer (1, 10) that points out of the device, and its name is the label at its middle.
    """
    top = top_cell(optional("gdstk", "read_siepic", "gds"), os.fspath(path), cell)
    # The pins of the cells that it refers to are their own.
    labels = [label for label in top.labels if (label.layer, label.texttype) == PINS]
    ports = []
    for pin in (pin for pin in top.paths if (pin.layers[0], pin.datatypes[0]) == PINS):
        start, end = (complex(*point) for point in pin.spine()[[0, -1]].round(9))
        middle = (start + end) / 2
        names = [label.text.strip() for label in labels if abs(complex(*label.origin) - middle) <= abs(end - start)]
        if len(names) != 1:
            raise InputError(
                f"{path}: the pin at ({middle.real:g}, {middle.imag:g}) has {len(names)} labels, and needs one"
            )
        ports.append(
            Port(names[0], middle, direction(math.degrees(cmath.phase(end - start))), float(pin.widths()[0, 0]))
        )
    return _problem(os.fspath(path), cell, sorted(ports, key=_by_name), top.name, chip)


def _by_name(port: Port) -> tuple[int, str]:
    """So that o10 comes after o9."""
    return len(port.name), port.name


def _problem(path: str, cell: str | None, ports: Sequence[Port], name: str, chip: Chip) -> Problem:
    if unknown := chip.keys() - Chip.__annotations__.keys():
        raise TypeError(f"there is no option `{min(unknown)}`; the options are {listed(Chip.__annotations__)}")
    if not ports:
        raise InputError(f'"{name}" has no optical port')
    wavelength, cladding, mode = (
        chip.get("wavelength", 1.55),
        chip.get("cladding", "SiO2"),
        chip.get("mode", "TE").upper(),
    )
    margin = chip.get("margin", 2 / 3 * wavelength)
    if mode not in ("TE", "TM") or not (0 < wavelength < math.inf and 0 < margin < math.inf):
        raise InputError('a chip needs mode="TE" or "TM", and a positive `wavelength` and `margin`')

    top = top_cell(optional("gdstk", "a chip's layout", "gds"), path, cell)
    drawn = {(polygon.layer, polygon.datatype) for polygon in top.get_polygons()}
    layers = chip.get("layers")
    if layers is None:
        layers = {
            key: _silicon(thickness, cladding, wavelength, mode) for key, thickness in SILICON.items() if key in drawn
        }
        if others := sorted(drawn - layers.keys() - MARKS):
            warn([f'"{name}" has shapes on {listed(others)}, which are left out; `layers` says what counts'])
    if not drawn & layers.keys():
        raise InputError(
            f'"{name}" has nothing on the layers that count; it has {listed(sorted(drawn))}\n  = give `layers`'
        )
    shapes = [
        shape
        for key, given in layers.items()
        if key in drawn
        for shape in read_gds(path, key, cell, **_substance(given))
    ]
    shapes, leads = boxed(shapes, ports, margin)
    keys = {"physics": "electromagnetic", "unit": "um", "polarisation": "H" if mode == "TE" else "E", "wall": "open"}
    return Problem(shapes=shapes, leads=leads, wavelength=wavelength, name=name, **keys, **_substance(cladding))  # type: ignore[arg-type]


@lru_cache(maxsize=32)
def _silicon(thickness: float, cladding: Value, wavelength: float, mode: str) -> dict[str, Any]:
    return film(
        "Si", thickness, cladding, wavelengths=[(1 - FILM_RANGE) * wavelength, (1 + FILM_RANGE) * wavelength], mode=mode
    )


def _substance(given: Any) -> dict[str, Any]:
    return {"material" if isinstance(given, str | Mapping) else "n": given}
