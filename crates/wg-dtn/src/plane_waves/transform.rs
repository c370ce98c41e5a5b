//! The map from the amplitudes of plane waves to a face's unknowns, by a fast Fourier transform at uneven points.
//!
//! A wave e^{iκt} is a sum of copies of one narrow window, on an even grid and with that wave's values as their heights,
//! over the window's own transform at κ. The window is Kaiser and Bessel's.

use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};
use std::f64::consts::{PI, TAU};
use std::sync::Arc;
use wg_dense::{CMat, CRef, Functional, ZERO, c64};

/// The window reaches this many grid points each way, which leaves an error of about 1e-14.
const REACH: usize = 8;
/// Its shape, for a grid with at least two points for each wave.
const SHAPE: f64 = 1.5 * PI;

/// The matrix U, with a row for each unknown and a column for each polarisation of each wave.
pub(super) struct Transform {
    rows: Vec<Row>,
    waves: Vec<Wave>,
    components: usize,
    /// The factor e^{iκt} of the first wave at each grid point. The grid goes on beyond both ends, by the window's reach.
    carrier: Vec<c64>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
}

/// What an unknown reads of the windows at neighbouring grid points.
struct Row {
    component: usize,
    first: usize,
    weights: Vec<f64>,
}

struct Wave {
    /// Its place in the discrete Fourier transform.
    bin: usize,
    /// Each polarisation's components, over the window's transform.
    polarisations: [[c64; 2]; 2],
}

impl Transform {
    /// Each wave has its phase across the `width`, and its polarisations. The phases differ by whole turns.
    pub fn new(unknowns: &[Functional], width: f64, waves: &[(f64, [[c64; 2]; 2])], components: usize) -> Self {
        let fastest = waves.iter().map(|wave| wave.0.abs()).fold(0.0, f64::max);
        let size = smooth_size((4.0 * fastest / TAU) as usize + 2);
        let first_phase = waves[0].0;
        let wave = |&(phase, polarisations): &(f64, [[c64; 2]; 2])| {
            let strength = window_transform(phase / size as f64);
            let turns = ((phase - first_phase) / TAU).round() as i64;
            let polarisations = polarisations.map(|own| own.map(|part| part / strength));
            Wave { bin: turns.rem_euclid(size as i64) as usize, polarisations }
        };
        let carrier = |at: usize| c64::cis(first_phase * (at as f64 - REACH as f64) / size as f64);
        let mut planner = FftPlanner::new();
        Self {
            rows: unknowns.par_iter().map(|unknown| Row::new(unknown, size as f64 / width)).collect(),
            waves: waves.iter().map(wave).collect(),
            components,
            carrier: (0..=size + 2 * REACH).map(carrier).collect(),
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
        }
    }

    /// The rows of U.
    pub fn unknowns(&self) -> usize {
        self.rows.len()
    }

    /// U `amplitudes`.
    pub fn apply(&self, amplitudes: CRef<'_>) -> CMat {
        self.by_columns(amplitudes, self.rows.len(), |amplitudes, unknowns, work| {
            for (component, heights) in work.heights.iter_mut().enumerate() {
                work.series.fill(ZERO);
                for (wave, own) in self.waves.iter().zip(amplitudes.chunks(self.components)) {
                    work.series[wave.bin] = own.iter().zip(wave.polarisations).map(|(a, of)| a * of[component]).sum();
                }
                self.inverse.process_with_scratch(&mut work.series, &mut work.scratch);
                for ((height, carrier), at) in heights.iter_mut().zip(&self.carrier).zip(self.places()) {
                    *height = carrier * work.series[at];
                }
            }
            for (row, unknown) in self.rows.iter().zip(unknowns) {
                let heights = &work.heights[row.component][row.first..];
                *unknown = heights.iter().zip(&row.weights).map(|(height, weight)| height * weight).sum();
            }
        })
    }

    /// Uᴴ `loads`.
    pub fn apply_adjoint(&self, loads: CRef<'_>) -> CMat {
        self.by_columns(loads, self.components * self.waves.len(), |loads, moments, work| {
            work.heights.iter_mut().for_each(|heights| heights.fill(ZERO));
            for (row, load) in self.rows.iter().zip(loads) {
                let heights = &mut work.heights[row.component][row.first..];
                heights.iter_mut().zip(&row.weights).for_each(|(height, weight)| *height += load * weight);
            }
            for (component, heights) in work.heights.iter().enumerate() {
                work.series.fill(ZERO);
                for ((height, carrier), at) in heights.iter().zip(&self.carrier).zip(self.places()) {
                    work.series[at] += carrier.conj() * height;
                }
                self.forward.process_with_scratch(&mut work.series, &mut work.scratch);
                for (wave, own) in self.waves.iter().zip(moments.chunks_mut(self.components)) {
                    for (moment, of) in own.iter_mut().zip(wave.polarisations) {
                        *moment += of[component].conj() * work.series[wave.bin];
                    }
                }
            }
        })
    }

