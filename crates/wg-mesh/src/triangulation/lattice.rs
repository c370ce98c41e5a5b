//! A rectangle of pixels, which is filled directly and not cut into edges first.

use super::boundary::Boundary;
use super::cells::{Cells, ON_LINE};
use super::source::{Segment, Triangulation};
use crate::plane::Vector;
use std::collections::HashMap;
use wg_base::Point;

impl Cells<'_> {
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
}

fn fan(mesh: &mut Triangulation, centre: Point, mut rim: Vec<u32>) {
    let angle = |vertex: u32| [1.0, 0.0].angle_to(mesh.vertices[vertex as usize].minus(centre));
    rim.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    let hub = mesh.vertices.len() as u32;
    mesh.vertices.push(centre);
    mesh.triangles.extend((0..rim.len()).map(|at| [hub, rim[at], rim[(at + 1) % rim.len()]]));
}
