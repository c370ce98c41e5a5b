//! Wide leads of one medium between periodic sides, whose ports hold only the diffraction orders that reach them.
//!
//! Up to the nearest shape or wall, the junction is the lead's own medium, and no order mixes with another. One that
//! decays as e^{−γs} is made at the shapes, and keeps e^{−2γδ} of its energy across that clearance δ. Holding it at zero on
//! the port changes the equation by no more than this share.

use crate::{ClosedLead, LeadMethod, Lossless, Method, System};
use std::sync::Arc;
use wg_base::{Point, Shortcut, distance};
use wg_cell::ElementCell;
use wg_dtn::{Orders, PlaneWaves, square_of_medium};
use wg_operator::{Medium, Owner};

/// A port with fewer segments keeps all its unknowns, since its eigenproblem is small.
const FEWEST_SEGMENTS: usize = 32;
/// A segment follows a wave that gains up to this many radians along it for each of its orders.
const RADIANS_PER_ORDER: f64 = 2.0;
/// What is left out must be below this share of the tolerance.
const SHARE: f64 = 0.01;
/// A mode that decays by more than this in a cell is no channel of a lossy lead.
const RESOLVED_DECAY: f64 = 24.0;
/// A curved side is sampled at the ends of this many pieces, and keeps within this share of its chord from them.
const PIECES: usize = 8;
const BULGE: f64 = 0.01;

