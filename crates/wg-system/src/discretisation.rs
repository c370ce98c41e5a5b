//! A problem at one resolution: its finite element spaces, and where its probes lie in them.

use crate::Options;
use rayon::prelude::*;
use std::cell::LazyCell;
use std::sync::Arc;
use wg_base::{Point, show_point};
use wg_fem::Space;
use wg_mesh::{BaseMeshes, Locator, Mesh};
use wg_model::{Error, ErrorKind, HIGHEST_ORDER, Meshes, Model, SideSection, TapLine, bytes_per_triangle, limits};

/// A level of refinement.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Level {
    /// The polynomial order.
    pub order: usize,
    /// The factor on every size of the mesh.
    pub scale: f64,
    /// The order that the corners are graded for. It also rises where only the mesh is refined.
    pub depth: f64,
}

/// The spaces do not depend on the coefficients' values, so they serve any k.
#[derive(Clone)]
pub struct Discretisation {
    /// How fine it is.
    pub level: Level,
    /// The junction's space.
    pub junction: Arc<Space>,
    /// For each lead, its cell. Equivalent leads share one.
    pub cells: Vec<Arc<Space>>,
    /// For each tapped lead, where its section lies in the junction.
    pub taps: Vec<Option<TapLine>>,
    /// The open sides through which a guide runs out.
    pub sides: Vec<SideSection>,
    /// Where each probe lies.
    pub probes: Vec<Site>,
}

/// A point of a mesh.
#[derive(Clone, Copy)]
pub struct Site {
    /// The lead and its cell, counted from the port; none in the junction's mesh.
    pub cell: Option<(usize, u64)>,
    /// The triangle.
    pub triangle: usize,
    /// The point in the triangle's own coordinates.
    pub reference: Point,
}

impl Level {
    /// This order on the model's own mesh.
    pub fn of_order(order: usize) -> Self {
        Self { order, scale: 1.0, depth: order as f64 }
    }

    /// About the error that it is expected to leave in S.
    pub fn error(&self) -> f64 {
        (-1.92 * self.depth).exp()
    }

    /// The levels to try. Each is finer than the one before in everything that the options do not fix.
    pub fn sequence(model: &Model, options: &Options) -> Vec<Self> {
        let smallest = if options.order.is_none() { 0.2 } else { 0.005 };
        let finer = |last: &Self| {
            // An eigenvalue's error falls steadily, and has no terms that could cancel at one order.
            let step = if model.is_cross_section { 1 } else { 2 };
            if options.order.is_none() && last.order + step <= HIGHEST_ORDER {
                return Some(Self { order: last.order + step, depth: last.depth + 2.0, ..*last });
            }
            let halved = Self { scale: 0.5 * last.scale, depth: last.depth + 2.0, ..*last };
            (options.edge.is_none() && last.scale > smallest).then_some(halved)
        };
        let levels = std::iter::successors(Some(Self::of_order(options.order.unwrap_or(model.first_order))), finer);
        // Further orders would gain little against the jumps within blocks of pixels.
        levels.take(if model.has_blocks() { 2 } else { usize::MAX }).collect()
    }
}

impl Discretisation {
    /// At the first level that the options would try.
    pub fn first(model: &Model, options: &Options) -> Result<Self, Error> {
        Self::new(model, &model.mesh(1.0)?, Level::sequence(model, options)[0], options)
    }

    /// Grades the meshes and numbers the unknowns, unless a solve would not fit into memory.
    pub fn new(model: &Model, base: &BaseMeshes, level: Level, options: &Options) -> Result<Self, Error> {
        let meshes = model.graded(base, level.depth);
        refuse_if_too_large(model, &meshes, level.order, options)?;
        meshes.junction.periods().ok_or_else(|| Error::input("the two sides of a period are not meshed alike"))?;
        model.timings.time("numbering", || {
            let equation = &model.materials.operator;
            let space = |mesh: Mesh| {
                let space = match model.is_cross_section {
                    true => Space::of_cross_section(
                        Arc::new(mesh),
                        level.order,
                        &equation.of_mode([wg_dense::ONE; 2]),
                        |id| model.is_dense_layer(id),
                    ),
                    false => Space::new(Arc::new(mesh), level.order, equation),
                };
                options.backend.factorisation.iter().cloned().fold(space, Space::factored_by)
            };
            // Antennas serve the error estimate, and fixed elements have none.
            let equipped = |space: Space| match options.order.zip(options.edge).is_some() || model.is_cross_section {
                true => space,
                false => space.with_antennas(equation, |medium| model.is_physical(medium)),
            };
            let (junction, own) = rayon::join(
                || Arc::new(equipped(space(meshes.junction))),
                || meshes.cells.into_par_iter().map(|mesh| mesh.map(space).map(Arc::new)).collect::<Vec<_>>(),
            );
            let cells = for_each_lead(model, &own).expect("every host has a mesh");
            let mut discretisation =
                Self { level, junction, cells, taps: meshes.taps, sides: meshes.sides, probes: Vec::new() };
            discretisation.probes = discretisation.locate_probes(model)?;
            Ok(discretisation)
        })
    }

    /// The same with this many antennas in the junction.
    #[must_use]
    pub fn with_antennas(self, count: usize) -> Self {
        Self { junction: Arc::new(Arc::unwrap_or_clone(self.junction).with_antenna_count(count)), ..self }
    }

    /// The same, made for many values of k or of other constants.
    #[must_use]
    pub fn for_many_solves(self) -> Self {
        Self { junction: Arc::new(Arc::unwrap_or_clone(self.junction).for_many_solves()), ..self }
    }

