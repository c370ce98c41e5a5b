//! Lower orders deep in graded corners, and in small pixels. An edge has the lower order of its two triangles.

use crate::element::{MAX_ORDER, inside};
use crate::quadrature::{lagrange, lobatto};
use std::sync::OnceLock;
use wg_base::{cross, dot, minus};
use wg_mesh::{Mesh, Period};

/// Orders fall no lower than this.
const LOWEST: usize = 3;
/// A triangle is a sliver if it is this many times as long as it is thick.
const SLIVER: f64 = 100.0;

/// The order of each triangle and of each edge.
#[derive(Clone)]
pub(crate) struct Orders {
    pub triangles: Vec<u8>,
    pub edges: Vec<u8>,
    pub vary: bool,
}

/// A term of a triangle's nodal values: the node, the unknown among the triangle's own, and the weight.
pub(crate) type Weight = (usize, usize, f64);

impl Orders {
    /// Orders fall by the `step` from level to level. With none, all are the `highest`, as are those on a face, a period's
    /// side or a sliver.
    ///
    /// A sliver ties its sides together so stiffly that any mismatch between them grows with the depth of the grading.
    pub fn new(
        mesh: &Mesh,
        (edges, edge_count): (&[[u32; 3]], usize),
        periods: &[Period],
        highest: usize,
        step: Option<usize>,
    ) -> Self {
        let order = |triangle: usize, step: usize| {
            let relief = (mesh.relief(triangle) as usize).min(highest.saturating_sub(LOWEST));
            (highest - relief / step * step).min(mesh.order_limit(triangle))
        };
        let triangles: Vec<u8> =
            (0..edges.len()).map(|at| step.map_or(highest, |step| order(at, step)) as u8).collect();
        let vary = triangles.iter().any(|&order| usize::from(order) != highest);
        let mut orders = Self { triangles, edges: vec![highest as u8; edge_count], vary };
        if !vary {
            return orders;
        }
        let segments = mesh.faces().iter().flat_map(|face| &face.segments);
        let on_faces = segments.map(|segment| (segment.triangle as usize, segment.side));
        let mut is_kept = vec![false; edge_count];
        for (triangle, side) in on_faces.chain(periods.iter().flat_map(|period| period.facing.concat())) {
            is_kept[edges[triangle][usize::from(side)] as usize] = true;
        }
        for triangle in (0..edges.len()).filter(|&triangle| is_sliver(mesh, triangle)) {
            edges[triangle].iter().for_each(|&edge| is_kept[edge as usize] = true);
        }
        for (own, order) in edges.iter().zip(&mut orders.triangles) {
            if own.iter().any(|&edge| is_kept[edge as usize]) {
                *order = highest as u8;
            }
            own.iter().for_each(|&edge| orders.edges[edge as usize] = orders.edges[edge as usize].min(*order));
        }
        orders
    }
}

pub(crate) fn is_sliver(mesh: &Mesh, triangle: usize) -> bool {
    let [a, b, c] = mesh.corners(triangle);
    let sides = [minus(b, a), minus(c, b), minus(a, c)];
    sides.iter().any(|&side| dot(side, side) > SLIVER * cross(sides[0], sides[1]).abs())
}

/// What takes the unknowns of a triangle with these orders to its element's nodal values, unless they are those.
pub(crate) fn weights(order: usize, sides: [usize; 3]) -> Option<Vec<Weight>> {
    if sides == [order; 3] {
        return None;
    }
    let corners = inside(order);
    let (mut weights, mut unknown): (Vec<Weight>, _) =
        ((0..corners + 3).map(|node| (node, node, 1.0)).collect(), corners + 3);
    for (side, own) in sides.into_iter().enumerate() {
        let first = corners + 3 + side * (order - 1);
        if own == order {
            weights.extend((0..order - 1).map(|at| (first + at, unknown + at, 1.0)));
        } else {
            for (at, values) in raising(own, order).chunks_exact(own + 1).enumerate() {
                let unknowns =
                    [corners + side].into_iter().chain(unknown..unknown + own - 1).chain([corners + (side + 1) % 3]);
                weights.extend(unknowns.zip(values).map(|(unknown, &value)| (first + at, unknown, value)));
            }
        }
        unknown += own - 1;
    }
    Some(weights)
}

/// The Lagrange polynomials of a side of a `lower` order, at each inner node of one of this `order`.
fn raising(lower: usize, order: usize) -> &'static [f64] {
    static TABLES: [OnceLock<Vec<f64>>; MAX_ORDER * MAX_ORDER] = [const { OnceLock::new() }; MAX_ORDER * MAX_ORDER];
    let at = move |&place: &f64| (0..=lower).map(move |index| lagrange(lower, index, place).0);
    TABLES[(order - 1) * MAX_ORDER + lower - 1].get_or_init(|| lobatto(order)[1..order].iter().flat_map(at).collect())
}
