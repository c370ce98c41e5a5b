//! Bounds on each operation's value, from bounds on the real and imaginary parts of its arguments.

use super::Operation::{self, *};
use super::interval::Interval;
use num_complex::Complex64;
use std::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI};

/// A rectangle of the complex plane that holds a value. It may be unbounded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Enclosure {
    pub re: Interval,
    pub im: Interval,
}

impl Enclosure {
    const ALL: Enclosure = Enclosure { re: Interval::ALL, im: Interval::ALL };
    const ONE: Enclosure = Enclosure::real(Interval::ONE);

    pub const fn real(re: Interval) -> Enclosure {
        Enclosure { re, im: Interval::ZERO }
    }

    pub fn point(value: Complex64) -> Enclosure {
        Enclosure { re: Interval::hull([value.re]), im: Interval::hull([value.im]) }
    }

    /// The smallest that holds both.
    pub fn union(self, other: Enclosure) -> Enclosure {
        let union = |a: Interval, b: Interval| Interval { low: a.low.min(b.low), high: a.high.max(b.high) };
        Enclosure { re: union(self.re, other.re), im: union(self.im, other.im) }
    }

    /// Bounds on an operation. Arguments beyond its arity must repeat an earlier one.
    pub fn of(operation: Operation, arguments: [Enclosure; 3]) -> Enclosure {
        let [a, b, c] = arguments;
        let are_real = arguments.iter().all(|argument| argument.is_real());
        let real = are_real.then(|| real_bounds(operation, a.re, b.re, c.re)).flatten();
        real.map_or_else(|| complex_bounds(operation, a, b), Enclosure::real)
    }

    pub fn is_real(self) -> bool {
        self.im == Interval::ZERO
    }

    pub fn diameter(self) -> f64 {
        if self.im.width() == 0.0 { self.re.width() } else { self.re.width().hypot(self.im.width()) }
    }

    pub fn modulus(self) -> Interval {
        self.re.hypot(self.im)
    }

    /// Whether it has points on both sides of the negative real axis, where the logarithm jumps.
    pub fn crosses_cut(self) -> bool {
        self.re.low < 0.0 && self.im.low < 0.0 && self.im.high >= 0.0
    }

    /// |1 − z²|, which vanishes where the inverse sine and its relatives branch.
    pub fn distance_from_branching(self) -> Interval {
        (self.re - Interval::ONE).hypot(self.im) * (self.re + Interval::ONE).hypot(self.im)
    }

    fn times_i(self) -> Enclosure {
        Enclosure { re: -self.im, im: self.re }
    }

    fn conj(self) -> Enclosure {
        Enclosure { re: self.re, im: -self.im }
    }

    fn times(self, other: Enclosure) -> Enclosure {
        Enclosure { re: self.re * other.re - self.im * other.im, im: self.re * other.im + self.im * other.re }
    }

    fn over(self, divisor: Enclosure) -> Enclosure {
        if divisor.is_real() {
            return self.over_real(divisor.re);
        }
        let quotient = self.times(divisor.conj()).over_real(divisor.modulus().square());
        quotient.within((self.modulus() / divisor.modulus()).high)
    }

    fn over_real(self, divisor: Interval) -> Enclosure {
        Enclosure { re: self.re / divisor, im: self.im / divisor }
    }

    /// The same, for a value whose modulus is known to be at most this.
    fn within(self, modulus: f64) -> Enclosure {
        Enclosure { re: self.re.clamped(Interval::within(modulus)), im: self.im.clamped(Interval::within(modulus)) }
    }

    fn exp(self) -> Enclosure {
        let modulus = self.re.monotone(f64::exp);
        Enclosure { re: modulus * self.im.cos(), im: modulus * self.im.sin() }
    }

    fn ln(self) -> Enclosure {
        Enclosure { re: self.modulus().monotone(f64::ln), im: angle(self.im, self.re) }
    }

    fn sqrt(self) -> Enclosure {
        let root = |value: f64| value.max(0.0).sqrt();
        if self.is_real() {
            return Enclosure { re: self.re.monotone(root), im: (-self.re).monotone(root) };
        }
        let modulus = self.modulus().monotone(root);
        let half_angle = angle(self.im, self.re) * Interval::point(0.5);
        Enclosure { re: modulus * half_angle.cos(), im: modulus * half_angle.sin() }
    }

    fn sech(self) -> Enclosure {
        let cosh = complex_bounds(Cosh, self, self);
        Enclosure::ONE.over(cosh).within(self.re.sinh().hypot(self.im.cos()).low.recip())
    }

    /// In a form that stays tight where the real part is large.
    fn tanh(self) -> Enclosure {
        let [re, im] = [self.re, self.im].map(|part| part * Interval::point(2.0));
        let real = re.monotone(f64::tanh) / (Interval::ONE + im.cos() / re.cosh());
        Enclosure { re: real, im: im.sin() / (re.cosh() + im.cos()) }
    }
}

/// The angle of (x, y), in (−π, π].
fn angle(y: Interval, x: Interval) -> Interval {
    let is_clear_of_cut = x.low > 0.0 || y.low >= 0.0 || y.high < 0.0;
    if is_clear_of_cut { y.corners(x, |y, x| Atan2.real(y, x, x)) } else { Interval::within(PI) }
}

