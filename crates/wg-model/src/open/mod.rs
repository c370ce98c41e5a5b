//! Continuing a drawing with open sides outwards, to the polygon on which its layers stand.

mod agreement;
mod approach;
mod boundary;
mod continuation;
mod layers;
mod leads;
mod outgoing;
mod polygon;
mod strata;
mod tap;

pub(crate) use approach::refuse_beams_without_open_sides;
pub(crate) use layers::add_layers;
pub use strata::{Approach, Strata, Stratum};

use crate::exterior::{Exit, Exterior};
use crate::materials::{BESIDE, Materials, OPEN};
use crate::model::place_of;
use crate::regions::{Regions, in_file};
use crate::{Error, Model, Request};
use approach::Surroundings;
use boundary::{Boundary, Run};
use continuation::Continuation;
use wg_base::{Point, Slab, distance, dot, minus};
use wg_mesh::{Domain, Frame, Geometry, LeadDomain, Subdomain};

/// The polygon is this share of the drawing's size beyond it, so that its sides meet no corner.
const MARGIN: f64 = 0.04;
/// The polygon takes in probes that are up to this many times the drawing's size away.
const FARTHEST_PROBE: f64 = 10.0;

/// One beam's footprint may move the side of another, but the polygon is not widened for ever.
const MOST_FOOTPRINTS: usize = 6;

/// Gives a model with open sides its exterior, and the geometry and the materials that go with it.
pub(crate) fn surround(model: &mut Model, drawn: &Domain, request: &Request) -> Result<(), Error> {
    surround_with(model, drawn, request, &[])
}

