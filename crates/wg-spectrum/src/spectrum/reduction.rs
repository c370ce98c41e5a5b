//! Searching for bands in a small basis, and confirming their ends in the cell's own elements.

use super::edges::{BandSearch, Extent};
use rayon::prelude::*;
use std::f64::consts::PI;
use wg_bloch::ReducedCell;
use wg_dtn::ClosureError;
use wg_fem::Keep;
use wg_scatter::Error;
use wg_system::Options;

/// The share of the tolerance by which the basis may move a band's end.
const SHARE: f64 = 0.1;
/// A band's modes are still slow this many of its widths outside it.
const SLOW_WIDTHS: f64 = 1.4;
/// A band needs this many samples of k so near to it.
const SAMPLES_NEAR: usize = 3;
/// This many of those must lie inside it.
const SAMPLES_INSIDE: usize = 2;

impl BandSearch<'_> {
    /// A basis for the whole range, where one can serve. It grows with the level, so the estimate sees its error.
    pub fn reduce(&self, options: &Options) -> Result<Option<ReducedCell>, Error> {
        let (materials, [from, to]) = (&self.range.model.materials, self.range.ends);
        let mut terms = materials.terms_in(Some(self.lead)).into_iter().chain(materials.constants());
        if terms.any(|term| term.formula.depends_on_k()) {
            return Ok(None);
        }
        // Open sides have a continuum of slow modes, which no small basis spans.
        if self.range.model.exterior.is_open_lead(self.lead) {
            return Ok(None);
        }
        let (bands, level) = (self.count(to, 0.0)?.total() + 1, self.spaces.level);
        let steps = bands / 2 + level.depth as usize / 2 + 2;
        if (200 * bands * steps * self.spaces.cells[self.lead].unknowns()) as u64 > options.memory {
            return Ok(None);
        }
        let wavenumbers: Vec<f64> =
            (0..=steps).map(|step| from + (to - from) * (0.5 * PI * step as f64 / steps as f64).sin()).collect();
        let failed = |error: Error| ClosureError::Failed(error.to_string());
        let cell = |k: f64| Ok(self.cell(k).map_err(failed)?.keeping(Keep::Everywhere));
        let lacking = |first: &ReducedCell| {
            let extents = BandSearch { reduced: Some(first), ..*self }.extents().unwrap_or_default();
            in_narrow_bands(&extents, &wavenumbers, 1 + level.depth as usize / 4)
        };
        Ok(ReducedCell::new(&wavenumbers, cell, level.error().min(SHARE * options.tolerance).sqrt(), lacking).ok())
    }

    /// Whether the bands of a basis are those of the cell. They cannot lie lower, so one count below each end tells.
    pub fn confirms(&self, extents: &[Extent], tolerance: f64) -> Result<bool, Error> {
        let (exact, [from, to]) = (BandSearch { reduced: None, ..*self }, self.range.ends);
        let slack = (SHARE * tolerance * to).max(10.0 * self.range.precision());
        let holds = |extent: &Extent, end: usize| {
            let below = extent.ends[end] - slack;
            Ok(below <= 3.0 * from || exact.count(below, extent.exponents[end])?.total() < extent.number)
        };
        let ends = extents.par_iter().flat_map_iter(|extent| [holds(extent, 0), holds(extent, 1)]);
        let ends: Vec<bool> = ends.collect::<Result<_, Error>>()?;
        let last = extents.last().map_or(0, |extent| extent.number);
        Ok(!ends.contains(&false) && exact.crossings(to - slack)?.counts.iter().all(|&count| count <= last))
    }
}

/// So many k in each band that the `sampled` ones pass over. They are about evenly spaced in α.
fn in_narrow_bands(extents: &[Extent], sampled: &[f64], count: usize) -> Vec<f64> {
    let mut added: Vec<f64> = Vec::new();
    for &Extent { ends: [low, high], .. } in extents.iter().filter(|extent| extent.ends[0] < extent.ends[1]) {
        let (middle, width) = (0.5 * (low + high), high - low);
        let near = sampled.iter().chain(&added).filter(|&k| (k - middle).abs() < (0.5 + SLOW_WIDTHS) * width);
        let inside = near.clone().filter(|&k| (low..=high).contains(k));
        if near.count() < SAMPLES_NEAR || inside.count() < SAMPLES_INSIDE {
            added.extend((0..count).map(|at| middle - 0.5 * width * (PI * (at as f64 + 0.5) / count as f64).cos()));
        }
    }
    added
}
