//! A problem made ready to mesh: its geometry, its equation, and how fine the mesh must be where.

mod checks;
mod conductors;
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
use wg_dtn::{ClosureError, HalfGuide};
use wg_mesh::{BaseMeshes, Culprit, Geometry, Layout, MeshError, Meshes, Sizing, Twin};
use wg_problem::{Dispersion, Place};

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
    /// For each medium and then each wall whose expressions vary, points that show all their features.
    pub points: Vec<Vec<Point>>,
    /// The place in the file of each paint of the junction and then of each lead.
    places: Vec<Vec<Place>>,
    wavenumbers: Vec<f64>,
    sizing: Sizing,
    /// For each medium that is a good conductor, its skin.
    skins: Vec<Option<conductors::Skin>>,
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

    /// A model for every k of a range. It is that of the highest, but assumes nothing that holds only there.
    pub fn for_range(problem: &Problem, [from, to]: [f64; 2], options: &Options) -> Result<Self, Error> {
        let mut model = Self::new(&problem.with("k", to)?, options)?;
        let mut is_shaped_by_k = false;
        let mut dispersions = vec![Vec::new(); model.twins.len()];
        for (id, medium) in model.materials.media.iter().enumerate() {
            for formula in [&medium.q, &medium.a] {
                let dispersion = formula.depends_on_k().then(|| model.problem.dispersion(formula)).transpose()?;
                is_shaped_by_k |= dispersion.as_ref().is_some_and(Dispersion::varies_in_space);
                let Some(lead) = medium.lead else { continue };
                let strip = checks::strip(&model, lead, &model.points[id]);
                let may_vary = dispersion.as_ref().is_some_and(|dispersion| !dispersion.is_invariant(&strip));
                model.uniform[lead] &= !may_vary || problem.leads()[lead].period.is_none();
                dispersions[lead].push(dispersion);
            }
        }
        // Two leads stay alike if each coefficient is the same function of k, which it was found to be at one k.
        let stay_alike = |lead: usize, original: usize| {
            let [ours, theirs] = [lead, original].map(|lead| dispersions[lead].iter().flatten().collect::<Vec<_>>());
            ours.is_empty() && theirs.is_empty()
                || dispersions[lead] == dispersions[original] && ours.len() == 1 && !ours[0].varies_in_space()
        };
        for (lead, twin) in model.twins.iter_mut().enumerate() {
            *twin = twin.filter(|twin| stay_alike(lead, twin.of));
        }
        model.sizing.twins.clone_from(&model.twins);
        for k in [from, from + 0.382 * (to - from)].into_iter().filter(|_| is_shaped_by_k) {
            let lower = Self::new(&problem.with("k", k)?, options)?;
            model.sizing.spots.extend(lower.sizing.spots);
            model.points.iter_mut().zip(lower.points).for_each(|(points, more)| points.extend(more));
        }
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

    /// The mesh with its corners and its conductors' skins graded as deep as elements of this order can make use of.
    pub fn graded(&self, base: &BaseMeshes, order: f64) -> Meshes {
        let layers: Vec<_> = self.skins.iter().map(|skin| skin.map(|skin| skin.layers(order))).collect();
        self.timings
            .time("meshing", || base.graded_with_layers(&|corner| corners::levels(self, corner, order), &layers))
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

    /// The phase that each of a lead's channels gains in a period, or in a unit of length if it has none.
    pub fn exponents_of(&self, lead: usize, guide: &HalfGuide) -> Vec<f64> {
        if self.problem.leads()[lead].period.is_some() {
            return guide.channels().multipliers().iter().map(|z| crate::solve::reduced(z.arg().into()).re).collect();
        }
        guide.cell().unwrapped(guide.channels()).iter().map(|alpha| alpha * self.exponent_scale(lead)).collect()
    }

    /// The largest local wavenumber among a lead's media, and at least one over its width.
    pub fn wavenumber_in(&self, lead: usize) -> f64 {
        let own = self.materials.media.iter().zip(&self.wavenumbers).filter(|(medium, _)| medium.lead == Some(lead));
        own.map(|pair| *pair.1).fold(self.geometry.frame(lead).width.recip(), f64::max)
    }

    /// Warns where a lead's material follows k only through a parameter, so that its dispersion is open to doubt.
    pub fn dispersion_warning(&self, lead: usize) -> Option<String> {
        let own = self.materials.media.iter().filter(|medium| medium.lead == Some(lead));
        own.flat_map(|medium| [&medium.q, &medium.a]).find_map(|formula| {
            let (names, is_followed) = self.problem.shared_with_k(formula);
            let taken = if is_followed { "takes it to vary with k" } else { "takes it for a constant" };
            let warning = format!(
                "k is computed from `{}`, which this material uses too; the group velocity {taken}. Write a \
                 dispersive material in terms of k, and any other without that parameter",
                names.first()?
            );
            Some(at_line(&self.problem, formula.place(), &warning))
        })
    }

    /// A closure's error, naming the lead.
    pub fn blame(&self, lead: usize, error: ClosureError) -> Error {
        let (problem, about) = (&self.problem, &self.problem.leads()[lead]);
        let message = format!("lead \"{}\": {error}", about.name);
        match error {
            ClosureError::Assembly(error) => self.materials.explain(problem, &error),
            ClosureError::Unsuitable(_) => problem.error_at(about.place, message).into(),
            ClosureError::StandingWave if self.uniform[lead] => {
                Error::no_answer(format!("{message}; on a uniform lead's cut-off, the method `auto` takes the limit"))
            }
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
            points: Vec::new(),
            wavenumbers: Vec::new(),
            places,
            sizing: Sizing::default(),
            skins: Vec::new(),
            fixed_edge: options.edge.is_some(),
        };
        model.inspect(&layout, options)?;
        Ok(model)
    }

    /// Samples the coefficients, and decides all that depends on them.
    fn inspect(&mut self, layout: &Layout, options: &Options) -> Result<(), Error> {
        shapes::refuse_loose_ends(self, layout)?;
        let mut survey = Survey::new(self, options)?;
        survey.allow_for_surface_waves(self);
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
        self.skins = conductors::skins(self, &survey);
        let background = self.materials.parts[0].medium;
        self.radians = sizes::undamped(self, background, survey.wavenumbers[background]) * sizes::extent(self, None);
        self.sizing = sizes::sizing(self, &survey, options)?;
        (self.points, self.wavenumbers) = (survey.points, survey.wavenumbers);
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
