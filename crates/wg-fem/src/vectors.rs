//! The unknowns of a space of vector fields.

use crate::element::inside;
use crate::nedelec::{Nedelec, bubbles};
use crate::orders::Weight;
use crate::space::{Space, Vectors};
use wg_dense::c64;
use wg_mesh::Mapped;
use wg_operator::{JetMatrix, NORMAL};

impl Space {
    /// Whether its fields are vectors.
    pub fn has_vectors(&self) -> bool {
        self.vectors.is_some()
    }

    /// How many independent fields are gradients, and vanish on every face. Each is a mode of no frequency.
    pub fn gradients(&self) -> usize {
        self.vectors.as_ref().map_or(0, |vectors| vectors.gradients)
    }

    pub(crate) fn nedelec(&self) -> &'static Nedelec {
        Nedelec::of_order(self.order(), self.is_rich)
    }

    pub(crate) fn nedelec_of(&self, triangle: usize) -> &'static Nedelec {
        Nedelec::of_order(self.element_of(triangle).order, self.is_rich)
    }

    /// What takes a triangle's unknowns to those of its element, given the same for a `scalar` field.
    pub(crate) fn vector_weights(&self, triangle: usize, scalar: &[Weight]) -> Vec<Weight> {
        let element = self.nedelec_of(triangle);
        let (within, first) = (inside(element.lagrange.order), element.inside());
        let on_boundary = || scalar[within..].iter().map(|&(node, unknown, by)| (node - within, unknown - within, by));
        let nodes = 3 * element.lagrange.order;
        let unknowns = on_boundary().map(|weight| weight.1 + 1).max().unwrap_or(0);
        let of_u = on_boundary().map(|(node, unknown, by)| (first + node, first + unknown, by));
        // The potential's corners have hats, and its other nodes only what those leave.
        let of_potential = on_boundary().filter(|weight| weight.0 < 3 || weight.1 >= 3);
        let of_potential =
            of_potential.map(|(node, unknown, by)| (first + nodes + node, first + unknowns + unknown, by));
        let circulations = (0..3).map(|side| (first + 2 * nodes + side, first + 2 * unknowns + side, 1.0));
        (0..first).map(|own| (own, own, 1.0)).chain(of_u).chain(of_potential).chain(circulations).collect()
    }

    /// Whether several corners of one triangle may be the same unknown.
    pub(crate) fn has_conductors(&self) -> bool {
        self.vectors.as_ref().is_some_and(|vectors| vectors.has_hats)
    }

    /// Whether some gradients are sums of functions that each have a curl, whose rounding then acts on them.
    pub(crate) fn holds_back_curls(&self) -> bool {
        !self.has_conductors()
    }

    /// What takes a jet on the reference triangle to that in the plane.
    pub(crate) fn to_plane(&self, at: &Mapped) -> JetMatrix {
        let ([[xa, xb], [ya, yb]], area) = (at.jacobian, at.determinant());
        let inverse = [[yb, -ya], [-xb, xa]].map(|row| row.map(|entry| c64::from(entry / area)));
        let mut map = JetMatrix::of_coordinates(inverse, area.into());
        let scale = self.vectors.as_ref().map_or(1.0, |vectors| vectors.scale);
        map.0[NORMAL..].as_flattened_mut().iter_mut().for_each(|entry| *entry *= scale);
        map
    }

    /// A triangle's unknowns in the order of its element, given those of its part out of the plane.
    pub(crate) fn vector_nodes(&self, triangle: usize, lagrange: &[u32]) -> Vec<u32> {
        let starts = &self.vectors.as_ref().expect("it has vectors").starts;
        let order = self.element_of(triangle).order;
        let (within, boundary) = lagrange.split_at(inside(order));
        let first = starts[starts.len() / 2 - self.edges.len() + triangle];
        let sides = [0, 1, 2].map(|side| self.tangential_nodes((triangle, side), false));
        let mut nodes = within.to_vec();
        nodes.extend(first..first + (inside(order) + bubbles(order)) as u32);
        nodes.extend(boundary);
        nodes.extend(self.mesh().triangles()[triangle].map(|vertex| starts[vertex as usize]));
        nodes.extend(sides.iter().flat_map(|side| &side[..side.len() - 1]).map(|node| node.0));
        nodes.extend(sides.iter().map(|side| side[side.len() - 1].0));
        nodes
    }

    /// The factor on each of those, given the factors on a scalar field's nodes. A circulation has its side's sign too.
    pub(crate) fn vector_phases(&self, triangle: usize, lagrange: Option<Vec<c64>>) -> Vec<c64> {
        let (element, sides) = (self.nedelec_of(triangle), self.side_orders(triangle));
        let boundary =
            &lagrange.map_or_else(|| vec![c64::ONE; sides.iter().sum()], |mut all| all.split_off(inside(self.order())));
        let circulation = |side: usize| {
            let sign = if self.runs_with_edge(triangle, side) { 1.0 } else { -1.0 };
            sign * boundary[3 + sides[..side].iter().sum::<usize>() - side]
        };
        [&vec![c64::ONE; element.inside()][..], boundary, boundary, &[0, 1, 2].map(circulation)].concat()
    }

    /// The potential's nodes between a side's corners, and then its circulation, each with its sign. A scalar has none.
    pub(crate) fn tangential_nodes(&self, (triangle, side): (usize, u8), is_reversed: bool) -> Vec<(u32, f64)> {
        let Some(Vectors { starts, .. }) = &self.vectors else { return Vec::new() };
        let entity = self.mesh().vertices().len() + self.edges[triangle][usize::from(side)] as usize;
        let is_forward = self.runs_with_edge(triangle, side.into()) != is_reversed;
        let order = self.side_orders(triangle)[usize::from(side)];
        let mut nodes: Vec<(u32, f64)> = (starts[entity]..).take(order - 1).map(|node| (node, 1.0)).collect();
        (!is_forward).then(|| nodes.reverse());
        nodes.push((starts[starts.len() / 2 + entity], if is_forward { 1.0 } else { -1.0 }));
        nodes
    }
}
