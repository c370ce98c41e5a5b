//! An equation reduced to the unknowns on its ports.

use crate::assemble::Halt;
use crate::front::{Factor, Front};
use crate::sparse::Interior;
use crate::walls::WallData;
use crate::{Equation, FemError, Field, Section, Space, multifrontal};
use std::sync::Arc;
use wg_dense::{CMat, CRef, I, Mat, Scalar, ZERO, c64};

/// How one face of the mesh meets a lead.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Port<'a> {
    /// The unknowns on it.
    pub section: &'a Section,
    /// Whether the face runs against the section.
    pub flipped: bool,
}

impl<'a> Port<'a> {
    /// A port with these unknowns.
    pub fn new(section: &'a Section, flipped: bool) -> Self {
        Self { section, flipped }
    }
}

/// Where the field will be wanted. The factors are most of the memory, and are stored only for there.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// In every triangle.
    Everywhere,
    /// In these triangles.
    Triangles(Vec<usize>),
}

/// An equation reduced to its ports: `matrix · u = load + flux`, where `flux` is ∫ a ∂u/∂n φᵢ on the ports.
///
/// The unknowns are those of each port in turn, and then a few inner ones that could not be eliminated stably. These
/// appear where the piece resonates when its ports are held at zero.
pub struct Condensed {
    matrix: CMat,
    load: Vec<c64>,
    negative_pivots: usize,
    operations: u64,
    space: Arc<Space>,
    fixed: Vec<c64>,
    /// The nodes that were left, each with its row in `matrix`; none if the section holds it at zero.
    rows: Vec<(u32, Option<usize>)>,
    factors: Stored,
}

enum Stored {
    Real(Vec<Factor<f64>>),
    Complex(Vec<Factor<c64>>),
    /// With the equation, since such factors do not tell the signs of the eigenvalues.
    Outside(Interior, Equation),
}

/// Assembles the equation and eliminates its interior. There is one port for each face of the mesh.
///
/// The arithmetic is real if `a` and `b` are.
pub fn condense(
    space: &Arc<Space>,
    equation: &Equation,
    ports: &[Port<'_>],
    keep: &Keep,
) -> Result<Condensed, FemError> {
    let walls = WallData::new(space, equation)?;
    let job = Job { space, equation, walls: &walls, ports, keep };
    let outside = |by: &Arc<dyn crate::Factorisation>| {
        let (interior, root) = Interior::eliminate(space, equation, &walls, by.as_ref())?;
        Ok(job.gather(&root, Stored::Outside(interior, equation.clone())))
    };
    let found = match space.factorisation.as_ref().map_or_else(|| job.run(Stored::Real), outside) {
        Err(Halt::Complex) => job.run(Stored::Complex),
        found => found,
    };
    found.map_err(Halt::into_error)
}

impl Condensed {
    /// The symmetric matrix.
    pub fn matrix(&self) -> CRef<'_> {
        self.matrix.as_ref()
    }

    /// What the sources and wall values leave on the ports.
    pub fn load(&self) -> &[c64] {
        &self.load
    }

    /// Whether the coefficients, and so the matrix, are real.
    pub fn is_real(&self) -> bool {
        matches!(self.factors, Stored::Real(_) | Stored::Outside(Interior { is_real: true, .. }, _))
    }

    /// For real coefficients, how many eigenvalues of the eliminated block are negative.
    pub fn negative_pivots(&self) -> usize {
        let Stored::Outside(_, equation) = &self.factors else { return self.negative_pivots };
        let count = || {
            let walls = WallData::new(&self.space, equation).ok()?;
            let found = multifrontal::eliminate::<f64>(&self.space, equation, &walls, Some(&[])).ok()?;
            let (root, delayed) = (&found.root, found.root.left().partition_point(|&node| node < self.space.inner()));
            let rest = Mat::from_fn(delayed, delayed, |i, j| root.get(root.done + i, root.done + j));
            Some(found.negative_pivots + f64::eigh_values(rest.as_ref()).ok()?.partition_point(|&value| value < 0.0))
        };
        // The equation has been assembled once, so this fails only if it is complex.
        count().unwrap_or(0)
    }

    /// The multiplications and additions of the factorisation, for benchmarks.
    pub fn operations(&self) -> u64 {
        self.operations
    }

    /// The field with these values of the remaining unknowns, with the sources and wall values if `driven`.
    ///
    /// It is NaN where it was not asked for with [`Keep`].
    pub fn recover(&self, remaining: &[c64], driven: bool) -> Field {
        let strength = c64::from(f64::from(driven));
        let mut values = vec![c64::new(f64::NAN, 0.0); self.space.free as usize];
        values.extend(self.fixed.iter().map(|value| value * strength));
        values.extend([ZERO, -strength, -I * strength]);
        for &(node, row) in &self.rows {
            values[node as usize] = row.map_or(ZERO, |row| remaining[row]);
        }
        let mut local = Vec::new();
        match &self.factors {
            Stored::Outside(interior, _) => interior.substitute(&mut values),
            Stored::Real(factors) => factors.iter().for_each(|factor| factor.substitute(&mut values, &mut local)),
            Stored::Complex(factors) => factors.iter().for_each(|factor| factor.substitute(&mut values, &mut local)),
        }
        values.truncate(self.space.nodes as usize);
        Field::new(self.space.clone(), values)
    }

    /// How much rounding may change uᵀ A u, for the values in any one column.
    pub fn rounding(&self, values: CRef<'_>) -> f64 {
        let sizes: Vec<f64> = values.row_iter().map(|row| row.norm_max()).collect();
        let terms = CMat::from_fn(sizes.len(), sizes.len(), |i, j| self.matrix[(i, j)] * (sizes[i] * sizes[j]));
        4.0 * f64::EPSILON * terms.norm_l2()
    }
}

