//! Bounds on every step of a program over a box, and on what a change in some steps does to the result.

use super::Operation::{Add, Divide, Hypot, Max, Min, Multiply, Subtract};
use super::Program;
use super::enclosure::Enclosure;
use super::interval::Interval;
use super::program::{Step, number_from};
use crate::Point;

impl Program {
    /// None unless the bounds are finite.
    pub fn range(&self, corner: Point, opposite: Point) -> Option<[[f64; 2]; 2]> {
        let [corner, opposite] = [corner, opposite].map(|[x, y]| [x, y, 0.0]);
        let result = self.enclosures(corner, opposite).pop().filter(|result| result.diameter().is_finite())?;
        Some([result.re, result.im].map(|part| [part.low, part.high]))
    }

    /// Bounds on each step.
    pub(super) fn enclosures(&self, corner: [f64; 3], opposite: [f64; 3]) -> Vec<Enclosure> {
        self.enclosures_given(corner, opposite, |_| None)
    }

    /// The same, where the bounds of some steps are `known` already.
    pub(super) fn enclosures_given(
        &self,
        corner: [f64; 3],
        opposite: [f64; 3],
        known: impl Fn(usize) -> Option<Enclosure>,
    ) -> Vec<Enclosure> {
        let mut registers: Vec<Enclosure> = Vec::with_capacity(self.steps.len());
        for (at, step) in self.steps.iter().enumerate() {
            let enclosure = known(at).unwrap_or_else(|| match *step {
                Step::Number(bits) => Enclosure::point(number_from(bits)),
                Step::Variable(axis) => Enclosure::real(Interval::hull([corner[axis], opposite[axis]])),
                Step::Apply(operation, arguments) => match self.region_read(at, &registers) {
                    Some((grid, region)) => Enclosure::real(Interval::hull(grid.range(region))),
                    None => Enclosure::of(operation, arguments.map(|n| registers[n])),
                },
            });
            registers.push(enclosure);
        }
        registers
    }

    /// About how much the result can change, if each step changes by what `own` says, or else through its arguments.
    pub(super) fn effect(&self, enclosures: &[Enclosure], own: impl Fn(usize) -> Option<f64>) -> f64 {
        let diameter = |n: usize| enclosures[n].diameter();
        let largest = |n: usize| enclosures[n].modulus().high;
        let mut changes: Vec<f64> = Vec::with_capacity(self.steps.len());
        for (at, step) in self.steps.iter().enumerate() {
            let times =
                |n: usize, factor: f64| if changes[n] == 0.0 || factor == 0.0 { 0.0 } else { changes[n] * factor };
            // By the slope of the secant across the argument's whole range. An unbounded one has no such slope.
            let through =
                |n: usize| times(n, if diameter(n).is_finite() { diameter(at) / diameter(n) } else { f64::INFINITY });
            let change = own(at).unwrap_or_else(|| match *step {
                Step::Apply(Add | Subtract | Min | Max | Hypot, [a, b, _]) => changes[a] + changes[b],
                Step::Apply(Multiply, [a, b, _]) => times(a, largest(b)) + times(b, largest(a)),
                Step::Apply(Divide, [a, b, _]) => times(a, enclosures[b].modulus().low.recip()) + through(b),
                Step::Apply(_, arguments) => arguments.map(through).into_iter().sum(),
                _ => 0.0,
            });
            changes.push(change.min(diameter(at)));
        }
        changes[changes.len() - 1]
    }
}
