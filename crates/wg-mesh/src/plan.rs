//! The sheets to be meshed, and how their edges are divided. Edges that face each other share one division.

use rayon::prelude::*;

use crate::error::MeshError;
use crate::features::{feature_spots, longest_segment};
use crate::geometry::Geometry;
use crate::layout::Frame;
use crate::plane::{Point, Vector, between};
use crate::sheet::{Role, Sheet};
use crate::sizing::{SizeField, Sizing, Twin};

/// The area of the equilateral triangle with edge 1.
pub(crate) const EQUILATERAL_AREA: f64 = 0.433_012_701_892_219_3;
/// Where edge lengths differ by more across an interface, the coarser side grows gradually.
const SIZE_JUMP: f64 = 2.5;

pub(crate) struct Plan<'a> {
    /// The junction comes first.
    pub jobs: Vec<Job<'a>>,
    pub divisions: Vec<Division>,
    pub leads: Vec<LeadPlan>,
}

/// One sheet to be meshed.
pub(crate) struct Job<'a> {
    pub sheet: &'a Sheet,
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
    pub twin: Option<Twin>,
    /// The divisions of the lead's faces, and their ranges of `across`, rising in the frame of the original.
    pub face: Vec<(usize, [f64; 2])>,
}

impl<'a> Plan<'a> {
    pub fn new(geometry: &'a Geometry, sizing: &'a Sizing) -> Result<Self, MeshError> {
        sizing.check(geometry.leads.len())?;
        let mut plan = Self { jobs: Vec::new(), divisions: Vec::new(), leads: Vec::new() };
        plan.add_job(&geometry.junction, geometry, sizing);
        for (index, lead) in geometry.leads.iter().enumerate() {
            let twin = sizing.twin(index);
            let cell = twin.is_none().then(|| plan.add_job(&lead.cell, geometry, sizing));
            let adapter = lead.adapter.as_ref().map(|sheet| plan.add_job(sheet, geometry, sizing));
            plan.leads.push(LeadPlan { cell, adapter, twin, face: Vec::new() });
            plan.link_lead(geometry, index)?;
        }
        for job in 0..plan.jobs.len() {
            plan.link_other_edges(job);
        }
        if !(plan.jobs.iter().map(Job::estimate).sum::<f64>() <= sizing.max_triangles as f64) {
            return Err(MeshError::too_many_triangles(sizing.max_triangles));
        }
        plan.add_spots(geometry, sizing);
        plan.divide_edges(sizing)?;
        Ok(plan)
    }

    fn add_job(&mut self, sheet: &'a Sheet, geometry: &Geometry, sizing: &'a Sizing) -> usize {
        let field = SizeField::new(sizing, 2.0 * geometry.precision.size);
        self.jobs.push(Job { sheet, field, links: vec![(usize::MAX, false); sheet.edges.len()] });
        self.jobs.len() - 1
    }

    fn add_division(&mut self, fewest: usize) -> usize {
        self.divisions.push(Division { fractions: Vec::new(), users: Vec::new(), fewest });
        self.divisions.len() - 1
    }

    /// New divisions for the edges of a face, with their ranges.
    fn add_face(&mut self, job: usize, role: Role, frame: &Frame) -> Vec<(usize, [f64; 2])> {
        let spans = self.jobs[job].sheet.spans(role, frame);
        let fewest = if spans.len() == 1 && role == Role::Near { 2 } else { 1 };
        spans.iter().map(|span| (self.add_division(fewest), span.across)).collect()
    }

    fn link_lead(&mut self, geometry: &Geometry, index: usize) -> Result<(), MeshError> {
        let lead = &geometry.leads[index];
        let LeadPlan { cell, adapter, twin, .. } = self.leads[index];
        let face = match (cell, twin) {
            (Some(cell), _) => self.add_face(cell, Role::Near, &lead.frame),
            (None, twin) => twin.map(|twin| self.leads[twin.of].face.clone()).unwrap_or_default(),
        };
        let port = adapter.map(|_| self.add_face(0, Role::Port(index), &lead.frame)).unwrap_or_default();
        let flipped = twin.is_some_and(|twin| twin.flipped);
        let mut seams = match adapter {
            Some(job) => vec![
                (0, Role::Port(index), &port, false),
                (job, Role::Near, &port, false),
                (job, Role::Far, &face, flipped),
            ],
            None => vec![(0, Role::Port(index), &face, flipped)],
        };
        seams.extend(cell.into_iter().flat_map(|job| [Role::Near, Role::Far].map(|role| (job, role, &face, false))));
        let slack = 4.0 * twin.map_or(lead.slack, |twin| lead.slack.max(geometry.leads[twin.of].slack));
        for (job, role, pieces, flipped) in seams {
            let sheet = self.jobs[job].sheet;
            let mut spans = sheet.spans(role, &lead.frame);
            if flipped {
                spans.reverse();
                for span in &mut spans {
                    span.vertices.reverse();
                    span.across = [1, 0].map(|end| lead.frame.width - span.across[end]);
                }
            }
            let agree = spans.iter().zip(pieces).all(|(span, piece)| span.across.distance(piece.1) <= slack);
            if spans.len() != pieces.len() || !agree {
                return Err(match twin {
                    Some(twin) => MeshError::failure(format!(
                        "lead {} is no twin of lead {}: their faces differ",
                        index + 1,
                        twin.of + 1
                    )),
                    None => MeshError::unresolved(lead.frame.to_global([0.0, 0.5 * lead.frame.width])),
                });
            }
            for (span, &(division, _)) in spans.iter().zip(pieces) {
                self.jobs[job].links[span.edge] = (division, sheet.edges[span.edge].ends != span.vertices);
                self.divisions[division].users.push((job, span.edge));
            }
        }
        self.leads[index].face = face;
        Ok(())
    }

