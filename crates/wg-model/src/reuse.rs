//! Whether one model's meshes will do for another with the same shapes, and whether one drawing deforms into another.

use crate::creases_of::same_creases;
use crate::sizes::RADIANS_PER_EDGE;
use crate::variation::{have_same_leads, landmarks};
use crate::{Model, corners};
use wg_mesh::{BaseMeshes, Corner, RefinementPoint};
use wg_problem::{Part, Problem};

/// Sizes may be this much larger than asked for. The error estimate judges the rest.
const SLACK: f64 = 1.2;

/// Whether two settings of one file have the same shapes, ports and probes, and the same creases in their expressions.
pub fn same_geometry(one: &Problem, other: &Problem) -> bool {
    let same_shapes = |one: &Part, other: &Part| {
        one.shapes.len() == other.shapes.len()
            && one.shapes.iter().zip(&other.shapes).all(|(a, b)| a.contour == b.contour && a.offsets == b.offsets)
    };
    let mut leads = one.leads().iter().zip(other.leads());
    let placed = |problem: &Problem| {
        let setting = problem.setting();
        let solenoids =
            setting.magnetic.iter().flat_map(|magnetic| magnetic.solenoids.iter().map(|solenoid| solenoid.0));
        (setting.azimuthal, setting.floquet.iter().map(|floquet| floquet.step).chain(solenoids).collect::<Vec<_>>())
    };
    placed(one) == placed(other)
        && same_shapes(one.junction(), other.junction())
        && leads.all(|(a, b)| {
            a.port == b.port
                && (a.period, a.channels, a.shift) == (b.period, b.channels, b.shift)
                && same_shapes(&a.part, &b.part)
        })
        && one.probes().iter().zip(other.probes()).all(|(a, b)| a.point == b.point)
        && (&one.setting().beams, &one.setting().sources) == (&other.setting().beams, &other.setting().sources)
        && same_creases(one, other)
}

impl Model {
    /// Whether all that was decided from this model's coefficients holds for the other's too.
    ///
    /// Two resolutions can agree on a mesh that misses a narrow bump or a singular corner, so those are compared here.
    /// `triangles` is our own [`Model::triangles`].
    pub fn serves(&self, other: &Self, base: &BaseMeshes, depth: f64, triangles: usize) -> bool {
        let lead_holds = |lead: usize| {
            self.uniform[lead] == other.uniform[lead]
                && (self.equivalents[lead].is_none() || self.equivalents[lead] == other.equivalents[lead])
                && (self.opposites[lead].is_none() || self.opposites[lead] == other.opposites[lead])
                // A lead with no period has a cell along which no mode turns by more than 2.5, and π is too much.
                && self.geometry.frame(lead).period <= SLACK * other.geometry.frame(lead).period
        };
        let skin_holds = |medium: usize| match (&self.skins[medium], &other.skins[medium]) {
            (Some(ours), Some(theirs)) => ours.serves(theirs, 2.0 * SLACK),
            // Triangles that follow a shorter wave need no layers.
            (None, Some(theirs)) => self.sizing.edge[medium] * theirs.wavenumber <= RADIANS_PER_EDGE,
            (ours, None) => ours.is_none(),
        };
        // Levels are whole, so one more may be a hair's difference.
        let corner_holds = |corner: &Corner| {
            let [ours, theirs] = [self, other].map(|model| corners::grading(model, corner, depth).levels as f64);
            theirs <= SLACK * ours + 1.0
        };
        // Every field is named, so that a new one does not compile until it is compared here or shown not to matter.
        let Self {
            non_smooth,
            creases,
            exterior,
            slabs,
            scales,
            sizing,
            skins,
            pixels,
            // These are compared lead by lead, or within `caution`.
            is_cross_section: _,
            uniform,
            equivalents: _,
            opposites: _,
            geometry: _,
            corner_caution: _,
            // A sample is solved with the other model's own.
            problem: _,
            materials: _,
            warnings: _,
            unresolved: _,
            // These come from the drawing and the request, which are the same.
            reach: _,
            tolerance: _,
            places: _,
            drawn: _,
            fixed_edge: _,
            fixed_order: _,
            mesher: _,
            // These only lead to the above, or say where refinement starts.
            unfollowed_jump: _,
            points: _,
            wavenumbers: _,
            first_order: _,
            cuts_tails: _,
            spare_orders: _,
            timings: _,
        } = other;
        !non_smooth
            && other.caution() <= SLACK * self.caution()
            && self.creases.serves(creases)
            && self.pixels.len() == pixels.len()
            && self.pixels.iter().zip(pixels).all(|(ours, theirs)| ours.serves(theirs, SLACK))
            && self.exterior.is_like(exterior)
            && self.slabs == *slabs
            && self.scales.serve(scales, SLACK)
            && (0..uniform.len()).all(lead_holds)
            && self.sizing.edge.iter().zip(&sizing.edge).all(|(ours, theirs)| *ours <= SLACK * theirs)
            && (0..skins.len()).all(skin_holds)
            && sizing.refinement_points.iter().all(|spot| self.resolves(spot))
            && base.corners().all(corner_holds)
            && other.triangles(base, depth) as f64 <= SLACK.powi(2) * triangles as f64
    }

