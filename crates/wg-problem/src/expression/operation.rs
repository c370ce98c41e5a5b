//! The operators and functions, and their value at one argument.

use Operation::*;
use num_complex::Complex64;
use std::f64::consts::{LN_2, LN_10};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Negate,
    Square,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Sech,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Log,
    Log2,
    Log10,
    Sqrt,
    Abs,
    Hypot,
    Min,
    Max,
    Re,
    Im,
    Conj,
    Arg,
    Sign,
    Floor,
    Ceil,
    Round,
    Mod,
    Step,
    Zeta,
    /// The grid with this index at a point, if it is constant in each cell.
    Cells(u8),
    /// The same for a smooth grid.
    Samples(u8),
}

/// An operation's first name here is written into fingerprints, so it must stay first.
#[rustfmt::skip]
pub(super) const NAMES: &[(&str, Operation)] = &[
    ("sin", Sin), ("cos", Cos), ("tan", Tan), ("asin", Asin), ("acos", Acos), ("atan", Atan), ("atan2", Atan2),
    ("sinh", Sinh), ("cosh", Cosh), ("tanh", Tanh), ("sech", Sech), ("asinh", Asinh), ("acosh", Acosh),
    ("atanh", Atanh), ("exp", Exp), ("log", Log), ("log2", Log2), ("log10", Log10), ("sqrt", Sqrt), ("pow", Power),
    ("abs", Abs), ("hypot", Hypot), ("min", Min), ("max", Max), ("re", Re), ("im", Im), ("conj", Conj), ("arg", Arg),
    ("sign", Sign), ("floor", Floor), ("ceil", Ceil), ("round", Round), ("mod", Mod), ("step", Step), ("zeta", Zeta),
    ("ln", Log), ("heaviside", Step), ("real", Re), ("imag", Im), ("arcsin", Asin), ("arccos", Acos),
    ("arctan", Atan), ("arctan2", Atan2), ("ζ", Zeta),
    ("+", Add), ("-", Subtract), ("*", Multiply), ("/", Divide), ("(-)", Negate), ("(^2)", Square),
];

const NOT_A_NUMBER: Complex64 = Complex64::new(f64::NAN, 0.0);

impl Operation {
    pub fn named(name: &str) -> Option<Operation> {
        NAMES.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }

