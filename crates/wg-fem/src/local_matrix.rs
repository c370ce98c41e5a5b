//! One triangle's part of a matrix, in the least memory: a product with it takes as long as reading it does.

use pulp::{Simd, WithSimd};
use wg_dense::Entry;
use wg_frontal::Front;

/// Entries come in whole vectors of this length.
pub(crate) const LANES: usize = 4;
/// No processor's vectors are longer than this.
const MOST_LANES: usize = 8;

/// A dense matrix on some of a space's unknowns.
#[derive(Clone, Default)]
pub(crate) struct LocalMatrix<T> {
    /// The rising unknowns.
    pub rows: Vec<u32>,
    /// Each equation in turn, padded with zeros. A symmetric matrix is L + Lᵀ, and only the lower triangle L is kept.
    entries: Vec<[T; LANES]>,
    is_symmetric: bool,
}

impl<T: Entry> LocalMatrix<T> {
    /// The part of a front on some rising `unknowns`, each with its row there. Those that it does not touch are left out.
    ///
    /// All of the front's entries must be set, whether or not it is symmetric.
    pub fn new(front: &Front<T>, mut unknowns: Vec<(u32, usize)>) -> Self {
        let is_symmetric = front.is_symmetric;
        let is_in_any_equation = |at: usize| (0..front.rows.len()).any(|j| front.equation(j)[at] != T::ZERO);
        unknowns.retain(|&(_, at)| {
            front.equation(at).iter().any(|&entry| entry != T::ZERO) || !is_symmetric && is_in_any_equation(at)
        });
        let (rows, places): (Vec<u32>, Vec<usize>) = unknowns.into_iter().unzip();
        let mut matrix = Self { rows, entries: Vec::new(), is_symmetric };
        matrix.entries = vec![[T::ZERO; LANES]; matrix.start(places.len())];
        for (j, &place) in places.iter().enumerate() {
            let (source, first) = (front.equation(place), j * usize::from(is_symmetric));
            let span = matrix.start(j)..matrix.start(j + 1);
            let own = &mut matrix.entries[span].as_flattened_mut()[first % LANES..];
            own.iter_mut().zip(&places[first..]).for_each(|(entry, &place)| *entry = source[place]);
            if is_symmetric {
                own[0] = own[0] * 0.5;
            }
        }
        matrix
    }

    /// How many vectors hold a value for each row.
    pub fn vectors(&self) -> usize {
        self.rows.len().div_ceil(LANES)
    }

    /// The factor of unknown `i` in equation `j`.
    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> T {
        if !self.is_symmetric {
            return self.entries[self.start(j) + i / LANES][i % LANES];
        }
        let (row, column) = (i.max(j), i.min(j));
        let entry = self.entries[self.start(column) + row / LANES - column / LANES][row % LANES];
        if i == j { entry + entry } else { entry }
    }

    /// Adds its product with each of some `columns` to the `sums`. All have the length [`Self::vectors`].
    pub fn add_products<const N: usize>(&self, columns: [&[[T; LANES]]; N], sums: [&mut [[T; LANES]]; N]) {
        let (columns, sums) = (columns.map(|of| of.as_flattened()), sums.map(|of| of.as_flattened_mut()));
        pulp::Arch::new().dispatch(Products { matrix: self, columns, sums });
    }

    /// Adds a multiple of it to a front that has all its unknowns. The front's sums are left as they are.
    #[inline(always)]
    pub fn add_to(&self, front: &mut Front<T>, weight: T) {
        let places: Vec<usize> = self.rows.iter().map(|own| front.rows.partition_point(|row| row < own)).collect();
        let has_no_gaps = places.last().is_none_or(|&last| last + 1 == places.len());
        for (j, &place) in places.iter().enumerate() {
            let first = j * usize::from(self.is_symmetric);
            let entries = &self.entries[self.start(j)..self.start(j + 1)].as_flattened()[first % LANES..];
            let column = front.column(place);
            if self.is_symmetric {
                column[place] += entries[0] * weight;
            }
            if has_no_gaps {
                column[first..places.len()].iter_mut().zip(entries).for_each(|(sum, &entry)| *sum += entry * weight);
            } else {
                places[first..].iter().zip(entries).for_each(|(&row, &entry)| column[row] += entry * weight);
            }
        }
    }

