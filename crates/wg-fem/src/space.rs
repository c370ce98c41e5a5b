//! The numbering of the unknowns.

use crate::dissect::Tree;
use crate::element::Element;
use crate::joins::Joins;
use crate::{Equation, Factorisation, Gauge, MAX_ORDER, Medium};
use std::sync::Arc;
use wg_dense::{I, c64};
use wg_mesh::{FaceSegment, Mesh};

/// Continuous Lagrange elements of one order on a mesh.
///
/// Nodes are numbered in the order of their elimination. Those on faces follow, and those on Dirichlet walls are last.
#[derive(Clone)]
pub struct Space {
    mesh: Arc<Mesh>,
    pub(crate) element: &'static Element,
    pub(crate) tree: Tree,
    /// For each tree node, the end of the unknowns that may be eliminated there.
    pub(crate) ends: Vec<u32>,
    pub(crate) free: u32,
    pub(crate) nodes: u32,
    pub(crate) factorisation: Option<Arc<dyn Factorisation>>,
    edges: Vec<[u32; 3]>,
    joins: Joins,
    /// The first node of each vertex, then of each edge, then of each triangle's inside.
    starts: Vec<u32>,
}

impl Space {
    /// Of `equation`, only the kinds of the walls matter, and which coefficients are constant.
    ///
    /// # Panics
    /// If the order is not in `1..=MAX_ORDER`.
    pub fn new(mesh: Arc<Mesh>, order: usize, equation: &Equation) -> Self {
        assert!((1..=MAX_ORDER).contains(&order), "the order must be between 1 and {MAX_ORDER}");
        let (edges, edge_count) = number_edges(&mesh);
        let (vertex_count, triangle_count) = (mesh.vertices().len(), edges.len());
        let tree = Tree::new(&mesh, &edges, edge_count, (110 / (order * order)).max(1));
        let (inside, joins) = (vertex_count + edge_count, Joins::new(&mesh, &edges));
        let original = |entity: usize| joins.of(entity).original;
        let mut spans = vec![[u32::MAX, 0]; inside + triangle_count];
        for (position, &t) in (0..).zip(&tree.triangles) {
            let t = t as usize;
            let vertices = mesh.triangles()[t].map(|vertex| vertex as usize);
            let sides = edges[t].map(|edge| vertex_count + edge as usize);
            for entity in vertices.into_iter().chain(sides).map(original).chain([inside + t]) {
                spans[entity] = [spans[entity][0].min(position), position];
            }
        }
        let (on_face, on_wall) = (tree.nodes.len(), tree.nodes.len() + 1);
        let owner = |&[first, last]: &[u32; 2]| {
            if first > last { on_wall } else { tree.spanning(first as usize, last as usize) }
        };
        let mut owners: Vec<usize> = spans.iter().map(owner).collect();
        let mut assign = |triangle: u32, side: u8, owner: usize| {
            let (t, side) = (triangle as usize, usize::from(side));
            let [from, to] = [side, (side + 1) % 3].map(|corner| mesh.triangles()[t][corner] as usize);
            [from, to, vertex_count + edges[t][side] as usize]
                .into_iter()
                .for_each(|entity| owners[original(entity)] = owner);
        };
        for segment in mesh.faces().iter().flat_map(|face| &face.segments) {
            assign(segment.triangle, segment.side, on_face);
        }
        for wall in mesh.walls().iter().filter(|wall| equation.walls[wall.wall as usize].fixed) {
            assign(wall.triangle, wall.side, on_wall);
        }
        let inner = order as u32 - 1;
        let size = |entity: usize| match entity {
            _ if original(entity) != entity => 0,
            _ if entity < vertex_count => 1,
            _ if entity < inside => inner,
            _ => inner * inner.saturating_sub(1) / 2,
        };
        let mut next = vec![0; on_wall + 2];
        owners.iter().enumerate().for_each(|(entity, &owner)| next[owner + 1] += size(entity));
        (1..next.len()).for_each(|at| next[at] += next[at - 1]);
        let mut starts = Vec::with_capacity(owners.len());
        for (entity, &owner) in owners.iter().enumerate() {
            starts.push(next[owner]);
            next[owner] += size(entity);
        }
        (0..inside).for_each(|entity| starts[entity] = starts[original(entity)]);
        let (free, nodes) = (next[on_face], next[on_wall]);
        next.truncate(on_face);
        let varies = |medium: &Medium| medium.coefficients().any(|c| c.as_constant().is_none());
        let rich = (0..triangle_count).any(|triangle| varies(&equation.media[mesh.medium(triangle)]));
        let element = Element::of_order(order, rich);
        Self { mesh, element, tree, ends: next, free, nodes, factorisation: None, edges, joins, starts }
    }

