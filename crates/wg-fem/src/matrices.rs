//! Some operators' matrices, kept triangle by triangle, for an eigenproblem that factors many combinations of them.

use crate::assemble::Assembler;
use crate::error::Halt;
use crate::walls::WallData;
use crate::{FemError, Space};
use rayon::prelude::*;
use std::sync::Arc;
use wg_dense::{Breakdown, Mat, MatRef, Scalar, c64, mul};
use wg_frontal::{Elimination, Front, Leaf, Plan, Storage, Subtree};
use wg_operator::Operator;

/// The matrices of some operators on a [`Space::of_cross_section`].
///
/// Each unknown is scaled, so that the diagonal of a weighted sum of the matrices' moduli is 1.
pub struct Matrices<T> {
    space: Arc<Space>,
    /// In the order of the tree: each triangle's rising unknowns, and its part of each matrix.
    triangles: Vec<(Vec<u32>, Vec<Mat<T>>)>,
    scales: Vec<f64>,
    /// For each unknown in the plane of a vector field: each matrix's diagonal, and the second's squared coupling to u.
    in_plane: Vec<Option<(Vec<T>, f64)>>,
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

impl<T: Scalar> Matrices<T> {
    /// Each operator comes with its weight in the scaling. There are none if real numbers cannot hold them.
    pub fn new(space: &Arc<Space>, operators: &[(&Operator, f64)]) -> Result<Option<Self>, FemError> {
        let mut matrices = Self {
            space: space.clone(),
            triangles: vec![(Vec::new(), Vec::new()); space.tree.triangles.len()],
            scales: vec![0.0; space.unknowns()],
            in_plane: Vec::new(),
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
        matrices.triangles.par_iter_mut().for_each(|(rows, parts)| {
            let scales: Vec<f64> = rows.iter().map(|&row| matrices.scales[row as usize]).collect();
            for (part, column) in (0..parts.len()).flat_map(|part| (0..scales.len()).map(move |column| (part, column)))
            {
                let entries = parts[part].col_as_slice_mut(column).iter_mut().zip(&scales);
                entries.for_each(|(entry, scale)| *entry = *entry * (scale * scales[column]));
            }
        });
        matrices.in_plane = matrices.sizes_in_plane();
        Ok(Some(matrices))
    }

    fn sizes_in_plane(&self) -> Vec<Option<(Vec<T>, f64)>> {
        let terms = self.triangles.first().map_or(0, |triangle| triangle.1.len());
        let mut sizes = vec![self.space.has_vectors().then(|| (vec![T::ZERO; terms], 0.0)); self.size()];
        self.out_of_plane().into_iter().for_each(|unknown| sizes[unknown] = None);
        for (rows, parts) in &self.triangles {
            let of_u: Vec<usize> = (0..rows.len()).filter(|&at| sizes[rows[at] as usize].is_none()).collect();
            for (at, &row) in rows.iter().enumerate() {
                let Some((diagonals, coupling)) = &mut sizes[row as usize] else { continue };
                diagonals.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part[(at, at)]);
                *coupling += of_u.iter().map(|&other| parts[1][(other, at)].size()).fold(0.0, f64::max).powi(2);
            }
        }
        sizes
    }

    /// Near a light line, the terms of E in the plane cancel in large triangles. Unless scaled up, their pivots would all be put off.
    fn scales_for(&self, weights: &[T]) -> Vec<f64> {
        let scale = |(diagonals, coupling): &(Vec<T>, f64)| {
            let own = diagonals.iter().zip(weights).fold(T::ZERO, |sum, (&entry, &weight)| sum + entry * weight);
            (own.size() + weights[1].size().powi(2) * coupling).clamp(1e-14, 1.0).sqrt().recip()
        };
        self.in_plane.iter().map(|sizes| sizes.as_ref().map_or(1.0, scale)).collect()
    }

    fn add(&mut self, operator: &Operator, weight: f64) -> Result<(), Halt> {
        let space = &*self.space;
        let walls = WallData::new(space, operator)?;
        let assembler = Assembler::<T>::new(space, operator, &walls)?;
        self.triangles.par_iter_mut().zip(&space.tree.triangles).try_for_each(|((rows, parts), &triangle)| {
            let front = assembler.leaf(&[triangle], Storage::None)?.front;
            *rows = front.rows.iter().copied().take_while(|&row| row < space.free).collect();
            parts.push(Mat::from_fn(rows.len(), rows.len(), |equation, unknown| front.get(unknown, equation)));
            Ok::<(), Halt>(())
        })?;
        self.is_lossless &= assembler.is_lossless();
        for (rows, parts) in &self.triangles {
            let own = &parts[parts.len() - 1];
            rows.iter().enumerate().for_each(|(at, &row)| self.scales[row as usize] += weight * own[(at, at)].size());
        }
        Ok(())
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.scales.len()
    }

