//! The finite element functions on a lead's cross-section.

use crate::quadrature::{gauss, lobatto};
use crate::{Coefficient, Space};
use wg_dense::{CMat, CRef, Mat, complexify, mul_transpose};
use wg_mesh::Point;

/// The unknowns on the face where two cells of a lead meet.
#[derive(Clone)]
pub struct Section {
    order: usize,
    segments: Vec<Segment>,
    /// For each of the `order + 1` nodes of each segment, its unknown; none on a Dirichlet wall.
    pub(crate) unknown_of: Vec<Option<usize>>,
    len: usize,
}

#[derive(Clone)]
struct Segment {
    across: [f64; 2],
    ends: [Point; 2],
    medium: usize,
}

/// A quadrature rule across a section, with the basis functions at its points.
#[non_exhaustive]
pub struct Samples {
    /// The position across the lead.
    pub across: Vec<f64>,
    /// The weights, which sum to the open width.
    pub weights: Vec<f64>,
    /// A row per point and a column per unknown.
    pub basis: CMat,
}

impl Section {
    /// The section of a cell whose mesh has a near and a far face, divided alike.
    ///
    /// A node is held at zero if it is so on either face, since each is the other's neighbour.
    pub fn of_cell(space: &Space) -> Self {
        let (mesh, order) = (space.mesh(), space.order());
        let faces = [space.face_nodes(0), space.face_nodes(1)];
        assert_eq!(faces[0].len(), faces[1].len(), "the cell's faces are divided differently");
        let places: Vec<usize> = (0..faces[0].len()).collect();
        let (mut unknown_of, mut len) = (Vec::new(), 0);
        for same in places.chunk_by(|&i, &j| faces.iter().any(|face| face[i] == face[j])) {
            let free = same.iter().all(|&i| faces.iter().all(|face| face[i] < space.free));
            unknown_of.extend(same.iter().map(|_| free.then_some(len)));
            len += usize::from(free);
        }
        let segment = |segment: &wg_mesh::FaceSegment| Segment {
            across: segment.across,
            ends: segment.vertices.map(|vertex| mesh.vertices()[vertex as usize]),
            medium: mesh.medium(segment.triangle as usize),
        };
        Self { order, segments: mesh.faces()[0].segments.iter().map(segment).collect(), unknown_of, len }
    }

    /// The number of unknowns.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// A rule with `extra` more points a segment than products of basis functions need.
    pub fn samples(&self, extra: usize) -> Samples {
        let rule = gauss(self.order + 1 + extra);
        let (values, _) = self.basis(&rule);
        let mut basis = CMat::zeros(rule.len() * self.segments.len(), self.len);
        let (mut across, mut weights) = (Vec::new(), Vec::new());
        for (segment, unknowns) in self.pieces() {
            let [from, to] = segment.across;
            for (i, (s, weight)) in rule.iter().enumerate() {
                for (local, unknown) in unknowns.iter().enumerate().filter_map(|(at, unknown)| Some((at, (*unknown)?)))
                {
                    basis[(across.len(), unknown)] = values[(i, local)].into();
                }
                across.push(from + s * (to - from));
                weights.push(weight * (to - from));
            }
        }
        Samples { across, weights, basis }
    }

    /// ∫ c φᵢ φⱼ, with c given by medium and read just inside the near face.
    pub fn mass(&self, coefficient: impl Fn(usize) -> Coefficient) -> CMat {
        self.integrate(coefficient, false)
    }

    /// ∫ c φᵢ′ φⱼ′.
    pub fn stiffness(&self, coefficient: impl Fn(usize) -> Coefficient) -> CMat {
        self.integrate(coefficient, true)
    }

    fn pieces(&self) -> impl Iterator<Item = (&Segment, &[Option<usize>])> {
        self.segments.iter().zip(self.unknown_of.chunks_exact(self.order + 1))
    }

    fn integrate(&self, coefficient: impl Fn(usize) -> Coefficient, slopes: bool) -> CMat {
        let rule = gauss(self.order + 3 + self.order / 4);
        let basis = self.basis(&rule);
        let basis = complexify(if slopes { basis.1.as_ref() } else { basis.0.as_ref() });
        let mut matrix = CMat::zeros(self.len, self.len);
        for (segment, unknowns) in self.pieces() {
            let ([from, to], length) = (segment.ends, segment.across[1] - segment.across[0]);
            let points: Vec<Point> =
                rule.iter().map(|(s, _)| [0, 1].map(|c| from[c] + s * (to[c] - from[c]))).collect();
            let values = coefficient(segment.medium).sample(&points);
            let scale = if slopes { 1.0 / length } else { length };
            let weighted =
                CMat::from_fn(rule.len(), self.order + 1, |i, j| values[i] * rule[i].1 * scale * basis[(i, j)]);
            let local = mul_transpose(basis.as_ref(), weighted.as_ref());
            for (j, column) in unknowns.iter().enumerate() {
                for (i, row) in unknowns.iter().enumerate() {
                    if let (Some(row), Some(column)) = (row, column) {
                        matrix[(*row, *column)] += local[(i, j)];
                    }
                }
            }
        }
        matrix
    }

    /// The Lagrange polynomials of the unit interval and their derivatives, at a rule's points.
    fn basis(&self, rule: &[(f64, f64)]) -> (Mat<f64>, Mat<f64>) {
        let nodes = lobatto(self.order);
        let lagrange = |i: usize, j: usize| {
            let others = nodes.iter().enumerate().filter(|&(other, _)| other != j);
            others.fold((1.0, 0.0), |(value, slope), (_, node)| {
                let (offset, gap) = (rule[i].0 - node, nodes[j] - node);
                (value * offset / gap, (slope * offset + value) / gap)
            })
        };
        let (rows, columns) = (rule.len(), nodes.len());
        (Mat::from_fn(rows, columns, |i, j| lagrange(i, j).0), Mat::from_fn(rows, columns, |i, j| lagrange(i, j).1))
    }
}

impl Samples {
    /// ∫ g φᵢ for each column g of values at the points.
    pub fn moments(&self, values: CRef<'_>) -> CMat {
        let weighted = CMat::from_fn(values.nrows(), values.ncols(), |i, j| values[(i, j)] * self.weights[i]);
        mul_transpose(self.basis.as_ref(), weighted.as_ref())
    }
}
