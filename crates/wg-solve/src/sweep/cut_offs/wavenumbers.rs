//! The β of each lead's first modes at every value. Their squares are smooth, and follow from a few cross-sections.

use super::super::rational::Rational;
use super::response::Mode;
use crate::Complex;
use rayon::prelude::*;
use std::collections::BTreeMap;
use wg_dense::worst;

/// Modes are kept whose cut-off is within this share of the range beyond its end.
const REACH: f64 = 0.5;
/// Of the largest β²: the error that rounding leaves, and the most that a fit may have.
const ROUNDING: f64 = 1e-13;
const LARGEST_ERROR: f64 = 1e-10;
const MOST_SECTIONS: usize = 57;

/// The falling β² of each lead.
pub(super) type Squares = Vec<Vec<f64>>;

pub(super) struct Wavenumbers {
    /// How many modes of each lead any part of the range may ask for.
    pub counts: Vec<usize>,
    squares: Rational,
    /// A bound on the error of each square.
    error: f64,
}

impl Wavenumbers {
    /// None if the two ends have the same modes open, or if no fit follows the sections that `at` gives for a place.
    pub fn new(values: &[f64], at: impl Fn(usize) -> Option<Squares> + Sync) -> Option<Self> {
        let solve = |places: &[usize]| -> Option<BTreeMap<usize, Squares>> {
            places.par_iter().map(|&place| Some((place, at(place)?))).collect()
        };
        let last = values.len() - 1;
        let mut known = solve(&[0, last])?;
        let open = |of: &Squares| of.iter().map(|lead| lead.partition_point(|&s| s > 0.0)).collect::<Vec<_>>();
        (open(&known[&0]) != open(&known[&last])).then_some(())?;
        known.extend(solve(&[last / 6, last / 2, last - last / 6])?);
        let counts = modes_in_reach(&known.values().cloned().collect::<Vec<_>>());
        let row = |of: &Squares| -> Vec<Complex> {
            of.iter().zip(&counts).flat_map(|(lead, &count)| &lead[..count]).map(Complex::from).collect()
        };
        let scale = known.values().flat_map(row).map(|square| square.norm()).fold(0.0, worst);
        while known.len() < MOST_SECTIONS.min(values.len()) {
            let (nodes, rows): (Vec<_>, Vec<_>) = known.iter().map(|(&place, of)| (values[place], row(of))).unzip();
            let squares = Rational::fit(&nodes, &rows, &vec![scale.recip(); rows[0].len()], ROUNDING)?;
            known.extend(solve(&emptiest(&known.keys().copied().collect::<Vec<_>>(), 2))?);
            let misses = known.iter().flat_map(|(&place, of)| squares.at(values[place]).into_iter().zip(row(of)));
            let error = misses.map(|(a, b)| (a - b).norm()).fold(0.0, worst);
            if error <= LARGEST_ERROR * scale {
                let is_closed = |(lead, &count): (&Vec<f64>, &usize)| lead.get(count).is_some_and(|&next| next < 0.0);
                let has_every_channel = known.values().all(|of| of.iter().zip(&counts).all(is_closed));
                return has_every_channel.then_some(Self { counts, squares, error: error + ROUNDING * scale });
            }
        }
        None
    }

    /// How many modes of each lead matter at these values.
    pub fn counts_for(&self, values: &[f64]) -> Vec<usize> {
        modes_in_reach(&values.iter().map(|&value| self.squares_at(value)).collect::<Vec<_>>())
    }

    /// The first modes at a value. If they are `doubted`, each is moved towards its cut-off by its error.
    pub fn modes(&self, value: f64, counts: &[usize], doubted: bool) -> Vec<Mode> {
        let shift = if doubted { self.error } else { 0.0 };
        let mode =
            |lead, square: f64| Mode { lead, wavenumber: Complex::from(square - shift * square.signum()).sqrt() };
        let leads = self.squares_at(value).into_iter().zip(counts).enumerate();
        leads.flat_map(|(lead, (own, &count))| own.into_iter().take(count).map(move |of| mode(lead, of))).collect()
    }

    fn squares_at(&self, value: f64) -> Squares {
        let mut all = self.squares.at(value).into_iter().map(|square| square.re);
        self.counts.iter().map(|&count| all.by_ref().take(count).collect()).collect()
    }
}

/// Up to `count` places between these rising ones, which bring them nearest to Chebyshev's spacing.
pub(super) fn emptiest(places: &[usize], count: usize) -> Vec<usize> {
    let (first, length) = (places[0] as f64, (places[places.len() - 1] - places[0]) as f64);
    let angle = |place: usize| (1.0 - 2.0 * (place as f64 - first) / length).acos();
    let width = |gap: &[usize]| angle(gap[1]) - angle(gap[0]);
    let middle = |gap: &[usize]| {
        let share = 0.5 * (1.0 - angle(gap[0]).midpoint(angle(gap[1])).cos());
        ((first + share * length).round() as usize).clamp(gap[0] + 1, gap[1] - 1)
    };
    let mut gaps: Vec<&[usize]> = places.windows(2).filter(|gap| gap[1] - gap[0] > 1).collect();
    gaps.sort_by(|a, b| width(b).total_cmp(&width(a)));
    gaps.into_iter().take(count).map(middle).collect()
}

/// The modes of each lead that are open at one of these values, or would be a little beyond them.
fn modes_in_reach(at_values: &[Squares]) -> Vec<usize> {
    let of_lead = |lead: usize| {
        let is_in_reach = |&mode: &usize| {
            let squares = || at_values.iter().map(|of| of[lead][mode]);
            let (least, most) = (squares().fold(f64::INFINITY, f64::min), squares().fold(f64::NEG_INFINITY, f64::max));
            most + REACH * (most - least) > 0.0
        };
        (0..at_values[0][lead].len()).rfind(is_in_reach).map_or(0, |mode| mode + 1)
    };
    (0..at_values[0].len()).map(of_lead).collect()
}
