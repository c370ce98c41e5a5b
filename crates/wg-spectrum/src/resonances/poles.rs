//! From the response's residues to what is reported of a pole: its width, its couplings and its field.

use super::branch_points::Offset;
use super::enclosed::Residue;
use super::plane::Plane;
use rayon::prelude::*;
use std::f64::consts::SQRT_2;
use wg_bloch::Spectrum;
use wg_dense::{CMat, c64, diagonal, eig, hstack, least_squares, mul, solve};
use wg_dtn::{Cell, Channels};
use wg_scatter::{Error, Field, FieldData};

/// A pole whose −Im k is below this share of k is taken for a trapped mode. Its Q would be above 5e12.
pub(super) const TRAPPED: f64 = 1e-13;
/// If |Im k| is below this share of k (Q above 5e6), the fit does not know it well enough.
/// With no loss or open side, it is then found from the power that leaks into the channels.
const NARROW: f64 = 1e-7;
/// Poles that are closer than this share of k are treated together.
pub(super) const CLOSE: f64 = 1e-6;

/// The fit may have mixed two poles that are closer than so many times the sum of their errors.
const MIXED: f64 = 5.0;
/// A width that the fit knows to this share needs no polishing.
const WIDTH_ERROR: f64 = 1e-3;

/// A solve beside a pole squares the pole's error, so this many of them are enough.
const MOST_POLISHINGS: usize = 2;

#[derive(Clone)]
pub(super) struct Pole {
    pub k: c64,
    pub channels: Vec<String>,
    pub coupling: Vec<c64>,
    /// The error of that from reading each lead by its own modes, where leads side by side have common ones.
    pub crosstalk: f64,
    /// Where it lies, if that is beside a branch point.
    pub offset: Option<Offset>,
    /// The strengths of the sources that excite it.
    strengths: CMat,
}

/// Every lead's channels at a pole.
struct Outlets {
    channels: Vec<Channels>,
    /// Whether power is lost in no other way.
    are_only_loss: bool,
    /// The largest share by which leads that leave side by side change each other's channels.
    overlap: f64,
}

