//! An equation reduced to the unknowns on its ports.

use crate::antennas::{FIRST_ANTENNA, FIRST_TAP, Reception};
use crate::assemble::MixedAssembler;
use crate::error::Halt;
use crate::sparse::Interior;
use crate::walls::WallData;
use crate::{FemError, Field, Port, Space, Tap};
use std::sync::Arc;
use wg_dense::{CMat, CRef, I, Mat, Scalar, ZERO, c64};
use wg_frontal::{Elimination, Factors, Front, Pivots, Plan, Storage};
use wg_operator::{Gauge, Operator};

/// Subtrees with more unknowns than about this are handed to other threads.
const PARALLEL_UNKNOWNS: usize = 600;

/// Where the field will be wanted. The factors are most of the memory, and are stored only for there.
#[derive(Debug, Clone, PartialEq, Eq)]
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
    matrix: Arc<CMat>,
    load: Vec<c64>,
    reception: Reception,
    pivots: Pivots,
    is_lossless: bool,
    is_symmetric: bool,
    gauge: Option<Gauge>,
    space: Arc<Space>,
    fixed: Vec<c64>,
    rows: Rows,
    factors: Arc<Stored>,
}

/// The nodes and taps that were left, each with its row in the matrix and the factor on that; none if it is held at zero.
type Rows = Vec<(u32, Option<(usize, c64)>)>;

enum Stored {
    Real(Factors<f64>),
    Complex(Factors<c64>),
    /// With the equation, since such factors do not tell the signs of the eigenvalues.
    Outside(Box<Interior>, Box<Operator>),
}

