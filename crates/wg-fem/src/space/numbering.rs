//! Numbering the unknowns in the order of their elimination.

use super::{LOWEST_CONDENSED, Space, Vectors};
use crate::antennas::{FIRST_ANTENNA, FIRST_TAP};
use crate::assemble::seem_real;
use crate::dissect::Tree;
use crate::element::{self, Element};
use crate::gauge_tree::GaugeTree;
use crate::joins::Joins;
use crate::orders::Orders;
use crate::overlaps::{Overlap, overlaps};
use crate::{ANTENNAS, MAX_ORDER, nedelec};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use wg_frontal::Chain;
use wg_mesh::{Mesh, Period};
use wg_operator::Operator;

/// A leaf of the tree has as many triangles as make the squares of their orders add up to this, and at least two.
const LEAF: usize = 110;

/// The vertices, then the edges, then the triangles' insides.
struct Entities<'a> {
    mesh: &'a Mesh,
    edges: &'a [[u32; 3]],
    joins: &'a Joins,
    tree: &'a Tree,
    /// The first edge, and the first inside.
    first: [usize; 2],
}

/// A run of nodes for each entity. A vector field has two more for each: its potential's, and its circulation's.
struct Runs {
    sizes: Vec<u32>,
    /// The node of the tree that eliminates each. After those comes one for the faces, and one for Dirichlet walls.
    owners: Vec<usize>,
    /// The run whose nodes each has.
    originals: Vec<usize>,
}

/// The first and the last position in the tree of the triangles that touch something.
type Span = [u32; 2];

const UNTOUCHED: Span = [u32::MAX, 0];

impl Space {
    pub(super) fn numbered(mesh: Arc<Mesh>, order: usize, equation: &Operator, is_cross_section: bool) -> Self {
        assert!((1..=MAX_ORDER).contains(&order), "the order must be between 1 and {MAX_ORDER}");
        let scale = equation.vector_scale();
        let order = if scale.is_some() { order.max(2) } else { order };
        let (edges, edge_count) = number_edges(&mesh);
        let periods = mesh.periods().expect("the copies of a period must fit together");
        let media = mesh.media();
        let is_symmetric = equation.is_symmetric_in(media.iter().copied());
        // A gauge's phases belong to the nodes of one order, and only symmetric fronts are taken to a lower one.
        let may_vary = is_symmetric && mesh.joined().is_empty();
        let overlaps = overlaps(&mesh, equation);
        // A vector's traces, on a port or a sheet, are of the highest order.
        let step = match is_cross_section {
            true => (may_vary && overlaps.is_empty()).then_some(1),
            false => (may_vary && scale.is_none()).then_some(2),
        };
        let orders = Orders::new(&mesh, (&edges, edge_count), &periods, order, step);

        let leaf_size = |triangle: usize| match is_cross_section {
            true => 1,
            false => (LEAF / order.min(mesh.order_limit(triangle)).pow(2)).max(2),
        };
        let is_real = if is_symmetric { seem_real(&mesh, equation) } else { Vec::new() };
        let (tree, roots) = Tree::new(&mesh, (&edges, edge_count), leaf_size, &periods, &is_real);
        let joins = Joins::new(&mesh, &edges);
        let first = [mesh.vertices().len(), mesh.vertices().len() + edge_count];
        let entities = Entities { mesh: &mesh, edges: &edges, joins: &joins, tree: &tree, first };
        let spans = entities.spans(&overlaps);
        let mut runs = entities.runs(&spans, &orders, equation);
        let gauge = scale.map(|_| match is_cross_section && joins.is_empty() {
            true => GaugeTree::new(&mesh, (&edges, edge_count), |wall| equation.walls[wall].fixed),
            false => GaugeTree::none(&mesh, edge_count),
        });
        gauge.iter().for_each(|gauge| entities.add_vector_runs(&mut runs, gauge, &spans, &orders));

        let (mut starts, mut ends) = entities.place(&runs);
        let is_inner = |&entity: &usize| runs.owners[entity] < tree.nodes.len();
        let vectors = scale.zip(gauge).map(|(scale, gauge)| Vectors {
            scale,
            starts: starts.split_off(spans.len()),
            gradients: (0..spans.len()).filter(is_inner).map(|entity| runs.sizes[entity] as usize).sum(),
            slender: Vec::new(),
            has_hats: gauge.potentials.iter().any(Option::is_some),
        });
        let (free, nodes) = (ends[tree.nodes.len()], ends[tree.nodes.len() + 1]);
        ends.truncate(tree.nodes.len());
        let is_rich = !media.iter().all(|&id| equation.media[id].is_constant());
        let faces = mesh.faces().iter().flat_map(|face| &face.segments).map(|at| (at.triangle as usize, at.side));
        let facing = periods.iter().flat_map(|period| &period.facing).flatten().copied();
        let stepped = if scale.is_some() { HashSet::new() } else { joins.slivers(&mesh, &edges, faces.chain(facing)) };
        let mut space = Self {
            mesh,
            media,
            element: Element::of_order(order, is_rich),
            is_rich,
            orders,
            originals: Vec::new(),
            tree,
            ends,
            free,
            nodes,
            factorisation: None,
            chains: Vec::new(),
            antennas: ANTENNAS,
            antenna_gains: Vec::new(),
            slenderness: 1.0,
            outline_weights: HashMap::new(),
            edges,
            overlaps,
            joins,
            stepped,
            starts,
            vectors,
            kept: None,
            known_pieces: Arc::default(),
        };
        if order >= LOWEST_CONDENSED && scale.is_none() {
            space.originals = space.find_originals();
        }
        space.chains = periods.iter().zip(roots).map(|(period, root)| space.chain(period, root)).collect();
        space
    }