impl System<'_> {
    /// A lead and those equivalent to it, closed by plane waves, if that is proved to serve for S.
    pub(super) fn close_by_plane_waves(&self, lead: usize, cell: &Arc<ElementCell>) -> Option<ClosedLead> {
        let alike: Vec<usize> = (0..self.spaces.cells.len()).filter(|&at| self.model.original(at).0 == lead).collect();
        let vertices = cell.face.vertices();
        let is_wide = cell.face.periodicity().is_some() && vertices.len() > FEWEST_SEGMENTS;
        let is_plain = |&lead: &usize| self.model.uniform[lead] && !self.model.host(lead).flipped;
        if !(is_wide && self.wants_only_s() && alike.iter().all(is_plain)) || self.has_gain(cell) {
            return None;
        }
        let [Owner::Medium(id)] = Vec::from_iter(self.owners(cell))[..] else { return None };
        let clearances = alike.iter().map(|&lead| self.clearance(lead, &cell.operator.media[id]));
        let clearance = clearances.reduce(f64::min).filter(|&clearance| clearance > 0.0)?;

        // What is left out falls with the elements' error, so that the estimate sees it.
        let square = square_of_medium(cell.as_ref())?.re;
        let wanted_decay = -0.5 * self.spaces.level.error().ln() / clearance;
        let longest = vertices.windows(2).map(|ends| ends[1] - ends[0]).fold(0.0, f64::max);
        let followed = RADIANS_PER_ORDER * cell.space.order() as f64 / longest;
        let reach = (square + wanted_decay * wanted_decay).max(0.0).sqrt().min(followed);
        let left_out = (-2.0 * clearance * (reach * reach - square).sqrt()).exp();
        if !(left_out <= (SHARE * self.options.tolerance).max(1.001 * self.spaces.level.error())) {
            return None;
        }

        let orders = Orders::new(cell.as_ref(), reach, !self.is_lossy(cell))?;
        let mut closed = closed_by(cell.clone(), &orders);
        if self.is_lossy(cell) {
            let lossless = self.orders_without_loss(lead, reach)?;
            closed.damped = closed.closure.exponents[..lossless.carriers()].to_vec();
            closed.lossless = Some(Arc::new(Lossless { modes: orders.channels(0), closed: Some(lossless) }));
        }
        let asked = alike.iter().filter_map(|&lead| self.model.problem.leads()[lead].channels);
        let has_channels = asked.map(|asked| asked.0).all(|count| count <= closed.carriers())
            && closed.carriers() < closed.closure.exponents.len()
            && closed.damped.iter().all(|alpha| alpha.im < RESOLVED_DECAY);
        let waves = has_channels.then(|| PlaneWaves::new(cell.as_ref(), orders, left_out))?;
        Some(ClosedLead { plane_waves: Some(Arc::new(waves)), ..closed })
    }

    /// Whether the closure is ours to choose, no field is read, and waves come only through leads.
    fn wants_only_s(&self) -> bool {
        let (options, problem) = (self.options, &self.model.problem);
        let is_ours = options.effective_method() == Method::Auto
            && options.backend.closure.is_none()
            && options.order.is_none()
            && self.buffer() == 0
            && [Shortcut::PlaneWaves, Shortcut::SectionModes].iter().all(|&way| options.shortcuts.allow(way));
        let gauge = self.materials.operator.gauge.as_ref();
        let has_source = self.materials.driven() || problem.setting().illuminations().next().is_some();
        is_ours
            && gauge.is_some_and(|gauge| gauge.field == 0.0 && gauge.solenoids.is_empty())
            && !(options.fields || has_source || self.model.exterior.is_open())
            && problem.probes().is_empty()
    }

    /// The same lead without its loss, which tells how many of its orders are channels.
    fn orders_without_loss(&self, lead: usize, reach: f64) -> Option<ClosedLead> {
        let materials = self.model.without_loss(self.materials, lead);
        let cell = Arc::new(System::new(self.model, &materials, self.spaces, self.options).cell(lead));
        Some(closed_by(cell.clone(), &Orders::new(cell.as_ref(), reach, true)?))
    }

    /// How far into the junction the lead's own medium fills the whole period.
    fn clearance(&self, lead: usize, own: &Medium) -> f64 {
        let (mesh, frame) = (self.spaces.junction.mesh(), self.model.geometry.frame(lead));
        let is_own: Vec<bool> = self.materials.operator.media.iter().map(|medium| are_alike(medium, own)).collect();
        let foreign = (0..mesh.triangles().len()).filter(|&triangle| !is_own[mesh.medium(triangle)]);
        let walls = mesh.walls().iter().map(|edge| (edge.triangle as usize, usize::from(edge.side)));
        let other_faces = mesh.faces().iter().enumerate().filter(|face| face.0 != lead);
        let other_ports =
            other_faces.flat_map(|face| &face.1.segments).map(|at| (at.triangle as usize, at.side.into()));
        let sides =
            foreign.flat_map(|triangle| (0..3).map(move |side| (triangle, side))).chain(walls).chain(other_ports);

        let depth = |(triangle, side): (usize, usize)| {
            let ends = [side, (side + 1) % 3];
            let [from, to] = ends.map(|end| mesh.corners(triangle)[end]);
            if mesh.is_affine(triangle) {
                return frame.to_local(from)[0].max(frame.to_local(to)[0]);
            }
            let [start, end]: [Point; 2] = ends.map(|end| [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]][end]);
            let along = |at: usize| [0, 1].map(|c| start[c] + (end[c] - start[c]) * at as f64 / PIECES as f64);
            let depths = (0..=PIECES).map(|at| frame.to_local(mesh.map_one(triangle, along(at)).point)[0]);
            depths.fold(f64::NEG_INFINITY, f64::max) + BULGE * distance(from, to)
        };
        let face = self.model.cells_inside(lead) as f64 * frame.period;
        face - sides.map(depth).fold(f64::NEG_INFINITY, f64::max)
    }
}

fn closed_by(cell: Arc<ElementCell>, orders: &Orders) -> ClosedLead {
    ClosedLead {
        cell,
        closure: Arc::new(orders.closure()),
        method: LeadMethod::Uniform,
        transposed: None,
        guided: None,
        lossless: None,
        damped: Vec::new(),
        plane_waves: None,
    }
}

/// Whether two media are known to be constant, with one equation.
fn are_alike(one: &Medium, other: &Medium) -> bool {
    if one.vector.is_some() {
        let [one, other] = [one, other].map(|medium| {
            medium.vector.as_ref().and_then(|vector| vector.materials.as_constant().zip(vector.jets.as_constant()))
        });
        return one.is_some() && one == other;
    }
    let [one, other] = [one, other].map(|medium| medium.density().as_constant().map(|density| density.0));
    one.is_some() && one == other
}
