//! The planar graphs to be meshed, and how their edges are divided. Edges that face each other share one division.

use super::cells::{Cells, ON_LINE};
use super::features::{feature_refinements, longest_segment};
use super::sizing::{EQUILATERAL_AREA, EquivalentLead, SizeField, Sizing};
use crate::arrangement::{Arrangement, PlanarGraph, Role};
use crate::domain::Frame;
use crate::error::MeshError;
use crate::plane::{Vector, between, range_of};
use rayon::prelude::*;
use std::collections::HashMap;
use wg_base::Point;

/// Where edge lengths differ by more across an interface, the coarser side grows gradually.
const SIZE_JUMP: f64 = 2.5;

pub(crate) struct Plan<'a> {
    /// The junction comes first.
    pub jobs: Vec<Job<'a>>,
    pub divisions: Vec<Division>,
    pub leads: Vec<LeadPlan>,
}

/// One planar graph to be meshed.
pub(crate) struct Job<'a> {
    pub graph: &'a PlanarGraph,
    pub field: SizeField<'a>,
    /// Per edge: its division, and whether that runs against the edge.
    pub links: Vec<(usize, bool)>,
}

pub(crate) struct Division {
    /// Rising from 0 to 1.
    pub fractions: Vec<f64>,
    /// The jobs and edges that are divided so.
    pub users: Vec<(usize, usize)>,
    fewest: usize,
}

pub(crate) struct LeadPlan {
    /// The jobs.
    pub cell: Option<usize>,
    pub adapter: Option<usize>,
    pub equivalent: Option<EquivalentLead>,
    /// The divisions of the lead's faces, and their ranges of `across`, rising in the frame of the original.
    pub face: Vec<(usize, [f64; 2])>,
}

impl<'a> Plan<'a> {
    pub fn new(arrangement: &'a Arrangement, sizing: &'a Sizing) -> Result<Self, MeshError> {
        sizing.check(arrangement.leads.len())?;
        let mut plan = Self { jobs: Vec::new(), divisions: Vec::new(), leads: Vec::new() };
        plan.add_job(&arrangement.junction, arrangement, sizing);
        for (index, lead) in arrangement.leads.iter().enumerate() {
            let equivalent = sizing.equivalent(index);
            let cell = equivalent.is_none().then(|| plan.add_job(&lead.cell, arrangement, sizing));
            let adapter = lead.adapter.as_ref().map(|graph| plan.add_job(graph, arrangement, sizing));
            plan.leads.push(LeadPlan { cell, adapter, equivalent, face: Vec::new() });
            plan.link_lead(arrangement, index)?;
        }
        for &edges in &arrangement.facing {
            let division = plan.add_division(1);
            plan.divisions[division].users.extend(edges.map(|edge| (0, edge)));
            edges.into_iter().for_each(|edge| plan.jobs[0].links[edge] = (division, false));
        }
        let mut joins = HashMap::new();
        for job in 0..plan.jobs.len() {
            plan.link_other_edges(job, &mut joins);
        }
        let lattices = Cells::all(sizing);
        let in_lattices: f64 = lattices.iter().map(|cells| cells.triangles() as f64).sum();
        if !(plan.jobs.iter().map(Job::estimate).sum::<f64>() + in_lattices <= sizing.max_triangles as f64) {
            return Err(MeshError::too_many_triangles(sizing.max_triangles));
        }
        plan.add_refinements(arrangement, sizing);
        lattices.iter().for_each(|cells| cells.divide_sides(&mut plan));
        plan.divide_edges(sizing)?;
        Ok(plan)
    }

    fn add_job(&mut self, graph: &'a PlanarGraph, arrangement: &Arrangement, sizing: &'a Sizing) -> usize {
        let field = SizeField::new(sizing, 2.0 * arrangement.precision.size);
        self.jobs.push(Job { graph, field, links: vec![(usize::MAX, false); graph.edges.len()] });
        self.jobs.len() - 1
    }

    fn add_division(&mut self, fewest: usize) -> usize {
        self.divisions.push(Division { fractions: Vec::new(), users: Vec::new(), fewest });
        self.divisions.len() - 1
    }

