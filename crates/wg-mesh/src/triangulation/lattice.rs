//! A rectangle of pixels, which is filled directly and not cut into edges first.

use super::boundary::Boundary;
use super::plan::Plan;
use super::sizing::Sizing;
use super::source::{Segment, Triangulation};
use crate::arrangement::Role;
use crate::geometry::Geometry;
use crate::plane::{Vector, between};
use std::collections::HashMap;
use wg_base::Point;

/// A vertex within this share of a cell from a line of the lattice is on that line.
const ON_LINE: f64 = 1e-6;
/// The size of the triangles beside a lattice, in cells.
const BESIDE: f64 = 1.5;

/// A medium of the junction that fills a rectangle, and whose triangles are the halves of equal cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    /// Its id.
    pub medium: usize,
    /// If the cells' corners are to be graded, the id that every other cell gets.
    pub alternate: Option<usize>,
    /// The lowest and the highest corner.
    pub bounds: [Point; 2],
    /// The cells along x, and along y.
    pub counts: [usize; 2],
}

impl Geometry {
    /// Whether a lattice's medium fills its rectangle and nothing else, with no edge inside.
    ///
    /// Its sides may be only the walls that are `allowed`, or ports if that holds for `None`.
    pub fn is_filled_by(&self, lattice: &Lattice, allowed: impl Fn(Option<usize>) -> bool) -> bool {
        let (graph, touch) = (&self.0.junction, self.0.precision.touch);
        let [low, high] = lattice.bounds;
        let mut length = 0.0;
        for edge in graph.edges.iter().filter(|edge| edge.media.contains(&Some(lattice.medium))) {
            let ends = edge.ends.map(|end| graph.vertices[end]);
            let is_on = |axis: usize, line: f64| ends.iter().all(|end| (end[axis] - line).abs() <= touch);
            let is_on_a_side = (0..2).any(|axis| is_on(axis, low[axis]) || is_on(axis, high[axis]));
            let is_allowed = match edge.role {
                Role::Wall => allowed(Some(edge.wall)),
                Role::Port(_) => allowed(None),
                _ => edge.media[0] != edge.media[1],
            };
            if !(is_on_a_side && is_allowed && edge.curve.is_none()) {
                return false;
            }
            length += ends[0].distance(ends[1]);
        }
        (length - 2.0 * (high[0] - low[0] + high[1] - low[1])).abs() <= 16.0 * touch
    }
}

/// A lattice at one scale of the mesh.
pub(super) struct Cells<'a> {
    lattice: &'a Lattice,
    /// Into how many each of its cells is cut along an axis.
    parts: usize,
    counts: [usize; 2],
}

