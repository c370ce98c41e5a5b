//! The unknowns of a mesh, and which of them belong to a triangle, a side or a face.

mod numbering;

use crate::dissect::Tree;
use crate::element::{self, Element};
use crate::joins::{Entity, Joins};
use crate::orders::{self, Orders, Weight};
use crate::overlaps::Overlap;
use crate::pieces::{KnownPieces, Pieces};
use crate::{ANTENNAS, Factorisation, phases};
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};
use wg_dense::{I, Mat, c64, mul};
use wg_frontal::Chain;
use wg_mesh::{FaceSegment, Mesh};
use wg_operator::{Gauge, Medium, Operator};

/// For each curved triangle that has been assembled, the entries of its stiffness and of its mass.
type KeptIntegrals = Arc<[OnceLock<Vec<[f64; 2]>>]>;

/// From this order on, a triangle's inside is eliminated on its own, and once for all its copies.
pub(crate) const LOWEST_CONDENSED: usize = 5;

/// Continuous Lagrange elements on a mesh. They have one order, but where the mesh gives relief.
///
/// Nodes are numbered in the order of their elimination. Those on faces follow, and those on Dirichlet walls are last.
#[derive(Clone)]
pub struct Space {
    mesh: Arc<Mesh>,
    /// The numbers of the media that the mesh has.
    pub(crate) media: Vec<usize>,
    /// The element of the highest order.
    pub(crate) element: &'static Element,
    pub(crate) is_rich: bool,
    orders: Orders,
    /// For each triangle, the first that has its shape, orders and medium. It is empty where that is not looked for.
    pub(crate) originals: Vec<u32>,
    pub(crate) tree: Tree,
    /// For each tree node, the end of the unknowns that may be eliminated there.
    pub(crate) ends: Vec<u32>,
    pub(crate) free: u32,
    pub(crate) nodes: u32,
    pub(crate) factorisation: Option<Arc<dyn Factorisation>>,
    /// The tree nodes that stand for a row of copies.
    pub(crate) chains: Vec<Chain>,
    /// How many antennas it has, though they may reach nowhere.
    pub(crate) antennas: usize,
    /// The factor on the antennas' weights in each triangle. It is empty if there are no antennas.
    pub(crate) antenna_gains: Vec<f64>,
    /// The mean factor by which thin triangles magnify rounding, where the antennas reach.
    pub(crate) slenderness: f64,
    /// If the antennas lie on outlines, the nodes and weights in each triangle that has any.
    pub(crate) outline_weights: HashMap<usize, Vec<(u32, [f64; ANTENNAS])>>,
    pub(crate) edges: Vec<[u32; 3]>,
    /// Where the two faces of a sheet lie against each other.
    pub(crate) overlaps: Vec<Overlap>,
    pub(crate) joins: Joins,
    /// What has the high side's phase, though it is no copy.
    stepped: HashSet<Entity>,
    /// The first node of each vertex, then of each edge, then of each triangle's inside.
    starts: Vec<u32>,
    /// What a vector field has besides those, which are then the nodes of its part out of the plane.
    pub(crate) vectors: Option<Vectors>,
    pub(crate) kept: Option<KeptIntegrals>,
    known_pieces: Arc<KnownPieces>,
}

/// What a space of vector fields has besides the nodes of a scalar one.
#[derive(Clone)]
pub(crate) struct Vectors {
    /// The value of the part out of the plane where its unknown is 1. It keeps the unit of length out of every pivot.
    pub scale: f64,
    /// For each vertex, edge and triangle, the first node of the potential; and then for each, its circulation's.
    pub starts: Vec<u32>,
    /// The free nodes of the part out of the plane, on no face. There are as many gradients in three dimensions.
    pub gradients: usize,
    /// Whether the corners' hats are unknowns.
    pub has_hats: bool,
    /// The media whose triangles may be far longer than a wave in them.
    pub slender: Vec<usize>,
}

impl Space {
    pub(crate) fn pieces(&self, operator: &Operator, triangle: usize, element: &Element) -> Option<Arc<Pieces>> {
        self.known_pieces.of(self.mesh(), operator, triangle, element)
    }

    /// Of `equation`, only the kinds of the walls matter, and which coefficients are constant.
    ///
    /// # Panics
    /// If the order is not in `1..=MAX_ORDER`, or the mesh has no [`Mesh::periods`].
    pub fn new(mesh: Arc<Mesh>, order: usize, equation: &Operator) -> Self {
        Self::numbered(mesh, order, equation, false)
    }

