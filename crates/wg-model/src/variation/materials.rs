//! Changes of the junction's materials alone. Those in different media share one central difference.

use super::{CHANGE, Differences};
use crate::materials::{Materials, values};
use crate::{Error, Model};
use wg_dense::worst;
use wg_operator::{Operator, Owner};
use wg_problem::Problem;

/// A second difference may be this share of the first.
const CURVED: f64 = 1e-4;
/// One that is smaller than this, beside no first difference, is that of a smooth extreme.
const STATIONARY: f64 = 1e-8;
const MOST_TRIALS: usize = 4;

/// Something that changes some media of the junction, and nothing else.
#[derive(Clone)]
pub struct MaterialChange {
    /// The caller's index of it.
    pub index: usize,
    /// Those media.
    pub media: Vec<usize>,
    /// What is taken from it, and added to it.
    pub step: f64,
    /// How much of it changes those media by about all of themselves.
    pub scale: f64,
}

impl Model {
    /// The equation with a grid's values all a step higher, less that with them a step lower.
    ///
    /// # Errors
    /// If the grid changes more than the junction's media, or they have no derivative.
    pub fn grid_difference(&self, index: usize) -> Result<(Operator, MaterialChange), Error> {
        let grid = &self.problem.grids()[index];
        let reads_it = |owner: &Owner| {
            let mut terms = self.materials.terms_of(*owner).into_iter().filter(|term| !term.kind.is_source());
            terms.any(|term| term.formula.grids().any(|own| own.name == grid.name))
        };
        let Some(media) = self.inner_media(self.materials.owners().filter(reads_it)) else {
            let cause = "it is used in a wall, or runs on into a lead or beyond an open side; keep its shape off those";
            return Err(Error::no_answer(cause));
        };
        if self.unfollowed_jump.is_some() && grid.is_smooth {
            return Err(Error::no_answer(
                "the mesh does not follow a jump in an expression, and so cannot move with it",
            ));
        }
        let step = CHANGE * if grid.size() > 0.0 { grid.size() } else { 1.0 };
        let raised =
            |changes: &[MaterialChange], sign: f64| self.problem.with_grid_raised(index, sign * changes[0].step);
        let (difference, mut found) =
            self.material_difference(vec![MaterialChange { index, media, step, scale: 1.0 }], raised, false)?;
        let kink = || Error::no_answer("an expression has a kink or a jump at one of its values");
        Ok((difference, found.pop().ok_or_else(kink)?))
    }

    /// The media that these owners are, if each is one of the junction's own.
    pub(super) fn inner_media(&self, owners: impl Iterator<Item = Owner>) -> Option<Vec<usize>> {
        let is_inner = |id: usize| self.is_drawn(id) && self.materials.media[id].lead.is_none();
        // With no lead, an angle of incidence is that in the junction's own medium.
        let sets_the_phase =
            |id: usize| id == 0 && self.problem.setting().floquet.is_some() && self.problem.leads().is_empty();
        let inner = |owner| {
            if let Owner::Medium(id) = owner { (is_inner(id) && !sets_the_phase(id)).then_some(id) } else { None }
        };
        owners.map(inner).collect()
    }

    /// The difference of the equation across the steps of changes that share no medium, and those that it serves.
    ///
    /// `changed` takes each step with a sign. Unless it `may_move_jumps`, that is not looked for.
    pub(super) fn material_difference(
        &self,
        mut changes: Vec<MaterialChange>,
        changed: impl Fn(&[MaterialChange], f64) -> Result<Problem, wg_problem::Error>,
        may_move_jumps: bool,
    ) -> Result<(Operator, Vec<MaterialChange>), Error> {
        let first_steps: Vec<f64> = changes.iter().map(|change| change.step).collect();
        for trial in 1.. {
            wg_base::checkpoint();
            let ends = [changed(&changes, -1.0)?, changed(&changes, 1.0)?]
                .map(|end| Materials::undispersed(&end, &self.exterior));
            let (mut served, mut is_settled) = (Vec::new(), true);
            for (change, first_step) in changes.iter_mut().zip(&first_steps) {
                let Some(Differences { first, second }) = self.differences_in(&change.media, &ends, may_move_jumps)
                else {
                    continue;
                };
                // At a kink it would fall only as fast as the step.
                let least = STATIONARY * (change.step / first_step).min(1.0).powi(2);
                let is_stationary = first <= 1e-14 && second <= least && (second > 0.0 || trial > 2);
                let factor = match first.max(second) / CHANGE {
                    _ if is_stationary => 1.0,
                    size if size > 10.0 || size < 0.01 && trial < 3 => size.recip().min(1e4),
                    _ if !(second <= CURVED * first) => 0.1,
                    _ => 1.0,
                };
                let scale = change.step / first.max(1e-3 * CHANGE);
                served.extend((factor == 1.0).then(|| MaterialChange { scale, ..change.clone() }));
                change.step *= factor;
                is_settled &= factor == 1.0;
            }
            if is_settled || trial == MOST_TRIALS {
                return Ok((ends[1].operator.minus(&ends[0].operator), served));
            }
        }
        unreachable!("the last trial returns")
    }

    /// None if a jump moves.
    fn differences_in(&self, media: &[usize], ends: &[Materials; 2], may_move_jumps: bool) -> Option<Differences> {
        let mut found = Differences::default();
        for &id in media {
            let owner = Owner::Medium(id);
            let ([lower, higher], points) = (ends.each_ref().map(|end| end.terms_of(owner)), self.points_of(owner));
            for ((low, term), high) in lower.iter().zip(self.materials.terms_of(owner)).zip(higher) {
                if term.kind.is_source() || low.formula == high.formula && low.formula == term.formula {
                    continue;
                } else if may_move_jumps && !term.formula.jumps_like(high.formula) {
                    return None;
                }
                let [low, middle, high] =
                    [low.formula, term.formula, high.formula].map(|formula| values(formula, points));
                let least = term.kind.scale(
                    self.materials.media[id].a.at(points[0]).xx().norm(),
                    self.problem.k(),
                    self.extent(None),
                );
                let scale = middle.iter().map(|value| value.norm_sqr()).fold(least * least, f64::max).sqrt();
                let largest = |of: &dyn Fn(usize) -> wg_dense::c64| {
                    (0..points.len()).map(|at| of(at).norm_sqr()).fold(0.0, worst).sqrt()
                };
                found.first = worst(found.first, 0.5 * largest(&|at| high[at] - low[at]) / scale);
                found.second = worst(found.second, largest(&|at| high[at] + low[at] - 2.0 * middle[at]) / scale);
            }
        }
        Some(found)
    }
}