/// Assembles the equation and eliminates its interior. There is one port for each face, and any with taps.
///
/// The arithmetic is real if the matrix is.
pub fn condense(
    space: &Arc<Space>,
    equation: &Operator,
    ports: &[Port<'_>],
    keep: &Keep,
) -> Result<Condensed, FemError> {
    condense_sensed(space, equation, ports, &[], keep)
}

/// The same with `sensors`: taps that belong to no port, and whose unknowns follow those of the ports.
pub fn condense_sensed(
    space: &Arc<Space>,
    equation: &Operator,
    ports: &[Port<'_>],
    sensors: &[Tap],
    keep: &Keep,
) -> Result<Condensed, FemError> {
    let mut walls = WallData::new(space, equation)?;
    for (row, tap) in
        (space.nodes + FIRST_TAP..).zip(ports.iter().filter_map(|port| port.taps).flatten().chain(sensors))
    {
        tap.0
            .iter()
            .for_each(|&(triangle, node, weight)| walls.taps.entry(triangle).or_default().push((row, node, weight)));
    }
    let job = Job { space, equation, walls: &walls, ports, sensors: sensors.len(), keep };
    let outside = |by: &Arc<dyn crate::Factorisation>| {
        let (interior, root) = Interior::eliminate(space, equation, &walls, by.as_ref())?;
        Ok(job.gather(&root, interior.is_lossless, Stored::Outside(interior.into(), equation.clone().into())))
    };
    let found = match space.factorisation.as_ref().map_or_else(|| job.run(Stored::Real), outside) {
        Err(Halt::Complex) => job.run(Stored::Complex),
        found => found,
    };
    found.map_err(Halt::into_error)
}

impl Condensed {
    /// The matrix, which is symmetric if the equation is.
    pub fn matrix(&self) -> CRef<'_> {
        (*self.matrix).as_ref()
    }

    /// The matrix, for another owner.
    pub fn shared_matrix(&self) -> Arc<CMat> {
        self.matrix.clone()
    }

    /// The condensed equation with conjugate coefficients. It has no load, and no field can be recovered from it.
    pub fn conjugate(&self) -> Self {
        Self {
            matrix: self.matrix.conjugate().to_owned().into(),
            load: vec![ZERO; self.load.len()],
            reception: self.reception.conjugate(),
            pivots: Pivots { log_product: self.pivots.log_product.conj(), ..self.pivots },
            gauge: self.gauge.as_ref().map(Gauge::reversed),
            space: self.space.clone(),
            fixed: self.fixed.clone(),
            rows: Vec::new(),
            factors: Stored::Complex(Factors::default()).into(),
            ..*self
        }
    }

    /// A cell with `n` unknowns on a face, run backwards. `space` is [`Space::backwards`] of its own. A cell has no
    /// antennas.
    pub fn backwards(&self, space: &Arc<Space>, n: usize) -> Self {
        let (size, other) = (self.load.len(), |row: usize| if row < 2 * n { (row + n) % (2 * n) } else { row });
        let others: Vec<usize> = (0..size).map(other).collect();
        Self {
            matrix: CMat::from_fn(size, size, |i, j| self.matrix[(others[i], others[j])]).into(),
            load: others.iter().map(|&row| self.load[row]).collect(),
            reception: Reception::none(space.antennas, size),
            gauge: self.gauge.clone(),
            space: space.clone(),
            fixed: self.fixed.clone(),
            rows: self.rows.iter().map(|&(node, row)| (node, row.map(|(row, by)| (others[row], by)))).collect(),
            factors: self.factors.clone(),
            ..*self
        }
    }

    /// What the sources and wall values leave on the ports.
    pub fn load(&self) -> &[c64] {
        &self.load
    }

    /// How the antennas couple to the remaining unknowns. All is zero unless the space [has any](Space::with_antennas).
    pub fn reception(&self) -> &Reception {
        &self.reception
    }

    /// The polynomial order of its elements.
    pub fn order(&self) -> usize {
        self.space.order()
    }

    /// The mean factor by which thin triangles magnify the rounding of a wave along them. It is 1 without antennas.
    pub fn slenderness(&self) -> f64 {
        self.space.slenderness
    }

    /// Whether the matrix is real.
    pub fn is_real(&self) -> bool {
        self.is_lossless && self.is_symmetric
    }

    /// Whether the equation has no loss or gain, so that the matrix is Hermitian.
    pub fn is_lossless(&self) -> bool {
        self.is_lossless
    }

    /// For real coefficients, how many eigenvalues of the eliminated block are negative.
    pub fn negative_pivots(&self) -> usize {
        let Stored::Outside(_, equation) = &*self.factors else { return self.pivots.negative };
        let count = || {
            let walls = WallData::new(&self.space, equation).ok()?;
            let found = eliminate::<c64>(&self.space, equation, &walls, &Keep::Triangles(Vec::new())).ok()?.0;
            let (root, delayed) = (&found.root, found.root.left().partition_point(|&node| node < self.space.inner()));
            let rest = Mat::from_fn(delayed, delayed, |i, j| root.get(root.done + i, root.done + j));
            Some(found.pivots.negative + c64::eigh_values(rest.as_ref()).ok()?.partition_point(|&value| value < 0.0))
        };
        // The equation has been assembled once, so this does not fail.
        count().unwrap_or(0)
    }

    /// The multiplications and additions of the factorisation, for benchmarks.
    pub fn operations(&self) -> u64 {
        self.pivots.operations
    }

    /// A logarithm of the determinant of the eliminated block, unless it was factored from outside.
    ///
    /// Without gain or absorbing layers no pivot lies above the real axis, and the phase is continuous in the coefficients.
    pub fn log_determinant(&self) -> Option<c64> {
        (!matches!(*self.factors, Stored::Outside(..))).then_some(self.pivots.log_product)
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
            values.resize(values.len().max(node as usize + 1), ZERO);
            values[node as usize] = row.map_or(ZERO, |(row, factor)| factor * remaining[row]);
        }
        match &*self.factors {
            Stored::Outside(interior, _) => interior.substitute(&mut values),
            Stored::Real(factors) => factors.backward(&mut values, None),
            Stored::Complex(factors) => factors.backward(&mut values, None),
        }
        values.truncate(self.space.nodes as usize);
        Field::new(self.space.clone(), values, self.gauge.clone())
    }

    /// How much rounding may change uᵀ A u, for the values in any one column.
    pub fn rounding(&self, values: CRef<'_>) -> f64 {
        let sizes: Vec<f64> = values.row_iter().map(|row| row.norm_max()).collect();
        let column = |(j, size): (usize, &f64)| {
            let terms = self.matrix.col_as_slice(j).iter().zip(&sizes);
            terms.map(|(entry, other)| (entry * (size * other)).norm_sqr()).sum::<f64>()
        };
        8.0 * f64::EPSILON * sizes.iter().enumerate().map(column).sum::<f64>().sqrt()
    }
}

/// Our own elimination of the interior, and whether the equation has turned out to have no loss or gain.
fn eliminate<T: Scalar>(
    space: &Space,
    equation: &Operator,
    walls: &WallData,
    keep: &Keep,
) -> Result<(Elimination<T>, bool), Halt> {
    let order = &space.tree.triangles;
    let wanted: Option<Vec<usize>> = match keep {
        Keep::Everywhere => None,
        Keep::Triangles(triangles) => {
            let mut is_wanted = vec![false; order.len()];
            triangles.iter().for_each(|&triangle| is_wanted[triangle] = true);
            Some((0..order.len()).filter(|&at| is_wanted[order[at] as usize]).collect())
        }
    };
    let storage = if wanted.as_ref().is_some_and(Vec::is_empty) { Storage::None } else { Storage::Backward };
    let plan = Plan {
        wanted: wanted.as_deref(),
        chains: &space.chains,
        parallel_from: (2 * PARALLEL_UNKNOWNS / space.order().pow(2))
            .max(PARALLEL_UNKNOWNS * order.len() / (2 * space.unknowns() + 1)),
        ..Plan::new(&space.tree.nodes, &space.ends, space.nodes, storage)
    };
    let assembler = MixedAssembler::new(space, equation, walls, storage)?;
    let found = wg_frontal::eliminate(&plan, |span, storage| assembler.leaf(&order[span], storage))?;
    Ok((found, assembler.is_lossless()))
}

