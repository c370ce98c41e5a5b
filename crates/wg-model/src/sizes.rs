//! How large the triangles may be.

use crate::analysis::Analysis;
use crate::error::refuse_if_too_many_waves;
use crate::model::base_sizing;
use crate::{Error, ErrorKind, HIGHEST_ORDER, Model, NOISE, Request, bytes_per_triangle, limits, opaque, wall_sizes};
use std::collections::BTreeMap;
use std::f64::consts::TAU;
use wg_mesh::{Locator, RefinementPoint, Sizing};

/// The phase that a wave gains along an edge. High orders on large triangles are the cheapest way to accuracy.
pub(crate) const RADIANS_PER_EDGE: f64 = 4.0;

/// A Q is wanted to 1% at any tolerance, which a lower order seldom gives.
const LOWEST_FOR_Q: f64 = 6.0;

pub(crate) fn sizing(model: &Model, analysis: &Analysis, request: &Request) -> Result<Sizing, Error> {
    let media = &model.materials.media;
    let mut edges = Vec::new();
    let mut in_opaque = BTreeMap::new();
    for (index, medium) in media.iter().enumerate() {
        // A state in a magnetic field varies over the magnetic length, however low its energy is.
        let wavenumber = undamped(model, index, analysis.wavenumbers[index])
            .hypot(1.5 * model.materials.operator.field().abs().sqrt());
        let mut edge = RADIANS_PER_EDGE / wavenumber;
        let junction = analysis.meshes.as_ref().map(|meshes| &meshes.junction);
        if let Some(points) = junction.and_then(|mesh| opaque::refinement_points(model, mesh, request, index, edge)) {
            in_opaque.insert(index, points);
            edge = f64::INFINITY;
        }
        edges.push(request.edge.unwrap_or(model.longest_edge(medium.lead).min(edge)));
    }
    let parts = model.materials.parts.iter().enumerate();
    for (part, numbers) in parts.filter(|(_, numbers)| !in_opaque.contains_key(&numbers.medium)) {
        let wavenumber = undamped(model, numbers.medium, analysis.wavenumbers[numbers.medium]);
        refuse_if_too_many_waves(&model.problem, wavenumber * model.extent(part.checked_sub(1)))?;
    }
    let mut sizing = base_sizing(edges);
    sizing.equivalents = model.guests();
    sizing.refinement_points.extend(in_opaque.into_values().flatten());
    // So that a mesh which could never be solved on is refused before it is made.
    let order = request.order.unwrap_or(model.first_order);
    sizing.max_triangles = sizing.max_triangles.min((request.memory as f64 / bytes_per_triangle(order)) as usize);
    sizing.lattices = model.pixels.iter().filter_map(|pixels| pixels.lattice()).collect();
    // Pixels have a lower order, and are counted with that once it is known.
    let in_pixels: usize = model.pixels.iter().map(|pixels| 2 * pixels.grid.shape[0] * pixels.grid.shape[1]).sum();
    sizing.max_triangles = limits::TRIANGLES.min(sizing.max_triangles + in_pixels);
    if request.edge.is_none() {
        for (medium, spot, wavenumber) in &analysis.refinement_points {
            let size = spot.size.min(1.5 * RADIANS_PER_EDGE / undamped(model, *medium, *wavenumber));
            sizing.refinement_points.extend((size < sizing.edge[*medium]).then_some(RefinementPoint { size, ..*spot }));
        }
        sizing.refinement_points.extend(round_probes(model, analysis, &sizing.edge));
        if let Some(meshes) = analysis.meshes.as_ref().filter(|_| wall_sizes::are_needed(model)) {
            let on_walls = wall_sizes::refinement_points(model, meshes, &sizing.edge, RADIANS_PER_EDGE);
            sizing.refinement_points.extend(on_walls);
        }
    }
    Ok(sizing)
}

/// Makes a lead's mesh fine enough across for `count` modes.
pub(crate) fn resolve_modes(model: &mut Model, lead: usize, count: usize) {
    let (host, edge) = (model.host(lead).lead, 1.5 * model.geometry.frame(lead).width / count as f64);
    let own = model.materials.media.iter().zip(&mut model.sizing.edge).filter(|pair| pair.0.lead == Some(host));
    own.filter(|_| !model.fixed_edge).for_each(|(_, size)| *size = size.min(edge));
}

