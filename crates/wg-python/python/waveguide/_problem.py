"""Problems. One that is made in Python is written as a problem file, and read by the same reader as any other."""

import copy
import json
import os
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

from numpy.typing import ArrayLike

from . import _native
from ._errors import InputError, listed
from ._grids import Grid, grid_tables, grids_of, with_values
from ._incident import Beam, Source
from ._moved import moved
from ._shapes import Material, Shape, Tensor, Wall, flattened, tables
from ._tables import Shown, Table
from ._values import Point, Value, as_expression, plain
from ._vertices import coordinates, drawn, spread

# The tables at the top of a file that are arguments as they stand. Any other argument belongs to the junction.
_SETTINGS = (
    "physics",
    "polarisation",
    "unit",
    "variable",
    "kz",
    "bend",
    "plates",
    "axisymmetric",
    "floquet",
    "magnetic",
)
# The keys of which one sets k.
_SPECTRAL = ("k", "frequency", "wavelength", "energy")


class Lead:
    """A semi-infinite guide that leaves the junction at right angles to its port.

    The arguments are the keys of `[[lead]]`. Without a `period` it is uniform. `shapes` are painted on its first cell,
    in the problem's own x and y. `lead["port"]` reads a key.
    """

    def __init__(
        self,
        name: str,
        port: Iterable[Point] | Any,
        *,
        period: Value | None = None,
        channels: Value | None = None,
        shift: Value | None = None,
        q: Value | None = None,
        a: Tensor | None = None,
        wall: Wall | None = None,
        shapes: Any = (),
        **keys: Any,
    ) -> None:
        given = {"name": name, "port": port, "period": period, "channels": channels, "shift": shift}
        given |= {"q": q, "a": a, "wall": wall}
        self._shapes = flattened([shapes, keys.pop("shape", ())])
        self._keys = plain(given | keys, "lead")

    @property
    def name(self) -> str:
        """Its name."""
        return str(self._keys["name"]).strip()

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The shapes of its first cell."""
        return self._shapes

    def replace(self, **keys: Any) -> Self:
        """The same lead with other arguments. None removes one."""
        return type(self)(**self._keys | {"shapes": self.shapes} | keys)

    def __getitem__(self, key: str) -> Any:
        return copy.deepcopy(self._keys[key])

    def __contains__(self, key: str) -> bool:
        return key in self._keys

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lead) and (self._keys, self.shapes) == (other._keys, other.shapes)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        keys = self._keys | ({"shapes": list(self.shapes)} if self.shapes else {})
        return f"Lead({', '.join(f'{key}={value!r}' for key, value in keys.items())})"


class Problem(Shown):
    """A junction and its leads, with values for k and every parameter. It is checked when made, and never changes.

    The arguments are the keys of a problem file. `q`, `a`, `f`, `wall` and a material's keys, such as `n`, are the
    junction's, and `shapes` are painted on it in order. `plates`, `axisymmetric`, `floquet`, `magnetic` and `bend`
    are dictionaries of those tables' keys. A string is an expression, and may stand for any number. With `physics` it
    may have a unit, and `frequency`, `wavelength` or `energy` may set k. `variable` names the parameter that moves
    with k. A parameter may be an array of vertices, which a `Polygon` names. `name` stands for the problem in messages.

    Raises `InputError`, which quotes the line of `to_toml()` that is at fault.
    """

    def __init__(
        self,
        *,
        shapes: Any,
        leads: Iterable[Lead] = (),
        k: Value | None = None,
        physics: str | None = None,
        polarisation: str | None = None,
        unit: str | None = None,
        frequency: Value | None = None,
        wavelength: Value | None = None,
        energy: Value | None = None,
        beams: Beam | Iterable[Beam] = (),
        sources: Source | Iterable[Source] = (),
        plates: Mapping[str, Any] | None = None,
        parameters: Mapping[str, Value | ArrayLike] | None = None,
        grids: Mapping[str, Grid] | None = None,
        q: Value | None = None,
        a: Tensor | None = None,
        f: Value | None = None,
        wall: Wall | None = None,
        probes: Iterable[Point] | None = None,
        variable: str | None = None,
        axisymmetric: Mapping[str, Value] | None = None,
        floquet: Mapping[str, Any] | None = None,
        magnetic: Mapping[str, Any] | None = None,
        kz: Value | None = None,
        bend: Mapping[str, Value] | None = None,
        version: int = 1,
        name: str = "<problem>",
        **keys: Any,
    ) -> None:
        own: dict[str, Any] = {"version": version, "physics": physics, "unit": unit}
        own["polarisation"] = polarisation or keys.pop("polarization", None)
        own |= {"k": k, "frequency": frequency, "wavelength": wavelength, "energy": energy, "variable": variable}
        parameters = spread(parameters or {})
        settings = {"kz": kz, "parameters": parameters or None, "plates": plates, "bend": bend}
        settings |= {"axisymmetric": axisymmetric, "floquet": floquet, "magnetic": magnetic}
        incident = {"beam": [beams, keys.pop("beam", ())], "source": [sources, keys.pop("source", ())]}
        document = plain(own | settings | {"junction": {"q": q, "a": a, "f": f, "wall": wall} | keys}, "problem")
        if "shape" in keys:
            raise InputError("a problem's shapes are called `shapes`")
        document["junction"]["shape"] = [drawn(table, parameters) for table in tables(flattened(shapes))]
        document["lead"] = [_lead_table(lead) for lead in ([leads] if isinstance(leads, Lead | Mapping) else leads)]
        for key, given in incident.items():
            if found := [table for some in plain(given, key) for table in (some if isinstance(some, list) else [some])]:
                document[key] = found
        if probes is not None:
            document["output"] = {"probes": plain(probes, "probes")}
        if grids:
            document["grids"] = plain(grid_tables(grids), "grids")
        self._native = _native.Problem.parse(name, _toml_text(document))
        # The definitions that replace the file's, and where k has then been moved to.
        self._settings: dict[str, str] = {}
        self._moved_k: str | None = None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Reads a problem file."""
        return cls._of(_native.Problem.read(path), {})._with_grids_inside()

    @classmethod
    def parse(cls, text: str, name: str = "<problem>") -> Self:
        """Reads the text of a problem file."""
        return cls._of(_native.Problem.parse(name, text), {})._with_grids_inside()

    def replace(self, values: Mapping[str, Any] | None = None, /, **changes: Any) -> Self:
        """The same problem with other values of k, its spectral variable or parameters, as with `--set`.

        A grid or an array of vertices takes an array of its own shape.
        A keyword that names none of those replaces that argument of `Problem`, such as `shapes` or `wall`.
        """
        arguments = _ARGUMENTS | (
            Material.__annotations__.keys() - {"hole", "value", "repeat"} if self.physics else set()
        )
        keys = {key: changes.pop(key) for key in list(changes) if key in arguments and key not in self.parameters}
        changes = dict(values or {}) | changes
        if new_values := {name: changes.pop(name) for name in list(changes) if name in self.grids}:
            grids = {name: with_values(self.grids[name], name, given) for name, given in new_values.items()}
            keys["grids"] = dict(keys.get("grids", self.grids)) | grids
        for name in [name for name in changes if coordinates(name, self.parameters)]:
            moved_to = spread({name: changes.pop(name)})
            if list(moved_to) != (own := coordinates(name, self.parameters)):
                raise InputError(f"`{name}` takes an array of the shape ({len(own) // 2}, 2)")
            keys["parameters"] = dict(keys.get("parameters", self._document["parameters"])) | moved_to
        problem = type(self)(**self._arguments() | keys) if keys else self
        if keys and self._moved_k is not None:
            problem = problem._with({"k": self._moved_k})
        settings = {_normal(name): as_expression(value, name) for name, value in changes.items()}
        return problem._with(settings)

    def evaluate(self, expression: Value) -> float:
        """The value of a real expression in k and the parameters."""
        return self._native.evaluate(as_expression(expression, "the expression"))

    def to_toml(self) -> str:
        """A problem file that the command solves to the same numbers."""
        if self._moved_k is None:
            return _toml_text(self._document) if self._settings else self._native.text()
        return _toml_text(self._moved_document)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes `to_toml()` to a file."""
        _native.write_file(path, self.to_toml().encode())

    @property
    def name(self) -> str:
        """The file's path, or the name that was given."""
        return self._native.name()

    @property
    def k(self) -> float:
        """The wavenumber."""
        return self._native.k()

    @property
    def physics(self) -> str | None:
        """The value of that key, if it has one."""
        return None if self._native.physical_variable() is None else str(self._document["physics"]).strip().lower()

    @property
    def beams(self) -> tuple[Beam, ...]:
        """The Gaussian beams and plane waves."""
        return tuple(Beam(**table) for table in copy.deepcopy(self._document.get("beam", [])))

    @property
    def sources(self) -> tuple[Source, ...]:
        """The point sources."""
        return tuple(Source(**table) for table in copy.deepcopy(self._document.get("source", [])))

    @property
    def parameters(self) -> Mapping[str, Value]:
        """Each parameter's definition: a number or an expression. `evaluate` gives a real one's value."""
        return MappingProxyType(self._moved_document.get("parameters", {}))

    @cached_property
    def grids(self) -> Mapping[str, Grid]:
        """Each grid, by its name."""
        return MappingProxyType(grids_of(self._native))

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The junction's shapes."""
        return flattened(self._document["junction"]["shape"])

    @property
    def leads(self) -> tuple[Lead, ...]:
        """The leads, in the order of S."""
        return tuple(Lead(**table) for table in self._document.get("lead", []))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._native.fingerprint() == other._native.fingerprint()

    def __hash__(self) -> int:
        return hash(self._native.fingerprint())

    def __getstate__(self) -> tuple[str, str, dict[str, str], str | None]:
        return self.name, self._native.text(), self._settings, self._moved_k

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        name, text, self._settings = state[:3]
        # An earlier release's pickle has k among its settings.
        self._moved_k = state[3] if len(state) > 3 else None
        self._native = _native.Problem.parse(name, text).with_settings(list(self._settings.items()))
        if self._moved_k is not None:
            self._native = self._native.with_settings([("k", self._moved_k)])

    @classmethod
    def _of(cls, native: _native.Problem, settings: dict[str, str], moved_k: str | None = None) -> Self:
        problem = cls.__new__(cls)
        problem._native, problem._settings, problem._moved_k = native, settings, moved_k
        return problem

    def _with_grids_inside(self) -> Self:
        """The same with no grid in a file of its own, which a worker or a later run might not have."""
        tables = self._document.get("grids", {}).values() if self.grids else ()
        return self.replace(grids=self.grids) if any(key.lower() == "file" for of in tables for key in of) else self

    def _with(self, settings: dict[str, str]) -> Self:
        """A value for k either moves it, and holds until the spectral variable is set, or else defines it anew."""
        native = self._native.with_settings(sorted(settings.items(), key=lambda setting: setting[0] == "k"))
        if native.moved_variable() is None:
            return self._of(native, self._settings | settings)
        definitions = {name: text for name, text in settings.items() if name != "k"}
        return self._of(native, self._settings | definitions, settings.get("k", self._moved_k))

    @cached_property
    def _moved_document(self) -> dict[str, Any]:
        """The same as `_document`, for a file that has k where it has been moved to, and the drawing where it was."""
        variable = self._native.moved_variable()
        if variable is None or self._moved_k is None:
            return self._document
        unmoved = _native.Problem.parse(self.name, self._native.text()).with_settings(list(self._settings.items()))
        return moved(self._document, variable, _definition(self._moved_k), unmoved, self._native)

    @cached_property
    def _document(self) -> dict[str, Any]:
        """The file's tables, in their usual spelling, with the settings written in, but before k is moved."""
        document: dict[str, Any] = json.loads(self._native.document())
        written = {_normal(name): name for name in document.get("parameters", {})}
        for name, text in self._settings.items():
            if name in written:
                document["parameters"][written[name]] = _definition(text)
            else:
                document[name] = _definition(text)
        return document

    def _arguments(self) -> dict[str, Any]:
        document = self._document
        own = {key: document.get(key) for key in (*_SPECTRAL, "parameters", *_SETTINGS)}
        junction = {key: value for key, value in document["junction"].items() if key != "shape"}
        parts = {"shapes": self.shapes, "leads": self.leads, "probes": document.get("output", {}).get("probes")}
        return (
            own
            | junction
            | parts
            | {"beams": self.beams, "sources": self.sources, "grids": self.grids, "name": self.name}
        )

    def _lead_index(self, lead: "str | Lead | None") -> int:
        names = [name for name, _ in self._native.leads()]
        if lead is None and len(names) != 1:
            raise InputError(f"choose a lead with lead=: {listed(names)}" if names else "this problem has no lead")
        return 0 if lead is None else self._native.lead_index(lead.name if isinstance(lead, Lead) else str(lead))

    def _show(self) -> tuple[str, list[Table]]:
        leads = [(lead.name, lead["port"], lead._keys.get("period", "")) for lead in self.leads]
        shown = [Table(["parameter", "definition"], self.parameters.items()), Table(["lead", "port", "period"], leads)]
        name, unit, ((value, _),) = self._native.on_axis("shown", [[self.k, 0]])
        place = f"{name} = {value:.10g} {unit}".rstrip()
        return f"Problem {self.name}: {place}, {len(self._document['junction']['shape'])} shapes", shown


