//! The derivative with respect to any parameter: the equations are differenced on a moved mesh, and nothing is factored
//! again but the leads that it changes.

use super::slope::{Level, Slope};
use crate::Error;
use rayon::prelude::*;
use wg_dense::{CMat, norm_max};
use wg_model::{Materials, Model, Neighbour, PerOwner, Request, Variation};
use wg_system::{Discretisation, System};

/// A step may strain a triangle by this much, and bend the leads' share of S by this much.
const LARGEST_STRAIN: f64 = 0.02;
const LARGEST_BEND: f64 = 2e-3;

/// Each level comes with its meshes, before their layers were added.
pub(super) fn slope(
    model: &Model,
    request: &Request,
    variation: &Variation,
    levels: &[(&Level<'_>, wg_mesh::Meshes)],
) -> Result<Slope, Error> {
    let [low, high] = &variation.problems;
    let (low, high) = rayon::join(|| model.neighbour(low, request), || model.neighbour(high, request));
    let ends = [low?, high?];
    let found = levels.par_iter().map(|(level, meshes)| level.difference(meshes, &ends));
    let found: Vec<(CMat, f64)> = found.collect::<Result<_, _>>()?;
    let span = 2.0 * variation.step;
    let error = (found[0].1 + variation.error * norm_max(found[0].0.as_ref())) / span;
    let known = model.problem.warnings();
    let new = variation.problems[1].warnings().iter().filter(|warning| !known.contains(warning));
    Ok(Slope {
        levels: found.into_iter().map(|(difference, _)| difference * span.recip()).collect(),
        error,
        scale: variation.scale,
        warnings: new.filter(|new| new.subject != wg_base::Subject::Gain).map(ToString::to_string).collect(),
    })
}

impl Level<'_> {
    /// S at the higher end less S at the lower, and the error that the leads' curvature and their cut tails make in that.
    fn difference(&self, meshes: &wg_mesh::Meshes, ends: &[Neighbour<'_>; 2]) -> Result<(CMat, f64), Error> {
        let [low, high] = ends.each_ref().map(|end| self.moved(meshes, end));
        let spaces = [low?, high?];
        let [low, high] = [0, 1].map(|at| {
            let spaces = spaces[at].as_ref().unwrap_or(self.system.spaces);
            System::new(ends[at].model(), ends[at].materials(), spaces, self.system.options)
        });
        let triangles = changed_triangles(&low, &high);
        let mut difference =
            high.through_junction(&self.adjoint, &triangles)? - low.through_junction(&self.adjoint, &triangles)?;
        if !ends.iter().any(Neighbour::changes_leads) {
            return Ok((difference, 0.0));
        }
        let (lower, higher) = rayon::join(|| low.through_leads(&self.adjoint), || high.through_leads(&self.adjoint));
        let (lower, higher) = (lower?, higher?);
        let first = norm_max((&higher.s - &lower.s).as_ref());
        let second = norm_max((&higher.s + &lower.s - &self.s - &self.s).as_ref());
        if !(second <= LARGEST_BEND * first + 1e-9) {
            return Err(Error::no_answer(
                "S has a kink or a jump at this very value, as on a cut-off, or where two channels change places",
            ));
        }
        difference += higher.s - lower.s + higher.by_taps - lower.by_taps;
        // A weak mode's far tail changes by many times its own share of the parameter.
        let in_tails: f64 = higher.missed.iter().zip(&lower.missed).map(|(high, low)| (high - low).abs()).sum();
        Ok((difference, second * (second / first).min(LARGEST_BEND) + in_tails))
    }

    /// A neighbour's spaces, unless they are ours.
    fn moved(&self, meshes: &wg_mesh::Meshes, neighbour: &Neighbour<'_>) -> Result<Option<Discretisation>, Error> {
        let Some((meshes, strain)) = neighbour.meshes(meshes, self.system.spaces.level.depth) else {
            return Ok(None);
        };
        let moved = self.system.spaces.moved(neighbour.model(), meshes).filter(|_| strain <= LARGEST_STRAIN);
        moved.map(Some).ok_or_else(|| Error::no_answer("the drawing is too near a change of its topology"))
    }
}

/// The triangles of the junction whose matrices differ between two systems.
fn changed_triangles(one: &System<'_>, other: &System<'_>) -> Vec<u32> {
    let (meshes, [ours, theirs]): (_, [&Materials; 2]) =
        ([one, other].map(|system| system.spaces.junction.mesh()), [one.materials, other.materials]);
    let is_global = one.model.problem.k() != other.model.problem.k()
        || !ours.has_phases_of(theirs)
        || one.model.exterior != other.model.exterior;
    let differs = |owner| ours.terms_of(owner).iter().zip(theirs.terms_of(owner)).any(|(a, b)| a.formula != b.formula);
    let PerOwner { media, walls } = ours.per_owner(differs);
    let changes = |triangle: usize| {
        is_global || media[ours.medium_of(meshes[0].medium(triangle))] || !meshes[0].is_unmoved(meshes[1], triangle)
    };
    let mut changed: Vec<bool> = (0..meshes[0].triangles().len()).map(changes).collect();
    for edge in meshes[0].walls() {
        changed[edge.triangle as usize] |= walls[ours.wall_of(edge.wall as usize)];
    }
    // In a magnetic field, a port's phases move with its lead.
    let on_faces = meshes[0].faces().iter().flat_map(|face| &face.segments).filter(|_| ours.operator.gauge.is_some());
    let on_faces: Vec<u32> = on_faces.flat_map(|segment| segment.vertices).collect();
    let touches_a_face = |at: usize| meshes[0].triangles()[at].iter().any(|corner| on_faces.contains(corner));
    (0..changed.len()).filter(|&at| changed[at] || touches_a_face(at)).map(|at| at as u32).collect()
}