impl Plane<'_> {
    /// The poles of a search's residues, in no order.
    pub fn poles(&self, residues: Vec<Residue>) -> Result<Vec<Pole>, Error> {
        let may_be_mixed =
            |a: &Residue, b: &Residue| are_close(a, b) || (a.pole - b.pole).norm() < MIXED * (a.error + b.error);
        // A mixture of two modes cannot be polished alone.
        let unmixed = |group: &[Residue]| {
            let is_out_of_reach = group.iter().any(|own| own.offset.as_ref().is_some_and(Offset::is_within_margin));
            let stays = is_out_of_reach || group.is_sorted_by(are_close);
            if stays { Ok(group.to_vec()) } else { self.polished(group, false) }
        };
        in_groups(in_groups(residues, may_be_mixed, unmixed)?, are_close, |group| self.close_poles(group))
    }

    /// The poles of residues that are [`CLOSE`] together.
    fn close_poles(&self, residues: &[Residue]) -> Result<Vec<Pole>, Error> {
        let (first, mut residues) = (residues[0].pole, residues.to_vec());
        // There no solve can be near enough to the pole to polish it, and the fit knows its distance very well.
        if let Some(offset) = residues[0].offset.filter(Offset::is_within_margin) {
            let outlets = self.outlets(offset.beside().re.into())?;
            // The power that leaks gives the width only if the channels hardly change across that.
            let is_closed = outlets.channels.iter().all(|channels| channels.count() == 0);
            let is_narrow = is_closed || offset.root.im.abs() < 0.01 * offset.root.re;
            return Ok(with_trapped(self.coupled(&residues, &outlets, is_narrow)?, &outlets));
        }
        let is_narrow = |residues: &[Residue]| residues[0].pole.im.abs() < NARROW * first.re;
        let outlets_of = |residues: &[Residue]| {
            self.outlets(if is_narrow(residues) { residues[0].pole.re.into() } else { residues[0].pole })
        };
        // The fit knows a mode's values on the ports far less well than its pole.
        let mut outlets = outlets_of(&residues)?;
        let leaks = !outlets.are_only_loss || outlets.channels.iter().any(|channels| channels.count() > 0);
        for _ in 0..MOST_POLISHINGS {
            let (error, width) = (residues[0].error, residues[0].pole.im.abs().max(TRAPPED * first.re));
            // A mode's values are off by no more than the root of its pole's error.
            let allowed = ((0.1 * self.options.tolerance).powi(2) * first.re).min(WIDTH_ERROR * width);
            let is_fitted = !is_narrow(&residues) && error < allowed;
            let leak_is_known =
                !leaks || is_fitted || error.powi(2) < 1e-8 * width * first.re && residues[0].is_polished;
            let has_meters = residues.iter().all(|residue| residue.right.nrows() == self.sensors.outputs());
            if has_meters
                && leak_is_known
                && (residues[0].is_polished || error < 0.05 * self.options.tolerance * first.re)
            {
                break;
            }
            residues = self.polished(&residues, is_narrow(&residues))?;
        }
        if is_narrow(&residues) != (first.im.abs() < NARROW * first.re) {
            outlets = outlets_of(&residues)?;
        }
        Ok(with_trapped(self.coupled(&residues, &outlets, is_narrow(&residues))?, &outlets))
    }

    /// A pole's mode, 1 at its peak.
    pub fn field(&self, pole: &Pole) -> Result<Field, Error> {
        // Beside a branch point, the field changes faster with k by the inverse of the offset.
        let step = 1e-10 * pole.offset.map_or(1.0, |offset| offset.root.norm());
        let (sample, branches) = self.reached(pole.k * (1.0 + step)).or_else(|error| {
            pole.offset.filter(Offset::is_within_margin).map_or(Err(error), |offset| self.reached(offset.beside()))
        })?;
        let ports = self.response(&sample, &branches, pole.strengths.as_ref())?.solution.peaked();
        Ok(FieldData::of_mode(self.model, ports, pole.k).field(None, None)?)
    }

    /// By one solve so near the poles that the response is all theirs.
    fn polished(&self, residues: &[Residue], is_narrow: bool) -> Result<Vec<Residue>, Error> {
        let sources = self.sensors.sources();
        let read =
            |residue: &Residue| Residue { right: residue.right.subrows(0, sources).to_owned(), ..residue.clone() };
        let [right, left] = vectors(&Vec::from_iter(residues.iter().map(read)));
        let k = if is_narrow { residues[0].pole.re.into() } else { residues[0].pole } * (1.0 + 1e-11);
        let ((sample, branches), strengths) = (self.reached(k)?, exciting(&left)?);
        let outputs = self.response(&sample, &branches, strengths.as_ref())?.outputs;
        // In the fit's basis the response is (k − Λ)⁻¹.
        let (inverses, mix) = eig(least_squares(right.as_ref(), outputs.subrows(0, sources))?.as_ref())?;
        let (right, left) = (mul(outputs.as_ref(), mix.as_ref()), solve(mix.as_ref(), left.transpose())?);
        let residue = |(at, inverse): (usize, &c64)| Residue {
            pole: k - inverse.inv(),
            error: (k - inverse.inv() - residues[0].pole).norm(),
            is_polished: true,
            offset: residues[at].offset,
            right: mul(right.subcols(at, 1), diagonal([inverse.inv()]).as_ref()),
            left: left.subrows(at, 1).transpose().to_owned(),
        };
        Ok(inverses.iter().enumerate().map(residue).collect())
    }

    /// With the couplings c for which S has the term −i c cᵀ/(k − pole).
    fn coupled(&self, residues: &[Residue], outlets: &Outlets, is_narrow: bool) -> Result<Vec<Pole>, Error> {
        let ([right, left], system) = (vectors(residues), self.system(self.materials));
        let modes = normalised(right, &left, self.materials.operator.is_symmetric())?;
        let of_lead = |(lead, channels)| system.amplitudes(lead, channels, self.sensors, modes.as_ref());
        let amplitudes: Vec<CMat> = outlets.channels.iter().enumerate().map(of_lead).collect();
        let strengths = exciting(&left)?;
        let names = outlets.channels.iter().zip(self.problem.leads());
        let names: Vec<String> = names
            .flat_map(|(channels, lead)| (1..=channels.count()).map(|number| format!("{}:{number}", lead.name)))
            .collect();
        let pole = |(at, residue): (usize, &Residue)| {
            let mut coupling: Vec<c64> =
                amplitudes.iter().flat_map(|own| own.col_as_slice(at)).map(|amplitude| SQRT_2 * amplitude).collect();
            let largest = coupling.iter().map(|part| part.norm()).fold(0.0, f64::max);
            let leading = coupling.iter().find(|part| part.norm() > 0.7 * largest);
            let is_negative = leading.is_some_and(|part| part.re + 0.3 * part.im < 0.0);
            coupling.iter_mut().filter(|_| is_negative).for_each(|part| *part = -*part);
            let exponents = outlets.channels.iter().flat_map(|channels| &channels.exponents);
            let leak: f64 =
                coupling.iter().zip(exponents).filter(|pair| pair.1.im == 0.0).map(|pair| pair.0.norm_sqr()).sum();
            let k =
                if is_narrow && outlets.are_only_loss { c64::new(residue.pole.re, -0.5 * leak) } else { residue.pole };
            Pole {
                k,
                channels: names.clone(),
                coupling,
                crosstalk: 2.0 * outlets.overlap * largest,
                offset: residue.offset,
                strengths: strengths.subcols(at, 1).to_owned(),
            }
        };
        Ok(residues.iter().enumerate().map(pole).collect())
    }

    /// The channels of the real axis, followed straight down to `k`.
    fn outlets(&self, k: c64) -> Result<Outlets, Error> {
        let materials = self.materials_at(k.re.into())?;
        let (system, cells) = (self.system(&materials), self.system(&materials).cells());
        let (closed, mut all) = (system.close_all(|lead| system.close(lead, &cells[lead], 0))?, Vec::new());
        for (lead, closed) in closed.iter().enumerate() {
            let channels = system.channels(lead, closed, false)?;
            if k.im == 0.0 || channels.count() == 0 {
                all.push(channels);
                continue;
            }
            let (cell, end) = self.spectrum(lead, k)?;
            let path = |share: f64| c64::new(k.re, share * k.im);
            let exponents =
                self.follow(lead, channels.exponents, (&path, &end), |spectrum, known| recognised(spectrum, known))?;
            let (mut channels, convention) = (Channels::none(cell.section().len()), system.convention(lead, closed));
            for alike in exponents.chunk_by(|a, b| (a - b).norm() < convention.tie) {
                channels = channels.joined(&Channels::damped(&cell, alike, convention).map_err(system.in_lead(lead))?);
            }
            all.push(channels);
        }
        let take_all_power = closed.iter().zip(&all).all(|(closed, channels)| channels.count() >= closed.carriers());
        let overlap = closed.iter().filter_map(|closed| closed.guided.as_ref()?.overlap).fold(0.0, f64::max);
        Ok(Outlets { channels: all, overlap, are_only_loss: take_all_power && self.is_lossless(&materials) })
    }
}