struct Job<'a> {
    space: &'a Arc<Space>,
    equation: &'a Operator,
    walls: &'a WallData,
    ports: &'a [Port<'a>],
    sensors: usize,
    keep: &'a Keep,
}

impl Job<'_> {
    fn run<T: Scalar>(&self, wrap: fn(Factors<T>) -> Stored) -> Result<Condensed, Halt> {
        let (found, is_lossless) = eliminate(self.space, self.equation, self.walls, self.keep)?;
        let condensed = self.gather(&found.root, is_lossless, wrap(found.factors));
        Ok(Condensed { pivots: found.pivots, ..condensed })
    }

    /// Reads the matrix and the load off the last front.
    fn gather<T: Scalar>(&self, root: &Front<T>, is_lossless: bool, factors: Stored) -> Condensed {
        let ((rows, size), nodes) = (self.rows(root.left()), self.space.nodes);
        let (mut matrix, mut load) = (CMat::zeros(size, size), vec![ZERO; size]);
        let place = |node: u32| root.done + root.left().partition_point(|&other| other < node);
        let kept: Vec<(usize, (usize, c64))> =
            rows.iter().filter_map(|&(node, row)| Some((place(node), row?))).collect();
        let backs: Vec<c64> = kept.iter().map(|(_, (_, factor))| factor.inv()).collect();
        // A few equations at a time, since each is a column of the front and a row of the matrix.
        for (equations, backs) in kept.chunks(32).zip(backs.chunks(32)) {
            for &(i, (column, right)) in &kept {
                for (&(j, (row, _)), back) in equations.iter().zip(backs) {
                    let entry = if i == j && root.rows[j] < nodes { root.diagonal(j, nodes) } else { root.get(i, j) };
                    matrix[(row, column)] += back * entry.to_complex() * right;
                }
            }
        }
        for (&(j, (row, _)), back) in kept.iter().zip(&backs).filter(|_| self.walls.driven) {
            let [re, im] = [1, 2].map(|part| root.get(place(nodes + part), j).to_complex());
            load[row] += back * (re + I * im);
        }
        Condensed {
            matrix: matrix.into(),
            load,
            reception: self.reception(root, &kept, size),
            pivots: Pivots::default(),
            is_lossless,
            is_symmetric: root.is_symmetric,
            gauge: self.equation.gauge.clone(),
            space: self.space.clone(),
            fixed: self.walls.fixed.clone(),
            rows,
            factors: factors.into(),
        }
    }

    /// Reads the antennas off the last front. Each place in it that is `kept` has a row, of `size` rows, and a factor.
    fn reception<T: Scalar>(&self, root: &Front<T>, kept: &[(usize, (usize, c64))], size: usize) -> Reception {
        let count = self.space.antennas;
        let mut reception = Reception::none(count, size);
        let Ok(first) = root.left().binary_search(&(self.space.nodes + FIRST_ANTENNA)) else { return reception };
        let place = |antenna: usize| root.done + first + antenna;
        for antenna in 0..count {
            for &(at, (row, factor)) in kept {
                reception.readings[(antenna, row)] += root.get(at, place(antenna)).to_complex() * factor;
                reception.loads[(row, antenna)] += root.get(place(antenna), at).to_complex() / factor;
            }
        }
        reception.direct = CMat::from_fn(count, count, |i, j| root.get(place(j), place(i)).to_complex());
        reception
    }

    /// The row of each node and tap that is left at the root, and how many rows there are.
    fn rows(&self, left: &[u32]) -> (Rows, usize) {
        let (space, mut size) = (self.space, 0);
        let is_unknown = |node: &&u32| !(space.free..space.nodes + 3).contains(node);
        let mut rows: Rows = left.iter().filter(is_unknown).map(|&node| (node, None)).collect();
        let (mut faces, mut taps) = (0..space.mesh().faces().len(), space.nodes + FIRST_TAP..);
        for port in self.ports {
            let own = match port.taps {
                Some(own) => (0..own.len()).zip(&mut taps).map(|(at, tap)| (tap, Some((at, c64::ONE)))).collect(),
                None => port.unknowns(space, faces.next().expect("a port needs a face"), self.equation.gauge.as_ref()),
            };
            for (node, unknown) in own {
                if let Ok(at) = rows.binary_search_by_key(&node, |row| row.0) {
                    rows[at].1 = unknown.map(|(unknown, factor)| (size + unknown, factor));
                }
            }
            size += port.taps.map_or(port.section.len(), <[_]>::len);
        }
        assert!(faces.next().is_none(), "each face needs a port");
        for tap in taps.take(self.sensors) {
            if let Ok(at) = rows.binary_search_by_key(&tap, |row| row.0) {
                rows[at].1 = Some((size, c64::ONE));
            }
            size += 1;
        }
        for (_, row) in rows.iter_mut().take_while(|(node, _)| *node < space.inner()) {
            *row = Some((size, c64::ONE));
            size += 1;
        }
        (rows, size)
    }
}