    /// New divisions for the edges of a face, with their ranges.
    fn add_face(&mut self, job: usize, role: Role, frame: &Frame) -> Vec<(usize, [f64; 2])> {
        let spans = self.jobs[job].graph.spans(role, frame);
        let fewest = if spans.len() == 1 && role == Role::Near { 2 } else { 1 };
        spans.iter().map(|span| (self.add_division(fewest), span.across)).collect()
    }

    fn link_lead(&mut self, arrangement: &Arrangement, index: usize) -> Result<(), MeshError> {
        let lead = &arrangement.leads[index];
        let LeadPlan { cell, adapter, equivalent, .. } = self.leads[index];
        let face = match cell {
            Some(cell) => self.add_face(cell, Role::Near, &lead.frame),
            None => equivalent.map(|equivalent| self.leads[equivalent.of].face.clone()).unwrap_or_default(),
        };
        let port = adapter.map(|_| self.add_face(0, Role::Port(index), &lead.frame)).unwrap_or_default();
        let flipped = self.leads[index].is_flipped();
        let mut seams = match adapter {
            Some(job) => vec![
                (0, Role::Port(index), &port, false),
                (job, Role::Near, &port, false),
                (job, Role::Far, &face, flipped),
            ],
            None => vec![(0, Role::Port(index), &face, flipped)],
        };
        seams.extend(cell.into_iter().flat_map(|job| [Role::Near, Role::Far].map(|role| (job, role, &face, false))));
        let slack =
            4.0 * equivalent.map_or(lead.slack, |equivalent| lead.slack.max(arrangement.leads[equivalent.of].slack));
        for (job, role, pieces, flipped) in seams {
            let graph = self.jobs[job].graph;
            let mut spans = graph.spans(role, &lead.frame);
            if flipped {
                spans.reverse();
                for span in &mut spans {
                    span.vertices.reverse();
                    span.across = [1, 0].map(|end| lead.frame.width - span.across[end]);
                }
            }
            let agree = spans.iter().zip(pieces).all(|(span, piece)| span.across.distance(piece.1) <= slack);
            if spans.len() != pieces.len() || !agree {
                let differs = |equivalent: EquivalentLead| {
                    let [own, other] = [index + 1, equivalent.of + 1];
                    MeshError::failure(format!("lead {own} is not equivalent to lead {other}: their faces differ"))
                };
                let middle = lead.frame.to_global([0.0, 0.5 * lead.frame.width]);
                return Err(equivalent.map_or_else(|| MeshError::unresolved(middle), differs));
            }
            for (span, &(division, _)) in spans.iter().zip(pieces) {
                self.jobs[job].links[span.edge] = (division, graph.edges[span.edge].ends != span.vertices);
                self.divisions[division].users.push((job, span.edge));
            }
        }
        self.leads[index].face = face;
        Ok(())
    }

    /// `joins` has the division of each pair of periodic sides.
    fn link_other_edges(&mut self, job: usize, joins: &mut HashMap<usize, usize>) {
        let graph = self.jobs[job].graph;
        let mut walls_at = vec![0; graph.vertices.len()];
        for edge in graph.edges.iter().filter(|edge| matches!(edge.role, Role::Wall | Role::ThinWall)) {
            edge.ends.iter().for_each(|&end| walls_at[end] += 1);
        }
        let mut face_at = vec![None; graph.vertices.len()];
        for edge in graph.edges.iter().filter(|edge| edge.role.is_face()) {
            edge.ends.iter().for_each(|&end| face_at[end] = Some(edge.role));
        }
        for (index, edge) in graph.edges.iter().enumerate().filter(|(_, edge)| !edge.role.is_face() && !edge.is_cut()) {
            // Two single segments round a gap in a face would have the same vertices, and so pass for one edge.
            let bridges = face_at[edge.ends[0]].is_some() && face_at[edge.ends[0]] == face_at[edge.ends[1]];
            // So would the two sides of a single segment between two free tips.
            let is_free = edge.role == Role::ThinWall && edge.ends.iter().all(|&end| walls_at[end] == 1);
            let (division, reversed) = match edge.role {
                Role::Joined { pair, is_high, .. } => {
                    (*joins.entry(pair).or_insert_with(|| self.add_division(1)), is_high)
                }
                _ => (self.add_division(1), false),
            };
            if bridges || is_free {
                self.divisions[division].fewest = 2;
            }
            self.jobs[job].links[index] = (division, reversed);
            self.divisions[division].users.push((job, index));
        }
    }

