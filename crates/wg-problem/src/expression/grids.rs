//! The steps of a program that read a grid.

use super::Operation::{self, Cells, Samples};
use super::Program;
use super::creases::Crease;
use super::enclosure::Enclosure;
use super::form::{Form, degree};
use super::program::Step;
use crate::{Grid, Point};
use num_complex::Complex64;
use std::sync::Arc;
use wg_base::dot;

/// A line that is within this share of a box's size from its edge is that edge.
const EDGE: f64 = 1e-9;

impl Operation {
    /// The index of the grid that it reads.
    pub fn grid(self) -> Option<usize> {
        if let Cells(index) | Samples(index) = self { Some(index.into()) } else { None }
    }

    /// Its value, where it may read one of these grids.
    #[inline(always)]
    pub fn apply_with(self, grids: &[Arc<Grid>], arguments: [Complex64; 3]) -> Complex64 {
        match self.grid() {
            Some(index) => grids[index].at([arguments[0].re, arguments[1].re]).into(),
            None => self.apply(arguments),
        }
    }
}

impl Program {
    pub fn grids_read(&self) -> impl Iterator<Item = &Arc<Grid>> {
        (0..self.steps.len()).filter_map(|at| Some(self.reading(at)?.0))
    }

    /// The grid of cells that it reads at its own x and y, if it uses those for nothing else.
    pub fn cells(&self) -> Option<&Arc<Grid>> {
        let is_variable = |at: &usize| matches!(self.steps[*at], Step::Variable(_));
        let uses_one =
            |at: &usize| matches!(self.steps[*at], Step::Apply(_, arguments) if arguments.iter().any(is_variable));
        let [only] = (0..self.steps.len()).filter(uses_one).collect::<Vec<_>>()[..] else { return None };
        let (grid, coordinates) = self.reading(only)?;
        (!grid.is_smooth && coordinates.map(|at| self.steps[at]) == [0, 1].map(Step::Variable)).then_some(grid)
    }

    pub fn grid_missing(&self, [x, y]: Point) -> Option<&Arc<Grid>> {
        let mut registers = vec![Complex64::ZERO; self.steps.len()];
        self.run([x, y, 0.0], &mut registers);
        (0..self.steps.len()).filter(|&at| registers[at].is_nan()).find_map(|at| Some(self.reading(at)?.0))
    }

    /// The grid that a step reads, and the steps that give the coordinates.
    pub(super) fn reading(&self, at: usize) -> Option<(&Arc<Grid>, [usize; 2])> {
        let Step::Apply(operation, [x, y, _]) = self.steps[at] else { return None };
        Some((&self.grids[operation.grid()?], [x, y]))
    }

    /// The same with the ranges of those coordinates.
    pub(super) fn region_read(&self, at: usize, enclosures: &[Enclosure]) -> Option<(&Arc<Grid>, [[f64; 2]; 2])> {
        let (grid, coordinates) = self.reading(at)?;
        Some((grid, coordinates.map(|step| [enclosures[step].re.low, enclosures[step].re.high])))
    }

    /// If a step reads a grid, those lines between its cells that cross a box and that a mesh must follow.
    pub(super) fn grid_lines(&self, at: usize, forms: &[Form], bounds: [Point; 2]) -> Option<Vec<Crease>> {
        let (grid, coordinates) = self.reading(at)?;
        let corners = [0, 1, 2, 3].map(|n| [bounds[n / 2][0], bounds[n % 2][1]]);
        let margin = EDGE * wg_base::distance(bounds[0], bounds[1]);
        let mut lines = Vec::new();
        for (axis, step) in coordinates.into_iter().enumerate() {
            // A coordinate is x or y, or else that of a point's foot on a port or an open side.
            let [linear] = forms[step].pieces[..] else { return None };
            let slope = [linear[1].re, linear[2].re];
            let steepness = slope[0].hypot(slope[1]);
            let normal = slope.map(|part| part / steepness);
            let has_corner =
                |side: f64, offset: f64| corners.iter().any(|&at| side * (dot(normal, at) - offset) > margin);
            let offsets =
                grid.lines(axis).filter(|_| degree(&linear) == 1).map(|line| (line - linear[0].re) / steepness);
            let crossing = offsets.filter(|&offset| has_corner(1.0, offset) && has_corner(-1.0, offset));
            lines.extend(crossing.map(|offset| Crease::Line { normal, offset }));
        }
        Some(lines)
    }
}