    pub fn name(self) -> &'static str {
        NAMES.iter().find(|entry| entry.1 == self).expect("only the reading of a grid has no name").0
    }

    pub fn function_names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|entry| entry.0).filter(|name| name.starts_with(char::is_alphabetic))
    }

    pub fn is_analytic(self) -> bool {
        !matches!(
            self,
            Abs | Re | Im | Conj | Arg | Atan2 | Hypot | Min | Max | Sign | Floor | Ceil | Round | Mod | Step | Zeta
        )
    }

    pub fn arity(self) -> usize {
        match self {
            Zeta => 3,
            Add | Subtract | Multiply | Divide | Power | Atan2 | Hypot | Min | Max | Mod | Cells(_) | Samples(_) => 2,
            _ => 1,
        }
    }

    /// The value on the principal branch. Arguments beyond the arity must repeat an earlier one.
    #[inline(always)]
    pub fn apply(self, [a, b, c]: [Complex64; 3]) -> Complex64 {
        if a.im == 0.0 && b.im == 0.0 && c.im == 0.0 && !self.leaves_reals(a.re, b.re) {
            self.real(a.re, b.re, c.re).into()
        } else {
            // Adding zero turns −0 into +0, so that a negative number always lies above the branch cut.
            self.complex(a + Complex64::ZERO, b)
        }
    }

    /// Whether these real arguments have a complex result.
    #[inline(always)]
    pub fn leaves_reals(self, a: f64, b: f64) -> bool {
        match self {
            Sqrt | Log | Log2 | Log10 => a < 0.0,
            Power => a < 0.0 && b.fract() != 0.0,
            Asin | Acos | Atanh => a.abs() > 1.0,
            Acosh => a < 1.0,
            _ => false,
        }
    }

    #[inline(always)]
    pub fn real(self, a: f64, b: f64, c: f64) -> f64 {
        match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide => a / b,
            Negate => -a,
            Square => a * a,
            Sqrt => a.sqrt(),
            Abs => a.abs(),
            Zeta => zeta(a, b, c),
            // Several of the rest would turn a NaN into a plausible number.
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Power => a.powf(b),
            Sin => a.sin(),
            Cos => a.cos(),
            Tan => a.tan(),
            Asin => a.asin(),
            Acos => a.acos(),
            Atan => a.atan(),
            Atan2 => (a + 0.0).atan2(b + 0.0),
            Sinh => a.sinh(),
            Cosh => a.cosh(),
            Tanh => a.tanh(),
            Sech => a.cosh().recip(),
            Asinh => a.asinh(),
            Acosh => a.acosh(),
            Atanh => a.atanh(),
            Exp => a.exp(),
            Log => a.ln(),
            Log2 => a.log2(),
            Log10 => a.log10(),
            Hypot => a.hypot(b),
            Min => a.min(b),
            Max => a.max(b),
            Re | Conj => a,
            Im => 0.0,
            Arg => 0.0_f64.atan2(a + 0.0),
            Sign if a == 0.0 => 0.0,
            Sign => a.signum(),
            Floor => a.floor(),
            Ceil => a.ceil(),
            Round => a.round(),
            Mod if a % b != 0.0 && (a < 0.0) != (b < 0.0) => a % b + b,
            Mod => a % b,
            Step if a == 0.0 => 0.5,
            Step => f64::from(a > 0.0),
            Cells(_) | Samples(_) => unreachable!("only a program has the grids"),
        }
    }

    fn complex(self, a: Complex64, b: Complex64) -> Complex64 {
        match self {
            Add => a + b,
            Subtract => a - b,
            Multiply => a * b,
            Divide if b.im == 0.0 => a / b.re,
            Divide => quotient(a, b),
            Negate => -a,
            Square => a * a,
            _ if a.is_nan() || b.is_nan() => NOT_A_NUMBER,
            Power if a == Complex64::ZERO && b.re > 0.0 => Complex64::ZERO,
            Power if b == Complex64::from(0.5) => root(a),
            Power if b.im == 0.0 && b.re.fract() == 0.0 && b.re.abs() <= 64.0 => a.powi(b.re as i32),
            Power => (b * a.ln()).exp(),
            Sin => a.sin(),
            Cos => a.cos(),
            Tan => -Complex64::I * tanh(Complex64::I * a),
            Asin => a.asin(),
            Acos => a.acos(),
            Atan => a.atan(),
            Sinh => a.sinh(),
            Cosh => a.cosh(),
            Tanh => tanh(a),
            Sech => quotient(Complex64::ONE, a.cosh()),
            Asinh => a.asinh(),
            Acosh => a.acosh(),
            Atanh => a.atanh(),
            Exp => a.exp(),
            Log => a.ln(),
            Log2 => a.ln() / LN_2,
            Log10 => a.ln() / LN_10,
            Sqrt => root(a),
            Abs => a.norm().into(),
            Re => a.re.into(),
            Im => a.im.into(),
            Conj => a.conj(),
            Arg => a.arg().into(),
            // These are defined for real numbers only.
            Atan2 | Hypot | Min | Max | Sign | Floor | Ceil | Round | Mod | Step | Zeta | Cells(_) | Samples(_) => {
                NOT_A_NUMBER
            }
        }
    }
}

/// 1 up to `from`, 0 from `to`, and four times differentiable between them. NaN if `from` > `to`.
#[inline(always)]
fn zeta(t: f64, from: f64, to: f64) -> f64 {
    // The polynomial cancels badly near 1, so it is taken from the nearer end, by its symmetry.
    let (rise, fall) = (t - from, to - t);
    let s = if rise < fall { rise } else { fall } / (to - from);
    let tail = (s * s) * (s * s) * s * (126.0 + s * (-420.0 + s * (540.0 + s * (-315.0 + s * 70.0))));
    let between = if rise < fall { 1.0 - tail } else { tail };
    let beyond_from = if t >= to { 0.0 } else { between };
    let value = if t <= from { 1.0 } else { beyond_from };
    if from <= to { value } else { f64::NAN }
}

/// Scaled, so that the square of the divisor cannot overflow.
fn quotient(a: Complex64, b: Complex64) -> Complex64 {
    let scale = b.re.abs().max(b.im.abs());
    if scale == f64::INFINITY && a.is_finite() {
        return Complex64::ZERO;
    }
    (a / scale) / (b / scale)
}

/// Unlike the polar form, this keeps the small part of the root of a nearly real number accurate.
fn root(z: Complex64) -> Complex64 {
    let large = (0.5 * (z.norm() + z.re.abs())).sqrt();
    let small = if large == 0.0 { 0.0 } else { 0.5 * z.im.abs() / large };
    let (re, im) = if z.re >= 0.0 { (large, small) } else { (small, large) };
    Complex64::new(re, im.copysign(z.im))
}

/// Beyond 20 the value is ±1 to rounding, while the usual formula soon overflows.
fn tanh(z: Complex64) -> Complex64 {
    if z.re.abs() > 20.0 { z.re.signum().into() } else { quotient(z.sinh(), z.cosh()) }
}