/// The polygon also takes in the `footprints` of beams.
fn surround_with(model: &mut Model, drawn: &Domain, request: &Request, footprints: &[Point]) -> Result<(), Error> {
    let meshes = model.coarsest_meshes()?;
    let has_open_wall = |mesh: &wg_mesh::Mesh| mesh.walls().iter().any(|edge| edge.wall as usize == OPEN);
    let is_open: Vec<bool> = meshes.cells.iter().map(|cell| cell.as_ref().is_some_and(has_open_wall)).collect();
    if !is_open.contains(&true) && !has_open_wall(&meshes.junction) {
        return Ok(());
    }
    refuse_magnetic(model, is_open.contains(&true))?;
    let (closed, open): (Vec<usize>, Vec<usize>) = (0..is_open.len()).partition(|&lead| !is_open[lead]);
    let (size, mut continuation) = (model.extent(None), Continuation::new(model, request.nearby.as_ref()));
    let mut shapes = drawn.junction.clone();
    for &lead in &open {
        shapes.extend(leads::stub(&continuation, &meshes, lead, MARGIN * size));
    }
    let arranged = |shapes: &[Subdomain], leads: &[(usize, LeadDomain)]| arrange(model, drawn, shapes, leads, &[]);
    let mut kept: Vec<(usize, LeadDomain)> = closed.iter().map(|&lead| (lead, drawn.leads[lead].clone())).collect();
    let boundary = Boundary::of(&arranged(&shapes, &kept)?)?;
    outgoing::refuse_jumps_on_edges(model, &boundary)?;

    let frames: Vec<_> = open.iter().map(|&lead| (model.geometry.frame(lead), drawn.leads[lead].uniform)).collect();
    let mut rays = continuation.rays(&boundary)?;
    rays.extend(
        frames.iter().flat_map(|(frame, _)| [0.0, frame.width].map(|end| (frame.to_global([0.0, end]), frame.outward))),
    );
    let ports: Vec<_> = frames.iter().filter(|lead| !lead.1).map(|(frame, _)| (frame.origin, frame.outward)).collect();
    let mut points = [boundary.points(), probes_outside(model, drawn, &is_open), footprints.to_vec()].concat();
    let widened = open.iter().zip(&frames).filter(|(lead, _)| request.reach.widened >> **lead & 1 == 1);
    let tails: Vec<Point> = widened.flat_map(|(_, (frame, _))| beside(frame, &points, request.reach.beside)).collect();
    points.extend(tails);
    let (sides, margin) =
        polygon::around(&points, &rays, &ports, boundary.main_normal(), MARGIN * size * request.reach.margin)
            .map_err(|cause| model.problem.error_at(model.problem.junction().place, cause))?;
    let ends_a_lead = |run: &Run| {
        let [depth, across] = [0, 1].map(|axis| move |frame: &Frame| run.ends.map(|end| frame.to_local(end)[axis]));
        frames.iter().any(|(frame, _)| {
            depth(frame).iter().all(|depth| (depth - MARGIN * size).abs() < 1e-7 * size)
                && (0.0..frame.width).contains(&(0.5 * across(frame).iter().sum::<f64>()))
        })
    };
    let pieces = continuation.pieces(&boundary, &sides, ends_a_lead)?;
    agreement::check(&continuation, &boundary, &pieces)?;
    let shapes = pieces.painted_round(shapes);

    let mut exterior =
        Exterior { leads: vec![None; is_open.len()], margin, absorbs: request.absorbs, ..Exterior::default() };
    let mut tapped = vec![None; is_open.len()];
    let without_periodic = (!ports.is_empty()).then(|| Boundary::of(&arranged(&shapes, &kept)?)).transpose()?;
    for (&lead, (frame, is_tapped)) in open.iter().zip(frames) {
        let side = sides.iter().position(|side| dot(side.normal, frame.outward) > 1.0 - polygon::PARALLEL).unwrap_or(0);
        let mut media = pieces.media_on(&sides[side..=side]);
        if let Some(boundary) = without_periodic.as_ref().filter(|_| !is_tapped) {
            let widened = leads::widened(&continuation, &meshes, (lead, &drawn.leads[lead]), boundary, &sides[side])?;
            media = widened.subdomains.iter().filter_map(|shape| shape.medium).collect();
            kept.push((lead, widened));
        }
        (exterior.leads[lead], tapped[lead]) = (Some(Exit { side, is_tapped, media }), is_tapped.then_some(frame));
    }
    kept.sort_by_key(|lead| lead.0);
    let geometry = arrange(model, drawn, &shapes, &kept, &drawn.slabs)?;
    // An open edge that nothing runs on from would act as a wall.
    let is_loose = |run: &&Run| {
        let middle = [0, 1].map(|c| 0.5 * (run.ends[0][c] + run.ends[1][c]));
        let is_inside = sides.iter().all(|side| dot(side.normal, minus(side.point, middle)) > 1e-6 * size);
        [OPEN, BESIDE].contains(&run.wall) && run.length() > 1e-6 * size && is_inside
    };
    let boundary = Boundary::of(&geometry)?;
    if let Some(run) = boundary.runs.iter().find(is_loose) {
        return Err(continuation.refusal(run.ends[0], "nothing runs on from an open edge; draw the junction larger"));
    }
    refuse_layers_towards_axis(model, &boundary.runs, &sides)?;
    let surroundings =
        Surroundings { continuation: &continuation, boundary: &boundary, sides: &sides, has_port: !ports.is_empty() };
    let mut missing = Vec::new();
    for beam in &model.problem.setting().beams {
        let approach = surroundings.approach(beam)?;
        missing.extend(surroundings.footprint(beam, &approach, request.tolerance, margin)?);
        if !missing.is_empty()
            && (footprints.len() > MOST_FOOTPRINTS * model.problem.setting().beams.len() || !ports.is_empty())
        {
            let help = "draw the junction longer, so that the whole beam comes through one of its sides";
            return Err(surroundings.refusal(beam, "it spills over the side that it comes through", help));
        }
        exterior.approaches.push(approach);
    }
    if !missing.is_empty() {
        return surround_with(model, drawn, request, &[footprints, &missing].concat());
    }
    exterior.outermost = pieces.media_on(&sides);
    (exterior.media, exterior.walls, exterior.sides) = (continuation.media, continuation.walls, sides);
    model.materials = Materials::new(&model.problem, &exterior)?;
    (model.geometry, model.exterior) = (Regions::new(geometry, &tapped), exterior);
    Ok(())
}

