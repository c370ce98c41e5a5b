//! What is kept of a front, and the back substitution with it.

use super::Front;
use std::sync::Arc;
use wg_dense::{Scalar, c64};

/// The columns of L of one front, kept to recover the eliminated unknowns.
#[derive(Clone)]
pub(crate) struct Factor<T> {
    rows: Vec<u32>,
    done: usize,
    /// The part of each column that lies below the diagonal, from the last column to the first, as they are read.
    columns: Arc<Vec<T>>,
}

impl<T: Scalar> Front<T> {
    pub fn factor(&self) -> Factor<T> {
        let size = self.rows.len();
        let mut columns = Vec::with_capacity(self.done * size - self.done * (self.done + 1) / 2);
        (0..self.done).rev().for_each(|j| columns.extend_from_slice(&self.entries[j * size + j + 1..(j + 1) * size]));
        Factor { rows: self.rows.clone(), done: self.done, columns: Arc::new(columns) }
    }
}

impl<T: Scalar> Factor<T> {
    pub fn renumbered(mut self, number: impl Fn(u32) -> u32) -> Self {
        self.rows.iter_mut().for_each(|row| *row = number(*row));
        self
    }

    /// Fills in what each of the factors eliminated, from what it left. Parents come before their children.
    pub fn substitute(factors: &[Self], values: &mut [c64]) {
        pulp::Arch::new().dispatch(Substitution { factors, values });
    }
}

struct Substitution<'a, T> {
    factors: &'a [Factor<T>],
    values: &'a mut [c64],
}

impl<T: Scalar> pulp::WithSimd for Substitution<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        // The two parts apart, so that real factors fill whole vectors.
        let (mut re, mut im): (Vec<f64>, Vec<f64>) = Default::default();
        for Factor { rows, done, columns } in self.factors {
            re.resize(rows.len(), 0.0);
            im.resize(rows.len(), 0.0);
            for ((re, im), &row) in re.iter_mut().zip(&mut im).zip(rows).skip(*done) {
                c64 { re: *re, im: *im } = self.values[row as usize];
            }
            let mut rest = &columns[..];
            for j in (0..*done).rev() {
                let column;
                (column, rest) = rest.split_at(rows.len() - j - 1);
                let value = -dot(column, &re[j + 1..], &im[j + 1..]);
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
