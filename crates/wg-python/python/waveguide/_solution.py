"""One junction at one k."""

import cmath
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._channels import Channel, chosen, full_name, wave_name
from ._errors import InputError, SolveError, listed, warn
from ._far_field import FarField
from ._field import Field, Part
from ._gradients import Lazy, Variables
from ._options import Options, flags
from ._problem import Problem
from ._quantities import Quantities
from ._result import Complexes, Reals, complexes, key, or_none, reals
from ._spectral import Axis
from ._tables import Table, estimate_in_words, fixed
from ._terminals import resistance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def solve(
    problem: Problem,
    *,
    gradient: str | Iterable[str] = (),
    incoming: str | None = None,
    fields: bool = False,
    **options: Unpack[Options],
) -> "Solution":
    """The scattering matrix, the power between leads, the probes and the field.

    gradient: parameters, arrays of vertices, grids or "k", with respect to which S is differentiated.
    incoming: a channel such as "in:1", a beam or a point source. It gives `incoming_probes`, and fields show it.
    fields: keep what fields need. Otherwise the first use of one solves again.
    options: see `Options`.

    Raises `InputError` for bad input, and `SolveError` if there is no unique answer or the tolerance is not reached.
    """
    own = flags(problem, options) | {"fields": bool(fields)}
    variables = Variables(problem, gradient)
    own["gradient"] = variables.flag
    if incoming is not None:
        own["incoming"] = wave_name(problem, incoming).keys
    solution = Solution(problem, own, options.get("progress"))
    solution._variables = variables
    if incoming is not None:
        solution._cause(incoming)
    return solution._accepted()


