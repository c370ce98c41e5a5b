//! Some operators' matrices, kept triangle by triangle, for an eigenproblem that factors many combinations of them.

use crate::assemble::{Assembler, Elements, VectorTriangle};
use crate::error::Halt;
use crate::local_matrix::{LANES, LocalMatrix};
use crate::walls::WallData;
use crate::{FemError, Sampler, Space};
use rayon::prelude::*;
use std::sync::Arc;
use wg_dense::{Breakdown, Entry, Mat, MatRef, c64};
use wg_frontal::{Elimination, Front, Leaf, Plan, Storage, Subtree};
use wg_operator::Operator;

/// A thread takes this many triangles of a product at a time.
const BATCH: usize = 64;

/// The matrices of some operators on a [`Space::of_cross_section`].
///
/// Each unknown is scaled, so that the diagonal of a weighted sum of the matrices' moduli is 1.
pub struct Matrices<T> {
    space: Arc<Space>,
    /// For each matrix, its unscaled part on each triangle, in the order of the tree.
    parts: Vec<Vec<LocalMatrix<T>>>,
    scales: Vec<f64>,
    /// The unscaled diagonal of each matrix.
    diagonals: Vec<Vec<T>>,
    /// For each unknown in the plane of a vector field, the second matrix's squared coupling to u.
    couplings: Vec<Option<f64>>,
    /// Whether each equals its transpose.
    pub is_symmetric: bool,
    /// Whether each is Hermitian.
    pub is_lossless: bool,
}

/// The factors of one combination.
pub struct Shifted<T> {
    factors: Elimination<T>,
    sums: u32,
    /// The further factor on each unknown.
    scales: Vec<f64>,
}

impl<T: Entry> Matrices<T> {
    /// Each operator comes with its weight in the scaling. There are none if real numbers cannot hold them.
    pub fn new(space: &Arc<Space>, operators: &[(&Operator, f64)]) -> Result<Option<Self>, FemError> {
        let mut matrices = Self {
            space: space.clone(),
            parts: Vec::new(),
            scales: vec![0.0; space.unknowns()],
            diagonals: Vec::new(),
            couplings: Vec::new(),
            is_symmetric: operators.iter().all(|operator| space.is_symmetric(operator.0)),
            is_lossless: true,
        };
        for &(operator, weight) in operators {
            match matrices.add(operator, weight) {
                Err(Halt::Complex) => return Ok(None),
                outcome => outcome.map_err(Halt::into_error)?,
            }
        }
        matrices.scales.iter_mut().for_each(|scale| *scale = scale.sqrt().recip());
        matrices.couplings = matrices.couplings_to_u();
        Ok(Some(matrices))
    }

    fn couplings_to_u(&self) -> Vec<Option<f64>> {
        let mut couplings = vec![self.space.has_vectors().then_some(0.0); self.size()];
        self.out_of_plane().into_iter().for_each(|unknown| couplings[unknown] = None);
        for part in &self.parts[1] {
            let rows = || part.rows.iter().map(|&row| row as usize).enumerate();
            let of_u = Vec::from_iter(rows().filter(|pair| couplings[pair.1].is_none()));
            for (at, row) in rows() {
                let Some(coupling) = &mut couplings[row] else { continue };
                let sizes = of_u.iter().map(|&(other, unknown)| part.get(at, other).size() * self.scales[unknown]);
                *coupling += (sizes.fold(0.0, f64::max) * self.scales[row]).powi(2);
            }
        }
        couplings
    }

    /// Near a light line, the terms of E in the plane cancel in large triangles. Unless scaled up, their pivots would all be put off.
    fn scales_for(&self, weights: &[T]) -> Vec<f64> {
        let scale = |row: usize, coupling: f64| {
            let own = self.diagonals.iter().zip(weights).fold(T::ZERO, |sum, (of, &weight)| sum + of[row] * weight);
            let size = own.size() * self.scales[row].powi(2) + weights[1].size().powi(2) * coupling;
            size.clamp(1e-14, 1.0).sqrt().recip()
        };
        self.couplings.iter().enumerate().map(|(row, own)| own.map_or(1.0, |coupling| scale(row, coupling))).collect()
    }

    fn add(&mut self, operator: &Operator, weight: f64) -> Result<(), Halt> {
        let space = &*self.space;
        let walls = WallData::new(space, operator)?;
        let assembler = Assembler::<T>::new(space, operator, &walls)?;
        let part = |&triangle: &u32| match self.plain_vector_part(operator, &walls, triangle as usize)? {
            Some(found) => Ok(found),
            None => Ok((self.assembled_part(&assembler, triangle)?, true)),
        };
        let (parts, are_lossless): (Vec<_>, Vec<bool>) =
            space.tree.triangles.par_iter().map(part).collect::<Result<_, Halt>>()?;
        self.is_lossless &= assembler.is_lossless() && !are_lossless.contains(&false);
        let mut diagonal = vec![T::ZERO; self.size()];
        for part in &parts {
            for (at, &row) in part.rows.iter().enumerate() {
                diagonal[row as usize] += part.get(at, at);
                self.scales[row as usize] += weight * part.get(at, at).size();
            }
        }
        self.diagonals.push(diagonal);
        self.parts.push(parts);
        Ok(())
    }

