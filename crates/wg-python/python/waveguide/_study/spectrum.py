"""S at any value within a range, from a sweep's fit."""

import json
import pickle
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, SolveError
from .._problem import Problem
from .._progress import Reporter
from .._result import Complexes, Reals
from .ledger import Ledger
from .plan import Plan
from .quantities import StudyQuantities
from .task import Task

# A fit takes about as many solves for these as for a few.
TABULATED = 1025
# The table is read by a polynomial through this many of its values.
STENCIL = 8
# The shares of the tolerance that the sweep may have, and that reading the table may add.
SWEEP_SHARE = 0.8
READING_SHARE = 0.1


class Spectrum:
    """The fit is tabulated finely. Where the table is too coarse, as on a sharp resonance, the sweep is asked again."""

    def __init__(
        self, problem: Problem, name: str, ends: Reals, channels: Sequence[str], flags: Mapping[str, Any]
    ) -> None:
        self._problem, self._name, self._channels = problem, name, channels
        tolerance = flags.get("tol", 1e-6)
        self._flags = {key: value for key, value in flags.items() if key not in ("gradient", "far_field", "incoming")}
        self._flags["tol"] = SWEEP_SHARE * tolerance
        self._values = np.linspace(ends[0], ends[1], TABULATED if ends[0] != ends[1] else 1)
        if not problem._native.same_geometry(problem.replace({name: ends[1]})._native):
            raise InputError(f"`{name}` moves the drawing, so no one fit gives S between its values")
        self._samples: list[str] = []
        self._table = self._swept(self._values)
        self._known = dict(zip(self._values.tolist(), self._table, strict=True))
        self._is_readable = self._readable(READING_SHARE * tolerance)

    def __call__(self, values: Reals) -> Complexes:
        """S at each value, as [..., out, in]."""
        wanted = values.reshape(-1)
        found = np.empty((len(wanted), *self._table.shape[1:]), complex)
        is_read = np.zeros(len(wanted), bool)
        if len(self._values) > 1:
            places = (wanted - self._values[0]) / (self._values[-1] - self._values[0]) * (TABULATED - 1)
            is_read = self._is_readable[np.minimum(places.astype(int), TABULATED - 2)]
            found[is_read] = self._read(places[is_read], STENCIL)
        if missing := set(wanted[~is_read].tolist()) - self._known.keys():
            # With the whole table, the channels keep their signs.
            both = np.union1d(self._values, list(missing))[:: 1 if self._values[0] < self._values[-1] else -1]
            self._known |= {
                value: s for value, s in zip(both.tolist(), self._swept(both), strict=True) if value in missing
            }
        for at in np.flatnonzero(~is_read):
            found[at] = self._known[wanted[at]]
        if len(failed := wanted[np.isnan(found).any(axis=(1, 2))]):
            raise SolveError(f"at {self._name} = {failed[0]:.12g} a port is closed, or no answer meets the tolerance")
        return found.reshape(*values.shape, *found.shape[1:])

    def _swept(self, values: Reals) -> Complexes:
        ledger = Ledger(Plan(self._problem, {self._name: values}, None), self._flags, None)
        ledger.samples[0] = list(self._samples)
        task = Task(
            pickle.dumps(self._problem), json.dumps(self._flags), self._name, ledger.jobs(list(ledger.missing()))
        )
        with Reporter(None, "sweep") as reporter:
            ledger.add(task.run(reporter, lambda _, samples: self._samples.extend(samples)))
        return StudyQuantities(ledger).select(self._channels).s

    def _readable(self, allowed: float) -> NDArray[np.bool_]:
        """For each step of the table, whether a polynomial holds in it."""
        middles = np.arange(0.5, len(self._values) - 1, dtype=np.float64)
        errors = abs(self._read(middles, STENCIL) - self._read(middles, STENCIL - 2)).max(axis=(1, 2), initial=0)
        # A sweep solves both neighbours of a pole that is narrower than a step, though S may not show it there.
        is_solved = np.isin(self._values, [json.loads(sample)["value"] for sample in self._samples])
        return np.asarray((errors <= allowed) & ~(is_solved[:-1] & is_solved[1:]))

    def _read(self, places: Reals, count: int) -> Complexes:
        """By the polynomial through so many of the nearest values."""
        nodes = np.clip(places.astype(int) - (count // 2 - 1), 0, TABULATED - count)[:, None] + np.arange(count)
        found = np.zeros((len(places), *self._table.shape[1:]), complex)
        for own in range(count if len(places) else 0):
            others = np.delete(nodes, own, axis=1)
            weights = np.prod((places[:, None] - others) / (nodes[:, [own]] - others), axis=1)
            found += weights[:, None, None] * self._table[nodes[:, own]]
        return found
