//! What is known about a problem before any resolution is chosen.

use crate::creases::CreasePattern;
use crate::exterior::{Exterior, Scales};
use crate::materials::operator::in_space;
use crate::materials::{Materials, PerOwner};
use crate::pixels::Pixels;
use crate::regions::{Meshes, Regions};
use crate::skin::Skin;
use crate::{Error, ErrorKind, Reach, Timings, limits};
use std::sync::Arc;
use wg_base::{Point, Slab, Subject, Tensor, Warning};
use wg_mesh::{BaseMeshes, EquivalentLead, ErrorSource, MeshError, MeshSource, Sizing, Subdomain};
use wg_operator::{Operator, Owner};
use wg_problem::{Place, Problem, Wave};

/// Rounding turns a mode by up to this much in each period, and by nearly the same at any resolution.
const DRIFT: f64 = 2e-13;

/// Everything about a problem that does not depend on the resolution.
pub struct Model {
    /// As it was read.
    pub problem: Problem,
    /// Its media and walls, and the equation that they make.
    pub materials: Materials,
    /// Its shapes, cut into edges.
    pub geometry: Regions,
    /// What lies beyond its open sides.
    pub exterior: Exterior,
    /// Where one period stands for many. With any, `problem` is the shortened one.
    pub slabs: Vec<Slab>,
    /// The room that was asked for beyond open sides.
    pub reach: Reach,
    /// Whether a tap may stop short of its mode's tail, since only S is wanted.
    pub cuts_tails: bool,
    pub(crate) scales: Scales,
    /// Whether the drawing is the cross-section of a guide along z.
    pub is_cross_section: bool,
    /// For each lead, whether nothing varies along it.
    pub uniform: Vec<bool>,
    /// For each lead, the earlier one that it is a turned or mirrored copy of.
    pub equivalents: Vec<Option<EquivalentLead>>,
    /// For each other lead, the earlier one whose cell it has if that is run backwards, as across a crystal.
    pub(crate) opposites: Vec<Option<EquivalentLead>>,
    /// What the user should know, though it stops nothing.
    pub warnings: Vec<Warning>,
    /// Whether a coefficient has a jump or a kink that the mesh does not follow.
    pub non_smooth: bool,
    /// The error that every resolution may share, from what no mesh follows in an expression.
    pub unresolved: f64,
    /// An expression with a jump that the mesh does not follow, however faint that is.
    pub(crate) unfollowed_jump: Option<Place>,
    /// Where the mesh follows expressions.
    pub(crate) creases: CreasePattern,
    /// The media that are fine grids.
    pub(crate) pixels: Vec<Pixels>,
    /// The error that the first order is meant for.
    pub(crate) tolerance: f64,
    /// The factor on a difference between two resolutions that corners call for.
    pub(crate) corner_caution: f64,
    /// The order at which a first solve is expected to meet the tolerance.
    pub first_order: usize,
    /// By how much the order may be lower in triangles that are far smaller than the field needs.
    pub(crate) spare_orders: f64,
    /// Where the time goes.
    pub timings: Timings,
    /// For each medium and each wall whose expressions vary, points that show all their features.
    pub points: PerOwner<Vec<Point>>,
    /// The place in the file of each subdomain of the junction and then of each lead.
    pub(crate) places: Vec<Vec<Place>>,
    /// The junction's own shapes.
    pub(crate) drawn: Vec<Subdomain>,
    pub(crate) wavenumbers: Vec<f64>,
    pub(crate) sizing: Sizing,
    /// For each medium that is a good conductor, its skin.
    pub(crate) skins: Vec<Option<Skin>>,
    /// Whether the caller chose the size of the triangles.
    pub(crate) fixed_edge: bool,
    /// Or their order.
    pub(crate) fixed_order: bool,
    pub(crate) mesher: Arc<dyn MeshSource + Send>,
}

impl Model {
    /// The lead whose modes this lead has, and whether it runs against it.
    pub fn original(&self, lead: usize) -> (usize, bool) {
        self.equivalents[lead].as_ref().map_or((lead, false), |twin| (twin.of, twin.flipped))
    }

    /// Whether a mesh's medium lies inside the polygon, and not in the layers beyond open sides.
    pub fn is_physical(&self, medium: usize) -> bool {
        self.materials.zone_of(medium) == 0
    }