_ARGUMENTS = {
    "shapes",
    "leads",
    "beams",
    "sources",
    "parameters",
    "grids",
    "q",
    "a",
    "f",
    "wall",
    "probes",
    "name",
    *_SETTINGS,
}


def examples() -> dict[str, str]:
    """The name of each built-in problem, and what it is."""
    return {name: text.partition("\n")[0].removeprefix("# ") for name, text in _native.examples()}


def example(name: str) -> Problem:
    """A built-in problem."""
    text = _native.example(name)
    if text is None:
        raise InputError(f'there is no example "{name}"; the examples are {", ".join(examples())}')
    return Problem.parse(text, name)


def _lead_table(lead: Any) -> dict[str, Any]:
    if isinstance(lead, Mapping):
        lead = Lead(**lead)
    if not isinstance(lead, Lead):
        raise InputError(f"`leads` holds {lead!r}, which is no Lead")
    return {**lead._keys, "shape": tables(lead.shapes)} if lead.shapes else lead._keys


def _toml_text(document: Mapping[str, Any]) -> str:
    return _native.toml_from_json(json.dumps(document))


def _normal(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())


def _definition(text: str) -> Value:
    """A setting as it would stand in a file."""
    text = text.strip().strip("\"'“”‘’")
    try:
        number = json.loads(text, parse_constant=str)
    except ValueError:
        return text
    return number if type(number) in (int, float) else text
