//! Element matrices and loads, summed into the front of a leaf of the dissection tree.

mod form;
mod gauged;
mod sampled;

use crate::front::{Front, Spare};
use crate::walls::WallData;
use crate::{Equation, FemError, Space};
pub use form::Form;
use sampled::{Sampled, SampledMedium};
use std::sync::atomic::{AtomicBool, Ordering};
use wg_dense::{Mat, MatMut, MatRef, Scalar, ZERO, c64, zero_padded};
use wg_mesh::{Mapped, Point};

/// Why assembly stopped.
pub(crate) enum Halt {
    /// Real arithmetic was tried, and a coefficient is complex.
    Complex,
    Error(FemError),
}

impl Halt {
    /// The error, where the arithmetic was complex.
    pub fn into_error(self) -> FemError {
        match self {
            Self::Error(error) => error,
            Self::Complex => unreachable!("complex arithmetic takes any coefficient"),
        }
    }
}

impl From<FemError> for Halt {
    fn from(error: FemError) -> Self {
        Self::Error(error)
    }
}

pub(crate) struct Assembler<'a, T> {
    space: &'a Space,
    equation: &'a Equation,
    walls: &'a WallData,
    /// The element's table, transposed, padded and in the working precision.
    basis: Mat<T>,
    pub spare: Spare<T>,
    /// Whether a complex coefficient has been met.
    is_lossy: AtomicBool,
}

impl<'a, T: Scalar> Assembler<'a, T> {
    pub fn new(space: &'a Space, equation: &'a Equation, walls: &'a WallData) -> Self {
        let table = &space.element.table;
        let basis = Mat::from_fn(table.ncols(), table.nrows(), |i, j| T::ONE * table[(j, i)]);
        let is_lossy = walls.robin.values().flatten().any(|entry| entry.2.im != 0.0).into();
        Self { space, equation, walls, basis: zero_padded(basis.as_ref()), spare: Spare::new(), is_lossy }
    }

    /// Whether all coefficients so far were real.
    pub fn is_lossless(&self) -> bool {
        !self.is_lossy.load(Ordering::Relaxed)
    }

    /// The front of these triangles. After all nodes come the rows' sums, the load's two parts, and the taps.
    pub fn leaf(&self, triangles: &[u32]) -> Result<Front<T>, Halt> {
        let mut scratch = self.spare.take(self.basis.nrows() * self.basis.ncols());
        let front = pulp::Arch::new().dispatch(Leaf { assembler: self, triangles, scratch: &mut scratch });
        self.spare.put(scratch);
        front
    }

