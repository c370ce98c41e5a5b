//! The numbering of the unknowns.

use crate::antennas::{FIRST_ANTENNA, FIRST_TAP};
use crate::dissect::Tree;
use crate::element::{self, Element};
use crate::gauge_tree::GaugeTree;
use crate::joins::{Entity, Joins};
use crate::orders::{self, Orders, Weight};
use crate::overlaps::{Overlap, overlaps};
use crate::{ANTENNAS, Factorisation, MAX_ORDER, nedelec, phases};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use wg_dense::{I, Mat, c64};
use wg_frontal::Chain;
use wg_mesh::{FaceSegment, Mesh, Period};
use wg_operator::{Gauge, Medium, Operator};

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

    fn numbered(mesh: Arc<Mesh>, order: usize, equation: &Operator, is_cross_section: bool) -> Self {
        assert!((1..=MAX_ORDER).contains(&order), "the order must be between 1 and {MAX_ORDER}");
        let scale = equation.vector_scale();
        let order = if scale.is_some() { order.max(2) } else { order };
        let leaf_size = if is_cross_section { 1 } else { (110 / (order * order)).max(2) };
        let (edges, edge_count) = number_edges(&mesh);
        let (vertex_count, triangle_count) = (mesh.vertices().len(), edges.len());
        let periods = mesh.periods().expect("the copies of a period must fit together");
        let (tree, roots) = Tree::new(&mesh, (&edges, edge_count), leaf_size, &periods);
        let media = mesh.media();
        // A gauge's phases belong to the nodes of one order, and only symmetric fronts are taken to a lower one.
        let may_vary = equation.is_symmetric_in(media.iter().copied())
            && mesh.joined().is_empty()
            && scale.is_none()
            && !is_cross_section;
        let orders = Orders::new(&mesh, (&edges, edge_count), &periods, order, may_vary);
        let (inside, joins) = (vertex_count + edge_count, Joins::new(&mesh, &edges));
        let original = |entity: usize| joins.of(entity).original;
        let entities = |t: usize| {
            let ([a, b, c], sides) = (mesh.triangles()[t], edges[t].map(|edge| vertex_count + edge as usize));
            [a as usize, sides[0], b as usize, sides[1], c as usize, sides[2]]
                .map(original)
                .into_iter()
                .chain([inside + t])
        };
        let mut spans = vec![[u32::MAX, 0]; inside + triangle_count];
        for (position, &t) in (0..).zip(&tree.triangles) {
            for entity in entities(t as usize) {
                spans[entity] = [spans[entity][0].min(position), position];
            }
        }
        // An overlap is assembled with the triangle of its first face, which so touches the nodes of the second.
        let overlaps = overlaps(&mesh, equation);
        for Overlap { edges: [first, second], .. } in &overlaps {
            let position = spans[inside + first.triangle as usize][0];
            let round: Vec<usize> = entities(second.triangle as usize).collect();
            for entity in [0, 1, 2].map(|step| round[(2 * usize::from(second.side) + step) % 6]) {
                spans[entity] = [spans[entity][0].min(position), spans[entity][1].max(position)];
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
        let size = |entity: usize| match entity {
            _ if original(entity) != entity => 0,
            _ if entity < vertex_count => 1,
            _ if entity < inside => u32::from(orders.edges[entity - vertex_count]) - 1,
            _ => element::inside(orders.triangles[entity - inside].into()) as u32,
        };
        // A vector field has two more sets of nodes on the same entities: its potential's, and its circulations.
        let count = owners.len();
        let mut sizes: Vec<u32> = (0..count).map(size).collect();
        let mut originals: Vec<usize> = (0..count).map(original).collect();
        let gauge = scale.map(|_| match is_cross_section && joins.is_empty() {
            true => GaugeTree::new(&mesh, (&edges, edge_count), |wall| equation.walls[wall].fixed),
            false => GaugeTree::none(&mesh, edge_count),
        });
        if let Some(gauge) = &gauge {
            let mut hats = vec![[u32::MAX, 0]; vertex_count];
            for (own, span) in gauge.potentials.iter().zip(&spans).filter_map(|(own, span)| Some(((*own)?, span))) {
                hats[own] = [hats[own][0].min(span[0]), hats[own][1].max(span[1])];
            }
            for (set, entity) in [1, 2].into_iter().flat_map(|set| (0..count).map(move |entity| (set, entity))) {
                let is_edge = (vertex_count..inside).contains(&entity);
                let (own, size, place) = match set {
                    1 if entity < vertex_count => {
                        let own = gauge.potentials[entity].unwrap_or(entity);
                        (own, u32::from(own == entity), owner(&hats[entity]))
                    }
                    1 if !is_edge => (entity, sizes[entity] + nedelec::bubbles(order) as u32, owners[entity]),
                    1 => (originals[entity], sizes[entity], owners[entity]),
                    _ if is_edge && gauge.is_in_tree[entity - vertex_count] => (entity, 1, on_wall),
                    _ => (originals[entity], u32::from(is_edge && originals[entity] == entity), owners[entity]),
                };
                originals.push(set * count + own);
                sizes.push(size);
                owners.push(place);
            }
        }
        let mut next = vec![0; on_wall + 2];
        owners.iter().zip(&sizes).for_each(|(&owner, size)| next[owner + 1] += size);
        (1..next.len()).for_each(|at| next[at] += next[at - 1]);
        // In the order of the tree, so that a front's rows lie in long runs among its parent's.
        let mut starts = vec![u32::MAX; owners.len()];
        let in_order = tree.triangles.iter().flat_map(|&t| entities(t as usize)).chain(0..inside);
        for entity in in_order.flat_map(|entity| (entity..owners.len()).step_by(count)) {
            if starts[entity] == u32::MAX {
                starts[entity] = next[owners[entity]];
                next[owners[entity]] += sizes[entity];
            }
        }
        (0..owners.len()).for_each(|entity| starts[entity] = starts[originals[entity]]);
        let vectors = scale.zip(gauge).map(|(scale, gauge)| Vectors {
            scale,
            starts: starts.split_off(count),
            gradients: (0..count).filter(|&entity| owners[entity] < on_face).map(|entity| sizes[entity] as usize).sum(),
            slender: Vec::new(),
            has_hats: gauge.potentials.iter().any(Option::is_some),
        });
        let (free, nodes) = (next[on_face], next[on_wall]);
        next.truncate(on_face);
        let is_rich = !media.iter().all(|&id| equation.media[id].is_constant());
        let element = Element::of_order(order, is_rich);
        let faces = mesh.faces().iter().flat_map(|face| &face.segments).map(|at| (at.triangle as usize, at.side));
        let facing = periods.iter().flat_map(|period| &period.facing).flatten().copied();
        let stepped = if scale.is_some() { HashSet::new() } else { joins.slivers(&mesh, &edges, faces.chain(facing)) };
        let mut space = Self {
            mesh,
            media,
            element,
            is_rich,
            orders,
            originals: Vec::new(),
            tree,
            ends: next,
            free,
            nodes,
            factorisation: None,
            chains: Vec::new(),
            antenna_gains: Vec::new(),
            slenderness: 1.0,
            outline_weights: HashMap::new(),
            edges,
            overlaps,
            joins,
            stepped,
            starts,
            vectors,
        };
        space.originals =
            if order >= LOWEST_CONDENSED && scale.is_none() { space.find_originals() } else { Vec::new() };
        let chain = |(period, root): (&Period, usize)| {
            let nodes = |[first, second]: &[(usize, u8); 2]| {
                space.side_nodes(*first).into_iter().zip(space.side_nodes(*second).into_iter().rev())
            };
            let facing = period.facing.iter().flat_map(nodes).filter(|pair| pair.0 < free);
            Chain::new(root, facing, period.count, FIRST_ANTENNA..FIRST_TAP)
        };

        space.chains = periods.iter().zip(roots).map(chain).collect();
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
            ..self.clone()
        })
    }

    /// The same numbering on [`Mesh::backwards`].
    pub fn backwards(&self) -> Self {
        Self { mesh: Arc::new(self.mesh.backwards()), ..self.clone() }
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
        self.orders.vary.then(|| orders::weights(order, self.side_orders(triangle)))?
    }

    /// From columns of a triangle's unknowns, the nodal values of the element of the highest order.
    pub(crate) fn raised(&self, triangle: usize, unknowns: Mat<f64>) -> Mat<f64> {
        let (own, values) = (self.element_of(triangle), self.own_values(triangle, unknowns));
        if own.order < self.order() { own.interpolate(&self.element.nodes, values.as_ref()) } else { values }
    }

    /// The same for its own element.
    pub(crate) fn own_values(&self, triangle: usize, mut values: Mat<f64>) -> Mat<f64> {
        let own = self.element_of(triangle);
        if let Some(weights) = self.weights(triangle) {
            let empty = Mat::zeros(own.size(), values.ncols());
            let unknowns = std::mem::replace(&mut values, empty);
            for column in 0..unknowns.ncols() {
                weights.iter().for_each(|&(node, unknown, weight)| {
                    values[(node, column)] += weight * unknowns[(unknown, column)]
                });
            }
        }
        values
    }

    fn side_orders(&self, triangle: usize) -> [usize; 3] {
        self.edges[triangle].map(|edge| self.orders.edges[edge as usize].into())
    }

    fn find_originals(&self) -> Vec<u32> {
        let mut known = HashMap::new();
        let original = |triangle: usize| {
            let Some(mut key) = self.mesh.shape(triangle) else { return triangle as u32 };
            let own = [self.mesh.medium(triangle), self.orders.triangles[triangle].into()];
            key.extend(own.into_iter().chain(self.side_orders(triangle)).map(|number| number as i64));
            *known.entry(key).or_insert(triangle as u32)
        };
        (0..self.edges.len()).map(original).collect()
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
