"""Checking a problem without solving it."""

import json
from typing import TYPE_CHECKING, Unpack

from . import _native, _plots
from ._options import Options, flags
from ._problem import Problem
from ._result import Result
from ._tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def check(problem: Problem, **options: Unpack[Options]) -> "Preview":
    """Runs every test of the input that `solve` does, and meshes."""
    return Preview(problem, flags(problem, options), options.get("progress"))._accepted()


class Preview(Result):
    """What `check` returns."""

    _function = _native.check

    @property
    def triangles(self) -> int:
        """The triangles of the junction in the first solve."""
        return int(self._json["triangles"])

    @property
    def order(self) -> int:
        """Their order."""
        return int(self._json["order"])

    @property
    def unknowns(self) -> int:
        """The junction's unknowns at that order."""
        return int(self._json["unknowns"])

    def plot(self, ax: "Axes | None" = None, *, mesh: bool = False) -> "Axes":
        """Draws the walls, material edges, ports and probes, and the mesh if asked."""
        lines = json.loads(self._with_fields().extra)["lines"]
        ax = _plots.axes(ax, lines["drawing"])
        if mesh:
            _plots.lines(ax, lines["edges"], "lightsteelblue", 0.3)
        return _plots.outline(ax, lines["drawing"], self.problem.name)

    def _show(self) -> tuple[str, list[Table]]:
        keys = ["name", "width", "period", "kind", "same_as"]
        table = Table(["lead", *keys[1:4], "same as"], ([lead[key] for key in keys] for lead in self._json["leads"]))
        first = f"{self.triangles} triangles of order {self.order}: {self.unknowns} unknowns"
        return f"{self.problem.name} is valid. The first solve would have {first}", [table]
