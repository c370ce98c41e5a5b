//! What is kept of the fronts, and the substitutions with it.

use crate::Front;
use std::any::Any;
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
    /// What a new right-hand side needs besides.
    unknowns: Option<Arc<Unknowns<T>>>,
}

/// How the eliminated unknowns enter the equations.
struct Unknowns<T> {
    inverse_pivots: Vec<T>,
    /// What each adds to the later equations, laid out as those are. It is empty if symmetry tells that.
    columns: Vec<T>,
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
        let unknowns = (storage == Storage::Whole).then(|| {
            let mut columns = Vec::new();
            if !self.is_symmetric {
                columns.reserve_exact(equations.len());
                (0..self.done).rev().for_each(|i| columns.extend((i + 1..size).map(|j| self.equation(j)[i])));
            }
            Arc::new(Unknowns { inverse_pivots: (0..self.done).map(|i| T::ONE / self.get(i, i)).collect(), columns })
        });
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
        pulp::Arch::new().dispatch(Carrying { factors: &self.real, rhs });
        pulp::Arch::new().dispatch(Carrying { factors: &self.own, rhs });
    }

    /// Fills in the eliminated unknowns from the `values` of those that were left, and from any `offsets`.
    pub fn backward(&self, values: &mut [c64], offsets: Option<&[c64]>) {
        pulp::Arch::new().dispatch(Substitution { factors: &self.own, values, offsets });
        pulp::Arch::new().dispatch(Substitution { factors: &self.real, values, offsets });
    }
}

struct Carrying<'a, T> {
    factors: &'a [Factor<T>],
    rhs: &'a mut [c64],
}

impl<T: Scalar> pulp::WithSimd for Carrying<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        // Real factors take the imaginary parts apart, so that they fill whole vectors.
        let (mut loads, mut imaginary): (Vec<T>, Vec<T>) = Default::default();
        let joined = |loads: &[T], imaginary: &[T], at: usize| match T::COMPLEX {
            true => loads[at].to_complex(),
            false => c64::new(loads[at].to_complex().re, imaginary[at].to_complex().re),
        };
        for Factor { rows, equations, unknowns, .. } in self.factors.iter().rev() {
            let Unknowns { inverse_pivots, columns } =
                unknowns.as_deref().expect("a new right-hand side needs whole factors");
            loads.clear();
            loads.extend(rows.iter().map(|&row| T::from_complex(self.rhs[row as usize])));
            if !T::COMPLEX {
                imaginary.clear();
                imaginary.extend(rows.iter().map(|&row| T::ONE * self.rhs[row as usize].im));
            }
            let mut rest = if columns.is_empty() { &equations[..] } else { &columns[..] };
            for (j, &inverse) in inverse_pivots.iter().enumerate() {
                let column;
                (rest, column) = rest.split_at(rest.len() - (rows.len() - j - 1));
                carry(&mut loads[j..], column, inverse, columns.is_empty());
                if !T::COMPLEX {
                    carry(&mut imaginary[j..], column, inverse, columns.is_empty());
                }
            }
            rows.iter().enumerate().for_each(|(at, &row)| self.rhs[row as usize] = joined(&loads, &imaginary, at));
        }
    }
}

/// Takes the first of the `loads` out of the others, and leaves its offset. The `column` may be divided by its pivot.
#[inline(always)]
fn carry<T: Scalar>(loads: &mut [T], column: &[T], inverse_pivot: T, is_divided: bool) {
    let offset = loads[0] * inverse_pivot;
    let factor = if is_divided { loads[0] } else { offset };
    loads[0] = offset;
    // Counted from the end, each vector is loaded just as the last column stored it.
    let ((first_loads, loads), (first, entries)) = (loads[1..].as_rchunks_mut::<4>(), column.as_rchunks::<4>());
    for (loads, entries) in loads.iter_mut().zip(entries).rev() {
        *loads = std::array::from_fn(|lane| loads[lane] - entries[lane] * factor);
    }
    first_loads.iter_mut().zip(first).for_each(|(load, &entry)| *load -= entry * factor);
}

struct Substitution<'a, T> {
    factors: &'a [Factor<T>],
    values: &'a mut [c64],
    offsets: Option<&'a [c64]>,
}

impl<T: Scalar> pulp::WithSimd for Substitution<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) {
        // The two parts apart, so that real factors fill whole vectors.
        let (mut re, mut im): (Vec<f64>, Vec<f64>) = Default::default();
        for Factor { rows, done, equations, .. } in self.factors {
            re.resize(rows.len(), 0.0);
            im.resize(rows.len(), 0.0);
            for ((re, im), &row) in re.iter_mut().zip(&mut im).zip(rows).skip(*done) {
                c64 { re: *re, im: *im } = self.values[row as usize];
            }
            let (real, mut start) = ((&**equations as &dyn Any).downcast_ref::<Vec<f64>>(), 0);
            for j in (0..*done).rev() {
                let column = start..start + rows.len() - j - 1;
                start = column.end;
                let offset = self.offsets.map_or(c64::ZERO, |offsets| offsets[rows[j] as usize]);
                let value = offset
                    - match real {
                        Some(real) => real_dot(simd, &real[column], &re[j + 1..], &im[j + 1..]),
                        None => dot(&equations[column], &re[j + 1..], &im[j + 1..]),
                    };
                (re[j], im[j], self.values[rows[j] as usize]) = (value.re, value.im, value);
            }
        }
    }
}

/// The first values have only just been found. They come last and singly, so that the others need not wait for them.
#[inline(always)]
fn real_dot<S: pulp::Simd>(simd: S, column: &[f64], re: &[f64], im: &[f64]) -> c64 {
    let lanes = size_of::<S::f64s>() / size_of::<f64>();
    let fresh = (2 + column.len().saturating_sub(2) % lanes).min(column.len());
    let (entries, res, ims) =
        (S::as_simd_f64s(&column[fresh..]).0, S::as_simd_f64s(&re[fresh..]).0, S::as_simd_f64s(&im[fresh..]).0);
    let (mut by_re, mut by_im) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    for ((&entries, &re), &im) in entries.iter().zip(res).zip(ims) {
        by_re = simd.mul_add_e_f64s(entries, re, by_re);
        by_im = simd.mul_add_e_f64s(entries, im, by_im);
    }
    let mut sum = c64::new(simd.reduce_sum_f64s(by_re), simd.reduce_sum_f64s(by_im));
    for at in (0..fresh).rev() {
        sum += column[at] * c64::new(re[at], im[at]);
    }
    sum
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