    fn chain(&self, period: &Period, root: usize) -> Chain {
        let nodes = |[first, second]: &[(usize, u8); 2]| {
            self.side_nodes(*first).into_iter().zip(self.side_nodes(*second).into_iter().rev())
        };
        let facing = period.facing.iter().flat_map(nodes).filter(|pair| pair.0 < self.free);
        Chain::new(root, facing, period.count, FIRST_ANTENNA..FIRST_TAP)
    }

    fn find_originals(&self) -> Vec<u32> {
        let mut known = HashMap::new();
        let original = |triangle: usize| {
            // Pixels are of many materials, and of so low an order that nothing would be saved.
            let is_large = self.mesh.order_limit(triangle) >= LOWEST_CONDENSED;
            let Some(mut key) = is_large.then(|| self.mesh.shape(triangle)).flatten() else { return triangle as u32 };
            let own = [self.mesh.medium(triangle), self.orders.triangles[triangle].into()];
            key.extend(own.into_iter().chain(self.side_orders(triangle)).map(|number| number as i64));
            *known.entry(key).or_insert(triangle as u32)
        };
        (0..self.edges.len()).map(original).collect()
    }
}

impl Entities<'_> {
    /// A triangle's corners and sides in turn, and then its inside. Of joined ones, each is the original.
    fn of(&self, triangle: usize) -> [usize; 7] {
        let [a, b, c] = self.mesh.triangles()[triangle].map(|vertex| self.original(vertex as usize));
        let sides = self.edges[triangle].map(|edge| self.original(self.first[0] + edge as usize));
        [a, sides[0], b, sides[1], c, sides[2], self.first[1] + triangle]
    }

    /// A side's two ends, and its edge.
    fn on_side(&self, triangle: u32, side: u8) -> [usize; 3] {
        let round = self.of(triangle as usize);
        [0, 1, 2].map(|step| round[(2 * usize::from(side) + step) % 6])
    }

    fn original(&self, entity: usize) -> usize {
        self.joins.of(entity).original
    }

    fn spans(&self, overlaps: &[Overlap]) -> Vec<Span> {
        let mut spans = vec![UNTOUCHED; self.first[1] + self.edges.len()];
        for (position, &triangle) in (0..).zip(&self.tree.triangles) {
            for entity in self.of(triangle as usize) {
                spans[entity] = joined(spans[entity], [position; 2]);
            }
        }
        // An overlap is assembled with the triangle of its first face, which so touches the nodes of the second.
        for Overlap { edges: [first, second], .. } in overlaps {
            let own = spans[self.first[1] + first.triangle as usize];
            for entity in self.on_side(second.triangle, second.side) {
                spans[entity] = joined(spans[entity], own);
            }
        }
        spans
    }

    fn owner(&self, [first, last]: Span) -> usize {
        if first > last { self.tree.nodes.len() + 1 } else { self.tree.spanning(first as usize, last as usize) }
    }

    fn runs(&self, spans: &[Span], orders: &Orders, equation: &Operator) -> Runs {
        let mut owners: Vec<usize> = spans.iter().map(|&span| self.owner(span)).collect();
        let segments = self.mesh.faces().iter().flat_map(|face| &face.segments);
        for entity in segments.flat_map(|segment| self.on_side(segment.triangle, segment.side)) {
            owners[entity] = self.tree.nodes.len();
        }
        let fixed = self.mesh.walls().iter().filter(|wall| equation.walls[wall.wall as usize].fixed);
        for entity in fixed.flat_map(|wall| self.on_side(wall.triangle, wall.side)) {
            owners[entity] = self.owner(UNTOUCHED);
        }
        let size = |entity: usize| match entity {
            _ if self.original(entity) != entity => 0,
            _ if entity < self.first[0] => 1,
            _ if entity < self.first[1] => u32::from(orders.edges[entity - self.first[0]]) - 1,
            _ => element::inside(orders.triangles[entity - self.first[1]].into()) as u32,
        };
        let originals = (0..spans.len()).map(|entity| self.original(entity)).collect();
        Runs { sizes: (0..spans.len()).map(size).collect(), owners, originals }
    }

    fn add_vector_runs(
        &self,
        Runs { sizes, owners, originals }: &mut Runs,
        gauge: &GaugeTree,
        spans: &[Span],
        orders: &Orders,
    ) {
        let (count, [vertices, inside]) = (spans.len(), self.first);
        let mut hats = vec![UNTOUCHED; vertices];
        for (own, span) in gauge.potentials.iter().zip(spans).filter_map(|(own, span)| Some(((*own)?, span))) {
            hats[own] = joined(hats[own], *span);
        }
        for (set, entity) in [1, 2].into_iter().flat_map(|set| (0..count).map(move |entity| (set, entity))) {
            let is_edge = (vertices..inside).contains(&entity);
            let (own, size, owner) = match set {
                1 if entity < vertices => {
                    let own = gauge.potentials[entity].unwrap_or(entity);
                    (own, u32::from(own == entity), self.owner(hats[entity]))
                }
                1 if !is_edge => {
                    let bubbles = nedelec::bubbles(orders.triangles[entity - inside].into());
                    (entity, sizes[entity] + bubbles as u32, owners[entity])
                }
                1 => (originals[entity], sizes[entity], owners[entity]),
                _ if is_edge && gauge.is_in_tree[entity - vertices] => (entity, 1, self.owner(UNTOUCHED)),
                _ => (originals[entity], u32::from(is_edge && originals[entity] == entity), owners[entity]),
            };
            originals.push(set * count + own);
            sizes.push(size);
            owners.push(owner);
        }
    }

    /// The first node of each run, and the end of each owner's nodes.
    fn place(&self, Runs { sizes, owners, originals }: &Runs) -> (Vec<u32>, Vec<u32>) {
        let mut next = vec![0; self.tree.nodes.len() + 3];
        owners.iter().zip(sizes).for_each(|(&owner, size)| next[owner + 1] += size);
        (1..next.len()).for_each(|at| next[at] += next[at - 1]);
        // In the order of the tree, so that a front's rows lie in long runs among its parent's.
        let mut starts = vec![u32::MAX; owners.len()];
        let in_order = self.tree.triangles.iter().flat_map(|&at| self.of(at as usize)).chain(0..self.first[1]);
        for run in in_order.flat_map(|entity| (entity..owners.len()).step_by(self.first[1] + self.edges.len())) {
            if starts[run] == u32::MAX {
                starts[run] = next[owners[run]];
                next[owners[run]] += sizes[run];
            }
        }
        (0..owners.len()).for_each(|run| starts[run] = starts[originals[run]]);
        (starts, next)
    }
}

fn joined(one: Span, other: Span) -> Span {
    [one[0].min(other[0]), one[1].max(other[1])]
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
