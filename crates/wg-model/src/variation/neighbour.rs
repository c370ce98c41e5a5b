//! A model's own meshes, carried over to a problem that differs a little.

use super::landmarks;
use crate::creases_of::creases_of;
use crate::layout::layout;
use crate::materials::{BESIDE, Materials, OPEN};
use crate::model::at_line;
use crate::regions::Meshes;
use crate::{Error, Model, Request};
use wg_base::{distance, minus};
use wg_mesh::Motion;
use wg_problem::{Part, Problem};

/// No edge is taken for one that is further away than this share of the drawing's size.
const REACH: f64 = 2e-3;

/// A problem that differs a little from a model's.
pub struct Neighbour<'a> {
    base: &'a Model,
    /// If its leads or its exterior may differ.
    own: Option<Box<Model>>,
    materials: Materials,
    motion: Option<Motion>,
}

impl Model {
    /// `request` must be the one that this model was made with.
    ///
    /// # Errors
    /// If the problem is not valid, or no motion of the meshes reaches it.
    pub fn neighbour(&self, problem: &Problem, request: &Request) -> Result<Neighbour<'_>, Error> {
        let (materials, reach) = (Materials::undispersed(problem, &self.exterior), REACH * self.extent(None));
        self.refuse_to_move_a_jump(problem, &materials)?;
        let same_terms = || materials.terms().zip(self.materials.terms()).all(|(a, b)| a.formula == b.formula);
        let steps = [problem, &self.problem].map(|of| of.setting().floquet.as_ref().map(|floquet| floquet.step));
        let same_surroundings = problem.k() == self.problem.k()
            && steps[0] == steps[1]
            && materials.has_phases_of(&self.materials)
            && problem.setting().bend == self.problem.setting().bend
            && have_same_leads(problem, &self.problem)
            && problem.setting().beams == self.problem.setting().beams
            && (!self.exterior.is_open() || same_terms());
        let same_creases = || creases_of(problem).is_some_and(|theirs| self.creases.is_same(&theirs));
        if same_surroundings && same_creases() {
            let changed = changed_copies(self.problem.junction(), problem.junction());
            let is_shared = |wall: usize| [OPEN, BESIDE].contains(&wall) || steps[0].is_some();
            let mut motion = None;
            if !changed.is_empty() {
                let other = layout(problem, &materials, request.nearby.as_ref(), &self.pixels)?.domain.junction;
                motion = self.geometry.geometry.local_motion([&self.drawn, &other], &changed, reach, is_shared);
            }
            if changed.is_empty() || motion.is_some() {
                return Ok(Neighbour { base: self, own: None, materials, motion });
            }
        }
        let mut own = Model::new(problem, request)?;
        let has_same_parts = own.materials.media.len() == self.materials.media.len() && self.ports_follow(&own);
        let motion = has_same_parts.then(|| self.geometry.geometry.motion_to(&own.geometry.geometry, reach)).flatten();
        let motion = motion.ok_or_else(|| Error::no_answer("the drawing changes its topology at this very value"))?;
        if let Some(lead) = (0..self.uniform.len()).find(|&lead| self.uniform[lead] != own.uniform[lead]) {
            return Err(Error::no_answer(format!(
                "lead \"{}\" is uniform only at this very value",
                problem.leads()[lead].name
            )));
        }
        (own.scales, own.equivalents, own.opposites) = (self.scales, self.equivalents.clone(), self.opposites.clone());
        Ok(Neighbour { base: self, own: Some(Box::new(own)), materials, motion: Some(motion) })
    }

    /// A jump that the mesh does not follow crosses no quadrature point in a small step, which would hide its motion.
    fn refuse_to_move_a_jump(&self, problem: &Problem, materials: &Materials) -> Result<(), Error> {
        let Some(place) = self.unfollowed_jump else { return Ok(()) };
        let mut pairs = materials.terms().zip(self.materials.terms()).filter(|pair| !pair.0.kind.is_source());
        if landmarks(problem) == landmarks(&self.problem) && pairs.all(|(a, b)| a.formula.jumps_like(b.formula)) {
            return Ok(());
        }
        let cause =
            "the mesh does not follow a jump in this expression, and so cannot move with it; draw it as a shape";
        Err(Error::no_answer(at_line(&self.problem, place, cause)))
    }

    /// A port that leaves a corner by a small step is snapped back onto it, which would hide the step.
    fn ports_follow(&self, other: &Self) -> bool {
        let snapping = |model: &Self, lead: usize, end: usize| {
            let frame = model.geometry.frame(lead);
            minus(frame.to_global([0.0, end as f64 * frame.width]), model.problem.leads()[lead].port[end])
        };
        // A periodic lead with open sides has been widened.
        let leads =
            (0..self.uniform.len()).filter(|&lead| self.exterior.is_open_lead(lead) == self.exterior.is_tapped(lead));
        leads.flat_map(|lead| [(lead, 0), (lead, 1)]).all(|(lead, end)| {
            distance(snapping(self, lead, end), snapping(other, lead, end)) < 1e-9 * self.extent(None)
        })
    }
}

impl Neighbour<'_> {
    /// A model with its leads and its exterior.
    pub fn model(&self) -> &Model {
        self.own.as_deref().unwrap_or(self.base)
    }

    /// Its coefficients.
    pub fn materials(&self) -> &Materials {
        self.own.as_ref().map_or(&self.materials, |own| &own.materials)
    }

    /// Whether anything beyond the junction may differ.
    pub fn changes_leads(&self) -> bool {
        self.own.is_some()
    }

    /// Its meshes from the base's [`Model::without_layers`], and the largest strain of a triangle, unless nothing moves.
    pub fn meshes(&self, base: &wg_mesh::Meshes, order: f64) -> Option<(Meshes, f64)> {
        let (meshes, strain) = base.moved(self.motion.as_ref()?);
        Some((self.model().completed(meshes, order), strain))
    }
}

/// Whether two settings of one file have the same leads, but for k.
pub(crate) fn have_same_leads(one: &Problem, other: &Problem) -> bool {
    let same_shape =
        |(a, b): (&wg_problem::Shape, &wg_problem::Shape)| (&a.q, &a.a, &a.boundary) == (&b.q, &b.a, &b.boundary);
    one.leads().iter().zip(other.leads()).all(|(one, other)| {
        let (a, b) = (&one.part, &other.part);
        (one.port, one.period, one.shift, a.shapes.len()) == (other.port, other.period, other.shift, b.shapes.len())
            && (&a.q, &a.a, &a.boundary) == (&b.q, &b.a, &b.boundary)
            && a.shapes.iter().zip(&b.shapes).all(same_shape)
            && changed_copies(a, b).is_empty()
    })
}

/// Which of all the copies of a part's shapes lie elsewhere in another setting.
fn changed_copies(one: &Part, other: &Part) -> Vec<usize> {
    let copies = one.shapes.iter().zip(&other.shapes).flat_map(|(a, b)| {
        let is_same = a.contour == b.contour;
        a.offsets.iter().zip(&b.offsets).map(move |(ours, theirs)| is_same && ours == theirs)
    });
    copies.enumerate().filter(|copy| !copy.1).map(|copy| copy.0).collect()
}
