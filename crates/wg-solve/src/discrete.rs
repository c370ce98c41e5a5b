//! A problem at one resolution: its finite element spaces, and where its probes lie in them.

use crate::model::{Materials, Model, show};
use crate::{Error, ErrorKind, Options, Point, limits};
use rayon::prelude::*;
use std::sync::Arc;
use wg_dtn::LeadCell;
use wg_fem::{Condensed, FemError, Keep, Port, Space, condense};
use wg_mesh::{BaseMeshes, Locator, Mesh, Meshes};

/// One resolution.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rung {
    pub order: usize,
    /// The factor on every size of the mesh.
    pub scale: f64,
    /// The order that the corners are graded for. It also rises where only the mesh is refined.
    pub depth: f64,
}

/// The spaces do not depend on the coefficients' values, so they serve any k.
pub(crate) struct Discretisation {
    pub rung: Rung,
    pub junction: Arc<Space>,
    /// For each lead, its cell. Twins share one.
    pub cells: Vec<Arc<Space>>,
    pub probes: Vec<Site>,
}

/// A point of a mesh.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// The lead and its cell, counted from the port; none in the junction's mesh.
    pub cell: Option<(usize, u64)>,
    pub triangle: usize,
    pub reference: Point,
}

impl Discretisation {
    pub fn new(model: &Model, base: &BaseMeshes, rung: Rung, options: &Options) -> Result<Self, Error> {
        let meshes = model.graded(base, rung.depth);
        refuse_if_too_large(model, &meshes, rung.order, options)?;
        model.timings.time("numbering", || {
            let space = |mesh: Mesh| Arc::new(Space::new(Arc::new(mesh), rung.order, &model.materials.equation));
            let (junction, own) = rayon::join(
                || space(meshes.junction),
                || meshes.cells.into_par_iter().map(|mesh| mesh.map(space)).collect::<Vec<_>>(),
            );
            let cells = (0..own.len()).filter_map(|lead| own[model.original(lead).0].clone()).collect();
            let mut discretisation = Self { rung, junction, cells, probes: Vec::new() };
            discretisation.probes = discretisation.locate_probes(model)?;
            Ok(discretisation)
        })
    }

    /// A lead's cell with these coefficients. It is not yet condensed.
    pub fn cell(&self, model: &Model, materials: &Materials, lead: usize, fields: bool) -> LeadCell {
        let (original, frame) = (model.original(lead).0, model.geometry.frame(lead));
        let is_ours = |cell: Option<(usize, u64)>| cell.is_some_and(|(lead, _)| model.original(lead).0 == original);
        LeadCell::new(self.cells[lead].clone(), materials.equation.clone(), frame.period, frame.width)
            .with_dispersion(materials.dispersion.clone())
            .keeping(self.keep(fields, is_ours))
    }

    /// Every lead's cell. Twins share one.
    pub fn lead_cells(&self, model: &Model, materials: &Materials, fields: bool) -> Vec<Arc<LeadCell>> {
        let mut cells: Vec<Arc<LeadCell>> = Vec::new();
        for lead in 0..self.cells.len() {
            let shared = cells.get(model.original(lead).0).cloned();
            cells.push(shared.unwrap_or_else(|| Arc::new(self.cell(model, materials, lead, fields))));
        }
        cells
    }

    /// The junction, condensed to the sections of these cells.
    pub fn condense(
        &self,
        model: &Model,
        materials: &Materials,
        cells: &[Arc<LeadCell>],
        fields: bool,
    ) -> Result<Condensed, FemError> {
        let port = |lead: usize| Port::new(cells[lead].section(), model.original(lead).1);
        let ports: Vec<Port<'_>> = (0..cells.len()).map(port).collect();
        let keep = self.keep(fields, |cell| cell.is_none());
        model.timings.time("junction: assembly and factorisation", || {
            condense(&self.junction, &materials.equation, &ports, &keep)
        })
    }

    /// The unknowns of the junction and of `buffer` of each of these cells.
    pub fn unknowns(&self, model: &Model, cells: &[Arc<LeadCell>], buffer: usize) -> usize {
        let own = |(lead, cell): (usize, &Arc<LeadCell>)| {
            buffer.saturating_sub(model.cells_inside(lead)) * (cell.space().unknowns() - cell.section().len())
        };
        self.junction.unknowns() + cells.iter().enumerate().map(own).sum::<usize>()
    }

