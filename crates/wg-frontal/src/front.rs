//! One dense front of the multifrontal method: a matrix that is partly factored, as L D Lᵀ if it is symmetric.
//!
//! The sums of the rows are carried along as one more row, and each pivot is found from its sum and the rest of its
//! row, as in the Grassmann–Taksar–Heyman algorithm. A thin triangle's entries are as large as its aspect ratio, and
//! their rounding would otherwise act on a constant field like a mass.

use crate::kernels::{Panel, solve_unit_lower, subtract_lower, subtract_pivots};
use std::any::Any;
use wg_dense::{MatMut, MatRef, Scalar};

const PANEL: usize = 16;
/// Up to this many rows, or half as many complex ones, our own product is the faster.
const SMALL: usize = 256;

/// A column for each equation. Of a symmetric (not Hermitian) matrix, only the lower triangle is kept.
pub struct Front<T> {
    /// The unknown of each row. Those after the first `done` are in rising order.
    pub rows: Vec<u32>,
    /// How many have been eliminated.
    pub done: usize,
    /// Whether the matrix equals its transpose.
    pub is_symmetric: bool,
    pub(crate) entries: Vec<T>,
}

impl<T: Scalar> Front<T> {
    /// A matrix of zeros on these rising unknowns.
    pub fn zeros(rows: Vec<u32>, is_symmetric: bool) -> Self {
        Self { entries: vec![T::ZERO; rows.len() * rows.len()], rows, done: 0, is_symmetric }
    }

    /// From a matrix on some rising unknowns. Its rows' sums go into the row `sums`, which comes after every unknown.
    pub fn of_matrix(unknowns: &[u32], matrix: MatRef<'_, T>, sums: u32, is_symmetric: bool) -> Self {
        let mut front = Self::zeros([unknowns, &[sums]].concat(), is_symmetric);
        for (equation, row) in matrix.row_iter().enumerate() {
            let (entries, sum) = front.column(equation).split_at_mut(unknowns.len());
            for (entry, &value) in entries.iter_mut().zip(row.iter()) {
                *entry = value;
                sum[0] += value;
            }
        }
        front
    }

    /// The unknowns that have not been eliminated.
    pub fn left(&self) -> &[u32] {
        &self.rows[self.done..]
    }

    /// The factor of unknown `i` in equation `j`.
    pub fn get(&self, i: usize, j: usize) -> T {
        self.entries[self.place(i, j)]
    }

    /// Adds to the factor of unknown `i` in equation `j`.
    #[inline(always)]
    pub fn add(&mut self, i: usize, j: usize, value: T) {
        let place = self.place(i, j);
        self.entries[place] += value;
    }

    /// All rows of an equation.
    #[inline(always)]
    pub fn column(&mut self, j: usize) -> &mut [T] {
        let size = self.rows.len();
        &mut self.entries[j * size..(j + 1) * size]
    }

    /// All rows of an equation, to be read.
    #[inline(always)]
    pub fn equation(&self, j: usize) -> &[T] {
        &self.entries[j * self.rows.len()..][..self.rows.len()]
    }

    /// The entries and the distance between columns, if they are real.
    #[inline(always)]
    pub fn real_entries(&mut self) -> Option<(&mut [f64], usize)> {
        Some(((&mut self.entries as &mut dyn Any).downcast_mut::<Vec<f64>>()?, self.rows.len()))
    }

    /// Adds a part of another front. `places` pairs its rising rows with ours, which need not rise.
    pub fn add_part(&mut self, other: &Self, places: &[(usize, usize)]) {
        let (height, size, entries) = (self.rows.len(), other.rows.len(), &mut self.entries[..]);
        for (at, &(j, column)) in places.iter().enumerate() {
            let source = &other.entries[j * size..(j + 1) * size];
            if self.is_symmetric {
                let place = |row: usize| row.min(column) * height + row.max(column);
                places[at..].iter().for_each(|&(i, row)| entries[place(row)] += source[i]);
            } else {
                places.iter().for_each(|&(i, row)| entries[column * height + row] += source[i]);
            }
        }
    }

    /// Replaces two unknowns, and their equations, by these combinations of them.
    pub(crate) fn combine(&mut self, pair: [usize; 2], by: [[f64; 2]; 2]) {
        let mixed = |[first, second]: [T; 2]| by.map(|[one, other]| first * one + second * other);
        let mix_at = |entries: &mut [T], places: [usize; 2]| {
            [entries[places[0]], entries[places[1]]] = mixed(places.map(|place| entries[place]));
        };
        for other in (0..self.rows.len()).filter(|other| !pair.contains(other)) {
            let [unknowns, equations] =
                [pair.map(|own| self.place(own, other)), pair.map(|own| self.place(other, own))];
            mix_at(&mut self.entries, unknowns);
            if !self.is_symmetric {
                mix_at(&mut self.entries, equations);
            }
        }
        let halfway = pair.map(|j| mixed(pair.map(|i| self.get(i, j))));
        for (at, i) in pair.into_iter().enumerate() {
            for (j, entry) in pair.into_iter().zip(mixed(halfway.map(|equation| equation[at]))) {
                let place = self.place(i, j);
                self.entries[place] = entry;
            }
        }
    }

