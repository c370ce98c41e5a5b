//! From a problem to its model: the checks and analyses, in their order.

use crate::analysis::Analysis;
use crate::exterior::{Exterior, Scales};
use crate::layout::{Layout, layout};
use crate::materials::{Materials, PerOwner, Term};
use crate::model::{mesh_error, place_of, warning_at};
use crate::pixels::Pixels;
use crate::regions::{Meshes, Regions};
use crate::{
    Error, Model, Request, Timings, across, checks, conductors, corners, equivalence, magnetic, open, periods,
    pixel_blocks, pixel_orders, repetition, shapes, sizes, tail_orders, thin_walls, units, variation,
};
use wg_base::{Shortcut, Slab, Subject, show_point};
use wg_mesh::{BaseMeshes, Domain, Geometry, Sizing};
use wg_problem::{Dispersion, Problem};

impl Model {
    /// Checks a problem, and decides how fine its mesh must be where.
    pub fn new(problem: &Problem, request: &Request) -> Result<Self, Error> {
        let timings = Timings::default();
        let model = timings.time("geometry and checks", || {
            Self::shortened(problem, request).map_or_else(|| Self::build(problem, &[], request), Ok)
        })?;
        Ok(Self { timings, ..model })
    }

    /// A model with a lead's mesh fine enough across for `count` modes.
    pub fn for_modes(problem: &Problem, request: &Request, lead: usize, count: usize) -> Result<Self, Error> {
        let mut model = Self::new(problem, request)?;
        sizes::resolve_modes(&mut model, lead, count);
        Ok(model)
    }

    /// A model for every k of a range. It is that of the highest, but assumes nothing that holds only there.
    pub fn for_range(problem: &Problem, [from, to]: [f64; 2], request: &Request) -> Result<Self, Error> {
        let mut model = Self::new(&problem.with("k", to)?, request)?;
        let mut is_shaped_by_k = false;
        for lead in [None].into_iter().chain((0..model.equivalents.len()).map(Some)) {
            for Term { formula, owner, .. } in model.materials.terms_in(lead) {
                let dispersion = formula.depends_on_k().then(|| model.problem.dispersion(formula)).transpose()?;
                is_shaped_by_k |= dispersion.as_ref().is_some_and(Dispersion::varies_in_space);
                let Some(lead) = lead else { continue };
                let strip = repetition::strip(&model, lead, &model.points[owner]);
                let may_vary = dispersion.as_ref().is_some_and(|dispersion| !dispersion.is_invariant(&strip));
                model.uniform[lead] &= !may_vary || problem.leads()[lead].period.is_none();
            }
        }
        for k in [from, from + 0.382 * (to - from)].into_iter().filter(|_| is_shaped_by_k) {
            let lower = Self::new(&problem.with("k", k)?, request)?;
            if !model.creases.serves(&lower.creases) {
                let message = "a jump, a kink or a thin layer of an expression moves with k, so no one mesh follows it";
                return Err(problem
                    .error_at(problem.k_place(), message)
                    .with_help("draw it as a shape, which stays")
                    .into());
            }
            model.unresolved = model.unresolved.max(lower.unresolved);
            model.non_smooth |= lower.non_smooth;
            model.sizing.refinement_points.extend(&lower.sizing.refinement_points);
            lower.materials.owners().for_each(|owner| model.points[owner].extend(&lower.points[owner]));
        }
        Ok(model)
    }

    /// The mesh before grading, with every size multiplied by `scale`.
    pub fn mesh(&self, scale: f64) -> Result<BaseMeshes, Error> {
        let mut sizing = self.sizing.clone();
        sizing.scale = scale;
        let base = self.timings.time("meshing", || self.geometry.mesh(&sizing, self.mesher.as_ref()));
        let base =
            base.map_err(
                |error| {
                    if error.is_too_large() { sizes::too_fine(self, &sizing) } else { self.mesh_error(&error) }
                },
            )?;
        Ok(base.welded(&|wall| self.materials.walls[wall].boundary.is_film()))
    }