/// The order at which the first solve is expected to meet the tolerance.
pub(crate) fn first_order(model: &Model, analysis: &Analysis, request: &Request) -> usize {
    let (digits, background) = (-request.tolerance.max(NOISE).log10(), model.materials.parts[0].medium);
    let radians = undamped(model, background, analysis.wavenumbers[background]) * model.length();
    let pointwise = model.materials.driven() && !model.problem.probes().is_empty();
    // Fitted to the examples. The phase error grows with the waves across, and a point value converges slowly.
    let of_phase = 1.6 + 0.9 * digits + 0.8 * radians.max(1.0).log10();
    let order = if model.is_cross_section {
        (0.3 + 0.9 * digits).max(4.0)
    } else if request.is_for_poles {
        of_phase.min((1.6 + 0.9 * digits).max(LOWEST_FOR_Q))
    } else {
        of_phase
    };
    (order.max(if pointwise { 2.5 + 1.2 * digits } else { 3.0 }).ceil() as usize).min(HIGHEST_ORDER - 4)
}

/// The first order, less the lowest at which a polygon's kinks are expected to meet the tolerance.
pub(crate) fn spare_orders(model: &Model, request: &Request) -> f64 {
    let lowest = (-1.2 * request.tolerance.max(NOISE).log10() - 2.0).max(3.0);
    let is_uniform =
        request.order.is_some() || model.problem.setting().has_vectors() || !model.materials.operator.is_symmetric();
    if is_uniform { 0.0 } else { (model.first_order as f64 - lowest).max(0.0) }
}

/// A medium's wavenumber as far as the sizes must follow it: not at all in a conductor, which has layers instead.
pub(crate) fn undamped(model: &Model, medium: usize, wavenumber: f64) -> f64 {
    if model.skins[medium].is_some() { 0.0 } else { wavenumber }
}

/// The error for a mesh with too many triangles. It points at the medium with the shortest wave.
pub(crate) fn too_fine(model: &Model, sizing: &Sizing) -> Error {
    let (kind, limit) = match sizing.max_triangles {
        limits::TRIANGLES => (ErrorKind::TooLarge, "the limit"),
        _ => (ErrorKind::OutOfMemory, "what fits into the free memory"),
    };
    let message = format!("the mesh would have more than {} triangles, which is {limit}", sizing.max_triangles);
    let finest = model.materials.media.iter().zip(&sizing.edge).min_by(|a, b| a.1.total_cmp(b.1));
    let Some((medium, edge)) = finest.filter(|_| !model.fixed_edge && sizing.scale == 1.0) else {
        return Error::new(kind, message);
    };
    let waves = RADIANS_PER_EDGE / edge * model.extent(medium.lead) / TAU;
    let unusual = medium.coefficients().find(|formula| formula.constant() != Some(wg_dense::ONE));
    let place = unusual.map_or(model.problem.k_place(), |formula| formula.place());
    let help = format!("in this medium it is {waves:.0e} wavelengths across: check the units");
    Error::new(kind, model.problem.error_at(place, message).with_help(help))
}

/// A value at a point converges half as fast as S does, so the triangles there are made smaller.
fn round_probes(model: &Model, analysis: &Analysis, edges: &[f64]) -> Vec<RefinementPoint> {
    let Some(meshes) = analysis.meshes.as_ref().filter(|_| model.materials.driven()) else { return Vec::new() };
    let mut refinement_points = Vec::new();
    let parts = [(None, Some(&meshes.junction))].into_iter();
    for (lead, mesh) in parts.chain(meshes.cells.iter().enumerate().map(|(lead, mesh)| (Some(lead), mesh.as_ref()))) {
        let Some(mesh) = mesh else { continue };
        let locator = Locator::new(mesh);
        for probe in model.problem.probes() {
            let mut point = probe.point;
            if let Some(frame) = lead.map(|lead| model.geometry.frame(lead)) {
                let [depth, across] = frame.to_local(point);
                point = frame.to_global([if depth > 0.0 { depth % frame.period } else { depth }, across]);
            }
            let Some((triangle, _)) = locator.find(mesh, point) else { continue };
            let farthest =
                mesh.corners(triangle).map(|at| wg_base::distance(at, point)).into_iter().fold(0.0, f64::max);
            let size = 0.35 * farthest.min(edges[mesh.medium(triangle)]);
            refinement_points.push(RefinementPoint { part: lead, point, size });
            if let Some(lead) = lead.filter(|&lead| model.host(lead).lead != lead) {
                let point = model.to_cell(lead, 0, point);
                refinement_points.push(RefinementPoint { part: Some(model.host(lead).lead), point, size });
            }
        }
    }
    refinement_points
}
