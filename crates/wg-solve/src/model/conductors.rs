//! Good conductors: media in which the field dies out within a thin skin, so that only the skin is meshed finely.
//!
//! In a medium the field goes as e^(−κ·depth), with κ² = −k²q/a.

use super::Model;
use super::sizes::longest_edge;
use super::survey::Survey;
use wg_dense::c64;
use wg_mesh::BoundaryLayer;

/// Where |κ| is more times Re κ than this, waves travel too far along the surface for long triangles to follow.
const MOST_RADIANS_PER_DECAY: f64 = 3.0;
/// A conductor's |κ| is this many times the least wavenumber of the waves outside it,
const LEAST_CONTRAST: f64 = 4.0;
/// and would gain this phase along the longest edge that is allowed. Short of either, small triangles are cheap.
const LEAST_RADIANS: f64 = 16.0;
/// The first layer is at most this thick, in units of 1/|κ|.
const FIRST_LAYER: f64 = 4.0;
/// The layers reach this many skin depths for each order of the elements.
const DEPTHS_PER_ORDER: f64 = 1.5;
/// A thinner skin, as a share of the longest edge, is meshed as this thick. It changes S by less.
const THINNEST: f64 = 1e-12;
const MOST_LAYERS: i32 = 10;

/// How the field decays in a conductor.
#[derive(Clone, Copy)]
pub(super) struct Skin {
    /// The greatest |κ|.
    pub wavenumber: f64,
    /// The greatest 1/Re κ.
    depth: f64,
    /// The greatest |κ|/Re κ.
    radians_per_decay: f64,
    /// Whether a source or a wall value makes a field in it, and so a skin at its walls too.
    pub driven: bool,
}

/// The skin of each medium that is a conductor.
pub(super) fn skins(model: &Model, survey: &Survey) -> Vec<Option<Skin>> {
    let materials = &model.materials;
    let has_wall_values = materials.walls.iter().any(|wall| wall.1.is_some());
    let damped = |(medium, points): (&wg_fem::Medium, &Vec<[f64; 2]>)| {
        let squares = match medium.b.as_constant().zip(medium.a.as_constant()) {
            Some((b, a)) => vec![b / a],
            None => medium.b.sample(points).into_iter().zip(medium.a.sample(points)).map(|(b, a)| b / a).collect(),
        };
        Skin::of(&squares, has_wall_values || medium.f.as_constant() != Some(wg_dense::ZERO))
    };
    let mut skins: Vec<Option<Skin>> = materials.equation.media.iter().zip(&survey.points).map(damped).collect();
    let waves = skins.iter().zip(&survey.wavenumbers).filter(|pair| pair.0.is_none()).map(|pair| *pair.1);
    let slowest = waves.reduce(f64::min).unwrap_or(0.0);
    for (skin, medium) in skins.iter_mut().zip(&materials.media) {
        let longest = longest_edge(model, medium.lead);
        let is_thin =
            |skin: &Skin| skin.radians_per_decay / skin.depth > (LEAST_CONTRAST * slowest).max(LEAST_RADIANS / longest);
        *skin = skin.filter(is_thin).map(|skin| Skin {
            wavenumber: skin.wavenumber.min(1.0 / (THINNEST * longest)),
            depth: skin.depth.max(THINNEST * longest),
            ..skin
        });
    }
    skins
}

/// Whether the field dies out within a few radians where k²q/a has this value.
pub(super) fn is_damped(square: c64) -> bool {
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
    fn of(squares: &[c64], driven: bool) -> Option<Self> {
        let greatest = |measure: fn(c64) -> f64| squares.iter().map(|square| measure(square.sqrt())).reduce(f64::max);
        let skin = Self {
            wavenumber: greatest(|root| root.norm())?,
            depth: greatest(|root| root.im.abs().recip())?,
            radians_per_decay: greatest(|root| root.norm() / root.im.abs())?,
            driven,
        };
        squares.iter().all(|&square| is_damped(square)).then_some(skin)
    }
}
