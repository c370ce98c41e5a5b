//! Elimination of everything but the ports, front by front up the dissection tree.

use crate::assemble::{Assembler, Halt, WallData};
use crate::front::{Factor, Front};
use crate::{Equation, FemError, Field, Section, Space};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use wg_dense::{CMat, CRef, I, Scalar, ZERO, c64};

/// Subtrees with more unknowns than about this are handed to other threads.
const PARALLEL_UNKNOWNS: usize = 600;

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
    factors: Factors,
}

/// Parents come before their children.
enum Factors {
    Real(Vec<Factor<f64>>),
    Complex(Vec<Factor<c64>>),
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
    let found = match job.run(Factors::Real) {
        Err(Halt::Complex) => job.run(Factors::Complex),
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
        matches!(self.factors, Factors::Real(_))
    }

    /// For real coefficients, how many eigenvalues of the eliminated block are negative.
    pub fn negative_pivots(&self) -> usize {
        self.negative_pivots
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
            Factors::Real(factors) => factors.iter().for_each(|factor| factor.substitute(&mut values, &mut local)),
            Factors::Complex(factors) => factors.iter().for_each(|factor| factor.substitute(&mut values, &mut local)),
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
    fn run<T: Scalar>(&self, wrap: fn(Vec<Factor<T>>) -> Factors) -> Result<Condensed, Halt> {
        let space = self.space;
        let wanted = match self.keep {
            Keep::Everywhere => None,
            Keep::Triangles(triangles) => {
                let mut marked = vec![false; space.tree.triangles.len()];
                triangles.iter().for_each(|&t| marked[t] = true);
                Some((0..marked.len()).filter(|&at| marked[space.tree.triangles[at] as usize]).collect())
            }
        };
        let assembler = Assembler::<T>::new(space, self.equation, self.walls);
        let sweep = Sweep { space, assembler, wanted, factors: Mutex::default(), operations: AtomicU64::new(0) };
        let (root, negative_pivots) = sweep.front(space.tree.nodes.len() - 1)?;
        let mut factors = sweep.factors.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner());
        factors.sort_by_key(|&(node, _)| std::cmp::Reverse(node));
        let (rows, size) = self.rows(root.left());
        let (mut matrix, mut load) = (CMat::zeros(size, size), vec![ZERO; size]);
        let kept = rows.iter().enumerate().filter_map(|(at, &(_, row))| Some((root.done + at, row?)));
        let kept: Vec<(usize, usize)> = kept.collect();
        for (at, &(j, column)) in kept.iter().enumerate() {
            matrix[(column, column)] += root.diagonal(j, space.nodes).to_complex();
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
        let factors = wrap(factors.into_iter().map(|(_, factor)| factor).collect());
        Ok(Condensed {
            matrix,
            load,
            negative_pivots,
            operations: sweep.operations.into_inner(),
            space: space.clone(),
            fixed: self.walls.fixed.clone(),
            rows,
            factors,
        })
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
        let inner_end = space.ends[space.ends.len() - 1];
        for (_, row) in rows.iter_mut().take_while(|(node, _)| *node < inner_end) {
            *row = Some(size);
            size += 1;
        }
        (rows, size)
    }
}

struct Sweep<'a, T> {
    space: &'a Space,
    assembler: Assembler<'a, T>,
    /// Rising positions in the tree's order of the triangles whose field is wanted; none for all.
    wanted: Option<Vec<usize>>,
    factors: Mutex<Vec<(usize, Factor<T>)>>,
    operations: AtomicU64,
}

impl<T: Scalar> Sweep<'_, T> {
    /// The factored front of a tree node, and the negative pivots in its subtree.
    fn front(&self, index: usize) -> Result<(Front<T>, usize), Halt> {
        let (space, node) = (self.space, &self.space.tree.nodes[index]);
        let (mut front, below) = match node.children {
            None => (self.assembler.leaf(&space.tree.triangles[node.span.clone()])?, 0),
            Some([left, right]) => {
                let (left, right) = if node.span.len() * space.order().pow(2) > 2 * PARALLEL_UNKNOWNS {
                    let (left, right) = rayon::join(|| self.front(left), || self.front(right));
                    (left?, right?)
                } else {
                    (self.front(left)?, self.front(right)?)
                };
                (Front::merged([left.0, right.0], &self.assembler.spare), left.1 + right.1)
            }
        };
        front.eliminate(space.ends[index], space.nodes);
        let holds_wanted = |wanted: &Vec<usize>| {
            wanted.get(wanted.partition_point(|&at| at < node.span.start)).is_some_and(|&at| at < node.span.end)
        };
        if front.done > 0 && self.wanted.as_ref().is_none_or(holds_wanted) {
            let factor = front.factor();
            self.factors.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).push((index, factor));
        }
        self.operations.fetch_add(front.operations(), Ordering::Relaxed);
        let negative = below + front.negative_pivots();
        Ok((front, negative))
    }
}