    /// Has every equation on this space condensed by another factorisation than ours.
    pub fn factored_by(self, factorisation: Arc<dyn Factorisation>) -> Self {
        Self { factorisation: Some(factorisation), ..self }
    }

    /// The same numbering on a mesh that has been moved, unless its triangles are others.
    pub fn moved(&self, mesh: Mesh) -> Option<Self> {
        (mesh.triangles() == self.mesh.triangles()).then(|| Self { mesh: Arc::new(mesh), ..self.clone() })
    }

    /// The mesh.
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.mesh
    }

    /// The polynomial order.
    pub fn order(&self) -> usize {
        self.element.order
    }

    /// The number of nodes that are not on a Dirichlet wall.
    pub fn unknowns(&self) -> usize {
        self.free as usize
    }

    /// The number of nodes that are on no face and no Dirichlet wall.
    pub(crate) fn inner(&self) -> u32 {
        self.ends[self.ends.len() - 1]
    }

    /// Appends a triangle's nodes, in the element's order.
    pub(crate) fn push_nodes(&self, triangle: usize, out: &mut Vec<u32>) {
        let corners = self.mesh.triangles()[triangle];
        let inner = self.element.order as u32 - 1;
        out.extend(corners.map(|vertex| self.starts[vertex as usize]));
        for side in 0..3 {
            let edge = self.mesh.vertices().len() + self.edges[triangle][side] as usize;
            let start = self.starts[edge];
            if (corners[side] < corners[(side + 1) % 3]) != self.joins.of(edge).is_reversed {
                out.extend(start..start + inner);
            } else {
                out.extend((start..start + inner).rev());
            }
        }
        let start = self.starts[self.starts.len() - self.edges.len() + triangle];
        out.extend(start..start + inner * inner.saturating_sub(1) / 2);
    }

    /// The factors that take a triangle's nodal values from the shared ones to its own, unless all are 1.
    pub(crate) fn phases(&self, triangle: usize, gauge: &Gauge) -> Option<Vec<c64>> {
        let mut phases = gauge.has_potential().then(|| gauge.to_local(&self.mesh, triangle, &self.element.nodes));
        for side in (0..3).filter(|_| !self.joins.is_empty()) {
            let edge = self.mesh.vertices().len() + self.edges[triangle][side] as usize;
            let steps = [self.steps_to(self.mesh.triangles()[triangle][side]), self.joins.of(edge).steps];
            for (at, local) in
                self.element.side(side).enumerate().take(self.order()).filter(|(at, _)| steps[(*at).min(1)] != 0)
            {
                phases.get_or_insert_with(|| vec![c64::ONE; self.element.size()])[local] *=
                    (I * gauge.phase * f64::from(steps[at.min(1)])).exp();
            }
        }
        phases
    }

    /// The steps to a vertex from the one whose node it shares.
    pub(crate) fn steps_to(&self, vertex: u32) -> i32 {
        self.joins.of(vertex as usize).steps
    }

    pub(crate) fn nodes_of(&self, triangle: usize) -> Vec<u32> {
        let mut nodes = Vec::with_capacity(self.element.size());
        self.push_nodes(triangle, &mut nodes);
        nodes
    }

    /// The `order + 1` nodes of each segment of a face, by rising position across it.
    pub(crate) fn face_nodes(&self, face: usize) -> Vec<u32> {
        let along = |segment: &FaceSegment| {
            let (triangle, side) = (segment.triangle as usize, usize::from(segment.side));
            let nodes = self.nodes_of(triangle);
            let mut along: Vec<u32> = self.element.side(side).map(|local| nodes[local]).collect();
            if self.mesh.triangles()[triangle][side] != segment.vertices[0] {
                along.reverse();
            }
            along
        };
        self.mesh.faces()[face].segments.iter().flat_map(along).collect()
    }
}

/// Each triangle's three edges, and how many edges there are.
fn number_edges(mesh: &Mesh) -> (Vec<[u32; 3]>, usize) {
    // Each vertex heads a linked list of its edges to higher vertices.
    let mut heads = vec![u32::MAX; mesh.vertices().len()];
    let mut links: Vec<(u32, u32)> = Vec::with_capacity(2 * mesh.triangles().len());
    let mut edge = |a: u32, b: u32| {
        let (low, high) = (a.min(b) as usize, a.max(b));
        let mut at = heads[low];
        while at != u32::MAX && links[at as usize].0 != high {
            at = links[at as usize].1;
        }
        if at == u32::MAX {
            at = links.len() as u32;
            links.push((high, heads[low]));
            heads[low] = at;
        }
        at
    };
    let edges = mesh.triangles().iter().map(|&[a, b, c]| [edge(a, b), edge(b, c), edge(c, a)]).collect();
    (edges, links.len())
}