    /// The same unknowns on meshes that have been moved, unless their triangles are others. It has no probes.
    pub fn moved(&self, model: &Model, meshes: Meshes) -> Option<Self> {
        let own = meshes.cells.into_iter().zip(&self.cells).map(|(mesh, space)| space.moved(mesh?).map(Arc::new));
        let own: Vec<_> = own.collect();
        Some(Self {
            level: self.level,
            junction: Arc::new(self.junction.moved(meshes.junction)?),
            cells: for_each_lead(model, &own)?,
            taps: meshes.taps,
            sides: meshes.sides,
            probes: Vec::new(),
        })
    }

    fn locate_probes(&self, model: &Model) -> Result<Vec<Site>, Error> {
        let points: Vec<Point> = model.problem.probes().iter().map(|probe| probe.point).collect();
        let mut sites: Vec<Option<Site>> = vec![None; points.len()];
        let leads = (0..self.cells.len()).filter(|&lead| !model.exterior.is_tapped(lead));
        for lead in [None].into_iter().chain(leads.map(Some)) {
            let place = |at: usize| {
                let Some(lead) = lead else { return Some(((at, None), points[at])) };
                let frame = model.geometry.frame(lead);
                let periods = frame.to_local(points[at])[0] / frame.period;
                let is_inside = (model.cells_inside(lead) as f64..limits::PROBE_PERIODS).contains(&periods);
                is_inside.then(|| ((at, Some((lead, periods as u64))), model.to_cell(lead, periods as u64, points[at])))
            };
            let open = (0..points.len()).filter(|&at| sites[at].is_none());
            let (open, places): (Vec<_>, Vec<Point>) = open.filter_map(place).unzip();
            let mesh = lead.map_or(&self.junction, |lead| &self.cells[lead]).mesh();
            let locator = LazyCell::new(|| Locator::for_points(mesh, &places));
            for ((at, cell), &point) in open.into_iter().zip(&places) {
                let found = locator.find(mesh, point).filter(|found| model.is_physical(mesh.medium(found.0)));
                sites[at] = found.map(|(triangle, reference)| Site { cell, triangle, reference });
            }
        }
        let located = sites.into_iter().zip(model.problem.probes()).map(|(site, probe)| {
            let outside = || {
                let error = model
                    .problem
                    .error_at(probe.place, format!("the probe at {} is outside the domain", show_point(probe.point)));
                let most = limits::PROBE_PERIODS;
                error.with_help(format!(
                    "a probe lies in the junction, within ten times its size of an open side, or up to {most:e} periods down a lead, and in no hole"
                ))
            };
            site.ok_or_else(|| outside().into())
        });
        located.collect()
    }
}

/// Every lead's cell, from those of the hosts.
fn for_each_lead(model: &Model, own: &[Option<Arc<Space>>]) -> Option<Vec<Arc<Space>>> {
    let mut cells: Vec<Arc<Space>> = Vec::new();
    for lead in 0..own.len() {
        let (host, twin) = (model.host(lead), cells.get(model.original(lead).0).cloned());
        let space = own[host.lead].as_ref()?;
        cells.push(twin.unwrap_or_else(|| if host.backwards { Arc::new(space.backwards()) } else { space.clone() }));
    }
    Some(cells)
}

/// Estimates the peak memory from the meshes alone. The constants are fitted to measured runs, with room to spare.
fn refuse_if_too_large(model: &Model, meshes: &Meshes, order: usize, options: &Options) -> Result<(), Error> {
    // A vector has three unknowns for each of a scalar's, and so nine times the entries.
    let parts = if model.problem.setting().has_vectors() { 3.0 } else { 1.0 };
    let sum = |mesh: &Mesh, of: fn(usize) -> f64| {
        (0..mesh.triangles().len()).map(|at| of(order.min(mesh.order_limit(at)))).sum::<f64>()
    };
    let unknowns = |mesh: &Mesh| sum(mesh, |order| 0.5 * (order * order) as f64);
    let complex = |value: Option<wg_dense::c64>| value.is_some_and(|value| value.im != 0.0);
    let lossy = model.materials.terms().any(|term| !term.kind.is_source() && complex(term.formula.constant()))
        || !model.materials.operator.is_symmetric()
        || model.exterior.is_open();
    let bytes_of = |mesh: &Mesh| {
        let factors =
            if options.fields || model.is_cross_section { 48.0 * unknowns(mesh) * unknowns(mesh).log2() } else { 0.0 };
        (sum(mesh, bytes_per_triangle) + factors) * if lossy { 2.0 } else { 1.0 }
    };
    let all = || [&meshes.junction].into_iter().chain(meshes.cells.iter().flatten());
    let ports: Vec<f64> = meshes.junction.faces().iter().map(|face| (face.segments.len() * order) as f64).collect();
    let per_lead = 25.0 + 3.0 * options.buffer.unwrap_or(2) as f64;
    let dense = 4.0 * ports.iter().sum::<f64>().powi(2) + per_lead * ports.iter().map(|port| port * port).sum::<f64>();
    let bytes = parts * parts * (all().map(bytes_of).sum::<f64>() + 8.0 * dense) + 8.0 * dense;
    let total = parts * all().map(unknowns).sum::<f64>();
    if bytes <= options.memory as f64 && total < 2e9 {
        return Ok(());
    }
    let [needed, allowed] = [bytes, options.memory as f64].map(|bytes| bytes / f64::from(1 << 30));
    let message =
        format!("{total:.1e} unknowns would need about {needed:.1} GiB of memory, and {allowed:.1} GiB are free");
    Err(Error::new(ErrorKind::OutOfMemory, message))
}
