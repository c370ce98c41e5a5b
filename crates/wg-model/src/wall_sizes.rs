//! Walls that need small triangles beside them, though no medium does.

use crate::regions::Meshes;
use crate::skin::is_damped;
use crate::{CORNERS, Model, limits};
use wg_base::Point;
use wg_dense::c64;
use wg_mesh::{Mapped, Mesh, RefinementPoint};

/// Round a thin wire on the axis the field goes as log r, which triangles of this many radii can follow.
const RADII_PER_EDGE: f64 = 6.0;

/// The wavenumber of the wave that clings to a reactive wall, unless there is none or it dies out at once.
pub(crate) fn surface_wavenumber(medium: &wg_fem::Medium, g: c64, point: Point) -> Option<f64> {
    let [a, b] = [&medium.a, &medium.b].map(|coefficient| coefficient.sample(&[point])[0]);
    let square = b / a + (g / a).powi(2);
    ((g / a).re > 0.0 && !is_damped(square)).then(|| square.sqrt().re).filter(|beta| beta.is_finite())
}

/// Whether [`refinement_points`] can find any.
pub(crate) fn are_needed(model: &Model) -> bool {
    let has_negative_a = || model.materials.media.iter().any(|medium| medium.a.constant().is_none_or(|a| a.re <= 0.0));
    let binds = |g: &wg_problem::Formula| g.constant().is_none_or(|g| g.re > 0.0) || has_negative_a();
    model.problem.setting().azimuthal.is_some() || model.materials.walls.iter().filter_map(|wall| wall.g()).any(binds)
}

/// Points along walls with a surface wave, and along edges near the axis. `edges` is each medium's own size.
pub(crate) fn refinement_points(model: &Model, meshes: &Meshes, edges: &[f64], radians: f64) -> Vec<RefinementPoint> {
    let (materials, mut found) = (&model.materials, Vec::new());
    let cells = meshes.cells.iter().enumerate().filter_map(|(lead, mesh)| Some((Some(lead), mesh.as_ref()?)));
    for (part, mesh) in [(None, &meshes.junction)].into_iter().chain(cells) {
        let walls = mesh
            .walls()
            .iter()
            .map(|edge| (edge.triangle as usize, edge.side, materials.walls[edge.wall as usize].g()));
        for (triangle, side, g) in
            walls.chain(mesh.interfaces().into_iter().map(|(triangle, side)| (triangle, side, None)))
        {
            let (medium, at) = (mesh.medium(triangle), |share: f64| along(mesh, triangle, side, share));
            let length = (at(1.0)[0] - at(0.0)[0]).hypot(at(1.0)[1] - at(0.0)[1]);
            // An edge that ends on the axis does so in a corner, which is graded.
            let is_revolved = model.problem.setting().azimuthal.is_some() && at(0.0)[1].min(at(1.0)[1]) > 1e-8 * length;
            let mut share = 0.0;
            while share <= 1.0 && (is_revolved || g.is_some()) && found.len() < limits::TRIANGLES / 20 {
                let point = at(share);
                let wave = g.and_then(|g| surface_wavenumber(&materials.bulk[medium], g.at(point), point));
                let sizes = [wave.map(|beta| radians / beta), is_revolved.then_some(RADII_PER_EDGE * point[1])];
                let size = sizes.into_iter().flatten().fold(edges[medium], f64::min);
                found.extend((size < 0.8 * edges[medium]).then_some(RefinementPoint { part, point, size }));
                share += (0.5 * size / length).min(0.125);
            }
        }
    }
    found
}

fn along(mesh: &Mesh, triangle: usize, side: u8, share: f64) -> Point {
    let ([from, to], mut mapped) = ([0, 1].map(|next| CORNERS[(usize::from(side) + next) % 3]), [Mapped::default()]);
    mesh.map(triangle, &[[0, 1].map(|c| from[c] + share * (to[c] - from[c]))], &mut mapped);
    mapped[0].point
}