    /// Where each point of the longer grid lies in one period.
    fn places(&self) -> impl Iterator<Item = usize> {
        let size = self.forward.len();
        (0..size).cycle().skip(size - REACH % size)
    }

    fn by_columns(&self, given: CRef<'_>, rows: usize, map: impl Fn(&[c64], &mut [c64], &mut Work) + Sync) -> CMat {
        let scratch = self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        let work = || Work {
            heights: vec![vec![ZERO; self.carrier.len()]; self.components],
            series: vec![ZERO; self.forward.len()],
            scratch: vec![ZERO; scratch],
        };
        let mut found = CMat::zeros(rows, given.ncols());
        let columns: Vec<_> = given.col_iter().zip(found.col_iter_mut()).collect();
        columns.into_par_iter().with_min_len(16).for_each_init(work, |work, (given, found)| {
            let given: Vec<c64> = given.iter().copied().collect();
            let found = found.try_as_col_major_mut().expect("a matrix is stored by columns");
            map(&given, found.as_slice_mut(), work);
        });
        found
    }
}

/// The memory that one thread uses for column after column.
struct Work {
    /// Each component's windows.
    heights: Vec<Vec<c64>>,
    series: Vec<c64>,
    scratch: Vec<c64>,
}

impl Row {
    /// The grid has `density` points in a unit of length.
    fn new(unknown: &Functional, density: f64) -> Self {
        // The longer grid starts a whole reach before the face, so the first window that a point feels has this index.
        let first_felt = |position: f64| (position * density) as usize + 1;
        let first = unknown.terms.iter().map(|term| first_felt(term.0)).min().unwrap_or(0);
        let mut weights = Vec::new();
        for &(position, weight) in &unknown.terms {
            let felt = first_felt(position)..first_felt(position) + 2 * REACH;
            weights.resize(weights.len().max(felt.end - first), 0.0);
            felt.for_each(|at| weights[at - first] += weight * window(position * density + REACH as f64 - at as f64));
        }
        Self { component: unknown.component, first, weights }
    }
}

/// At this many grid points from its centre.
fn window(distance: f64) -> f64 {
    let root = ((REACH * REACH) as f64 - distance * distance).max(1e-30).sqrt();
    (SHAPE * root).sinh() / (PI * root)
}

/// For a wave that gains this phase between grid points. It is the Bessel function I₀, whose series has no cancellation.
fn window_transform(phase: f64) -> f64 {
    let quarter = 0.25 * (REACH * REACH) as f64 * (SHAPE * SHAPE - phase * phase);
    (1..80).rev().fold(1.0, |sum, n| 1.0 + sum * quarter / f64::from(n * n))
}

/// The least size from `least` on that is a power of two times 4, 5, 6 or 7.
fn smooth_size(least: usize) -> usize {
    least.next_multiple_of((least.next_power_of_two() / 8).max(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use wg_dense::{I, ONE, norm_max};

    #[test]
    fn the_transform_and_its_adjoint_are_the_plain_sums() {
        for (reach, width) in [(0, 1.0), (2, 0.01), (150, 37.0)] {
            let position = |at: usize| width * (0.37 * (at * at) as f64).sin().abs();
            let unknown =
                |at| Functional { component: at % 2, terms: vec![(position(at), 1.0), (position(at + 1), -0.5)] };
            let unknowns: Vec<Functional> = (0..90).map(unknown).collect();
            let polarisations = [[0.6 * I, 0.8 * ONE], [0.8 * I, -0.6 * ONE]];
            let waves: Vec<_> = (-reach..=reach).map(|n| (1.3 + TAU * f64::from(n), polarisations)).collect();
            let plain = CMat::from_fn(unknowns.len(), 2 * waves.len(), |i, j| {
                let values = unknowns[i].terms.iter().map(|term| c64::cis(waves[j / 2].0 * term.0 / width) * term.1);
                values.sum::<c64>() * polarisations[j % 2][i % 2]
            });
            let transform = Transform::new(&unknowns, width, &waves, 2);
            let identity = |size: usize| CMat::identity(size, size);
            assert!(norm_max((transform.apply(identity(plain.ncols()).as_ref()) - &plain).as_ref()) < 1e-12);
            let adjoint = transform.apply_adjoint(identity(plain.nrows()).as_ref());
            assert!(norm_max((adjoint - plain.adjoint()).as_ref()) < 1e-12);
        }
    }
}