    /// The same for the modes of a cross-section, which has no port. Each triangle is a leaf of its tree.
    ///
    /// `is_slender` tells the media whose triangles may be far longer than a wave in them.
    pub fn of_cross_section(
        mesh: Arc<Mesh>,
        order: usize,
        equation: &Operator,
        is_slender: impl Fn(usize) -> bool,
    ) -> Self {
        let mut space = Self::numbered(mesh, order, equation, true);
        let slender: Vec<usize> = space.media.iter().copied().filter(|&id| is_slender(id)).collect();
        space.vectors.iter_mut().for_each(|vectors| vectors.slender.clone_from(&slender));
        space
    }

    /// Builds the tables that a space of this order will need, so that a thread with no other work can do so ahead.
    pub fn prepare(order: usize, equation: &Operator) {
        Element::of_order(order, !equation.media.iter().all(Medium::is_constant));
    }

    /// Has every equation on this space condensed by another factorisation than ours.
    pub fn factored_by(self, factorisation: Arc<dyn Factorisation>) -> Self {
        Self { factorisation: Some(factorisation), ..self }
    }

    /// The same numbering on a mesh that has been moved, unless its triangles are others.
    pub fn moved(&self, mesh: Mesh) -> Option<Self> {
        (mesh.triangles() == self.mesh.triangles()).then(|| Self {
            mesh: Arc::new(mesh),
            originals: Vec::new(),
            kept: None,
            ..self.clone()
        })
    }

    /// The same numbering on [`Mesh::backwards`].
    pub fn backwards(&self) -> Self {
        Self { mesh: Arc::new(self.mesh.backwards()), kept: None, ..self.clone() }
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

    /// Whether an equation's matrix on this space is known to equal its transpose.
    pub fn is_symmetric(&self, equation: &Operator) -> bool {
        equation.is_symmetric_in(self.media.iter().copied())
    }

    /// The number of nodes that are on no face and no Dirichlet wall.
    pub(crate) fn inner(&self) -> u32 {
        self.ends[self.ends.len() - 1]
    }

    pub(crate) fn element_of(&self, triangle: usize) -> &'static Element {
        Element::of_order(self.orders.triangles[triangle].into(), self.is_rich)
    }

    /// What takes a triangle's unknowns to the nodal values of its own element, unless they are those.
    pub(crate) fn weights(&self, triangle: usize) -> Option<Vec<Weight>> {
        let order = self.orders.triangles[triangle].into();
        let scalar = self.orders.vary.then(|| orders::weights(order, self.side_orders(triangle)))??;
        Some(if self.has_vectors() { self.vector_weights(triangle, &scalar) } else { scalar })
    }

    /// From columns of a triangle's unknowns, the nodal values of the element of the highest order.
    pub(crate) fn raised(&self, triangle: usize, unknowns: Mat<f64>) -> Mat<f64> {
        let (own, values) = (self.element_of(triangle), self.own_values(triangle, unknowns));
        if own.order < self.order() { mul(own.raising(self.element).as_ref(), values.as_ref()) } else { values }
    }

    /// The same for its own element.
    pub(crate) fn own_values(&self, triangle: usize, mut values: Mat<f64>) -> Mat<f64> {
        if let Some(weights) = self.weights(triangle) {
            let empty = Mat::zeros(weights[weights.len() - 1].0 + 1, values.ncols());
            let unknowns = std::mem::replace(&mut values, empty);
            for column in 0..unknowns.ncols() {
                weights.iter().for_each(|&(node, unknown, weight)| {
                    values[(node, column)] += weight * unknowns[(unknown, column)]
                });
            }
        }
        values
    }

    pub(crate) fn side_orders(&self, triangle: usize) -> [usize; 3] {
        self.edges[triangle].map(|edge| self.orders.edges[edge as usize].into())
    }

    /// A triangle's unknowns, in the order of an element's nodes.
    pub(crate) fn nodes_of(&self, triangle: usize) -> Vec<u32> {
        let lagrange = self.lagrange_nodes(triangle);
        if self.has_vectors() { self.vector_nodes(triangle, &lagrange) } else { lagrange }
    }

    /// Those of a scalar field, or of a vector field's part out of the plane.
    pub(crate) fn lagrange_nodes(&self, triangle: usize) -> Vec<u32> {
        let (start, order) =
            (self.starts[self.starts.len() - self.edges.len() + triangle], self.orders.triangles[triangle].into());
        let mut nodes = Vec::with_capacity(element::inside(order) + 3 * order);
        nodes.extend(start..start + element::inside(order) as u32);
        nodes.extend(self.mesh.triangles()[triangle].map(|vertex| self.starts[vertex as usize]));
        (0..3).for_each(|side| self.push_between(triangle, side, &mut nodes));
        nodes
    }