class Solution(Quantities):
    """What `solve` returns. `solution["out:1", "in:1"]` is an entry of S by its channels' names."""

    _function = _native.solve

    k = key("k", float, "The wavenumber.")
    absorbed = key("absorbed", reals, "For each lead, the part of its incoming power that leaves in no channel.")
    unitarity_defect = key(
        "unitarity_defect",
        or_none(float),
        "The largest entry of SᴴS − I, or None with loss. A coarse mesh is unitary too, so it is no error estimate.",
    )
    reciprocity_defect = key(
        "reciprocity_defect", or_none(float), "The largest entry of S − Sᵀ, or None where S need not be symmetric."
    )
    driven = key("driven", bool, "Whether there is a source or a wall value.")
    probes = key("probes", complexes, "The field of the sources and wall values at each probe, with no wave coming in.")
    incoming_probes = key(
        "incoming_probes",
        or_none(complexes),
        "The field at each probe of the wave that `incoming` named, without the sources.",
    )
    emitted = key("emitted", complexes, "The amplitude that the sources and wall values send out in each channel.")
    emitted_power = key("emitted_power", reals, "The squared modulus of `emitted`, or 0 in an evanescent channel.")
    tolerance_met = key(
        "tolerance_met", or_none(bool), "False only in a `SolveError`, and None if the elements were fixed."
    )
    unknowns = key("unknowns", int, "The unknowns of the finest solve.")
    order = key("order", int, "The order of the finest solve.")

    @cached_property
    def s(self) -> Complexes:
        """The scattering matrix, [out, in]: the amplitude that leaves in one channel for a unit wave in another."""
        return complexes(self._json["s_matrix"], len(self.channels), len(self.channels))

    @property
    def gradient(self) -> Mapping[str, Complexes]:
        """dS/dNAME for each name that `solve` was given. In a `SolveError`, one that has none is NaN.

        A parameter's is [out, in], that of vertices [vertex, axis, out, in], and a grid's [i, j, out, in].
        """
        return Lazy(self._variables.parts, self._gradient) if self._variables.grids else self._of_parameters

    @property
    def gradient_error_estimate(self) -> dict[str, float]:
        """For each, the estimated error of its entries."""
        estimates = self._json.get("gradient_error_estimate", {}) | dict(self._extra.get("grids", ()))
        largest = {name: [estimates[part] for part in parts] for name, parts in self._variables.parts.items()}
        return {name: math.inf if None in own else max(own) for name, own in largest.items()}

    def gradient_product(self, weights: ArrayLike) -> dict[str, Complexes]:
        """For each name, the sum over [out, in] of `weights` times dS/dNAME. It never makes a grid's whole array.

        For a real L, with the weights ∂L/∂Re S − i ∂L/∂Im S, its real part is dL/dNAME.
        """
        weights = np.array(weights, dtype=complex, order="C")
        if weights.shape != self.s.shape or not np.isfinite(weights).all():
            raise InputError(f"the weights must be finite, and have the shape {self.s.shape} of S, not {weights.shape}")

        def product(name: str) -> Complexes:
            found = self._of_grid(name, weights.tobytes())
            return (
                np.tensordot(self._gradient(name), weights)
                if found is None
                else found.reshape(self._variables.shapes[name])
            )

        return {name: product(name) for name in self._variables.parts}

    def __getstate__(self) -> dict[str, Any]:
        # The fields that a grid's gradient comes from are not pickled.
        for name in self._variables.grids:
            self._gradient(name)
        return super().__getstate__()

    @cached_property
    def _variables(self) -> Variables:
        return Variables(self.problem, self._flags.get("gradient", ()))

    @cached_property
    def _of_parameters(self) -> dict[str, Complexes]:
        return {name: self._gradient(name) for name in self._variables.parts}

    def _gradient(self, name: str) -> Complexes:
        known: dict[str, Complexes] = vars(self).setdefault("_gradients", {})
        if name not in known:
            shape, found = (*self._variables.shapes[name], *self.s.shape), self._of_grid(name, None)
            if found is None:
                matrices = [self._json["gradient"][part] for part in self._variables.parts[name]]
                found = np.full(shape, complex(math.nan, math.nan)) if None in matrices else complexes(matrices)
            known[name] = found.reshape(shape)
        return known[name]

    def _of_grid(self, name: str, weights: bytes | None) -> Complexes | None:
        """None unless it is a grid whose gradient can still be integrated."""
        names = [own for own, _ in self._extra.get("grids", ())]
        if name not in names or (answer := vars(self).get("_integrands")) is None:
            return None
        return np.frombuffer(bytearray(answer.grid_gradient(names.index(name), weights)), complex)

    @cached_property
    def channels(self) -> tuple[Channel, ...]:
        """The open channels, in the order of S."""
        return tuple(map(Channel._of, self._json["channels"]))

    @property
    def leads(self) -> tuple[str, ...]:
        """The leads' names. `to_dict()["leads"]` says how each was closed, and why it has no channel."""
        return tuple(lead["name"] for lead in self._json["leads"])

    @property
    def open_channels(self) -> NDArray[np.int64]:
        """The number of channels of each lead."""
        return np.array(self._json["open_channels"], dtype=np.int64)

    @property
    def transmission(self) -> Reals:
        """[to, from]: the power into one lead, summed over unit power in each channel of another."""
        return reals(self._json["transmission"], len(self.leads), len(self.leads))

    @property
    def radiated(self) -> Reals:
        """The part of `absorbed` that leaves through open sides."""
        return reals(self._json["radiated"] or [0.0] * len(self.leads))

    def index(self, channel: str) -> int:
        """A channel's place in S. A lead's name alone means its first channel."""
        name = full_name(self.problem, channel)
        if name not in self._places:
            why = self._json["leads"][wave_name(self.problem, channel).keys["inlet"]]["closed"]
            raise InputError(f"{name} is not open{f' ({why})' if why else ''}; those open are {listed(self.channels)}")
        return self._places[name]

    def __getitem__(self, channels: tuple[str, str]) -> complex:
        out, incoming = channels
        return complex(self.s[self.index(out), self.index(incoming)])

    def select(self, channels: Iterable[str]) -> Complexes:
        """S among the chosen channels, in that order. It is NaN where one is closed."""
        names = chosen(self.problem, channels)
        warn(f"the chosen channel {name} is closed" for name in names if name not in self._places)
        places = [self._places.get(name, -1) for name in names]
        return np.pad(self.s, (0, 1), constant_values=np.nan)[np.ix_(places, places)]

    def wave(self, incoming: str | None = None) -> Field:
        """The field of a unit wave in a channel, or of a plane wave or a point source.

        Unless one is named, it is that of `solve`'s `incoming`. Failing that it is the first of these that there is:
        the field of `f` and `value`, a plane wave's, a point source's, a channel's.
        """
        index, title = self._cause(incoming)
        fields: dict[int | None, Field] = vars(self).setdefault("_fields", {})
        if index not in fields:
            answer = self._with_fields()
            fields[index] = Field(answer.field(index, None), title, partial(answer.field, index))
        return fields[index]

    def field(self, x: ArrayLike, y: ArrayLike, incoming: str | None = None) -> Complexes:
        """The values of `wave(incoming)` at points, whose coordinates are broadcast. It is NaN outside the domain."""
        return self.wave(incoming)(x, y)

    def density_of_states(self, x: ArrayLike, y: ArrayLike) -> Reals:
        """At points, an electron's states in an eV and a unit of area, with both spins. Trapped ones do not count."""
        per_wave = self.problem._native.states_per_wave()
        if per_wave is None or self._json["radiated"] is not None:
            raise InputError('a density of states needs physics="electron" with a `unit`, and no open side')
        squares = (abs(self.field(x, y, channel)) ** 2 for channel in self.channels if channel.carries_power)
        return np.asarray(per_wave * sum(squares, np.zeros(np.broadcast_shapes(np.shape(x), np.shape(y)))), float)

    def resistance(self, current: Sequence[str], voltage: Sequence[str] | None = None) -> float:
        """In Ω, the voltage of one lead against another, for a unit current from one lead to another.

        The voltage is that between the current's own leads, unless others are named. It is NaN if a lead has no
        channel, or is so nearly cut off that the error of S hides what it conducts.
        """
        return float(resistance(self.problem, self.transmission, self.error_estimate, current, voltage))

    def far_field(self, incoming: str | None = None) -> FarField:
        """What `wave(incoming)` radiates, against the direction."""
        index, title = self._cause(incoming)
        found = None if self._json["radiated"] is None else self._with_fields().far_field(index)
        if found is None:
            raise InputError(_native.NO_FAR_FIELD)
        return FarField(found, title, "axisymmetric" in self.problem._document)

    def plot(self, ax: "Axes | None" = None, *, incoming: str | None = None, part: Part = "real") -> "Axes":
        """Draws `wave(incoming)`."""
        return self.wave(incoming).plot(ax, part=part)

    def _with_fields(self) -> _native.Answer:
        is_new, answer = self._kept is None, super()._with_fields()
        if is_new and tuple(channel["name"] for channel in json.loads(answer.json)["channels"]) != self.channels:
            self._kept = None
            raise SolveError("solving again for the field opened other channels; pass fields=True to `solve`")
        return answer

    @cached_property
    def _places(self) -> dict[str, int]:
        """Each channel's place in S, by its name and by its diffraction order."""
        channels = list(enumerate(self.channels))
        by_order = {f"{self.leads[of.lead]}:order={of.order}": at for at, of in channels if of.order is not None}
        return {str(name): at for at, name in channels} | by_order

    def _cause(self, incoming: str | None) -> tuple[int | None, str]:
        """A field's wave, counted on through the emitters, and its title. None stands for `f` and `value`."""
        place, waves = Axis(self.problem).equation(self.k, 6), [*self.channels, *self.emitted_by]
        if incoming is None and (keys := self._flags.get("incoming")):
            member = f"order={keys['order']}" if "order" in keys else keys["number"]
            incoming = f"{[*self.leads, *self.emitted_by][keys['inlet']]}:{member}"
        if incoming is None and self.driven:
            return None, f"{place}: the sources' field"
        if incoming is None and not waves:
            raise InputError("there is no field: no channel is open, and there is no source")
        if incoming is None:
            index = len(self.channels) if self.emitted_by else 0
        elif (name := wave_name(self.problem, incoming)).is_channel:
            index = self.index(incoming)
        else:
            index = waves.index(name.text, len(self.channels))
        return index, f"{place}: a wave from {waves[index]}"

    def _show(self) -> tuple[str, list[Table]]:
        shown = partial(fixed, estimate=self.error_estimate)

        def parts(z: complex) -> list[str]:
            return [shown(z.real), shown(z.imag), shown(abs(z)), f"{math.degrees(cmath.phase(z)):z.2f}"]

        names, of_number = list(enumerate(self.channels)), ["real", "imaginary", "modulus", "degrees"]
        leads = zip(self._json["leads"], self.open_channels, strict=True)
        losses = {"absorbed": self.absorbed} | ({"radiated": self.radiated} if self._json["radiated"] else {})
        powers = zip(self.leads, np.vstack([self.transmission, *losses.values()]).T, self.open_channels, strict=True)
        probes: Any = self.probes if self.incoming_probes is None else self.incoming_probes
        tables = [
            Table(
                ["lead", "method", "open channels"], ((of["name"], of["method"], of["closed"] or n) for of, n in leads)
            ),
            Table(["out", "in", *of_number], ([a, b, *parts(self.s[i, j])] for j, b in names for i, a in names)),
            Table(
                ["power from", *(f"to {lead}" for lead in self.leads), *losses],
                ([lead, *map(shown, row)] for lead, row, count in powers if count),
            ),
            Table(["emitted to", *of_number], ([name, *parts(self.emitted[i])] for i, name in names if self.driven)),
        ]
        if self.driven or self.incoming_probes is not None:
            tables.append(Table(["probe", "u"], ((at, f"{u:.7g}") for at, u in enumerate(probes))))
        matrices = {name: self.gradient[name] for name, shape in self._variables.shapes.items() if not shape}
        estimates = self.gradient_error_estimate
        slopes = (
            [name, a, b, f"{matrix[i, j]:z.7g}", f"{estimates[name]:.0e}"]
            for name, matrix in matrices.items()
            for j, b in names
            for i, a in names
        )
        tables.append(Table(["dS/d", "out", "in", "value", "error"], slopes))
        sizes = f"order {self.order}, {self.unknowns} unknowns"
        place = Axis(self.problem).equation(self.k)
        return (
            f"Solution at {place}, {estimate_in_words(self.error_estimate)} ({sizes})",
            tables + self._physical_tables(),
        )