    fn add_refinements(&mut self, arrangement: &Arrangement, sizing: &Sizing) {
        let mut asked = vec![Vec::new(); self.jobs.len()];
        for refinement in &sizing.refinement_points {
            let jobs: Vec<usize> = match refinement.part {
                None => self.leads.iter().filter_map(|lead| lead.adapter).chain([0]).collect(),
                Some(lead) => self.leads[lead].cell.into_iter().chain(self.leads[lead].adapter).collect(),
            };
            jobs.into_iter().for_each(|job| asked[job].push((refinement.point, refinement.size)));
        }
        let smallest = 300.0 * arrangement.precision.touch;
        self.jobs.par_iter_mut().zip(asked).for_each(|(job, mut refinements)| {
            refinements.extend(feature_refinements(job.graph));
            let scaled = refinements.into_iter().map(|(point, size)| (point, (sizing.scale * size).max(smallest)));
            job.field.add(scaled.collect());
        });
    }

    /// Divides the seams and the interfaces between unlike sizes first, and lets what they get spread into each graph.
    fn divide_edges(&mut self, sizing: &Sizing) -> Result<(), MeshError> {
        let mut spread = vec![Vec::new(); self.jobs.len()];
        for index in 0..self.divisions.len() {
            let users = &self.divisions[index].users;
            let [finest, coarsest] = self.edge_lengths(users);
            let is_seam = users.len() > 1;
            if !is_seam && coarsest <= SIZE_JUMP * finest {
                continue;
            }
            let fractions = self.divide(index, sizing)?;
            for &fraction in &fractions {
                let size = if is_seam { self.size_at(users, fraction, SIZE_JUMP * finest) } else { SIZE_JUMP * finest };
                for &(job, edge) in users {
                    let point = self.jobs[job].point(edge, fraction);
                    if size < 0.9 * self.jobs[job].field.at(point, coarsest) {
                        spread[job].push((point, size));
                    }
                }
            }
            if is_seam && self.divisions[index].fractions.is_empty() {
                self.divisions[index].fractions = fractions;
            }
        }
        self.jobs.iter_mut().zip(spread).for_each(|(job, refinements)| job.field.add(refinements));
        let rest: Vec<usize> =
            (0..self.divisions.len()).filter(|&index| self.divisions[index].fractions.is_empty()).collect();
        let divided = rest.par_iter().with_min_len(64).map(|&index| self.divide(index, sizing));
        for (&index, fractions) in rest.iter().zip(divided.collect::<Result<Vec<_>, _>>()?) {
            self.divisions[index].fractions = fractions;
        }
        Ok(())
    }

    /// The least and the greatest edge length of the media beside some edges.
    fn edge_lengths(&self, users: &[(usize, usize)]) -> [f64; 2] {
        range_of(users.iter().flat_map(|&(job, edge)| {
            let Job { graph, field, .. } = &self.jobs[job];
            graph.edges[edge].media.into_iter().flatten().map(|medium| field.edge(medium))
        }))
    }

    fn size_at(&self, users: &[(usize, usize)], fraction: f64, limit: f64) -> f64 {
        let jobs = users.iter().map(|&(job, edge)| (&self.jobs[job], edge));
        jobs.fold(limit, |size, (job, edge)| job.field.at(job.point(edge, fraction), size))
    }