    /// Points that show all the features of a medium or a wall. For a constant one, any point does.
    pub fn points_of(&self, owner: Owner) -> &[Point] {
        if self.points[owner].is_empty() { &[[0.0; 2]] } else { &self.points[owner] }
    }

    /// A medium's `a` at such points, if it is written as a tensor.
    pub(crate) fn tensors<'a>(&'a self, materials: &'a Materials, id: usize) -> impl Iterator<Item = (Point, Tensor)> {
        let a = &materials.media[id].a;
        let count = if a.as_scalar().is_some() {
            0
        } else if a.is_constant() {
            1
        } else {
            usize::MAX
        };
        self.points_of(Owner::Medium(id)).iter().take(count).map(move |&point| (point, a.at(point)))
    }

    /// Whether a medium is one that the file draws in the junction or in a lead with walls.
    pub fn is_drawn(&self, medium: usize) -> bool {
        medium < self.materials.media.len() - self.exterior.media.len()
            && self.materials.media[medium].lead.is_none_or(|lead| !self.exterior.is_open_lead(lead))
    }

    /// A medium with a = 1 and q = 0, as the operator has it inside the polygon.
    pub fn empty_medium(&self) -> wg_operator::Medium {
        let plane = Operator::new(vec![wg_operator::Medium::uniform(1.0, 0.0)], Vec::new());
        in_space(&plane, &self.problem, &Exterior::default(), 1).media.remove(0)
    }

    /// Whether a wall is one that the file draws.
    pub fn is_drawn_wall(&self, wall: usize) -> bool {
        wall < self.materials.walls.len() - self.exterior.walls.len()
    }

    /// The meshes with as few triangles as the shapes allow, and no layers.
    pub(crate) fn coarsest_meshes(&self) -> Result<Meshes, Error> {
        Ok(self.geometry.by_lead(self.coarsest_base()?.graded(&|_| 0)))
    }

    /// The same, with their corners.
    pub(crate) fn coarsest_base(&self) -> Result<BaseMeshes, Error> {
        let sizing = base_sizing(self.materials.media.iter().map(|medium| self.extent(medium.lead)).collect());
        self.geometry.mesh(&sizing, &wg_mesh::Delaunay).map_err(|error| self.mesh_error(&error))
    }

    /// What takes u in a lead's outgoing and in its incoming wave to the field that S is written in.
    ///
    /// With H out of the plane that field is E, whose positive direction is +y, or +x on a port that lies along x.
    pub fn field_signs(&self, lead: usize) -> [f64; 2] {
        if self.problem.setting().wave() != Some(Wave::Magnetic) {
            return [1.0; 2];
        }
        // An outgoing wave's E is a quarter turn anticlockwise from its direction.
        let [x, y] = self.geometry.frame(lead).outward;
        let sign = if x.abs() > 1e-9 { x.signum() } else { -y.signum() };
        [sign, -sign]
    }

    /// How many cells of a lead the junction's mesh holds.
    pub fn cells_inside(&self, lead: usize) -> usize {
        usize::from(self.geometry.has_adapter(lead))
    }

    /// Where a point of a lead's `cell`-th cell lies in the mesh of its host's first cell.
    pub fn to_cell(&self, lead: usize, cell: u64, point: Point) -> Point {
        let (host, frame) = (self.host(lead), self.geometry.frame(lead));
        let [depth, across] = frame.to_local(point);
        self.geometry.frame(host.lead).to_global(host.carry(&frame, [depth - cell as f64 * frame.period, across]))
    }

    /// The inverse of [`Model::to_cell`].
    pub fn out_of_cell(&self, lead: usize, cell: u64, point: Point) -> Point {
        let (host, frame) = (self.host(lead), self.geometry.frame(lead));
        let [depth, across] = host.carry(&frame, self.geometry.frame(host.lead).to_local(point));
        frame.to_global([depth + cell as f64 * frame.period, across])
    }

    /// The length over which a lead's exponents are given: its period, or the unit of length if it has none.
    pub fn exponent_scale(&self, lead: usize) -> f64 {
        if self.problem.leads()[lead].period.is_some() { 1.0 } else { self.geometry.frame(lead).period.recip() }
    }

    /// The largest local wavenumber among a lead's media, and at least one over its width.
    pub fn wavenumber_in(&self, lead: usize) -> f64 {
        let own = self.materials.media.iter().zip(&self.wavenumbers).filter(|(medium, _)| medium.lead == Some(lead));
        own.map(|pair| *pair.1).fold(self.geometry.frame(lead).width.recip(), f64::max)
    }

    /// The room beyond open sides that this model's layers have.
    pub fn room(&self) -> Reach {
        Reach { decay: if self.exterior.is_open() { self.scales.decay } else { self.reach.decay }, ..self.reach }
    }

    /// The factor on the difference between two resolutions, where convergence is slower than usual.
    /// A tensor adds the root of the ratio of its eigenvalues, and a very singular corner adds a factor of its own.
    pub fn caution(&self) -> f64 {
        let tensors = (0..self.materials.media.len()).flat_map(|id| self.tensors(&self.materials, id));
        let distortions = tensors.map(|(_, a)| (a.mean() / a.slowest()).norm());
        self.corner_caution * distortions.fold(1.0, f64::max)
    }

    /// The probe that is most periods down a lead, and the phase that rounding may add on the way.
    pub fn farthest_drift(&self) -> Option<(Point, f64)> {
        let periods = |point: Point, lead: usize| {
            let frame = self.geometry.frame(lead);
            let [depth, across] = frame.to_local(point);
            if (across - 0.5 * frame.width).abs() < self.extent(Some(lead)) { depth / frame.period } else { 0.0 }
        };
        let probes = self.problem.probes().iter();
        let drifts = probes.flat_map(|probe| {
            (0..self.equivalents.len()).map(move |lead| (probe.point, DRIFT * periods(probe.point, lead)))
        });
        drifts.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The diagonal of the box round the junction, or round a lead's cell.
    pub fn extent(&self, lead: Option<usize>) -> f64 {
        let [low, high] = self.geometry.bounds(lead);
        (high[0] - low[0]).hypot(high[1] - low[1])
    }

    /// The junction's extent with all of its periods.
    pub(crate) fn length(&self) -> f64 {
        let left_out = self.slabs.iter().map(|slab| (slab.count - 1) as f64 * slab.step[0].hypot(slab.step[1]));
        self.extent(None) + left_out.sum::<f64>()
    }

    /// What rounding may add up to over all the periods that one stands for.
    pub fn drift_in_periods(&self) -> f64 {
        DRIFT * self.slabs.iter().map(|slab| slab.count).sum::<usize>() as f64
    }

    /// Evanescent modes vary over a lead's width, however long the wave is.
    pub(crate) fn longest_edge(&self, lead: Option<usize>) -> f64 {
        lead.map_or(0.5 * self.extent(None), |lead| 0.7 * self.geometry.frame(lead).width)
    }

    pub(crate) fn mesh_error(&self, error: &MeshError) -> Error {
        mesh_error(&self.problem, &self.places, error)
    }
}