fn are_close(a: &Residue, b: &Residue) -> bool {
    (a.pole - b.pole).norm() < CLOSE * a.pole.re
}

/// What each run of neighbours that belong together gives.
fn in_groups<T: Clone + Send>(
    mut residues: Vec<Residue>,
    belong_together: impl Fn(&Residue, &Residue) -> bool,
    of_group: impl Fn(&[Residue]) -> Result<Vec<T>, Error> + Send + Sync,
) -> Result<Vec<T>, Error> {
    residues.sort_by(|a, b| a.pole.re.total_cmp(&b.pole.re));
    let groups: Vec<_> = residues.chunk_by(belong_together).collect();
    Ok(groups.into_par_iter().map(of_group).collect::<Result<Vec<_>, _>>()?.concat())
}

/// Puts the poles on the real axis that cannot be told from it.
fn with_trapped(mut poles: Vec<Pole>, outlets: &Outlets) -> Vec<Pole> {
    for pole in poles.iter_mut().filter(|pole| pole.k.im.abs() < TRAPPED * pole.k.re) {
        pole.k.im = 0.0;
        pole.coupling.iter_mut().filter(|_| outlets.are_only_loss).for_each(|amplitude| *amplitude = c64::ZERO);
    }
    poles
}

/// The exponents that continue the known ones, if no other is nearly as near.
fn recognised(spectrum: &Spectrum, known: &[c64]) -> Option<Vec<c64>> {
    let next = |&alpha: &c64| {
        let (nearest, distance) = (spectrum.nearest(alpha), |a: c64, b: c64| spectrum.difference(a, b).norm());
        let rival = nearest.iter().find(|&&other| distance(other, nearest[0]) > 1e-5);
        rival.is_none_or(|&rival| distance(nearest[0], alpha) < 0.4 * distance(rival, alpha)).then(|| nearest[0])
    };
    known.iter().map(next).collect()
}

fn vectors(residues: &[Residue]) -> [CMat; 2] {
    let all = |part: fn(&Residue) -> &CMat| hstack(&Vec::from_iter(residues.iter().map(|of| part(of).as_ref())));
    [all(|residue| &residue.right), all(|residue| &residue.left)]
}

/// For each left vector, the sources' strengths that excite its mode by 1 and the others not at all.
fn exciting(left: &CMat) -> Result<CMat, Error> {
    Ok(least_squares(left.as_ref(), CMat::identity(left.nrows(), left.nrows()).as_ref())?.transpose().to_owned())
}

/// The outputs of modes u for which the inverse of the whole matrix has the term u uᵀ/(k − pole).
fn normalised(mut right: CMat, left: &CMat, is_symmetric: bool) -> Result<CMat, Error> {
    let count = right.ncols();
    // The response is the negative of that inverse, so right = u C, where this is Cᵀ C.
    let mixing = least_squares(right.subrows(0, left.nrows()), left.as_ref())?;
    let mut form = -solve(mixing.as_ref(), CMat::identity(count, count).as_ref())?;
    for j in 0..count {
        let sizes = right.col(j).subrows(0, left.nrows()).norm_l2() / left.col(j).norm_l2();
        let root = if is_symmetric { form[(j, j)] } else { sizes.into() }.sqrt();
        right.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry /= root);
        // A degenerate pole's vectors come as any mixture.
        for later in (j + 1..count).filter(|_| is_symmetric) {
            let share = form[(j, later)] / root;
            (0..right.nrows()).for_each(|i| right[(i, later)] = right[(i, later)] - share * right[(i, j)]);
            (j + 1..count)
                .for_each(|other| form[(other, later)] = form[(other, later)] - form[(other, j)] / root * share);
        }
    }
    Ok(right)
}