    /// A vector triangle's part and whether it is lossless, unless it has a sheet or two of its unknowns are one.
    fn plain_vector_part(
        &self,
        operator: &Operator,
        walls: &WallData,
        triangle: usize,
    ) -> Result<Option<(LocalMatrix<T>, bool)>, Halt> {
        let space = &*self.space;
        if !space.has_vectors() || !walls.couplings_of(triangle).is_empty() {
            return Ok(None);
        }
        let nodes = space.nodes_of(triangle);
        let mut unknowns = Vec::from_iter(nodes.iter().copied().zip(0..).filter(|pair| pair.0 < space.free));
        unknowns.sort_unstable();
        if unknowns.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Ok(None);
        }
        let own = VectorTriangle::new(space, operator, triangle)?;
        if !(own.is_lossless || T::COMPLEX) {
            return Err(Halt::Complex);
        }
        let elements = Elements { space, operator, walls, is_symmetric: self.is_symmetric };
        let front = elements.vector_matrix(triangle, &own);
        Ok(Some((LocalMatrix::new(&front, unknowns), own.is_lossless)))
    }

    /// Any triangle's part, by way of the leaf that a junction would have.
    fn assembled_part(&self, assembler: &Assembler<'_, T>, triangle: u32) -> Result<LocalMatrix<T>, Halt> {
        let leaf = assembler.leaf(&[triangle], Storage::None)?.front;
        let rows: Vec<u32> = leaf.rows.iter().copied().take_while(|&row| row < self.space.free).collect();
        let mut whole = Front::zeros(rows.clone(), self.is_symmetric);
        for equation in 0..rows.len() {
            whole.column(equation).iter_mut().enumerate().for_each(|(at, entry)| *entry = leaf.get(at, equation));
        }
        Ok(LocalMatrix::new(&whole, rows.into_iter().zip(0..).collect()))
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.scales.len()
    }

    /// The product of one of the matrices and some columns.
    pub fn times(&self, which: usize, columns: MatRef<'_, T>) -> Mat<T> {
        let mut product = Mat::zeros(self.size(), columns.ncols());
        for first in (0..columns.ncols()).step_by(2) {
            match columns.ncols() - first {
                1 => self.multiply(which, columns, [first], &mut product),
                _ => self.multiply(which, columns, [first, first + 1], &mut product),
            }
        }
        product
    }

    /// Fills in the `chosen` columns of a product, in one pass over the matrix.
    fn multiply<const N: usize>(&self, which: usize, columns: MatRef<'_, T>, chosen: [usize; N], product: &mut Mat<T>) {
        let unscaled = chosen.map(|j| Vec::from_iter(columns.col(j).iter().zip(&self.scales).map(|(&x, &by)| x * by)));
        let of_batch = |parts: &[LocalMatrix<T>]| {
            let length = parts.iter().map(LocalMatrix::vectors).sum();
            let mut sums = chosen.map(|_| vec![[T::ZERO; LANES]; length]);
            let (mut gathered, mut start) = (chosen.map(|_| Vec::new()), 0);
            for part in parts {
                for (own, column) in gathered.iter_mut().zip(&unscaled) {
                    own.clear();
                    own.resize(part.vectors(), [T::ZERO; LANES]);
                    own.as_flattened_mut().iter_mut().zip(&part.rows).for_each(|(x, &row)| *x = column[row as usize]);
                }
                let sums = sums.each_mut().map(|sums| &mut sums[start..start + part.vectors()]);
                part.add_products(gathered.each_ref().map(Vec::as_slice), sums);
                start += part.vectors();
            }
            sums
        };
        let batches: Vec<_> = self.parts[which].par_chunks(BATCH).map(of_batch).collect();
        for (at, j) in chosen.into_iter().enumerate() {
            let column = product.col_as_slice_mut(j);
            for (parts, sums) in self.parts[which].chunks(BATCH).zip(&batches) {
                let mut rest = sums[at].as_flattened();
                for part in parts {
                    part.rows.iter().zip(rest).for_each(|(&row, &value)| column[row as usize] += value);
                    rest = &rest[LANES * part.vectors()..];
                }
            }
            column.iter_mut().zip(&self.scales).for_each(|(entry, &scale)| *entry = *entry * scale);
        }
    }

    /// Factors the sum of the matrices with these weights. Unless it is to `solve`, only the count of its pivots is kept.
    pub fn factored(&self, weights: &[T], solves: bool) -> Shifted<T> {
        let space = &self.space;
        let storage = if solves { Storage::Whole } else { Storage::None };
        let plan = Plan { parallel_from: 16, ..Plan::new(&space.tree.nodes, &space.ends, space.free, storage) };
        let scales = self.scales_for(weights);
        let leaf = |span: std::ops::Range<usize>, _| {
            let mut rows = Vec::from_iter(self.parts.iter().flat_map(|parts| &parts[span.start].rows).copied());
            rows.sort();
            rows.dedup();
            let front = pulp::Arch::new().dispatch(
                #[inline(always)]
                || self.leaf(span.start, rows, weights, &scales),
            );
            Ok::<_, std::convert::Infallible>(Leaf::General(Subtree::of(front)))
        };
        let Ok(factors) = wg_frontal::eliminate(&plan, leaf);
        Shifted { factors, sums: space.free, scales }
    }

    /// The weighted sum on the triangle at this position in the tree, which has these `rows`. Each unknown has a `further` factor.
    #[inline(always)]
    fn leaf(&self, position: usize, mut rows: Vec<u32>, weights: &[T], further: &[f64]) -> Front<T> {
        let scales = Vec::from_iter(rows.iter().map(|&row| self.scales[row as usize] * further[row as usize]));
        let (size, mut sums) = (rows.len(), vec![T::ZERO; rows.len()]);
        rows.push(self.space.free);
        let mut front = Front::zeros(rows, self.is_symmetric);
        for (parts, &weight) in self.parts.iter().zip(weights) {
            parts[position].add_to(&mut front, weight);
        }
        for j in 0..size {
            let (column, first) = (front.column(j), j * usize::from(self.is_symmetric));
            let (entries, own) = (&mut column[first..size], scales[j]);
            entries.iter_mut().zip(&scales[first..]).for_each(|(entry, scale)| *entry = *entry * (scale * own));
            let total = sums[j] + total(entries);
            if self.is_symmetric {
                sums[j..].iter_mut().zip(&*entries).for_each(|(sum, &entry)| *sum += entry);
            }
            column[size] = total;
        }
        front
    }

    /// The values of the space's own unknowns, from scaled ones.
    pub fn unscaled(&self, column: &[c64]) -> Vec<c64> {
        column.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect()
    }

    /// What tells where the field with some scaled unknowns lies. Of the `equation`, only the gauge matters.
    pub fn sampler(&self, equation: &Operator) -> Sampler<T> {
        Sampler::new(&self.space, equation, &self.scales)
    }

    /// The unknowns of a vector field's part out of the plane.
    pub fn out_of_plane(&self) -> Vec<usize> {
        let triangles = (0..self.space.tree.triangles.len()).filter(|_| self.space.has_vectors());
        let mut is_chosen = vec![false; self.space.nodes as usize];
        triangles.flat_map(|at| self.space.lagrange_nodes(at)).for_each(|node| is_chosen[node as usize] = true);
        (0..self.size()).filter(|&node| is_chosen[node]).collect()
    }
}