    /// How many triangles these meshes have, once they are graded to this depth.
    pub fn triangles(&self, base: &BaseMeshes, depth: f64) -> usize {
        let meshes = self.graded(base, depth);
        meshes.cells.iter().flatten().chain([&meshes.junction]).map(|mesh| mesh.triangles().len()).sum()
    }

    /// Whether S may be one smooth function of what leads from this model's drawing to the other's.
    ///
    /// A shape may pass over a bump, a source or a probe with no sign from afar, and a lead's band may open and close.
    pub fn deforms_into(&self, other: &Self) -> bool {
        let is_plain = |model: &Self| {
            !model.materials.driven()
                && model.problem.setting().illuminations().next().is_none()
                && model.materials.terms().all(|term| term.formula.constant().is_some())
        };
        let same_bands = || {
            self.problem.k() == other.problem.k()
                && self.materials.has_phases_of(&other.materials)
                && have_same_leads(&self.problem, &other.problem)
        };
        let counts = |model: &Self| (landmarks(&model.problem).len(), model.slabs.len(), model.materials.media.len());
        is_plain(self)
            && is_plain(other)
            && (&self.uniform, &self.warnings, counts(self)) == (&other.uniform, &other.warnings, counts(other))
            && (!self.uniform.contains(&false) || same_bands())
            && self.geometry.geometry.census() == other.geometry.geometry.census()
    }

    /// Whether the leads are sure to have the modes that they have in another setting of the file.
    pub fn has_modes_of(&self, other: &Self) -> bool {
        let gauge = &self.materials.operator.gauge;
        // An empty guide keeps its modes wherever it is put, unless an axis or a field marks places.
        let is_free =
            gauge.is_none() && self.problem.setting().azimuthal.is_none() && !self.problem.setting().has_vectors();
        let is_only_moved = |(lead, (ours, theirs)): (usize, (&wg_problem::Lead, &wg_problem::Lead))| {
            let [our_width, their_width] = [self, other].map(|model| model.geometry.frame(lead).width);
            let (a, b) = (&ours.part, &theirs.part);
            a.shapes.is_empty()
                && b.shapes.is_empty()
                && a.a.as_scalar().is_some()
                && (&a.q, &a.a, &a.boundary) == (&b.q, &b.a, &b.boundary)
                && (our_width - their_width).abs() <= 1e-13 * our_width
        };
        let mut leads = self.problem.leads().iter().zip(other.problem.leads()).enumerate();
        self.problem.k() == other.problem.k()
            && self.materials.has_phases_of(&other.materials)
            && (have_same_leads(&self.problem, &other.problem) || is_free && leads.all(is_only_moved))
    }

    fn resolves(&self, spot: &RefinementPoint) -> bool {
        let allowed = 2.0 * SLACK * spot.size;
        let mut edges = self.materials.media.iter().zip(&self.sizing.edge).filter(|pair| pair.0.lead == spot.part);
        let distance = |ours: &RefinementPoint| (ours.point[0] - spot.point[0]).hypot(ours.point[1] - spot.point[1]);
        edges.all(|(_, &edge)| edge <= allowed)
            || self
                .sizing
                .refinement_points
                .iter()
                .any(|ours| ours.part == spot.part && ours.size + distance(ours) <= allowed)
    }
}