    /// Where an equation's entries begin.
    #[inline(always)]
    fn start(&self, j: usize) -> usize {
        let (whole, rest) = (j / LANES, j % LANES);
        let above = LANES * whole * whole.saturating_sub(1) / 2 + rest * whole;
        j * self.vectors() - if self.is_symmetric { above } else { 0 }
    }
}

struct Products<'a, T, const N: usize> {
    matrix: &'a LocalMatrix<T>,
    columns: [&'a [T]; N],
    sums: [&'a mut [T]; N],
}

impl<T: Entry, const N: usize> WithSimd for Products<'_, T, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { matrix, columns, mut sums } = self;
        let lanes = T::lanes::<S>();
        // These are kept apart, since a vector cannot be loaded quickly after one of its entries was stored.
        let mut dots = columns.map(|_| vec![T::ZERO; matrix.rows.len()]);
        for j in 0..matrix.rows.len() {
            let entries = matrix.entries[matrix.start(j)..matrix.start(j + 1)].as_flattened();
            let first = LANES * matrix.vectors() - entries.len();
            for ((column, sum), dots) in columns.iter().zip(&mut sums).zip(&mut dots) {
                // A symmetric matrix's entries also act on the equations of their rows.
                let own = if matrix.is_symmetric { column[j] } else { T::ZERO };
                let (mut dot, factor) = (T::splat(simd, T::ZERO), T::splat(simd, own));
                let pairs = T::vectors::<S>(entries).iter().zip(T::vectors::<S>(&column[first..]));
                for ((&entries, &values), sum) in pairs.zip(T::vectors_mut::<S>(&mut sum[first..])) {
                    dot = T::multiply_add(simd, entries, values, dot);
                    *sum = T::multiply_add(simd, entries, factor, *sum);
                }
                let mut parts = [T::ZERO; MOST_LANES];
                T::vectors_mut::<S>(&mut parts)[0] = dot;
                let mut total = parts[1..lanes].iter().fold(parts[0], |total, &part| total + part);
                for at in entries.len() / lanes * lanes..entries.len() {
                    total += entries[at] * column[first + at];
                    sum[first + at] += entries[at] * own;
                }
                dots[j] = total;
            }
        }
        for (sum, dots) in sums.iter_mut().zip(dots) {
            sum.iter_mut().zip(dots).for_each(|(sum, dot)| *sum += dot);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::array::from_fn;

    #[test]
    fn every_size_keeps_its_entries_and_gives_the_plain_product() {
        for (size, is_symmetric) in (1..14_usize).flat_map(|size| [(size, true), (size, false)]) {
            let entry = |i: usize, j: usize| (1 + i * j + if is_symmetric { i + j } else { 3 * i }) as f64;
            let mut front = Front::zeros((0..size as u32).collect(), is_symmetric);
            (0..size).for_each(|j| (0..size).for_each(|i| front.column(j)[i] = entry(i, j)));
            let matrix = LocalMatrix::new(&front, (0..).zip(0..size).collect());

            let column: Vec<[f64; LANES]> =
                (0..matrix.vectors()).map(|at| from_fn(|lane| (at * LANES + lane) as f64)).collect();
            let mut product = vec![[0.0; LANES]; matrix.vectors()];
            matrix.add_products([&column], [&mut product]);
            matrix.add_to(&mut front, 2.0);
            for j in 0..size {
                assert_eq!(product.as_flattened()[j], (0..size).map(|i| entry(i, j) * i as f64).sum::<f64>());
                assert!((0..size).all(|i| matrix.get(i, j) == entry(i, j) && front.get(i, j) == 3.0 * entry(i, j)));
            }
        }
    }
}
