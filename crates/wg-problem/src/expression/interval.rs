//! Bounds on a program's value over a box, by interval arithmetic on the real and imaginary parts.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops;

use super::Operation::{self, *};
use super::Program;
use super::program::{self, number_from};
use crate::Point;

impl Program {
    pub fn range(&self, corner: Point, opposite: Point) -> Option<[[f64; 2]; 2]> {
        let [corner, opposite] = [corner, opposite].map(|[x, y]| [x, y, 0.0]);
        self.enclosures(corner, opposite).pop()?.map(|parts| parts.map(|part| [part.low, part.high]))
    }

    /// Bounds on each step's real and imaginary part, where finite ones are known.
    pub(super) fn enclosures(&self, corner: [f64; 3], opposite: [f64; 3]) -> Vec<Option<[Interval; 2]>> {
        let mut registers: Vec<Option<[Interval; 2]>> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let found = match *step {
                program::Step::Number(bits) => Some([number_from(bits).re, number_from(bits).im].map(Interval::point)),
                program::Step::Variable(axis) => Some([Interval::hull([corner[axis], opposite[axis]]), ZERO]),
                program::Step::Apply(operation, arguments) => match arguments.map(|n| registers[n]) {
                    [Some(a), Some(b), Some(c)] => bounds(operation, [a, b, c]),
                    _ => None,
                },
            };
            registers
                .push(found.filter(|parts| parts.iter().all(|part| part.low.is_finite() && part.high.is_finite())));
        }
        registers
    }

    /// About how much the result can change, if each step changes by what `own` says, or else through its arguments.
    pub(super) fn effect(&self, enclosures: &[Option<[Interval; 2]>], own: impl Fn(usize) -> Option<f64>) -> f64 {
        let diameter = |n: usize| enclosures[n].map_or(f64::INFINITY, diameter);
        let largest = |n: usize| enclosures[n].map_or(f64::INFINITY, |[re, im]| re.hypot(im).high);
        let mut changes: Vec<f64> = Vec::with_capacity(self.steps.len());
        for (at, step) in self.steps.iter().enumerate() {
            let times =
                |n: usize, factor: f64| if changes[n] == 0.0 || factor == 0.0 { 0.0 } else { changes[n] * factor };
            let change = own(at).unwrap_or_else(|| match *step {
                program::Step::Apply(Add | Subtract | Min | Max | Hypot, [a, b, _]) => changes[a] + changes[b],
                program::Step::Apply(Multiply, [a, b, _]) => times(a, largest(b)) + times(b, largest(a)),
                // By the slope of the secant across the argument's whole range.
                program::Step::Apply(_, arguments) => {
                    arguments.map(|n| times(n, diameter(at) / diameter(n))).into_iter().sum()
                }
                _ => 0.0,
            });
            changes.push(change.min(diameter(at)));
        }
        changes[changes.len() - 1]
    }
}