impl<T: Entry> Shifted<T> {
    /// The solution for each column. Real columns go two at a time, as the parts of a complex one.
    pub fn solve(&self, columns: MatRef<'_, T>) -> Result<Mat<T>, Breakdown> {
        let together = if T::COMPLEX { 1 } else { 2 };
        let solve = |first: usize| {
            let second = (together == 2 && first + 1 < columns.ncols()).then_some(first + 1);
            let loads = columns.col(first).iter().zip(&self.scales).map(|(load, scale)| load.to_complex() * scale);
            let mut loads: Vec<c64> = loads.collect();
            if let Some(second) = second {
                let parts = columns.col(second).iter().zip(&self.scales);
                loads.iter_mut().zip(parts).for_each(|(load, (part, scale))| load.im = part.to_complex().re * scale);
            }
            self.factors.solve(&loads)
        };
        let firsts: Vec<usize> = (0..columns.ncols()).step_by(together).collect();
        let found: Vec<Vec<c64>> = firsts.into_par_iter().map(solve).collect::<Result<_, _>>()?;
        let mut solutions = Mat::zeros(columns.nrows(), columns.ncols());
        for j in 0..columns.ncols() {
            let part = |value: &c64| if j.is_multiple_of(together) { *value } else { value.im.into() };
            let values = found[j / together].iter().zip(&self.scales);
            let own = solutions.col_as_slice_mut(j).iter_mut().zip(values);
            own.for_each(|(entry, (value, scale))| *entry = T::from_complex(part(value) * scale));
        }
        Ok(solutions)
    }

    /// For a Hermitian matrix, how many of its eigenvalues are negative.
    pub fn negative(&self) -> Result<usize, Breakdown> {
        let root = &self.factors.root;
        let left = root.left().partition_point(|&row| row < self.sums);
        let entry = |i: usize, j: usize| if i == j { root.diagonal(i, self.sums) } else { root.get(j, i) };
        let rest = Mat::from_fn(left, left, |i, j| entry(root.done + i, root.done + j));
        let values = if left == 0 { Vec::new() } else { T::eigh_values(rest.as_ref())? };
        Ok(self.factors.pivots.negative + values.partition_point(|&value| value < 0.0))
    }
}

/// Several sums at once, since one would wait for each addition.
#[inline(always)]
fn total<T: Entry>(entries: &[T]) -> T {
    let (chunks, rest) = entries.as_chunks::<LANES>();
    let mut sums = [T::ZERO; LANES];
    for chunk in chunks {
        sums = std::array::from_fn(|lane| sums[lane] + chunk[lane]);
    }
    rest.iter().chain(&sums).fold(T::ZERO, |sum, &entry| sum + entry)
}