    fn link_other_edges(&mut self, job: usize) {
        let sheet = self.jobs[job].sheet;
        let mut seam_at = vec![None; sheet.vertices.len()];
        for edge in sheet.edges.iter().filter(|edge| edge.role.is_seam()) {
            edge.ends.iter().for_each(|&end| seam_at[end] = Some(edge.role));
        }
        for (index, edge) in sheet.edges.iter().enumerate().filter(|(_, edge)| !edge.role.is_seam()) {
            // Two single segments round a gap in a seam would have the same vertices, and so pass for one edge.
            let bridges = seam_at[edge.ends[0]].is_some() && seam_at[edge.ends[0]] == seam_at[edge.ends[1]];
            let division = self.add_division(if bridges { 2 } else { 1 });
            self.jobs[job].links[index] = (division, false);
            self.divisions[division].users.push((job, index));
        }
    }

    fn add_spots(&mut self, geometry: &Geometry, sizing: &Sizing) {
        let mut asked = vec![Vec::new(); self.jobs.len()];
        for spot in &sizing.spots {
            let jobs: Vec<usize> = match spot.part {
                None => self.leads.iter().filter_map(|lead| lead.adapter).chain([0]).collect(),
                Some(lead) => self.leads[lead].cell.into_iter().chain(self.leads[lead].adapter).collect(),
            };
            jobs.into_iter().for_each(|job| asked[job].push((spot.point, spot.size)));
        }
        let smallest = 300.0 * geometry.precision.touch;
        self.jobs.par_iter_mut().zip(asked).for_each(|(job, mut spots)| {
            spots.extend(feature_spots(job.sheet));
            job.field
                .add(spots.into_iter().map(|(point, size)| (point, (sizing.scale * size).max(smallest))).collect());
        });
    }

    /// Divides the seams and the interfaces between unlike sizes first, and lets what they get spread into each sheet.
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
            if is_seam {
                self.divisions[index].fractions = fractions;
            }
        }
        self.jobs.iter_mut().zip(spread).for_each(|(job, spots)| job.field.add(spots));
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
        let lengths = users.iter().flat_map(|&(job, edge)| {
            let Job { sheet, field, .. } = &self.jobs[job];
            sheet.edges[edge].media.into_iter().flatten().map(|medium| field.edge(medium))
        });
        lengths.fold([f64::INFINITY, 0.0], |range, length| [range[0].min(length), range[1].max(length)])
    }

    fn size_at(&self, users: &[(usize, usize)], fraction: f64, limit: f64) -> f64 {
        users
            .iter()
            .fold(limit, |size, &(job, edge)| self.jobs[job].field.at(self.jobs[job].point(edge, fraction), size))
    }

    /// Fractions that give each segment an equal share of ∫ ds / size, and at most about 1.
    fn divide(&self, index: usize, sizing: &Sizing) -> Result<Vec<f64>, MeshError> {
        let Division { users, fewest, .. } = &self.divisions[index];
        let stroke = self.jobs[users[0].0].sheet.stroke(users[0].1);
        let length = stroke.length();
        let limit = self.edge_lengths(users)[0].min(longest_segment(&stroke) * sizing.scale.min(1.0));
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

impl Job<'_> {
    /// The point of an edge at a fraction of its division.
    pub fn point(&self, edge: usize, fraction: f64) -> Point {
        self.sheet.at(edge, if self.links[edge].1 { 1.0 - fraction } else { fraction })
    }

    /// Roughly the fewest triangles that the areas and the edges need.
    fn estimate(&self) -> f64 {
        let (mut by_area, mut by_length) = (0.0, 0.0);
        for (index, edge) in self.sheet.edges.iter().enumerate() {
            let stroke = self.sheet.stroke(index);
            let area = stroke.swept_area(self.sheet.vertices[0]);
            for (medium, sign) in edge.media.into_iter().zip([1.0, -1.0]) {
                let Some(length) = medium.map(|medium| self.field.edge(medium)) else { continue };
                by_area += sign * area / (EQUILATERAL_AREA * length * length);
                by_length += stroke.length() / length.min(longest_segment(&stroke) * self.field.scale().min(1.0));
            }
        }
        if by_area.is_nan() { f64::INFINITY } else { by_length.max(by_area) }
    }
}
