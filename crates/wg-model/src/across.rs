//! The wavenumbers across a guide. In a fibre they are far below those of its media, and so its triangles may be large.

use crate::{Model, Request};
use wg_operator::Owner;
use wg_problem::Boundary;

/// Modes are expected within this share of the β² that they are sought near.
const SPREAD: f64 = 4e-3;
/// A field that decays needs triangles no smaller than one that turns this much more slowly.
const DECAYING: f64 = 0.6;

/// Lowers each medium's wavenumber to what the wanted modes of an open cross-section have across it.
pub(crate) fn take_out_axial_part(model: &Model, request: &Request, wavenumbers: &mut [f64]) {
    let Some([low, high]) = axial_range(model, request) else { return };
    for (id, wavenumber) in wavenumbers.iter_mut().enumerate() {
        let [least, most] = squares_in(model, id);
        let across = (most - low).max(0.0).sqrt().max(DECAYING * (high - least).max(0.0).sqrt());
        let is_plain = !model.is_lossy(&model.materials, Owner::Medium(id)) && across > 0.0;
        *wavenumber = if is_plain { wavenumber.min(across) } else { *wavenumber };
    }
}

impl Model {
    /// Whether a mesh's medium lies beyond an open side, and may be denser than the light line.
    pub fn is_dense_layer(&self, number: usize) -> bool {
        let zone = self.materials.zone_of(number);
        let is_rarer = |&id: &usize| squares_in(self, id)[0] < squares_in(self, self.materials.medium_of(number))[1];
        // Walls and a phase can put that line below every medium.
        let is_confined = self.problem.setting().floquet.is_some()
            || self.problem.junction().boundaries().any(|wall| *wall != Boundary::Open);
        zone > 0
            && !self.exterior.zone(zone).is_corner()
            && (is_confined || self.exterior.outermost.iter().any(is_rarer))
    }
}

/// The least and the greatest β² of those modes, if only dielectrics guide them.
pub(crate) fn axial_range(model: &Model, request: &Request) -> Option<[f64; 2]> {
    let materials = &model.materials;
    let is_dielectric = |owner| match owner {
        Owner::Medium(id) => !model.is_indefinite(materials, owner) && materials.media[id].a.as_scalar().is_some(),
        Owner::Wall(id) => !materials.walls[id].boundary.has_terms(),
    };
    (model.is_cross_section && model.exterior.is_open() && materials.owners().all(is_dielectric)).then_some(())?;
    let light_line = model.exterior.outermost.iter().map(|&id| squares_in(model, id)[0]).fold(f64::INFINITY, f64::min);
    let highest = (0..materials.media.len()).map(|id| squares_in(model, id)[1]).fold(light_line, f64::max);
    // In a bend, the index that the guide seems to have rises outwards.
    let spread = SPREAD + model.problem.setting().bend.map_or(0.0, |(radius, _)| 2.0 * model.extent(None) / radius);
    let range =
        request.near.map_or([light_line, highest], |near| [1.0 - spread, 1.0 + spread].map(|share| share * near));
    Some(range).filter(|[low, high]| low < high)
}

/// The least and the greatest real part of a medium's squared wavenumber.
pub(crate) fn squares_in(model: &Model, id: usize) -> [f64; 2] {
    let squares = model.materials.bulk[id].square().sample(model.points_of(Owner::Medium(id)));
    [f64::min, f64::max].map(|pick| squares.iter().map(|square| square.re).reduce(pick).unwrap_or(0.0))
}
