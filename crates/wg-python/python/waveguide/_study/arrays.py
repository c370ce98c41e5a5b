"""A study's results as arrays."""

import copy
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._channels import chosen, full_name, wave_name
from .._errors import InputError, listed, warn
from .._gradients import Variables
from .._result import Complexes, Reals
from .block import ARRAYS
from .ledger import Ledger

# The arrays that a point keeps if it has missed the tolerance.
OF_THE_ATTEMPT = {"k", "error_estimate", "unknowns", "order"}


def _array(key: str, doc: str) -> Any:
    """A study's read-only property, which gives one of its `ARRAYS`."""
    return property(lambda study: study._arrays[key], doc=doc)


def _taken(array: NDArray[Any], places: list[NDArray[np.intp]], axis: int) -> NDArray[Any]:
    """Some channels along one axis, each given by its place at every point. The place −1 gives NaN."""
    shape = list(array.shape)
    shape[axis] = 1
    unknown = complex(np.nan, np.nan) if np.iscomplexobj(array) else np.nan
    padded = np.concatenate([array, np.full(shape, unknown)], axis)
    if not places:
        return np.take(padded, np.array([], dtype=int), axis)
    index = np.stack(places, axis=-1)
    own = [len(places) if at == axis else 1 for at in range(index.ndim - 1 - array.ndim, 0)]
    return np.take_along_axis(padded, index.reshape(*index.shape[:-1], *own), axis)


