//! Arithmetic on real intervals, whose ends may be infinite.
//!
//! A value that overflows is kept as an interval from the largest number up, so its reciprocal still has tight bounds.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops;

/// `low` is never +∞, `high` is never −∞, and neither is NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Interval = Interval::point(0.0);
    pub const ONE: Interval = Interval::point(1.0);
    /// What stands for a value of which nothing is known.
    pub const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub const fn point(value: f64) -> Interval {
        Interval { low: value, high: value }
    }

    pub fn hull<const N: usize>(values: [f64; N]) -> Interval {
        if values.iter().any(|value| value.is_nan()) {
            return Interval::ALL;
        }
        Interval { low: values.into_iter().fold(f64::MAX, f64::min), high: values.into_iter().fold(f64::MIN, f64::max) }
    }

    /// From −`reach` to `reach`.
    pub fn within(reach: f64) -> Interval {
        Interval::hull([-reach, reach])
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Whether it is more than a point, and holds this value.
    pub fn reaches(self, value: f64) -> bool {
        self.low < self.high && self.contains(value)
    }

    /// Whether it may hold `phase` + n·`period` for a whole n.
    pub fn meets(self, phase: f64, period: f64) -> bool {
        let slack = 4.0 * f64::EPSILON * (self.abs().high + period);
        ((self.low - phase - slack) / period).ceil() <= (self.high - phase + slack) / period
    }

    /// The same with both ends brought within another interval.
    pub fn clamped(self, to: Interval) -> Interval {
        self.monotone(|value| value.clamp(to.low, to.high))
    }

    /// The logarithm of the ratio of its ends, which must not be negative.
    pub fn log_ratio(self) -> f64 {
        if self.low == self.high { 0.0 } else { (self.high / self.low).ln() }
    }

    pub fn monotone(self, function: impl Fn(f64) -> f64) -> Interval {
        Interval::hull([function(self.low), function(self.high)])
    }

    /// For a function that is monotone in each argument.
    pub fn corners(self, other: Interval, function: impl Fn(f64, f64) -> f64) -> Interval {
        let corners = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)];
        Interval::hull(corners.map(|(a, b)| function(a, b)))
    }

    pub fn abs(self) -> Interval {
        let ends = self.monotone(f64::abs);
        if self.contains(0.0) { Interval { low: 0.0, ..ends } } else { ends }
    }

    pub fn square(self) -> Interval {
        self.abs().monotone(|value| value * value)
    }

    pub fn hypot(self, other: Interval) -> Interval {
        if other == Interval::ZERO {
            return self.abs();
        }
        let [a, b] = [self.abs(), other.abs()];
        Interval::hull([a.low.hypot(b.low), a.high.hypot(b.high)])
    }

    pub fn cosh(self) -> Interval {
        self.abs().monotone(f64::cosh)
    }

    pub fn sinh(self) -> Interval {
        self.monotone(f64::sinh)
    }

    pub fn sin(self) -> Interval {
        self.wave(f64::sin, FRAC_PI_2)
    }

    pub fn cos(self) -> Interval {
        self.wave(f64::cos, 0.0)
    }

    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Interval {
        if self.width() >= TAU {
            return Interval::within(1.0);
        }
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
        Interval { low: (self.low + other.low).min(f64::MAX), high: (self.high + other.high).max(f64::MIN) }
    }
}

impl ops::Sub for Interval {
    type Output = Interval;
    fn sub(self, other: Interval) -> Interval {
        Interval { low: (self.low - other.high).min(f64::MAX), high: (self.high - other.low).max(f64::MIN) }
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
        // An infinite end stands for a finite number, however large.
        self.corners(other, |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
    }
}

impl ops::Div for Interval {
    type Output = Interval;
    fn div(self, divisor: Interval) -> Interval {
        if !divisor.contains(0.0) {
            // The other corners bound what lies between two infinite ends.
            return self.corners(divisor, |a, b| if a.is_infinite() && b.is_infinite() { 0.0 } else { a / b });
        }
        self * match divisor {
            Interval { low: 0.0, high } if high > 0.0 => Interval::hull([high.recip(), f64::INFINITY]),
            Interval { low, high: 0.0 } if low < 0.0 => Interval::hull([f64::NEG_INFINITY, low.recip()]),
            _ => Interval::ALL,
        }
    }
}
