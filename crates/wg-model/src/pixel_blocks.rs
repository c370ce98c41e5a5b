//! Triangles of a high order that each span a block of pixels, with a bound on what they miss within it.
//!
//! Where only b varies, the pixels add u w to a smooth field u, with −aΔw = b. The error of S is the energy of w that
//! the elements miss, weighted by half the two fields. Two orders may miss the same pattern, so that is bounded apart.

use crate::pixel_orders::order_for;
use crate::pixels::{BLOCK, Pixels};
use crate::{Model, Request};
use wg_base::{box_round, distance};
use wg_mesh::Mesh;

/// With fewer along a side of the grid, some blocks would be narrower.
const FEWEST_PIXELS: usize = 9;
/// Across a block, u turns by no more radians than this.
const MOST_RADIANS: f64 = 2.0;
/// The orders of a first level. With a higher one, single pixels are cheaper.
const ORDERS: std::ops::RangeInclusive<usize> = 4..=7;
/// Whatever the pattern, an order p above 4 misses at most this over p³, times the squared jumps of b and the squared size of a pixel.
///
/// `scripts/check_pixel_blocks.py` finds the worst pattern.
const MISSED: f64 = 2.0;
/// The estimate of two levels is usually less than this share of that bound for the first.
const USUAL_SHARE: f64 = 0.8;

/// The lowest order at which blocks of these pixels are expected to meet the tolerance, if they may be used.
pub(crate) fn order(model: &Model, request: &Request, pixels: &Pixels) -> Option<usize> {
    let (operator, grid, setting) = (&model.materials.operator, &pixels.grid, model.problem.setting());
    let medium = &operator.media[pixels.ids[0]];
    // A value at a point converges more slowly than the bound tells.
    let is_for_s = model.problem.probes().is_empty() && setting.sources.is_empty() && !model.materials.driven();
    let is_plain = medium.b.cells().is_some() && medium.c.is_none() && operator.field() == 0.0 && !pixels.is_singular;
    let is_free = request.merges_pixels && model.slabs.is_empty() && !model.fixed_order && !model.fixed_edge;
    let size = BLOCK as f64 * distance(grid.spacing(), [0.0; 2]);
    let is_fine = grid.shape.iter().all(|&count| count >= FEWEST_PIXELS) && pixels.wavenumber * size <= MOST_RADIANS;
    (is_for_s && is_plain && is_free && is_fine && pixels.is_lattice).then_some(())?;

    // That of a wave of unit flux which fills the box.
    let [width, height] = wg_base::minus(grid.bounds[1], grid.bounds[0]);
    let intensity = (medium.constant_a()?.norm() * pixels.wavenumber * width.min(height)).recip();
    let roughness = roughness(model, pixels).iter().sum::<f64>() * grid.spacing()[0] * grid.spacing()[1];
    let suffices = |&order: &usize| USUAL_SHARE * 0.5 * intensity * roughness / order.pow(3) as f64 <= model.tolerance;
    ORDERS.filter(|&order| order as f64 >= order_for(model, pixels.wavenumber, size)).find(suffices)
}

impl Model {
    /// Whether any pixels are meshed in blocks. There are then only two levels.
    pub fn has_blocks(&self) -> bool {
        self.pixels.iter().any(|pixels| pixels.block_order.is_some())
    }

    /// The triangles of blocks in the second level's mesh, each with a weight.
    ///
    /// They leave an error in S of at most half the weighted integral of |u v|, for the fields of its two channels.
    pub fn missed_in_blocks(&self, mesh: &Mesh) -> Vec<(u32, f64)> {
        let mut weights = Vec::new();
        for pixels in &self.pixels {
            let Some(order) = pixels.block_order else { continue };
            let (roughness, [columns, rows]) = (roughness(self, pixels), pixels.grid.shape);
            for triangle in (0..mesh.triangles().len()).filter(|&at| mesh.medium(at) == pixels.ids[0]) {
                let [low, high] = box_round(&mesh.corners(triangle)).map(|corner| pixels.grid.cells().place(corner));
                let [along, up] = [(0, columns), (1, rows)].map(|(axis, count)| {
                    let first = ((low[axis] + 1e-6) as usize).min(count - 1);
                    first..((high[axis] - 1e-6).ceil() as usize).clamp(first + 1, count)
                });
                let sum: f64 = along.clone().flat_map(|i| &roughness[i * rows..][up.clone()]).sum();
                weights.push((triangle as u32, sum / (along.len() * up.len() * (order + 2).pow(3)) as f64));
            }
        }
        weights
    }
}

/// For each pixel, the most energy of w in a unit of area that is missed, times the order cubed.
fn roughness(model: &Model, pixels: &Pixels) -> Vec<f64> {
    let (medium, grid) = (&model.materials.operator.media[pixels.ids[0]], &pixels.grid);
    let (values, rows) = (medium.b.sample(&grid.centres()), grid.shape[1]);
    let a = medium.constant_a().map_or(f64::NAN, |a| a.norm());
    let factor = MISSED * grid.spacing()[0].max(grid.spacing()[1]).powi(2) / a;
    let mut roughness = vec![0.0; values.len()];
    let beside = (rows..values.len()).map(|at| [at - rows, at]);
    let above = (0..values.len()).filter(|at| at % rows > 0).map(|at| [at - 1, at]);
    for pair in beside.chain(above) {
        let share = 0.5 * factor * (values[pair[0]] - values[pair[1]]).norm_sqr();
        pair.into_iter().for_each(|at| roughness[at] += share);
    }
    roughness
}
