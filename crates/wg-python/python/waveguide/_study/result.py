"""A study, as other libraries and people read it."""

import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import _native, _plots
from .._errors import InputError, listed, optional
from .._result import Complexes
from .._tables import Shown, Table, estimate_in_words, fixed
from . import circuit
from .block import ARRAYS
from .network import UNITS, network
from .quantities import StudyQuantities

if TYPE_CHECKING:
    import skrf
    import xarray
    from matplotlib.axes import Axes

ROWS_SHOWN = 15
MOST_CURVES = 40


class Study(StudyQuantities, Shown):
    """What `sweep` returns. Each array has an axis for each varied parameter, and then its own.

    `study["out:1", "in:1"]` is an entry of S at every point. A channel's name stays with its mode along a sweep.
    """

    def to_xarray(self) -> "xarray.Dataset":
        """Every array, with `failed` and `error`, labelled by parameters, channels and leads.

        An array or an axis whose name is also that of a varied parameter gets a trailing underscore. One with no
        entries is left out, as `probes` is without any, since it would leave a data frame no rows.
        """
        module = optional("xarray", "to_xarray", "xarray")

        def free(name: str) -> str:
            return free(name + "_") if name in self.axes else name

        arrays = {key: (ARRAYS[key][1], array) for key, array in self._arrays.items() if key != "k" or free(key) == key}
        arrays = {key: (axes, array) for key, (axes, array) in arrays.items() if array.size}
        arrays = {key: own for key, own in arrays.items() if not key.startswith("gradient")}
        for name, slopes in self.gradient.items():
            own_axes = [f"{name}_{at}" for at in range(len(self._variables.shapes[name]))]
            arrays[f"gradient_{name}"] = (*own_axes, *ARRAYS["s"][1]), slopes
        reasons = np.where(self.failed, self.errors, "").astype(object)
        arrays |= {"failed": ((), self.failed), "error": ((), reasons)}
        labels = {"channel": list(self.channels), "lead": list(self.leads), "probe": range(self.probes.shape[-1])}
        labels |= {"emitter": list(self._emitters), "degrees": range(self.far_field_power.shape[-1])}
        kinds = {axis: axis.rpartition("_")[2] for axes, _ in arrays.values() for axis in axes}
        own = {free(axis): labels[kind] for axis, kind in kinds.items() if kind in labels}
        data = {free(key): ([*self.axes, *map(free, axes)], array) for key, (axes, array) in arrays.items()}
        attributes = {"problem": self.problem.to_toml(), "time_convention": "exp(-i omega t)"}
        dataset: xarray.Dataset = module.Dataset(data, self.axes | own, attributes)
        return dataset

    def to_network(self, unit: str | None = None, channels: Iterable[str] | None = None) -> "skrf.Network":
        """A scikit-rf network, in its time convention exp(+jωt), so that its S is the conjugate of ours.

        Each channel is a port, and its waves have unit power. `unit` is "Hz", "kHz", "MHz", "GHz" or "THz". With
        `physics`, the network has the true frequencies and each port's impedance. Without, the varied parameter is the
        frequency in `unit`, k must be proportional to it, and the impedances are a nominal 50 Ω.

        Marked points are left out. If the open channels change, `channels` must choose the ports. One that is below its
        cut-off is then its evanescent mode, for which the study is solved again, in this process.
        """
        module = optional("skrf", "to_network", "rf", "scikit-rf")
        found = network(self._chosen(channels), unit, UNITS | {"thz": "THz"})
        frequency = module.Frequency.from_f(found.frequencies, unit=found.unit)
        ports: dict[str, Any] = {"z0": 50}
        if found.impedances is not None:
            ports = {"z0": np.where(np.isnan(found.impedances), 50, found.impedances.conj()), "s_def": "traveling"}
        result: skrf.Network = module.Network(frequency=frequency, s=found.s.conj(), name=self.problem.name, **ports)
        result.port_names = found.ports
        return result

    def to_touchstone(
        self, path: str | os.PathLike[str], unit: str | None = None, channels: Iterable[str] | None = None
    ) -> None:
        """Writes the network of `to_network` as a Touchstone 1.x file, whose name ends in .sNp for N ports."""
        found = network(self._chosen(channels), unit)
        numbers = found.s.tobytes(), b"" if found.impedances is None else found.impedances.tobytes()
        _native.touchstone(path, found.unit, found.ports, found.remarks, found.frequencies.tolist(), *numbers)

    def to_sax(self, channels: Iterable[str] | None = None) -> dict[tuple[str, str], Complexes]:
        """SAX's dictionary from (in, out) to `s` at the study's own points.

        A port has its lead's name, or is LEAD@N if a lead has several channels. Below its cut-off a channel is its
        evanescent mode, as in `to_network`.
        """
        return circuit.dictionary(self._chosen(channels))

    def to_sax_model(self, channels: Iterable[str] | None = None) -> circuit.SaxModel:
        """A model that `sax.circuit` takes: called with `wl` in µm, it gives S to the tolerance anywhere in the range.

        A port has its lead's name. If a lead has several channels they are modes, as in o1@TE0 and o1@TE1. Their signs
        hold however the part is turned.
        """
        return circuit.SaxModel(self._chosen(channels))

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes a row for each point, with the columns of the command's `sweep.csv`."""
        columns = [(name, values.reshape(-1).tolist()) for name, values in self._columns()]
        reasons = [str(error or "").partition("\n")[0] for error in self.errors.flat]
        rows = list(zip(*(values for _, values in columns), reasons, strict=True))
        _native.write_file(path, _native.csv([*(name for name, _ in columns), "error"], rows).encode())

    def plot(
        self, ax: "Axes | None" = None, *, x: str | None = None, channels: Iterable[str] | None = None, db: bool = False
    ) -> "Axes":
        """Draws the power from the first lead into each lead, or from the first of `channels` into each of them.

        x: the parameter on the horizontal axis. There are curves for each value of the others.
        db: use decibels. A curve then ends where it sinks into its own error.
        """
        study = self._chosen(channels)
        x = x or (self._along if self._along in self.axes else next(reversed(self.axes), ""))
        if x not in self.axes:
            raise InputError(f"`x` must be one of the varied parameters: {listed(self.axes)}")
        others = {name: values for name, values in self.axes.items() if name != x}
        label, scale = self.problem._native.label_and_scale(x, float(abs(self.axes[x]).max()))
        # With no channel, there are the cross-sections and enhancements to show.
        powers = study._powers() or study._figures()
        axis, order = list(self.axes).index(x), np.argsort(self.axes[x])
        if len(powers) * self.failed.size // len(order) > MOST_CURVES:
            raise InputError(f"that would be more than {MOST_CURVES} curves\n  = choose fewer with sel() or channels=")
        ax = _plots.axes(ax)
        noise = np.where(np.isfinite(self.error_estimate), self.error_estimate, 0) ** 2
        for target, (name, power) in enumerate(powers.items()):
            power = np.where(self.failed | db & ~(power > noise), np.nan, power)
            curves = np.moveaxis(10 * np.log10(power) if db else power, axis, -1)
            for line, index in enumerate(np.ndindex(curves.shape[:-1])):
                place = [f"{key} = {values[at]:.6g}" for (key, values), at in zip(others.items(), index, strict=True)]
                style = {"color": f"C{line}", "linestyle": ["-", "--", ":", "-."][target % 4]} if others else {}
                legend, marker = _plots.literal(", ".join([name, *place])), "." if len(order) < 8 else ""
                ax.plot(scale * self.axes[x][order], curves[index][order], label=legend, marker=marker, **style)  # type: ignore[arg-type]
        quantity = "power" if study.channels else "cross-section, or enhancement"
        ax.set(xlabel=_plots.literal(label), ylabel=f"{quantity}, dB" if db else quantity)
        ax.grid(True, alpha=0.3)
        if powers:
            ax.legend(fontsize="small")
        return ax

    def _chosen(self, channels: Iterable[str] | None) -> Self:
        return self if channels is None else self.select(channels)

    def _powers(self) -> dict[str, Any]:
        """The power from the first chosen channel or open lead, to each."""
        if self._is_chosen:
            powers = abs(self.s[..., 0]) ** 2 * self.carries_power
            powers[self.carries_power[..., 0] == 0] = np.nan
            return {f"{self.channels[0]} to {to}": powers[..., at] for at, to in enumerate(self.channels)}
        is_open = self.open_channels > 0
        leads = [at for at in range(len(self.leads)) if is_open[..., at].any()]
        return {
            f"{self.leads[leads[0]]} to {self.leads[at]}": np.where(
                is_open[..., leads[0]], self.transmission[..., at, leads[0]], np.nan
            )
            for at in leads
        }

    def _columns(self) -> Iterator[tuple[str, Any]]:
        def both_parts(name: str, values: Complexes) -> list[tuple[str, Any]]:
            return [(f"Re {name}", values.real), (f"Im {name}", values.imag)]

        leads, channels = list(enumerate(self.leads)), list(enumerate(self.channels))
        yield from zip(self.axes, np.meshgrid(*self.axes.values(), indexing="ij"), strict=True)
        yield from [] if "k" in self.axes else [("k", self.k)]
        yield "error_estimate", self.error_estimate
        yield from ((f"open({lead})", self.open_channels[..., at]) for at, lead in leads)
        yield from ((f"T({to}<-{of})", self.transmission[..., i, j]) for j, of in leads for i, to in leads)
        for j, of in channels:
            for i, to in channels:
                yield from both_parts(f"S({to}<-{of})", self.s[..., i, j])
        yield from ((f"alpha({channel})", self.alpha[..., at].real) for at, channel in channels)
        for at in range(self.probes.shape[-1]):
            yield from both_parts(f"probe({at + 1})", self.probes[..., at])
        for at, channel in channels if np.any(abs(self.emitted) > 0) else []:
            yield from both_parts(f"emitted({channel})", self.emitted[..., at])
            yield f"emitted_power({channel})", abs(self.emitted[..., at]) ** 2 * self.carries_power[..., at]
        figures = self._figures()
        for name, waves in self.emitted_by.items():
            yield from ((key, values) for key, values in figures.items() if key.partition("(")[2] == f"{name})")
            for at, channel in channels:
                yield from both_parts(f"emitted({channel}<-{name})", waves[..., at])
        for at in range(self.incoming_probes.shape[-1]):
            yield from both_parts(f"incoming_probe({at + 1})", self.incoming_probes[..., at])

    def _show(self) -> tuple[str, list[Table]]:
        size, powers = self.failed.size, self._powers() | self._figures()
        worst = float(np.nanmax(self.error_estimate, initial=0.0)) or np.inf

        def row(flat: int) -> list[object]:
            index = np.unravel_index(flat, self.shape)
            values = [axis[at] for axis, at in zip(self.axes.values(), index, strict=True)]
            estimate = self.error_estimate[index]
            verdict = ("marked " if self.errors[index] else "") + (f"{estimate:.1e}" if np.isfinite(estimate) else "")
            return [*values, *(fixed(power[index], estimate) for power in powers.values()), verdict]

        rows = map(row, np.unique(np.linspace(0, size - 1, ROWS_SHOWN).round().astype(int)))
        sizes = " × ".join(f"{len(values)} {name}" for name, values in self.axes.items()) or "one point"
        heading = f"Study of {sizes}: {self.failed.sum()} marked, largest {estimate_in_words(worst)}"
        heading = heading.replace("largest no", "no") + (
            f". These are {ROWS_SHOWN} points" if size > ROWS_SHOWN else ""
        )
        return heading, [Table([*self.axes, *powers, "estimate"], rows)]
