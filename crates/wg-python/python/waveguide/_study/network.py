"""A study as a microwave network, for scikit-rf and Touchstone."""

from dataclasses import dataclass

import numpy as np

from .._errors import InputError, SolveError, listed, warn
from .._result import Complexes, Reals
from .arrays import StudyArrays

UNITS = {unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "GHz")}


@dataclass
class Network:
    """S at rising frequencies, in our time convention, with one set of ports."""

    unit: str
    frequencies: Reals
    ports: list[str]
    s: Complexes
    remarks: list[str]


def network(study: StudyArrays, unit: str, units: dict[str, str] = UNITS) -> Network:
    """Leaves out the marked points, since a network has no way to mark them."""
    if str(unit).lower() not in units:
        raise InputError(f"`unit` must be one of {listed(units.values())}, not {unit!r}")
    unit = units[unit.lower()]
    varied = [name for name, values in study.axes.items() if len(values) > 1] or list(study.axes)[-1:]
    if len(varied) != 1:
        raise InputError(
            f"a network has one axis, its frequency, and this study varies {listed(varied)}\n"
            "  = choose a value of each other parameter with sel()"
        )
    (name,), good = varied, np.flatnonzero(~study.failed)
    if not len(good):
        raise SolveError("no point met the tolerance", study)
    if study.axes[name][good].min() < 0:
        raise InputError(f"in a network {name} is a frequency, and cannot be negative")
    frequencies, first = np.unique(study.axes[name][good], return_index=True)
    good, count = good[first], len(study.channels)
    s, k = study.s.reshape(study.failed.size, count, count)[good], study.k.reshape(-1)[good]
    is_closed = np.isnan(s.diagonal(axis1=1, axis2=2))

    ports = [at for at in range(count) if study._is_chosen or not is_closed[:, at].all()]
    if not ports:
        raise InputError("a network needs a port, and no channel is open")
    remarks = []
    if not np.all(abs(k * frequencies[-1] - k[-1] * frequencies) <= 1e-9 * k * frequencies[-1]):
        remarks.append(f"{name} is not a frequency, since k is not proportional to it, but it is taken for {unit}")
    for at in ports:
        closed, channel = frequencies[is_closed[:, at]], study.channels[at]
        if len(closed) == len(frequencies):
            raise InputError(f"{channel} is closed at every point")
        if len(closed):
            span = f"from {name} = {closed[0]:.12g} to {closed[-1]:.12g}"
            where = f"{channel} is closed at {len(closed)} of the points, {span}"
            if not study._is_chosen:
                raise InputError(
                    f"a network has one set of ports, and the open channels change: {where}\n"
                    "  = choose the ports with channels=, or sweep a range in which they stay the same"
                )
            remarks.append(f"{where}; its row and column are zero there")
    if study.failed.any():
        remarks.append(f"the marked points ({study.failed.sum()}) are left out")
    warn(remarks)
    names = [study.channels[at] for at in ports]
    return Network(unit, frequencies, names, np.nan_to_num(s[:, ports][:, :, ports]), remarks)
