"""A problem's scattering matrix and probes by NGSolve, as JSON. It is not tuned for speed.

usage: python -m peer.solve FILE ORDER H LEVELS

Run it at two resolutions: the difference is the uncertainty. A lead's channels come in no set order and must have
distinct exponents; their phases are arbitrary in a periodic lead, and their signs in a uniform one.
"""

import json
import sys
from typing import Any

import ngsolve as ng
import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from .closure import Closure, close
from .model import Model, Resolution
from .problem import Array, Table, load

EXTRA_QUADRATURE = 4


class System:
    """The model's equations, with the unknowns inside elements condensed out."""

    def __init__(self, model: Model) -> None:
        self.model, self.mesh = model, model.mesh
        self.space = ng.H1(self.mesh, order=model.resolution.order, complex=True, dirichlet="dirichlet.*")
        self.free = np.array(list(self.space.FreeDofs(coupling=True)))
        self.form = self.assemble(".*")
        self.matrix = self.sparse(self.form)

    def assemble(self, region: str) -> Any:
        u, v = self.space.TnT()
        q, a = (self.model.coefficient(name) for name in "qa")
        form = ng.BilinearForm(self.space, check_unused=False, condense=True)
        form += (a * ng.grad(u) * ng.grad(v) - self.model.k**2 * q * u * v) * ng.dx(
            region, bonus_intorder=EXTRA_QUADRATURE
        )
        return form.Assemble()

    def sparse(self, form: Any) -> Any:
        return sp.csr_matrix(tuple(np.array(part) for part in form.mat.CSR()), shape=(self.space.ndof,) * 2)

    def dofs(self, region: Any) -> Array:
        return np.flatnonzero(np.array(list(self.space.GetDofs(region))) & self.free)

    def face(self, n: int, cut: int) -> tuple[Array, Array, Array]:
        """The unknowns on a cut of lead n, points across it, and the basis functions at those points."""
        lead, region = self.model.leads[n], self.mesh.Boundaries(f"cut{n}_{cut}")
        nodes, weights = np.polynomial.legendre.leggauss(self.space.globalorder + 2)
        rule = ng.IntegrationRule([((t + 1) / 2, 0, 0) for t in nodes], list(weights / 2))
        points = self.mesh.MapToAllElements(rule, region)
        across = (ng.CF((ng.x, ng.y))(points) - lead.start) @ lead.span
        dofs, function, columns = self.dofs(region), ng.GridFunction(self.space), []
        for dof in dofs:
            function.vec[int(dof)] = 1
            columns.append(function(points).real.ravel())
            function.vec[int(dof)] = 0
        rank = np.argsort(across)
        return dofs, across[rank], np.array(columns).T[rank]

    def closure(self, n: int) -> tuple[Array, Closure]:
        """The unknowns on the last cut of lead n, and the outgoing condition there."""
        cells = self.model.resolution.cells
        (near, near_points, near_basis), (far, far_points, far_basis) = self.face(n, cells - 1), self.face(n, cells)
        if not np.allclose(near_points, far_points, atol=1e-9):
            raise ValueError("the cell's two faces are meshed differently")
        region, ends = f"cell{n}_{cells - 1}_.*", np.r_[near, far]
        cell, inner = self.sparse(self.assemble(region)), np.setdiff1d(self.dofs(self.mesh.Materials(region)), ends)
        response = factor(cell[inner][:, inner]).solve(cell[inner][:, ends].toarray())
        condensed = cell[ends][:, ends].toarray() - cell[ends][:, inner] @ response
        basis = la.block_diag(la.lstsq(near_basis, far_basis)[0].round(6), np.eye(len(far)))
        return far, close(basis.T @ condensed @ basis)

    def sources(self) -> tuple[Any, Any]:
        """The load of f and the Neumann values, and a field that has the Dirichlet values."""
        v, values = self.space.TestFunction(), self.model.wall_values
        source = ng.LinearForm(self.space)
        # The parameter keeps a zero f from being simplified to no integrand at all.
        source += -(self.model.coefficient("f") + ng.Parameter(0)) * v * ng.dx(bonus_intorder=2 * EXTRA_QUADRATURE)
        for wall, value in values["neumann"].items():
            source += value * v * ng.ds(wall, bonus_intorder=2 * EXTRA_QUADRATURE)
        lift = ng.GridFunction(self.space)
        if values["dirichlet"]:
            walls = self.mesh.Boundaries("|".join(values["dirichlet"]))
            lift.Set(self.mesh.BoundaryCF(values["dirichlet"]), definedon=walls, bonus_intorder=2 * EXTRA_QUADRATURE)
        return source.Assemble().vec, lift


class ClosedSystem:
    """The system with every lead closed, factored."""

    def __init__(self, system: System) -> None:
        self.system, self.size = system, system.space.ndof
        self.closures = [system.closure(n) for n in range(len(system.model.leads))]
        matrix = system.matrix
        for dofs, closure in self.closures:
            places = (np.repeat(dofs, len(dofs)), np.tile(dofs, len(dofs)))
            matrix = matrix + sp.csr_matrix((closure.matrix.ravel(), places), shape=matrix.shape)
        self.matrix = matrix[system.free][:, system.free]
        self.lu = factor(self.matrix)

    def solve(self, source: Array) -> Array:
        u, free = np.zeros(self.size, complex), self.system.free
        for _ in range(2):  # the second pass makes up for the weak pivoting
            u[free] += self.lu.solve(source[free] - self.matrix @ u[free])
        return u

    def scattering_matrix(self) -> Array:
        columns = []
        for dofs, closure in self.closures:
            for trace, drive in zip(closure.traces.T, closure.drives.T, strict=True):
                source = np.zeros(self.size, complex)
                source[dofs] = drive
                u = self.solve(source)
                u[dofs] -= trace
                columns.append(np.concatenate([other.read @ u[face] for face, other in self.closures]))
        multipliers = np.concatenate([closure.multipliers for _, closure in self.closures])
        to_port = multipliers**-self.system.model.resolution.cells
        return np.array(columns).T * np.outer(to_port, to_port)

    def driven_field(self) -> Any:
        form, (source, u) = self.system.form, self.system.sources()
        source.data += form.harmonic_extension_trans * source
        values = u.vec.FV().NumPy()
        values += self.solve(source.FV().NumPy() - self.system.matrix @ values)
        u.vec.data += form.harmonic_extension * u.vec
        u.vec.data += form.inner_solve * source
        return u


def factor(matrix: Any) -> Any:
    options = {"SymmetricMode": True}
    return splu(sp.csc_matrix(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options=options)


def pairs(values: Any) -> list[list[float]]:
    return [[float(value.real), float(value.imag)] for value in values]


def solve(problem: Table, resolution: Resolution) -> Table:
    model = Model(problem, resolution)
    closed = ClosedSystem(System(model))
    u = closed.driven_field()
    return {
        "open_channels": [len(closure.multipliers) for _, closure in closed.closures],
        "channels": [
            {"lead": n, "alpha": float(np.angle(multiplier)), "period": float(model.leads[n].period)}
            for n, (_, closure) in enumerate(closed.closures)
            for multiplier in closure.multipliers
        ],
        "s_matrix": [pairs(row) for row in closed.scattering_matrix()],
        "probes": pairs(u(model.mesh(*p)) for p in problem.get("output", {}).get("probes", [])),
    }


if __name__ == "__main__":
    path, order, h, levels = sys.argv[1:]
    print(json.dumps(solve(load(path), Resolution(int(order), float(h), int(levels), cells=2, grade_cuts=False))))
