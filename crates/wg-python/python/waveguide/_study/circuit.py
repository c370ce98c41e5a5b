"""A study as a model for SAX."""

import inspect
import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError, listed
from .._problem import Problem
from .._result import Complexes, Reals
from .evanescent import answered, without_closed_ports
from .joints import joint_factors
from .quantities import StudyQuantities
from .spectrum import Spectrum

# A wavelength this share of itself beyond the range is on its end. JAX may have rounded it to single precision.
ROUNDING = 1e-7


def dictionary(study: StudyQuantities) -> dict[tuple[str, str], Complexes]:
    """See `Study.to_sax`."""
    return _entries(_ports(study, lambda number: number), answered(study, without_closed_ports(study)))


class SaxModel:
    """See `Study.to_sax_model`."""

    __name__ = "waveguide"

    def __init__(self, study: StudyQuantities) -> None:
        self._study, self._whole = study, without_closed_ports(study)
        self._ports = _ports(study, lambda number: _mode_name(study.problem, number))
        self._factors = np.outer(*joint_factors(self._problem, study.channels))

    @property
    def __signature__(self) -> inspect.Signature:
        keyword, to_keyword, _ = self._axis
        ends = to_keyword(self._values[[0, -1]])
        usual = 1.55 if keyword == "wl" and ends.min() <= 1.55 <= ends.max() else float(ends[0])
        return inspect.Signature([inspect.Parameter(keyword, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=usual)])

    def __call__(self, *values: ArrayLike, **named: ArrayLike) -> dict[tuple[str, str], Any]:
        given = self.__signature__.bind(*values, **named)
        given.apply_defaults()
        (wanted,) = given.arguments.values()
        jax = sys.modules.get("jax")
        if jax is None or not isinstance(wanted, jax.core.Tracer):
            return _entries(self._ports, self._at(wanted))
        kind = jax.dtypes.canonicalize_dtype(complex)
        result = jax.ShapeDtypeStruct((*wanted.shape, len(self._ports), len(self._ports)), kind)
        found = jax.pure_callback(lambda own: self._at(own).astype(kind), result, wanted, vmap_method="expand_dims")
        return _entries(self._ports, found)

    def _at(self, wanted: ArrayLike) -> Complexes:
        keyword, to_keyword, to_axis = self._axis
        wanted = np.asarray(wanted, dtype=float)
        low, high = np.sort(to_keyword(self._values[[0, -1]]))
        slack = ROUNDING * max(abs(low), abs(high))
        if len(outside := wanted[~((low - slack <= wanted) & (wanted <= high + slack))]):
            raise InputError(
                f"{self._study.problem.name} was swept from {keyword} = {low:.10g} to {high:.10g}, "
                f"and has no S at {outside[0]:.10g}\n  = sweep a wider range"
            )
        return self._factors * self._spectrum(np.clip(to_axis(wanted), *np.sort(self._values[[0, -1]])))

    @cached_property
    def _name(self) -> str:
        varied = [name for name, values in self._study.axes.items() if len(values) > 1] or list(self._study.axes)[-1:]
        if len(varied) != 1:
            raise InputError(
                f"a model has one axis, its wavelength, and this study varies {listed(varied)}\n"
                "  = choose a value of each other parameter with sel()"
            )
        return varied[0]

    @cached_property
    def _values(self) -> Reals:
        """The ends of the axis, in the order in which the channels were followed."""
        values = self._study.axes[self._name]
        return np.array([values.max(), values.min()] if np.all(np.diff(values) < 0) else [values.min(), values.max()])

    @cached_property
    def _problem(self) -> Problem:
        others = {name: values[0] for name, values in self._study.axes.items()}
        return self._whole.problem.replace(self._study._fixed | others | {self._name: self._values[0]})

    @cached_property
    def _axis(self) -> tuple[str, Callable[[Reals], Reals], Callable[[Reals], Reals]]:
        """The model's keyword, the function that gives it from the study's axis, and the inverse of that."""
        problem, name = self._problem, self._name
        values = np.linspace(self._values[0], self._values[1], 3)
        wavenumbers = np.array([problem.replace({name: value}).k for value in values])
        has_micrometres = problem.physics == "electromagnetic" and "unit" in problem._document
        micrometre = problem.evaluate("1 um") if has_micrometres else 1.0
        if np.allclose(wavenumbers * values, wavenumbers[0] * values[0], rtol=1e-12, atol=0) and (
            np.ptp(values) or name in ("wl", "wavelength")
        ):
            scale = 2 * np.pi / (wavenumbers[0] * values[0] * micrometre) if has_micrometres else 1.0
            return "wl", lambda own: own * scale, lambda wl: wl / scale
        if has_micrometres and np.allclose(wavenumbers * values[0], wavenumbers[0] * values, rtol=1e-12, atol=0):
            product = 2 * np.pi * values[0] / (wavenumbers[0] * micrometre)
            return "wl", lambda own: product / own, lambda wl: product / wl
        return name, lambda own: own, lambda own: own

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(self._problem, self._name, self._values, self._study.channels, self._study._flags)


def _ports(study: StudyQuantities, mode_name: Callable[[str], str]) -> list[str]:
    parts = [name.rpartition(":")[::2] for name in study.channels]
    is_single = len({lead for lead, _ in parts}) == len(parts)
    return [lead if is_single else f"{lead}@{mode_name(number)}" for lead, number in parts]


def _entries(ports: list[str], s: Any) -> dict[tuple[str, str], Any]:
    return {(source, target): s[..., i, j] for j, source in enumerate(ports) for i, target in enumerate(ports)}


def _mode_name(problem: Problem, number: str) -> str:
    """Seen from above, a chip's TM modes have E out of the drawing, and its TE modes have H."""
    family = "TM" if str(problem._document.get("polarisation", "")).strip().upper().startswith("E") else "TE"
    return f"{family}{int(number) - 1}" if number.isdigit() else number
