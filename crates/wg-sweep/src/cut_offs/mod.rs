//! Interpolating across the cut-offs of uniform leads.
//!
//! Each cut-off is a branch point of S, but not of the junction. So the modes that open are given one fixed β, the
//! junction's response to them is fitted, and at each value they get their own β back.

mod ended;
mod wavenumbers;

use crate::block::{BlockFit, FEWEST_VALUES, TIGHTEST};
use crate::runner::Runner;
use ended::Ended;
use wavenumbers::Wavenumbers;
use wg_base::Shortcut;
use wg_dense::{CMat, norm_max};
use wg_dtn::Cell;
use wg_model::{Materials, Model};
use wg_scatter::{ModalResponse, Solution};
use wg_system::{Discretisation, PortSystem, System};

/// The modes of the leads, over values that share their meshes.
pub(super) struct CutOffs<'a> {
    model: &'a Model,
    wavenumbers: Wavenumbers,
    /// The order of the level which they were found for.
    order: usize,
}

impl<'a> CutOffs<'a> {
    /// None unless the values cross a cut-off, and the problem is one that can be fitted across it.
    ///
    /// `squares_at` gives the β² of each lead at a value's index, as these `spaces` have them.
    pub fn new(
        runner: &Runner<'_>,
        model: &'a Model,
        indices: &[usize],
        spaces: &Discretisation,
        squares_at: impl Fn(usize) -> Option<Vec<Vec<f64>>> + Sync,
    ) -> Option<Self> {
        runner.options.shortcuts.allow(Shortcut::CutOffFit).then_some(())?;
        let is_plain = |lead: usize| {
            model.uniform[lead] && !model.exterior.is_open_lead(lead) && model.problem.leads()[lead].channels.is_none()
        };
        let (leads, is_wanted) = (0..model.uniform.len(), runner.options.tolerance >= TIGHTEST);
        // This fit gives S alone.
        (model.problem.setting().illuminations().next().is_none() && runner.options.incoming.is_none()).then_some(())?;
        (is_wanted && indices.len() >= FEWEST_VALUES && leads.clone().all(is_plain)).then_some(())?;
        let pencil = |materials: &Materials, lead: usize| {
            let cell = System::new(model, materials, spaces, runner.options).cell(lead);
            (!cell.face.has_vectors()).then(|| cell.pencil().clone())
        };
        let own_pencils: Vec<_> = leads.clone().map(|_| std::sync::OnceLock::new()).collect();
        let bulk_at = |place: usize| {
            let problem = runner.problem_at(indices[place]).ok()?;
            let own = Materials::undispersed(&problem, &model.exterior);
            (!own.driven() && own.operator.is_symmetric()).then_some(())?;
            let of_lead = |lead: usize| match model.materials.index_squared(lead) {
                Some(_) => Some(problem.k().powi(2) * own.index_squared(lead)?),
                None => {
                    // It is made outside the lock, since the work may use the thread pool.
                    let kept = own_pencils[lead].get().cloned().or_else(|| pencil(&model.materials, lead))?;
                    rise(own_pencils[lead].get_or_init(|| kept), &pencil(&own, lead)?)
                }
            };
            leads.clone().map(of_lead).collect()
        };
        let values: Vec<f64> = indices.iter().map(|&index| runner.values[index]).collect();
        Some(Self {
            model,
            wavenumbers: Wavenumbers::new(&values, bulk_at, |place| squares_at(indices[place]))?,
            order: spaces.level.order,
        })
    }

    /// Whether the modes are as accurate as a solve at this order makes those near a cut-off. No estimate sees their error.
    pub fn serves(&self, order: usize) -> bool {
        order <= self.order + 4
    }

    /// What a fit needs of a solve.
    pub fn response(&self, system: System<'_>, ports: &PortSystem, solution: &Solution) -> Option<ModalResponse> {
        ModalResponse::new(system, ports, &self.wavenumbers.counts(), solution)
    }

    /// A fit of these values, if that may pay.
    pub fn fit(&self, values: &[f64]) -> Option<BlockFit<'_>> {
        (values.len() >= FEWEST_VALUES).then(|| Ended::new(self.model, &self.wavenumbers, values))?.map(BlockFit::new)
    }
}

/// What every β² of a cross-section gains from one pencil to another, if the modes keep their shapes.
///
/// They do if the pencils differ by a multiple of their common weight, as those of an electron at two energies do.
fn rise([weight, before]: &[CMat; 2], [other_weight, after]: &[CMat; 2]) -> Option<f64> {
    let trace = |of: &CMat| (0..of.nrows()).map(|at| of[(at, at)].re).sum::<f64>();
    let change = before - after;
    let rise = trace(&change) / trace(weight);
    let rest = norm_max((change - weight * rise).as_ref());
    let scale = norm_max(before.as_ref()).max(norm_max(after.as_ref()));
    (weight == other_weight && rest <= 1e-14 * scale).then_some(rise)
}
