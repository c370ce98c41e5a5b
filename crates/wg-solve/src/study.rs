//! Comparing closures on one mesh, with the junction factored once.

use crate::discrete::Discretisation;
use crate::ladder::{first_order, rungs};
use crate::leads::{Case, ClosedLead};
use crate::model::Model;
use crate::picture::Kept;
use crate::solve::Attempt;
use crate::{Error, LeadMethod, Options, Problem, Solution};
use rayon::prelude::*;
use std::sync::Arc;
use wg_dtn::{LeadCell, LeadClosure};
use wg_fem::Condensed;

/// A problem at one resolution, with its junction and its cells condensed. Each closure then costs a small solve.
pub struct Study {
    model: Arc<Model>,
    options: Options,
    spaces: Discretisation,
    cells: Vec<Arc<LeadCell>>,
    junction: Arc<Condensed>,
}

/// Every lead of a [`Study`], closed in one way.
pub struct Closures(Vec<ClosedLead>);

impl Study {
    /// Meshes and condenses with the options' order and edge, or else with the first that their tolerance would try.
    pub fn new(problem: &Problem, options: &Options) -> Result<Self, Error> {
        let (model, options) = (Arc::new(Model::new(problem, options)?), options.clone());
        let rung = rungs(first_order(&model, &options), &options)[0];
        let spaces = Discretisation::new(&model, &model.mesh(rung.scale)?, rung, &options)?;
        let cells = spaces.lead_cells(&model, &model.materials, options.fields);
        let (junction, condensed) = rayon::join(
            || spaces.condense(&model, &model.materials, &cells, options.fields),
            || {
                cells
                    .par_iter()
                    .zip(&model.twins)
                    .filter(|pair| pair.1.is_none())
                    .try_for_each(|(cell, _)| cell.condensed().map(drop))
            },
        );
        let junction = condensed.and(junction).map_err(|error| model.materials.explain(problem, &error))?;
        Ok(Self { model, options, spaces, cells, junction: Arc::new(junction) })
    }

    /// Each lead's cell.
    pub fn cells(&self) -> &[Arc<LeadCell>] {
        &self.cells
    }

    /// The unknowns of the junction and of `buffer` cells of each lead.
    pub fn unknowns(&self, buffer: usize) -> usize {
        self.spaces.unknowns(&self.model, &self.cells, buffer)
    }

    /// Closes every lead.
    pub fn close(&self, closure: &dyn LeadClosure) -> Result<Closures, Error> {
        let case = Case::new(&self.model, &self.options);
        case.close_all(|lead| case.close_by(lead, &self.cells[lead], closure, LeadMethod::Custom)).map(Closures)
    }

    /// Solves with `buffer` cells between each port and its closure. There is no error estimate.
    pub fn solve(&self, closures: &Closures, buffer: usize) -> Result<Solution, Error> {
        if !closures.0.iter().map(|lead| Arc::as_ptr(&lead.cell)).eq(self.cells.iter().map(Arc::as_ptr)) {
            return Err(Error::input("these closures belong to another study"));
        }
        let (case, k) = (Case::new(&self.model, &self.options), self.model.problem.k());
        let (attempt, joined) = Attempt::join(case, k, &self.spaces, self.junction.clone(), &closures.0, buffer)?;
        let kept = self.options.fields.then(|| Arc::new(Kept { model: self.model.clone(), joined }));
        Ok(Solution { kept, timings: self.model.timings.phases(), ..attempt.solution })
    }
}
