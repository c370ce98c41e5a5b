//! One dense front of the multifrontal method: a symmetric matrix that is partly factored as L D Lᵀ.
//!
//! The sums of the rows are carried along as one more row, and each pivot is found from its sum and the rest of its
//! row, as in the Grassmann–Taksar–Heyman algorithm. A thin triangle's entries are as large as its aspect ratio, and
//! their rounding would otherwise act on a constant field like a mass.

use std::sync::{Mutex, MutexGuard};
use wg_dense::{MatMut, MatRef, Scalar, ZERO, c64};

const PANEL: usize = 16;
/// A pivot is refused if it would put more than this into L. Its unknown waits for a larger front.
const GROWTH: f64 = 500.0;
/// Schur complements with more multiplications than this are split over threads.
const PARALLEL_WORK: usize = 4_000_000;

/// Work space that is handed on from front to front, since fresh memory costs as much to clear as to use.
pub(crate) struct Spare<T>(Mutex<Vec<Vec<T>>>);

impl<T: Scalar> Spare<T> {
    /// Smaller pieces come quickly enough from the allocator.
    const SMALLEST: usize = 4096;
    const MOST_PIECES: usize = 24;

    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// At least this many entries, of any value.
    pub fn take(&self, length: usize) -> Vec<T> {
        let fitting = |mut pieces: MutexGuard<'_, Vec<Vec<T>>>| {
            let fits = (0..pieces.len()).filter(|&at| (length..4 * length).contains(&pieces[at].len()));
            fits.min_by_key(|&at| pieces[at].len()).map(|at| pieces.remove(at))
        };
        let found = (length >= Self::SMALLEST).then(|| self.0.lock().ok().and_then(fitting)).flatten();
        found.unwrap_or_else(|| vec![T::ZERO; length])
    }

    pub fn put(&self, piece: Vec<T>) {
        if let Some(mut pieces) = (piece.len() >= Self::SMALLEST).then(|| self.0.lock().ok()).flatten() {
            if pieces.len() == Self::MOST_PIECES {
                pieces.remove(0);
            }
            pieces.push(piece);
        }
    }
}

/// The lower triangle of a symmetric (not Hermitian) matrix, stored by columns.
pub(crate) struct Front<T> {
    /// The unknown of each row. Those after the first `done` are in rising order.
    pub rows: Vec<u32>,
    /// How many have been eliminated.
    pub done: usize,
    entries: Vec<T>,
}

/// The columns of L of one front, kept to recover the eliminated unknowns.
pub(crate) struct Factor<T> {
    rows: Vec<u32>,
    done: usize,
    /// The part of each column that lies below the diagonal.
    columns: Vec<T>,
}

impl<T: Scalar> Front<T> {
    pub fn zeros(rows: Vec<u32>) -> Self {
        Self { entries: vec![T::ZERO; rows.len() * rows.len()], rows, done: 0 }
    }

    /// The sum of what is left of two fronts.
    pub fn merged(children: [Self; 2], spare: &Spare<T>) -> Self {
        let mut rows = [children[0].left(), children[1].left()].concat();
        rows.sort();
        rows.dedup();
        let size = rows.len();
        // Above the diagonal nothing is read, so what an earlier front left there may stay.
        let mut entries = spare.take(size * size);
        (0..size).for_each(|j| entries[j * size + j..(j + 1) * size].fill(T::ZERO));
        let mut front = Self { entries, rows, done: 0 };
        for child in children {
            front.absorb(&child);
            spare.put(child.entries);
        }
        front
    }

    /// The unknowns that have not been eliminated.
    pub fn left(&self) -> &[u32] {
        &self.rows[self.done..]
    }

    pub fn get(&self, i: usize, j: usize) -> T {
        self.entries[i.min(j) * self.rows.len() + i.max(j)]
    }

    #[inline(always)]
    pub fn add(&mut self, i: usize, j: usize, value: T) {
        self.entries[i.min(j) * self.rows.len() + i.max(j)] += value;
    }

    /// Adds the lower triangle of an element's matrix. `places` pairs its rising rows with ours.
    #[inline(always)]
    pub fn add_element(&mut self, places: &[(usize, usize)], matrix: &[T], size: usize) {
        let (height, entries) = (self.rows.len(), &mut self.entries[..]);
        for (at, &(j, column)) in places.iter().enumerate() {
            let source = &matrix[j * size..(j + 1) * size];
            for &(i, row) in &places[at..] {
                entries[row.min(column) * height + row.max(column)] += source[i];
            }
        }
    }