    /// The meshes that elements of this order need: graded, and with the layers beyond open sides.
    pub fn graded(&self, base: &BaseMeshes, order: f64) -> Meshes {
        self.timings.time("meshing", || {
            let mut meshes = self.completed(self.without_layers(base, order), order);
            pixel_orders::limit_orders(self, &mut meshes, order);
            tail_orders::limit_orders(self, &mut meshes, order);
            meshes
        })
    }

    /// The mesh with its corners and its conductors' skins graded as deep as elements of this order can make use of.
    pub fn without_layers(&self, base: &BaseMeshes, order: f64) -> wg_mesh::Meshes {
        let layers: Vec<_> = self.skins.iter().map(|skin| skin.map(|skin| skin.layers(order))).collect();
        base.graded_with_layers(&|corner| corners::grading(self, corner, order), &layers)
    }

    pub(crate) fn completed(&self, meshes: wg_mesh::Meshes, order: f64) -> Meshes {
        open::add_layers(self, self.geometry.by_lead(meshes), order)
    }

    /// With one period for each periodic run, if there is any. What is wrong is left for the whole drawing to tell.
    fn shortened(problem: &Problem, request: &Request) -> Option<Self> {
        let (shorter, slabs) = request.shortens.then(|| problem.shortened()).filter(|found| !found.1.is_empty())?;
        let mut model = Self::build(&shorter, &slabs, request).ok().filter(periods::stand_for_all)?;
        if model.warnings != problem.warnings() {
            model.warnings = Self::build(problem, &[], request).ok()?.warnings;
        }
        Some(model)
    }

    fn build(problem: &Problem, slabs: &[Slab], request: &Request) -> Result<Self, Error> {
        checks::refuse_mistaken_drawing(problem, request)?;
        let materials = Materials::new(problem, &Exterior::default())?;
        let mut pixels = Pixels::all(problem, &materials, request)?;
        let (Layout { domain: layout, places, creases }, geometry) = loop {
            let mut drawing = layout(problem, &materials, request.nearby.as_ref(), &pixels)?;
            drawing.domain.slabs = slabs.to_vec();
            let geometry =
                Geometry::from_domain(&drawing.domain).map_err(|error| mesh_error(problem, &drawing.places, &error))?;
            match pixels.iter_mut().find(|pixels| !pixels.suits(&geometry, &materials)) {
                Some(unsuited) => unsuited.is_lattice = false,
                None => break (drawing, geometry),
            }
        };
        units::refuse_forgotten_leads(problem, &layout, &geometry)?;
        let mut warnings = problem.warnings().to_vec();
        // To the mesher a sheet is a wall, but waves pass through it.
        let unreached = geometry.unreached().filter(|_| !materials.walls.iter().any(|wall| wall.boundary.is_sheet()));
        for (source, warning) in geometry.warnings().iter().chain(unreached) {
            warnings.push(warning_at(problem, place_of(problem, &places, *source), Subject::Drawing, warning));
        }
        let leads = problem.leads().len();
        let has_only_s =
            problem.probes().is_empty() && problem.setting().illuminations().next().is_none() && !materials.driven();
        let cuts_tails = request.cuts_tails && has_only_s && materials.operator.is_symmetric();
        let mut model = Self {
            problem: problem.clone(),
            materials,
            geometry: Regions::new(geometry, &vec![None; leads]),
            exterior: Exterior::default(),
            slabs: slabs.to_vec(),
            reach: request.reach,
            cuts_tails,
            is_cross_section: request.is_cross_section,
            scales: Scales::default(),
            uniform: vec![false; leads],
            equivalents: vec![None; leads],
            opposites: vec![None; leads],
            warnings,
            non_smooth: false,
            unresolved: 0.0,
            unfollowed_jump: None,
            creases,
            pixels,
            tolerance: request.tolerance.max(crate::NOISE),
            corner_caution: 1.0,
            first_order: 0,
            spare_orders: 0.0,
            mesher: request.mesher.clone(),
            timings: Timings::default(),
            points: PerOwner::default(),
            wavenumbers: Vec::new(),
            places,
            drawn: layout.junction.clone(),
            sizing: Sizing::default(),
            skins: Vec::new(),
            fixed_edge: request.edge.is_some(),
            fixed_order: request.order.is_some(),
        };
        shapes::refuse_loose_ends(&model, &layout)?;
        shapes::refuse_stray_shapes(&model, &layout)?;
        model.warnings.extend(shapes::check_idle_holes(&model, &layout)?);
        thin_walls::check(&model)?;
        if model.materials.has_open_wall() {
            open::surround(&mut model, &layout, request)?;
        }
        open::refuse_beams_without_open_sides(&model)?;
        if let Some((radius, place)) =
            problem.setting().bend.filter(|bend| model.geometry.bounds(None)[0][0] <= -bend.0)
        {
            let cause = format!(
                "the drawing, with a margin round its open sides, reaches the bend's centre at x = {}",
                -radius
            );
            return Err(problem
                .error_at(place, cause)
                .with_help("draw it narrower; a disc is a body of revolution")
                .into());
        }
        model.inspect(&layout, request)?;
        Ok(model)
    }