    /// Fractions that give each segment an equal share of ∫ ds / size, and at most about 1.
    fn divide(&self, index: usize, sizing: &Sizing) -> Result<Vec<f64>, MeshError> {
        let Division { users, fewest, .. } = &self.divisions[index];
        let curve = self.jobs[users[0].0].graph.curve(users[0].1);
        let length = curve.length();
        let limit = self.edge_lengths(users)[0].min(longest_segment(&curve) * sizing.scale.min(1.0));
        let sample = |fraction: f64| (fraction, self.size_at(users, fraction, limit));
        // Bisection keeps the samples, and so the division, symmetric where the sizes are.
        let (mut last, mut pending) = (sample(0.0), vec![sample(1.0)]);
        let mut shares = vec![(0.0, 0.0)];
        while let Some(&next) = pending.last() {
            let step = (next.0 - last.0) * length;
            if step > 0.5 * last.1.min(next.1) {
                pending.push(sample(0.5 * (last.0 + next.0)));
                continue;
            }
            let share = shares[shares.len() - 1].1 + 2.0 * step / (last.1 + next.1);
            if share > sizing.max_triangles as f64 {
                return Err(MeshError::too_many_triangles(sizing.max_triangles));
            }
            shares.push((next.0, share));
            last = next;
            pending.pop();
        }
        let total = shares[shares.len() - 1].1;
        let count = ((total - 1e-6).ceil() as usize).max(*fewest);
        let inner = (1..count).map(|step| {
            let share = total * step as f64 / count as f64;
            let after = shares.partition_point(|sample| sample.1 < share).clamp(1, shares.len() - 1);
            let (low, high) = (shares[after - 1], shares[after]);
            between([low.0, high.0], (share - low.1) / (high.1 - low.1))
        });
        Ok([0.0].into_iter().chain(inner).chain([1.0]).collect())
    }
}

impl LeadPlan {
    pub fn is_flipped(&self) -> bool {
        self.equivalent.is_some_and(|equivalent| equivalent.flipped)
    }
}

impl Job<'_> {
    /// The point of an edge at a fraction of its division.
    pub fn point(&self, edge: usize, fraction: f64) -> Point {
        self.graph.at(edge, if self.links[edge].1 { 1.0 - fraction } else { fraction })
    }

    /// Roughly the fewest triangles that the areas and the edges need.
    fn estimate(&self) -> f64 {
        let (mut by_area, mut by_length) = (0.0, 0.0);
        for (index, edge) in self.graph.edges.iter().enumerate() {
            let curve = self.graph.curve(index);
            let area = curve.swept_area(self.graph.vertices[0]);
            for (medium, sign) in edge.media.into_iter().zip([1.0, -1.0]) {
                let Some(length) = medium.map(|medium| self.field.edge(medium)) else { continue };
                by_area += sign * area / (EQUILATERAL_AREA * length * length);
                by_length += curve.length() / length.min(longest_segment(&curve) * self.field.sizing.scale.min(1.0));
            }
        }
        if by_area.is_nan() { f64::INFINITY } else { by_length.max(by_area) }
    }
}

/// The size of the triangles beside a lattice, in cells.
const BESIDE: f64 = 1.5;

impl Cells<'_> {
    /// Divides the junction's edges round it at its lines, and lets the sizes beside it grow from there.
    fn divide_sides(&self, plan: &mut Plan<'_>) {
        let (job, mut refinements) = (&mut plan.jobs[0], Vec::new());
        for edge in
            (0..job.graph.edges.len()).filter(|&edge| job.graph.edges[edge].media.contains(&Some(self.lattice.medium)))
        {
            let ends = [0.0, 1.0].map(|end| job.point(edge, end));
            let [from, to] = ends.map(|end| self.place(end));
            let axis = usize::from((to[1] - from[1]).abs() > (to[0] - from[0]).abs());
            let (from, to) = (from[axis], to[axis]);
            let lines = (from.min(to) + ON_LINE).ceil() as usize..=(from.max(to) - ON_LINE).floor() as usize;
            let fractions = &mut plan.divisions[job.links[edge].0].fractions;
            let fraction =
                |line: usize| (self.point([line as f64; 2])[axis] - ends[0][axis]) / (ends[1][axis] - ends[0][axis]);
            fractions.extend(lines.map(fraction).chain([0.0, 1.0]));
            fractions.sort_by(f64::total_cmp);
            fractions.dedup_by(|later, earlier| (*later - *earlier) * (to - from).abs() < 0.5 * ON_LINE);
            refinements.extend(fractions.iter().map(|&fraction| (job.point(edge, fraction), BESIDE * self.size())));
        }
        job.field.add(refinements);
    }
}
