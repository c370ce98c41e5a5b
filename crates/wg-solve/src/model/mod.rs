//! A problem made ready to mesh: its geometry, its equation, and how fine the mesh must be where.

mod checks;
mod corners;
mod extremes;
mod layout;
mod materials;
mod reuse;
mod shapes;
mod sizes;
mod survey;
mod twins;

pub(crate) use materials::Materials;
pub(crate) use reuse::same_geometry;

use crate::timings::Timings;
use crate::{Error, ErrorKind, Options, Point, Problem, limits};
use survey::Survey;
use wg_dtn::ClosureError;
use wg_mesh::{BaseMeshes, Culprit, Geometry, Layout, MeshError, Meshes, Sizing, Twin};
use wg_problem::Place;

/// The corners of the reference triangle.
pub(crate) const CORNERS: [Point; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
/// Rounding turns a mode by up to this much in each period, and by nearly the same at any resolution.
const DRIFT: f64 = 2e-13;

/// Everything about a problem that does not depend on the resolution.
pub(crate) struct Model {
    pub problem: Problem,
    pub materials: Materials,
    pub geometry: Geometry,
    /// For each lead, whether nothing varies along it.
    pub uniform: Vec<bool>,
    /// For each lead, the earlier one that it is a turned or mirrored copy of.
    pub twins: Vec<Option<Twin>>,
    pub warnings: Vec<String>,
    /// Whether a coefficient has a jump or a kink that the mesh does not follow.
    pub rough: bool,
    /// The phase that a wave gains across the junction.
    pub radians: f64,
    pub timings: Timings,
    /// The place in the file of each paint of the junction and then of each lead.
    places: Vec<Vec<Place>>,
    sizing: Sizing,
    /// Whether the caller chose the size of the triangles.
    fixed_edge: bool,
}

impl Model {
    pub fn new(problem: &Problem, options: &Options) -> Result<Self, Error> {
        options.check()?;
        let timings = Timings::default();
        let model = timings.time("geometry and checks", || Self::build(problem, options))?;
        Ok(Self { timings, ..model })
    }

    pub fn check_lead(problem: &Problem, lead: usize) -> Result<(), Error> {
        let count = problem.leads().len();
        if lead < count {
            Ok(())
        } else {
            Err(Error::input(format!("there is no lead {lead}: the problem has {count}")))
        }
    }

    /// A model with a lead's mesh fine enough across for `count` modes.
    pub fn for_modes(problem: &Problem, options: &Options, lead: usize, count: usize) -> Result<Self, Error> {
        let mut model = Self::new(problem, options)?;
        let (original, edge) = (model.original(lead).0, 1.5 * model.geometry.frame(lead).width / count as f64);
        let own = model.materials.media.iter().zip(&mut model.sizing.edge).filter(|pair| pair.0.lead == Some(original));
        own.filter(|_| options.edge.is_none()).for_each(|(_, size)| *size = size.min(edge));
        Ok(model)
    }

    /// The mesh before grading, with every size multiplied by `scale`.
    pub fn mesh(&self, scale: f64) -> Result<BaseMeshes, Error> {
        let mut sizing = self.sizing.clone();
        sizing.scale = scale;
        self.timings.time("meshing", || self.geometry.mesh(&sizing)).map_err(|error| {
            if error.is_too_large() { sizes::too_fine(self, &sizing) } else { self.mesh_error(&error) }
        })
    }

    /// The mesh with its corners graded as deep as elements of this order can make use of.
    pub fn graded(&self, base: &BaseMeshes, order: f64) -> Meshes {
        self.timings.time("meshing", || base.graded(&|corner| corners::levels(self, corner, order)))
    }

    /// The lead whose cell this lead uses, and whether it runs against it.
    pub fn original(&self, lead: usize) -> (usize, bool) {
        self.twins[lead].as_ref().map_or((lead, false), |twin| (twin.of, twin.flipped))
    }

    /// How many cells of a lead the junction's mesh holds.
    pub fn cells_inside(&self, lead: usize) -> usize {
        usize::from(self.geometry.has_adapter(lead))
    }

    /// Where a point of a lead's `cell`-th cell lies in the mesh of its original's first cell.
    pub fn to_cell(&self, lead: usize, cell: u64, point: Point) -> Point {
        let ((original, flipped), frame) = (self.original(lead), self.geometry.frame(lead));
        let [depth, across] = frame.to_local(point);
        let local = [depth - cell as f64 * frame.period, if flipped { frame.width - across } else { across }];
        self.geometry.frame(original).to_global(local)
    }

    /// The inverse of [`Model::to_cell`].
    pub fn out_of_cell(&self, lead: usize, cell: u64, point: Point) -> Point {
        let ((original, flipped), frame) = (self.original(lead), self.geometry.frame(lead));
        let [depth, across] = self.geometry.frame(original).to_local(point);
        frame.to_global([depth + cell as f64 * frame.period, if flipped { frame.width - across } else { across }])
    }

    /// The length over which a lead's exponents are given: its period, or the unit of length if it has none.
    pub fn exponent_scale(&self, lead: usize) -> f64 {
        if self.problem.leads()[lead].period.is_some() { 1.0 } else { self.geometry.frame(lead).period.recip() }
    }

    /// A closure's error, naming the lead.
    pub fn blame(&self, lead: usize, error: ClosureError) -> Error {
        let (problem, about) = (&self.problem, &self.problem.leads()[lead]);
        let message = format!("lead \"{}\": {error}", about.name);
        match error {
            ClosureError::Assembly(error) => self.materials.explain(problem, &error),
            ClosureError::Unsuitable(_) => problem.error_at(about.place, message).into(),
            _ => Error::no_answer(message),
        }
    }

    /// The probe that is most periods down a lead, and the phase that rounding may add on the way.
    pub fn farthest_drift(&self) -> Option<(Point, f64)> {
        let periods = |point: Point, lead: usize| {
            let frame = self.geometry.frame(lead);
            let [depth, across] = frame.to_local(point);
            if (across - 0.5 * frame.width).abs() < sizes::extent(self, Some(lead)) {
                depth / frame.period
            } else {
                0.0
            }
        };
        let probes = self.problem.probes().iter().filter(|_| self.materials.driven());
        let drifts = probes
            .flat_map(|probe| (0..self.twins.len()).map(move |lead| (probe.point, DRIFT * periods(probe.point, lead))));
        drifts.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn build(problem: &Problem, options: &Options) -> Result<Self, Error> {
        let materials = Materials::new(problem)?;
        let (layout, places) = layout::layout(problem, &materials)?;
        let geometry = Geometry::new(&layout).map_err(|error| mesh_error(problem, &places, &error))?;
        let mut warnings = [problem.warnings(), &checks::forgotten_leads(problem)].concat();
        for (culprit, warning) in geometry.warnings() {
            warnings.push(at_line(problem, place_of(problem, &places, *culprit), warning));
        }
        let leads = problem.leads().len();
        let mut model = Self {
            problem: problem.clone(),
            materials,
            geometry,
            uniform: vec![false; leads],
            twins: vec![None; leads],
            warnings,
            rough: false,
            radians: 0.0,
            timings: Timings::default(),
            places,
            sizing: Sizing::default(),
            fixed_edge: options.edge.is_some(),
        };
        model.inspect(&layout, options)?;
        Ok(model)
    }

    /// Samples the coefficients, and decides all that depends on them.
    fn inspect(&mut self, layout: &Layout, options: &Options) -> Result<(), Error> {
        shapes::refuse_loose_ends(self, layout)?;
        let survey = Survey::new(self, options)?;
        self.warnings.extend([checks::gain(self, &survey), shapes::idle_shapes(self, layout)].concat());
        for lead in 0..layout.leads.len() {
            let (uniform, warning) = checks::repetition(self, &survey, lead)?;
            self.uniform[lead] = uniform && self.geometry.is_straight(lead);
            self.warnings.extend(warning);
        }
        self.twins = twins::find(self, layout, &survey);
        if let Some((place, point)) = survey.rough {
            self.rough = true;
            let advice = "so the solve converges slowly; draw jumps as shapes";
            let warning = format!("this expression is not smooth near {}, {advice}", show(point));
            self.warnings.push(at_line(&self.problem, place, &warning));
        }
        self.radians = survey.wavenumbers[self.materials.parts[0].medium] * sizes::extent(self, None);
        self.sizing = sizes::sizing(self, &survey, options)?;
        Ok(())
    }

    fn mesh_error(&self, error: &MeshError) -> Error {
        mesh_error(&self.problem, &self.places, error)
    }
}

/// A point for a message.
pub(crate) fn show(point: Point) -> String {
    let size = point[0].abs().max(point[1].abs());
    let [x, y] = point.map(|value| number(if value.abs() < 1e-12 * size.min(1e6) { 0.0 } else { value }));
    format!("({x}, {y})")
}

/// A warning with the file and the line that it is about.
fn at_line(problem: &Problem, place: Place, warning: &str) -> String {
    problem.line_of(place).map_or(warning.to_owned(), |line| format!("{}:{line}: {warning}", problem.name()))
}

/// A number for a message, to six digits.
pub(crate) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

fn base_sizing(edge: Vec<f64>) -> Sizing {
    let mut sizing = Sizing::default();
    (sizing.edge, sizing.max_triangles) = (edge, limits::TRIANGLES);
    sizing
}

fn mesh_error(problem: &Problem, places: &[Vec<Place>], error: &MeshError) -> Error {
    match error.culprit() {
        _ if error.is_too_large() => Error::new(ErrorKind::TooLarge, error),
        Some(culprit) => problem.error_at(place_of(problem, places, culprit), error.to_string()).into(),
        None => Error::no_answer(error),
    }
}

fn place_of(problem: &Problem, places: &[Vec<Place>], culprit: Culprit) -> Place {
    match culprit {
        Culprit::Paint { lead, index } => places[lead.map_or(0, |lead| lead + 1)][index],
        Culprit::Port(lead) => problem.leads()[lead].port_place,
        Culprit::Lead(lead) => problem.leads()[lead].place,
        _ => problem.junction().shapes.first().map_or(problem.junction().place, |shape| shape.place),
    }
}