    /// Samples the coefficients, and decides all that depends on them.
    fn inspect(&mut self, layout: &Domain, request: &Request) -> Result<(), Error> {
        let mut analysis = Analysis::new(self, request)?;
        analysis.allow_for_surface_waves(self);
        analysis.meshes.iter().try_for_each(|meshes| magnetic::check_solenoids(self, meshes))?;
        self.points = std::mem::take(&mut analysis.points);
        across::take_out_axial_part(self, request, &mut analysis.wavenumbers);
        checks::refuse_hyperbolic_media(self)?;
        self.warnings.extend(checks::gain(self));
        for lead in 0..layout.leads.len() {
            let (uniform, warning) = repetition::check(self, lead)?;
            self.uniform[lead] = uniform
                && self.geometry.is_straight(lead)
                && self.exterior.is_open_lead(lead) == self.exterior.is_tapped(lead);
            self.warnings.extend(warning);
        }
        let leads_stay = request.nearby.as_ref().is_none_or(|nearby| variation::have_same_leads(&self.problem, nearby));
        if leads_stay && request.shortcuts.allow(Shortcut::MergedLeads) {
            [self.equivalents, self.opposites] = equivalence::find(self, layout);
        }
        if let Some((place, point)) = analysis.non_smooth {
            self.non_smooth = true;
            let advice = "so the solve converges slowly; draw jumps as shapes";
            let warning = format!("this expression is not smooth near {}, {advice}", show_point(point));
            self.warnings.push(warning_at(&self.problem, place, Subject::Expression, &warning));
        }
        self.skins = conductors::skins(self, &analysis);
        if !request.shortcuts.allow(Shortcut::Skins) {
            self.skins.fill(None);
        }
        let at_corners = corners::shortfall(self, request)?;
        self.corner_caution = at_corners.caution;
        self.unresolved = analysis.unresolved + at_corners.error;
        self.unfollowed_jump = analysis.unfollowed_jump;
        self.non_smooth |= at_corners.error > 0.1 * request.tolerance;
        for at in 0..self.pixels.len() {
            self.pixels[at].block_order = pixel_blocks::order(self, request, &self.pixels[at]);
        }
        let of_blocks = self.pixels.iter().filter_map(|pixels| pixels.block_order);
        self.first_order = of_blocks.fold(sizes::first_order(self, &analysis, request), usize::max);
        self.spare_orders = sizes::spare_orders(self, request);
        self.sizing = sizes::sizing(self, &analysis, request)?;
        for lead in 0..layout.leads.len() {
            self.problem.leads()[lead]
                .channels
                .into_iter()
                .for_each(|(count, _)| sizes::resolve_modes(self, lead, count));
        }
        self.wavenumbers = analysis.wavenumbers;
        if self.exterior.is_open() {
            self.scales = Scales::new(self, request)?;
        }
        Ok(())
    }
}