class StudyArrays:
    """Each array has an axis for each varied parameter, and then its own. A point that has `failed` is NaN."""

    s: Complexes = _array(
        "s", "The scattering matrices, [..., out, in]. A channel's row and column are NaN where it is closed."
    )
    transmission: Reals = _array(
        "transmission", "[..., to, from]: the power into one lead, summed over unit power in each channel of another."
    )
    absorbed: Reals = _array("absorbed", "[..., lead]: the part of a lead's incoming power that leaves in no channel.")
    radiated: Reals = _array("radiated", "The part of `absorbed` that leaves through open sides.")
    open_channels: Reals = _array("open_channels", "[..., lead]: the number of channels.")
    alpha: Complexes = _array("alpha", "[..., channel]: the exponent, `alpha` + i `alpha_imag`.")
    carries_power: Reals = _array(
        "carries_power", "[..., channel]: 1, or 0 for an evanescent mode, which a lead's `channels` may ask for."
    )
    diffraction_order: Reals = _array(
        "diffraction_order", "[..., channel]: the order between periodic sides, and otherwise NaN."
    )
    emitted: Complexes = _array("emitted", "[..., channel]: the amplitude that the sources and wall values send out.")
    probes: Complexes = _array("probes", "[..., probe]: the field of the sources and wall values.")
    incoming_probes: Complexes = _array("incoming_probes", "[..., probe]: the field of the wave that `incoming` named.")
    far_field_amplitude: Complexes = _array("far_field_amplitude", "[..., degrees]: at each whole degree from 0.")
    far_field_power: Reals = _array("far_field_power", "[..., degrees]: in a radian, or in a steradian.")
    k: Reals = _array("k", "The wavenumber at each point.")
    error_estimate: Reals = _array(
        "error_estimate", "Each point's estimate. It is infinite if the elements were fixed."
    )

    def __init__(self, ledger: Ledger) -> None:
        self.problem = ledger.plan.problem
        """The problem that was varied."""
        self.axes: dict[str, Reals] = dict(ledger.plan.axes)
        """The values of each varied parameter, in the order of the axes."""
        self.leads, self._emitters = map(tuple, self.problem._native.inlets())
        """The names of the leads, and then of the Gaussian beams."""
        self.channels = tuple(f"{self.leads[lead]}:{number}" for lead, number in ledger.channels)
        """The channels that are open at any point, in the order of S."""
        self.errors: NDArray[np.object_] = ledger.errors
        """For each point, None, or why it has no answer or none within the tolerance."""
        self.solves = ledger.solves
        """The finite element solves that the study rests on, stored ones included."""
        self.resumed = ledger.resumed
        """The points that were found finished in `out`."""
        self.warnings = [
            warning if count >= ledger.total else f"at {count} of the points: {warning}"
            for warning, count in sorted(ledger.warnings.items(), key=lambda pair: (-pair[1], pair[0]))
        ]
        """The points' warnings, each once."""
        self._arrays, self._along, self._is_chosen = ledger.arrays, ledger.plan.along, False
        self._flags = ledger.flags
        # The values that `sel` has chosen.
        self._fixed: dict[str, float] = {}
        # Where every point has failed, this is the `best` of an error, which is there to show what was found.
        if not self.failed.all():
            for key in ARRAYS.keys() - OF_THE_ATTEMPT:
                self._arrays[key][self.failed] = complex(np.nan, np.nan) if ARRAYS[key][0] is complex else np.nan

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of values of each varied parameter."""
        return self.errors.shape

    @property
    def gradient(self) -> dict[str, Complexes]:
        """For each name that `sweep` was given, dS/dNAME at every point, with the axes of `Solution.gradient` last."""
        return self._variables.split(self._arrays["gradient"], len(self.shape)) if self._variables.flag else {}

    @property
    def gradient_error_estimate(self) -> dict[str, Reals]:
        """For each, the estimated error of its entries at every point."""
        places = {part: at for at, part in enumerate(self._variables.flag)}
        return {
            name: self._arrays["gradient_error_estimate"][..., [places[part] for part in parts]].max(axis=-1)
            for name, parts in self._variables.parts.items()
        }

    @cached_property
    def _variables(self) -> Variables:
        return Variables(self.problem, self._flags.get("gradient", ()))

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Which points are marked. One that only missed the tolerance keeps its `k` and its `error_estimate`."""
        return self.errors.astype(bool)

    def __getitem__(self, channels: tuple[str, str]) -> Complexes:
        out, incoming = (full_name(self.problem, channel) for channel in channels)
        for name in (out, incoming):
            if (self._places(name) < 0).all():
                raise InputError(f"this study has no channel {name}; it has {listed(self.channels)}")
        return _taken(_taken(self.s, [self._places(out)], -2), [self._places(incoming)], -1)[..., 0, 0]

    def sel(self, /, **values: float) -> Self:
        """The part of the study at one value of each named parameter, without those axes."""
        places = {}
        for name, value in values.items():
            if name not in self.axes:
                raise InputError(f"this study does not vary {name}; it varies {listed(self.axes)}")
            axis = self.axes[name]
            places[name] = int(np.argmin(abs(axis - value)))
            if not abs(axis[places[name]] - value) <= 1e-12 * abs(axis).max():
                raise InputError(f"this study has no {name} = {value}; the nearest is {axis[places[name]]}")
        where: tuple[Any, ...] = (*(places.get(name, slice(None)) for name in self.axes), ...)
        part = copy.copy(self)
        part.axes = {name: axis for name, axis in self.axes.items() if name not in places}
        part._fixed = self._fixed | {name: float(self.axes[name][at]) for name, at in places.items()}
        part.errors, part._arrays = self.errors[where], {key: array[where] for key, array in self._arrays.items()}
        return part

    def select(self, channels: Iterable[str]) -> Self:
        """The study with only these channels, in this order. A lead's name alone means its first channel."""
        part = copy.copy(self)
        part.channels, part._is_chosen = tuple(chosen(self.problem, channels)), True
        places = {name: self._places(name) for name in part.channels}
        warn(f"the chosen channel {name} is closed at every point" for name, own in places.items() if (own < 0).all())
        part._arrays = dict(self._arrays)
        for key, axes in ((key, ARRAYS[key][1]) for key in self._arrays):
            for axis in (at - len(axes) for at, name in enumerate(axes) if name.endswith("channel")):
                part._arrays[key] = _taken(part._arrays[key], list(places.values()), axis)
        return part

    def _places(self, name: str) -> NDArray[np.intp]:
        """At each point, a channel's place in S, or −1. A diffraction order may have another at each."""
        keys = wave_name(self.problem, name).keys
        if name in self.channels or "order" not in keys or not self.channels:
            return np.full(self.shape, self.channels.index(name) if name in self.channels else -1)
        is_of_lead = [wave_name(self.problem, own).keys["inlet"] == keys["inlet"] for own in self.channels]
        matches = (self.diffraction_order == keys["order"]) & is_of_lead
        return np.where(matches.any(axis=-1), matches.argmax(axis=-1), -1)

    def _place(self, index: Iterable[Any]) -> str:
        return ", ".join(f"{name} = {axis[at]:.12g}" for (name, axis), at in zip(self.axes.items(), index, strict=True))

    def _first_failure(self) -> str:
        index = tuple(np.argwhere(self.failed)[0])
        return f"at {self._place(index)}: {self.errors[index]}"
