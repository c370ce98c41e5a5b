//! From planar graphs to triangles: edges are divided, and split further until every graph can be filled validly.

mod boundary;
mod cells;
mod constrained;
mod delaunay;
mod features;
mod filling;
mod lattice;
mod plan;
mod sizing;
mod source;

pub(crate) use self::boundary::Boundary;
use self::boundary::Split;
use self::cells::Cells;
use self::plan::Job;
use crate::arrangement::Arrangement;
use crate::error::MeshError;
use rayon::prelude::*;

pub use self::delaunay::Delaunay;
pub(crate) use self::filling::Filling;
pub(crate) use self::plan::{LeadPlan, Plan};
pub use self::sizing::Lattice;
pub use self::sizing::{EquivalentLead, RefinementPoint, Sizing};
pub use self::source::{MeshSource, Region, Segment, Triangulation};

/// A split crosses one thin layer per round, so this is far more than halving alone would need.
const MAX_ROUNDS: usize = 400;

/// How far one planar graph has got since its divisions last changed.
#[derive(Default)]
struct Progress {
    boundary: Option<Boundary>,
    filling: Option<Filling>,
}

/// The plan, and the divided boundary and the triangles of each of its jobs.
pub(crate) fn triangulate_all<'a>(
    arrangement: &'a Arrangement,
    sizing: &'a Sizing,
    source: &dyn MeshSource,
) -> Result<(Plan<'a>, Vec<(Boundary, Filling)>), MeshError> {
    let mut plan = Plan::new(arrangement, sizing)?;
    let touch = arrangement.precision.touch;
    // Sides are numbered in 32 bits.
    let limit = sizing.max_triangles.min(1 << 30);
    let lattices = Cells::all(sizing);
    let mut progress: Vec<Progress> = plan.jobs.iter().map(|_| Progress::default()).collect();
    let segments = |plan: &Plan| plan.divisions.iter().map(|division| division.fractions.len() - 1).sum::<usize>();
    // Outlines that run very close together for long could otherwise be halved until memory runs out.
    let budget = 50_000 + 50 * segments(&plan);
    for round in 0.. {
        let mut splits = for_each_graph(&plan, &mut progress, |job, progress| {
            if progress.boundary.is_some() {
                return Ok(Vec::new());
            }
            progress.boundary.insert(Boundary::new(job, &plan.divisions)).splits(touch)
        })?;
        if splits.is_empty() {
            splits = for_each_graph(&plan, &mut progress, |job, progress| {
                let (Some(boundary), None) = (&mut progress.boundary, &progress.filling) else { return Ok(Vec::new()) };
                let is_junction = std::ptr::eq(job.graph, &arrangement.junction);
                let filling = fill(job, boundary, if is_junction { &lattices } else { &[] }, source, limit)?;
                Ok(progress.filling.insert(filling).bend(boundary, touch))
            })?;
        }
        let Some(tightest) = splits.iter().min_by(|a, b| a.shorter.total_cmp(&b.shorter)) else { break };
        if !(tightest.shorter > 0.1 * touch) || round == MAX_ROUNDS || segments(&plan) > budget {
            return Err(MeshError::unresolved(tightest.point));
        }
        if segments(&plan) > limit {
            return Err(MeshError::too_many_triangles(limit));
        }
        apply(splits, &mut plan, &mut progress);
    }
    let graphs: Vec<_> = progress.into_iter().filter_map(|progress| progress.boundary.zip(progress.filling)).collect();
    if graphs.iter().map(|graph| graph.1.triangulation.triangles.len()).sum::<usize>() > limit {
        return Err(MeshError::too_many_triangles(limit));
    }
    Ok((plan, graphs))
}

/// The `source` fills all but the lattices.
fn fill(
    job: &Job,
    boundary: &Boundary,
    lattices: &[Cells],
    source: &dyn MeshSource,
    limit: usize,
) -> Result<Filling, MeshError> {
    let mut segments = boundary.segments.clone();
    lattices.iter().for_each(|cells| cells.hide(&mut segments));
    let region = Region { points: &boundary.points, segments: &segments, max_triangles: limit, field: &job.field };
    let bare = || Triangulation { vertices: boundary.points.clone(), ..Triangulation::default() };
    let mut triangulation = if segments.is_empty() { bare() } else { source.triangulate(&region)? };
    lattices.iter().for_each(|cells| cells.fill(boundary, &mut triangulation));
    let mut filling = Filling::new(triangulation, boundary)?;
    filling.chequered = lattices.iter().flat_map(|cells| cells.chequer(&mut filling.triangulation)).collect();
    Ok(filling)
}

fn for_each_graph(
    plan: &Plan,
    progress: &mut [Progress],
    step: impl Fn(&Job, &mut Progress) -> Result<Vec<Split>, MeshError> + Sync,
) -> Result<Vec<Split>, MeshError> {
    let results: Vec<_> = plan.jobs.par_iter().zip(progress).map(|(job, progress)| step(job, progress)).collect();
    Ok(results.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}

/// Makes one split per segment, since two that nearly agree would leave a sliver.
fn apply(mut splits: Vec<Split>, plan: &mut Plan, progress: &mut [Progress]) {
    let key = |split: &Split| (split.division, split.index);
    splits.sort_by(|a, b| key(a).cmp(&key(b)).then(b.shorter.total_cmp(&a.shorter)));
    splits.dedup_by_key(|split| key(split));
    for group in splits.chunk_by(|a, b| a.division == b.division) {
        let division = &mut plan.divisions[group[0].division];
        division.fractions.extend(group.iter().map(|split| split.fraction));
        division.fractions.sort_by(f64::total_cmp);
        division.users.iter().for_each(|user| progress[user.0] = Progress::default());
    }
}
