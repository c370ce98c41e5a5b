//! The thin skin within which the field dies out in a good conductor, and the layers that resolve it.
//!
//! In a medium the field goes as e^(−κ·depth), with κ² = −k²q/a.

use wg_dense::c64;
use wg_mesh::BoundaryLayer;

/// Where |κ| is more times Re κ than this, waves travel too far along the surface for long triangles to follow.
const MOST_RADIANS_PER_DECAY: f64 = 3.0;
/// The first layer is at most this thick, in units of 1/|κ|.
const FIRST_LAYER: f64 = 4.0;
/// The layers reach this many skin depths for each order of the elements.
const DEPTHS_PER_ORDER: f64 = 1.5;
const MOST_LAYERS: i32 = 10;

/// How the field decays in a conductor.
#[derive(Clone, Copy)]
pub(crate) struct Skin {
    /// The greatest |κ|.
    pub wavenumber: f64,
    /// The greatest 1/Re κ.
    pub depth: f64,
    /// The greatest |κ|/Re κ.
    pub radians_per_decay: f64,
    /// Whether a source or a wall value makes a field in it, and so a skin at its walls too.
    pub driven: bool,
}

/// Whether the field dies out within a few radians where k²q/a has this value.
pub(crate) fn is_damped(square: c64) -> bool {
    let root = square.sqrt();
    root.norm() < MOST_RADIANS_PER_DECAY * root.im.abs()
}

impl Skin {
    /// The layers for elements of this order. They all move with it, so that two resolutions share no error.
    pub fn layers(&self, order: f64) -> BoundaryLayer {
        let deepest = DEPTHS_PER_ORDER * order * self.depth;
        let range = deepest * self.wavenumber / FIRST_LAYER;
        // Each layer holds as many more radians as the field has died down before it.
        let ratio = (1.0 + 3.0 / self.radians_per_decay).max(range.powf(1.0 / f64::from(MOST_LAYERS - 1)));
        let count = (range.log(ratio).ceil() as i32).clamp(0, MOST_LAYERS - 1);
        BoundaryLayer::new((0..=count).rev().map(|layer| deepest / ratio.powi(layer)).collect(), self.driven)
    }

    /// Whether the layers for this skin will do for another.
    pub fn serves(&self, other: &Self, slack: f64) -> bool {
        other.wavenumber <= slack * self.wavenumber && other.depth <= slack * self.depth && self.driven >= other.driven
    }

    /// The skin for these values of k²q/a, if all are damped.
    pub fn of(squares: &[c64], driven: bool) -> Option<Self> {
        let greatest = |measure: fn(c64) -> f64| squares.iter().map(|square| measure(square.sqrt())).reduce(f64::max);
        squares.iter().all(|&square| is_damped(square)).then_some(())?;
        Some(Self {
            wavenumber: greatest(|root| root.norm())?,
            depth: greatest(|root| root.im.abs().recip())?,
            radians_per_decay: greatest(|root| root.norm() / root.im.abs())?,
            driven,
        })
    }
}
