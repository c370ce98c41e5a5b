//! How a mesh meets a lead: through a face, or through taps on a line inside it.

use crate::{Field, Section, Space};
use wg_base::Point;
use wg_dense::{I, c64};
use wg_operator::{Gauge, Operator};

/// How a mesh meets one lead.
#[derive(Clone, Copy)]
pub struct Port<'a> {
    /// The unknowns on it.
    pub section: &'a Section,
    /// Whether the face runs against the section.
    pub flipped: bool,
    /// A path to the face, along which and across the face the lead's own potential vanishes.
    pub path: &'a [Point],
    /// If there are taps, they are the port's unknowns, and it has no face.
    pub taps: Option<&'a [Tap]>,
}

/// A weighted sum of the nodal values on a line. Its unknown is the strength of a source with the same weights, which
/// stands on the left-hand side, and its row of the condensed matrix gives the sum.
#[derive(Clone)]
pub struct Tap(pub(crate) Vec<(u32, u32, c64)>);

impl<'a> Port<'a> {
    /// A port with these unknowns.
    pub fn new(section: &'a Section, flipped: bool) -> Self {
        Self { section, flipped, path: &[], taps: None }
    }

    /// The nodes on all faces that are not held at zero, each with the factor that takes its port's unknown to its value.
    /// Without a gauge those are all 1, and none is listed.
    pub fn factors(ports: &[Self], space: &Space, equation: &Operator) -> Vec<(u32, c64)> {
        let unknowns = ports
            .iter()
            .filter(|port| port.taps.is_none() && equation.gauge.is_some())
            .enumerate()
            .flat_map(|(face, port)| port.unknowns(space, face, equation.gauge.as_ref()));
        unknowns.filter_map(|(node, unknown)| Some((node, unknown?.1))).collect()
    }

    /// For each node of a face, its unknown and the factor that takes that to the node's value.
    pub(crate) fn unknowns(
        &self,
        space: &Space,
        face: usize,
        gauge: Option<&Gauge>,
    ) -> Vec<(u32, Option<(usize, c64)>)> {
        let (mesh, order, nodes) = (space.mesh(), space.order(), space.face_nodes(face));
        assert_eq!(nodes.len(), self.section.unknown_of.len(), "a face is divided unlike its section");
        let (segments, shares) = (&mesh.faces()[face].segments, crate::quadrature::lobatto(order));
        let last = self.section.stride() - 1;
        let unknown = |(at, (node, sign)): (usize, (u32, f64))| {
            let (ends, local) = (segments[at / (last + 1)].vertices, at % (last + 1));
            let place = if self.flipped { self.section.unknown_of.len() - 1 - at } else { at };
            let phase = gauge.map_or(c64::ZERO, |gauge| {
                let [from, to] = ends.map(|vertex| mesh.vertices()[vertex as usize]);
                let path =
                    [self.path, &[wg_base::moved(from, wg_base::minus(to, from), shares[local.min(order)])]].concat();
                let steps = if local % last == 0 { space.steps_to(ends[local / last]) } else { 0 };
                gauge.along(&path) - gauge.phase * f64::from(steps)
            });
            (
                node,
                self.section.unknown_of[place]
                    .map(|unknown| (unknown, sign * self.section.factor(place) * (I * phase).exp())),
            )
        };
        nodes.into_iter().enumerate().map(unknown).collect()
    }
}

impl Tap {
    /// The tap that reads the value at a point of a triangle, given in its own coordinates. There must be no gauge.
    pub fn at_point(space: &Space, triangle: usize, reference: Point) -> Self {
        let nodes = space.nodes_of(triangle);
        let functions = space.raised(triangle, wg_dense::Mat::identity(nodes.len(), nodes.len()));
        let values = space.element.interpolate(&[reference], functions.as_ref());
        let free = nodes.into_iter().enumerate().filter(|pair| pair.1 < space.free);
        Self(free.map(|(at, node)| (triangle as u32, node, values[(0, at)].into())).collect())
    }

    /// Its sum in a field.
    pub fn read(&self, field: &Field) -> c64 {
        self.0.iter().map(|&(_, node, weight)| weight * field.values[node as usize]).sum()
    }

    /// Its sum in the conjugate of a field.
    pub fn read_conjugate(&self, field: &Field) -> c64 {
        self.0.iter().map(|&(_, node, weight)| weight * field.values[node as usize].conj()).sum()
    }

    /// Taps that each sum nodes from all over the `chosen` triangles, with erratic weights, so that no mode escapes them.
    pub fn scattered(space: &Space, count: usize, chosen: impl Fn(usize) -> bool) -> Vec<Self> {
        let (mesh, mut random) = (space.mesh(), fastrand::Rng::with_seed(1));
        let area = |triangle: usize| (triangle, mesh.centre(triangle).determinant());
        let areas: Vec<(usize, f64)> =
            (0..mesh.triangles().len()).filter(|&triangle| chosen(triangle)).map(area).collect();
        let (whole, mut taps) = (areas.iter().map(|pair| pair.1).sum::<f64>(), vec![Self(Vec::new()); count]);
        for (triangle, area) in areas {
            let (nodes, draws) = (space.nodes_of(triangle), (16.0 * count as f64 * area / whole).ceil());
            // A mode reaches the sides of any triangle that is not a large share of the whole. Its inside is then left alone.
            let inside = match space.has_vectors() {
                true => space.nedelec().inside(),
                false => crate::element::inside(space.element_of(triangle).order),
            };
            let nodes = &nodes[if draws > 1.0 { 0 } else { inside }..];
            for _ in 0..draws as usize {
                let (node, weight) =
                    (nodes[random.usize(..nodes.len())], (area / whole / draws).sqrt() * (random.f64() - 0.5));
                taps[random.usize(..count)].0.extend((node < space.free).then_some((
                    triangle as u32,
                    node,
                    weight.into(),
                )));
            }
        }
        taps
    }

    /// With a weight for each of a section's unknowns. Its segments lie on these sides of triangles, where they do on
    /// any; the flag says that a side runs against its segment.
    pub fn new(space: &Space, section: &Section, sides: &[Option<(usize, u8, bool)>], weights: &[c64]) -> Self {
        let (mut entries, mut is_used) = (Vec::new(), vec![false; section.len()]);
        for (side, unknowns) in sides.iter().zip(section.unknown_of.chunks_exact(section.stride())) {
            let Some((triangle, side, is_reversed)) = *side else { continue };
            let along = space.trace_nodes((triangle, side), is_reversed);
            for ((node, sign), unknown) in
                along.into_iter().zip(unknowns).filter_map(|(node, unknown)| Some((node, (*unknown)?)))
            {
                if node < space.free && !std::mem::replace(&mut is_used[unknown], true) {
                    entries.push((triangle as u32, node, sign * weights[unknown]));
                }
            }
        }
        Self(entries)
    }
}
