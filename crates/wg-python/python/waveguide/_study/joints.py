"""The signs with which channels can be joined, however their parts are turned.

Two ports that meet face opposite ways. So each mode is made positive on its left, as seen from its junction, and one
with an odd number of nodes gets a factor i, both as it leaves and as it arrives. With H out of the drawing, the
amplitude is that of H, which has no direction in it.
"""

from collections.abc import Sequence

import numpy as np

from .._channels import wave_name
from .._check import check
from .._errors import InputError
from .._modes import modes
from .._problem import Problem
from .._result import Complexes, Reals

POINTS = 2001


def joint_factors(problem: Problem, channels: Sequence[str]) -> tuple[Complexes, Complexes]:
    """The factor on each channel's row of S, and on its column."""
    leaving, arriving = np.ones((2, len(channels)), complex)
    document = problem._document
    polarisation = str(document.get("polarisation", "")).strip().upper()[:1]
    if (
        problem.physics == "electromagnetic"
        and not polarisation
        or document.keys() & {"floquet", "magnetic", "axisymmetric"}
        or any("period" in lead for lead in problem.leads)
    ):
        raise InputError(
            "only a scalar field in the plane, with uniform leads and no phase or magnetic field, has modes that join "
            "however a part is turned\n  = `lambda: study.to_sax()` is a model at the study's own points, for "
            "parts that are joined as they are drawn, with their ports' points in the same order"
        )
    keys = [wave_name(problem, name).keys for name in channels]
    for index, (lead, found) in enumerate(zip(problem.leads, check(problem).to_dict()["leads"], strict=False)):
        own = {at: of["number"] for at, of in enumerate(keys) if of["inlet"] == index}
        if not own:
            continue
        outward = complex(*found["outward"])
        ends = [complex(*map(problem.evaluate, point)) for point in lead["port"]]
        left, right = sorted(ends, key=lambda end: -(end / outward).imag)
        across = np.linspace(left, right, POINTS)[1:-1] + 1e-6 * abs(left - right) * outward
        waves = modes(problem, lead.name, max(own.values()), tol=1e-4, fields=True) if max(own.values()) > 1 else None
        # E's positive direction is +y, or +x on a port that lies along x.
        of_e = np.sign(outward.real) if abs(outward.real) > 1e-9 else -np.sign(outward.imag)
        for at, number in own.items():
            first = (
                _first_lobe(waves.wave(number - 1)(across.real, across.imag).real, number, channels[at]) if waves else 1
            )
            factor = first * 1j ** ((number - 1) % 2)
            leaving[at], arriving[at] = (factor * of_e, -factor * of_e) if polarisation == "H" else (factor, factor)
    return leaving, arriving


def _first_lobe(values: Reals, lobes: int, channel: str) -> float:
    """The sign of the first of a mode's lobes."""
    for share in 0.3 ** np.arange(1, 8):
        signs = np.sign(values[abs(values) > share * np.nanmax(abs(values))])
        if np.count_nonzero(np.diff(signs)) == lobes - 1:
            return float(signs[0])
    raise InputError(f"the port of {channel} does not show its {lobes} lobes\n  = widen it, or leave the channel out")