/// A message with the file and the line that it is about.
pub(crate) fn at_line(problem: &Problem, place: Place, text: &str) -> String {
    problem.line_of(place).map_or(text.to_owned(), |line| format!("{}:{line}: {text}", problem.name()))
}

pub(crate) fn warning_at(problem: &Problem, place: Place, subject: Subject, text: &str) -> Warning {
    Warning::new(subject, at_line(problem, place, text))
}

pub(crate) fn base_sizing(edge: Vec<f64>) -> Sizing {
    let mut sizing = Sizing::default();
    (sizing.edge, sizing.max_triangles) = (edge, limits::TRIANGLES);
    sizing
}

pub(crate) fn mesh_error(problem: &Problem, places: &[Vec<Place>], error: &MeshError) -> Error {
    match error.error_source() {
        _ if error.is_too_large() => Error::new(ErrorKind::TooLarge, error),
        Some(source) => problem.error_at(place_of(problem, places, source), error.to_string()).into(),
        None => Error::no_answer(error),
    }
}

pub(crate) fn place_of(problem: &Problem, places: &[Vec<Place>], source: ErrorSource) -> Place {
    match source {
        ErrorSource::Subdomain { lead, index } => {
            *places[lead.map_or(0, |lead| lead + 1)].get(index).unwrap_or(&problem.junction().place)
        }
        ErrorSource::Step => problem.setting().floquet.as_ref().map_or(problem.k_place(), |floquet| floquet.place),
        ErrorSource::Port(lead) => problem.leads()[lead].port_place,
        ErrorSource::Lead(lead) => problem.leads()[lead].place,
        _ => problem.junction().shapes.first().map_or(problem.junction().place, |shape| shape.place),
    }
}
