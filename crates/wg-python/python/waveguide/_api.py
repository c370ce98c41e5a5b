"""The public names. Importing each under its own name tells type checkers that it is exported."""

from . import _native
from ._bands import Bands as Bands
from ._bands import bands as bands
from ._channels import Channel as Channel
from ._check import Preview as Preview
from ._check import check as check
from ._dtn import DtnMap as DtnMap
from ._dtn import PortModes as PortModes
from ._dtn import dtn as dtn
from ._dtn import port_modes as port_modes
from ._errors import InputError as InputError
from ._errors import InternalError as InternalError
from ._errors import SolveError as SolveError
from ._errors import WaveguideWarning as WaveguideWarning
from ._far_field import FarField as FarField
from ._field import Field as Field
from ._film import film as film
from ._grids import Grid as Grid
from ._incident import Beam as Beam
from ._incident import Source as Source
from ._jax import to_jax as to_jax
from ._layout.chips import Chip as Chip
from ._layout.chips import from_gdsfactory as from_gdsfactory
from ._layout.chips import read_siepic as read_siepic
from ._layout.dxf import read_dxf as read_dxf
from ._layout.gds import read_gds as read_gds
from ._modes import Modes as Modes
from ._modes import modes as modes
from ._options import Options as Options
from ._problem import Lead as Lead
from ._problem import Problem as Problem
from ._problem import example as example
from ._problem import examples as examples
from ._progress import Progress as Progress
from ._resonances import Resonances as Resonances
from ._resonances import resonances as resonances
from ._section import Section as Section
from ._section import section as section
from ._section_sweep import SectionSweep as SectionSweep
from ._section_sweep import sweep_section as sweep_section
from ._shapes import Circle as Circle
from ._shapes import Curve as Curve
from ._shapes import Line as Line
from ._shapes import Material as Material
from ._shapes import Path as Path
from ._shapes import Polygon as Polygon
from ._shapes import Rectangle as Rectangle
from ._shapes import Shape as Shape
from ._solution import Solution as Solution
from ._solution import solve as solve
from ._study.result import Study as Study
from ._study.sweep import sweep as sweep
from ._trapped import Trapped as Trapped
from ._trapped import trapped as trapped

__version__ = _native.VERSION