    fn keep(&self, fields: bool, is_ours: impl Fn(Option<(usize, u64)>) -> bool) -> Keep {
        let probed = self.probes.iter().filter(|site| is_ours(site.cell)).map(|site| site.triangle);
        if fields { Keep::Everywhere } else { Keep::Triangles(probed.collect()) }
    }

    fn locate_probes(&self, model: &Model) -> Result<Vec<Site>, Error> {
        let mut locators: Vec<Option<Locator>> = (0..=self.cells.len()).map(|_| None).collect();
        let mut find = |cell: Option<(usize, u64)>, point: Point| {
            let mesh = cell.map_or(&self.junction, |(lead, _)| &self.cells[lead]).mesh();
            let locator = &mut locators[cell.map_or(0, |(lead, _)| model.original(lead).0 + 1)];
            let (triangle, reference) = locator.get_or_insert_with(|| Locator::new(mesh)).find(mesh, point)?;
            Some(Site { cell, triangle, reference })
        };
        let mut sites = Vec::new();
        for probe in model.problem.probes() {
            let mut site = find(None, probe.point);
            for lead in 0..self.cells.len() {
                let frame = model.geometry.frame(lead);
                let periods = frame.to_local(probe.point)[0] / frame.period;
                if site.is_none() && (model.cells_inside(lead) as f64..limits::PROBE_PERIODS).contains(&periods) {
                    site = find(Some((lead, periods as u64)), model.to_cell(lead, periods as u64, probe.point));
                }
            }
            let outside = || {
                let error = model
                    .problem
                    .error_at(probe.place, format!("the probe at {} is outside the domain", show(probe.point)));
                let most = limits::PROBE_PERIODS;
                error.with_help(format!(
                    "a probe lies in the junction, or up to {most:e} periods down a lead, and in no hole"
                ))
            };
            sites.push(site.ok_or_else(outside)?);
        }
        Ok(sites)
    }
}

/// The memory of a real solve that keeps no field.
pub(crate) fn bytes_per_triangle(order: usize) -> f64 {
    300.0 + 200.0 * (order * order) as f64
}

/// Estimates the peak memory from the meshes alone. The constants are fitted to measured runs, with room to spare.
fn refuse_if_too_large(model: &Model, meshes: &Meshes, order: usize, options: &Options) -> Result<(), Error> {
    let unknowns = |mesh: &Mesh| 0.5 * (mesh.triangles().len() * order * order) as f64;
    let complex = |value: &wg_fem::Coefficient| value.as_constant().is_some_and(|value| value.im != 0.0);
    let lossy = model.materials.equation.media.iter().any(|medium| complex(&medium.a) || complex(&medium.b));
    let sheet = |mesh: &Mesh| {
        let factors = if options.fields { 48.0 * unknowns(mesh) * unknowns(mesh).log2() } else { 0.0 };
        (bytes_per_triangle(order) * mesh.triangles().len() as f64 + factors) * if lossy { 2.0 } else { 1.0 }
    };
    let sheets = || [&meshes.junction].into_iter().chain(meshes.cells.iter().flatten());
    let ports: Vec<f64> = meshes.junction.faces().iter().map(|face| (face.segments.len() * order) as f64).collect();
    let per_lead = 25.0 + 3.0 * options.buffer.unwrap_or(2) as f64;
    let dense = 4.0 * ports.iter().sum::<f64>().powi(2) + per_lead * ports.iter().map(|port| port * port).sum::<f64>();
    let bytes = sheets().map(sheet).sum::<f64>() + 16.0 * dense;
    let total: f64 = sheets().map(unknowns).sum();
    if bytes <= options.memory as f64 && total < 2e9 {
        return Ok(());
    }
    let [needed, allowed] = [bytes, options.memory as f64].map(|bytes| bytes / f64::from(1 << 30));
    let message =
        format!("{total:.1e} unknowns would need about {needed:.1} GiB of memory, and {allowed:.1} GiB are free");
    Err(Error::new(ErrorKind::OutOfMemory, message))
}
