//! How deep the layers beyond the polygon are, and which media they can serve.

use super::tap::{guiding_sides, tapped_cell};
use crate::exterior::Scales;
use crate::regions::Meshes;
use crate::{Error, Materials, Model, Request};
use std::f64::consts::{SQRT_2, TAU};
use wg_base::{distance, dot};
use wg_dense::c64;
use wg_problem::Boundary;

/// Each layer ends this many times as deep as the one before. What it cannot resolve has died out before it.
const RATIO: f64 = 3.0;
/// Tails that only decay are resolved as well with this ratio as a corner's field is by its rings, which have it too.
const RATIO_FOR_TAILS: f64 = 5.0;
/// Unless they are found to need more, layers serve tails that decay by this share of the cladding's wavenumber.
const USUAL_TAIL: f64 = 0.25;
/// An order with less than this share of the wavenumber across the side is on its Rayleigh anomaly.
const GRAZING: f64 = 1e-7;

impl Scales {
    /// Refuses media in which a layer would damp the incoming wave, and not the outgoing one.
    pub fn new(model: &Model, request: &Request) -> Result<Self, Error> {
        super::outgoing::refuse_backward_media(model, request)?;
        let (exterior, materials) = (&model.exterior, &model.materials);
        let (mut slowest, mut fastest) = (f64::INFINITY, 0.0_f64);
        for &id in &exterior.outermost {
            let (medium, point) = (&materials.media[id], model.points.media[id].first().copied().unwrap_or_default());
            let [a, b] = [&materials.bulk[id].a, &materials.bulk[id].b].map(|of| of.at(point));
            let (mut normal, wavenumber) = (
                (b / a - materials.kz().powi(2)).norm().sqrt() * (a / medium.a.at(point).mean()).norm(),
                model.wavenumbers[id],
            );
            // Between periodic sides, each order leaves at its own angle.
            // Layers of any depth end a grazing one exactly, and deep ones would see the root of its rounding.
            let orders = orders_in(model, materials, id).map(|square| square.norm().sqrt());
            normal = orders.filter(|&own| own > GRAZING * wavenumber).fold(normal, f64::min);
            (slowest, fastest) = (slowest.min(normal), fastest.max(crate::sizes::undamped(model, id, wavenumber)));
        }
        let slowest = slowest.max(1e-7 * fastest).max(1e-12 / model.extent(None));
        let decay = usual_decay(model, request, USUAL_TAIL * slowest);
        Ok(Self { slowest, fastest, decay: decay.min(request.reach.decay) })
    }

    /// Whether these layers will do for another model.
    pub fn serve(&self, other: &Self, slack: f64) -> bool {
        self.decay <= other.slowest && other.fastest <= slack * self.fastest
    }

    /// The layers for elements of this order. They all move with it, so that two resolutions share no error.
    fn depths(&self, model: &Model, order: f64) -> Vec<f64> {
        let damping = 1.92 * order * (order / 8.0).max(1.0);
        // A wave that grazes the whole length of a side is damped as the square of the depth.
        let deepest = (damping / (SQRT_2 * self.decay)).max((damping * model.length() / self.slowest).sqrt());
        // On the light line, a mode that turns round an axis falls off only as a power of the radius.
        let deepest = match model.problem.setting().azimuthal {
            Some(m) if m != 0 && !model.exterior.absorbs => {
                deepest.max(model.length() * (0.96 * order.min(13.0) / f64::from(m).abs()).exp())
            }
            _ => deepest,
        };
        let first = (3.0 / self.fastest).min(4.0 * model.exterior.margin);
        let ratio = if self.hold_only_tails(model) { RATIO_FOR_TAILS } else { RATIO };
        let count = (deepest / first).log(ratio).ceil().max(1.0) as i32;
        (0..=count).rev().map(|layer| deepest / ratio.powi(layer)).collect()
    }

    /// Whether the layers continue one cladding round a cross-section, and need not tell weak modes from its light line.
    fn hold_only_tails(&self, model: &Model) -> bool {
        let exterior = &model.exterior;
        let is_one_cladding = exterior.outermost.windows(2).all(|pair| pair[0] == pair[1])
            && model.problem.setting().floquet.is_none()
            && model.problem.junction().boundaries().all(|wall| *wall == Boundary::Open);
        model.is_cross_section && !exterior.absorbs && is_one_cladding && self.decay >= USUAL_TAIL * self.slowest
    }
}

/// The slowest tail that is expected: this one, or less in a cross-section that guides weakly or leaks at a glancing angle.
fn usual_decay(model: &Model, request: &Request, usual: f64) -> f64 {
    let Some(near) = request.near else {
        return crate::across::axial_range(model, request)
            .map_or(usual, |[low, high]| usual.min(0.15 * (high - low).sqrt()));
    };
    let across = |&id: &usize| {
        let square = model.materials.bulk[id].square().at(model.points_of(wg_operator::Owner::Medium(id))[0]);
        0.7 * (square - near).norm().sqrt()
    };
    model.exterior.outermost.iter().map(across).fold(usual, f64::min).max(0.01 * usual)
}

impl Model {
    /// The least wavenumber beyond the open sides.
    pub fn wavenumber_beyond(&self) -> f64 {
        self.scales.slowest
    }

    /// Between periodic sides, the square of each diffraction order's wavenumber at right angles to an open side.
    ///
    /// The list is as long for any materials of this model.
    pub fn orders_beyond(&self, materials: &Materials) -> Vec<c64> {
        self.exterior.outermost.iter().flat_map(|&id| orders_in(self, materials, id)).collect()
    }
}

/// The squares of the orders' wavenumbers at right angles to an open side, in one medium.
fn orders_in(model: &Model, materials: &Materials, id: usize) -> impl Iterator<Item = c64> {
    let point = model.points.media[id].first().copied().unwrap_or_default();
    let [a, b] = [&materials.bulk[id].a, &materials.bulk[id].b].map(|of| of.at(point));
    let kz = materials.kz();
    let phase = materials.operator.phase() - TAU * (model.materials.operator.phase().re / TAU).round();
    model.problem.setting().floquet.iter().flat_map(move |floquet| {
        let step = distance(floquet.step, [0.0; 2]);
        let reach = (model.wavenumbers[id] * step / TAU) as i32 + 2;
        (-reach..=reach).map(move |n| b / a - kz * kz - ((phase + TAU * f64::from(n)) / step).powi(2))
    })
}

/// Adds the layers to the junction and to the cells of its open leads, and makes the cells of the tapped ones.
pub(crate) fn add_layers(model: &Model, mut meshes: Meshes, order: f64) -> Meshes {
    let (exterior, strides) = (&model.exterior, [model.materials.media.len(), model.materials.walls.len()]);
    if !exterior.is_open() {
        return meshes;
    }
    let (sides, depths) = (exterior.layered_sides(), model.scales.depths(model, order));
    meshes.junction = meshes.junction.extruded(&sides, &depths, strides);
    for lead in (0..meshes.cells.len()).filter(|&lead| exterior.is_open_lead(lead)) {
        let outward = model.geometry.frame(lead).outward;
        let flanks: Vec<_> = sides.iter().copied().filter(|side| dot(side.normal, outward).abs() < 0.5).collect();
        let (cell, line) = match &meshes.cells[lead] {
            Some(cell) => (cell.extruded(&flanks, &depths, strides), None),
            None => tapped_cell(model, &meshes.junction, lead, &depths),
        };
        (meshes.cells[lead], meshes.taps[lead]) = (Some(cell), line);
    }
    meshes.sides = guiding_sides(model, &meshes.junction, &depths);
    meshes
}