    /// The product of one of the matrices and some columns.
    pub fn times(&self, which: usize, columns: MatRef<'_, T>) -> Mat<T> {
        let own = |(rows, parts): &(Vec<u32>, Vec<Mat<T>>)| {
            let gathered = Mat::from_fn(rows.len(), columns.ncols(), |i, j| columns[(rows[i] as usize, j)]);
            mul(parts[which].as_ref(), gathered.as_ref())
        };
        let products: Vec<Mat<T>> = self.triangles.par_iter().with_min_len(32).map(own).collect();
        let mut sum = Mat::zeros(self.size(), columns.ncols());
        for ((rows, _), product) in self.triangles.iter().zip(&products) {
            for j in 0..columns.ncols() {
                let column = sum.col_as_slice_mut(j);
                rows.iter().zip(product.col_as_slice(j)).for_each(|(&row, &value)| column[row as usize] += value);
            }
        }
        sum
    }

    /// Factors the sum of the matrices with these weights. Unless it is to `solve`, only the count of its pivots is kept.
    pub fn factored(&self, weights: &[T], solves: bool) -> Shifted<T> {
        let space = &self.space;
        let storage = if solves { Storage::Whole } else { Storage::None };
        let plan = Plan { parallel_from: 16, ..Plan::new(&space.tree.nodes, &space.ends, space.free, storage) };
        let scales = self.scales_for(weights);
        let leaf = |span: std::ops::Range<usize>, _| {
            let (rows, parts) = &self.triangles[span.start];
            let mut sum = Mat::<T>::zeros(rows.len(), rows.len());
            for ((part, &weight), j) in
                parts.iter().zip(weights).flat_map(|term| (0..rows.len()).map(move |j| (term, j)))
            {
                sum.col_as_slice_mut(j)
                    .iter_mut()
                    .zip(part.col_as_slice(j))
                    .for_each(|(sum, &entry)| *sum += entry * weight);
            }
            let own: Vec<f64> = rows.iter().map(|&row| scales[row as usize]).collect();
            for (j, of_column) in own.iter().enumerate() {
                sum.col_as_slice_mut(j)
                    .iter_mut()
                    .zip(&own)
                    .for_each(|(entry, of_row)| *entry = *entry * (of_row * of_column));
            }
            let front = Front::of_matrix(rows, sum.as_ref(), space.free, self.is_symmetric);
            Ok::<_, std::convert::Infallible>(Leaf::General(Subtree::of(front)))
        };
        let Ok(factors) = wg_frontal::eliminate(&plan, leaf);
        Shifted { factors, sums: space.free, scales }
    }

    /// The values of the space's own unknowns, from scaled ones.
    pub fn unscaled(&self, column: &[c64]) -> Vec<c64> {
        column.iter().zip(&self.scales).map(|(value, scale)| value * scale).collect()
    }

    /// The unknowns inside the `chosen` triangles. Unlike a potential at a vertex, they vanish where the field does.
    pub fn unknowns_in(&self, chosen: impl Fn(usize) -> bool) -> Vec<usize> {
        let inside = if self.space.has_vectors() {
            self.space.nedelec().inside()
        } else {
            crate::element::inside(self.space.order())
        };
        let triangles = (0..self.triangles.len()).filter(|&triangle| chosen(triangle));
        triangles
            .flat_map(|triangle| self.space.nodes_of(triangle).into_iter().take(inside))
            .map(|node| node as usize)
            .collect()
    }

    /// The unknowns of a vector field's part out of the plane.
    pub fn out_of_plane(&self) -> Vec<usize> {
        let triangles = (0..self.triangles.len()).filter(|_| self.space.has_vectors());
        let mut nodes: Vec<u32> = triangles.flat_map(|triangle| self.space.lagrange_nodes(triangle)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes.into_iter().filter(|&node| node < self.space.free).map(|node| node as usize).collect()
    }
}

impl<T: Scalar> Shifted<T> {
    /// The solution for each column. Real columns go two at a time, as the parts of a complex one.
    pub fn solve(&self, columns: MatRef<'_, T>) -> Result<Mat<T>, Breakdown> {
        let together = if T::COMPLEX { 1 } else { 2 };
        let solve = |first: usize| {
            let second = (together == 2 && first + 1 < columns.ncols()).then_some(first + 1);
            let entry = |i: usize| {
                columns[(i, first)].to_complex() + second.map_or(c64::ZERO, |j| c64::I * columns[(i, j)].to_complex())
            };
            self.factors.solve(&Vec::from_iter((0..columns.nrows()).map(|i| entry(i) * self.scales[i])))
        };
        let firsts: Vec<usize> = (0..columns.ncols()).step_by(together).collect();
        let found: Vec<Vec<c64>> = firsts.into_par_iter().map(solve).collect::<Result<_, _>>()?;
        let entry = |i: usize, j: usize| {
            if j.is_multiple_of(together) { found[j / together][i] } else { found[j / together][i].im.into() }
        };
        Ok(Mat::from_fn(columns.nrows(), columns.ncols(), |i, j| T::from_complex(entry(i, j) * self.scales[i])))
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
