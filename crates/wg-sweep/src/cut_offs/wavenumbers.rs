//! The β of each lead's first modes at every value: β² = κ − λ, where λ belongs to the mode alone, and κ to the value.
//! In a lead of one medium, κ is k²q/a.
//!
//! Nothing here is fitted. Both resolutions would share that error, and it is large where modes cross between samples.

use rayon::prelude::*;
use std::collections::HashMap;
use wg_dense::{c64, worst};
use wg_scatter::Mode;

/// A mode is kept if its cut-off lies within this share of the range beyond its end.
/// A cut-off just outside the range is still a branch point of S that a fit would have to follow.
const REACH: f64 = 0.5;
/// Of the largest term in β²: the error that rounding leaves, and the most by which the two ends' λ may differ.
const ROUNDING: f64 = 1e-13;
const LARGEST_ERROR: f64 = 1e-10;

pub(super) struct Wavenumbers {
    /// The rising λ of each lead's modes that any part of the range may ask for.
    cut_offs: Vec<Vec<f64>>,
    /// Each lead's κ, by the bits of the value.
    bulk: HashMap<u64, Vec<f64>>,
    /// A bound on the error of each β².
    error: f64,
}

impl Wavenumbers {
    /// From each lead's κ and its falling β² at a place. None if the two ends have the same modes open.
    pub fn new(
        values: &[f64],
        bulk_at: impl Fn(usize) -> Option<Vec<f64>> + Sync,
        squares_at: impl Fn(usize) -> Option<Vec<Vec<f64>>> + Sync,
    ) -> Option<Self> {
        let cut_offs_at = |place: usize| -> Option<(Vec<Vec<f64>>, Vec<usize>)> {
            let of_lead = |(bulk, squares): (f64, Vec<f64>)| {
                (squares.iter().map(|square| bulk - square).collect(), squares.partition_point(|&square| square > 0.0))
            };
            Some(bulk_at(place)?.into_iter().zip(squares_at(place)?).map(of_lead).unzip())
        };
        let (first, last) = rayon::join(|| cut_offs_at(0), || cut_offs_at(values.len() - 1));
        let ((cut_offs, _), (again, _)) = first.zip(last).filter(|(first, last)| first.1 != last.1)?;
        let bulk = values.par_iter().enumerate().map(|(place, value)| Some((value.to_bits(), bulk_at(place)?)));
        let mut found = Self { cut_offs, bulk: bulk.collect::<Option<_>>()?, error: 0.0 };
        let counts = found.counts_for(values);
        for (own, count) in found.cut_offs.iter_mut().zip(counts) {
            // Otherwise a mode that is not known may open too.
            (count < own.len()).then(|| own.truncate(count))?;
        }
        let pairs = found.cut_offs.iter().zip(&again).flat_map(|(ours, theirs)| ours.iter().zip(theirs));
        let apart = pairs.map(|(ours, theirs)| (ours - theirs).abs()).fold(0.0, worst);
        let scale = found.cut_offs.iter().chain(found.bulk.values()).flatten().map(|term| term.abs()).fold(0.0, worst);
        (apart <= LARGEST_ERROR * scale).then_some(Self { error: apart + ROUNDING * scale, ..found })
    }

    /// How many modes of each lead there are.
    pub fn counts(&self) -> Vec<usize> {
        self.cut_offs.iter().map(Vec::len).collect()
    }

    /// How many are open at one of these values, or would be a little beyond them.
    pub fn counts_for(&self, values: &[f64]) -> Vec<usize> {
        let of_lead = |(lead, cut_offs): (usize, &Vec<f64>)| {
            let bulk = || values.iter().map(|value| self.bulk[&value.to_bits()][lead]);
            let (least, most) = (bulk().fold(f64::INFINITY, f64::min), bulk().fold(f64::NEG_INFINITY, f64::max));
            cut_offs.partition_point(|&cut_off| cut_off < most + REACH * (most - least))
        };
        self.cut_offs.iter().enumerate().map(of_lead).collect()
    }

    /// The first modes at one of the values. If they are `doubted`, each is moved towards its cut-off by its error.
    pub fn modes(&self, value: f64, counts: &[usize], doubted: bool) -> Vec<Mode> {
        let (bulk, shift) = (&self.bulk[&value.to_bits()], if doubted { self.error } else { 0.0 });
        let mode = |lead: usize, number: usize| {
            let square = bulk[lead] - self.cut_offs[lead][number];
            Mode { lead, wavenumber: c64::from(square - shift * square.signum()).sqrt() }
        };
        (0..counts.len()).flat_map(|lead| (0..counts[lead]).map(move |number| mode(lead, number))).collect()
    }
}