    /// Eliminates as many of the unknowns below `end` as is stable. Row `load` holds the sums, and those
    /// after it hold right-hand sides.
    pub fn eliminate(&mut self, end: u32, load: u32) {
        let size = self.rows.len();
        let summed = self.rows.partition_point(|&row| row < end);
        let tested = self.rows.partition_point(|&row| row < load);
        let (mut candidates, mut scaled) = (summed, Vec::new());
        while self.done < candidates {
            let (start, stop) = (self.done, (self.done + PANEL).min(candidates));
            self.done = pulp::Arch::new().dispatch(Panel { entries: &mut self.entries, size, start, stop, tested });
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

    /// The diagonal entry of an unknown that is left, from the sums in the row `load`.
    pub fn diagonal(&self, at: usize, load: u32) -> T {
        let sums = self.rows.partition_point(|&row| row < load);
        (self.done..sums)
            .filter(|&other| other != at)
            .fold(self.get(sums, at), |rest, other| rest - self.get(other, at))
    }

    /// How many pivots are negative. For a real matrix, that many eigenvalues of the eliminated block are.
    pub fn negative_pivots(&self) -> usize {
        (0..self.done).filter(|&i| self.get(i, i).to_complex().re < 0.0).count()
    }

    /// The multiplications and additions that the elimination needed.
    pub fn operations(&self) -> u64 {
        (1..=self.done).map(|pivot| ((self.rows.len() - pivot) as u64).pow(2)).sum()
    }

    pub fn factor(&self) -> Factor<T> {
        let size = self.rows.len();
        let mut columns = Vec::with_capacity(self.done * size - self.done * (self.done + 1) / 2);
        (0..self.done).for_each(|j| columns.extend_from_slice(&self.entries[j * size + j + 1..(j + 1) * size]));
        Factor { rows: self.rows.clone(), done: self.done, columns }
    }

    fn absorb(&mut self, child: &Self) {
        let (size, child_size) = (self.rows.len(), child.rows.len());
        let mut at = 0;
        let mut place = |row: &u32| {
            while self.rows[at] != *row {
                at += 1;
            }
            at
        };
        let places: Vec<usize> = child.left().iter().map(&mut place).collect();
        for (j, &column) in places.iter().enumerate() {
            let from = child.done + j;
            let source = &child.entries[from * child_size + from..(from + 1) * child_size];
            let target = &mut self.entries[column * size..(column + 1) * size];
            places[j..].iter().zip(source).for_each(|(&row, &value)| target[row] += value);
        }
    }

    /// Subtracts the pivots from `first` up to `done` from the given columns.
    fn update(&mut self, first: usize, columns: std::ops::Range<usize>, scaled: &mut Vec<T>) {
        let (size, pivots, width) = (self.rows.len(), self.done - first, columns.len());
        if pivots == 0 || width == 0 {
            return;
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
        let size = self.rows.len();
        let place = |a: usize, b: usize| a.min(b) * size + a.max(b);
        for other in (0..size).filter(|&other| other != i && other != j) {
            self.entries.swap(place(i, other), place(j, other));
        }
        self.entries.swap(place(i, i), place(j, j));
        self.rows.swap(i, j);
    }
}

impl<T: Scalar> Factor<T> {
    /// Fills in this front's eliminated unknowns from those that it left.
    pub fn substitute(&self, values: &mut [c64], local: &mut Vec<c64>) {
        let size = self.rows.len();
        local.clear();
        local.extend(self.rows.iter().map(|&row| values[row as usize]));
        let mut end = self.columns.len();
        for j in (0..self.done).rev() {
            let column = &self.columns[end - (size - j - 1)..end];
            end -= column.len();
            let term = |(&entry, &value): (&T, &c64)| {
                if T::COMPLEX { value * entry.to_complex() } else { value * entry.to_complex().re }
            };
            // Four sums at once, since one would wait for each addition.
            let ((entries, last_entries), (known, last_known)) =
                (column.as_chunks::<4>(), local[j + 1..].as_chunks::<4>());
            let mut sums = [ZERO; 4];
            for (entries, known) in entries.iter().zip(known) {
                (0..4).for_each(|lane| sums[lane] += term((&entries[lane], &known[lane])));
            }
            local[j] = -last_entries.iter().zip(last_known).map(term).chain(sums).sum::<c64>();
            values[self.rows[j] as usize] = local[j];
        }
    }
}

/// Eight sums at once, since one would wait for each addition.
#[inline(always)]
fn sum<T: Scalar>(entries: &[T]) -> T {
    let (chunks, rest) = entries.as_chunks::<8>();
    let lanes = chunks.iter().fold([T::ZERO; 8], |lanes, chunk| std::array::from_fn(|lane| lanes[lane] + chunk[lane]));
    lanes.iter().chain(rest).fold(T::ZERO, |sum, &entry| sum + entry)
}

fn subtract_lower<T: Scalar>(out: MatMut<'_, T>, left: MatRef<'_, T>, right: MatRef<'_, T>) {
    let size = out.nrows();
    if size * size * left.ncols() < 2 * PARALLEL_WORK {
        return T::gemm_lower(out, true, left, right, -1.0);
    }
    let half = size / 2;
    let (top, _, corner, bottom) = out.split_at_mut(half, half);
    let ((upper, lower), (early, late)) = (left.split_at_row(half), right.split_at_col(half));
    rayon::join(
        || T::gemm(corner, true, lower, false, early, -1.0),
        || rayon::join(|| subtract_lower(top, upper, early), || subtract_lower(bottom, lower, late)),
    );
}

/// Factors the columns `start..stop` one by one, with the processor's widest vector instructions.
struct Panel<'a, T> {
    entries: &'a mut [T],
    size: usize,
    start: usize,
    stop: usize,
    tested: usize,
}

impl<T: Scalar> pulp::WithSimd for Panel<'_, T> {
    /// The first column that was refused, or `stop`.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> usize {
        let Self { entries, size, start, stop, tested } = self;
        for j in start..stop {
            let (column, later) = entries[j * size..].split_at_mut(size);
            let pivot = column[tested] - sum(&column[j + 1..tested]);
            column[j] = pivot;
            let limit = GROWTH * pivot.size();
            let mut too_large = 0_u64;
            for entry in &column[j + 1..tested] {
                too_large += u64::from(entry.size() > limit);
            }
            if too_large > 0 || !(limit > 0.0) {
                return j;
            }
            let inverse = T::ONE / pivot;
            for entry in &mut column[j + 1..] {
                *entry *= inverse;
            }
            for (i, target) in (j + 1..stop).zip(later.chunks_exact_mut(size)) {
                let factor = column[i] * pivot;
                for (entry, &source) in target[i..].iter_mut().zip(&column[i..]) {
                    *entry -= source * factor;
                }
            }
        }
        stop
    }
}
