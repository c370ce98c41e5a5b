"""How much of any pattern of pixels the elements on blocks of them can miss.

The part of the field that pixels add is u w, where -Δw = b. Elements miss a share of the energy of w, and that is
the error of S. Both it and the sum of the squared jumps between pixels are quadratic forms in the pixels' values, so
the worst pattern is an eigenvector, at some Bloch phase from block to block. The exact energy is a Fourier series.

usage: check_pixel_blocks.py    prints the largest ratio of the two, times the order cubed, for a pixel of length 1
"""

import itertools

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]


def pieces(counts: tuple[int, int], order: int) -> tuple[Reals, Reals, NDArray[np.intp]]:
    """A rule on the lower right triangle of the unit square that is exact in each pixel, and each point's pixel."""
    nodes, weights = leggauss(order + 1)
    nodes, weights = (nodes + 1) / 2, weights / 2
    columns, rows = (np.linspace(0, 1, count + 1) for count in counts)
    found = []
    for left, right in itertools.pairwise(np.unique(np.r_[columns, rows].round(12))):
        for x, across in zip(left + (right - left) * nodes, (right - left) * weights, strict=True):
            for low, high in itertools.pairwise(np.r_[rows[rows < x], x]):
                found += [
                    (x, low + (high - low) * y, across * (high - low) * up)
                    for y, up in zip(nodes, weights, strict=True)
                ]
    x, y, weight = np.array(found).T
    return np.c_[x, y], weight, (x * counts[0]).astype(int) * counts[1] + (y * counts[1]).astype(int)


def triangle(counts: tuple[int, int], sides: Reals, order: int) -> tuple[list[tuple[int, int]], Reals, Reals]:
    """That triangle's nodes, its stiffness, and the load of each pixel."""
    nodes = [(i, j) for i in range(order + 1) for j in range(i + 1)]
    points, weights, pixels = pieces(counts, order)

    def modal(at: NDArray[np.inexact]) -> NDArray[np.inexact]:
        x, y = (legvander(2 * part - 1, order) for part in at.T)
        return np.stack([x[:, i - j] * y[:, j] for i, j in nodes], axis=1)

    to_nodal = np.linalg.inv(modal(np.array(nodes) / order))
    slopes = [modal(points + 1e-30j * step).imag * 1e30 @ to_nodal for step in np.eye(2) / sides]
    loads = np.zeros((counts[0] * counts[1], len(nodes)))
    np.add.at(loads, pixels, weights[:, None] * modal(points) @ to_nodal)
    return nodes, np.einsum("dpi,p,dpj->ij", slopes, weights, slopes, optimize=True), loads.T


def captured(half: tuple[list[tuple[int, int]], Reals, Reals], order: int, phase: Reals) -> Complexes:
    """The energy that the elements find. The upper triangle is the lower one turned by half a turn."""
    nodes, stiffness, loads = half
    matrix, load = np.zeros((order**2, order**2), complex), np.zeros((order**2, loads.shape[1]), complex)
    for places, own in ((np.array(nodes), loads), (order - np.array(nodes), loads[:, ::-1])):
        shared = np.zeros((len(nodes), order**2), complex)
        shared[np.arange(len(nodes)), places % order @ [order, 1]] = np.exp(1j * (places // order @ phase))
        matrix += shared.conj().T @ stiffness @ shared
        load += shared.conj().T @ own
    return np.asarray(load.conj().T @ np.linalg.solve(matrix, load), np.complex128)


def exact(counts: tuple[int, int], sides: Reals, phase: Reals) -> Complexes:
    waves = [turn + 2 * np.pi * np.arange(-300, 301) for turn in phase]
    x, y = (
        -np.diff(np.exp(-1j * np.outer(wave, np.linspace(0, 1, count + 1)))) / (1j * wave[:, None])
        for wave, count in zip(waves, counts, strict=True)
    )
    inverse = 1 / np.add.outer((waves[0] / sides[0]) ** 2, (waves[1] / sides[1]) ** 2)
    return np.einsum("mi,mk,mn,nj,nl->ijkl", x.conj(), x, inverse, y.conj(), y, optimize=True).reshape(
        x.shape[1] * y.shape[1], -1
    )


def jumps(counts: tuple[int, int], phase: Reals) -> Complexes:
    def along(count: int, turn: float) -> Complexes:
        steps = np.eye(count, k=1) - np.eye(count) + np.exp(1j * turn) * np.eye(count, k=1 - count)
        return steps.conj().T @ steps

    x, y = map(along, counts, phase)
    return np.kron(x, np.eye(counts[1])) + np.kron(np.eye(counts[0]), y)


def worst(counts: tuple[int, int], aspect: float, order: int) -> float:
    """A pixel is 1 wide, and `aspect` high. The energies above are those of a block whose area is 1."""
    sides = np.array(counts) * [1.0, aspect]
    half, ratios = triangle(counts, sides, order), []
    for phase in map(np.array, itertools.product(np.linspace(0.1, np.pi, 5), np.linspace(-3.1, 3.1, 10))):
        missed = sides.prod() * (exact(counts, sides, phase) - captured(half, order, phase))
        ratios.append(np.linalg.eigvals(np.linalg.solve(aspect * jumps(counts, phase), missed)).real.max())
    return float(max(ratios))


if __name__ == "__main__":
    for counts, aspect in itertools.product([(4, 4), (4, 3), (3, 4), (3, 3)], [1.0, 0.5, 0.1]):
        print(counts, aspect, {order: round(order**3 * worst(counts, aspect, order), 3) for order in range(5, 10)})
