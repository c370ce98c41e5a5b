//! The antennas' weights at the nodes, where they reach all over the mesh.

use crate::antennas::MOST_ANTENNAS;
use crate::quadrature::{gauss, lagrange, lobatto};
use crate::{ANTENNAS, MAX_ORDER, Space};
use std::sync::OnceLock;
use wg_base::{Point, cross, dot, minus};
use wg_operator::{NORMAL, Operator, VectorMedium};

/// Most triangles grade corners. Those whose area times |b| is below this hold no mode, and are left out.
const DEEP_IN_A_CORNER: f64 = 1e-2;
/// Of pixels in which it is below this, so few are chosen that each stands for this much.
const PIXELS_FOR_ONE: f64 = 0.2;
/// Beyond this aspect ratio, a triangle's rounding grows as the square of it.
const STOUT: f64 = 2.4;
/// A triangle with more than this in |b| times its length squared lies in a skin. The field varies across it, not along.
const SKIN: f64 = 100.0;

impl Space {
    /// The same space with antennas in the `chosen` media. Their weights come from this equation, and serve any other.
    pub fn with_antennas(mut self, equation: &Operator, chosen: impl Fn(usize) -> bool) -> Self {
        let mesh = self.mesh().clone();
        // The area, and the same with each triangle's weighted by its slenderness.
        let (mut whole, mut slender) = (0.0, 0.0);
        let gain = |triangle: usize| {
            let medium = mesh.medium(triangle);
            let [first, second, third] = mesh.corners(triangle);
            let centre = [0, 1].map(|axis| (first[axis] + second[axis] + third[axis]) / 3.0);
            let sides = [minus(second, first), minus(third, second), minus(first, third)];
            let area = 0.5 * cross(sides[0], sides[1]).abs();
            let b = &equation.media[medium].b;
            let b = if chosen(medium) { b.as_constant().unwrap_or_else(|| b.sample(&[centre])[0]).norm() } else { 0.0 };
            if !(b > 0.0 && b.is_finite()) || mesh.relief(triangle) > 0.0 && b * area < DEEP_IN_A_CORNER {
                return 0.0;
            }
            let longest_squared = sides.iter().map(|&side| dot(side, side)).fold(0.0, f64::max);
            if area > 0.0 && b * longest_squared < SKIN {
                whole += area;
                slender += area * (0.5 * longest_squared / area / STOUT).powi(2).max(1.0);
            }
            // The unknowns of a vector field are smaller than the field by its scale, and by any power of the radius.
            let per_unknown = |of: &VectorMedium| of.scale * of.jets.at(centre).0[NORMAL][NORMAL].norm();
            let is_thinned = mesh.order_limit(triangle) < MAX_ORDER && b * area < PIXELS_FOR_ONE;
            if is_thinned && random_for(mesh.corners(triangle), 1).f64() * PIXELS_FOR_ONE > b * area {
                return 0.0;
            }
            (if is_thinned { PIXELS_FOR_ONE } else { b * area }).sqrt()
                * equation.media[medium].vector.as_ref().map_or(1.0, per_unknown)
        };
        self.antenna_gains = (0..mesh.triangles().len()).map(gain).collect();
        self.slenderness = if whole > 0.0 { slender / whole } else { 1.0 };
        self
    }

    /// The same space with this many antennas in all, which must be a multiple of the usual number.
    ///
    /// # Panics
    /// If there is no room for so many.
    pub fn with_antenna_count(mut self, antennas: usize) -> Self {
        assert!(antennas.is_multiple_of(ANTENNAS) && antennas <= MOST_ANTENNAS, "antennas come in a few whole groups");
        self.antennas = antennas;
        self
    }

    /// Whether the antennas reach into a triangle.
    pub(crate) fn has_antennas(&self, triangle: usize) -> bool {
        self.antenna_gains.get(triangle).is_some_and(|&gain| gain > 0.0)
    }

    /// Visits each node on a triangle's sides with its weight in each antenna. A corner is visited twice.
    ///
    /// The weights integrate the field times a linear function along the sides. That function depends on the
    /// triangle's corners alone, so the readings converge as the order rises.
    pub(crate) fn antenna_weights(&self, triangle: usize, mut visit: impl FnMut(u32, &[f64])) {
        if let Some(weights) = self.outline_weights.get(&triangle) {
            return weights.iter().for_each(|(node, weights)| visit(*node, weights));
        }
        let (gain, count) = (self.antenna_gains[triangle], self.antennas);
        // The first antennas are the same however many follow.
        let mut groups: Vec<_> =
            (0..count / ANTENNAS).map(|at| random_for(self.mesh().corners(triangle), 2 * at)).collect();
        let mut draw = || {
            let mut values = [0.0; MOST_ANTENNAS];
            (0..count).for_each(|n| values[n] = gain * (2.0 * groups[n / ANTENNAS].f64() - 1.0));
            values
        };
        let mut weights = [0.0; MOST_ANTENNAS];
        let at_corners = [draw(), draw(), draw()];
        for side in 0..3 {
            let [from, to] = [&at_corners[side], &at_corners[(side + 1) % 3]];
            let nodes = self.side_nodes((triangle, side as u8));
            let order = nodes.len() - 1;
            for ((node, share), weight) in nodes.into_iter().zip(lobatto(order)).zip(lobatto_weights(order)) {
                let ends = weights[..count].iter_mut().zip(from).zip(to);
                ends.for_each(|((own, from), to)| *own = weight * (from + share * (to - from)));
                visit(node, &weights[..count]);
            }
            // The part along the side gets a function of its own. By parts, a gradient meets only that function's slope.
            if !self.has_vectors() {
                continue;
            }
            let [from, to] = [draw(), draw()];
            for (at, (node, sign)) in (1..).zip(self.tangential_nodes((triangle, side as u8), false)) {
                let weight = |n: usize| {
                    if at < order { lobatto_weights(order)[at] * (from[n] - to[n]) } else { 0.5 * (from[n] + to[n]) }
                };
                (0..count).for_each(|n| weights[n] = sign * weight(n));
                visit(node, &weights[..count]);
            }
        }
    }
}

/// One of several streams of numbers that depend on a triangle's corners alone.
fn random_for(corners: [Point; 3], stream: usize) -> fastrand::Rng {
    let seed =
        corners.as_flattened().iter().fold(0, |seed: u64, coordinate| seed.rotate_left(11) ^ coordinate.to_bits());
    fastrand::Rng::with_seed(seed.wrapping_add((stream as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
}

/// The integral of each Lagrange polynomial of the unit interval.
pub(crate) fn lobatto_weights(order: usize) -> &'static [f64] {
    static WEIGHTS: [OnceLock<Vec<f64>>; MAX_ORDER] = [const { OnceLock::new() }; MAX_ORDER];
    WEIGHTS[order - 1].get_or_init(|| {
        let rule = gauss(order);
        let integral = |node: usize| rule.iter().map(|&(at, weight)| weight * lagrange(order, node, at).0).sum();
        (0..=order).map(integral).collect()
    })
}