    #[inline(always)]
    fn sum(&self, triangles: &[u32], scratch: &mut [T]) -> Result<Front<T>, Halt> {
        let (space, mesh) = (self.space, self.space.mesh());
        let (size, count) = (space.element.size(), space.element.points.len());
        let mut nodes = Vec::with_capacity(size * triangles.len());
        triangles.iter().for_each(|&t| space.push_nodes(t as usize, &mut nodes));
        let mut rows: Vec<u32> = nodes.iter().copied().filter(|&node| node < space.free).collect();
        rows.sort_unstable();
        rows.dedup();
        let sums_row = rows.len();
        rows.extend(space.nodes..space.nodes + if self.walls.driven { 3 } else { 1 });
        let taps = || triangles.iter().flat_map(|t| self.walls.taps.get(t)).flatten();
        let mut tapped: Vec<u32> = taps().map(|tap| tap.0).collect();
        tapped.sort_unstable();
        tapped.dedup();
        rows.extend(tapped);
        let mut front = Front::zeros(rows, self.equation.gauge.is_none());
        for &(tap, node, weight) in taps() {
            let [row, column] = [tap, node].map(|id| front.rows.partition_point(|&row| row < id));
            if !T::COMPLEX && weight.im != 0.0 {
                return Err(Halt::Complex);
            }
            front.add(row, column, T::from_complex(weight));
            if !front.is_symmetric {
                front.add(column, row, T::from_complex(weight));
            }
        }
        let mut nodes = nodes.chunks_exact(size);
        let (mut matrix, mut load) = (vec![T::ZERO; size * size], vec![ZERO; size]);
        let (mut places, mut sums) = (Vec::with_capacity(size), vec![T::ZERO; size]);
        for group in triangles.chunk_by(|&a, &b| mesh.medium(a as usize) == mesh.medium(b as usize)) {
            let id = mesh.medium(group[0] as usize);
            let medium = &self.equation.media[id];
            let mut mapped = vec![Mapped::default(); count * group.len()];
            for (&t, out) in group.iter().zip(mapped.chunks_exact_mut(count)) {
                mesh.map(t as usize, &space.element.points, out);
            }
            let points: Vec<Point> = mapped.iter().map(|at| at.point).collect();
            let sampled = SampledMedium::new(medium, &points, id)?;
            if T::COMPLEX && !sampled.is_real() {
                self.is_lossy.store(true, Ordering::Relaxed);
            }
            let source = if medium.f.is_zero() { Vec::new() } else { medium.f.sample_finite(&points, "f", id)? };
            for (index, (&t, nodes)) in group.iter().zip(&mut nodes).enumerate() {
                let span = index * count..(index + 1) * count;
                self.element_matrix(t, &mapped[span.clone()], &sampled, span.start, &mut matrix, scratch)?;
                let mapped = &mapped[span.clone()];
                let gauge = self.equation.gauge.as_ref();
                let phases = gauge
                    .and_then(|gauge| self.apply_gauge(gauge, t as usize, mapped, (&sampled, span.start), &mut matrix));
                places.clear();
                let free = nodes.iter().enumerate().filter(|&(_, &node)| node < space.free);
                places.extend(free.map(|(local, node)| (local, front.rows.partition_point(|row| row < node))));
                front.add_element(&places, &matrix, size);
                if phases.is_some() {
                    let sum = |row: &[T]| places.iter().fold(T::ZERO, |sum, place| sum + row[place.0]);
                    sums.iter_mut().zip(matrix.chunks_exact(size)).for_each(|(out, row)| *out = sum(row));
                } else {
                    self.row_sums(nodes, mapped, &sampled.b, span.start, &matrix, &mut sums);
                    self.walls.robin_of(t).iter().for_each(|&(i, _, entry)| sums[i] += T::from_complex(entry));
                }
                places.iter().for_each(|&(local, row)| front.add(sums_row, row, sums[local]));
                if self.walls.driven {
                    self.element_load(t, mapped, source.get(span), &mut load);
                    load.iter_mut().zip(phases.iter().flatten()).for_each(|(entry, phase)| *entry *= phase.conj());
                    self.lift(nodes, &matrix, &mut load);
                    for &(local, row) in &places {
                        front.add(sums_row + 1, row, T::ONE * load[local].re);
                        front.add(sums_row + 2, row, T::ONE * load[local].im);
                    }
                }
            }
        }
        Ok(front)
    }

    /// The lower triangle of ∫ ∇φᵢ·a∇φⱼ − b φᵢ φⱼ, less ∫ g φᵢ φⱼ on walls.
    #[inline(always)]
    fn element_matrix(
        &self,
        triangle: u32,
        mapped: &[Mapped],
        medium: &SampledMedium<T>,
        first: usize,
        matrix: &mut [T],
        scratch: &mut [T],
    ) -> Result<(), Halt> {
        let element = self.space.element;
        let (size, count) = (element.size(), mapped.len());
        let affine = self.space.mesh().is_affine(triangle as usize);
        // A constant coefficient on a straight triangle needs no quadrature.
        let exact = |sampled: &Sampled<T>| affine && matches!(sampled, Sampled::Constant(_));
        let (b, exact_a) = (&medium.b, exact(&medium.a) && medium.anisotropy.iter().flatten().all(exact));
        let area = area_at(&mapped[0])?;
        let mass = if exact(b) { -b.at(0) * area } else { T::ZERO };
        let stiffness = if exact_a { medium.stiffness(0, mapped[0].jacobian, area.recip()) } else { [T::ZERO; 3] };
        let [m, xx, xy, yy] = &element.products;
        for ((((entry, &m), &xx), &xy), &yy) in matrix.iter_mut().zip(m).zip(xx).zip(xy).zip(yy) {
            *entry = mass * m + stiffness[0] * xx + stiffness[1] * xy + stiffness[2] * yy;
        }
        for &(i, j, entry) in self.walls.robin_of(triangle) {
            if !T::COMPLEX && entry.im != 0.0 {
                return Err(Halt::Complex);
            }
            matrix[j * size + i] += T::from_complex(entry);
        }
        let columns = if exact(b) { count } else { 0 }..if exact_a { count } else { 3 * count };
        if columns.is_empty() {
            return Ok(());
        }
        let scratch = &mut scratch[..3 * count * size];
        let (values, slopes) = scratch.split_at_mut(count * size);
        let (along_xi, along_eta) = slopes.split_at_mut(count * size);
        for (i, at) in mapped.iter().enumerate() {
            let area = if affine { area } else { area_at(at)? };
            let span = i * size..(i + 1) * size;
            if !exact(b) {
                let weight = -b.at(first + i) * (area * element.weights[i]);
                let basis = self.basis.col_as_slice(i);
                values[span.clone()].iter_mut().zip(basis).for_each(|(out, &value)| *out = weight * value);
            }
            if !exact_a {
                let [xx, xy, yy] = medium.stiffness(first + i, at.jacobian, element.weights[i] / area);
                let basis = self.basis.col_as_slice(count + i).iter().zip(self.basis.col_as_slice(2 * count + i));
                for ((x, y), (&xi, &eta)) in along_xi[span.clone()].iter_mut().zip(&mut along_eta[span]).zip(basis) {
                    (*x, *y) = (xx * xi + xy * eta, xy * xi + yy * eta);
                }
            }
        }
        let weighted = MatRef::from_column_major_slice(scratch, size, 3 * count).subcols(columns.start, columns.len());
        let out = MatMut::from_column_major_slice_mut(matrix, size, size);
        let basis = self.basis.submatrix(0, columns.start, size, columns.len());
        if size <= 32 {
            T::gemm(out, true, basis, false, weighted.transpose(), 1.0);
        } else {
            T::gemm_lower(out, true, basis, weighted.transpose(), 1.0);
        }
        Ok(())
    }

