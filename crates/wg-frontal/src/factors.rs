//! What is kept of the fronts, and the substitutions with it.

use crate::Front;
use std::sync::Arc;
use wg_dense::{Scalar, c64};

/// How much of a front is kept. The factors are most of the memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// Nothing.
    None,
    /// Enough for [`Factors::backward`], which serves the right-hand sides that were carried along.
    Backward,
    /// Enough for a new right-hand side. An unsymmetric matrix needs twice the memory for that.
    Whole,
}

/// The eliminated part of one front.
#[derive(Clone)]
pub struct Factor<T> {
    rows: Vec<u32>,
    done: usize,
    /// The rest of each equation over its pivot, from the last equation to the first, as they are read.
    equations: Arc<Vec<T>>,
    /// Each pivot, and then what its unknown adds to later equations unless symmetry tells that.
    unknowns: Option<Arc<Vec<Vec<T>>>>,
}

/// The factors of a whole tree. Parents come before their children.
#[derive(Default)]
pub struct Factors<T> {
    pub(crate) own: Vec<Factor<T>>,
    /// Those of the subtrees that were real. None is the parent of one of the others.
    pub(crate) real: Vec<Factor<f64>>,
}

impl<T: Scalar> Front<T> {
    /// What has been eliminated from it, unless nothing is to be stored.
    pub fn factor(&self, storage: Storage) -> Option<Factor<T>> {
        if storage == Storage::None || self.done == 0 {
            return None;
        }
        let size = self.rows.len();
        let mut equations = Vec::with_capacity(self.done * size - self.done * (self.done + 1) / 2);
        (0..self.done).rev().for_each(|j| equations.extend_from_slice(&self.equation(j)[j + 1..]));
        let of_unknown = |i: usize| (i..if self.is_symmetric { i + 1 } else { size }).map(|j| self.get(i, j)).collect();
        let unknowns = (storage == Storage::Whole).then(|| Arc::new((0..self.done).map(of_unknown).collect()));
        Some(Factor { rows: self.rows.clone(), done: self.done, equations: Arc::new(equations), unknowns })
    }
}

impl<T: Scalar> Factor<T> {
    /// The same numbers on other unknowns, for an element that is a copy of another.
    pub fn renumbered(mut self, number: impl Fn(u32) -> u32) -> Self {
        self.rows.iter_mut().for_each(|row| *row = number(*row));
        self
    }
}

impl<T: Scalar> Factors<T> {
    /// Carries a right-hand side through the elimination. It is then that of the unknowns which are left, and holds
    /// the offsets of the others for [`Factors::backward`].
    ///
    /// # Panics
    /// Unless the factors were stored whole, and `rhs` has an entry for every row.
    pub fn forward(&self, rhs: &mut [c64]) {
        self.real.iter().rev().for_each(|factor| factor.forward(rhs));
        self.own.iter().rev().for_each(|factor| factor.forward(rhs));
    }

    /// Fills in the eliminated unknowns from the `values` of those that were left, and from any `offsets`.
    pub fn backward(&self, values: &mut [c64], offsets: Option<&[c64]>) {
        pulp::Arch::new().dispatch(Substitution { factors: &self.own, values, offsets });
        pulp::Arch::new().dispatch(Substitution { factors: &self.real, values, offsets });
    }
}

impl<T: Scalar> Factor<T> {
    fn forward(&self, rhs: &mut [c64]) {
        let unknowns = self.unknowns.as_ref().expect("a new right-hand side needs whole factors");
        let mut rest = &self.equations[..];
        for (j, unknown) in unknowns.iter().enumerate() {
            let equation;
            (rest, equation) = rest.split_at(rest.len() - (self.rows.len() - j - 1));
            let load = rhs[self.rows[j] as usize];
            let offset = load / unknown[0].to_complex();
            let (column, factor) = if unknown.len() > 1 { (&unknown[1..], offset) } else { (equation, load) };
            for (&row, &entry) in self.rows[j + 1..].iter().zip(column) {
                rhs[row as usize] -=
                    if T::COMPLEX { entry.to_complex() * factor } else { entry.to_complex().re * factor };
            }
            rhs[self.rows[j] as usize] = offset;
        }
    }
}

struct Substitution<'a, T> {
    factors: &'a [Factor<T>],
    values: &'a mut [c64],
    offsets: Option<&'a [c64]>,
}

impl<T: Scalar> pulp::WithSimd for Substitution<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        // The two parts apart, so that real factors fill whole vectors.
        let (mut re, mut im): (Vec<f64>, Vec<f64>) = Default::default();
        for Factor { rows, done, equations, .. } in self.factors {
            re.resize(rows.len(), 0.0);
            im.resize(rows.len(), 0.0);
            for ((re, im), &row) in re.iter_mut().zip(&mut im).zip(rows).skip(*done) {
                c64 { re: *re, im: *im } = self.values[row as usize];
            }
            let mut rest = &equations[..];
            for j in (0..*done).rev() {
                let column;
                (column, rest) = rest.split_at(rows.len() - j - 1);
                let offset = self.offsets.map_or(c64::ZERO, |offsets| offsets[rows[j] as usize]);
                let value = offset - dot(column, &re[j + 1..], &im[j + 1..]);
                (re[j], im[j], self.values[rows[j] as usize]) = (value.re, value.im, value);
            }
        }
    }
}

/// Four sums at once, since one would wait for each addition.
#[inline(always)]
fn dot<T: Scalar>(column: &[T], re: &[f64], im: &[f64]) -> c64 {
    let ((entries, last), (res, last_re), (ims, last_im)) =
        (column.as_chunks::<4>(), re.as_chunks::<4>(), im.as_chunks::<4>());
    let (mut by_re, mut by_im) = ([T::ZERO; 4], [T::ZERO; 4]);
    for ((entries, re), im) in entries.iter().zip(res).zip(ims) {
        by_re = std::array::from_fn(|lane| by_re[lane] + entries[lane] * re[lane]);
        by_im = std::array::from_fn(|lane| by_im[lane] + entries[lane] * im[lane]);
    }
    let total = |[a, b, c, d]: [T; 4], parts: &[f64]| {
        last.iter().zip(parts).fold((a + b) + (c + d), |sum, (&entry, &part)| sum + entry * part).to_complex()
    };
    let (by_re, by_im) = (total(by_re, last_re), total(by_im, last_im));
    c64::new(by_re.re - by_im.im, by_re.im + by_im.re)
}
