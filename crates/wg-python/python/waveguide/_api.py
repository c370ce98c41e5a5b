"""The public names."""

from . import _native
from ._bands import Bands, bands
from ._channels import Channel
from ._check import Preview, check
from ._dtn import DtnMap, PortModes, dtn, port_modes
from ._errors import InputError, InternalError, SolveError, WaveguideWarning
from ._far_field import FarField
from ._field import Field
from ._layout.dxf import read_dxf
from ._layout.gds import read_gds
from ._modes import Modes, modes
from ._options import Options
from ._problem import Lead, Problem, example, examples
from ._progress import Progress
from ._resonances import Resonances, resonances
from ._shapes import Circle, Curve, Line, Material, Path, Polygon, Rectangle, Shape
from ._solution import Solution, solve
from ._study.result import Study
from ._study.sweep import sweep
from ._trapped import Trapped, trapped

__version__ = _native.VERSION

__all__ = [
    "DtnMap",
    "PortModes",
    "dtn",
    "port_modes",
    "Bands",
    "Channel",
    "Circle",
    "Curve",
    "FarField",
    "Field",
    "InputError",
    "InternalError",
    "Lead",
    "Line",
    "Material",
    "Modes",
    "Options",
    "Path",
    "Polygon",
    "Preview",
    "Problem",
    "Progress",
    "Rectangle",
    "Resonances",
    "Shape",
    "Solution",
    "SolveError",
    "Study",
    "Trapped",
    "WaveguideWarning",
    "__version__",
    "bands",
    "check",
    "example",
    "examples",
    "modes",
    "read_dxf",
    "read_gds",
    "resonances",
    "solve",
    "sweep",
    "trapped",
]
