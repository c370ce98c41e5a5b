//! How much of a field lies in the outermost absorbing layer.
//!
//! The layers are so deep that an outgoing wave reaches that one with under 3% of its intensity, even at the lowest order.
//! A mode of the layers themselves is a standing wave in them, and that one is two thirds of their depth.

use wg_base::distance;
use wg_dense::{CMat, Entry};
use wg_fem::{Matrices, Sampler, Space};
use wg_model::Model;

/// A mode with more than this share of its intensity there is the layers' own.
const MOST_SHARE: f64 = 0.1;
/// That layer's triangles have their centres beyond this share of the depth.
const OUTERMOST: f64 = 0.45;

pub(crate) struct Outskirts<T> {
    pub sampler: Sampler<T>,
    /// For each triangle, whether it is in that layer.
    is_outermost: Vec<bool>,
}

impl<T: Entry> Outskirts<T> {
    /// There are none unless the layers, which have this `depth`, absorb.
    pub fn new(model: &Model, space: &Space, matrices: &Matrices<T>, depth: f64) -> Option<Self> {
        let mesh = space.mesh();
        let is_outermost = |triangle: usize| {
            let (zone, centre) = (model.materials.zone_of(mesh.medium(triangle)), mesh.centre(triangle).point);
            zone > 0 && distance(model.exterior.zone(zone).beyond(centre), [0.0; 2]) > OUTERMOST * depth
        };
        model.exterior.absorbs().then(|| Self {
            sampler: matrices.sampler(&model.materials.operator),
            is_outermost: (0..mesh.triangles().len()).map(is_outermost).collect(),
        })
    }

    /// For the field with each column of `samples`, whether it has died down before that layer.
    pub fn are_spared(&self, samples: &CMat) -> Vec<bool> {
        let is_spared = |column: usize| {
            let (mut outer, mut whole) = (0.0, 0.0);
            let triangles = samples.col_as_slice(column).chunks(self.sampler.per_triangle);
            for (own, &is_outermost) in triangles.zip(&self.is_outermost) {
                let intensity: f64 = own.iter().map(|sample| sample.norm_sqr()).sum();
                whole += intensity;
                outer += if is_outermost { intensity } else { 0.0 };
            }
            outer < MOST_SHARE * whole
        };
        (0..samples.ncols()).map(is_spared).collect()
    }
}