    /// The row sums over the free nodes, but for Robin's term. The term in `a` adds exactly nothing to a whole row.
    ///
    /// The pivots are found from these, so every other term of the matrix must be added to them.
    #[inline(always)]
    fn row_sums(&self, nodes: &[u32], mapped: &[Mapped], b: &Sampled<T>, first: usize, matrix: &[T], sums: &mut [T]) {
        let size = nodes.len();
        sums.fill(T::ZERO);
        for (i, (at, weight)) in mapped.iter().zip(&self.space.element.weights).enumerate() {
            let weight = b.at(first + i) * (at.determinant() * weight);
            sums.iter_mut().zip(self.basis.col_as_slice(i)).for_each(|(sum, &value)| *sum -= weight * value);
        }
        for j in (0..size).filter(|&j| nodes[j] >= self.space.free) {
            (0..size).for_each(|i| sums[i] -= matrix[i.min(j) * size + i.max(j)]);
        }
    }

    /// The factor of node `j` in the equation of node `i`.
    fn entry(&self, matrix: &[T], i: usize, j: usize) -> T {
        let size = self.space.element.size();
        matrix[if self.equation.gauge.is_none() && j < i { j * size + i } else { i * size + j }]
    }

    /// −∫ f φᵢ, plus the values on walls that are not Dirichlet's.
    fn element_load(&self, t: u32, mapped: &[Mapped], f: Option<&[c64]>, load: &mut [c64]) {
        let element = self.space.element;
        match self.walls.loads.get(&t) {
            Some(given) => load.copy_from_slice(given),
            None => load.fill(ZERO),
        }
        for (i, value) in f.into_iter().flatten().enumerate().filter(|(_, value)| **value != ZERO) {
            let weight = value * element.weights[i] * mapped[i].determinant();
            let basis = self.basis.col_as_slice(i);
            load.iter_mut().zip(basis).for_each(|(entry, value)| *entry -= weight * value.to_complex().re);
        }
    }

    /// Takes the matrix times the Dirichlet values from the load.
    fn lift(&self, nodes: &[u32], matrix: &[T], load: &mut [c64]) {
        for (j, node) in nodes.iter().enumerate().filter(|&(_, &node)| node >= self.space.free) {
            let value = self.walls.fixed[(node - self.space.free) as usize];
            (0..nodes.len()).for_each(|i| load[i] -= self.entry(matrix, i, j).to_complex() * value);
        }
    }
}

/// Runs the assembly of a leaf with the processor's widest vector instructions.
struct Leaf<'a, T> {
    assembler: &'a Assembler<'a, T>,
    triangles: &'a [u32],
    scratch: &'a mut [T],
}

impl<T: Scalar> pulp::WithSimd for Leaf<'_, T> {
    type Output = Result<Front<T>, Halt>;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        self.assembler.sum(self.triangles, self.scratch)
    }
}

/// det J.
#[inline(always)]
fn area_at(at: &Mapped) -> Result<f64, FemError> {
    Some(at.determinant()).filter(|&area| area > 0.0).ok_or(FemError::Inverted(at.point))
}
