//! What one operation may do within bounds on its arguments: jump, have a kink or a pole, or turn sharply.

use super::Operation::{self, *};
use super::Program;
use super::enclosure::Enclosure;
use super::interval::Interval;
use super::program::{Compiler, Step as Instruction};
use std::f64::consts::{FRAC_PI_2, PI};

/// A smooth step that is this many times as narrow as a box is as good as a jump to the samples of that box.
const STEEP: f64 = 24.0;

/// A way of not being smooth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Break {
    Jump,
    /// The value is continuous, but its slope is not.
    Kink,
    /// A pole, unless the numerator vanishes too.
    Pole,
}

/// One step of a program, with bounds on what goes in and what comes out.
pub(super) struct Bounded {
    operation: Operation,
    arguments: [Enclosure; 3],
    result: Enclosure,
}

impl Program {
    /// Each step that could jump or be steep, as a program of its own.
    pub fn jumping_parts(&self) -> Vec<Program> {
        let can_jump = |&at: &usize| match self.steps[at] {
            Instruction::Apply(Divide, [_, divisor, _]) => !matches!(self.steps[divisor], Instruction::Number(_)),
            Instruction::Apply(operation, _) => operation.can_be_sharp(),
            _ => false,
        };
        let part = |at: usize| {
            let mut compiler = Compiler::default();
            let value = compiler.replay(self, None)[at];
            compiler.finish(value)
        };
        (0..self.steps.len()).filter(can_jump).map(part).collect()
    }

    /// None for a number, a variable, a sum or a product, which are never sharp.
    pub(super) fn bounded(&self, at: usize, enclosures: &[Enclosure]) -> Option<Bounded> {
        let Instruction::Apply(operation, arguments) = self.steps[at] else { return None };
        if matches!(operation, Add | Subtract | Multiply | Negate | Square) {
            return None;
        }
        Some(Bounded { operation, arguments: arguments.map(|n| enclosures[n]), result: enclosures[at] })
    }
}

impl Operation {
    /// Whether it can make a break or a narrow feature out of smooth, broad arguments.
    pub(crate) fn can_be_sharp(self) -> bool {
        !matches!(self, Add | Subtract | Multiply | Negate | Square | Sin | Cos | Re | Im | Conj)
    }
}

impl Bounded {
    /// The break that the bounds cannot rule out.
    pub fn possible_break(&self) -> Option<Break> {
        let [a, b, c] = self.arguments;
        let vanishes = |of: Enclosure| of.modulus().reaches(0.0);
        let has_whole_power = || b.diameter() == 0.0 && b.is_real() && b.re.low.fract() == 0.0;
        let (kind, is_possible) = match self.operation {
            Sign | Floor | Ceil | Round | Step | Cells(_) => (Break::Jump, self.result.diameter() > 0.0),
            Mod => (Break::Jump, (a.re / b.re).monotone(f64::floor).width() > 0.0),
            Zeta => (Break::Jump, b == c && self.result.diameter() > 0.0),
            Atan2 => (Break::Jump, Enclosure { re: b.re, im: a.re }.crosses_cut()),
            Arg => (Break::Jump, a.crosses_cut() || vanishes(a)),
            Divide => (Break::Pole, vanishes(b)),
            Tan => (Break::Pole, a.im.contains(0.0) && a.re.meets(FRAC_PI_2, PI)),
            Power if has_whole_power() => (Break::Pole, b.re.low < 0.0 && vanishes(a)),
            Power | Sqrt | Log | Log2 | Log10 if a.crosses_cut() => (Break::Jump, true),
            Log | Log2 | Log10 => (Break::Pole, vanishes(a)),
            Power | Sqrt | Abs => (Break::Kink, vanishes(a)),
            Hypot => (Break::Kink, vanishes(self.result)),
            Min | Max => (Break::Kink, (a.re - b.re).reaches(0.0)),
            Asin | Acos | Acosh | Atanh => (Break::Kink, a.distance_from_branching().reaches(0.0)),
            _ => return None,
        };
        is_possible.then_some(kind)
    }

    /// How many times its own scale fits into the bounds. Where that is small for every step, nothing can be narrow.
    ///
    /// Unlike the width of the result's bounds, this does not grow where large terms cancel.
    pub fn swing(&self) -> f64 {
        let [a, b, c] = self.arguments;
        let near_poles = || (self.result.modulus() + Interval::ONE).log_ratio();
        match self.operation {
            Exp | Sinh | Cosh => a.re.width(),
            Tanh | Sech => a.re.width().max(near_poles()),
            Sin | Cos => a.im.width(),
            Tan => a.im.width().max(near_poles()),
            Atan | Asinh => a.re.monotone(f64::asinh).width().max(self.result.im.width()),
            Asin | Acos | Acosh | Atanh => a.distance_from_branching().log_ratio(),
            Divide => b.modulus().log_ratio(),
            Abs if a.is_real() => 0.0,
            Sqrt | Log | Log2 | Log10 | Abs | Arg => a.modulus().log_ratio(),
            Hypot | Atan2 => a.re.hypot(b.re).log_ratio(),
            Power => (b.re * a.modulus().monotone(f64::ln)).width().max(a.modulus().log_ratio()),
            Zeta if self.result.diameter() > 0.0 && b != c => 3.0 * a.re.width() / (c.re - b.re).abs().low,
            _ => 0.0,
        }
    }

    /// Whether it may pass smoothly from one level to another, but far too quickly for samples to follow.
    pub fn is_steep(&self) -> bool {
        let argument = self.arguments[0].re;
        match self.operation {
            // An exponential makes a step only as part of a quotient, and only where its argument changes sign.
            Tanh | Atan | Exp => argument.low < -1e-3 && argument.high > 1e-3 && argument.width() > STEEP,
            Zeta => self.swing() > 3.0 * STEEP,
            _ => false,
        }
    }
}
