//! Uniform open leads that leave by one side, whose modes overlap.
//!
//! Their channels are the orthonormal combinations of the common modes that are nearest to each lead's own modes
//! (Löwdin's symmetric orthogonalisation), on the plane of the outermost port. The fundamental modes combine only
//! with each other, and so do the second ones, unless modes of two such ranks are matched in phase.

use super::open_modes::OpenModes;
use crate::{ClosedLead, Guided, System};
use std::sync::Arc;
use wg_cell::ElementCell;
use wg_dense::{CMat, I, c64, hstack, mul, mul_transpose, norm_max, solve};
use wg_dtn::{Cell, Channels, HalfGuide, ModeBasis, Taps};
use wg_model::{Error, TapLine};

/// Own modes with less than this share in the common ones are not all guided once the cores lie side by side.
const LEAST_SHARE: f64 = 1e-3;

/// Own modes of different ranks combine if a common mode has this share of its power in each.
const MATCHED_SHARE: f64 = 0.05;

/// Neither may be more than this many times as far from its β as another mode of the same lead is.
const FARTHEST_MATCH: f64 = 2.0;

/// A lead among those that share a line, and whether it runs against the first of them.
#[derive(Clone, Copy)]
struct Member {
    lead: usize,
    is_reversed: bool,
}

impl System<'_> {
    /// Gives the tapped leads that share a line their common modes. `leads` may leave out the others.
    pub(crate) fn couple(&self, leads: &mut [Option<ClosedLead>]) -> Result<(), Error> {
        for group in self.groups() {
            let own: Vec<Arc<Guided>> =
                group.iter().filter_map(|one| leads[one.lead].as_ref()?.guided.clone()).collect();
            let is_alone = matches!(&own[..], [only] if group.len() == 1 && only.shared.count() == only.count);
            if is_alone || own.len() < group.len() || own.iter().any(|guided| guided.overlap.is_some()) {
                continue;
            }
            for ((member, guided), taps) in group.iter().zip(&own).zip(self.common_taps(&group, &own)?) {
                let closed = leads[member.lead].as_mut().expect("each member has been closed");
                closed.guided = Some(Arc::new(guided.launched_by(taps)));
            }
        }
        Ok(())
    }

    /// What each tap on a shared line reads of the wave that another launches, besides what a lone lead's would.
    ///
    /// The common modes drift apart between the ports and the line, so there the taps are no longer orthonormal.
    pub(crate) fn crosstalk(&self, leads: &[HalfGuide<ElementCell>]) -> Vec<([usize; 2], CMat)> {
        let between = |reader: Member, source: Member| {
            let weights = leads[reader.lead].taps()?.weights();
            let traces = turned(&leads[source.lead].taps()?.traces(), reader.is_reversed != source.is_reversed);
            let readings = mul_transpose(weights.as_ref(), traces.as_ref());
            let alone = |i: usize, j: usize| I * f64::from(reader.lead == source.lead && i == j);
            let excess = |i: usize, j: usize| -0.5 * (readings[(i, j)] - alone(i, j));
            Some(([reader.lead, source.lead], CMat::from_fn(readings.nrows(), readings.ncols(), excess)))
        };
        let pairs = |group: &Vec<Member>| {
            let group = group.clone();
            (0..group.len() * group.len()).map(move |at| (group[at / group.len()], group[at % group.len()]))
        };
        self.groups().iter().flat_map(pairs).filter_map(|(reader, source)| between(reader, source)).collect()
    }

    /// The tapped leads, in sets that have one line.
    fn groups(&self) -> Vec<Vec<Member>> {
        let places =
            |line: &TapLine| line.sides.iter().map(|side| side.map(|side| (side.0, side.1))).collect::<Vec<_>>();
        let mut groups: Vec<(Vec<_>, Vec<Member>)> = Vec::new();
        for (lead, line) in self.spaces.taps.iter().enumerate().filter_map(|(lead, line)| Some((lead, line.as_ref()?)))
        {
            let own = places(line);
            match groups.iter_mut().find(|(first, _)| *first == own || first.iter().rev().eq(&own)) {
                Some((first, members)) => members.push(Member { lead, is_reversed: *first != own }),
                None => groups.push((own, vec![Member { lead, is_reversed: false }])),
            }
        }
        groups.into_iter().map(|(_, members)| members).collect()
    }

    fn common_taps(&self, group: &[Member], own: &[Arc<Guided>]) -> Result<Vec<Taps>, Error> {
        let first = group[0].lead;
        let period = |lead: usize| self.model.geometry.frame(lead).period;
        let betas = |at: usize| own[at].modes.exponents.iter().map(move |alpha| alpha / period(group[at].lead));
        let own_betas: Vec<c64> = (0..group.len()).flat_map(betas).collect();
        let cell = self.common_cell(first);
        let in_first_cell: Vec<c64> = own_betas.iter().map(|beta| beta * cell.period()).collect();
        let open = OpenModes::new(self, first, &cell, &self.section_exponents(first, &cell)?);
        let common = open.around(&in_first_cell)?;
        if common.count() < own_betas.len() || own.iter().all(|guided| guided.too_weak.is_none()) {
            open.too_weak.map_or(Ok(()), Err)?;
        }

        let stacked = |part: fn(&ModeBasis) -> &CMat| {
            let blocks =
                group.iter().zip(own).map(|(one, guided)| turned(part(&guided.modes.outgoing), one.is_reversed));
            hstack(&blocks.collect::<Vec<_>>().iter().map(CMat::as_ref).collect::<Vec<_>>())
        };
        let overlaps = common.amplitudes(stacked(|of| &of.traces).as_ref(), stacked(|of| &of.fluxes).as_ref());
        // Rounding leaves modes that are nearly degenerate short of orthogonal.
        let gram = common.amplitudes(common.outgoing.traces.as_ref(), common.outgoing.fluxes.as_ref());
        let ranks: Vec<usize> = own.iter().flat_map(|guided| 0..guided.modes.count()).collect();
        let leads: Vec<usize> =
            own.iter().enumerate().flat_map(|(at, guided)| vec![at; guided.modes.count()]).collect();
        let detuning = |mode: usize, own: usize| (common.exponents[mode] - in_first_cell[own]).norm();
        // A weak mode's tail overlaps its neighbour's modes whatever their phases, so a large share alone shows nothing.
        let is_in_phase = |mode: usize, own: usize| {
            let mut rivals = (0..leads.len()).filter(|&other| leads[other] == leads[own]);
            rivals.all(|other| detuning(mode, own) <= FARTHEST_MATCH * detuning(mode, other))
        };
        let projected = within_families(solve(gram.as_ref(), overlaps.as_ref())?, ranks, is_in_phase);
        let overlaps = mul(gram.as_ref(), projected.as_ref());
        let root = inverse_root(mul_transpose(overlaps.as_ref(), projected.as_ref()));
        let combinations = mul(projected.as_ref(), root.ok_or_else(|| self.too_close(group))?.as_ref());

        let depths = group.iter().filter_map(|member| self.spaces.taps[member.lead].as_ref()).map(|line| line.depth);
        let depth = depths.fold(f64::INFINITY, f64::min);
        let mut start = 0;
        let taps = |(member, guided): (&Member, &Arc<Guided>)| {
            let entry = |mode: usize, tap: usize| {
                let drift = common.exponents[mode] / cell.period() - own_betas[start + tap];
                combinations[(mode, start + tap)] * (-I * drift * depth).exp()
            };
            let mix = CMat::from_fn(common.count(), guided.modes.count(), entry);
            start += guided.modes.count();
            Taps { modes: in_cell_of(&common, member.is_reversed, period(member.lead) / cell.period()), mix }
        };
        Ok(group.iter().zip(own).map(taps).collect())
    }

    /// A lead's cell with the other leads' cores in it.
    fn common_cell(&self, lead: usize) -> ElementCell {
        let own = self.cell(lead);
        let Some(mesh) = self.spaces.taps[lead].as_ref().and_then(|line| line.common.clone()) else { return own };
        self.open_cell(mesh, own.period(), own.width())
    }

    fn too_close(&self, group: &[Member]) -> Error {
        let leads = self.model.problem.leads();
        let names: Vec<String> = group.iter().map(|member| format!("\"{}\"", leads[member.lead].name)).collect();
        let message = format!("side by side, the leads {} have fewer modes than each has alone", names.join(" and "));
        let help = "make them one lead, whose port covers all their cores, or draw them further apart";
        self.model.problem.error_at(leads[group[group.len() - 1].lead].port_place, message).with_help(help).into()
    }
}