/// The points that are so far on each side of a lead's port, and as far out as any other.
fn beside(frame: &Frame, others: &[Point], distance: f64) -> [Point; 2] {
    let depth = others.iter().map(|&point| frame.to_local(point)[0]).fold(0.0, f64::max);
    [-distance, frame.width + distance].map(|across| frame.to_global([depth, across]))
}

/// The geometry of these shapes and leads, each with its index in the file.
fn arrange(
    model: &Model,
    drawn: &Domain,
    shapes: &[Subdomain],
    leads: &[(usize, LeadDomain)],
    slabs: &[Slab],
) -> Result<Geometry, Error> {
    let (indices, leads): (Vec<usize>, _) = leads.iter().cloned().unzip();
    let mut domain = Domain::new(shapes.to_vec(), leads);
    (domain.step, domain.slabs) = (drawn.step, slabs.to_vec());
    Geometry::from_domain(&domain).map_err(|error| match error.error_source() {
        Some(source) => {
            let place = place_of(&model.problem, &model.places, in_file(source, &indices));
            let help = "beyond an open side, the materials and walls that meet it run on outwards at right angles";
            model.problem.error_at(place, error.to_string()).with_help(help).into()
        }
        None => model.mesh_error(&error),
    })
}

/// The points that the polygon must take in, so that it or a lead's cells hold each probe that is near enough.
fn probes_outside(model: &Model, drawn: &Domain, is_open: &[bool]) -> Vec<Point> {
    let ([corner, _], size) = (model.geometry.bounds(None), model.extent(None));
    let needed = |point: Point| {
        for (lead, &is_open) in is_open.iter().enumerate() {
            let frame = model.geometry.frame(lead);
            let [depth, across] = frame.to_local(point);
            if depth > 0.0 && is_open && !drawn.leads[lead].uniform {
                // The cells are as wide as the polygon.
                return Some(frame.to_global([0.0, across]));
            } else if depth > 0.0 && !is_open && (0.0..=frame.width).contains(&across) {
                return None;
            }
        }
        Some(point)
    };
    let sources = model.problem.setting().sources.iter().map(|source| source.at);
    let points = model.problem.probes().iter().map(|probe| probe.point).chain(sources).filter_map(needed);
    points.filter(|&point| distance(point, corner) < FARTHEST_PROBE * size).collect()
}

/// In a body of revolution, a wave that runs towards the axis comes back, so no layer may absorb it.
fn refuse_layers_towards_axis(model: &Model, runs: &[Run], sides: &[wg_mesh::Side]) -> Result<(), Error> {
    let faces_axis = |run: &Run| {
        let is_on = |side: &wg_mesh::Side| side.normal[1] < -1e-9 && run.ends.iter().all(|&end| side.holds(end));
        [OPEN, BESIDE].contains(&run.wall) && sides.iter().any(is_on)
    };
    if model.problem.setting().azimuthal.is_none() || !runs.iter().any(faces_axis) {
        return Ok(());
    }
    let error = model.problem.error_at(model.problem.junction().place, "an open side faces the axis");
    Err(error.with_help("waves that leave by it come back, so draw the junction down to y = 0").into())
}

fn refuse_magnetic(model: &Model, has_open_lead: bool) -> Result<(), Error> {
    let Some(magnetic) = &model.problem.setting().magnetic else { return Ok(()) };
    let (message, help) = match model.materials.operator.field().abs() {
        0.0 if !has_open_lead => return Ok(()),
        0.0 => ("a lead with open sides cannot go with [magnetic]", "give the lead a wall"),
        _ => ("in a uniform magnetic field nothing radiates, so sides cannot be open", "draw walls a few orbits away"),
    };
    Err(model.problem.error_at(magnetic.field.place(), message).with_help(help).into())
}