pub(super) fn diameter([re, im]: [Interval; 2]) -> f64 {
    (re.high - re.low).hypot(im.high - im.low)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Interval {
    low: f64,
    high: f64,
}

const ZERO: Interval = Interval::point(0.0);

fn bounds(operation: Operation, [a, b, c]: [[Interval; 2]; 3]) -> Option<[Interval; 2]> {
    let ([re, im], [other_re, other_im]) = (a, b);
    if im == ZERO && other_im == ZERO && c[1] == ZERO {
        return match operation {
            Sqrt => Some([re, -re].map(|part| part.monotone(|value| value.max(0.0).sqrt()))),
            _ => Some([real_bounds(operation, re, other_re, c[0])?, ZERO]),
        };
    }
    let product = |[re, im]: [Interval; 2], [x, y]: [Interval; 2]| [re * x - im * y, re * y + im * x];
    Some(match operation {
        Add => [re + other_re, im + other_im],
        Subtract => [re - other_re, im - other_im],
        Multiply => product(a, b),
        Divide if other_im == ZERO => [re.over(other_re)?, im.over(other_re)?],
        Divide => {
            let norm = other_re.square() + other_im.square();
            let [re, im] = product(a, [other_re, -other_im]);
            [re.over(norm)?, im.over(norm)?]
        }
        Negate => [-re, -im],
        Square => [re.square() - im.square(), Interval::point(2.0) * re * im],
        Exp => [im.cos(), im.sin()].map(|phase| re.monotone(f64::exp) * phase),
        Sin => [re.sin() * im.cosh(), re.cos() * im.monotone(f64::sinh)],
        Cos => [re.cos() * im.cosh(), -(re.sin() * im.monotone(f64::sinh))],
        Abs => [re.hypot(im), ZERO],
        Re => [re, ZERO],
        Im => [im, ZERO],
        Conj => [re, -im],
        Sqrt => {
            let (modulus, root) = (re.hypot(im), |twice: f64| (0.5 * twice).max(0.0).sqrt());
            let (real, imaginary) = ((modulus + re).monotone(root), (modulus - re).monotone(root));
            [real, if im.low >= 0.0 { imaginary } else { Interval::hull([-imaginary.high, imaginary.high]) }]
        }
        _ => return None,
    })
}

/// Arguments outside a function's real domain give NaN at an end, which `range` turns into `None`.
fn real_bounds(operation: Operation, a: Interval, b: Interval, c: Interval) -> Option<Interval> {
    let of_one = |value| operation.real(value, value, value);
    let of_two = |first, second| operation.real(first, second, second);
    Some(match operation {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a.over(b)?,
        Sin => a.sin(),
        Cos => a.cos(),
        Tan if a.meets(FRAC_PI_2, PI) => return None,
        Tan | Negate | Asin | Acos | Atan | Sinh | Tanh | Asinh | Acosh | Atanh | Exp | Log | Log2 | Log10 | Sqrt
        | Re | Im | Conj | Arg | Sign | Floor | Ceil | Round | Step => a.monotone(of_one),
        Square | Abs | Cosh | Sech => a.abs().monotone(of_one),
        Hypot => a.hypot(b),
        Min | Max => a.corners(b, of_two),
        Power if a.low >= 0.0 => a.corners(b, of_two),
        Power if b.low == b.high && b.low >= 0.0 && b.low.fract() == 0.0 => {
            Interval::hull([a.low, a.high, a.high.min(0.0)].map(|base| of_two(base, b.low)))
        }
        Power => return None,
        Atan2 if b.low > 0.0 || a.low > 0.0 || a.high < 0.0 => a.corners(b, of_two),
        Atan2 => Interval::hull([-PI, PI]),
        Mod if b.contains_zero() => return None,
        Mod => {
            let rest = Interval { low: of_two(a.low, b.low), high: of_two(a.high, b.low) };
            let wraps = b.low != b.high || a.high - a.low > 0.9 * b.low.abs() || rest.low > rest.high;
            if wraps { Interval::hull([0.0, b.low, b.high]) } else { rest }
        }
        // Falls with its first argument, and rises with the other two.
        Zeta if b.high <= c.low => Interval::hull([Zeta.real(a.high, b.low, c.low), Zeta.real(a.low, b.high, c.high)]),
        Zeta => return None,
    })
}

impl Interval {
    const fn point(value: f64) -> Interval {
        Interval { low: value, high: value }
    }

    fn hull<const N: usize>(values: [f64; N]) -> Interval {
        if values.iter().any(|value| value.is_nan()) {
            return Interval::point(f64::NAN);
        }
        Interval {
            low: values.into_iter().fold(values[0], f64::min),
            high: values.into_iter().fold(values[0], f64::max),
        }
    }

    fn monotone(self, function: impl Fn(f64) -> f64) -> Interval {
        Interval::hull([function(self.low), function(self.high)])
    }

    /// For a function that is monotone in each argument.
    fn corners(self, other: Interval, function: impl Fn(f64, f64) -> f64) -> Interval {
        let corners = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        Interval::hull(corners.map(|(a, b)| function(a, b)))
    }

    fn contains_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    /// Whether it may hold `phase` + n·`period` for a whole n.
    fn meets(self, phase: f64, period: f64) -> bool {
        let slack = 4.0 * f64::EPSILON * (self.abs().high + period);
        ((self.low - phase - slack) / period).ceil() <= (self.high - phase + slack) / period
    }

    fn over(self, divisor: Interval) -> Option<Interval> {
        (!divisor.contains_zero()).then(|| self.corners(divisor, |a, b| a / b))
    }

    fn abs(self) -> Interval {
        let ends = self.monotone(f64::abs);
        if self.contains_zero() { Interval { low: 0.0, ..ends } } else { ends }
    }

    fn square(self) -> Interval {
        self.abs().monotone(|value| value * value)
    }

    fn hypot(self, other: Interval) -> Interval {
        let (a, b) = (self.abs(), other.abs());
        Interval { low: a.low.hypot(b.low), high: a.high.hypot(b.high) }
    }

    fn cosh(self) -> Interval {
        self.abs().monotone(f64::cosh)
    }

    fn sin(self) -> Interval {
        self.wave(f64::sin, FRAC_PI_2)
    }

    fn cos(self) -> Interval {
        self.wave(f64::cos, 0.0)
    }

    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Interval {
        let ends = self.monotone(function);
        Interval {
            low: if self.meets(crest + PI, TAU) { -1.0 } else { ends.low },
            high: if self.meets(crest, TAU) { 1.0 } else { ends.high },
        }
    }
}

impl ops::Add for Interval {
    type Output = Interval;
    fn add(self, other: Interval) -> Interval {
        Interval { low: self.low + other.low, high: self.high + other.high }
    }
}

impl ops::Sub for Interval {
    type Output = Interval;
    fn sub(self, other: Interval) -> Interval {
        Interval { low: self.low - other.high, high: self.high - other.low }
    }
}

impl ops::Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { low: -self.high, high: -self.low }
    }
}

impl ops::Mul for Interval {
    type Output = Interval;
    fn mul(self, other: Interval) -> Interval {
        self.corners(other, |a, b| a * b)
    }
}