/// Keeps each common mode, a row, in the family of own modes that has most of it. A family starts as one rank.
fn within_families(shares: CMat, mut families: Vec<usize>, is_in_phase: impl Fn(usize, usize) -> bool) -> CMat {
    let power = |common: usize, own: usize| shares[(common, own)].norm_sqr();
    for common in 0..shares.nrows() {
        let matched = (0..shares.ncols()).filter(|&own| power(common, own) > MATCHED_SHARE && is_in_phase(common, own));
        let merged: Vec<usize> = matched.map(|own| families[own]).collect();
        families.iter_mut().filter(|family| merged.contains(family)).for_each(|family| *family = merged[0]);
    }
    let nearest = |common: usize| (0..shares.ncols()).max_by(|&a, &b| power(common, a).total_cmp(&power(common, b)));
    let homes: Vec<Option<usize>> =
        (0..shares.nrows()).map(|common| nearest(common).map(|own| families[own])).collect();
    CMat::from_fn(shares.nrows(), shares.ncols(), |i, j| shares[(i, j)] * f64::from(homes[i] == Some(families[j])))
}

/// Values on a line, in the order of a lead that may run against it.
fn turned(values: &CMat, is_reversed: bool) -> CMat {
    if is_reversed { values.reverse_rows().to_owned() } else { values.clone() }
}

/// The same modes for another lead on their line, whose cell is `ratio` times as long.
fn in_cell_of(modes: &Channels, is_reversed: bool, ratio: f64) -> Channels {
    let mut modes = modes.clone();
    for basis in [&mut modes.outgoing, &mut modes.dual] {
        basis.traces = turned(&basis.traces, is_reversed);
        basis.fluxes = turned(&basis.fluxes, is_reversed);
    }
    modes.exponents.iter_mut().for_each(|alpha| *alpha *= ratio);
    modes
}

/// A^{-1/2} by the iteration of Denman and Beavers, unless A is nearly singular.
fn inverse_root(matrix: CMat) -> Option<CMat> {
    let identity = CMat::identity(matrix.nrows(), matrix.nrows());
    let mut root = matrix;
    let mut inverse = identity.clone();
    for _ in 0..40 {
        if norm_max((mul(root.as_ref(), inverse.as_ref()) - &identity).as_ref()) < 1e-14 {
            break;
        }
        let [of_root, of_inverse] = [&root, &inverse].map(|of| solve(of.as_ref(), identity.as_ref()).ok());
        root = (root + of_inverse?) * 0.5;
        inverse = (inverse + of_root?) * 0.5;
    }
    (norm_max(inverse.as_ref()) < LEAST_SHARE.sqrt().recip()).then_some(inverse)
}