    /// Eliminates as many of the unknowns below `end` as is stable. Row `sums` holds the sums. Those after it
    /// are carried along, as right-hand sides are.
    pub fn eliminate(&mut self, end: u32, sums: u32) {
        let size = self.rows.len();
        let summed = self.rows.partition_point(|&row| row < end);
        let tested = self.rows.partition_point(|&row| row < sums);
        let mut candidates = summed;
        let mut scaled = Vec::new();
        while self.done < candidates {
            let (start, stop) = (self.done, (self.done + PANEL).min(candidates));
            let panel =
                Panel { entries: &mut self.entries, size, start, stop, tested, is_symmetric: self.is_symmetric };
            self.done = pulp::Arch::new().dispatch(panel);
            self.update(start, stop..summed, &mut scaled);
            if self.done < stop {
                candidates -= 1;
                self.swap(self.done, candidates);
            }
        }
        self.update(0, summed..size, &mut scaled);
        for at in self.done..summed {
            let lowest = (at..summed).min_by_key(|&i| self.rows[i]).unwrap_or(at);
            self.swap(at, lowest);
        }
    }

    /// The diagonal entry of an unknown that is left, from the row `sums`.
    pub fn diagonal(&self, at: usize, sums: u32) -> T {
        let sums = self.rows.partition_point(|&row| row < sums);
        let others = (self.done..sums).filter(|&other| other != at);
        others.fold(self.get(sums, at), |rest, other| rest - self.get(other, at))
    }

    /// What is left, in less memory.
    pub fn remainder(&self) -> Self {
        let mut entries = Vec::with_capacity(self.left().len().pow(2));
        (self.done..self.rows.len()).for_each(|j| entries.extend_from_slice(&self.equation(j)[self.done..]));
        Self { rows: self.left().to_vec(), done: 0, is_symmetric: self.is_symmetric, entries }
    }

    /// What is left, in another arithmetic that can hold it.
    pub(crate) fn converted<U: Scalar>(&self) -> Front<U> {
        let columns = (self.done..self.rows.len()).flat_map(|j| &self.equation(j)[self.done..]);
        let entries = columns.map(|entry| U::from_complex(entry.to_complex())).collect();
        Front { rows: self.left().to_vec(), done: 0, is_symmetric: self.is_symmetric, entries }
    }

    /// What is left, with new numbers. Each is made from an unknown's place among those left, and its old number.
    pub(crate) fn renumbered(&self, number: impl Fn(u32, u32) -> u32) -> Self {
        let mut rows: Vec<(u32, usize)> =
            (0..).zip(self.left()).map(|(at, &row)| (number(at, row), self.done + at as usize)).collect();
        rows.sort_unstable();
        let mut front = Self::zeros(rows.iter().map(|row| row.0).collect(), self.is_symmetric);
        for (j, column) in front.entries.chunks_exact_mut(rows.len()).enumerate() {
            let first = j * usize::from(self.is_symmetric);
            column[first..].iter_mut().zip(&rows[first..]).for_each(|(entry, row)| *entry = self.get(row.1, rows[j].1));
        }
        front
    }

    #[inline(always)]
    fn place(&self, i: usize, j: usize) -> usize {
        if self.is_symmetric && i < j { i * self.rows.len() + j } else { j * self.rows.len() + i }
    }

    /// Subtracts the pivots from `first` up to `done` from the given columns.
    fn update(&mut self, first: usize, columns: std::ops::Range<usize>, scaled: &mut Vec<T>) {
        let (size, pivots, width) = (self.rows.len(), self.done - first, columns.len());
        if pivots == 0 || width == 0 {
            return;
        }
        if !self.is_symmetric {
            let whole = MatMut::from_column_major_slice_mut(&mut self.entries[..size * size], size, size);
            let (factored, rest) = whole.subrows_mut(first, size - first).split_at_col_mut(columns.start);
            let (triangle, left) = factored.as_ref().subcols(first, pivots).split_at_row(pivots);
            let (mut right, out) = rest.subcols_mut(0, width).split_at_row_mut(pivots);
            solve_unit_lower(triangle, right.as_mut());
            return T::gemm(out, true, left, false, right.as_ref(), -1.0);
        }
        if size <= SMALL / (1 + usize::from(T::COMPLEX)) {
            return subtract_pivots(&mut self.entries, size, first..self.done, columns);
        }
        scaled.clear();
        for j in first..self.done {
            let column = &self.entries[j * size..(j + 1) * size];
            scaled.extend(column[columns.clone()].iter().map(|&entry| entry * column[j]));
        }
        let right = MatRef::from_column_major_slice(scaled, width, pivots).transpose();
        let whole = MatMut::from_column_major_slice_mut(&mut self.entries[..size * size], size, size);
        let (factored, rest) = whole.subrows_mut(columns.start, size - columns.start).split_at_col_mut(columns.start);
        let left = factored.as_ref().subcols(first, pivots);
        if columns.end == size {
            subtract_lower(rest, left, right);
        } else {
            T::gemm(rest.subcols_mut(0, width), true, left, false, right, -1.0);
        }
    }

    /// Exchanges rows and columns `i` and `j`, where `i <= j`.
    fn swap(&mut self, i: usize, j: usize) {
        let (size, is_symmetric) = (self.rows.len(), self.is_symmetric);
        let mut exchange = |[a, b]: [usize; 2], [c, d]: [usize; 2]| {
            let (first, second) = (self.place(a, b), self.place(c, d));
            self.entries.swap(first, second);
        };
        for other in (0..size).filter(|&other| other != i && other != j) {
            exchange([other, i], [other, j]);
            (!is_symmetric).then(|| exchange([i, other], [j, other]));
        }
        exchange([i, i], [j, j]);
        exchange([i, j], [j, i]);
        self.rows.swap(i, j);
    }
}