    /// Appends the nodes between a side's two corners.
    fn push_between(&self, triangle: usize, side: usize, out: &mut Vec<u32>) {
        let edge = self.edges[triangle][side] as usize;
        let entity = self.mesh.vertices().len() + edge;
        let nodes = self.starts[entity]..self.starts[entity] + u32::from(self.orders.edges[edge]) - 1;
        if self.runs_with_edge(triangle, side) { out.extend(nodes) } else { out.extend(nodes.rev()) }
    }

    /// Whether a triangle's side runs the way that the nodes of its edge are numbered.
    pub(crate) fn runs_with_edge(&self, triangle: usize, side: usize) -> bool {
        let corners = self.mesh.triangles()[triangle];
        let entity = self.mesh.vertices().len() + self.edges[triangle][side] as usize;
        (corners[side] < corners[(side + 1) % 3]) != self.joins.of(entity).is_reversed
    }

    /// The factors that take a triangle's nodal values from the shared ones to its own, unless all are 1.
    pub(crate) fn phases(&self, triangle: usize, gauge: Option<&Gauge>) -> Option<Vec<c64>> {
        let lagrange = self.lagrange_phases(triangle, gauge);
        if self.has_vectors() { Some(self.vector_phases(triangle, lagrange)) } else { lagrange }
    }

    fn lagrange_phases(&self, triangle: usize, gauge: Option<&Gauge>) -> Option<Vec<c64>> {
        let gauge = gauge?;
        let mut phases =
            gauge.has_potential().then(|| phases::to_local(gauge, &self.mesh, triangle, &self.element.nodes));
        if self.joins.is_empty() {
            return phases;
        }
        let mut step = |local: usize, entity: Entity, steps: i32| {
            let steps = steps + i32::from(self.stepped.contains(&entity));
            if steps != 0 {
                phases.get_or_insert_with(|| vec![c64::ONE; self.element.size()])[local] *=
                    (I * gauge.phase * f64::from(steps)).exp();
            }
        };
        (0..element::inside(self.order())).for_each(|local| step(local, Entity::Inside(triangle), 0));
        for (side, (vertex, edge)) in self.mesh.triangles()[triangle].into_iter().zip(self.edges[triangle]).enumerate()
        {
            let along = self.joins.of(self.mesh.vertices().len() + edge as usize).steps;
            for (at, local) in self.element.side(side).enumerate().take(self.order()) {
                match at {
                    0 => step(local, Entity::Vertex(vertex), self.steps_to(vertex)),
                    _ => step(local, Entity::Edge(edge), along),
                }
            }
        }
        phases
    }

    /// The steps to a vertex from the one whose node it shares.
    pub(crate) fn steps_to(&self, vertex: u32) -> i32 {
        self.joins.of(vertex as usize).steps
    }

    /// The nodes of a triangle's side, from its first corner to its second.
    pub(crate) fn side_nodes(&self, (triangle, side): (usize, u8)) -> Vec<u32> {
        let corner = |at: u8| self.starts[self.mesh.triangles()[triangle][usize::from(at % 3)] as usize];
        let mut nodes = vec![corner(side)];
        self.push_between(triangle, side.into(), &mut nodes);
        nodes.push(corner(side + 1));
        nodes
    }

    /// The nodes of a side in the order of a section, along it or against it, each with its sign there.
    pub(crate) fn trace_nodes(&self, side: (usize, u8), is_reversed: bool) -> Vec<(u32, f64)> {
        let mut nodes: Vec<(u32, f64)> = self.side_nodes(side).into_iter().map(|node| (node, 1.0)).collect();
        is_reversed.then(|| nodes.reverse());
        let last = nodes.len() - 1;
        nodes.splice(last..last, self.tangential_nodes(side, is_reversed));
        nodes
    }

    /// The nodes of each segment of a face, by rising position across it, each with its sign there.
    pub(crate) fn face_nodes(&self, face: usize) -> Vec<(u32, f64)> {
        let along = |segment: &FaceSegment| {
            let triangle = segment.triangle as usize;
            let is_reversed = self.mesh.triangles()[triangle][usize::from(segment.side)] != segment.vertices[0];
            self.trace_nodes((triangle, segment.side), is_reversed)
        };
        self.mesh.faces()[face].segments.iter().flat_map(along).collect()
    }
}
