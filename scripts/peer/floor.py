"""The least time that NGSolve needs for a problem, on two threads, with the leads charged nothing.

usage: python -m peer.floor FILE ORDER H LEVELS CELLS

Meshes the junction and CELLS cells of each lead, assembles with static condensation (real where the coefficients
are), factors once and solves once. A user pays for modes, closures and Python's start-up on top of that.
"""

import json
import resource
import sys
import time

import ngsolve as ng

from .model import Model, Resolution
from .problem import Table, load


def floor(problem: Table, resolution: Resolution) -> Table:
    start = time.perf_counter()
    model = Model(problem, resolution)
    meshed = time.perf_counter()
    q, a = (model.coefficient(name).Compile() for name in "qa")
    space = ng.H1(model.mesh, order=resolution.order, complex=q.is_complex or a.is_complex, dirichlet="dirichlet.*")
    u, v = space.TnT()
    helmholtz = (a * ng.grad(u) * ng.grad(v) - model.k**2 * q * u * v) * ng.dx
    form = ng.BilinearForm(helmholtz, symmetric=True, condense=True).Assemble()
    source = ng.LinearForm(v * ng.dx).Assemble().vec
    factor = form.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
    source.data += form.harmonic_extension_trans * source
    solution = (factor * source).Evaluate()
    solution.data += form.harmonic_extension * solution + form.inner_solve * source
    return {
        "unknowns": space.ndof,
        "seconds": time.perf_counter() - start,
        "meshing": meshed - start,
        "peak_mib": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


if __name__ == "__main__":
    path, order, h, levels, cells = sys.argv[1:]
    ng.SetNumThreads(2)
    with ng.TaskManager():
        print(json.dumps(floor(load(path), Resolution(int(order), float(h), int(levels), int(cells)))))