struct Job<'a> {
    space: &'a Arc<Space>,
    equation: &'a Equation,
    walls: &'a WallData,
    ports: &'a [Port<'a>],
    keep: &'a Keep,
}

impl Job<'_> {
    fn run<T: Scalar>(&self, wrap: fn(Vec<Factor<T>>) -> Stored) -> Result<Condensed, Halt> {
        let kept = if let Keep::Triangles(triangles) = self.keep { Some(&triangles[..]) } else { None };
        let found = multifrontal::eliminate(self.space, self.equation, self.walls, kept)?;
        let condensed = self.gather(&found.root, wrap(found.factors));
        Ok(Condensed { negative_pivots: found.negative_pivots, operations: found.operations, ..condensed })
    }

    /// Reads the matrix and the load off the last front.
    fn gather<T: Scalar>(&self, root: &Front<T>, factors: Stored) -> Condensed {
        let (rows, size) = self.rows(root.left());
        let (mut matrix, mut load) = (CMat::zeros(size, size), vec![ZERO; size]);
        let kept = rows.iter().enumerate().filter_map(|(at, &(_, row))| Some((root.done + at, row?)));
        let kept: Vec<(usize, usize)> = kept.collect();
        for (at, &(j, column)) in kept.iter().enumerate() {
            matrix[(column, column)] += root.diagonal(j, self.space.nodes).to_complex();
            for &(i, row) in &kept[at + 1..] {
                let entry = root.get(i, j).to_complex();
                matrix[(row, column)] += entry;
                matrix[(column, row)] += entry;
            }
            if self.walls.driven {
                let last = root.rows.len() - 1;
                load[column] += root.get(last - 1, j).to_complex() + I * root.get(last, j).to_complex();
            }
        }
        let (space, fixed) = (self.space.clone(), self.walls.fixed.clone());
        Condensed { matrix, load, negative_pivots: 0, operations: 0, space, fixed, rows, factors }
    }

    /// The row of each node that is left at the root, and how many rows there are.
    fn rows(&self, left: &[u32]) -> (Vec<(u32, Option<usize>)>, usize) {
        let space = self.space;
        let mut rows: Vec<_> = left.iter().filter(|&&node| node < space.free).map(|&node| (node, None)).collect();
        let mut size = 0;
        assert_eq!(self.ports.len(), space.mesh().faces().len(), "each face needs a port");
        for (face, port) in self.ports.iter().enumerate() {
            let mut nodes = space.face_nodes(face);
            assert_eq!(nodes.len(), port.section.unknown_of.len(), "a face is divided unlike its section");
            if port.flipped {
                nodes.reverse();
            }
            for (node, unknown) in nodes.iter().zip(&port.section.unknown_of) {
                if let Ok(at) = rows.binary_search_by_key(node, |row| row.0) {
                    rows[at].1 = unknown.map(|unknown| size + unknown);
                }
            }
            size += port.section.len();
        }
        for (_, row) in rows.iter_mut().take_while(|(node, _)| *node < space.inner()) {
            *row = Some(size);
            size += 1;
        }
        (rows, size)
    }
}