/// None if the result may be complex.
fn real_bounds(operation: Operation, a: Interval, b: Interval, c: Interval) -> Option<Interval> {
    let of_one = |value| operation.real(value, value, value);
    let of_two = |first, second| operation.real(first, second, second);
    Some(match operation {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Sin => a.sin(),
        Cos => a.cos(),
        Tan if a.meets(FRAC_PI_2, PI) => Interval::ALL,
        Power if a.low >= 0.0 => a.corners(b, of_two),
        Power if b.width() == 0.0 && b.low.fract() == 0.0 => {
            let positive = Interval::hull([a.low, a.high, a.high.min(0.0)].map(|base| base.powf(b.low.abs())));
            if b.low < 0.0 { Interval::ONE / positive } else { positive }
        }
        Power => return None,
        _ if operation.leaves_reals(a.low, b.low) || operation.leaves_reals(a.high, b.low) => return None,
        Tan | Negate | Asin | Acos | Atan | Sinh | Tanh | Asinh | Acosh | Atanh | Exp | Log | Log2 | Log10 | Sqrt
        | Re | Im | Conj | Arg | Sign | Floor | Ceil | Round | Step => a.monotone(of_one),
        Square | Abs | Cosh | Sech => a.abs().monotone(of_one),
        Hypot => a.hypot(b),
        Min | Max => a.corners(b, of_two),
        Atan2 => angle(a, b),
        Mod => {
            let turns = (a / b).monotone(f64::floor);
            let whole = Interval::hull([0.0, b.low, b.high]);
            if turns.width() == 0.0 { (a - turns * b).clamped(whole) } else { whole }
        }
        // Falls with its first argument, and rises with the other two.
        Zeta if b.high <= c.low => Interval::hull([Zeta.real(a.high, b.low, c.low), Zeta.real(a.low, b.high, c.high)]),
        Zeta => Interval::hull([0.0, 1.0]),
        Cells(_) | Samples(_) => Interval::ALL,
    })
}

fn complex_bounds(operation: Operation, a: Enclosure, b: Enclosure) -> Enclosure {
    let Enclosure { re, im } = a;
    match operation {
        Add => Enclosure { re: re + b.re, im: im + b.im },
        Subtract => Enclosure { re: re - b.re, im: im - b.im },
        Multiply => a.times(b),
        Divide => a.over(b),
        Negate => Enclosure { re: -re, im: -im },
        Square => Enclosure { re: re.square() - im.square(), im: Interval::point(2.0) * re * im },
        Power => b.times(a.ln()).exp(),
        Exp => a.exp(),
        Log => a.ln(),
        Log2 => a.ln().over_real(Interval::point(LN_2)),
        Log10 => a.ln().over_real(Interval::point(LN_10)),
        Sqrt => a.sqrt(),
        Sin => Enclosure { re: re.sin() * im.cosh(), im: re.cos() * im.sinh() },
        Cos => Enclosure { re: re.cos() * im.cosh(), im: -(re.sin() * im.sinh()) },
        Tan => a.conj().times_i().tanh().conj().times_i(),
        Sinh => Enclosure { re: re.sinh() * im.cos(), im: re.cosh() * im.sin() },
        Cosh => Enclosure { re: re.cosh() * im.cos(), im: re.sinh() * im.sin() },
        Tanh => a.tanh(),
        Sech => a.sech(),
        Asin | Acos | Atan | Asinh | Acosh | Atanh => inverse_bounds(operation, a),
        Abs => Enclosure::real(a.modulus()),
        Arg => Enclosure::real(angle(im, re)),
        Re => Enclosure::real(re),
        Im => Enclosure::real(im),
        Conj => a.conj(),
        // These are defined for real numbers only, so wherever they have a value, that of the real parts is it.
        Atan2 | Hypot | Min | Max | Sign | Floor | Ceil | Round | Mod | Step | Cells(_) | Samples(_) => {
            Enclosure::real(real_bounds(operation, re, b.re, b.re).unwrap_or(Interval::ALL))
        }
        Zeta => Enclosure::real(Interval::hull([0.0, 1.0])),
    }
}

/// An inverse circular or hyperbolic function, from its value at the centre and a bound on its slope.
fn inverse_bounds(operation: Operation, a: Enclosure) -> Enclosure {
    // Turned so that the cuts lie on the real axis.
    let turned = if matches!(operation, Atan | Asinh) { a.times_i() } else { a };
    let reaches_cut = if operation == Acosh { turned.re.low <= 1.0 } else { turned.re.abs().high >= 1.0 };
    let has_pole = matches!(operation, Atan | Atanh);
    if turned.im.contains(0.0) && reaches_cut || !a.diameter().is_finite() {
        let reach = Interval::within(PI + a.modulus().high.asinh());
        return if has_pole { Enclosure::ALL } else { Enclosure { re: reach, im: reach } };
    }
    let gap = turned.distance_from_branching().low;
    let reach = Interval::within(0.5 * a.diameter() / if has_pole { gap } else { gap.sqrt() });
    let centre = Complex64::new(0.5 * (a.re.low + a.re.high), 0.5 * (a.im.low + a.im.high));
    let value = Enclosure::point(operation.apply([centre; 3]));
    Enclosure { re: value.re + reach, im: value.im + reach }
}
