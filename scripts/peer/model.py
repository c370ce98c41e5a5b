"""The mesh of a junction and a few cells of each lead, with its materials and walls."""

from dataclasses import dataclass
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ
from numpy.linalg import norm

from .problem import Array, Table, constants, evaluate, field, point
from .shapes import Part, Shape, shapes_of


@dataclass(frozen=True)
class Resolution:
    order: int
    h: float
    levels: int  # of geometric refinement at vertices
    cells: int  # of each lead
    grade_cuts: bool = True  # whether vertices on the faces between a lead's cells are refined too


class Lead:
    """A lead's frame. A uniform lead is given a period of half its width."""

    def __init__(self, table: Table, names: Table, junction: Part) -> None:
        self.table = table
        self.start, self.end = (point(p, names) for p in table["port"])
        self.span = self.end - self.start
        self.normal = np.array([self.span[1], -self.span[0]]) / norm(self.span)
        if any(junction.solid(self.start + s * self.span + 1e-5 * self.normal) for s in np.linspace(0.03, 0.97, 11)):
            self.normal = -self.normal
        self.period = evaluate(table.get("period", norm(self.span) / 2), names)
        self.step = self.period * self.normal

    def cell(self, name: str, number: int, names: Table) -> Part:
        shift = number * self.step
        box, strip = (
            Shape({"polygon": [a, b, b + self.step, a + self.step]}, names, shift)
            for a, b in ((self.start, self.end), (self.start - 20 * self.span, self.end + 20 * self.span))
        )
        return Part(name, self.table, [box, *shapes_of(self.table, names, shift)], shift, strip)

    def cut_through(self, p: Array) -> int | None:
        """How many periods lie between the port and p, if p is on a face between cells."""
        depth = (p - self.start) @ self.normal / self.period
        across = (p - self.start) @ self.span / (self.span @ self.span)
        on_face = abs(depth - round(depth)) < 1e-7 and depth > -0.5 and -1e-7 < across < 1 + 1e-7
        return round(depth) if on_face else None


class Model:
    """Cell c of lead n is the materials `cell{n}_{c}_*`, and lies between boundaries `cut{n}_{c}` and the next."""

    def __init__(self, problem: Table, resolution: Resolution) -> None:
        self.problem, self.resolution, self.names = problem, resolution, constants(problem)
        self.k = self.names["k"]
        origin = np.zeros(2)
        junction = Part("junction", problem["junction"], shapes_of(problem["junction"], self.names, origin), origin)
        self.leads = [Lead(table, self.names, junction) for table in problem["lead"]]
        self.parts = [junction]
        for n, lead in enumerate(self.leads):
            self.parts += [lead.cell(f"cell{n}_{c}", c, self.names) for c in range(resolution.cells)]
        self.media: dict[str, Table] = {}
        self.wall_values: dict[str, Table] = {"dirichlet": {}, "neumann": {}}
        whole = occ.Glue(self.named_faces())
        self.name_edges(whole)
        self.mesh = self.triangulate(whole)

    def coefficient(self, name: str) -> Any:
        return self.mesh.MaterialCF({material: medium[name] for material, medium in self.media.items()})

    def named_faces(self) -> list[Any]:
        faces = []
        for part in self.parts:
            for n, (piece, shape) in enumerate(part.pieces):
                material = f"{part.name}_{n}"
                self.media[material] = {
                    name: field(shape.table.get(name, part.table.get(name, default)), self.names, part.shift)
                    for name, default in (("q", 1), ("a", 1), ("f", 0))
                }
                for face in piece.faces:
                    face.name = material
                    faces.append(face)
        return faces

    def name_edges(self, whole: Any) -> None:
        """Also pairs the two faces of each lead's last cell, so that they are meshed alike."""
        named: dict[str, list[tuple[Array, Any]]] = {}
        for number, edge in enumerate(set(whole.edges)):
            t = np.mean(edge.parameter_interval)
            middle, tangent = edge.Value(t), edge.Tangent(t)
            p, normal = np.array([middle.x, middle.y]), np.array([tangent.y, -tangent.x])
            edge.name = self.edge_name(number, p, 2e-5 * normal / norm(normal))
            named.setdefault(edge.name, []).append((p, edge))
        cells = self.resolution.cells
        for n, lead in enumerate(self.leads):
            translation = occ.gp_Trsf.Translation(occ.Vec(*lead.step, 0))
            for p, near in named[f"cut{n}_{cells - 1}"]:
                far = next(edge for r, edge in named[f"cut{n}_{cells}"] if norm(r - p - lead.step) < 1e-6)
                near.Identify(far, f"period{n}", occ.IdentificationType.PERIODIC, translation)

    def edge_name(self, number: int, p: Array, side: Array) -> str:
        inside = [(s, owner) for s in (side, -side) if (owner := self.owner(p + s))]
        for n, lead in enumerate(self.leads):
            cut = lead.cut_through(p)
            if cut is not None and (len(inside) == 2 or cut == self.resolution.cells):
                return f"cut{n}_{cut}"
        if len(inside) == 2:
            return "interior"
        inward, (part, shape) = inside[0]
        shape = part.top(p - inward) or shape
        wall = shape.table.get("wall", part.table.get("wall", self.problem["junction"].get("wall", "dirichlet")))
        if "value" in shape.table:
            self.wall_values[wall][f"{wall}{number}"] = field(shape.table["value"], self.names, part.shift)
        return f"{wall}{number}"

    def owner(self, p: Array) -> tuple[Part, Shape] | None:
        return next(((part, shape) for part in self.parts if (shape := part.solid(p))), None)

    def triangulate(self, whole: Any) -> Any:
        resolution = self.resolution
        for vertex in whole.vertices if resolution.levels else []:
            p = np.array([vertex.p.x, vertex.p.y])
            if resolution.grade_cuts or not any(lead.cut_through(p) for lead in self.leads):
                vertex.hpref = 1
        mesh = ng.Mesh(occ.OCCGeometry(whole, dim=2).GenerateMesh(maxh=resolution.h, curvaturesafety=3))
        if resolution.levels:
            mesh.RefineHP(resolution.levels, 0.2)
        mesh.Curve(resolution.order)
        return mesh
