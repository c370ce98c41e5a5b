//! Runs a program on many points, a step at a time, in real arithmetic for as long as a batch stays real.
//!
//! Everything below `dispatch` is inlined into it, so that it is compiled for each instruction set.

use super::program::{Step, number_from};
use super::trig::{LARGEST_ARGUMENT, shifted_sine};
use super::{Operation, Program};
use crate::{Grid, Point};
use num_complex::Complex64;
use std::cell::RefCell;
use std::sync::Arc;

/// Points in a batch: few enough for a typical program's registers to stay in the first-level cache.
const LANES: usize = 64;
type Lanes = [f64; LANES];

#[derive(Clone)]
#[repr(align(64))]
struct Register {
    re: Lanes,
    /// Stale while `is_real`.
    im: Lanes,
    is_real: bool,
}

thread_local! {
    static REGISTERS: RefCell<Vec<Register>> = const { RefCell::new(Vec::new()) };
}

impl Program {
    pub fn evaluate(&self, points: &[Point], out: &mut [Complex64]) {
        if let Some(value) = self.constant() {
            return out.fill(value);
        }
        REGISTERS.with_borrow_mut(|registers| {
            if registers.len() < self.steps.len() {
                registers.resize(self.steps.len(), Register { re: [0.0; LANES], im: [0.0; LANES], is_real: true });
            }
            pulp::Arch::new().dispatch(Job { program: self, registers, points, out });
        });
    }
}

struct Job<'a> {
    program: &'a Program,
    registers: &'a mut [Register],
    points: &'a [Point],
    out: &'a mut [Complex64],
}

impl pulp::WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Job { program: Program { steps, grids }, registers, points, out } = self;
        for (batch, (points, out)) in points.chunks(LANES).zip(out.chunks_mut(LANES)).enumerate() {
            for (index, step) in steps.iter().enumerate() {
                let (earlier, rest) = registers.split_at_mut(index);
                let target = &mut rest[0];
                match *step {
                    Step::Number(bits) if batch == 0 => target.fill(number_from(bits)),
                    Step::Number(_) => {}
                    Step::Variable(axis) => target.load(points, axis),
                    Step::Apply(operation, [a, b, c]) => {
                        target.apply(operation, [&earlier[a], &earlier[b], &earlier[c]], points.len(), grids);
                    }
                }
            }
            let result = &registers[steps.len() - 1];
            for (lane, value) in out.iter_mut().enumerate() {
                *value = result.get(lane) + Complex64::ZERO;
            }
        }
    }
}

impl Register {
    #[inline(always)]
    fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], if self.is_real { 0.0 } else { self.im[lane] })
    }

    #[inline(always)]
    fn fill(&mut self, value: Complex64) {
        self.re.fill(value.re);
        self.is_real = value.im == 0.0;
        if !self.is_real {
            self.im.fill(value.im);
        }
    }

    #[inline(always)]
    fn load(&mut self, points: &[Point], axis: usize) {
        for (lane, point) in self.re.iter_mut().zip(points) {
            *lane = point[axis];
        }
        // Spare lanes repeat a point, so that they never force a slower path.
        self.re[points.len()..].fill(points[0][axis]);
        self.is_real = true;
    }

    #[inline(always)]
    fn apply(&mut self, operation: Operation, [a, b, c]: [&Register; 3], count: usize, grids: &[Arc<Grid>]) {
        self.is_real = true;
        if a.is_real && b.is_real && c.is_real && vectorised(operation, &mut self.re, &a.re, &b.re, &c.re, count) {
            return;
        }
        self.apply_by_lane(operation, [a, b, c], count, grids);
    }

    fn apply_by_lane(&mut self, operation: Operation, [a, b, c]: [&Register; 3], count: usize, grids: &[Arc<Grid>]) {
        for lane in 0..count {
            let value = operation.apply_with(grids, [a.get(lane), b.get(lane), c.get(lane)]);
            (self.re[lane], self.im[lane]) = (value.re, value.im);
            self.is_real &= value.im == 0.0;
        }
        let first = self.re[0];
        self.re[count..].fill(first);
    }
}

/// Applies an operation to real lanes. Returns false if it has no fast form that is right for all of them.
#[inline(always)]
fn vectorised(operation: Operation, out: &mut Lanes, a: &Lanes, b: &Lanes, c: &Lanes, count: usize) -> bool {
    // Naming the operation in each arm gives each its own loop, free of the match in `real`.
    match operation {
        Operation::Add => each_lane(Operation::Add, out, a, b, c),
        Operation::Subtract => each_lane(Operation::Subtract, out, a, b, c),
        Operation::Multiply => each_lane(Operation::Multiply, out, a, b, c),
        Operation::Divide => each_lane(Operation::Divide, out, a, b, c),
        Operation::Negate => each_lane(Operation::Negate, out, a, b, c),
        Operation::Square => each_lane(Operation::Square, out, a, b, c),
        Operation::Abs => each_lane(Operation::Abs, out, a, b, c),
        Operation::Min => each_lane(Operation::Min, out, a, b, c),
        Operation::Max => each_lane(Operation::Max, out, a, b, c),
        Operation::Zeta => each_lane(Operation::Zeta, out, a, b, c),
        Operation::Sqrt if all_within(a, 0.0, f64::INFINITY) => each_lane(Operation::Sqrt, out, a, b, c),
        Operation::Sin | Operation::Cos if all_within(a, -LARGEST_ARGUMENT, LARGEST_ARGUMENT) => {
            let quarter_turns = u64::from(operation == Operation::Cos);
            // This is the dearest operation, so it skips the spare lanes of a short batch.
            let used = count.next_multiple_of(8).min(LANES);
            for lane in 0..used {
                out[lane] = shifted_sine(a[lane], quarter_turns);
            }
            let first = out[0];
            out[used..].fill(first);
        }
        Operation::Hypot => {
            for lane in 0..LANES {
                out[lane] = (a[lane] * a[lane] + b[lane] * b[lane]).sqrt();
            }
            // Outside this range the squares may have underflowed or overflowed.
            return all_within(out, 1e-140, 1e140);
        }
        _ => return false,
    }
    true
}

#[inline(always)]
fn each_lane(operation: Operation, out: &mut Lanes, a: &Lanes, b: &Lanes, c: &Lanes) {
    for lane in 0..LANES {
        out[lane] = operation.real(a[lane], b[lane], c[lane]);
    }
}

/// Has no early exit, which would keep it from vectorising.
#[inline(always)]
fn all_within(lanes: &Lanes, least: f64, greatest: f64) -> bool {
    let mut inside = true;
    for &value in lanes {
        inside &= (value >= least) & (value <= greatest);
    }
    inside
}