impl<'a> Cells<'a> {
    pub fn all(sizing: &'a Sizing) -> Vec<Self> {
        let of_lattice = |lattice: &'a Lattice| {
            let whole = Self { lattice, parts: 1, counts: lattice.counts };
            let edge = sizing.edge.get(lattice.medium).map_or(whole.size(), |edge| edge.min(whole.size()));
            let parts = (whole.size() / (edge * sizing.scale) - 1e-9).ceil().clamp(1.0, 1e4) as usize;
            Self { lattice, parts, counts: lattice.counts.map(|count| count * parts) }
        };
        sizing.lattices.iter().map(of_lattice).collect()
    }

    pub fn triangles(&self) -> usize {
        2 * self.counts[0] * self.counts[1]
    }

    /// Divides the junction's edges round it at its lines, and lets the sizes beside it grow from there.
    pub fn divide_sides(&self, plan: &mut Plan<'_>) {
        let (job, mut refinements) = (&mut plan.jobs[0], Vec::new());
        for edge in
            (0..job.graph.edges.len()).filter(|&edge| job.graph.edges[edge].media.contains(&Some(self.lattice.medium)))
        {
            let [from, to] = [0.0, 1.0].map(|end| self.place(job.point(edge, end)));
            let axis = usize::from((to[1] - from[1]).abs() > (to[0] - from[0]).abs());
            let (from, to) = (from[axis], to[axis]);
            let lines = (from.min(to) + ON_LINE).ceil() as usize..=(from.max(to) - ON_LINE).floor() as usize;
            let fractions = &mut plan.divisions[job.links[edge].0].fractions;
            fractions.extend(lines.map(|line| (line as f64 - from) / (to - from)).chain([0.0, 1.0]));
            fractions.sort_by(f64::total_cmp);
            fractions.dedup_by(|later, earlier| (*later - *earlier) * (to - from).abs() < 0.5 * ON_LINE);
            refinements.extend(fractions.iter().map(|&fraction| (job.point(edge, fraction), BESIDE * self.size())));
        }
        job.field.add(refinements);
    }

    /// The segments as a source of triangles sees them, to which it is a hole.
    pub fn hide(&self, segments: &mut Vec<Segment>) {
        segments
            .iter_mut()
            .flat_map(|segment| &mut segment.media)
            .for_each(|side| _ = side.take_if(|id| *id == self.lattice.medium));
        segments.retain(|segment| segment.media != [None; 2]);
    }

    /// Adds its triangles. A cell that has further vertices on its sides is a fan round its centre.
    pub fn fill(&self, boundary: &Boundary, mesh: &mut Triangulation) {
        let [columns, rows] = self.counts;
        let mut nodes = vec![u32::MAX; (columns + 1) * (rows + 1)];
        let mut between_nodes: HashMap<[usize; 2], Vec<u32>> = HashMap::new();
        for segment in boundary.segments.iter().filter(|segment| segment.media.contains(&Some(self.lattice.medium))) {
            let vertex = segment.ends[usize::from(segment.media[0] != Some(self.lattice.medium))];
            let place = self.place(boundary.points[vertex as usize]);
            if place.iter().all(|along| (along - along.round()).abs() <= ON_LINE) {
                nodes[place[0].round() as usize * (rows + 1) + place[1].round() as usize] = vertex;
            } else {
                between_nodes
                    .entry([0, 1].map(|axis| (place[axis] as usize).min(self.counts[axis] - 1)))
                    .or_default()
                    .push(vertex);
            }
        }
        for (at, node) in nodes.iter_mut().enumerate().filter(|pair| *pair.1 == u32::MAX) {
            *node = mesh.vertices.len() as u32;
            mesh.vertices.push(self.point([(at / (rows + 1)) as f64, (at % (rows + 1)) as f64]));
        }
        for (i, j) in (0..columns).flat_map(|i| (0..rows).map(move |j| (i, j))) {
            let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(|[i, j]| nodes[i * (rows + 1) + j]);
            let is_outermost = i == 0 || j == 0 || i + 1 == columns || j + 1 == rows;
            match is_outermost.then(|| between_nodes.get(&[i, j])).flatten() {
                None => mesh.triangles.extend([[a, b, c], [c, d, a]]),
                Some(others) => {
                    fan(mesh, self.point([i as f64 + 0.5, j as f64 + 0.5]), [&[a, b, c, d], &others[..]].concat())
                }
            }
        }
        mesh.media.resize(mesh.triangles.len(), self.lattice.medium);
    }

    /// Gives every other cell the alternate id, if there is one. Returns the triangles whose corners may then be graded.
    pub fn chequer(&self, mesh: &mut Triangulation) -> Vec<usize> {
        let Some(alternate) = self.lattice.alternate else { return Vec::new() };
        let own: Vec<usize> = (0..mesh.media.len()).filter(|&at| mesh.media[at] == self.lattice.medium).collect();
        for &triangle in &own {
            let [a, b, c] = mesh.triangles[triangle].map(|vertex| mesh.vertices[vertex as usize]);
            let [i, j] = self.place(a.plus(b).plus(c).times(1.0 / 3.0)).map(|along| along as usize / self.parts);
            if (i + j) % 2 == 1 {
                mesh.media[triangle] = alternate;
            }
        }
        own
    }

    /// The longer side of a cell.
    fn size(&self) -> f64 {
        let [width, height] = self.point([1.0; 2]).minus(self.lattice.bounds[0]);
        width.max(height)
    }

    /// A point in cells from the lowest corner.
    fn place(&self, point: Point) -> Point {
        let [low, high] = self.lattice.bounds;
        [0, 1].map(|axis| (point[axis] - low[axis]) / (high[axis] - low[axis]) * self.counts[axis] as f64)
    }

    fn point(&self, place: Point) -> Point {
        [0, 1]
            .map(|axis| between(self.lattice.bounds.map(|corner| corner[axis]), place[axis] / self.counts[axis] as f64))
    }
}

fn fan(mesh: &mut Triangulation, centre: Point, mut rim: Vec<u32>) {
    let angle = |vertex: u32| [1.0, 0.0].angle_to(mesh.vertices[vertex as usize].minus(centre));
    rim.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    let hub = mesh.vertices.len() as u32;
    mesh.vertices.push(centre);
    mesh.triangles.extend((0..rim.len()).map(|at| [hub, rim[at], rim[(at + 1) % rim.len()]]));
}
