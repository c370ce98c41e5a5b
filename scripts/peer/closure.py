"""The exact discrete outgoing condition of a lead, from the ordered QZ form of one condensed cell."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg as la

from .problem import Array

ON_UNIT_CIRCLE = 1e-6


@dataclass
class Closure:
    matrix: Array  # to add to the stiffness on the face
    multipliers: Array  # of the open channels, over one cell
    read: Array  # the channels' amplitudes in an outgoing trace
    traces: Array  # of the incoming waves, a column each
    drives: Array  # the loads that the incoming waves put on the face


def close(cell: Array) -> Closure:
    """`cell` is condensed to its near face and then its far face, in one basis. It must not resonate."""
    m = len(cell) // 2
    s00, s01, s10, s11 = cell[:m, :m], cell[:m, m:], cell[m:, :m], cell[m:, m:]
    identity, zero = la.norm(s00, 2) * np.eye(m), np.zeros((m, m))
    left, right = np.block([[zero, identity], [-s10, -s00 - s11]]), np.block([[identity, zero], [zero, s01]])
    *_, above, below, _, basis = la.ordqz(left, right, sort=decays, output="complex")
    decaying = int(np.sum(decays(above, below)))

    (above, below), vectors = la.eig(left, right, homogeneous_eigvals=True)
    multipliers, outgoing = [], np.zeros((2 * m, 0), complex)
    for index in np.flatnonzero(abs(abs(above) - abs(below)) <= ON_UNIT_CIRCLE * abs(below)):
        mode = vectors[:, index]
        flux = -np.vdot(mode[:m], s00 @ mode[:m] + s01 @ mode[m:]).imag
        if flux > 0:
            # This phase makes a uniform lead's mode real.
            phase = np.sign(mode[np.argmax(abs(mode[:m]))])
            outgoing = np.column_stack([outgoing, mode / (phase * np.sqrt(flux))])
            multipliers.append(above[index] / below[index])
    if decaying + len(multipliers) != m:
        raise ValueError("k is at a band edge")

    span = np.column_stack([outgoing, basis[:, :decaying]])
    amplitudes = la.inv(span[:m])
    step, incoming = span[m:] @ amplitudes, outgoing.conj()
    return Closure(
        matrix=s00 + s01 @ step,
        multipliers=np.array(multipliers, complex),
        read=amplitudes[: len(multipliers)],
        traces=incoming[:m],
        drives=s01 @ (step @ incoming[:m] - incoming[m:]),
    )


def decays(above: Array, below: Array) -> Array:
    return abs(above) < (1 - ON_UNIT_CIRCLE) * abs(below)
